//! What the schedule says of an offer that nobody has accepted yet.

use super::{Mandate, Pix, Reviewed, Subscription};
use crate::domain::{
    authorizations::{Authorization, AuthorizationState, AuthorizationTerms},
    billing::Biller,
    collection::Collection,
    ids::{AuthorizationId, LedgerId, SubscriptionId},
    invitations::Offer,
    money::Money,
    pricing::forecast::PlanPrice,
    time::{Day, Moment},
};

/// An offer's first debit, and what it adds to the revenue. A full scholarship has no debit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, sqlx::FromRow)]
pub struct Expected {
    #[sqlx(rename = "debit_due")]
    pub due: Option<Day>,
    #[sqlx(rename = "debit_amount")]
    pub amount: Option<Money>,
    /// What it is instead, if a scheduled price just reaches it.
    #[sqlx(rename = "debit_alternative")]
    pub alternative: Option<Money>,
    /// `None` if none of this was worked out.
    pub yearly_price: Option<Money>,
}

impl Expected {
    /// `price` has the discount, and a fixed `offer` has had it taken off. `earlier` is the subscription that
    /// it goes on with.
    pub fn of(
        offer: &Offer,
        price: PlanPrice,
        collection: Collection,
        earlier: Option<&Subscription>,
        now: Moment,
    ) -> Self {
        let cycle_amounts = earlier.map(|own| own.cycle_amounts.clone()).unwrap_or_default();
        let subscription = Subscription { cycle_amounts, ..accepted(offer, price, collection) };
        let first = subscription.next_debits(now, 1).pop().map(|debit| debit.cycle);
        Self {
            due: first.map(|one| one.due),
            amount: first.and_then(|one| one.amount),
            alternative: first.and_then(|one| one.alternative),
            yearly_price: Some(subscription.yearly_price(now.day())),
        }
    }

    /// Whether someone who was shown this has been told of `present`.
    pub fn covers(&self, present: &Self) -> bool {
        let was_shown = |amount: Option<Money>| {
            amount.is_none() || [self.amount, self.alternative].contains(&amount)
        };
        self.yearly_price.is_none()
            || self.due == present.due
                && was_shown(present.amount)
                && was_shown(present.alternative)
    }
}

/// The subscription that the offer would make, were it accepted now.
fn accepted(offer: &Offer, price: PlanPrice, collection: Collection) -> Subscription {
    let (id, subscription_id) = (AuthorizationId(0), SubscriptionId(0));
    let (state, pix) = match collection {
        Collection::Debit => (AuthorizationState::Live, Pix::default()),
        Collection::Pix => {
            (AuthorizationState::Unrequested, Pix::default().starting(id, offer.first_date))
        }
    };
    let authorization = Authorization {
        id,
        state,
        particulars: AuthorizationTerms {
            frequency: Some(offer.frequency),
            amount: Some(offer.amount),
            first_date: Some(offer.first_date),
            last_date: offer.last_date,
            ..AuthorizationTerms::default()
        },
        mode: Some(offer.mode),
        plan_amount: price.now,
        biller: price.billed_by_panel.then_some(Biller::Panel),
        id_rec: None,
        invitation_id: None,
        is_code_lost: false,
        raw_state: None,
        reason_code: None,
        plan_title: None,
        mode_source: None,
        reference: None,
        next_date: None,
        next_bill: None,
        has_notifications: false,
        next_amount: None,
        payer_id: None,
        unpaid_since: None,
        pauses: Default::default(),
    };
    let mandate = Mandate {
        was_approved: collection == Collection::Debit,
        plan_skipped_months: price.skipped.first_days(),
        price_change: price.change,
        ..Mandate::bare(authorization, subscription_id)
    };
    Subscription {
        id: subscription_id,
        ledger_id: LedgerId(0),
        beneficiary: None,
        distinct_from: Vec::new(),
        followed_since: None,
        covered_until: None,
        reviewed: Reviewed { state: None, latest_id: None, leaves_on: None },
        pauses: Vec::new(),
        skipped_months: Vec::new(),
        discounts: price.discount.into_iter().collect(),
        cycle_amounts: Vec::new(),
        pix,
        pix_invoices: Vec::new(),
        mandates: vec![mandate],
    }
}

impl Mandate {
    /// One to which nothing has happened.
    fn bare(authorization: Authorization, subscription_id: SubscriptionId) -> Self {
        Self {
            authorization,
            subscription_id,
            plan_id: None,
            is_read: true,
            was_approved: false,
            is_billing_stopped: false,
            state_since: None,
            was_refused: false,
            cancelled_at: None,
            cancellation_sent_at: None,
            is_withdrawn: false,
            cancellation_problem: None,
            cycle_limit: None,
            adopted_from: None,
            verified_on: None,
            first_reference: None,
            token: None,
            is_sign_up: false,
            sign_up_outcome: None,
            payer_may_leave: false,
            joining_fee: None,
            list_price: None,
            plan_falls_back: false,
            plan_skipped_months: Vec::new(),
            discounted_amount: None,
            enforcement_problem: None,
            replaces: None,
            boundary: None,
            replacement_problem: None,
            one_offs: Vec::new(),
            last_one_off_change: None,
            price_change: None,
            applied_changes: Vec::new(),
            held_cycles: Vec::new(),
            charges: Vec::new(),
            statuses: Vec::new(),
        }
    }
}
