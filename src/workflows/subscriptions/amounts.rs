//! A file's amount for any coming cycle. The subscription keeps it, so that it holds however the cycle comes
//! to be collected. The next cycle's also goes to its authorization at once.

use super::{load, lock_key};
use crate::{
    domain::{
        changes::{Change, Intent, Subject},
        ids::SubscriptionId,
        money::Money,
        pricing::{Confirmations, period_of},
        problem::Problem,
        subscriptions::{Mandate, Subscription},
        time::{Day, Moment},
    },
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
        pricing::one_offs::{self, SetOneOff},
    },
};

/// The terms that bill `cycle`, and whether it is their next debit. Fails if it cannot be given this amount.
pub(crate) fn check(
    subscription: &Subscription,
    cycle: Day,
    amount: Money,
    now: Moment,
) -> Result<(&Mandate, bool)> {
    let mut open = subscription
        .debits(now, subscription.day_after_cycles(cycle, 0))
        .into_iter()
        .filter(|one| one.cycle.is_open());
    let debit = open.find(|one| one.cycle.cycle == cycle).ok_or(Problem::ChangedSincePreview)?;
    let mandate = subscription.mandate(debit.authorization_id).ok_or(Problem::NotFound)?;
    if debit.is_by_pix {
        return Ok((mandate, false));
    }
    one_offs::check_amount(&mandate.authorization, amount)?;
    let is_next = subscription
        .find_cycle(mandate, now.day(), |_| true)
        .is_some_and(|next| next.cycle == cycle);
    if is_next || mandate.takes_later_amounts() {
        Ok((mandate, is_next))
    } else {
        Err(Problem::NotNextCycle)
    }
}

pub(crate) struct SetCycleAmount {
    pub subscription: SubscriptionId,
    pub cycle: Day,
    pub amount: Money,
}

impl SetCycleAmount {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { subscription: id, cycle, amount } = self;
        let subscription = load(panel, id).await?;
        let (mandate, is_next) = check(&subscription, cycle, amount, panel.clock.now())?;
        let confirmed = Confirmations { drastic_amount: Some(amount), left_by_split: None };
        if is_next {
            let command =
                SetOneOff { id_rec: mandate.handle(), amount, cycle: Some(cycle), confirmed };
            let change = command.run(panel, submission).await?;
            let mut tx = panel.store.write().await?;
            tx.set_cycle_amount(mandate.id(), period_of(mandate.terms(), cycle), amount).await?;
            tx.commit().await?;
            return Ok(change);
        }
        one_offs::check_split(panel, &mandate.authorization, amount, confirmed).await?;
        let change = run_idempotent(panel, submission, lock_key(id), move |request| async move {
            let subscription = load(&request.panel, id).await?;
            let (mandate, _) = check(&subscription, cycle, amount, request.panel.clock.now())?;
            let intent = Intent::SetOneOff {
                before: subscription.cycle_amount(mandate, cycle),
                amount,
                cycle,
            };
            let mut tx = request.panel.store.write().await?;
            tx.set_cycle_amount(mandate.id(), period_of(mandate.terms(), cycle), amount).await?;
            let change = request
                .record(
                    &mut tx,
                    Subject { authorization_id: Some(mandate.id()), ..Subject::default() },
                    intent,
                )
                .await?;
            tx.commit().await?;
            Ok(change)
        })
        .await?;
        panel.wakeups.jobs_due.notify_one();
        Ok(change)
    }
}
