//! What the panel was to do for a subscription, and could not.

use super::{ANSWER_TIME, WorkItem};
use crate::domain::{
    attention::{Cause, Concern},
    ledger::Context,
    subscriptions::{Mandate, Subscription},
};

pub(super) fn items(
    subscription: &Subscription,
    mandate: &Mandate,
    context: &Context,
) -> Vec<WorkItem> {
    let mut items: Vec<WorkItem> = Vec::new();
    if let Some((one_off, change)) = mandate.one_offs.last().zip(mandate.last_one_off_change)
        && !one_off.is_confirmed
        && subscription.replacing_cycle(mandate, one_off.cycle).is_none()
        && mandate.is_live()
        && context.now.since(one_off.set_at) >= ANSWER_TIME
    {
        let item = WorkItem::of_mandate(
            format!("one-off:{change}"),
            (Concern::Unknown, Cause::OneOffInDoubt),
            Some(one_off.cycle),
            mandate,
        );
        items.push(WorkItem { at_stake: Some(one_off.amount), ..item });
    }
    if let (Some(old), Some(invitation), Some(_)) = (
        subscription.predecessor(mandate),
        mandate.authorization.invitation_id,
        &mandate.replacement_problem,
    ) {
        let item = WorkItem::of_mandate(
            format!("handover:{invitation}"),
            (Concern::Job, Cause::HandoverStuck),
            mandate.boundary,
            old,
        );
        items.push(WorkItem { problem: mandate.replacement_problem.clone(), ..item });
    }
    if mandate.cancellation_problem.is_some() && mandate.state().can_be_cancelled() {
        let item = WorkItem::of_mandate(
            format!("cancellation:{}", mandate.id()),
            (Concern::Job, Cause::CancellationStuck),
            mandate.terms().first_date,
            mandate,
        );
        items.push(WorkItem { problem: mandate.cancellation_problem.clone(), ..item });
    }
    if mandate.enforcement_problem.is_some()
        && !subscription.enforcements(mandate, context.now).is_empty()
    {
        let day = subscription.next_debit_of(mandate, context.now).map(|(day, _)| day);
        let item = WorkItem::of_mandate(
            format!("enforcement:{}", mandate.id()),
            (Concern::Job, Cause::EnforcementStuck),
            day,
            mandate,
        );
        items.push(WorkItem { problem: mandate.enforcement_problem.clone(), ..item });
    }
    if subscription.latest().id() == mandate.id() {
        let today = context.now.day();
        if let Some((cycle, price)) = subscription
            .first_mispriced(today)
            .filter(|_| subscription.pending_change(today).is_none_or(Mandate::is_live))
        {
            let key = format!("discount:{}:{}", mandate.id(), price.centavos());
            let item = WorkItem::of_mandate(
                key,
                (Concern::Price, Cause::DiscountBlocked),
                Some(cycle),
                mandate,
            );
            items.push(WorkItem { at_stake: Some(price), ..item });
        }
        for pause in subscription.pauses.iter().filter(|pause| pause.problem.is_some()) {
            let (cause, day) =
                pause.until.map_or((Cause::CancellationStuck, pause.since.plus_days(-1)), |_| {
                    (Cause::PauseStuck, pause.since)
                });
            let item = WorkItem::of_mandate(
                format!("pause:{}", pause.id),
                (Concern::Job, cause),
                Some(day),
                mandate,
            );
            items.push(WorkItem { problem: pause.problem.clone(), ..item });
        }
    }
    items
}
