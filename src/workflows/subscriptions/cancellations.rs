//! Calling off an invitation or a change of terms, and the job that cancels whatever must go with a
//! subscription. Each authorization is queued, since one that awaits its payer may not have shown yet.

use super::load;
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent, Subject},
        form::{Field, Form},
        ids::SubscriptionId,
        problem::Problem,
        subscriptions::Mandate,
    },
    workflows::{
        Panel, Result,
        authorizations::{CancelAuthorization, Reach},
        background::jobs::back_off,
        changes::{run_idempotent, submission::Submission},
        sync::SyncTrigger,
    },
};

/// It goes to the provider, whose merchants are Brazilian.
const WITHDRAWN: &str = "Alteração retirada";

/// The subscription `Id` goes on under its present terms.
pub async fn withdraw_change(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    withdraw(
        panel,
        Submission::of_form(staff, form)?,
        SubscriptionId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?,
    )
    .await
}

pub(crate) async fn withdraw(
    panel: &Panel,
    submission: Submission,
    id: SubscriptionId,
) -> Result<Change> {
    // Under the jobs' lock, so that the old authorization is not being cancelled to make way for this one.
    let change = run_idempotent(panel, submission, "jobs".into(), move |request| async move {
        let (panel, subscription) = (&request.panel, load(&request.panel, id).await?);
        let pending =
            subscription.pending_change(panel.clock.today()).ok_or(Problem::WrongState)?;
        let subject = Subject { authorization_id: Some(pending.id()), ..Subject::default() };
        let mut tx = panel.store.write().await?;
        let change = request
            .record(
                &mut tx,
                subject,
                Intent::WithdrawChange { first_date: pending.terms().first_date },
            )
            .await?;
        tx.add_cancellation(pending.id(), change, WITHDRAWN).await?;
        tx.commit().await?;
        Ok(change)
    })
    .await?;
    send_now(panel).await;
    Ok(change)
}

/// Ends a subscription whose invitation has no authorization yet. It is cancelled if it ever shows.
pub(crate) async fn withdraw_invitation(
    panel: &Panel,
    submission: Submission,
    id: SubscriptionId,
    reason: String,
) -> Result<Change> {
    let change = run_idempotent(
        panel,
        submission,
        format!("subscription:{id}"),
        move |request| async move {
            let (panel, subscription) = (&request.panel, load(&request.panel, id).await?);
            let open: Vec<&Mandate> =
                subscription.mandates.iter().filter(|mandate| mandate.is_open()).collect();
            let last = open.last().ok_or(Problem::WrongState)?;
            let intent = Intent::RevokeLink {
                reference: last.authorization.reference.clone().unwrap_or_default(),
            };
            let mut tx = panel.store.write().await?;
            let change = request
                .record(
                    &mut tx,
                    Subject { authorization_id: Some(last.id()), ..Subject::default() },
                    intent,
                )
                .await?;
            for mandate in open {
                tx.add_cancellation(mandate.id(), change, &reason).await?;
            }
            tx.commit().await?;
            Ok(change)
        },
    )
    .await?;
    send_now(panel).await;
    Ok(change)
}

/// A task of its own, so that it finishes if the browser leaves. It records its own failures.
pub(crate) async fn send_now(panel: &Panel) {
    let own = panel.clone();
    let _ = panel.changes.spawn(async move { send_due(&own, SyncTrigger::Usual).await }).await;
}

pub(crate) fn send_due(
    panel: &Panel,
    trigger: SyncTrigger,
) -> futures_util::future::BoxFuture<'_, Result<()>> {
    // Boxed, since a cancellation may in turn call this.
    Box::pin(async move {
        for due in panel.store.due_cancellations().await? {
            if trigger == SyncTrigger::Usual && panel.clock.now() < due.try_after {
                continue;
            }
            // It may have been called off while the earlier ones were being sent.
            if !panel.store.is_cancellation_due(&due.id_rec).await? {
                continue;
            }
            let command = CancelAuthorization {
                id_rec: due.id_rec,
                reach: Reach::Authorization,
                reason: due.reason,
                churn_reason: None,
            };
            match command.run(panel, Submission::of_repeatable_job(due.user_id)).await {
                Ok(_) | Err(Problem::WrongState) => {}
                Err(problem) => {
                    tracing::error!(
                        authorization = due.authorization_id.0,
                        cause = problem.log_name(),
                        "an authorization was not cancelled"
                    );
                    let mut tx = panel.store.write().await?;
                    tx.defer_cancellation(
                        due.authorization_id,
                        &problem,
                        panel.clock.now().plus(back_off(due.failures)),
                    )
                    .await?;
                    tx.commit().await?;
                }
            }
        }
        Ok(())
    })
}
