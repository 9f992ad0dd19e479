//! Every change goes: record the intent, call the provider, record the outcome.

use tracing::Instrument;

use super::{Panel, Result, account_health, secrets, settle, sync};
use crate::{
    domain::{
        change::{Change, Intent, Outcome, Subject},
        form::{Field, Form},
        ids::ChangeId,
        problem::Problem,
        staff::Staff,
    },
    providers::CallError,
    store::{Tx, changes::Origin},
};

/// A submitted form that has its turn at its topic.
pub struct Request {
    pub panel: Panel,
    pub form: Form,
    pub origin: Origin,
}

/// Runs `work` at most once for a form, however often it is sent, and to its end even if the
/// browser leaves. A repeat gets the first one's result.
pub async fn once<F>(
    panel: &Panel,
    staff: &Staff,
    form: &Form,
    topic: String,
    work: impl FnOnce(Request) -> F + Send + 'static,
) -> Result<Change>
where
    F: Future<Output = Result<ChangeId>> + Send + 'static,
{
    let key =
        Some(form.text(Field::Key)).filter(|key| !key.is_empty()).ok_or(Problem::Malformed)?;
    // The digest is stored, and a password could be guessed from it.
    let typed = form.clone().without(&[Field::Back, Field::Password]);
    let origin = Origin {
        user: staff.id,
        form_key: form_key(staff, key),
        form_digest: secrets::digest(&serde_json::json!(typed).to_string()),
        topic,
    };
    let request = Request { panel: panel.clone(), form: typed, origin };
    panel
        .changes
        .spawn(run(request, work).in_current_span())
        .await
        .map_err(|_| Problem::Internal)?
}

fn form_key(staff: &Staff, key: &str) -> String {
    secrets::digest(&format!("{}:{key}", staff.id))
}

/// Whether this form was carried out, or may have been.
pub async fn was_sent(panel: &Panel, staff: &Staff, form: &Form) -> Result<bool> {
    Ok(panel.store.change_by_form(&form_key(staff, form.text(Field::Key))).await?.is_some())
}

async fn run<F>(request: Request, work: impl FnOnce(Request) -> F) -> Result<Change>
where
    F: Future<Output = Result<ChangeId>>,
{
    let (panel, origin) = (request.panel.clone(), request.origin.clone());
    let _turn = panel.locks.take(&origin.topic).await;
    let all_settled = settle::topic(&panel, &origin.topic, settle::Asker::Staff).await?;
    if let Some(earlier) = panel.store.change_by_form(&origin.form_key).await? {
        return match earlier.change.outcome {
            Outcome::Done if earlier.form_digest == origin.form_digest => Ok(earlier.change),
            Outcome::Done => Err(Problem::AlreadySent),
            _ => Err(Problem::OutcomeUnknown),
        };
    }
    if !all_settled {
        return Err(Problem::Unsettled);
    }
    match work(request).await {
        Ok(id) => Ok(panel.store.change(id).await?),
        Err(Problem::OutcomeUnknown) => {
            settle::topic(&panel, &origin.topic, settle::Asker::Panel).await?;
            let found =
                panel.store.change_by_form(&origin.form_key).await?.map(|found| found.change);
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
        let reads_work = sync::standing(&self.panel).await?.0.fault.is_none();
        let mut tx = self.panel.store.write().await?;
        match answer {
            Ok(value) => {
                account_health::note_write(&mut tx, None).await?;
                tx.settle_change(id, Outcome::Done).await?;
                Ok((tx, value))
            }
            Err(error) => {
                // A key that is simply wrong is reported by the sync, which also sees it mended.
                if reads_work {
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
