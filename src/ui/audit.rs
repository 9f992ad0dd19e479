//! Who did what, and when.

use leptos::prelude::*;

use super::{components::*, i18n::*};
use crate::{
    domain::{
        changes::audit::{AuditEntry, Category},
        listing::Listing,
        problem::Problem,
        query::Query,
    },
    ui::url_state::{page_query, payer_page},
};

#[server(endpoint = "audit/list")]
async fn load_audit(#[server(default)] query: Query) -> Result<Listing<AuditEntry>, Problem> {
    let (panel, _) = super::server::caller(crate::domain::accounts::Role::Admin)?;
    Ok(panel.store.audit(&query).await?)
}

pub async fn page() -> AnyView {
    let entries = load_audit(page_query()).await;
    let title = t("Auditoria", "Audit");
    view! {
        <Heading title about=t("Cada acesso, alteração e exportação. O painel não apaga estas linhas; só tira delas os dados de um pagador que foram apagados.", "Every sign-in, change and export. The panel deletes none of these rows, and takes out only the data of a payer who was erased.")>
            <ExportLink list="audit" />
        </Heading>
        {super::context::may(crate::domain::accounts::Role::Admin).then(|| view! { <div class="filters">
            <SearchFilter label=t("Filtrar auditoria", "Filter the audit") placeholder=t("Quem, ou em quê", "Who, or on what") />
            <ChoiceFilter label=t("Tipo", "Kind") name="category" choices=choices!(Category) />
            <ChoiceFilter label=t("Ações automáticas", "Automatic actions") name="automatic" choices=vec![("hidden".into(), t("Ocultas", "Hidden").into())] />
                <DateFilter label=t("Data", "Date") from="from" to="to" />
        </div> })}
        {or_failure(entries, table)}
    }.into_html()
}

fn table(Listing { rows, paging }: Listing<AuditEntry>) -> AnyView {
    if rows.is_empty() {
        return no_rows(|| {
            view! { <Empty title=t("Nada ainda", "Nothing yet") text="" /> }.into_html()
        });
    }
    let head = view! {
        <th>{t("Quem e quando", "Who and when")}</th>
        <th>{t("O quê", "What")}</th>
        <th class="wide">{t("Antes", "Before")}</th>
        <th class="wide">{t("Depois", "After")}</th>
    };
    let row = |entry: AuditEntry| {
        let AuditLabel { did, before, after, remark } = AuditLabel::of(entry.intent);
        let separator = (entry.subject.is_some() && remark.is_some()).then_some(" · ");
        let subject = entry.subject.map(|name| match entry.payer_id {
            Some(id) => view! { <a class="link" href=payer_page(id)>{name}</a> }.into_html(),
            None => name.into_html(),
        });
        let change = (!after.is_empty())
            .then(|| view! { <small class="narrow">{format!("{before} → {after}")}</small> });
        view! {
            <tr>
                <td>{noted(entry.author.unwrap_or_else(|| t("Conta inexistente", "No such account").into()), Some(entry.at.to_string()))}</td>
                <td class="who">{did} " " {outcome_badge(entry.outcome)} <small>{subject} {separator} {remark}</small> {change}</td>
                <td class="wide who">{before}</td>
                <td class="wide who">{after}</td>
            </tr>
        }
        .into_html()
    };
    view! { <Table head=head.into_html() rows=rows.into_iter().map(row).collect() paging=Some(paging) /> }.into_html()
}
