//! The items that no one payer's ledger can tell. They are few, so each read of the worklist derives them.

use super::{ANSWER_TIME, WorkItem};
use crate::domain::problem::Problem;
use crate::domain::{
    attention::{Cause, Concern},
    changes::{Change, Intent},
    ids::{AuthorizationId, DeliveryId, EndpointId, InvitationId, PlanId},
    money::Money,
    pricing::price_history::{PriceChange, PriceChangeState},
    time::{Day, Moment},
};

/// An authorization usually shows within this time of its invitation.
const LINKING_TIME: std::time::Duration = std::time::Duration::from_mins(5);

#[derive(Default)]
pub struct Facts {
    /// Each with its charge's amount, or else its authorization's price.
    pub unanswered_changes: Vec<(Change, Option<Money>)>,
    pub price_changes: Vec<(PriceChange, PlanId)>,
    pub endpoints: Vec<EndpointHealth>,
    pub unlinked: Vec<Unlinked>,
    /// Since when the mail server has failed, and what it says.
    pub mail_outage: Option<(Moment, String)>,
    pub other_sales: Vec<OtherSales>,
    /// When a restore lost something, the time of its backup, and whether what it lost is known.
    pub restore: Option<(Moment, Option<Moment>, bool)>,
    /// The last cycle that a stop of billing has left unbilled and unpaid, and what all of them come to.
    pub stopped_cycles: Option<(Day, Money)>,
}

#[derive(sqlx::FromRow)]
pub struct EndpointHealth {
    pub id: EndpointId,
    /// Set once it has failed for long enough to tell staff.
    pub failing_since: Option<Moment>,
    /// The last event that ran out of attempts.
    pub last_failed: Option<DeliveryId>,
    pub last_failed_at: Option<Moment>,
}

/// A waiting invitation that several authorizations fit.
#[derive(sqlx::FromRow)]
pub struct Unlinked {
    pub id: InvitationId,
    pub authorization_id: AuthorizationId,
    pub created_at: Moment,
    pub amount: Money,
}

/// The account's other sales, or their refunds, taken together.
#[derive(sqlx::FromRow)]
pub struct OtherSales {
    /// It names one of its own sales, so that it is never the key of a sum already closed.
    pub key: String,
    pub at: Moment,
    pub amount: Option<Money>,
}

/// In the order of their keys.
pub fn items(facts: Facts, now: Moment) -> Vec<WorkItem> {
    let mut items: Vec<WorkItem> = Vec::new();
    for (change, amount) in facts
        .unanswered_changes
        .into_iter()
        .filter(|(change, _)| now.since(change.at) > ANSWER_TIME)
    {
        let own_amount = match &change.intent {
            Intent::Refund { amount, .. } => Some(*amount),
            Intent::EditPlan { edit: terms, .. } | Intent::CreatePlan { terms, .. } => terms.amount,
            _ => None,
        };
        items.push(WorkItem {
            at_stake: own_amount.or(amount),
            authorization_id: change.subject.authorization_id,
            charge_id: change.subject.charge_id,
            plan_id: change.subject.plan_id,
            intent: Some(change.intent),
            ..WorkItem::new(
                format!("change:{}", change.id),
                Concern::Unknown,
                Cause::Unconfirmed,
                Some(change.at.day()),
            )
        });
    }
    for (change, plan) in facts
        .price_changes
        .into_iter()
        .filter(|(one, _)| one.state != PriceChangeState::Pending || one.problem.is_some())
    {
        let item = WorkItem::new(
            format!("price-change:{}", change.id),
            Concern::Job,
            Cause::PriceChangeStuck,
            Some(change.day),
        );
        items.push(WorkItem { at_stake: Some(change.amount), plan_id: Some(plan), ..item });
    }
    for EndpointHealth { id, failing_since, last_failed, last_failed_at } in facts.endpoints {
        let (suffix, cause, at) = match (failing_since, last_failed) {
            (Some(since), _) => (since.0, Cause::EndpointFailing, failing_since),
            (None, Some(delivery)) => (delivery.0, Cause::EventsUndelivered, last_failed_at),
            (None, None) => continue,
        };
        items.push(WorkItem::new(
            format!("endpoint:{id}:{suffix}"),
            Concern::Job,
            cause,
            at.map(Moment::day),
        ));
    }
    if let Some((since, words)) = facts.mail_outage {
        let item = WorkItem::new(
            format!("mail:{}", since.0),
            Concern::Job,
            Cause::MailFailing,
            Some(since.day()),
        );
        items.push(WorkItem { problem: Some(Problem::Mail(words)), ..item });
    }
    if let Some((at, backup_at, is_known)) = facts.restore {
        let cause = if is_known { Cause::Restored } else { Cause::RestoredFromBackupAlone };
        items.push(WorkItem::new(
            format!("restore:{}", at.0),
            Concern::Unknown,
            cause,
            backup_at.map(Moment::day),
        ));
    }
    for one in facts.unlinked.into_iter().filter(|one| now.since(one.created_at) > LINKING_TIME) {
        let item = WorkItem::new(
            format!("unlinked:{}", one.id),
            Concern::Unknown,
            Cause::Unlinked,
            Some(one.created_at.day()),
        );
        items.push(WorkItem {
            at_stake: Some(one.amount),
            authorization_id: Some(one.authorization_id),
            ..item
        });
    }
    for OtherSales { key, at, amount } in facts.other_sales {
        let cause = if key.starts_with(Cause::OtherPayments.code()) {
            Cause::OtherPayments
        } else {
            Cause::OtherRefunds
        };
        items.push(WorkItem {
            at_stake: amount,
            ..WorkItem::new(key, Concern::Money, cause, Some(at.day()))
        });
    }
    if let Some((last, total)) = facts.stopped_cycles {
        let item = WorkItem::new(
            format!("billing-stopped:{}", last.iso()),
            Concern::Unregistered,
            Cause::BillingStopped,
            Some(last),
        );
        items.push(WorkItem { at_stake: Some(total), ..item });
    }
    items.sort_by(|one, other| one.key.cmp(&other.key));
    items
}
