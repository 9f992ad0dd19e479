//! Collecting an invoice that no debit has paid.

pub(crate) mod credit;
pub(crate) mod debt_links;
pub(crate) mod outside;
pub(crate) mod waivers;

use super::{Panel, Result, charges, sync};
use crate::{
    domain::{
        changes::Subject,
        form::{Field, Form},
        ids::ChargeId,
        invoices::Invoice,
        ledger::{Ledger, Receivable},
        problem::Problem,
    },
    providers::Billing,
};

/// The invoice that has this number, or that the charge with this number is for. From the cache alone.
pub(crate) async fn load(panel: &Panel, number: ChargeId) -> Result<Receivable> {
    Ok(with_ledger(panel, number).await?.1)
}

pub(crate) async fn with_ledger(panel: &Panel, number: ChargeId) -> Result<(Ledger, Receivable)> {
    let ledger = panel.store.ledger_of_number(number).await?.ok_or(Problem::NotFound)?;
    let debt =
        receivable(panel, &ledger, ledger.invoice_numbered(number).ok_or(Problem::NotFound)?)
            .await?;
    Ok((ledger, debt))
}

/// The ledger's own, with what only the provider's statement knows.
pub(crate) async fn receivable(
    panel: &Panel,
    ledger: &Ledger,
    invoice: &Invoice,
) -> Result<Receivable> {
    let mut debt = ledger.receivable(invoice, panel.clock.now());
    if let Some(charge) = invoice.charge_id.filter(|_| invoice.is_unpaid) {
        debt.may_be_paid |= panel.store.has_money_in_statement(charge).await?;
    }
    Ok(debt)
}

/// After asking the provider, since a retry may have been scheduled or paid since the last sync.
async fn refreshed(panel: &Panel, number: ChargeId) -> Result<(Ledger, Receivable)> {
    if load(panel, number).await?.authorization.is_some() && panel.provider.can().bills_cycles {
        sync::new_charges(panel).await?;
    }
    let known = load(panel, number).await?.charge.map(|charge| charge.charge.standing);
    match (panel.provider.billing(), known.map(|status| (status.instruction_id, status.sale_token)))
    {
        (Billing::ByProvider(_), Some((Some(instruction_id), _))) => {
            _ = charges::refresh(panel, &instruction_id).await?
        }
        (Billing::ByMerchant(_), Some((_, Some(sale_token)))) => {
            _ = charges::refresh_sale(panel, &sale_token).await?
        }
        _ => {}
    }
    with_ledger(panel, number).await
}

pub(super) fn number_in(form: &Form) -> Result<ChargeId> {
    ChargeId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)
}

/// It is its charge's, so that nothing is collected while a retry is being asked for.
fn lock_key(invoice: &Invoice) -> String {
    charges::lock_key(invoice.charge_id.unwrap_or(invoice.number()))
}

pub(super) fn subject(invoice: &Invoice) -> Subject {
    Subject {
        plan_id: None,
        authorization_id: invoice.authorization_id,
        charge_id: invoice.charge_id,
    }
}
