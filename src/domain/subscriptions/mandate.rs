//! An authorization as its subscription sees it: with its invitation, its charges and its prices.

use crate::domain::pricing::forecast::PlanPrice;
use crate::domain::sign_up::SignUpOutcome;
use crate::domain::{authorizations::cycles::Frequency, pricing::Mode};
use crate::domain::{
    billing::{Biller, retry_day},
    charges::Retry,
};
use serde::Deserialize;

use crate::domain::{
    authorizations::{Authorization, AuthorizationState, AuthorizationTerms, cycles::Calendar},
    charges::{Charge, ChargeState, ChargeStatus},
    ids::{AuthorizationId, InvoiceId, PlanId, SubscriptionId},
    money::Money,
    pricing::{OneOff, price_history::AppliedChange},
    problem::Problem,
    replacements::Side,
    time::{Day, Moment},
};

#[derive(Debug, Clone, sqlx::FromRow)]
pub struct Mandate {
    /// Its `next_date` is the provider's own, which the schedule starts from.
    #[sqlx(flatten)]
    pub authorization: Authorization,
    pub subscription_id: SubscriptionId,
    pub plan_id: Option<PlanId>,
    /// False while only an event or a charge has named it.
    pub is_read: bool,
    pub was_approved: bool,
    /// The panel is to create its charges, and has been stopped from doing so.
    pub is_billing_stopped: bool,
    /// When it was seen to enter its present state.
    pub state_since: Option<Moment>,
    /// Its payer or their bank said no. Asaas also calls a code that ran out "refused", and that is not this.
    pub was_refused: bool,
    pub cancelled_at: Option<Moment>,
    /// When the panel asked for its cancellation, if it did.
    pub cancellation_sent_at: Option<Moment>,
    /// Staff have ended its subscription, or withdrawn the change that it is for. It may still be live
    /// at the provider, until a job cancels it.
    pub is_withdrawn: bool,
    #[sqlx(json)]
    pub cancellation_problem: Option<Problem>,
    /// How many charges its plan allowed when it was made, where the provider counts them.
    pub cycle_limit: Option<i32>,
    /// The first cycle that the panel was to bill, if it was adopted.
    pub adopted_from: Option<Day>,
    /// The last day on which the provider was asked for it and for its charges.
    pub verified_on: Option<Day>,

    /// Without the suffix that a renewal adds.
    pub first_reference: Option<String>,
    /// Of the payer's link, unless that was revoked.
    pub token: Option<String>,
    pub is_sign_up: bool,
    pub sign_up_outcome: Option<SignUpOutcome>,
    /// What its invitation asked for on approval.
    pub joining_fee: Option<Money>,
    /// Its fixed amount before the discount that was taken off it.
    pub list_price: Option<Money>,
    /// Its plan's subscriptions go on by Pix when their authorization comes to nothing.
    pub plan_falls_back: bool,
    /// Its plan lets payers cancel from their own page.
    pub payer_may_leave: bool,
    /// The first days of the months that its plan skips.
    #[sqlx(json)]
    pub plan_skipped_months: Vec<Day>,
    /// What the provider was last told to debit, to carry out a discount.
    #[sqlx(json)]
    pub discounted_amount: Option<OneOff>,
    #[sqlx(json)]
    pub enforcement_problem: Option<Problem>,

    pub replaces: Option<AuthorizationId>,
    /// The first cycle that the one it replaces is not to charge.
    pub boundary: Option<Day>,
    /// Why the one it replaces could not be cancelled.
    #[sqlx(json)]
    pub replacement_problem: Option<Problem>,

    /// Oldest first.
    #[sqlx(json)]
    pub one_offs: Vec<OneOff>,
    /// The change that set the last of them.
    pub last_one_off_change: Option<i64>,
    /// The day on which its plan is to get a new price, and that price.
    #[sqlx(json)]
    pub price_change: Option<(Day, Money)>,
    /// Newest first.
    #[sqlx(json)]
    pub applied_changes: Vec<AppliedChange>,
    #[sqlx(json)]
    pub held_cycles: Vec<HeldCycle>,

    /// Oldest first.
    #[sqlx(skip)]
    pub charges: Vec<StoredCharge>,
    /// Those of `charges`, in the form that the pricing rules take.
    #[sqlx(skip)]
    pub statuses: Vec<ChargeStatus>,
}

/// A cycle that the panel could not charge.
#[derive(Debug, Clone, Deserialize)]
pub struct HeldCycle {
    pub cycle: Day,
    pub amount: Option<Money>,
    pub problem: Option<Problem>,
    /// Its window has closed, so the panel has stopped trying.
    pub is_missed: bool,
    /// An administrator had stopped billing by then.
    pub was_stopped: bool,
}

/// A charge with what the panel keeps beside the provider's facts.
#[derive(Debug, Clone, sqlx::FromRow)]
pub struct StoredCharge {
    #[sqlx(flatten)]
    pub charge: Charge,
    pub paid_on: Option<Day>,
    /// It was open when the account lost its eligibility.
    pub is_stranded: bool,
    pub is_cash_at_provider: bool,
    /// The day of an attempt that the provider still has scheduled, though it was paid by other means.
    pub pending_attempt: Option<Day>,
    /// The reason that the panel gave, if it cancelled this charge.
    pub cancellation_reason: Option<String>,
    /// When the panel first heard of its chargeback.
    pub disputed_at: Option<Moment>,
    /// The provider's own page for paying it.
    pub link: Option<String>,
    pub split_amount: Option<Money>,
    #[sqlx(json)]
    pub retry_problem: Option<Problem>,
    /// Both are set by the review.
    pub invoice_id: Option<InvoiceId>,
    pub is_retry_wanted: bool,
}

