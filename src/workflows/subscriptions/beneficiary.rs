//! Correcting whom or what a subscription is for. The provider knows nothing of it.

use super::{load, lock_key, subject};
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent},
        form::{Field, Form},
        ids::SubscriptionId,
        problem::Problem,
    },
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
        invitations::parse_beneficiary,
    },
};

pub async fn edit(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let id = SubscriptionId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?;
    let after = form.read(Field::Beneficiary, parse_beneficiary)?;
    correct(panel, Submission::of_form(staff, form)?, id, after).await
}

pub(crate) async fn correct(
    panel: &Panel,
    submission: Submission,
    id: SubscriptionId,
    after: Option<String>,
) -> Result<Change> {
    run_idempotent(panel, submission, lock_key(id), move |request| async move {
        let subscription = load(&request.panel, id).await?;
        let subject = subject(&subscription);
        let mut tx = request.panel.store.write().await?;
        tx.set_beneficiary(&subscription, after.as_deref()).await?;
        let intent = Intent::EditBeneficiary { before: subscription.beneficiary, after };
        let change = request.record(&mut tx, subject, intent).await?;
        tx.commit().await?;
        Ok(change)
    })
    .await
}
