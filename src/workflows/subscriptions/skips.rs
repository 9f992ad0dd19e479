//! Skipping a named month, for one subscription or for a whole plan.

use super::{enforce, load, lock_key, subject};
use crate::{
    domain::{
        authorizations::cycles::MAX_LEAD_DAYS,
        changes::{Change, Intent, Subject},
        form::{Fault, Field},
        ids::{LedgerId, PlanId},
        ledger::Ledger,
        money::Money,
        pauses::LONGEST_MONTHS,
        problem::Problem,
        reports::Month,
        subscriptions::{Mandate, Subscription},
        time::{Day, Moment},
    },
    store::terms::Skipper,
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
        sync,
    },
};

const LEDGERS_AT_ONCE: usize = 500;

/// The months that have yet to begin, for a year.
pub(crate) fn choices(today: Day) -> impl Iterator<Item = Month> {
    (1..=LONGEST_MONTHS).map(move |ahead| Month::of(today).plus(ahead))
}

/// Until its first cycle may be scheduled, since a debit that was cancelled cannot be brought back.
pub(crate) fn can_be_undone(month: Month, today: Day) -> bool {
    today.plus_days(MAX_LEAD_DAYS) < month.first()
}

/// What skipping a month would take away.
#[derive(Default)]
pub(crate) struct Preview {
    pub cycles: i64,
    pub amount: Money,
    /// The cycles of that month that are paid already, or whose debit cannot be stopped.
    pub too_late: Vec<Day>,
}

impl Preview {
    pub fn of(ledger: &Ledger, subscription: &Subscription, month: Month, now: Moment) -> Self {
        let mut preview = Self::default();
        preview.add(ledger, subscription, (month, None), now);
        preview
    }

    fn add(
        &mut self,
        ledger: &Ledger,
        subscription: &Subscription,
        (month, plan): (Month, Option<PlanId>),
        now: Moment,
    ) {
        let is_reached = |mandate: &Mandate, cycle: Day| {
            Month::of(cycle) == month && plan.is_none_or(|plan| mandate.plan_id == Some(plan))
        };
        for debit in subscription.debits(now, month.last().plus_days(MAX_LEAD_DAYS)) {
            let Some(mandate) = subscription
                .mandate(debit.authorization_id)
                .filter(|one| is_reached(one, debit.cycle.cycle))
            else {
                continue;
            };
            let charge = mandate.charge_of(debit.cycle.cycle).filter(|_| !debit.is_by_pix);
            if charge.is_some_and(|charge| {
                mandate.authorization.biller.is_some() || !charge.status().can_be_cancelled(now)
            }) {
                self.too_late.push(debit.cycle.cycle);
            } else {
                (self.cycles, self.amount) =
                    (self.cycles + 1, self.amount + debit.cycle.amount.unwrap_or_default());
            }
        }
        let paid = ledger.invoices_of(subscription.id).filter(|one| {
            one.paid > Money::ZERO && plan.is_none_or(|plan| one.plan_id == Some(plan))
        });
        self.too_late.extend(
            paid.filter_map(|invoice| invoice.cycle).filter(|cycle| Month::of(*cycle) == month),
        );
    }
}

pub(crate) async fn preview(panel: &Panel, whose: Skipper, month: Month) -> Result<Preview> {
    let (ids, own, plan): (Vec<LedgerId>, _, _) = match whose {
        Skipper::Subscription(id) => (vec![load(panel, id).await?.ledger_id], Some(id), None),
        Skipper::Plan(id) => (panel.store.ledgers_on_plan(id).await?, None, Some(id)),
    };
    let mut preview = Preview::default();
    for some in ids.chunks(LEDGERS_AT_ONCE) {
        for ledger in panel.store.ledgers(some).await? {
            for subscription in
                ledger.subscriptions.iter().filter(|one| own.is_none_or(|id| one.id == id))
            {
                preview.add(&ledger, subscription, (month, plan), panel.clock.now());
            }
        }
    }
    Ok(preview)
}

pub(crate) struct SkipMonth {
    pub whose: Skipper,
    pub month: Month,
    /// False takes a skip back.
    pub on: bool,
}

impl SkipMonth {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { whose, month, on } = self;
        let key = match whose {
            Skipper::Subscription(id) => lock_key(id),
            Skipper::Plan(id) => format!("plan-options:{id}"),
        };
        let change = run_idempotent(panel, submission, key, move |request| async move {
            let (panel, today) = (&request.panel, request.panel.clock.today());
            if !choices(today).any(|choice| choice == month) {
                let (first, last) = (
                    Month::of(today).plus(1).first(),
                    Month::of(today).plus(LONGEST_MONTHS).last(),
                );
                return Err(Problem::at(Field::Month, Fault::DateOutside(first, last)));
            }
            if !on && !can_be_undone(month, today) {
                return Err(Problem::PastCutOff);
            }
            if panel.provider.can().bills_cycles {
                // A charge may just have been scheduled. If the provider is down, the job finds it later.
                let _ = sync::new_charges(panel).await;
            }
            let subject = match whose {
                Skipper::Plan(id) => Subject { plan_id: Some(id), ..Subject::default() },
                Skipper::Subscription(id) => {
                    let subscription = load(panel, id).await?;
                    if !subscription.latest().authorization.can_be_priced() {
                        return Err(Problem::NotBilledHere);
                    }
                    if let Some(cycle) =
                        preview(panel, whose, month).await?.too_late.first().filter(|_| on)
                    {
                        return Err(Problem::at(Field::Month, Fault::CannotSkip(*cycle)));
                    }
                    subject(&subscription)
                }
            };
            let mut tx = panel.store.write().await?;
            tx.set_month_skipped(whose, month.first(), on).await?;
            let change = request
                .record(&mut tx, subject, Intent::SkipMonth { month: month.first(), on })
                .await?;
            tx.commit().await?;
            Ok(change)
        })
        .await?;
        match whose {
            Skipper::Subscription(_) => enforce::run_now(panel).await,
            Skipper::Plan(_) => panel.wakeups.jobs_due.notify_one(),
        }
        Ok(change)
    }
}
