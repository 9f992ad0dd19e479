//! Every change goes: record the intent, call the provider, record the outcome.

pub(super) mod locks;
pub(super) mod reconcile;
pub(crate) mod submission;

use tracing::Instrument;

use self::submission::Submission;
use super::{Panel, Result, diagnosis::account_health, sync};
use crate::{
    domain::{
        changes::{Change, Intent, Outcome, Subject},
        ids::ChangeId,
        problem::Problem,
    },
    providers::CallError,
    store::{Tx, changes::ChangeOrigin},
};

/// A command that holds its lock, and may now record and send its change.
pub struct Request {
    pub panel: Panel,
    pub origin: ChangeOrigin,
}

/// Runs `work` at most once for a submission, however often it is sent, and to its end even if the
/// browser leaves. A repeat gets the first result. Commands with the same `lock_key` run one at a time.
pub async fn run_idempotent<F>(
    panel: &Panel,
    submission: Submission,
    lock_key: String,
    work: impl FnOnce(Request) -> F + Send + 'static,
) -> Result<Change>
where
    F: Future<Output = Result<ChangeId>> + Send + 'static,
{
    let task = run_locked(panel.clone(), submission, lock_key, work);
    panel.changes.spawn(task.in_current_span()).await.map_err(|_| Problem::Internal)?
}

/// Whether this submission was carried out, or may have been.
pub async fn was_sent(panel: &Panel, submission: &Submission) -> Result<bool> {
    Ok(panel.store.change_by_form(&submission.stored_key()).await?.is_some())
}

async fn run_locked<F>(
    panel: Panel,
    submission: Submission,
    lock_key: String,
    work: impl FnOnce(Request) -> F,
) -> Result<Change>
where
    F: Future<Output = Result<ChangeId>>,
{
    let _lock = panel.locks.take(&lock_key).await;
    let (key, digest) = (submission.stored_key(), submission.input_digest());
    let are_earlier_known =
        reconcile::under_lock(&panel, &lock_key, reconcile::Asker::Staff).await?;
    if let Some(earlier) = panel.store.change_by_form(&key).await? {
        return match earlier.change.outcome {
            Outcome::Done if digest.is_none_or(|digest| digest == earlier.form_digest) => {
                Ok(earlier.change)
            }
            Outcome::Done => Err(Problem::AlreadySent),
            _ => Err(Problem::OutcomeUnknown),
        };
    }
    if !are_earlier_known {
        return Err(Problem::Unsettled);
    }
    let origin = ChangeOrigin {
        user: submission.user(),
        form_key: key.clone(),
        form_digest: digest.unwrap_or_default().to_owned(),
        topic: lock_key.clone(),
    };
    match work(Request { panel: panel.clone(), origin }).await {
        Ok(id) => Ok(panel.store.change(id).await?),
        Err(Problem::OutcomeUnknown) => {
            reconcile::under_lock(&panel, &lock_key, reconcile::Asker::Panel).await?;
            let found = panel.store.change_by_form(&key).await?.map(|found| found.change);
            found.filter(|change| change.outcome == Outcome::Done).ok_or(Problem::OutcomeUnknown)
        }
        Err(problem) => Err(problem),
    }
}

impl Request {
    /// Durable before anything is sent.
    pub async fn intend(&self, subject: Subject, intent: Intent) -> Result<ChangeId> {
        let mut tx = self.panel.store.write().await?;
        let id = tx.add_change(&self.origin, subject, &intent, self.panel.clock.now()).await?;
        tx.commit().await?;
        Ok(id)
    }

    /// For a change that only the panel keeps, which is done when `tx` is committed.
    pub async fn record(&self, tx: &mut Tx, subject: Subject, intent: Intent) -> Result<ChangeId> {
        let id = tx.add_change(&self.origin, subject, &intent, self.panel.clock.now()).await?;
        tx.settle_change(id, Outcome::Done).await?;
        Ok(id)
    }

    /// Like `conclude`, for a change that turned out to need no call.
    pub async fn conclude_locally<T>(&self, id: ChangeId, value: T) -> Result<(Tx, T)> {
        let mut tx = self.panel.store.write().await?;
        tx.settle_change(id, Outcome::Done).await?;
        Ok((tx, value))
    }

    /// Records a failure and passes it on. A success comes back with an open transaction that marks
    /// the change as done, for the caller to add its effects and commit.
    pub async fn conclude<T>(
        &self,
        id: ChangeId,
        answer: std::result::Result<T, CallError>,
    ) -> Result<(Tx, T)> {
        if let Err(CallError::Lost(fault)) = answer {
            tracing::warn!(change = id.0, ?fault, "a change got no answer");
            return Err(Problem::OutcomeUnknown);
        }
        let do_reads_work = answer.is_err() && sync::standing(&self.panel).await?.0.fault.is_none();
        let mut tx = self.panel.store.write().await?;
        match answer {
            Ok(value) => {
                account_health::note_write(&mut tx, None).await?;
                tx.settle_change(id, Outcome::Done).await?;
                Ok((tx, value))
            }
            Err(error) => {
                // A key that is simply wrong is reported by the sync, which also sees it mended.
                if do_reads_work {
                    account_health::note_write(&mut tx, Some(&error)).await?;
                }
                tx.settle_change(id, Outcome::NotDone).await?;
                tx.delete_invitation_of(id).await?;
                tx.delete_one_off_of(id).await?;
                tx.commit().await?;
                Err(error.into())
            }
        }
    }
}
