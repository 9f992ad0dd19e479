//! What an approved sign-up turns out to be, beside the subscriptions that its payer has.

use super::Ledger;
use crate::domain::authorizations::AuthorizationState;
use crate::domain::{
    ids::{AuthorizationId, SubscriptionId},
    invoices::Invoice,
    sign_up::SignUpOutcome,
    subscriptions::{Mandate, StoredCharge, Subscription},
    time::{Day, Moment},
};

pub struct SignUpDecision {
    pub id: AuthorizationId,
    pub subscription: SubscriptionId,
    /// `None` takes back the closing of a spare, which is then decided afresh.
    pub outcome: Option<SignUpOutcome>,
    /// For a return, the last day that the payer has been billed for.
    pub covered_until: Option<Day>,
    /// The payer's other sign-ups for the same thing, which nobody has approved.
    pub spares: Vec<AuthorizationId>,
}

/// Whether it has been approved, and not yet been held against the payer's other subscriptions.
fn is_undecided(mandate: &Mandate) -> bool {
    mandate.is_sign_up
        && mandate.was_approved
        && matches!(mandate.sign_up_outcome, None | Some(SignUpOutcome::Spare))
}

/// A cycle is skipped whole, so the days of it that were not paid for go free, up to this many. Past that, as
/// on a yearly plan, it is debited, and the worklist has staff settle the days that overlap.
const MOST_FREE_DAYS: i32 = 31;

/// The day by which this sign-up's skipped cycles start, if it has any, for a payer who is billed until `last`.
fn covered_by(mandate: &Mandate, last: Day) -> Option<Day> {
    let start = mandate.calendar()?.starts_from(0).take_while(|start| *start <= last).last()?;
    let until = if mandate.cycle_end(start)?.days_since(last) <= MOST_FREE_DAYS {
        last
    } else {
        start.plus_days(-1)
    };
    (Some(until) >= mandate.terms().first_date).then_some(until)
}

impl Ledger {
    /// One at a time and oldest first, since each decision bears on the next.
    pub fn next_sign_up_decision(&self, now: Moment) -> Option<SignUpDecision> {
        let (subscription, mandate) = self.mandates().find(|(_, mandate)| is_undecided(mandate))?;
        let others: Vec<(&Subscription, &Mandate)> = self
            .alternatives(subscription, mandate)
            .filter(|other| {
                other.subscription_id != subscription.id
                    && other.plan_id == mandate.plan_id
                    && !is_undecided(other)
            })
            .filter_map(|other| self.mandate(other.id()))
            .collect();
        let goes_on = |(its, other): &(&Subscription, &Mandate)| {
            let last_day = its.leaves_on().or(its.latest().last_day());
            its.is_running_under(other)
                && its.latest().plan_id == mandate.plan_id
                && its.leaves_on().is_none()
                && last_day.is_none_or(|last| Some(last) >= mandate.terms().first_date)
        };
        let starts_its_subscription = subscription
            .mandates
            .iter()
            .all(|one| one.id() == mandate.id() || !subscription.opens_its_page(one));
        // Once a cycle has been debited, staff must choose what to refund, and the worklist asks them.
        let has_debited = mandate
            .charges
            .iter()
            .any(|charge| charge.status().cycle.is_some() && charge.took_money());
        let covered_until = others
            .iter()
            .filter_map(|(its, _)| self.last_billed_day(its, now))
            .max()
            .and_then(|last| covered_by(mandate, last));

        // The sign-up that it lost to has been cancelled since, and the payer has approved this one instead.
        if mandate.sign_up_outcome.is_some()
            && mandate.state() == AuthorizationState::Live
            && !others.iter().any(goes_on)
            && mandate.cancellation_sent_at.is_none()
        {
            return Some(SignUpDecision {
                id: mandate.id(),
                subscription: subscription.id,
                outcome: None,
                covered_until: None,
                spares: Vec::new(),
            });
        }
        let outcome = match mandate.sign_up_outcome {
            Some(SignUpOutcome::Spare) => SignUpOutcome::Repeat,
            _ if !mandate.is_live() || has_debited => SignUpOutcome::New,
            _ if starts_its_subscription && others.iter().any(goes_on) => SignUpOutcome::Repeat,
            _ if covered_until.is_some() => SignUpOutcome::Return,
            _ => SignUpOutcome::New,
        };
        let is_spare = |(its, other): &&(&Subscription, &Mandate)| {
            other.is_sign_up
                && other.sign_up_outcome.is_none()
                && !its.mandates.iter().any(|one| its.opens_its_page(one))
        };
        Some(SignUpDecision {
            id: mandate.id(),
            subscription: subscription.id,
            outcome: Some(outcome),
            covered_until: covered_until.filter(|_| outcome == SignUpOutcome::Return),
            spares: others
                .iter()
                .filter(is_spare)
                .filter(|_| mandate.is_live())
                .map(|(_, other)| other.id())
                .collect(),
        })
    }

    /// The last day of the cycles that a subscription has been billed for, and will be before it ends.
    fn last_billed_day(&self, subscription: &Subscription, now: Moment) -> Option<Day> {
        let last = subscription.leaves_on().or(subscription.latest().last_day());
        let coming = last.map(|last| subscription.debits(now, last)).unwrap_or_default();
        let ends = coming.iter().filter_map(|debit| {
            subscription.mandate(debit.authorization_id)?.cycle_end(debit.cycle.cycle)
        });
        ends.chain(self.billed_until(subscription.id)).max()
    }

    /// The last day of the period that a payer who leaves today has paid for, or owes for.
    pub fn last_day_on_leaving(&self, subscription: &Subscription, today: Day) -> Day {
        let counts = |invoice: &&Invoice| {
            invoice.is_paid_up()
                || invoice.is_outstanding() && invoice.cycle.is_some_and(|first| first <= today)
        };
        self.invoices_of(subscription.id)
            .filter(counts)
            .filter_map(|invoice| invoice.cycle_end)
            .fold(today, Day::max)
    }
}

impl Mandate {
    /// What was paid on authorizing a sign-up that the panel then cancelled, until it is refunded.
    pub fn payment_to_return(&self) -> Option<&StoredCharge> {
        let is_cancelled =
            matches!(self.sign_up_outcome, Some(SignUpOutcome::Repeat | SignUpOutcome::Spare));
        self.charges.iter().find(|charge| {
            is_cancelled
                && charge.status().cycle.is_none()
                && charge.took_money()
                && charge.status().amount.is_none_or(|amount| amount > charge.charge.refunded)
        })
    }
}
