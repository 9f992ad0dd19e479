//! A user who has forgotten their password asks for a link. Whoever can read their mail gets no further than
//! that, unless they have the second factor's recovery code too.

use std::{net::IpAddr, time::Duration};

use super::{
    new_password, secrets,
    sign_in::{count_attempt, network},
    totp,
};
use crate::{
    domain::{
        changes::{AccountChange, Intent},
        form::{Fault, Field, Form, Reader},
        mail::MessageKind,
        problem::Problem,
    },
    store::accounts::Account,
    workflows::{Panel, Result},
};

const LINK_LIFE: Duration = Duration::from_hours(1);
/// For one user in 24 hours, whoever asks, so that nobody's mailbox can be flooded.
const LINKS_A_DAY: i64 = 5;

pub(crate) fn path(token: &str) -> String {
    format!("/reset/{token}")
}

/// The answer is the same whether or not the address is a user's.
pub(crate) async fn ask(panel: &Panel, form: &Form, source: IpAddr) -> Result<()> {
    panel.mailer.as_ref().ok_or(Problem::WrongState)?;
    let email = form.read(Field::Email, |typed| {
        Some(typed.to_lowercase()).filter(|text| text.contains('@')).ok_or(Fault::Email)
    })?;
    count_attempt(panel, &format!("resets from {}", network(source)), &secrets::digest(&email))
        .await?;
    // A task of its own, so that the time of the answer does not tell either.
    panel.changes.spawn(send_link(panel.clone(), email));
    Ok(())
}

async fn send_link(panel: Panel, email: String) -> Result<()> {
    let (now, token, mut tx) =
        (panel.clock.now(), secrets::random_token(), panel.store.write().await?);
    let member = panel.store.account(&email).await?.map(|account| account.member);
    let Some(staff) =
        member.filter(|member| member.has_password && !member.disabled).map(|member| member.staff)
    else {
        return Ok(());
    };
    if tx.count_resets(staff.id, now.minus(Duration::from_hours(24))).await? < LINKS_A_DAY {
        tx.add_reset(&staff, &secrets::digest(&token), now).await?;
        tx.queue_password_link(MessageKind::PasswordForgotten, staff.id, &token, now).await?;
    }
    tx.commit().await?;
    panel.wakeups.mail_due.notify_one();
    Ok(())
}

/// `None` if the link no longer works.
pub(crate) async fn account_of(panel: &Panel, token: &str) -> Result<Option<Account>> {
    let since = panel.clock.now().minus(LINK_LIFE);
    let Some(id) = panel.store.user_of_reset(&secrets::digest(token), since).await? else {
        return Ok(None);
    };
    Ok(panel.store.account(&panel.store.staff(id).await?.email).await?)
}

/// Returns whether the user had two-step verification, which goes with the password that sealed it.
pub(crate) async fn reset(panel: &Panel, token: &str, form: &Form) -> Result<bool> {
    let account = account_of(panel, token).await?.ok_or(Problem::LinkUsed)?;
    let (staff, is_enrolled, mut reader) =
        (account.member.staff, account.sealed_totp_seed.is_some(), Reader::new(form));
    let code = is_enrolled
        .then(|| reader.required(Field::Code, |typed| Ok(totp::recovery_hash(typed))))
        .flatten();
    let hash = new_password(form, reader).await?;
    if is_enrolled {
        count_attempt(
            panel,
            &format!("recovery codes of user {}", staff.id),
            &secrets::digest(&staff.email),
        )
        .await?;
    }
    let mut tx = panel.store.write().await?;
    if let Some(code) = code
        && !tx.spend_recovery_code(staff.id, &code).await?
    {
        return Err(Problem::at(Field::Code, Fault::WrongCode));
    }
    if !tx.set_password(&staff, &hash, None).await? {
        return Err(Problem::LinkUsed);
    }
    tx.set_totp(staff.id, None, &[]).await?;
    let intent = Intent::Account { change: AccountChange::PasswordForgotten };
    tx.audit(panel.clock.now(), Some(&staff.email), Some(&staff.email), intent).await?;
    tx.commit().await?;
    Ok(is_enrolled)
}
