use leptos::prelude::*;

use super::{Empty, icon, icons};
use crate::{
    domain::{
        accounts::Role,
        ids::PayerId,
        listing::{PAGE_SIZE, Paging, sort_of},
    },
    ui::{
        context::may,
        i18n::*,
        live::Live,
        url_state::{UrlState, payer_page},
    },
};

/// A column heading that sorts the list. `class` is the column's.
pub fn sortable(name: &'static str, column: &'static str, class: &'static str) -> AnyView {
    let url = UrlState::current();
    let descending =
        move || sort_of(&url.query.read()).filter(|sort| sort.0 == column).map(|sort| sort.1);
    let next = move || {
        url.with("sort", &format!("{}{column}", if descending() == Some(false) { "-" } else { "" }))
    };
    view! {
        <th class=class aria-sort=move || descending().map(|down| if down { "descending" } else { "ascending" })>
            <a href=next data-noscroll>
                {name} {move || descending().map(|down| icon(if down { icons::LuArrowDown } else { icons::LuArrowUp }))}
            </a>
        </th>
    }
    .into_any()
}

#[component]
pub fn Table(
    head: AnyView,
    rows: Vec<AnyView>,
    #[prop(optional_no_strip)] paging: Option<Paging>,
) -> impl IntoView {
    view! {
        <div class="table">
            <table>
                <thead><tr>{head}</tr></thead>
                <tbody>{rows}</tbody>
            </table>
            {paging.map(pager)}
        </div>
    }
}

/// A row's last cell, which leads to the row's own page. A click elsewhere in the row follows it too.
pub fn opens(href: String, label: String) -> AnyView {
    view! { <td class="tools"><a class="opens icon-button" href=href aria-label=label>{icon(icons::LuChevronRight)}</a></td> }.into_any()
}

/// The heading of a column of links or buttons.
pub fn actions_heading() -> AnyView {
    view! { <th><span class="unseen">{t("Ações", "Actions")}</span></th> }.into_any()
}

/// A name that leads to its payer's page, where the payer is known.
pub fn payer_name(id: Option<PayerId>, name: Option<String>) -> AnyView {
    let name = name_or_unknown(name);
    match id {
        Some(id) => view! { <a class="name" href=payer_page(id)>{name}</a> }.into_any(),
        None => view! { <span class="name">{name}</span> }.into_any(),
    }
}

pub fn name_or_unknown(name: Option<String>) -> String {
    name.unwrap_or_else(|| t("Nome não informado", "Name unknown").to_owned())
}

pub fn total_of(paging: Paging) -> String {
    let total = number(paging.total);
    if paging.has_more { tf!("mais de {total}", "more than {total}") } else { total }
}

fn pager(paging: Paging) -> AnyView {
    let url = UrlState::current();
    let (first, last) = (paging.offset() + 1, paging.total.min(paging.offset() + PAGE_SIZE));
    let step = |backwards: bool, name: &'static str| {
        match paging.step(backwards) {
        Some(page) => {
            view! { <a class="button" rel=if backwards { "prev" } else { "next" } href=move || url.with("page", &page)>{name}</a> }.into_any()
        }
        None => view! { <button class="button" disabled>{name}</button> }.into_any(),
    }
    };
    view! {
        <nav class="pager" aria-label=t("Páginas", "Pages")>
            <span>{tf!("{}–{} de {}", "{}–{} of {}", number(first), number(last), total_of(paging))}</span>
            {(paging.pages() > 1).then(|| {
                [step(true, t("Anterior", "Previous")), step(false, t("Próxima", "Next"))]
            })}
        </nav>
    }
    .into_any()
}

/// Downloads the list under its present filter.
#[component]
pub fn ExportLink(list: &'static str) -> impl IntoView {
    let query = UrlState::current().query;
    let href = move |extension: &str| {
        query.get().without(&["page"]).on(&format!("/export/{list}.{extension}"))
    };
    may(Role::Accountant).then(|| {
        view! {
            <a class="button" href=move || href("csv") download>{icon(icons::LuDownload)} {t("Exportar", "Export")}</a>
            <a class="button" href=move || href("xlsx") download aria-label=t("Baixar para Excel", "Download for Excel")>"Excel"</a>
        }
})
}

/// Why a list is empty: its filters, a first sync still to finish, or else `nothing_yet`.
pub fn no_rows(nothing_yet: impl FnOnce() -> AnyView) -> AnyView {
    let url = UrlState::current();
    if !url.query.get_untracked().without(&["sort", "page"]).pairs().is_empty() {
        let text = t("Nada corresponde a estes filtros.", "Nothing matches these filters.");
        return view! {
            <Empty title=t("Nenhum resultado", "No match") text>
                <a class="button" href=move || url.path.get()>{t("Limpar filtros", "Clear filters")}</a>
            </Empty>
        }
        .into_any();
    }
    if Live::current().pulse.read_untracked().freshness.synced_at.is_none() {
        let text = tp!(
            "A lista aparece após a primeira leitura {OF_PROVIDER}.",
            "The list appears once {PROVIDER} has been read.",
        );
        return view! { <Empty title=t("Aguardando a primeira sincronização", "Waiting for the first sync") text /> }.into_any();
    }
    nothing_yet()
}
