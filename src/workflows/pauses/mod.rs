//! Pausing an authorization, cancelling it on a day, and undoing either. These only record what staff
//! want; `enforce` and the billing engine act on it.

pub(crate) mod enforce;

use super::{
    Panel, Result, authorizations,
    changes::{Request, run_idempotent, submission::Submission},
    pricing::forecast::BillingContext,
    replacements, sync,
};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::{Authorization, AuthorizationState},
        changes::{Change, Intent, Subject},
        form::{Field, Form},
        ids::ChangeId,
        outgoing::EventType,
        pauses::{ChurnReason, LONGEST_MONTHS, PauseLength, Resumption, Schedule},
        problem::Problem,
        time::Day,
    },
    store::Tx,
};

/// It goes to the provider, whose merchants are Brazilian.
const PAUSE_REASON: &str = "Recorrência pausada";

/// From the cache alone.
pub async fn schedule(panel: &Panel, authorization: Authorization) -> Result<Schedule> {
    let (store, now) = (&panel.store, panel.clock.now());
    let paid_until = store.paid_until(authorization.id).await?;
    let context = BillingContext::of(store, authorization).await?;
    // Two years, since a pause of one may start on the last day of another.
    let end = now.day().plus_months(2 * LONGEST_MONTHS);
    let forecast = context.outlook(now.day());
    let (cycles, charges) = (
        forecast.cycles().take_while(|coming| coming.cycle <= end).collect(),
        forecast.charges.to_vec(),
    );
    Ok(Schedule {
        authorization: context.authorization,
        charges,
        cycles,
        paid_until,
        cancels_charges: panel.provider.can().cancels_charges,
        now,
    })
}

/// Runs `work` on a live authorization's schedule, and then does at once what that calls for.
async fn change_schedule<F>(
    panel: &Panel,
    submission: Submission,
    id_rec: String,
    work: impl FnOnce(Request, Schedule) -> F + Send + 'static,
) -> Result<Change>
where
    F: Future<Output = Result<ChangeId>> + Send + 'static,
{
    let id = panel.store.authorization_by_id_rec(&id_rec).await?.ok_or(Problem::NotFound)?.id;
    let change = run_idempotent(
        panel,
        submission,
        authorizations::lock_key(&id_rec),
        move |request| async move {
            let panel = &request.panel;
            if panel.provider.can().bills_cycles {
                // A charge may just have been scheduled. If the provider is down, the job finds it later.
                let _ = sync::new_charges(panel).await;
            }
            let own = panel
                .store
                .authorization(id)
                .await?
                .filter(|own| own.state == AuthorizationState::Live)
                .ok_or(Problem::WrongState)?;
            let schedule = schedule(panel, own).await?;
            work(request, schedule).await
        },
    )
    .await?;
    // A task of its own, so that it finishes if the browser leaves. It records its own failures.
    let enforcing = panel.clone();
    let _ = panel
        .changes
        .spawn(async move { enforce::run(&enforcing, sync::SyncTrigger::Usual, Some(id)).await })
        .await;
    panel.wakeups.jobs_due.notify_one();
    Ok(change)
}

async fn commit(
    request: &Request,
    mut tx: Tx,
    schedule: &Schedule,
    intent: Intent,
) -> Result<ChangeId> {
    let subject =
        Subject { authorization_id: Some(schedule.authorization.id), ..Subject::default() };
    let change = request.record(&mut tx, subject, intent).await?;
    tx.commit().await?;
    Ok(change)
}

pub(crate) struct Pause {
    pub id_rec: String,
    pub length: PauseLength,
    /// The first cycle that the user was told would be skipped. If it is now another, nothing changes.
    pub first_cycle: Option<Day>,
}

pub async fn pause(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let command = Pause {
        id_rec: form.text(Field::Id).into(),
        length: PauseLength::from_form(form)?,
        first_cycle: Day::parse(form.text(Field::Seen)).ok(),
    };
    command.run(panel, Submission::of_form(staff, form)?).await
}