impl StoredCharge {
    pub fn status(&self) -> &ChargeStatus {
        &self.charge.standing
    }

    /// What its refunds, and staff's decisions about them, are known by.
    pub fn sale(&self) -> String {
        self.status().sale_token.clone().unwrap_or_else(|| format!("charge:{}", self.charge.id))
    }

    pub fn may_have_returns(&self) -> bool {
        !self.status().state.is_upcoming()
    }

    /// Whether its own debit or its own page took the money, as opposed to cash or a separate Pix.
    pub fn took_money(&self) -> bool {
        self.status().state == ChargeState::Paid && !self.status().was_paid_outside_its_sale()
    }
}

impl Mandate {
    /// Its payer's name and document have been erased.
    pub(crate) fn is_erased(&self) -> bool {
        self.authorization
            .particulars
            .payer_document
            .as_ref()
            .is_some_and(|document| document.is_erased())
    }

    pub fn id(&self) -> AuthorizationId {
        self.authorization.id
    }

    /// What forms name it by: its idRec, or its own number where it has none.
    pub fn handle(&self) -> String {
        self.authorization.id_rec.clone().unwrap_or_else(|| format!("#{}", self.id()))
    }

    /// The amount that its payer agreed to, before any discount.
    pub fn agreed_amount(&self) -> Option<Money> {
        self.list_price.or(self.terms().amount)
    }

    pub fn state(&self) -> AuthorizationState {
        self.authorization.state
    }

    pub fn terms(&self) -> &AuthorizationTerms {
        &self.authorization.particulars
    }

    pub fn calendar(&self) -> Option<Calendar> {
        self.terms().calendar()
    }

    pub fn plan_price(&self) -> PlanPrice {
        PlanPrice {
            now: self.authorization.plan_amount,
            change: self.price_change,
            billed_by_panel: self.authorization.is_billed_by_panel(),
            ..PlanPrice::default()
        }
    }

    /// Whether the panel can decide a later cycle's amount. A provider that bills by itself schedules one week
    /// before the last is seen, so on a weekly plan the panel cannot tell which an amount would reach.
    pub fn takes_later_amounts(&self) -> bool {
        let own = &self.authorization;
        own.mode == Some(Mode::Variable)
            && own.can_be_priced()
            && (own.is_billed_by_panel() || self.terms().frequency != Some(Frequency::Weekly))
    }

    pub fn side(&self) -> Side<'_> {
        Side(&self.authorization, &self.statuses)
    }

    pub fn charge_of(&self, cycle: Day) -> Option<&StoredCharge> {
        self.charges.iter().find(|charge| charge.status().cycle == Some(cycle))
    }

    pub fn is_live(&self) -> bool {
        self.state() == AuthorizationState::Live && !self.is_withdrawn
    }

    /// Live, or on its way to being approved.
    pub fn is_open(&self) -> bool {
        (self.state().can_be_cancelled() || self.state() == AuthorizationState::Unconfirmed)
            && !self.is_withdrawn
    }

    /// A provider's lists may go on calling an authorization active after its last day.
    pub fn is_in_force(&self, today: Day) -> bool {
        self.is_live() && self.last_day().is_none_or(|last| today <= last)
    }

    /// Its last date, or else the end of the last cycle that its plan allows.
    pub fn last_day(&self) -> Option<Day> {
        let counted = self
            .calendar()
            .zip(self.cycle_limit)
            .map(|(calendar, limit)| calendar.start_of(limit).plus_days(-1));
        // The plan may have had another number when this was made, and the provider knows best.
        let goes_on = |last: Day| {
            self.authorization.next_date > Some(last)
                || self.statuses.iter().any(|status| status.cycle > Some(last))
        };
        self.terms().last_date.or(counted.filter(|last| !goes_on(*last)))
    }

    /// The day of a retry that has not been scheduled yet.
    pub fn expected_retry(&self, charge: &StoredCharge, today: Day) -> Option<Day> {
        let (Retry::Coming { until } | Retry::Possible { until }) =
            charge.status().retry(&self.authorization, today)
        else {
            return None;
        };
        let is_asked_for = match self.authorization.biller {
            None | Some(Biller::Provider) => true,
            Some(Biller::Panel) => charge.is_retry_wanted,
            Some(Biller::Other) => false,
        };
        retry_day(charge.status(), until, today).filter(|_| is_asked_for && self.is_live())
    }

    pub fn was_cancelled_before(&self, cycle: Day) -> bool {
        self.cancelled_at.is_some_and(|at| at < cycle.at_hour(0))
    }

    /// The last day of the cycle that starts on `cycle`.
    pub fn cycle_end(&self, cycle: Day) -> Option<Day> {
        Some(self.calendar()?.next_start(cycle).plus_days(-1))
    }
}
