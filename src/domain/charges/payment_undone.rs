//! When a newer report from the provider takes back "paid".
//!
//! Only a read can, since events come late, twice and in any order. And reads lag behind events, so
//! one that merely repeats what was known before the payment proves nothing.

use std::time::Duration;

use super::{ChargeState, charge_merge::ChargeFact};
use crate::domain::{reasons, time::Moment};

/// How long a read may go on showing a charge as unpaid after its payment's event.
pub const READ_LAG: Duration = Duration::from_mins(5);

const CASH_UNDONE: &str = "CASH_UNDONE";

/// A read that shows a sale unpaid after it was received in cash. It needs a fact of its own, since
/// the sale's attempts then read exactly as they did before.
pub fn cash_undone(sale_token: &str, read_at: Moment) -> ChargeFact {
    ChargeFact {
        read_at: Some(read_at),
        sale_token: Some(sale_token.to_owned()),
        reason_code: Some(CASH_UNDONE.into()),
        ..ChargeFact::bare(ChargeState::Pending, read_at)
    }
}

pub fn is_cash_undone(fact: &ChargeFact) -> bool {
    fact.reason_code.as_deref() == Some(CASH_UNDONE)
}

/// Whether `fact` is a payment that a later read among `facts` has taken back.
pub fn is_undone(fact: &ChargeFact, facts: &[ChargeFact]) -> bool {
    if fact.state != ChargeState::Paid || fact.sale_token.is_none() {
        return false;
    }
    let of_sale = || facts.iter().filter(|other| other.sale_token == fact.sale_token);
    let told_paid = || {
        of_sale()
            .filter(|other| other.state == ChargeState::Paid && is_cash(other) == is_cash(fact))
    };
    let was_read_paid = told_paid().any(|paid| paid.read_at.is_some());
    let lag = if was_read_paid { Duration::ZERO } else { READ_LAG };
    let first_told: Option<Moment> = told_paid().map(|paid| paid.at).min();
    let last_told: Option<Moment> =
        told_paid().map(|paid| paid.read_at.unwrap_or(paid.at.plus(lag))).max();
    of_sale().any(|read| {
        let is_news = match is_cash(fact) {
            true => is_cash_undone(read),
            false => Some(read.at) > first_told && !read.state.is_upcoming(),
        };
        read.state != ChargeState::Paid
            && read.same_attempt(fact)
            && read.read_at > last_told
            && is_news
    })
}

pub fn is_cash(fact: &ChargeFact) -> bool {
    fact.reason_code.as_deref() == Some(reasons::PAID_IN_CASH)
}
