//! Signing in, and the accounts that may.

use std::{net::IpAddr, time::Duration};

use super::{Result, secrets};
use crate::{
    domain::{
        clock::Clock,
        contact::parse_email,
        form::{Fault, Field, Form, Reader},
        problem::Problem,
        staff::{Role, Staff, check_password},
        time::Moment,
    },
    store::Store,
};

const THROTTLE_WINDOW: Duration = Duration::from_secs(15 * 60);
const ATTEMPTS_PER_ACCOUNT: usize = 5;
const ATTEMPTS_PER_ADDRESS: usize = 30;
const SETUP_LINK_LIFE: Duration = Duration::from_secs(24 * 60 * 60);

/// The marker that holds the digest and the expiry of the first administrator's link.
const SETUP_LINK: &str = "setup-link";
type SetupLink = Option<(String, Moment)>;

pub async fn sign_in(store: &Store, clock: &Clock, form: &Form, from: IpAddr) -> Result<Staff> {
    let mut reader = Reader::new(form);
    let email = reader.required(Field::Email, |typed| Ok(typed.to_lowercase()));
    if form.raw(Field::Password).is_empty() {
        reader.refuse(Field::Password, Fault::Required);
    }
    let email = reader.finish(|| email)?;
    // People do type their password into the wrong box.
    let (address, email_hash) = (from.to_string(), secrets::digest(&email));
    count_attempt(store, &address, &email_hash, clock.now()).await?;

    let account = store.account(&email).await?.filter(|account| !account.disabled);
    let hash = account.as_ref().map(|account| account.password_hash.clone());
    let matches = secrets::verify_password(form.raw(Field::Password), hash).await?;
    let account = account.filter(|_| matches).ok_or(Problem::WrongPassword)?;
    let mut tx = store.write().await?;
    tx.forget_sign_in_attempts(&address, &email_hash).await?;
    tx.commit().await?;
    Ok(account.staff)
}

/// Counted before the password is checked, so that parallel guesses cannot slip past the limit.
/// Limits are per address, so that a stranger cannot lock anyone else out.
async fn count_attempt(store: &Store, address: &str, email_hash: &str, now: Moment) -> Result<()> {
    let mut tx = store.write().await?;
    let attempts = tx.sign_in_attempts(address, email_hash, now.minus(THROTTLE_WINDOW)).await?;
    let newest_first = || attempts.iter().rev();
    let for_account = newest_first().filter(|(_, same)| *same).nth(ATTEMPTS_PER_ACCOUNT - 1);
    if let Some((at, _)) = for_account.max(newest_first().nth(ATTEMPTS_PER_ADDRESS - 1)) {
        let wait = at.plus(THROTTLE_WINDOW).since(now);
        return Err(Problem::Throttled { minutes: wait.as_secs().div_ceil(60).max(1) });
    }
    tx.add_sign_in_attempt(address, email_hash, now).await?;
    Ok(tx.commit().await?)
}

/// A token for the first administrator's link, if there is no administrator. It replaces any
/// earlier one.
pub async fn offer_setup(store: &Store, clock: &Clock) -> Result<Option<String>> {
    let mut tx = store.write().await?;
    let token = (tx.active_admins().await? == 0).then(secrets::random_token);
    let link = token.as_deref().map(|t| (secrets::digest(t), clock.now().plus(SETUP_LINK_LIFE)));
    tx.update_marker(SETUP_LINK, |stored: &mut SetupLink| *stored = link).await?;
    tx.commit().await?;
    Ok(token)
}

pub async fn set_up(store: &Store, clock: &Clock, form: &Form) -> Result<Staff> {
    let token = secrets::digest(form.text(Field::Token));
    let opens =
        |link: SetupLink| link.is_some_and(|(hash, end)| hash == token && clock.now() < end);
    if !opens(store.marker(SETUP_LINK).await?) {
        return Err(Problem::LinkUsed);
    }
    let password = form.raw(Field::Password);
    let mut reader = Reader::new(form);
    let email = reader.required(Field::Email, parse_email);
    if let Err(fault) = check_password(password) {
        reader.refuse(Field::Password, fault);
    } else if password != form.raw(Field::PasswordAgain) {
        reader.refuse(Field::PasswordAgain, Fault::PasswordsDiffer);
    }
    let email = reader.finish(|| email)?;
    let hash = secrets::hash_password(password).await?;

    let mut tx = store.write().await?;
    if !opens(tx.update_marker(SETUP_LINK, Option::take).await?) || tx.active_admins().await? > 0 {
        return Err(Problem::LinkUsed);
    }
    let staff = tx.add_user(&email, &hash, Role::Admin, clock.now()).await?;
    let staff = staff.ok_or(Problem::at(Field::Email, Fault::Taken))?;
    tx.commit().await?;
    Ok(staff)
}

pub async fn add(
    store: &Store,
    clock: &Clock,
    email: &str,
    role: Role,
    password: &str,
) -> Result<Staff> {
    let email = parse_email(email).map_err(|fault| Problem::at(Field::Email, fault))?;
    let hash = new_password(password).await?;
    let mut tx = store.write().await?;
    let staff = tx.add_user(&email, &hash, role, clock.now()).await?;
    tx.commit().await?;
    staff.ok_or(Problem::at(Field::Email, Fault::Taken))
}

/// Ends the user's sign-ins too. The last administrator stays.
pub async fn disable(store: &Store, email: &str) -> Result<()> {
    let staff = find(store, email).await?;
    let mut tx = store.write().await?;
    tx.disable_user(staff.id).await?;
    if staff.role == Role::Admin && tx.active_admins().await? == 0 {
        return Err(Problem::LastAdministrator);
    }
    Ok(tx.commit().await?)
}

/// Ends the user's sign-ins too, and lets a disabled user back in.
pub async fn reset(store: &Store, email: &str, password: &str) -> Result<()> {
    let staff = find(store, email).await?;
    let hash = new_password(password).await?;
    let mut tx = store.write().await?;
    tx.reset_password(staff.id, &hash).await?;
    Ok(tx.commit().await?)
}

async fn find(store: &Store, email: &str) -> Result<Staff> {
    Ok(store.account(&email.trim().to_lowercase()).await?.ok_or(Problem::NotFound)?.staff)
}

async fn new_password(password: &str) -> Result<String> {
    check_password(password).map_err(|fault| Problem::at(Field::Password, fault))?;
    secrets::hash_password(password).await
}
