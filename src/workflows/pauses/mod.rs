//! Pausing a subscription, cancelling it on a day, and undoing either. These only record what staff
//! want; `enforce` and the billing engine act on it.

pub(crate) mod enforce;

use super::{
    Panel, Result, authorizations,
    changes::{Request, run_idempotent, submission::Submission},
    sync,
};
use crate::domain::ids::AuthorizationId;
use crate::domain::{
    ledger::{Ledger, paid_until},
    replacements::{Calendars, REASON},
    subscriptions::Subscription,
};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::Authorization,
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

/// That of this authorization's subscription. From the cache alone.
pub async fn schedule(panel: &Panel, authorization: Authorization) -> Result<Schedule> {
    let ledger =
        panel.store.ledger_of_authorization(authorization.id).await?.ok_or(Problem::NotFound)?;
    Ok(schedule_of(panel, &ledger, ledger.mandate(authorization.id).ok_or(Problem::NotFound)?.0))
}

/// That of the running subscription which has this handle. From the cache alone.
pub(crate) async fn running_schedule(panel: &Panel, handle: &str) -> Result<Schedule> {
    let id = find(panel, handle).await?;
    let ledger = panel.store.ledger_of_authorization(id).await?.ok_or(Problem::NotFound)?;
    let (subscription, _) = ledger
        .mandate(id)
        .filter(|(own, mandate)| own.is_running_under(mandate))
        .ok_or(Problem::WrongState)?;
    Ok(schedule_of(panel, &ledger, subscription))
}

async fn find(panel: &Panel, handle: &str) -> Result<AuthorizationId> {
    let found = match handle.strip_prefix('#').and_then(AuthorizationId::parse) {
        Some(id) => panel.store.authorization(id).await?,
        None => panel.store.authorization_by_id_rec(handle).await?,
    };
    Ok(found.ok_or(Problem::NotFound)?.id)
}

pub(crate) fn schedule_of(panel: &Panel, ledger: &Ledger, subscription: &Subscription) -> Schedule {
    let now = panel.clock.now();
    // Two years, since a pause of one may start on the last day of another.
    let cycles = subscription.schedule(now, now.day().plus_months(2 * LONGEST_MONTHS));
    let charges = subscription.mandates.iter().flat_map(|mandate| &mandate.charges);
    // One that made way for another authorization says nothing of its cycle.
    let charges = charges.filter(|charge| charge.cancellation_reason.as_deref() != Some(REASON));
    Schedule {
        authorization: subscription.latest().authorization.clone(),
        charges: charges.map(|charge| charge.status().clone()).collect(),
        cycles: cycles.into_iter().map(|debit| debit.cycle).collect(),
        paid_until: paid_until(ledger.invoices_of(subscription.id)),
        cancels_charges: panel.provider.can().cancels_charges,
        now,
    }
}

/// Runs `work` on the schedule of a running subscription, and then does at once what that calls for.
async fn change_schedule<F>(
    panel: &Panel,
    submission: Submission,
    id_rec: String,
    work: impl FnOnce(Request, Subscription, Schedule) -> F + Send + 'static,
) -> Result<Change>
where
    F: Future<Output = Result<ChangeId>> + Send + 'static,
{
    let id = find(panel, &id_rec).await?;
    let subscription = panel.store.subscription_of(id).await?;
    let change =
        run_idempotent(panel, submission, lock_key(&subscription), move |request| async move {
            let panel = &request.panel;
            if panel.provider.can().bills_cycles {
                // A charge may just have been scheduled. If the provider is down, the job finds it later.
                let _ = sync::new_charges(panel).await;
            }
            let ledger = panel.store.ledger_of_authorization(id).await?.ok_or(Problem::NotFound)?;
            let (subscription, _) = ledger
                .mandate(id)
                .filter(|(own, mandate)| own.is_running_under(mandate))
                .ok_or(Problem::WrongState)?;
            let schedule = schedule_of(panel, &ledger, subscription);
            work(request, subscription.clone(), schedule).await
        })
        .await?;
    // A task of its own, so that it finishes if the browser leaves. It records its own failures.
    let enforcing = panel.clone();
    let _ = panel
        .changes
        .spawn(async move {
            enforce::run(&enforcing, sync::SyncTrigger::Usual, Some(subscription.id)).await
        })
        .await;
    panel.wakeups.jobs_due.notify_one();
    Ok(change)
}

