//! The job that makes discounts and skipped months hold at a provider that schedules debits by itself.

use crate::{
    domain::{
        accounts::Staff,
        changes::Intent,
        ids::{AuthorizationId, ChangeId},
        problem::Problem,
        subscriptions::Enforcement,
    },
    workflows::{
        Panel, Result, authorizations,
        background::jobs::back_off,
        changes::{Request, run_idempotent, submission::Submission},
        charges::CancelCharge,
        pricing::{forecast::BillingContext, one_offs, price_check},
        sync::{self, SyncTrigger},
    },
};

pub(crate) async fn run(panel: &Panel, trigger: SyncTrigger) -> Result<()> {
    let backed_off_by = (trigger == SyncTrigger::Usual).then(|| panel.clock.now());
    if panel.store.authorizations_to_enforce(backed_off_by).await?.is_empty() {
        return Ok(());
    }
    // An amount goes to whichever cycle is scheduled next, so the last one must have been seen.
    let is_fresh = async {
        sync::new_charges(panel).await?;
        price_check::run(panel).await
    }
    .await;
    for (id, failures) in panel.store.authorizations_to_enforce(backed_off_by).await? {
        let problem = match &is_fresh {
            Ok(()) => enforce(panel, id).await.err(),
            Err(problem) => Some(problem.clone()),
        };
        if let Some(problem) = &problem {
            tracing::error!(
                authorization = id.0,
                cause = problem.log_name(),
                "a discount or a skipped month was not carried out"
            );
        }
        if problem.is_some() || failures > 0 {
            let try_after = panel.clock.now().plus(back_off(failures));
            let mut tx = panel.store.write().await?;
            tx.set_enforcement_failure(id, problem.as_ref().map(|problem| (problem, try_after)))
                .await?;
            tx.commit().await?;
        }
    }
    Ok(())
}

/// For a command that has just given it work. A task of its own, so that it finishes if the browser leaves.
pub(super) async fn run_now(panel: &Panel) {
    let own = panel.clone();
    let _ = panel.changes.spawn(async move { run(&own, SyncTrigger::Usual).await }).await;
}

async fn enforce(panel: &Panel, id: AuthorizationId) -> Result<()> {
    let context = BillingContext::load(&panel.store, id).await?;
    let key = authorizations::lock_key(context.authorization.id_rec.as_deref().unwrap_or_default());
    for enforcement in context.subscription.enforcements(context.mandate(), panel.clock.now()) {
        let submission = Submission::of_repeatable_job(Staff::PANEL);
        let sent = match enforcement {
            Enforcement::Cancel { charge, reason } => {
                CancelCharge { charge, reason: reason.into() }.run(panel, submission).await
            }
            Enforcement::SetAmount { .. } => {
                run_idempotent(panel, submission, key.clone(), move |request| {
                    set_amount(request, id)
                })
                .await
            }
        };
        match sent {
            // The worklist has a debit that is past its cut-off.
            Ok(_) | Err(Problem::WrongState | Problem::PastCutOff) => {}
            Err(problem) => return Err(problem),
        }
    }
    Ok(())
}

/// Decided again under the authorization's lock, so that it never replaces an amount that staff have just set.
async fn set_amount(request: Request, id: AuthorizationId) -> Result<ChangeId> {
    let context = BillingContext::load(&request.panel.store, id).await?;
    let due = context.subscription.enforcements(context.mandate(), request.panel.clock.now());
    let Some(Enforcement::SetAmount { cycle, amount, is_discount }) = due.last().copied() else {
        return Err(Problem::WrongState);
    };
    one_offs::record_and_send(
        &request,
        &context.authorization,
        (cycle, amount),
        if is_discount {
            Intent::SendDiscount { amount, cycle }
        } else {
            Intent::SetOneOff { before: None, amount, cycle }
        },
    )
    .await
}
