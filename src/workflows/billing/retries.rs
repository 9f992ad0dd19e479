//! Later attempts at a charge that found no funds. The bank makes those of the due day by itself.

use super::{Breaker, back_off_after};
use crate::workflows::collection;
use crate::{
    domain::{
        accounts::Staff,
        authorizations::cycles::MAX_LEAD_DAYS,
        billing::retry_day,
        changes::{Intent, Subject},
        charges::{END_OF_TRIES_HOUR, Retry},
        ids::{ChangeId, ChargeId},
        problem::Problem,
        reasons::NO_FUNDS_BY_EVENING,
    },
    workflows::{
        Panel, Result,
        changes::{Request, run_idempotent, submission::Submission},
        charges::{lock_key, sales},
        sync::{self, SyncTrigger},
    },
};

pub async fn ask_for_all(panel: &Panel, trigger: SyncTrigger) -> Result<()> {
    let (now, today) = (panel.clock.now(), panel.clock.today());
    let tried_by =
        if now >= today.at_hour(END_OF_TRIES_HOUR) { today } else { today.plus_days(-1) };
    let backed_off_by = (trigger == SyncTrigger::Usual).then_some(now);
    let mut breaker = Breaker::default();
    let charges =
        panel.store.charges_to_retry(NO_FUNDS_BY_EVENING, (tried_by, today), backed_off_by).await?;
    if !charges.is_empty() && panel.store.billing_state().await?.is_running() {
        // A Pix may have come under another customer. Each payer's own are read below, even if this fails.
        let _ = sync::new_payments(panel).await;
    }
    for id in charges {
        if !panel.store.billing_state().await?.is_running() {
            break;
        }
        let submission = Submission::of_repeatable_job(Staff::PANEL);
        let sent =
            run_idempotent(panel, submission, lock_key(id), move |request| send(request, id)).await;
        let Err(problem) = sent else { continue };
        let mut tx = panel.store.write().await?;
        tx.defer_retry_until(id, now.plus(back_off_after(&problem))).await?;
        tx.set_retry_problem(id, Some(&problem).filter(|problem| **problem != Problem::WrongState))
            .await?;
        tx.commit().await?;
        if problem != Problem::WrongState {
            tracing::error!(charge = id.0, cause = problem.log_name(), "a retry was not scheduled");
        }
        if breaker.trips_on(&problem) {
            return Err(problem);
        }
    }
    Ok(())
}

async fn send(request: Request, id: ChargeId) -> Result<ChangeId> {
    let panel = &request.panel;
    let (store, client) = (&panel.store, panel.merchant_billing()?);
    let sale_token = store
        .charge(id)
        .await?
        .and_then(|charge| charge.standing.sale_token)
        .ok_or(Problem::WrongState)?;
    let sale = sales::refresh(panel, client, &sale_token).await?;

    let (charge, now) = (store.charge(id).await?.ok_or(Problem::WrongState)?, panel.clock.now());
    let authorization =
        store.authorization(charge.authorization_id).await?.ok_or(Problem::WrongState)?;
    let standing = &charge.standing;
    let is_overdue = standing.is_overdue() && !standing.is_being_debited(now);
    let Retry::Possible { until } = standing.retry(&authorization, now.day()) else {
        return Err(Problem::WrongState);
    };
    let day =
        retry_day(standing, until, now.day()).filter(|_| is_overdue).ok_or(Problem::WrongState)?;
    // The payer may have paid by a Pix of their own, and then a retry would take the money twice.
    sales::of_payer(panel, client, authorization.id, standing.due.plus_days(-MAX_LEAD_DAYS))
        .await?;
    let (ledger, debt) = collection::with_ledger(panel, id).await?;
    if !ledger.unexplained_payments(standing.due).is_empty()
        || !debt.charge.is_some_and(|charge| charge.is_retry_wanted)
    {
        return Err(Problem::WrongState);
    }
    let attempts: Vec<&str> =
        sale.facts.iter().filter_map(|fact| fact.instruction_id.as_deref()).collect();
    let (latest, original) = attempts.last().zip(attempts.first()).ok_or(Problem::WrongState)?;

    let subject =
        Subject { plan_id: None, authorization_id: Some(authorization.id), charge_id: Some(id) };
    let change = request
        .intend(subject, Intent::RetryCharge { sale_token: sale_token.clone(), day })
        .await?;
    let (mut tx, ()) = request.conclude(change, client.retry(latest, original, day).await).await?;
    tx.set_retry_problem(id, None).await?;
    tx.look_up_sale(&sale_token, now).await?;
    tx.commit().await?;
    // The answer does not name the new attempt. If this read fails, the look-up above remains.
    let _ = sales::refresh(panel, client, &sale_token).await;
    Ok(change)
}
