//! Asaas's spellings of single values.

use jiff::civil::Time;

use crate::{
    domain::{
        authorizations::{AuthorizationState, cycles::Frequency},
        charges::{ChargeState, RefundState},
        reasons::{DISPUTED, PAID_IN_CASH},
        time::{Day, Moment},
    },
    providers::loose::Loose,
};

pub const RETRIES: &str = "ALLOW_THREE_IN_SEVEN_DAYS";
pub const NO_RETRIES: &str = "NOT_ALLOWED";
pub const MANUAL: &str = "MANUAL";

/// `2027-04-15` in reads, and `15/04/2027` in some events.
pub fn day(value: &Loose) -> Option<Day> {
    Day::parse(value.text()?.get(..10)?).ok()
}

/// Assumed: times are Brasília's. A bare date stands for late on that day. Nothing that has happened
/// is after `now`, which also bounds the error if times are in UTC.
pub fn moment(value: &Loose, now: Moment) -> Option<Moment> {
    let (day, text) = (day(value)?, value.text()?);
    let time = text.get(11..).and_then(|time| time.parse::<Time>().ok());
    Some(
        time.map_or(day.vaguely(), |time| Moment::in_sao_paulo(day.date().to_datetime(time)))
            .min(now),
    )
}

pub fn spell_frequency(frequency: Frequency) -> &'static str {
    match frequency {
        Frequency::Weekly => "WEEKLY",
        Frequency::Monthly => "MONTHLY",
        Frequency::Quarterly => "QUARTERLY",
        Frequency::HalfYearly => "SEMIANNUALLY",
        Frequency::Yearly => "ANNUALLY",
    }
}

pub fn frequency(value: &Loose) -> Option<Frequency> {
    let text = value.text()?;
    Frequency::ALL.iter().copied().find(|frequency| spell_frequency(*frequency) == text)
}

pub fn authorization_state(status: &str) -> AuthorizationState {
    match status {
        "CREATED" => AuthorizationState::Waiting,
        "ACTIVE" => AuthorizationState::Live,
        // Also what a QR code that expired unpaid becomes.
        "REFUSED" => AuthorizationState::Rejected,
        "EXPIRED" => AuthorizationState::Concluded,
        "CANCELLED" => AuthorizationState::Cancelled,
        _ => AuthorizationState::Unknown,
    }
}

pub fn payment_state(status: &str) -> ChargeState {
    match status {
        "PENDING" | "AWAITING_RISK_ANALYSIS" => ChargeState::Pending,
        "CONFIRMED" | "RECEIVED" | "RECEIVED_IN_CASH" | "DUNNING_RECEIVED" => ChargeState::Paid,
        // What went back is in its refunds.
        "REFUND_REQUESTED" | "REFUND_IN_PROGRESS" | "REFUNDED" => ChargeState::Paid,
        "OVERDUE" | "DUNNING_REQUESTED" => ChargeState::Failed,
        _ => ChargeState::Unknown,
    }
}

/// What a payment's status says beyond its state.
pub fn payment_reason(status: &str) -> Option<&'static str> {
    match status {
        "RECEIVED_IN_CASH" => Some(PAID_IN_CASH),
        "CHARGEBACK_REQUESTED" | "CHARGEBACK_DISPUTE" | "AWAITING_CHARGEBACK_REVERSAL" => {
            Some(DISPUTED)
        }
        _ => None,
    }
}

/// For a payment whose status tells of a refund.
pub fn implied_refund_state(status: &str) -> Option<RefundState> {
    match status {
        "REFUND_REQUESTED" | "REFUND_IN_PROGRESS" => Some(RefundState::Pending),
        "REFUNDED" => Some(RefundState::Paid),
        _ => None,
    }
}

pub fn refund_state(status: &str) -> RefundState {
    match status {
        "PENDING" => RefundState::Pending,
        "AWAITING_CRITICAL_ACTION_AUTHORIZATION" | "AWAITING_CUSTOMER_EXTERNAL_AUTHORIZATION" => {
            RefundState::AwaitingApproval
        }
        "CANCELLED" => RefundState::Failed,
        "DONE" => RefundState::Paid,
        _ => RefundState::Unknown,
    }
}

pub fn instruction_state(status: &str) -> ChargeState {
    match status {
        "AWAITING_REQUEST" => ChargeState::Pending,
        "SCHEDULED" => ChargeState::Scheduled,
        "DONE" => ChargeState::Paid,
        "REFUSED" => ChargeState::Failed,
        "CANCELLED" => ChargeState::Cancelled,
        _ => ChargeState::Unknown,
    }
}
