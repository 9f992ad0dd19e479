pub mod timeline;

use super::{
    Panel, Result,
    changes::{Request, run_idempotent, submission::Submission},
    pauses::ScheduleCancellation,
    sync::merge,
};
use crate::domain::{
    accounts::Staff,
    authorizations::{
        Authorization, AuthorizationFact, AuthorizationState, AuthorizationTerms, FactSource,
    },
    changes::{Change, Intent, Subject},
    form::{Fault, Field, Form, Reader, reason},
    ids::ChangeId,
    pauses::{ChurnReason, Departure},
    problem::Problem,
};
use crate::{domain::subscriptions::Mandate, workflows::subscriptions::cancellations};

/// What a cancellation reaches besides the authorization that it names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    /// Nothing: another authorization of its subscription goes on.
    Authorization,
    /// The whole subscription ends, if this is its current authorization. Any other goes alone, so a
    /// change of terms that has not started is only withdrawn.
    Subscription,
}

pub(crate) struct CancelAuthorization {
    pub id_rec: String,
    pub reach: Reach,
    /// What the provider is told.
    pub reason: String,
    /// `None` keeps the one that was given when the cancellation was scheduled, if any.
    pub churn_reason: Option<ChurnReason>,
}

/// Now, or on the day that the form gives. It needs a reason from the list, one in words, or both.
pub async fn cancel(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let reach = if form.text(Field::Choice) == "authorization" {
        Reach::Authorization
    } else {
        Reach::Subscription
    };
    let departure =
        if reach == Reach::Authorization { Departure::Now } else { Departure::from_form(form)? };
    let id_rec = form.text(Field::Id).to_owned();
    let mut reader = Reader::new(form);
    let read_listed = |code: &str| ChurnReason::from_code(code).ok_or(Fault::Choice);
    let churn_reason = match form.text(Field::When) {
        "" => reader.optional(Field::ChurnReason, read_listed),
        _ => reader.required(Field::ChurnReason, read_listed),
    };
    let words = match form.text(Field::When) {
        "" if churn_reason.is_none() => reader.required(Field::Reason, reason),
        _ => reader.optional(Field::Reason, reason),
    };
    let reason =
        reader.finish(|| words.or(churn_reason.map(|listed| listed.phrase().0.to_owned())))?;
    let submission = Submission::of_form(staff, form)?;
    match departure {
        Departure::Now => {
            CancelAuthorization { id_rec, reach, reason, churn_reason }.run(panel, submission).await
        }
        Departure::On(last_day) => {
            ScheduleCancellation { id_rec, last_day, churn_reason, reason }
                .run(panel, submission)
                .await
        }
    }
}

impl CancelAuthorization {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        panel.store.authorization_by_id_rec(&self.id_rec).await?.ok_or(Problem::NotFound)?;
        let reach = self.reach;
        let change = run_idempotent(panel, submission, lock_key(&self.id_rec), |request| {
            send_cancellation(request, self)
        })
        .await?;
        if reach == Reach::Subscription {
            cancellations::send_now(panel).await;
        }
        Ok(change)
    }
}

pub(super) async fn send_cancellation(
    request: Request,
    CancelAuthorization { id_rec, reach, reason, churn_reason }: CancelAuthorization,
) -> Result<ChangeId> {
    let panel = &request.panel;
    let was_queued = panel.store.is_cancellation_due(&id_rec).await?;
    let before = refresh(panel, &id_rec).await?;
    // The read may show that a spare sign-up is now the only one, which calls off its cancellation.
    if !before.state.can_be_cancelled()
        || (was_queued && !panel.store.is_cancellation_due(&id_rec).await?)
    {
        return Err(Problem::WrongState);
    }
    let subject = Subject { authorization_id: Some(before.id), ..Subject::default() };
    let intent = Intent::CancelAuthorization {
        id_rec: id_rec.clone(),
        before: before.state,
        reason: reason.clone(),
    };
    let subscription = panel.store.subscription_of(before.id).await?;
    let today = panel.clock.today();
    let is_pending_change =
        subscription.pending_change(today).is_some_and(|change| change.id() == before.id);
    let ends_all = reach == Reach::Subscription && subscription.current(today).id() == before.id;
    let goes_too = |other: &&Mandate| match other.id() == before.id {
        true => is_pending_change,
        false => ends_all && other.is_open(),
    };
    // All before the call, so that it is kept if the answer is lost.
    let mut tx = panel.store.write().await?;
    let id = tx.add_change(&request.origin, subject, &intent, panel.clock.now()).await?;
    for other in subscription.mandates.iter().filter(goes_too) {
        tx.add_cancellation(other.id(), id, &reason).await?;
    }
    if churn_reason.is_some() {
        tx.set_churn_reason(before.id, churn_reason).await?;
    }
    tx.commit().await?;
    let answer = panel.provider.cancel_authorization(&id_rec, &reason).await;
    let (mut tx, ()) = request.conclude(id, answer).await?;
    panel.wakeups.jobs_due.notify_one();
    let (at, state) = (panel.clock.now(), AuthorizationState::Cancelling);
    let witness = FactSource::Read { at, state, raw_state: None, next_date: None };
    let fact = AuthorizationFact { id_rec, particulars: AuthorizationTerms::default(), witness };
    merge::authorization(&mut tx, &fact, at).await?;
    tx.commit().await?;
    // It may be over already. If this read fails, the next sync tells.
    let _ = refresh(panel, &fact.id_rec).await;
    Ok(id)
}

pub(crate) fn lock_key(id_rec: &str) -> String {
    format!("authorization:{id_rec}")
}

/// Reads one authorization from the provider, and returns it as merged.
pub async fn refresh(panel: &Panel, id_rec: &str) -> Result<Authorization> {
    let facts = panel.provider.authorization(id_rec, panel.clock.now()).await?;
    let mut tx = panel.store.write().await?;
    for fact in &facts {
        merge::authorization(&mut tx, fact, panel.clock.now()).await?;
    }
    tx.commit().await?;
    panel.store.authorization_by_id_rec(id_rec).await?.ok_or(Problem::NotFound)
}
