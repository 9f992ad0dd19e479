//! A charge shows as paid once cash or a separate Pix has settled its invoice.

use super::{ChargeFact, standing};
use crate::domain::{
    charges::{
        ChargeState, ChargeStatus,
        payment_undone::{is_cash, is_undone},
    },
    invoices::Method,
    reasons::{PAID_IN_CASH, PAID_SEPARATELY},
    time::Day,
};

pub struct Merged {
    pub status: ChargeStatus,
    pub is_cash_at_provider: bool,
    /// The day of an attempt that the provider still has scheduled, though the status says paid.
    pub pending_attempt: Option<Day>,
}

/// `facts` are the provider's for one cycle. `settlement` is how and when other means paid its invoice.
pub fn merge(
    cycle: Option<Day>,
    mut facts: Vec<ChargeFact>,
    settlement: Option<(Method, Day)>,
) -> Option<Merged> {
    let at_provider = standing(cycle, &facts)?;
    let is_cash_at_provider = facts.iter().any(|fact| is_cash(fact) && !is_undone(fact, &facts));
    // A first attempt that is still to come stays in sight, so that staff can cancel it.
    let has_failed = matches!(at_provider.state, ChargeState::Failed | ChargeState::Cancelled)
        || at_provider.is_being_retried();
    let status = match settlement.filter(|_| has_failed) {
        None => at_provider,
        Some((method, day)) => {
            facts.push(settlement_fact(at_provider.due, method == Method::Cash, day));
            standing(cycle, &facts)?
        }
    };
    facts.retain(|fact| fact.state != ChargeState::Paid);
    let attempt = status.was_paid_outside_its_sale().then(|| standing(cycle, &facts)).flatten();
    let pending_attempt =
        attempt.filter(|attempt| attempt.state.is_upcoming()).map(|attempt| attempt.attempt_due);
    Some(Merged { status, is_cash_at_provider, pending_attempt })
}

pub fn settlement_fact(due: Day, is_in_cash: bool, day: Day) -> ChargeFact {
    ChargeFact {
        due: Some(due),
        reason_code: Some(if is_in_cash { PAID_IN_CASH } else { PAID_SEPARATELY }.into()),
        ..ChargeFact::bare(ChargeState::Paid, day.vaguely())
    }
}
