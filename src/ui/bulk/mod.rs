//! Changes to many payers at once.

mod action;
mod api;
mod dialogs;
pub mod export;
mod page;
mod words;

use crate::domain::bulk::BulkKind;
pub use action::action_dialog;
pub use dialogs::{adoption_dialog, repricing_dialog};
use leptos::prelude::*;
pub use page::page;

use super::{components::*, context::may, i18n::*, imports::upload_form, server::caller};
use crate::domain::{
    accounts::Role,
    bulk::{BulkChange, MAX_BULK_ROWS, Repricing},
    ids::BulkId,
    money::Money,
};

pub const UPLOAD: &str = "/bulk/upload";

pub fn bulk_page(id: BulkId) -> String {
    format!("/bulk/{id}")
}

/// For the list of authorizations, whose filter its dialogs take.
pub fn menu(can_adopt: bool) -> Option<AnyView> {
    may(Role::Operator).then(|| {
        view! {
            <details class="menu" name="menu">
                <summary class="button">{t("Em lote", "In bulk")} {icon(icons::LuChevronDown)}</summary>
                <div class="popover">
                    <DialogLink dialog="bulk-reprice" class="">{t("Reajustar esta lista", "Reprice this list")}</DialogLink>
                    {(can_adopt && may(Role::Admin)).then(|| view! {
                        <DialogLink dialog="bulk-adopt" class="">{t("Adotar esta lista", "Adopt this list")}</DialogLink>
                    })}
                    <a href="/bulk">{BulkKind::Amounts.name()}</a>
                    <a href="/bulk#earlier">{t("Lotes anteriores", "Earlier bulk changes")}</a>
                </div>
            </details>
        }
        .into_html()
    })
}

pub async fn list_page() -> AnyView {
    let load = async { Ok(caller(Role::Operator)?.0.store.recent_bulk_changes().await?) };
    let about = t(
        "Filtre ou marque as linhas de uma lista, e use “Em lote”. Nada muda antes de você confirmar a prévia.",
        "Filter a list or tick its rows, and use “In bulk”. Nothing changes until you confirm the preview.",
    );
    let changes = or_failure(load.await, content);
    view! {
        <Heading title=t("Alterações em lote", "Bulk changes") about parent=("/authorizations", t("Autorizações", "Authorizations")) />
        {changes}
    }
    .into_html()
}

fn content(changes: Vec<BulkChange>) -> AnyView {
    let help = view! {
        {t("Para quem cobra por uso, em valor variável ou por Pix. Colunas: ", "For billing by use, at a variable amount or by Pix. Columns: ")}
        <code>"valor"</code> {t(" e qualquer uma de ", " and any of ")} <code>"referencia, cpf_cnpj, id_rec"</code>
        {t(". Cada valor vale para um só mês: o da coluna “mes”, ou o que você indicar na prévia.", ". Each amount is for one month: that of the column “mes”, or the one that you give in the preview.")}
    };
    let head = view! { <th>{t("Lote", "Change")}</th> <th>{t("Situação", "State")}</th> };
    let row = |change: &BulkChange| {
        let link =
            view! { <a class="name" href=bulk_page(change.id)>{words::title(&change.terms)}</a> };
        view! { <tr><td class="who">{noted(link, Some(change.created_at.to_string()))}</td> <td>{change.state.badge()}</td></tr> }.into_html()
    };
    let rows: Vec<AnyView> = changes.iter().map(row).collect();
    let earlier = (!rows.is_empty()).then(|| view! { <Section title=t("Lotes anteriores", "Earlier changes")><Table head=head.into_html() rows /></Section> });
    view! {
        <Section title=BulkKind::Amounts.name()>{upload_form(UPLOAD, MAX_BULK_ROWS, help.into_html())}</Section>
        <div id="earlier">{earlier}</div>
    }
    .into_html()
}

fn decimal(number: rust_decimal::Decimal) -> String {
    number.to_string().replace('.', ",")
}

/// `None` if the new price needed no rounding.
fn before_rounding(repricing: &Repricing, old: Money) -> Option<String> {
    let mut exact = repricing.exact(old).normalize();
    exact.rescale(exact.scale().max(2));
    (exact != repricing.new_price(old).reais())
        .then(|| tf!("sem arredondar: {}", "before rounding: {}", decimal(exact)))
}
