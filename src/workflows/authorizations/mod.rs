pub mod timeline;

use super::{
    Panel, Result,
    changes::{Request, run_idempotent, submission::Submission},
    sync::merge,
};
use crate::domain::{
    accounts::Staff,
    authorizations::{
        Authorization, AuthorizationFact, AuthorizationState, AuthorizationTerms, FactSource,
    },
    changes::{Change, Intent, Subject},
    form::{Field, Form, reason},
    ids::ChangeId,
    problem::Problem,
};

pub(crate) struct CancelAuthorization {
    pub id_rec: String,
    pub reason: String,
}

pub async fn cancel(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let command = CancelAuthorization {
        id_rec: form.text(Field::Id).into(),
        reason: form.read(Field::Reason, reason)?,
    };
    command.run(panel, Submission::of_form(staff, form)?).await
}

impl CancelAuthorization {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        panel.store.authorization_by_id_rec(&self.id_rec).await?.ok_or(Problem::NotFound)?;
        run_idempotent(panel, submission, lock_key(&self.id_rec), |request| {
            send_cancellation(request, self)
        })
        .await
    }
}

async fn send_cancellation(
    request: Request,
    CancelAuthorization { id_rec, reason }: CancelAuthorization,
) -> Result<ChangeId> {
    let panel = &request.panel;
    let before = refresh(panel, &id_rec).await?;
    if !before.state.can_be_cancelled() {
        return Err(Problem::WrongState);
    }
    let subject = Subject { authorization_id: Some(before.id), ..Subject::default() };
    let intent = Intent::CancelAuthorization {
        id_rec: id_rec.clone(),
        before: before.state,
        reason: reason.clone(),
    };
    let id = request.intend(subject, intent).await?;
    let answer = panel.provider.cancel_authorization(&id_rec, &reason).await;
    let (mut tx, ()) = request.conclude(id, answer).await?;
    let (at, state) = (panel.clock.now(), AuthorizationState::Cancelling);
    let witness = FactSource::Read { at, state, raw_state: None, next_date: None };
    let fact = AuthorizationFact { id_rec, particulars: AuthorizationTerms::default(), witness };
    merge::authorization(&mut tx, &fact, at).await?;
    tx.commit().await?;
    // It may be over already. If this read fails, the next sync tells.
    let _ = refresh(panel, &fact.id_rec).await;
    Ok(id)
}

pub(super) fn lock_key(id_rec: &str) -> String {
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
