use super::{Panel, Result, changes::once, merge};
use crate::domain::{
    authorization::{Authorization, AuthorizationFact, AuthorizationState, Particulars, Witness},
    change::{Change, Intent, Subject},
    form::{Field, Form, reason},
    problem::Problem,
    staff::Staff,
};

pub async fn cancel(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let reason = form.read(Field::Reason, reason)?;
    let id_rec = form.text(Field::Id).to_owned();
    panel.store.authorization_by_id_rec(&id_rec).await?.ok_or(Problem::NotFound)?;
    once(panel, staff, form, topic(form), |request| async move {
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
        let witness = Witness::Read { at, state, raw_state: None, next_date: None };
        let fact = AuthorizationFact { id_rec, particulars: Particulars::default(), witness };
        merge::authorization(&mut tx, &fact, at).await?;
        tx.commit().await?;
        // It may be over already. If this read fails, the next sync tells.
        let _ = refresh(panel, &fact.id_rec).await;
        Ok(id)
    })
    .await
}

pub(super) fn topic(form: &Form) -> String {
    format!("authorization:{}", form.text(Field::Id))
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
