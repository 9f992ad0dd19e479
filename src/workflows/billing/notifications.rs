//! The provider's own e-mail and SMS to a payer, which the merchant pays for.

use crate::{
    domain::{
        change::{Change, Intent, Subject},
        form::{Field, Form},
        problem::Problem,
        staff::Staff,
    },
    workflows::{Panel, Result, changes::once},
};

/// For the customer of the authorization in `Id`, and so for all of that customer's charges.
pub async fn turn_off(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    panel.asaas()?;
    let own = panel
        .store
        .authorization_by_id_rec(form.text(Field::Id))
        .await?
        .ok_or(Problem::NotFound)?;
    let customer_id = panel.store.customer_of(own.id).await?.ok_or(Problem::WrongState)?;
    once(panel, staff, form, format!("customer:{customer_id}"), move |request| async move {
        let subject = Subject { authorization_id: Some(own.id), ..Subject::default() };
        let intent = Intent::TurnOffNotifications { customer_id: customer_id.clone() };
        let change = request.intend(subject, intent).await?;
        let answer = request.panel.asaas()?.turn_off_notifications(&customer_id).await;
        let (mut tx, ()) = request.conclude(change, answer).await?;
        tx.set_notifications(&customer_id, false).await?;
        tx.commit().await?;
        Ok(change)
    })
    .await
}
