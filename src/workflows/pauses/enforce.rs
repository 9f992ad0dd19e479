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

/// For every authorization, or `only` for one.
pub async fn run(panel: &Panel, trigger: SyncTrigger, only: Option<AuthorizationId>) -> Result<()> {
    for pause in panel.store.pauses_with_work(panel.clock.today()).await? {
        let is_backing_off = trigger == SyncTrigger::Usual && panel.clock.now() < pause.try_after;
        if is_backing_off || only.is_some_and(|id| id != pause.authorization_id) {
            continue;
        }
        // A cancellation stops the charges too, so it is tried even if they could not be stopped.
        let stopped = cancel_charges(panel, &pause).await;
        let problem = match cancel_if_due(panel, &pause).await {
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
                pause.id,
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

async fn cancel_charges(panel: &Panel, pause: &OpenPause) -> Result<()> {
    if !panel.provider.can().cancels_charges {
        return Ok(());
    }
    // Held throughout, so that nobody resumes between the decision and the call.
    let _lock = panel.locks.take(&authorizations::lock_key(&pause.id_rec)).await;
    let pauses =
        panel.store.authorization(pause.authorization_id).await?.ok_or(Problem::NotFound)?.pauses;
    let is_its_own = |cycle| {
        cycle >= pause.since && pause.until.is_none_or(|until| cycle < until) && pauses.skips(cycle)
    };
    for charge in panel.store.charges_of(pause.authorization_id).await?.into_iter().rev() {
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

/// Returns whether the authorization is cancelled now.
async fn cancel_if_due(panel: &Panel, pause: &OpenPause) -> Result<bool> {
    let id = pause.authorization_id;
    let is_due = |schedule: Schedule| {
        schedule.authorization.state.can_be_cancelled() && schedule.is_time_to_leave()
    };
    if pause.until.is_some() || !is_due(present_schedule(panel, id).await?) {
        return Ok(false);
    }
    let command = CancelAuthorization {
        id_rec: pause.id_rec.clone(),
        reason: pause.reason.clone(),
        churn_reason: None,
    };
    let submission = Submission::of_repeatable_job(pause.user_id);
    let sent = run_idempotent(
        panel,
        submission,
        authorizations::lock_key(&pause.id_rec),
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
        other => other.map(|_| true),
    }
}
