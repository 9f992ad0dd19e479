//! What staff decide about collection by Pix. It starts as an invitation does, in `invitations`.

use super::{cancellations, load, lock_key, subject};
use crate::{
    domain::{
        changes::{Change, Intent, Subject},
        ids::{PlanId, SubscriptionId},
        pauses::ChurnReason,
        plans::PlanOptions,
        problem::Problem,
    },
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
    },
};

/// Ends it now, with any invitation that is open. The invoices of cycles that have begun are still owed.
pub(crate) async fn end(
    panel: &Panel,
    submission: Submission,
    id: SubscriptionId,
    (reason, churn_reason): (String, Option<ChurnReason>),
) -> Result<Change> {
    let change = run_idempotent(panel, submission, lock_key(id), move |request| async move {
        let (panel, subscription) = (&request.panel, load(&request.panel, id).await?);
        let terms = Some(subscription.latest())
            .filter(|latest| subscription.has_pix_terms(latest))
            .ok_or(Problem::WrongState)?;
        let mut tx = panel.store.write().await?;
        let change = request
            .record(
                &mut tx,
                subject(&subscription),
                Intent::EndPixCollection { reason: reason.clone() },
            )
            .await?;
        tx.save_pix(id, subscription.pix.stopped(panel.clock.today())).await?;
        tx.set_churn_reason(terms.id(), churn_reason).await?;
        for open in subscription.mandates.iter().filter(|mandate| mandate.is_open()) {
            tx.add_cancellation(open.id(), change, &reason).await?;
        }
        tx.commit().await?;
        Ok(change)
    })
    .await?;
    cancellations::send_now(panel).await;
    Ok(change)
}

pub(crate) async fn set_fallback(
    panel: &Panel,
    submission: Submission,
    id: SubscriptionId,
    on: bool,
) -> Result<Change> {
    run_idempotent(panel, submission, lock_key(id), move |request| async move {
        let subscription = load(&request.panel, id).await?;
        if !subscription.mandates.iter().any(|mandate| mandate.is_open()) {
            return Err(Problem::WrongState);
        }
        let mut tx = request.panel.store.write().await?;
        tx.set_fallback(&subscription, on).await?;
        let change =
            request.record(&mut tx, subject(&subscription), Intent::SetFallback { on }).await?;
        tx.commit().await?;
        Ok(change)
    })
    .await
}

pub(crate) async fn set_plan_options(
    panel: &Panel,
    submission: Submission,
    plan: PlanId,
    options: PlanOptions,
) -> Result<Change> {
    run_idempotent(panel, submission, format!("plan-options:{plan}"), move |request| async move {
        let mut tx = request.panel.store.write().await?;
        tx.save_plan_options(plan, &options).await?;
        let intent = Intent::SetPlanOptions {
            falls_back: options.falls_back,
            beneficiary_label: options.beneficiary_label,
            payer_may_leave: options.payer_may_leave,
        };
        let change = request
            .record(&mut tx, Subject { plan_id: Some(plan), ..Subject::default() }, intent)
            .await?;
        tx.commit().await?;
        Ok(change)
    })
    .await
}
