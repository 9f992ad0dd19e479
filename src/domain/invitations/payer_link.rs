//! What a payer's link offers, given the latest invitation behind it.

use super::Invitation;
use crate::domain::{authorizations::AuthorizationState as State, plans::Plan, time::Moment};
#[cfg(feature = "ssr")]
use crate::domain::{billing::last_notice_day, time::Day};

pub const MAX_RENEWALS: i64 = 5;

coded_enum! {
    Stage {
        Payable = "payable",
        Renewable = "renewable",
        /// The bank or the provider has yet to answer.
        Waiting = "waiting",
        Approved = "approved",
        Ended = "ended",
        /// Only the merchant can take it further.
        AskMerchant = "ask-merchant",
    }
}

pub fn stage(invitation: &Invitation, plan: &Plan, now: Moment) -> Stage {
    match invitation.state {
        State::Live => Stage::Approved,
        State::Cancelling | State::Cancelled | State::Concluded => Stage::Ended,
        State::Unconfirmed | State::Approving | State::Unknown => Stage::Waiting,
        State::Unrequested => Stage::AskMerchant,
        _ if invitation.terms.offer.first_date < now.day() => Stage::AskMerchant,
        _ if invitation.usable_code(now).is_some() => Stage::Payable,
        _ if invitation.renewal >= MAX_RENEWALS || !plan.is_enabled() => Stage::AskMerchant,
        _ => Stage::Renewable,
    }
}

pub fn path(token: &str) -> String {
    format!("/pay/{token}")
}

pub fn first_name(name: &str) -> &str {
    name.split_whitespace().next().unwrap_or_default()
}

/// The date that an unanswered invitation for a due day moves to, once its own has passed: that day of one
/// of the next two months.
#[cfg(feature = "ssr")]
pub(crate) fn next_first_date(invitation: &Invitation, now: Moment) -> Option<Day> {
    let (offer, today) = (invitation.terms.offer, now.day());
    let is_unanswered =
        matches!(invitation.state, State::Waiting | State::Expired | State::Rejected);
    if !is_unanswered || offer.first_date >= today || invitation.usable_code(now).is_some() {
        return None;
    }
    (1..=2).map(|months| offer.first_date.plus_months(months)).find(|day| {
        day.date().day() == offer.first_date.date().day()
            && today < last_notice_day(*day, true)
            && offer.last_date.is_none_or(|last| *day <= last)
    })
}