impl Pause {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { id_rec, length, first_cycle } = self;
        change_schedule(panel, submission, id_rec, move |request, schedule| async move {
            let (store, own) = (&request.panel.store, &schedule.authorization);
            if !own.can_be_priced() {
                return Err(Problem::NotBilledHere);
            }
            replacements::check_none_under_way(store, own.id, None).await?;
            let since = schedule.skippable().next().ok_or(Problem::NoCycleLeft)?.cycle;
            if first_cycle != Some(since) {
                return Err(Problem::PauseMoved(since));
            }
            let last = schedule.skipped_by(length)?.last().map_or(since, |coming| coming.cycle);
            let until = own.particulars.calendar().ok_or(Problem::NoCycleLeft)?.next_start(last);
            let mut tx = store.write().await?;
            tx.add_pause(
                own.id,
                (request.origin.user, schedule.now),
                (since, Some(until)),
                PAUSE_REASON,
            )
            .await?;
            tx.announce_pause(own.id, EventType::Paused, schedule.now).await?;
            commit(&request, tx, &schedule, Intent::Pause { since, until }).await
        })
        .await
    }
}

pub(crate) struct ScheduleCancellation {
    pub id_rec: String,
    /// No cycle that starts after it is debited.
    pub last_day: Day,
    pub churn_reason: Option<ChurnReason>,
    /// What the provider is told.
    pub reason: String,
}

impl ScheduleCancellation {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { id_rec, last_day, churn_reason, reason } = self;
        change_schedule(panel, submission, id_rec, move |request, schedule| async move {
            let (store, own) = (&request.panel.store, &schedule.authorization);
            schedule.check_last_day(last_day)?;
            if own.pauses.leaves_on.is_some() {
                return Err(Problem::PausedOrLeaving);
            }
            replacements::check_none_under_way(store, own.id, None).await?;
            let mut tx = store.write().await?;
            tx.add_pause(
                own.id,
                (request.origin.user, schedule.now),
                (last_day.plus_days(1), None),
                &reason,
            )
            .await?;
            tx.set_churn_reason(own.id, churn_reason).await?;
            commit(&request, tx, &schedule, Intent::ScheduleCancellation { day: last_day, reason })
                .await
        })
        .await
    }
}

/// Ends a pause early, or takes back a cancellation that has not happened yet.
pub(crate) struct Resume {
    pub id_rec: String,
    pub undoes_cancellation: bool,
    /// The first cycle that the user was told would be debited. If it is now another, nothing changes.
    pub first_cycle: Option<Day>,
}

pub async fn resume(
    panel: &Panel,
    staff: &Staff,
    form: &Form,
    undoes_cancellation: bool,
) -> Result<Change> {
    let command = Resume {
        id_rec: form.text(Field::Id).into(),
        undoes_cancellation,
        first_cycle: Day::parse(form.text(Field::Seen)).ok(),
    };
    command.run(panel, Submission::of_form(staff, form)?).await
}

impl Resume {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { id_rec, undoes_cancellation, first_cycle } = self;
        change_schedule(panel, submission, id_rec, move |request, schedule| async move {
            let (store, own) = (&request.panel.store, &schedule.authorization);
            // The job may have cancelled a charge without hearing back.
            if store.has_unknown_change(own.id).await? {
                return Err(Problem::Unsettled);
            }
            let Resumption { first_skipped, from } =
                schedule.resumption(undoes_cancellation).ok_or(Problem::WrongState)?;
            if first_cycle != Some(from) {
                return Err(Problem::PauseMoved(from));
            }
            let mut tx = store.write().await?;
            // With no cycle lost, it ends where it began, which leaves no trace of it.
            let began = own
                .pauses
                .leaves_on
                .filter(|_| undoes_cancellation && from == first_skipped)
                .map(|last| last.plus_days(1));
            tx.end_pause(own.id, began.unwrap_or(from), undoes_cancellation).await?;
            if undoes_cancellation {
                tx.set_churn_reason(own.id, None).await?;
            } else {
                tx.announce_pause(own.id, EventType::Resumed, schedule.now).await?;
            }
            commit(
                &request,
                tx,
                &schedule,
                if undoes_cancellation {
                    Intent::UndoCancellation { from }
                } else {
                    Intent::Resume { from }
                },
            )
            .await
        })
        .await
    }
}
