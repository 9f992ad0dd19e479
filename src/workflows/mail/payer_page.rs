//! The link to a payer's own page, by e-mail. It opens all that they pay, so it goes only to a confirmed address.

use super::{Draft, payers::addressed};
use crate::{
    domain::{
        changes::{Change, Intent, Subject},
        ids::{ChargeId, PayerId},
        mail::{MessageKind, to_payers::Addressee},
        problem::Problem,
    },
    store::mail::Message,
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
        payers::{self, own_page},
    },
};

pub(crate) async fn send(panel: &Panel, submission: Submission, id: PayerId) -> Result<Change> {
    if panel.mailer.is_none() || panel.store.confirmed_email(id).await?.is_none() {
        return Err(Problem::WrongState);
    }
    run_idempotent(panel, submission, payers::lock_key(id), move |request| async move {
        let mut tx = request.panel.store.write().await?;
        let change = request.record(&mut tx, Subject::default(), Intent::SendPayerLink {}).await?;
        tx.queue_message((&change.to_string(), MessageKind::PayerPage), Some(id), None).await?;
        tx.commit().await?;
        request.panel.wakeups.mail_due.notify_one();
        Ok(change)
    })
    .await
}

pub(super) async fn draft(panel: &Panel, message: &Message) -> Result<Draft> {
    let id = message.payer_id.ok_or(Problem::NotFound)?;
    let name = panel.store.payer(id).await?.ok_or(Problem::NotFound)?.name;
    let link = Some(own_page::link(panel, id).await?);
    let to =
        Addressee { name, plan: None, description: None, beneficiary: None, fee_word: None, link };
    Ok(addressed(panel.store.confirmed_email(id).await?, to.payer_page()))
}

/// For the foot of another message. An invitation has none, since it is the first to reach a mistyped address.
pub(super) async fn link_below(
    panel: &Panel,
    message: &Message,
    to: &str,
) -> Result<Option<(String, String)>> {
    let store = &panel.store;
    let ledger = match (message.authorization_id, message.invoice_id) {
        (Some(id), _) => store.ledger_of_authorization(id).await?,
        (None, Some(id)) => store.ledger_of_number(ChargeId(id.0)).await?,
        (None, None) => None,
    };
    match ledger.and_then(|ledger| ledger.id.payer()) {
        Some(id) if store.confirmed_email(id).await?.as_deref() == Some(to) => Ok(Some((
            "Todos os seus pagamentos e recibos".into(),
            own_page::link(panel, id).await?,
        ))),
        _ => Ok(None),
    }
}
