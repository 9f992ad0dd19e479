//! What the box in the header finds.

#[cfg(feature = "ssr")]
use crate::domain::{ledger::Ledger, payers::Payer};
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

const ROWS_SHOWN: usize = 8;

#[server(endpoint = "search")]
async fn search(#[server(default)] text: String) -> Result<Option<Found>, Problem> {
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
async fn find_payers(text: &str) -> Result<Listing<(Payer, Ledger)>, Problem> {
    let (panel, staff) = super::server::caller(crate::domain::accounts::Role::Viewer)?;
    let store = &panel.store;
    let Listing { rows, paging } =
        store.found_payers(&staff.search(Query::default().with("q", text)), ROWS_SHOWN).await?;
    Ok(Listing { rows: store.with_ledgers(staff.shown(rows)).await?, paging })
}

/// Whether the text is a whole document, phone or e-mail, which names a payer as an id would.
#[cfg(feature = "ssr")]
fn is_identifier(text: &str) -> bool {
    use crate::domain::payers::{
        contact::{Phone, parse_email},
        tax_id::TaxId,
    };
    TaxId::parse(text).is_ok() || Phone::parse(text).is_ok() || parse_email(text).is_ok()
}

#[cfg(feature = "ssr")]
pub async fn page() -> AnyView {
    let text = UrlState::current().get("q").unwrap_or_default();
    let found = async {
        let payers = if text.is_empty() { None } else { Some(find_payers(&text).await?) };
        let found = match payers.as_ref().map(|payers| &payers.rows[..]) {
            Some([only]) if is_identifier(&text) && super::server::is_from_browser() => {
                Some(Found::Page(super::url_state::payer_page(only.0.id)))
            }
            _ => search(text.clone()).await?,
        };
        Ok((payers.filter(|payers| !payers.rows.is_empty()), found))
    };
    let found = found.await;
    view! {
        <Heading title=t("Busca", "Search") about=format!("“{text}”") />
        {or_failure(found, |(payers, found)| results(&text, payers, found))}
    }
    .into_any()
}

#[cfg(feature = "ssr")]
fn results(text: &str, payers: Option<Listing<(Payer, Ledger)>>, found: Option<Found>) -> AnyView {
    let others = match found {
        Some(Found::Rows { plans, authorizations, charges, .. }) => {
            Some((plans, authorizations, charges))
        }
        Some(Found::Page(path)) => {
            super::server::set_header(axum::http::header::LOCATION, &path);
            return ().into_any();
        }
        None if payers.is_some() => None,
        None => {
            let text = t(
                "Busque por nome, CPF ou CNPJ, telefone, e-mail, referência, idRec, venda ou código do Pix.",
                "Search by name, CPF or CNPJ, phone, e-mail, reference, idRec, sale token or end-to-end id.",
            );
            return view! { <Empty title=t("Nenhum resultado", "No match") text /> }.into_any();
        }
    };
    let section = |title: &'static str, list: &str, paging: Paging, table: AnyView| {
        let all = Query::default().with("q", text).on(list);
        (paging.total > 0).then(|| view! { <Section title>{table} <a class="onward" href=all>{tf!("Ver na lista ({})", "View in the list ({})", total_of(paging))}</a></Section> })
    };
    view! {
        <div>
            {payers.map(|payers| section(t("Pagadores", "Payers"), "/payers", payers.paging, super::payers::rows_table(payers.rows, None)))}
            {others.map(|(plans, authorizations, charges)| view! {
                {section(t("Planos", "Plans"), "/plans", Paging::of(&Query::default(), plans.len() as i64), plans::table(plans))}
                {section(t("Autorizações", "Authorizations"), "/authorizations", authorizations.paging, authorizations::rows_table(authorizations.rows, None))}
                {section(t("Cobranças", "Invoices"), "/charges", charges.paging, charges::rows_table(charges.rows, None))}
            })}
        </div>
    }
    .into_any()
}
