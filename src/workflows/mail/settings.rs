//! What staff, and payers, decide about e-mail.

use super::{MARKER, State, send, signed};
use crate::{
    domain::{
        accounts::Staff,
        changes::Intent,
        ids::MessageId,
        mail::{MessageKind, to_staff},
        problem::Problem,
    },
    workflows::{Panel, Result, accounts::secrets},
};

/// `None` while e-mail is not set up.
pub fn sender(panel: &Panel) -> Option<String> {
    panel.mailer.as_ref().map(|mailer| mailer.address())
}

pub async fn switch(panel: &Panel, staff: &Staff, kind: MessageKind, on: bool) -> Result<()> {
    if !MessageKind::SWITCHED.contains(&kind) || on && panel.mailer.is_none() {
        return Err(Problem::WrongState);
    }
    let (now, mut tx) = (panel.clock.now(), panel.store.write().await?);
    tx.switch_mail(kind, on, now).await?;
    tx.audit(now, Some(&staff.email), None, Intent::SwitchMail { kind, on }).await?;
    Ok(tx.commit().await?)
}

pub async fn set_reply_address(
    panel: &Panel,
    staff: &Staff,
    address: Option<String>,
) -> Result<()> {
    let mut tx = panel.store.write().await?;
    tx.set_reply_address(address.as_deref()).await?;
    tx.audit(panel.clock.now(), Some(&staff.email), None, Intent::SetReplyAddress { address })
        .await?;
    Ok(tx.commit().await?)
}

pub async fn set_wants_summary(panel: &Panel, staff: &Staff, on: bool) -> Result<()> {
    let mut tx = panel.store.write().await?;
    tx.set_wants_summary(staff.id, on).await?;
    Ok(tx.commit().await?)
}

/// To the user who asks, past the queue, so that they see the server's answer.
pub async fn send_test(panel: &Panel, staff: &Staff) -> Result<()> {
    let (mailer, id) = (panel.mailer.as_ref().ok_or(Problem::WrongState)?, secrets::readable(20));
    let letter = signed(panel, MessageKind::Test, to_staff::test(), &id).await?;
    let error = send(panel, mailer, (&staff.email, &id), &letter).await?.err();
    let mut tx = panel.store.write().await?;
    tx.update_marker(MARKER, |state: &mut State| state.hear(error.as_ref(), panel.clock.now()))
        .await?;
    if error.is_none() {
        tx.hurry_waiting_messages().await?;
    }
    tx.announce();
    tx.commit().await?;
    panel.wakeups.mail_due.notify_one();
    error.map_or(Ok(()), |error| Err(Problem::Mail(error.words)))
}

pub async fn send_again(panel: &Panel, id: MessageId) -> Result<()> {
    let mut tx = panel.store.write().await?;
    if !tx.queue_message_again(id).await? {
        return Err(Problem::WrongState);
    }
    tx.commit().await?;
    panel.wakeups.mail_due.notify_one();
    Ok(())
}

/// Queues again every message to a payer that failed, and has those that are waiting tried at once.
pub(crate) async fn send_all_again(panel: &Panel) -> Result<()> {
    let mut tx = panel.store.write().await?;
    tx.queue_failed_messages_again().await?;
    tx.hurry_waiting_messages().await?;
    tx.commit().await?;
    panel.wakeups.mail_due.notify_one();
    Ok(())
}

/// E-mails a user the link that sets their password. Returns false while e-mail is not set up.
pub async fn send_password_link(panel: &Panel, kind: MessageKind, token: &str) -> Result<bool> {
    let now = panel.clock.now();
    let Some((_, user)) =
        panel.mailer.as_ref().zip(panel.store.user_of_link(&secrets::digest(token), now).await?)
    else {
        return Ok(false);
    };
    let mut tx = panel.store.write().await?;
    tx.queue_password_link(kind, user.id, token, now).await?;
    tx.commit().await?;
    panel.wakeups.mail_due.notify_one();
    Ok(true)
}

/// Whether the address that got this message has asked for no reminders, after doing as `wish` says.
pub async fn unsubscribe(panel: &Panel, token: &str, wish: Option<bool>) -> Result<bool> {
    let email = panel
        .store
        .message_by_token(token)
        .await?
        .and_then(|message| message.recipient)
        .ok_or(Problem::NotFound)?;
    if let Some(wish) = wish {
        let mut tx = panel.store.write().await?;
        tx.set_unsubscribed(&email, wish).await?;
        tx.commit().await?;
    }
    Ok(panel.store.is_unsubscribed(&email).await?)
}
