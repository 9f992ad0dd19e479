//! The provider's own e-mail and SMS to a payer, which the merchant pays for.

use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent, Subject},
        form::{Field, Form},
        problem::Problem,
    },
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
    },
};

/// For this authorization's customer, and so for all of that customer's charges.
pub(crate) struct TurnOffNotifications {
    pub id_rec: String,
}

pub async fn turn_off(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    TurnOffNotifications { id_rec: form.text(Field::Id).into() }
        .run(panel, Submission::of_form(staff, form)?)
        .await
}

impl TurnOffNotifications {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        panel.merchant_billing()?;
        let own =
            panel.store.authorization_by_id_rec(&self.id_rec).await?.ok_or(Problem::NotFound)?;
        let customer_id = panel.store.customer_of(own.id).await?.ok_or(Problem::WrongState)?;
        run_idempotent(
            panel,
            submission,
            format!("customer:{customer_id}"),
            move |request| async move {
                let subject = Subject { authorization_id: Some(own.id), ..Subject::default() };
                let intent = Intent::TurnOffNotifications { customer_id: customer_id.clone() };
                let change = request.intend(subject, intent).await?;
                let answer =
                    request.panel.merchant_billing()?.turn_off_notifications(&customer_id).await;
                let (mut tx, ()) = request.conclude(change, answer).await?;
                tx.set_notifications(&customer_id, false).await?;
                tx.commit().await?;
                Ok(change)
            },
        )
        .await
    }
}
