//! An authorization's share of its subscription's schedule, and the prices behind it.

use crate::domain::invitations::Invitation;
use crate::domain::pricing::regular_price;
use crate::{
    domain::{
        authorizations::{Authorization, cycles::MAX_LEAD_DAYS},
        changes::Intent,
        charges::ChargeStatus,
        ids::AuthorizationId,
        money::Money,
        pricing::{Basis, Mode, basis_of, forecast::Forecast, price_history::PriceChangeState},
        replacements::Side,
        time::Day,
    },
    store::{Result, Store},
};
use crate::{
    domain::{
        plans::Plan,
        pricing::forecast::{PlanPrice, SkippedMonths, effective_day},
        subscriptions::{Mandate, Subscription},
    },
    workflows::Panel,
};

/// An authorization, with the subscription that decides what it is to debit.
pub struct BillingContext {
    pub authorization: Authorization,
    pub(crate) subscription: Subscription,
}

impl BillingContext {
    pub async fn of(store: &Store, authorization: Authorization) -> Result<Self> {
        Ok(Self { subscription: store.subscription_of(authorization.id).await?, authorization })
    }

    pub async fn load(store: &Store, id: AuthorizationId) -> Result<Self> {
        let subscription = store.subscription_of(id).await?;
        let authorization =
            subscription.mandate(id).ok_or(crate::store::Error::RowNotFound)?.authorization.clone();
        Ok(Self { authorization, subscription })
    }

    pub(crate) fn mandate(&self) -> &Mandate {
        self.subscription
            .mandate(self.authorization.id)
            .expect("the subscription was found by this authorization")
    }

    pub fn outlook(&self, today: Day) -> Forecast<'_> {
        self.subscription.forecast(self.mandate(), today)
    }

    /// What the panel bills for this cycle.
    pub(crate) fn price_of(&self, cycle: Day) -> Option<Money> {
        self.subscription.price_of(self.mandate(), cycle, cycle)
    }

    pub(crate) fn handover_date(&self, today: Day) -> Option<Day> {
        self.subscription.handover_date(self.mandate(), today)
    }

    pub fn side(&self) -> Side<'_> {
        self.mandate().side()
    }
}

/// The plan's price with any that is scheduled, for a payer who has yet to authorize.
pub(crate) async fn plan_price(panel: &Panel, plan: &Plan) -> Result<PlanPrice> {
    let billed_by_panel = !panel.provider.can().bills_cycles;
    let scheduled = panel
        .store
        .open_price_change(&plan.provider_id)
        .await?
        .filter(|change| change.state == PriceChangeState::Pending);
    let change = scheduled.map(|change| {
        (effective_day(change.day, change.created_at.day(), billed_by_panel), change.amount)
    });
    let skipped = SkippedMonths::default().with(panel.store.months_skipped_by(plan.id).await?);
    Ok(PlanPrice { now: plan.terms.amount, change, billed_by_panel, discount: None, skipped })
}

/// As [`plan_price`], with the discount of the subscription that this invitation is for.
pub(crate) async fn invited_price(
    panel: &Panel,
    plan: &Plan,
    invitation: &Invitation,
) -> Result<PlanPrice> {
    let subscription = panel.store.subscription_of(invitation.authorization_id).await?;
    Ok(subscription
        .offered_price(plan_price(panel, plan).await?, invitation.terms.offer.first_date))
}

/// Why a charge cost what it did, if the panel saw enough to say.
pub(crate) async fn basis_of_charge(
    store: &Store,
    authorization: &Authorization,
    charge: &ChargeStatus,
) -> Result<Option<Basis>> {
    let Some((amount, terms)) = charge
        .amount
        .zip(authorization.mode.zip(authorization.particulars.amount))
        .filter(|_| charge.cycle.is_some())
    else {
        return Ok(None);
    };
    if terms.0 == Mode::Variable && !authorization.can_be_priced() {
        return Ok(Some(Basis::Elsewhere));
    }
    // The prices that the plan had at some time in the days on which the charge could be scheduled.
    let (from, until) = (charge.due.plus_days(-MAX_LEAD_DAYS).at_hour(0), charge.due.at_hour(0));
    let prices = store
        .prices(authorization.particulars.plan_provider_id.as_deref().unwrap_or_default())
        .await?;
    let first = prices.iter().rposition(|price| price.seen_at <= from).unwrap_or(0);
    let plan_prices: Vec<Money> = prices[first..]
        .iter()
        .filter(|price| price.not_before.unwrap_or(price.seen_at) < until)
        .map(|price| price.amount)
        .collect();
    // A one-off amount passes to the next cycle if the provider had just scheduled its own.
    let previous = authorization
        .particulars
        .calendar()
        .zip(charge.cycle)
        .and_then(|(calendar, cycle)| calendar.start_around(cycle.plus_days(-1)));
    let (mut own, mut passed_on): (Vec<Money>, Vec<Money>) = Default::default();
    for change in store.changes_to_authorization(authorization.id).await? {
        match change.intent {
            Intent::SetOneOff { amount, cycle, .. } if Some(cycle) == charge.cycle => {
                own.push(amount)
            }
            Intent::SetOneOff { amount, cycle, .. } if Some(cycle) == previous => {
                passed_on.push(amount)
            }
            _ => {}
        }
    }
    let reduction = store
        .subscription_of(authorization.id)
        .await?
        .reduction_of(charge.cycle.unwrap_or(charge.due));
    let is_discounted = reduction.is_some_and(|reduction| {
        plan_prices.iter().any(|plan| {
            reduction.taken_from(regular_price(terms.0, terms.1, Some(*plan))) == amount
        })
    });
    Ok(basis_of(amount, terms, &plan_prices, &own)
        .or(basis_of(amount, terms, &[], &passed_on))
        .or(is_discounted.then_some(Basis::Discounted)))
}

pub use crate::compat::workflows_pricing_forecast::*;
