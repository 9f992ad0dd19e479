//! What a payer who is collected by Pix is offered, so that debits can take over.

use crate::{
    domain::{
        authorizations::AuthorizationState,
        invitations::{Offer, TOKEN_FIRST_PAYMENT_CENTAVOS, suggested_first_date},
        money::Money,
        plans::Plan,
        pricing::forecast::PlanPrice,
        subscriptions::Subscription,
    },
    workflows::{Panel, Result, pricing::forecast::plan_price},
};

/// Its present terms, from the first cycle that has no invoice. `None` if there is nothing left to debit, or
/// no authorization could carry its discount.
pub(super) async fn offer(
    panel: &Panel,
    subscription: &Subscription,
) -> Result<Option<(Plan, Offer, PlanPrice)>> {
    let (today, can) = (panel.clock.today(), panel.provider.can());
    let Some(terms) = subscription.pix_terms().filter(|_| subscription.leaves_on().is_none())
    else {
        return Ok(None);
    };
    let plan = panel
        .store
        .plan_by_provider_id(terms.terms().plan_provider_id.as_deref().unwrap_or_default())
        .await?;
    let Some(plan) =
        plan.filter(|plan| plan.is_enabled() && plan.terms.frequency == terms.terms().frequency)
    else {
        return Ok(None);
    };
    let earliest = suggested_first_date(today, can);
    let offer = || {
        let first_date = subscription.pix_cycles().find(|cycle| {
            *cycle >= earliest
                && !subscription.has_pix_invoice(*cycle)
                && !subscription.skips(*cycle)
        })?;
        let discount = subscription.discount_from(first_date);
        let (mode, amount) =
            subscription.terms_for_discount(terms, first_date, !can.bills_cycles).ok()?;
        let first_payment =
            can.needs_first_payment.then(|| Money::from_centavos(TOKEN_FIRST_PAYMENT_CENTAVOS));
        let offer = Offer {
            mode,
            amount,
            frequency: terms.terms().frequency?,
            first_date,
            last_date: terms.last_day(),
            first_payment,
        };
        discount.is_none_or(|one| !one.is_full_for_good()).then_some(offer)
    };
    let Some(offer) = offer() else { return Ok(None) };
    if panel.store.billing_state().await?.is_ineligible {
        return Ok(None);
    }
    let price = subscription.offered_price(plan_price(panel, &plan).await?, offer.first_date);
    Ok(Some((plan, offer, price)))
}

/// The link of an invitation that the payer can still approve.
pub(super) fn open_link(subscription: &Subscription) -> Option<String> {
    let mut open = subscription
        .mandates
        .iter()
        .filter(|one| one.is_open() && !subscription.has_pix_terms(one));
    open.rfind(|one| one.state() != AuthorizationState::Live && !one.authorization.is_code_lost)?
        .token
        .clone()
}