/// The billing job holds the same one while it charges a cycle under the newest terms.
fn lock_key(subscription: &Subscription) -> String {
    authorizations::lock_key(&subscription.latest().handle())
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
        change_schedule(
            panel,
            submission,
            id_rec,
            move |request, subscription, schedule| async move {
                let (store, own) = (&request.panel.store, &schedule.authorization);
                if !own.can_be_priced() {
                    return Err(Problem::NotBilledHere);
                }
                // A number of cycles would mean something else once the payer approved it.
                let waiting = subscription
                    .pending_change(schedule.now.day())
                    .filter(|change| !change.is_live());
                if waiting
                    .is_some_and(|change| change.terms().frequency != own.particulars.frequency)
                {
                    return Err(Problem::AlreadyBeingReplaced);
                }
                let since = schedule.skippable().next().ok_or(Problem::NoCycleLeft)?.cycle;
                if first_cycle != Some(since) {
                    return Err(Problem::PauseMoved(since));
                }
                let last = schedule.skipped_by(length)?.last().map_or(since, |coming| coming.cycle);
                let mut calendars = subscription
                    .mandates
                    .iter()
                    .filter(|mandate| subscription.is_running_under(mandate))
                    .filter_map(|mandate| mandate.calendar());
                let own_calendar = calendars.rfind(|calendar| calendar.first <= last);
                let until = own_calendar.ok_or(Problem::NoCycleLeft)?.next_start(last);
                // In the old calendar, it skips the same cycles whether or not a change of due day goes through.
                let both = subscription
                    .pending_change(schedule.now.day())
                    .filter(|new| new.is_live())
                    .and_then(|new| {
                        Calendars::of(
                            &subscription.predecessor(new)?.authorization,
                            &new.authorization,
                        )
                    });
                let as_old = |day: Day| {
                    both.filter(|both| {
                        day >= both.new.first && both.old.frequency == both.new.frequency
                    })
                    .and_then(|both| {
                        // A short month can put the old cycle's start on that of the new one before it.
                        Some(both.old_cycle(day))
                            .filter(|old| both.new.start_around(*old) != Some(*old))
                    })
                    .unwrap_or(day)
                };
                let mut tx = store.write().await?;
                tx.add_pause(
                    &subscription,
                    (request.origin.user, schedule.now),
                    (as_old(since), Some(as_old(until))),
                    PAUSE_REASON,
                )
                .await?;
                tx.announce_pause(own.id, EventType::Paused);
                commit(&request, tx, &schedule, Intent::Pause { since, until }).await
            },
        )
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
        change_schedule(
            panel,
            submission,
            id_rec,
            move |request, subscription, schedule| async move {
                let (store, own) = (&request.panel.store, &schedule.authorization);
                schedule.check_last_day(last_day)?;
                if own.pauses.leaves_on.is_some() {
                    return Err(Problem::PausedOrLeaving);
                }

                let mut tx = store.write().await?;
                tx.add_pause(
                    &subscription,
                    (request.origin.user, schedule.now),
                    (last_day.plus_days(1), None),
                    &reason,
                )
                .await?;
                tx.set_churn_reason(own.id, churn_reason).await?;
                commit(
                    &request,
                    tx,
                    &schedule,
                    Intent::ScheduleCancellation { day: last_day, reason },
                )
                .await
            },
        )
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
        change_schedule(
            panel,
            submission,
            id_rec,
            move |request, subscription, schedule| async move {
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
                tx.end_pause(&subscription, began.unwrap_or(from), undoes_cancellation).await?;
                if undoes_cancellation {
                    tx.set_churn_reason(own.id, None).await?;
                } else {
                    tx.announce_pause(own.id, EventType::Resumed);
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
            },
        )
        .await
    }
}
