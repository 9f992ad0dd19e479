use std::{net::IpAddr, time::Duration};

use super::{secrets, totp};
use crate::{
    domain::{
        accounts::Staff,
        changes::Intent,
        form::{Fault, Field, Form, Reader},
        problem::Problem,
    },
    store::accounts::Account,
    workflows::{Panel, Result},
};

const THROTTLE_WINDOW: Duration = Duration::from_mins(15);
const ATTEMPTS_PER_ACCOUNT: usize = 5;
const ATTEMPTS_PER_SOURCE: usize = 30;

/// Where an attempt comes from.
pub struct SignInSource {
    pub address: IpAddr,
    /// A random cookie that names the browser.
    pub device: String,
}

pub async fn sign_in(panel: &Panel, form: &Form, origin: &SignInSource) -> Result<Staff> {
    let mut reader = Reader::new(form);
    let email = reader.required(Field::Email, |typed| Ok(typed.to_lowercase()));
    if form.raw(Field::Password).is_empty() {
        reader.refuse(Field::Password, Fault::Required);
    }
    let email = reader.finish(|| email)?;
    // Hashed, since people do type their password into the wrong box.
    let (email_hash, device) = (secrets::digest(&email), secrets::digest(&origin.device));
    // A browser that has signed in before has a limit of its own, so that nobody who shares its
    // address can lock it out.
    let is_known = panel.store.is_known_device(&device, &email_hash).await?;
    let source = if is_known { device } else { network(origin.address) };
    count_attempt(panel, &source, &email_hash).await?;

    let account = panel.store.account(&email).await?;
    let result = check(panel, account.as_ref(), form, is_known).await;
    let (author, address) = (
        account.as_ref().map(|found| found.member.staff.email.as_str()),
        origin.address.to_string(),
    );
    let mut tx = panel.store.write().await?;
    match &result {
        Ok(_) => tx.forget_sign_in_attempts(&source, &email_hash).await?,
        Err(Problem::CodeNeeded) => {}
        Err(_) => {
            tx.audit(panel.clock.now(), author, None, Intent::FailedSignIn { address }).await?
        }
    }
    tx.commit().await?;
    result
}

pub async fn record(panel: &Panel, staff: &Staff, origin: &SignInSource) -> Result<()> {
    let mut tx = panel.store.write().await?;
    tx.remember_device(&secrets::digest(&origin.device), &secrets::digest(&staff.email)).await?;
    let intent = Intent::SignIn { address: origin.address.to_string() };
    tx.audit(panel.clock.now(), Some(&staff.email), None, intent).await?;
    Ok(tx.commit().await?)
}

async fn check(
    panel: &Panel,
    account: Option<&Account>,
    form: &Form,
    is_known_device: bool,
) -> Result<Staff> {
    let password = form.raw(Field::Password);
    let account = account.filter(|account| !account.member.disabled && account.member.has_password);
    let matches =
        secrets::verify_password(password, account.map(|account| account.password_hash.clone()))
            .await?;
    let account = account.filter(|_| matches).ok_or(Problem::WrongPassword)?;
    let staff = account.member.staff.clone();
    if let Some(sealed) = &account.sealed_totp_seed {
        let code = Some(form.text(Field::Code))
            .filter(|code| !code.is_empty())
            .ok_or(Problem::CodeNeeded)?;
        // Whoever has the password could guess codes from many addresses, so these count for the account.
        let (source, email_hash) =
            (format!("codes of user {}", staff.id), secrets::digest(&staff.email));
        if !is_known_device {
            count_attempt(panel, &source, &email_hash).await?;
        }
        let seed = totp::unseal(sealed, password).await?;
        let mut tx = panel.store.write().await?;
        totp::spend(&mut tx, staff.id, &seed, code, panel.clock.system_now()).await?;
        if !is_known_device {
            tx.forget_sign_in_attempts(&source, &email_hash).await?;
        }
        tx.commit().await?;
    }
    Ok(staff)
}

/// For a signed-in user who must show that they still know their password.
pub(crate) async fn confirm_password(panel: &Panel, staff: &Staff, form: &Form) -> Result<Account> {
    let (source, email_hash) = (format!("user {}", staff.id), secrets::digest(&staff.email));
    count_attempt(panel, &source, &email_hash).await?;
    let account = panel.store.account(&staff.email).await?.ok_or(Problem::SignedOut)?;
    if !secrets::verify_password(form.raw(Field::Password), Some(account.password_hash.clone()))
        .await?
    {
        return Err(Problem::at(Field::Password, Fault::WrongPassword));
    }
    let mut tx = panel.store.write().await?;
    tx.forget_sign_in_attempts(&source, &email_hash).await?;
    tx.commit().await?;
    Ok(account)
}

/// One subscriber has a whole /64 of IPv6 addresses to try from.
pub(super) fn network(address: IpAddr) -> String {
    match address.to_canonical() {
        IpAddr::V4(address) => address.to_string(),
        IpAddr::V6(address) => format!("{:x}", address.to_bits() >> 64),
    }
}

/// Counted before the password is checked, so that parallel guesses cannot slip past the limit.
pub(super) async fn count_attempt(panel: &Panel, source: &str, email_hash: &str) -> Result<()> {
    let now = panel.clock.now();
    let mut tx = panel.store.write().await?;
    let attempts = tx.sign_in_attempts(source, email_hash, now.minus(THROTTLE_WINDOW)).await?;
    let newest_first = || attempts.iter().rev();
    let for_account = newest_first().filter(|(_, same)| *same).nth(ATTEMPTS_PER_ACCOUNT - 1);
    if let Some((at, _)) = for_account.max(newest_first().nth(ATTEMPTS_PER_SOURCE - 1)) {
        let wait = at.plus(THROTTLE_WINDOW).since(now);
        return Err(Problem::Throttled { minutes: wait.as_secs().div_ceil(60).max(1) });
    }
    tx.add_sign_in_attempt(source, email_hash, now).await?;
    Ok(tx.commit().await?)
}

pub use crate::compat::workflows_accounts_sign_in::*;
