//! What the box in the header finds.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use super::{authorizations, charges, components::*, i18n::*, plans, url_state::UrlState};
use crate::domain::{
    authorizations::Authorization,
    charges::Charge,
    listing::{Listing, Paging},
    plans::Plan,
    problem::Problem,
    query::Query,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
enum Found {
    /// The text was an id, and this is its page.
    Page(String),
    Rows {
        text: String,
        plans: Vec<Plan>,
        authorizations: Listing<Authorization>,
        charges: Listing<Charge>,
    },
}

#[server(endpoint = "search")]
async fn search(#[server(default)] text: String) -> Result<Option<Found>, Problem> {
    const ROWS_SHOWN: usize = 8;
    let (panel, staff) = super::server::caller(crate::domain::accounts::Role::Viewer)?;
    let (store, query) = (&panel.store, staff.search(Query::default().with("q", &text)));
    if text.is_empty() {
        return Ok(None);
    }
    let mut authorizations = staff.shown(store.authorizations(&query).await?);
    if let Some(page) = page_of(store, &text, &authorizations.rows).await? {
        return Ok(Some(Found::Page(page)));
    }
    let plans = store.plans_matching(&query).await?;
    // The charges of that many payers would be slow to count, and of no use.
    let mut charges = match authorizations.paging.has_more {
        true => Listing { rows: Vec::new(), paging: Paging::of(&query, 0) },
        false => store.charges(&query).await?,
    };
    authorizations.rows.truncate(ROWS_SHOWN);
    charges.rows.truncate(ROWS_SHOWN);
    let is_empty = plans.is_empty() && authorizations.rows.is_empty();
    Ok((!is_empty).then_some(Found::Rows { text, plans, authorizations, charges }))
}

#[cfg(feature = "ssr")]
async fn page_of(
    store: &crate::store::Store,
    id: &str,
    matches: &[Authorization],
) -> Result<Option<String>, Problem> {
    use super::url_state::{authorization_page, charge_page, plan_page, with_dialog};

    let is_named = |found: &&Authorization| {
        [&found.id_rec, &found.reference].iter().any(|name| name.as_deref() == Some(id))
    };
    Ok(
        match (
            &matches.iter().filter(is_named).collect::<Vec<_>>()[..],
            &store.charges_named(id).await?[..],
        ) {
            ([Authorization { id_rec: Some(id_rec), .. }], _) => Some(authorization_page(id_rec)),
            ([Authorization { invitation_id: Some(invitation), .. }], _) => {
                Some(with_dialog("/authorizations", "invitation", &invitation.to_string()))
            }
            (_, [charge, ..]) => Some(charge_page(*charge)),
            _ => store.plan_by_provider_id(id).await?.map(|_| plan_page(id)),
        },
    )
}

#[cfg(feature = "ssr")]
pub async fn page() -> AnyView {
    let text = UrlState::current().get("q").unwrap_or_default();
    let found = search(text.clone()).await;
    let title = t("Busca", "Search");
    view! {
        <Heading title about=format!("“{text}”") />
        {or_failure(found, results)}
    }
    .into_any()
}

#[cfg(feature = "ssr")]
fn results(found: Option<Found>) -> AnyView {
    let (text, plans, authorizations, charges) = match found {
        Some(Found::Rows { text, plans, authorizations, charges }) => {
            (text, plans, authorizations, charges)
        }
        Some(Found::Page(path)) => {
            super::server::set_header(axum::http::header::LOCATION, &path);
            return ().into_any();
        }
        None => {
            let text = t(
                "Busque por nome, CPF ou CNPJ, e-mail, referência, idRec, venda ou ID fim a fim.",
                "Search by name, CPF or CNPJ, e-mail, reference, idRec, sale token or end-to-end id.",
            );
            return view! { <Empty title=t("Nenhum resultado", "No match") text /> }.into_any();
        }
    };
    let section = |title: &'static str, list: &str, paging: Paging, table: AnyView| {
        let all = Query::default().with("q", &text).on(list);
        (paging.total > 0).then(|| view! { <Section title>{table} <a class="onward" href=all>{tf!("Ver na lista ({})", "View in the list ({})", total_of(paging))}</a></Section> })
    };
    view! {
        <div>
            {section(t("Planos", "Plans"), "/plans", Paging::of(&Query::default(), plans.len() as i64), plans::table(plans))}
            {section(t("Pagadores e autorizações", "Payers and authorizations"), "/authorizations", authorizations.paging, authorizations::rows_table(authorizations.rows, None))}
            {section(t("Cobranças", "Charges"), "/charges", charges.paging, charges::rows_table(charges.rows, None))}
        </div>
    }
    .into_any()
}
