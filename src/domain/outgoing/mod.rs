//! Events for the merchant's own system: which changes of state are one, and which are only history.

pub mod deliveries;

use super::{
    authorizations::AuthorizationState,
    charges::{ChargeState, ChargeStatus},
    time::Day,
};

/// How long events are kept. Nothing older is announced either, since it could not be told from a repeat.
pub const DAYS_KEPT: i32 = 90;

coded_enum! {
    EventType {
        Approved = "authorization.approved",
        Rejected = "authorization.rejected",
        Expired = "authorization.expired",
        Paused = "authorization.paused",
        Resumed = "authorization.resumed",
        Replaced = "authorization.replaced",
        Cancelled = "authorization.cancelled",
        Concluded = "authorization.concluded",
        ChargeScheduled = "charge.scheduled",
        ChargePaid = "charge.paid",
        ChargeFailed = "charge.failed",
        ChargeOverdue = "charge.overdue",
        ChargeCancelled = "charge.cancelled",
        ChargeRefunded = "charge.refunded",
        PaymentUndone = "charge.payment_undone",
        SubscriptionActivated = "subscription.activated",
SubscriptionChanged = "subscription.changed",
SubscriptionPaused = "subscription.paused",
SubscriptionResumed = "subscription.resumed",
SubscriptionEnding = "subscription.ending",
SubscriptionEnded = "subscription.ended",
InvoiceIssued = "invoice.issued",
InvoiceOverdue = "invoice.overdue",
InvoicePaid = "invoice.paid",
InvoiceWaived = "invoice.waived",
InvoiceWrittenOff = "invoice.written_off",
InvoiceReopened = "invoice.reopened",
Test = "test",
    }
}

impl EventType {
    /// The event after which this one can happen to the same charge again.
    pub fn repeats_after(self) -> Option<Self> {
        match self {
            Self::ChargePaid | Self::ChargeOverdue => Some(Self::PaymentUndone),
            Self::PaymentUndone => Some(Self::ChargePaid),
            Self::ChargeScheduled => Some(Self::ChargeCancelled),
            Self::ChargeCancelled => Some(Self::ChargeScheduled),
            _ => None,
        }
    }
}

/// `before` is `None` for an authorization whose state was not known.
pub fn of_authorization(
    before: Option<AuthorizationState>,
    now: AuthorizationState,
    is_replaced: bool,
) -> Option<EventType> {
    use AuthorizationState as State;
    match now {
        _ if before == Some(now) => None,
        // A cancellation that is refused makes it live again, which is no approval.
        State::Live => (before != Some(State::Cancelling)).then_some(EventType::Approved),
        State::Rejected => Some(EventType::Rejected),
        State::Expired => Some(EventType::Expired),
        State::Cancelled | State::Concluded if is_replaced => Some(EventType::Replaced),
        State::Cancelled => Some(EventType::Cancelled),
        State::Concluded => Some(EventType::Concluded),
        _ => None,
    }
}

/// Each event comes with the day of the attempt that it is about, if a charge can have one for each attempt.
/// What happened before `since` is history.
pub fn of_charge(
    before: Option<&ChargeStatus>,
    now: &ChargeStatus,
    paid_on: Option<Day>,
    since: Day,
) -> Vec<(EventType, Option<Day>)> {
    let was = |state: ChargeState| before.is_some_and(|before| before.state == state);
    let same_attempt = before.filter(|before| before.attempt_due == now.attempt_due);
    let mut events: Vec<(EventType, Option<Day>)> = Vec::new();
    let mut of_attempt =
        |kind: EventType, day: Day| events.extend((day >= since).then_some((kind, Some(day))));
    match now.state {
        ChargeState::Pending | ChargeState::Scheduled
            if !same_attempt.is_some_and(|own| own.state.is_upcoming()) =>
        {
            // A failure and its retry can arrive in one read.
            if now.failures > before.map_or(0, |before| before.failures)
                && !was(ChargeState::Failed)
            {
                of_attempt(
                    EventType::ChargeFailed,
                    before.map_or(now.due, |before| before.attempt_due),
                );
            }
            of_attempt(EventType::ChargeScheduled, now.attempt_due);
        }
        ChargeState::Failed
            if !was(ChargeState::Paid) && same_attempt.is_none_or(|own| own.state != now.state) =>
        {
            of_attempt(EventType::ChargeFailed, now.attempt_due);
        }
        ChargeState::Cancelled if !was(ChargeState::Paid) && !was(now.state) => {
            of_attempt(EventType::ChargeCancelled, now.attempt_due);
        }
        _ => {}
    }
    // Staff may record today a payment that was made long ago.
    let is_recent = paid_on >= Some(since) || before.is_some() && now.was_paid_otherwise();
    match (was(ChargeState::Paid), now.state == ChargeState::Paid) {
        (false, true) if is_recent => events.push((EventType::ChargePaid, None)),
        (true, false) => events.insert(0, (EventType::PaymentUndone, None)),
        _ => {}
    }
    events
}
