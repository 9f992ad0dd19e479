//! Writes the notice of a plan's new price, and the correction when that price is called off.

use std::time::Duration;

use super::{
    Draft, GONE,
    payers::{addressee, ready},
};
use crate::{
    domain::{
        mail::{MessageKind, MessageState},
        money::Money,
        pricing::{Basis, forecast::UpcomingCycle},
        problem::Problem,
        time::Day,
    },
    store::mail::Message,
    workflows::{Panel, Result},
};

/// A price that is changed again within this time was a slip.
const CORRECTION: Duration = Duration::from_hours(72);

pub(super) async fn change(panel: &Panel, message: &mut Message) -> Result<Draft> {
    let own = panel
        .store
        .authorization(message.authorization_id.ok_or(Problem::NotFound)?)
        .await?
        .ok_or(Problem::NotFound)?;
    let (subscription, now) = (panel.store.subscription_of(own.id).await?, panel.clock.now());
    let mandate = subscription.mandate(own.id).ok_or(Problem::NotFound)?;
    let price = |cycle: Day, plan: Option<Money>| subscription.price_at(mandate, cycle, plan);
    let notices = panel.store.price_notices(own.id).await?;
    let told = notices.iter().find(|notice| notice.state == MessageState::Sent);
    // A price that was corrected before its notice went out is one that the payer never knew.
    let is_corrected = |notice: &&Message| {
        let is_untold =
            told.is_none_or(|told| told.id < notice.id && told.new_price != notice.new_price);
        is_untold
            && (notice.kind, notice.state) == (MessageKind::PriceChange, MessageState::Dropped)
            && panel.clock.now().since(notice.at) < CORRECTION
    };
    let (old, new) =
        (notices.iter().rfind(is_corrected).unwrap_or(message).old_price, message.new_price);
    // The first cycle that may get it. There is none if the change was taken back, or the payer leaves first.
    let gets_it = |cycle: &&UpcomingCycle| {
        cycle.basis != Basis::OneOff
            && [cycle.amount, cycle.alternative].contains(&price(cycle.cycle, new))
    };
    let debits = subscription.debits(now, now.day().plus_months(24));
    message.first_debit = debits
        .iter()
        .filter(|debit| debit.authorization_id == own.id)
        .map(|debit| &debit.cycle)
        .find(gets_it)
        .map(|cycle| cycle.due);
    let is_known = told.is_some_and(|told| {
        told.new_price == message.new_price && told.first_debit <= message.first_debit
    });
    match message.first_debit.and_then(|from| Some((from, price(from, old)?, price(from, new)?))) {
        Some((from, old, new)) if old != new && !is_known && own.can_be_priced() => {
            let letter =
                addressee(panel, &own).await?.price_change((old, new), from, mandate.is_live());
            ready(panel, &own, letter).await
        }
        _ => Ok(GONE),
    }
}

/// Only for a payer whose last word from us is of a price that they will not be charged.
pub(super) async fn withdrawal(panel: &Panel, message: &Message) -> Result<Draft> {
    let id = message.authorization_id.ok_or(Problem::NotFound)?;
    let (subscription, notices) =
        (panel.store.subscription_of(id).await?, panel.store.price_notices(id).await?);
    let mandate = subscription.mandate(id).ok_or(Problem::NotFound)?;
    if panel.store.has_unknown_change(id).await? {
        return Ok(Draft::Later(
            panel.clock.now().plus(crate::workflows::background::jobs::back_off(0)),
        ));
    }
    if mandate.is_withdrawn {
        // A change of terms was called off. If the whole subscription was, the old terms do not go on.
        let (Some(old), Some(from)) = (
            subscription.predecessor(mandate).filter(|old| old.is_live()),
            mandate.terms().first_date,
        ) else {
            return Ok(GONE);
        };
        let Some(present) = subscription
            .price_at(old, from, old.plan_price().on(from).0)
            .filter(|_| subscription.pending_change(panel.clock.today()).is_none())
        else {
            return Ok(GONE);
        };
        return ready(
            panel,
            &old.authorization,
            addressee(panel, &old.authorization).await?.change_withdrawn(present, from),
        )
        .await;
    }
    let told = notices.iter().find(|notice| notice.state == MessageState::Sent);
    let Some((told, from)) = told.and_then(|told| told.new_price.zip(told.first_debit)) else {
        return Ok(GONE);
    };
    let price = |plan: Option<Money>| subscription.price_at(mandate, from, plan);
    let present = price(mandate.authorization.plan_amount);
    // Another scheduled price has a notice of its own, which takes the place of the first.
    let is_replaced = mandate.price_change.is_some_and(|(_, next)| price(Some(next)) != present);
    match price(Some(told)).zip(present) {
        Some((told, present))
            if told != present && !is_replaced && subscription.is_running_under(mandate) =>
        {
            let own = &mandate.authorization;
            ready(panel, own, addressee(panel, own).await?.price_withdrawn(told, present, from))
                .await
        }
        _ => Ok(GONE),
    }
}
