//! Collecting a cycle whose debit failed.

pub(crate) mod debt_links;
pub(crate) mod outside;

use super::{Panel, Result, charges, sync};
use crate::{
    domain::{
        changes::Subject,
        charges::Charge,
        collection::Collectible,
        form::{Field, Form},
        ids::ChargeId,
        problem::Problem,
    },
    providers::Billing,
};

/// From the cache alone.
pub async fn load(panel: &Panel, id: ChargeId) -> Result<Collectible> {
    let store = &panel.store;
    let charge = store.charge(id).await?.ok_or(Problem::NotFound)?;
    let authorization =
        store.authorization(charge.authorization_id).await?.ok_or(Problem::NotFound)?;
    let (is_unpaid, has_money_come) = store.debt_state(id).await?;
    let may_be_paid = is_unpaid
        && (has_money_come
            || !store
                .unexplained_payments(authorization.id, charge.standing.due)
                .await?
                .is_empty());
    Ok(Collectible { charge, authorization, is_unpaid, may_be_paid, now: panel.clock.now() })
}

/// After asking the provider, since a retry may have been scheduled or paid since the last sync.
async fn refreshed(panel: &Panel, id: ChargeId) -> Result<Collectible> {
    if panel.provider.can().bills_cycles {
        sync::new_charges(panel).await?;
    }
    let known = load(panel, id).await?.charge.standing;
    match (panel.provider.billing(), known.instruction_id, known.sale_token) {
        (Billing::ByProvider(_), Some(instruction_id), _) => {
            _ = charges::refresh(panel, &instruction_id).await?
        }
        (Billing::ByMerchant(_), _, Some(sale_token)) => {
            _ = charges::refresh_sale(panel, &sale_token).await?
        }
        _ => {}
    }
    load(panel, id).await
}

fn charge_in(form: &Form) -> Result<ChargeId> {
    ChargeId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)
}

fn subject(charge: &Charge) -> Subject {
    Subject {
        plan_id: None,
        authorization_id: Some(charge.authorization_id),
        charge_id: Some(charge.id),
    }
}
