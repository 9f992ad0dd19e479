pub mod charge_merge;
pub mod payment_undone;
pub mod refund;
pub mod sale;

use serde::{Deserialize, Serialize};

pub use self::refund::{Refund, RefundState, SaleRead};
use super::{
    authorizations::{
        Authorization, AuthorizationState, AuthorizationTerms,
        cycles::{MIN_LEAD_DAYS, RETRY_DAYS},
    },
    ids::{AuthorizationId, ChargeId},
    money::Money,
    reasons::{self, Chances, Context},
    time::{Day, Moment},
};

/// The merchant's cancellations must reach the payer's bank by this hour of the eve.
pub const CUT_OFF_HOUR: i8 = 22;
/// The bank makes its last try of a day by this hour.
pub const END_OF_TRIES_HOUR: i8 = 21;
pub const MAX_RETRIES: i64 = 3;
/// The hours at which a payer's bank tries a debit on its day, going by Asaas's FAQ.
pub const HOURS_OF_TRIES: [i8; 7] = [7, 10, 13, 16, 18, 19, 20];

coded_enum! {
    /// In the order of an attempt's life, which the merge relies on.
    ChargeState {
        Pending = "pending",
        Scheduled = "scheduled",
        Unknown = "unknown",
        Failed = "failed",
        Cancelled = "cancelled",
        Paid = "paid",
    }
}

coded_enum! {
    /// What the state alone would misstate. A badge shows it in the state's place.
    ChargeSubstate {
        Retrying = "retrying",
        Refunded = "refunded",
        PartlyRefunded = "partly-refunded",
        Disputed = "disputed",
    }
}

impl ChargeState {
    pub fn is_upcoming(self) -> bool {
        matches!(self, Self::Pending | Self::Scheduled)
    }
}

/// Where a cycle's debit stands, all its attempts considered.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct ChargeStatus {
    /// The first day of the cycle. `None` for the payment made with the authorization.
    pub cycle: Option<Day>,
    pub state: ChargeState,
    pub raw_state: Option<String>,
    pub due: Day,
    /// Later than `due` when the current attempt is a retry.
    pub attempt_due: Day,
    pub amount: Option<Money>,
    pub instruction_id: Option<String>,
    pub sale_token: Option<String>,
    pub end_to_end: Option<String>,
    pub reason_code: Option<String>,
    pub reason_text: Option<String>,
    pub retry_scheduled: Option<bool>,
    /// Failed attempts that the panel heard of; polling can miss some.
    pub failures: i64,
    /// Instructions or sales reported as paid. Pix allows one per cycle.
    pub payments: i64,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Charge {
    pub id: ChargeId,
    pub authorization_id: AuthorizationId,
    pub id_rec: Option<String>,
    pub payer_name: Option<String>,
    pub payer_id: Option<crate::domain::ids::PayerId>,
    pub plan_title: Option<String>,
    #[cfg_attr(feature = "ssr", sqlx(flatten))]
    pub standing: ChargeStatus,
    /// Refunds made or under way.
    pub refunded: Money,
    /// What the price check expected, if the amount is something else.
    pub expected: Option<Money>,
    /// The part of `refunded` that is still under way.
    #[serde(default)]
    pub refunding: Money,
    /// Refunds that await approval, or whose state is unknown. They are not in `refunded`.
    #[serde(default)]
    pub held_refunds: Money,
    /// Paid beyond the amount: fine and interest, or a discount if negative.
    #[serde(default)]
    pub late_fees: Money,
    /// The provider's code for why its split will not be paid.
    pub split_fault: Option<String>,
}

/// Pix lets a payment be returned for this many days.
pub(crate) const REFUND_DAYS: i32 = 90;

impl Charge {
    /// What came into the account for it.
    pub fn received(&self) -> Money {
        let ChargeStatus { state, amount, .. } = &self.standing;
        let paid = amount
            .filter(|_| *state == ChargeState::Paid && !self.standing.was_paid_outside_its_sale());
        paid.map_or(Money::ZERO, |paid| paid + self.late_fees)
    }

    /// Returned, on its way back, or set aside for a refund that is held up.
    pub fn reserved(&self) -> Money {
        self.refunded + self.held_refunds
    }

    pub fn refundable(&self) -> Money {
        match self.standing.sale_token {
            Some(_) => (self.received() - self.reserved()).max(Money::ZERO),
            None => Money::ZERO,
        }
    }

    pub fn substate(&self) -> Option<ChargeSubstate> {
        let standing = &self.standing;
        match standing.state {
            // Refunding one of two payments leaves the cycle paid.
            ChargeState::Paid if self.refunded > Money::ZERO && standing.payments <= 1 => {
                Some(match self.refunded >= self.received() {
                    true => ChargeSubstate::Refunded,
                    false => ChargeSubstate::PartlyRefunded,
                })
            }
            ChargeState::Unknown if standing.has_reason(reasons::DISPUTED) => {
                Some(ChargeSubstate::Disputed)
            }
            _ => standing.is_being_retried().then_some(ChargeSubstate::Retrying),
        }
    }
}

