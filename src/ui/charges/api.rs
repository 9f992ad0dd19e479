use leptos::prelude::*;
use serde::{Deserialize, Serialize};

#[cfg(feature = "ssr")]
use crate::{
    domain::{
        accounts::Role,
        charges::{ChargeState, REFUND_DAYS},
        ids::ChargeId,
    },
    ui::{protocol::Notice, server::caller},
    workflows::{authorizations::timeline, charges, pricing::forecast},
};
use crate::{
    domain::{
        attention::Movement,
        authorizations::{Authorization, timeline::Entry},
        charges::{Charge, ChargeTotal, sale::ManualPayment},
        form::Form,
        listing::Listing,
        pricing::Basis,
        problem::Problem,
        query::Query,
    },
    ui::protocol::Done,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChargeView {
    pub charge: Charge,
    pub authorization: Authorization,
    /// Only the page shows it, so the wasm does without its parser.
    #[cfg_attr(not(feature = "ssr"), serde(skip))]
    pub timeline: Vec<Entry>,
    /// Why it has this amount, if the panel saw enough to say.
    pub basis: Option<Basis>,
    pub collection: ManualPayment,
    /// Payments by its payer that fit no charge, and may have been for this one.
    pub unexplained: Vec<Movement>,
    /// Part of it was passed on to another account.
    pub has_split: bool,
    /// It was paid longer ago than a Pix can be returned.
    pub is_past_refund_limit: bool,
}

#[server(endpoint = "charges/list")]
pub async fn load_charges(
    #[server(default)] query: Query,
) -> Result<(Listing<Charge>, Vec<ChargeTotal>), Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    let query = staff.search(query);
    Ok(panel.store.charges_with_totals(&query).await?)
}

#[server(endpoint = "charges/reasons")]
pub async fn load_reason_codes() -> Result<Vec<String>, Problem> {
    let (panel, _) = caller(Role::Viewer)?;
    Ok(panel.store.reason_codes_in_use().await?)
}

#[server(endpoint = "charges/one")]
pub async fn load_charge(id: String) -> Result<ChargeView, Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    let store = &panel.store;
    let charge = store
        .charge(ChargeId::parse(&id).ok_or(Problem::NotFound)?)
        .await?
        .ok_or(Problem::NotFound)?;
    let authorization =
        store.authorization(charge.authorization_id).await?.ok_or(Problem::NotFound)?;
    let timeline = timeline::of_one_charge(store, &authorization, &charge).await?;
    let mut collection = store.collection(charge.id, panel.clock.now()).await?;
    // That page shows the payer's data in full.
    collection.link.take_if(|_| staff.role < Role::Operator);
    let unexplained = match charge.standing.state {
        ChargeState::Paid => Vec::new(),
        _ => store
            .ledger_of_number(charge.id)
            .await?
            .map(|ledger| ledger.unexplained_payments(charge.standing.due))
            .unwrap_or_default(),
    };
    let (paid_on, has_split) = store.payment_day_and_split(charge.id).await?;
    Ok(ChargeView {
        has_split,
        is_past_refund_limit: paid_on
            .is_some_and(|day| panel.clock.today().days_since(day) > REFUND_DAYS),
        basis: forecast::basis_of_charge(store, &authorization, &charge.standing).await?,
        unexplained,
        collection,
        charge,
        authorization: staff.shown(authorization),
        timeline,
    })
}

#[server(endpoint = "charges/watch")]
pub async fn watch_refunds(id: String) -> Result<(), Problem> {
    let (panel, _) = caller(Role::Viewer)?;
    charges::watch_refunds(&panel, ChargeId::parse(&id)).await
}

#[server(endpoint = "charges/cancel")]
pub async fn cancel_charge(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    charges::cancel(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::ChargeCancelled))
}

#[server(endpoint = "charges/refund")]
pub async fn refund_charge(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    charges::refund(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::RefundRequested))
}
