//! The job that stops skipped cycles at the provider, and cancels an authorization when its day comes.

use super::schedule;
use crate::{
    domain::{ids::AuthorizationId, pauses::Schedule, problem::Problem},
    store::pauses::OpenPause,
    workflows::{
        Panel, Result,
        authorizations::{self, CancelAuthorization},
        background::jobs::back_off,
        changes::{run_idempotent, submission::Submission},
        charges::CancelCharge,
        sync::SyncTrigger,
    },
};
use crate::{
    domain::{ids::SubscriptionId, subscriptions::Subscription, time::Day},
    workflows::subscriptions::cancellations,
};

/// For every subscription, or `only` for one.
pub async fn run(panel: &Panel, trigger: SyncTrigger, only: Option<SubscriptionId>) -> Result<()> {
    for pause in panel.store.pauses_with_work(panel.clock.today()).await? {
        let is_backing_off = trigger == SyncTrigger::Usual && panel.clock.now() < pause.try_after;
        let subscription = panel.store.subscription_of(pause.authorization_id).await?;
        if is_backing_off || only.is_some_and(|id| id != subscription.id) {
            continue;
        }
        // A cancellation stops the charges too, so it is tried even if they could not be stopped.
        let stopped = cancel_charges(panel, &subscription, &pause).await;
        let problem = match cancel_if_due(panel, &subscription, &pause).await {
            Ok(true) => None,
            Ok(false) => stopped.err(),
            Err(problem) => Some(problem),
        };
        if let Some(problem) = &problem {
            tracing::error!(
                authorization = pause.authorization_id.0,
                cause = problem.log_name(),
                "a pause or a cancellation was not carried out"
            );
        }
        if problem.is_some() || pause.failures > 0 {
            let now = panel.clock.now();
            let mut tx = panel.store.write().await?;
            tx.set_pause_problem(
                &pause,
                problem.as_ref(),
                problem.as_ref().map_or(now, |_| now.plus(back_off(pause.failures))),
            )
            .await?;
            tx.commit().await?;
        }
    }
    Ok(())
}

async fn present_schedule(panel: &Panel, id: AuthorizationId) -> Result<Schedule> {
    schedule(panel, panel.store.authorization(id).await?.ok_or(Problem::NotFound)?).await
}

async fn cancel_charges(
    panel: &Panel,
    subscription: &Subscription,
    pause: &OpenPause,
) -> Result<()> {
    if !panel.provider.can().cancels_charges {
        return Ok(());
    }
    // Held throughout, so that nobody resumes between the decision and the call.
    let _lock = panel.locks.take(&super::lock_key(subscription)).await;
    let subscription = panel.store.subscription_of(pause.authorization_id).await?;
    let is_its_own = |cycle: Day| {
        cycle >= pause.since
            && pause.until.is_none_or(|until| cycle < until)
            && subscription.skips(cycle)
    };
    let open = subscription.mandates.iter().filter(|mandate| mandate.state().can_be_cancelled());
    for charge in open.flat_map(|mandate| &mandate.charges).map(|stored| &stored.charge) {
        if charge.standing.cycle.is_some_and(is_its_own)
            && charge.standing.can_be_cancelled(panel.clock.now())
        {
            let command = CancelCharge { charge: charge.id, reason: pause.reason.clone() };
            match command.run(panel, Submission::of_repeatable_job(pause.user_id)).await {
                // The worklist has a debit that is past its cut-off.
                Ok(_) | Err(Problem::WrongState | Problem::PastCutOff) => {}
                Err(problem) => return Err(problem),
            }
        }
    }
    Ok(())
}

/// Returns whether the subscription is cancelled now.
async fn cancel_if_due(
    panel: &Panel,
    subscription: &Subscription,
    pause: &OpenPause,
) -> Result<bool> {
    let current = subscription.current(panel.clock.today());
    let (id, id_rec) = (current.id(), current.authorization.id_rec.clone().unwrap_or_default());
    let is_due = |schedule: Schedule| {
        schedule.authorization.state.can_be_cancelled() && schedule.is_time_to_leave()
    };
    if pause.until.is_some() || !is_due(present_schedule(panel, id).await?) {
        return Ok(false);
    }
    let command = CancelAuthorization {
        id_rec: id_rec.clone(),
        reach: authorizations::Reach::Subscription,
        reason: pause.reason.clone(),
        churn_reason: None,
    };
    let submission = Submission::of_repeatable_job(pause.user_id);
    let sent = run_idempotent(
        panel,
        submission,
        authorizations::lock_key(&id_rec),
        move |request| async move {
            // Asked again under the lock, since staff may have just taken it back.
            if !is_due(present_schedule(&request.panel, id).await?) {
                return Err(Problem::WrongState);
            }
            authorizations::send_cancellation(request, command).await
        },
    );
    match sent.await {
        Err(Problem::WrongState) => Ok(false),
        Err(problem) => Err(problem),
        Ok(_) => cancellations::send_due(panel, SyncTrigger::Usual).await.map(|()| true),
    }
}