/// Whether a failed charge will be tried again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Retry {
    /// The provider said so.
    Coming {
        until: Day,
    },
    /// The rules allow it, and the provider has not said.
    Possible {
        until: Day,
    },
    None,
}

impl ChargeStatus {
    /// Counted from the first attempt: a retry cannot be cancelled.
    pub fn cut_off(&self) -> Moment {
        self.due.plus_days(-1).at_hour(CUT_OFF_HOUR)
    }

    pub fn can_be_cancelled(&self, now: Moment) -> bool {
        self.state.is_upcoming() && now < self.cut_off()
    }

    /// Cancelling an authorization stops neither today's debit nor, after the cut-off, tomorrow's.
    pub fn survives_cancellation(&self, now: Moment) -> bool {
        self.state.is_upcoming() && now >= self.attempt_due.plus_days(-1).at_hour(CUT_OFF_HOUR)
    }

    pub fn is_overdue(&self) -> bool {
        self.state == ChargeState::Failed
            && self.reason_code.as_deref() == Some(reasons::NO_FUNDS_BY_EVENING)
    }

    /// On its day the bank keeps trying until the evening, even after finding no funds.
    pub fn is_being_debited(&self, now: Moment) -> bool {
        let may_yet_pass = self.is_overdue() && now < self.attempt_due.at_hour(END_OF_TRIES_HOUR);
        self.attempt_due == now.day() && (self.state.is_upcoming() || may_yet_pass)
    }

    pub fn has_reason(&self, code: &str) -> bool {
        self.reason_code.as_deref() == Some(code)
    }

    /// An attempt has failed, and the provider has scheduled or announced another.
    pub fn is_being_retried(&self) -> bool {
        match self.state {
            ChargeState::Failed => self.retry_scheduled == Some(true),
            state => state.is_upcoming() && (self.failures > 0 || self.attempt_due > self.due),
        }
    }

    /// Its own sale took no money, so there is nothing in it to refund.
    pub fn was_paid_outside_its_sale(&self) -> bool {
        self.state == ChargeState::Paid
            && reasons::PAID_OUTSIDE_ITS_SALE.iter().any(|code| self.has_reason(code))
    }

    pub fn was_paid_otherwise(&self) -> bool {
        self.state == ChargeState::Paid && self.reason_code.is_some()
    }

    /// The last day on which it may be tried again, for as long as its authorization stands.
    pub fn retry_until(&self, authorization: &AuthorizationTerms) -> Option<Day> {
        let reason =
            self.reason_code.as_deref().and_then(|c| reasons::find(Context::ChargeFailed, c));
        let rules_allow = authorization.retries != Some(false)
            && self.cycle.is_some()
            && self.failures <= MAX_RETRIES
            && reason.is_none_or(|reason| reason.may_retry);
        (self.state == ChargeState::Failed && self.retry_scheduled.unwrap_or(rules_allow)).then(
            || {
                let calendar = authorization.calendar();
                calendar.map_or(self.due.plus_days(RETRY_DAYS), |calendar| {
                    calendar.last_retry_day(self.due)
                })
            },
        )
    }

    /// Whether the bank may yet debit it without the panel asking.
    pub fn debit_may_run(&self, authorization: &Authorization, now: Moment) -> bool {
        let may_be_retried = !authorization.is_billed_by_panel()
            && self.retry(authorization, now.day()) != Retry::None;
        self.state.is_upcoming() || self.is_being_debited(now) || may_be_retried
    }

    pub fn chances(&self, retry: Retry, today: Day) -> Chances {
        Chances {
            can_be_resent: self.due.days_since(today) >= MIN_LEAD_DAYS,
            may_be_retried: retry != Retry::None,
        }
    }

    pub fn retry(&self, authorization: &Authorization, today: Day) -> Retry {
        let stands = !authorization.state.has_ended()
            && authorization.state != AuthorizationState::Cancelling;
        match self.retry_until(&authorization.particulars).filter(|until| stands && today <= *until)
        {
            Some(until) if self.retry_scheduled == Some(true) => Retry::Coming { until },
            Some(until) => Retry::Possible { until },
            None => Retry::None,
        }
    }
}

/// The sums under a filter of the charge list.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct ChargeTotal {
    pub state: ChargeState,
    pub count: i64,
    pub amount: Money,
    pub refunded: Money,
    /// Charges whose amount the provider did not give, and which the sum therefore lacks.
    pub unpriced: i64,
}

pub use crate::compat::domain_charges::*;
