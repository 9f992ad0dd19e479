//! A new price for a plan on a chosen day.

use super::{
    Panel, Result,
    changes::{Request, once},
    plans::{fresh_plan, send_edit, topic},
};
use crate::domain::{
    change::{Change, Intent, Subject},
    form::{Fault, Field, Form, Reader},
    ids::ChangeId,
    money::Money,
    plan::{Plan, PlanTerms},
    price_history::{PriceChange, PriceChangeState as State},
    pricing::check_confirmed,
    problem::Problem,
    staff::Staff,
    time::Day,
};

/// Replaces the plan's scheduled change, if it has one.
pub async fn schedule(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let (plan, today) = (plan_in(panel, form).await?, panel.clock.today());
    let mut reader = Reader::new(form);
    let amount = reader.required(Field::Amount, |typed| {
        Some(Money::parse(typed)?)
            .filter(|amount| Some(*amount) != plan.terms.amount)
            .ok_or(Fault::Unchanged)
    });
    let day = reader.required(Field::Day, |typed| {
        Some(Day::parse(typed)?).filter(|day| *day >= today).ok_or(Fault::DateInPast)
    });
    let (day, amount) = reader.finish(|| day.zip(amount))?;
    check_confirmed(form, plan.terms.amount, amount)?;
    if let Some(split) = plan.terms.active_split() {
        split.check_fits(form, amount, Field::Amount)?;
    }
    once(panel, staff, form, topic(form), move |request| async move {
        let panel = &request.panel;
        let earlier = panel.store.open_price_change(&plan.provider_id).await?;
        let mut tx = panel.store.write().await?;
        if let Some(earlier) = earlier {
            tx.set_price_change_state(earlier.id, State::Cancelled, None).await?;
        }
        tx.add_price_change(plan.id, request.origin.user, (day, amount), panel.clock.now()).await?;
        let intent = Intent::SchedulePrice { before: plan.terms.amount, amount, day };
        let change = request.record(&mut tx, subject(&plan), intent).await?;
        tx.commit().await?;
        panel.alarms.jobs_due.notify_one();
        Ok(change)
    })
    .await
}

/// `Choice` is the change that was shown, so that a newer one is not cancelled unseen.
pub async fn cancel(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let plan = plan_in(panel, form).await?;
    once(panel, staff, form, topic(form), move |request| async move {
        let store = &request.panel.store;
        let open = store.open_price_change(&plan.provider_id).await?;
        let open = open
            .filter(|open| open.id.to_string() == request.form.text(Field::Choice))
            .ok_or(Problem::WrongState)?;
        let mut tx = store.write().await?;
        tx.set_price_change_state(open.id, State::Cancelled, None).await?;
        let intent = Intent::CancelScheduledPrice { amount: open.amount, day: open.day };
        let change = request.record(&mut tx, subject(&plan), intent).await?;
        tx.commit().await?;
        Ok(change)
    })
    .await
}

pub async fn apply_due(panel: &Panel) -> Result<()> {
    for job in panel
        .store
        .open_price_changes()
        .await?
        .into_iter()
        .filter(|job| job.state == State::Pending)
    {
        let (state, problem) = if job.day <= panel.clock.today() {
            match apply(panel, &job).await {
                Ok(_) => (State::Applied, None),
                Err(Problem::PlanChanged(plan)) if plan.amount == Some(job.amount) => {
                    (State::Applied, None)
                }
                Err(Problem::PlanChanged(_)) => (State::Stopped, None),
                Err(refusal @ Problem::Refused { .. }) => (State::Refused, Some(refusal)),
                Err(problem) => (State::Pending, Some(problem)),
            }
        } else if was_overtaken(panel, &job).await? {
            (State::Stopped, None)
        } else {
            continue;
        };
        if let Some(problem) = &problem {
            tracing::error!(
                job = job.id.0,
                cause = problem.log_name(),
                "a scheduled price was not applied"
            );
        }
        let mut tx = panel.store.write().await?;
        tx.set_price_change_state(job.id, state, problem.as_ref()).await?;
        tx.commit().await?;
    }
    Ok(())
}

/// The job's id is its form's key, so it is applied once whatever is lost on the way.
async fn apply(panel: &Panel, job: &PriceChange) -> Result<Change> {
    let form = Form::default()
        .with(Field::Key, format!("price-change-{}", job.id))
        .with(Field::Id, &job.plan_provider_id);
    let (author, job) = (panel.store.staff(job.user_id).await?, job.clone());
    once(panel, &author, &form, topic(&form), |request| send(request, job)).await
}

async fn send(request: Request, job: PriceChange) -> Result<ChangeId> {
    let panel = &request.panel;
    if panel
        .store
        .open_price_change(&job.plan_provider_id)
        .await?
        .is_none_or(|open| open.id != job.id)
    {
        return Err(Problem::WrongState);
    }
    let plan = fresh_plan(&request).await?;
    if was_overtaken(panel, &job).await? {
        return Err(Problem::PlanChanged(Box::new(plan.terms)));
    }
    send_edit(&request, plan, PlanTerms { amount: Some(job.amount), ..PlanTerms::default() }).await
}

async fn was_overtaken(panel: &Panel, job: &PriceChange) -> Result<bool> {
    let prices = panel.store.prices(&job.plan_provider_id).await?;
    Ok(prices.last().is_some_and(|latest| latest.seen_at > job.created_at))
}

async fn plan_in(panel: &Panel, form: &Form) -> Result<Plan> {
    panel.store.plan_by_provider_id(form.text(Field::Id)).await?.ok_or(Problem::NotFound)
}

fn subject(plan: &Plan) -> Subject {
    Subject { plan_id: Some(plan.id), ..Subject::default() }
}
