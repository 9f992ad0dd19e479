//! A new price for a plan on a chosen day.

use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent, Subject},
        form::{Fault, Field, Form, Reader},
        ids::{ChangeId, PriceChangeId},
        money::Money,
        plans::{Plan, PlanTerms},
        pricing::{
            Confirmations,
            price_history::{PriceChange, PriceChangeState as State},
        },
        problem::Problem,
        time::Day,
    },
    workflows::{
        Panel, Result,
        changes::{Request, run_idempotent, submission::Submission},
        plans::{lock_key, read_plan, send_edit},
    },
};

/// Replaces the plan's scheduled change, if it has one.
pub(crate) struct SchedulePrice {
    pub plan_id: String,
    pub amount: Money,
    pub day: Day,
    pub confirmed: Confirmations,
}

pub async fn schedule(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let plan = cached_plan(panel, form.text(Field::Id)).await?;
    let mut reader = Reader::new(form);
    // Checked here too, so that a fault in one field is shown together with a malformed other.
    let amount = reader.required(Field::Amount, |typed| new_price(&plan, Money::parse(typed)?));
    let day = reader.required(Field::Day, |typed| not_past(panel, Day::parse(typed)?));
    let (amount, day) = reader.finish(|| amount.zip(day))?;
    let command = SchedulePrice {
        plan_id: form.text(Field::Id).into(),
        amount,
        day,
        confirmed: Confirmations::from_form(form),
    };
    command.run(panel, Submission::of_form(staff, form)?).await
}

fn new_price(plan: &Plan, amount: Money) -> std::result::Result<Money, Fault> {
    if Some(amount) == plan.terms.amount { Err(Fault::Unchanged) } else { Ok(amount) }
}

fn not_past(panel: &Panel, day: Day) -> std::result::Result<Day, Fault> {
    if day < panel.clock.today() { Err(Fault::DateInPast) } else { Ok(day) }
}

impl SchedulePrice {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { plan_id, amount, day, confirmed } = self;
        let plan = cached_plan(panel, &plan_id).await?;
        new_price(&plan, amount).map_err(|fault| Problem::at(Field::Amount, fault))?;
        not_past(panel, day).map_err(|fault| Problem::at(Field::Day, fault))?;
        confirmed.check_change(plan.terms.amount, amount)?;
        if let Some(split) = plan.terms.active_split() {
            split.check_fits(confirmed, amount, Field::Amount)?;
        }
        run_idempotent(panel, submission, lock_key(&plan_id), move |request| async move {
            let panel = &request.panel;
            let earlier = panel.store.open_price_change(&plan.provider_id).await?;
            let mut tx = panel.store.write().await?;
            if let Some(earlier) = earlier {
                tx.set_price_change_state(earlier.id, State::Cancelled, None).await?;
            }
            tx.add_price_change(plan.id, request.origin.user, (day, amount), panel.clock.now())
                .await?;
            let intent = Intent::SchedulePrice { before: plan.terms.amount, amount, day };
            let change = request.record(&mut tx, subject(&plan), intent).await?;
            tx.commit().await?;
            panel.wakeups.jobs_due.notify_one();
            Ok(change)
        })
        .await
    }
}

pub(crate) struct CancelScheduledPrice {
    pub plan_id: String,
    /// The change that was shown, so that a newer one is not cancelled unseen.
    pub change: PriceChangeId,
}

pub async fn cancel(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let change = PriceChangeId::parse(form.text(Field::Choice)).ok_or(Problem::WrongState)?;
    CancelScheduledPrice { plan_id: form.text(Field::Id).into(), change }
        .run(panel, Submission::of_form(staff, form)?)
        .await
}

impl CancelScheduledPrice {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let plan = cached_plan(panel, &self.plan_id).await?;
        run_idempotent(panel, submission, lock_key(&self.plan_id), move |request| async move {
            let store = &request.panel.store;
            let open = store.open_price_change(&plan.provider_id).await?;
            let open = open.filter(|open| open.id == self.change).ok_or(Problem::WrongState)?;
            let mut tx = store.write().await?;
            tx.set_price_change_state(open.id, State::Cancelled, None).await?;
            let intent = Intent::CancelScheduledPrice { amount: open.amount, day: open.day };
            let change = request.record(&mut tx, subject(&plan), intent).await?;
            tx.commit().await?;
            Ok(change)
        })
        .await
    }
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
            // An invoice that fell due while the panel was down must be made at the price from before.
            panel.store.review().await?;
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

/// The job's id is its idempotency key, so it is applied once even if an answer is lost.
async fn apply(panel: &Panel, job: &PriceChange) -> Result<Change> {
    let (submission, job) =
        (Submission::of_job(job.user_id, format!("price-change-{}", job.id)), job.clone());
    run_idempotent(panel, submission, lock_key(&job.plan_provider_id), |request| send(request, job))
        .await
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
    let plan = read_plan(panel, &job.plan_provider_id).await?;
    if was_overtaken(panel, &job).await? {
        return Err(Problem::PlanChanged(Box::new(plan.terms)));
    }
    send_edit(&request, plan, PlanTerms { amount: Some(job.amount), ..PlanTerms::default() }).await
}

async fn was_overtaken(panel: &Panel, job: &PriceChange) -> Result<bool> {
    let prices = panel.store.prices(&job.plan_provider_id).await?;
    Ok(prices.last().is_some_and(|latest| latest.seen_at > job.created_at))
}

async fn cached_plan(panel: &Panel, plan_id: &str) -> Result<Plan> {
    panel.store.plan_by_provider_id(plan_id).await?.ok_or(Problem::NotFound)
}

fn subject(plan: &Plan) -> Subject {
    Subject { plan_id: Some(plan.id), ..Subject::default() }
}
