//! What users do to their own account.

use super::{new_password, secrets, sign_in::confirm_password, totp};
use crate::{
    domain::{
        accounts::{Reveal, Staff},
        changes::{AccountChange, Intent},
        form::{Field, Form, Reader},
        problem::Problem,
    },
    store::Tx,
    workflows::{Panel, Result},
};

const PENDING_SEED: &str = "totp-seed";
const RECOVERY_CODES: usize = 10;

async fn record(panel: &Panel, mut tx: Tx, staff: &Staff, change: AccountChange) -> Result<()> {
    tx.audit(panel.clock.now(), Some(&staff.email), Some(&staff.email), Intent::Account { change })
        .await?;
    Ok(tx.commit().await?)
}

pub async fn is_link_valid(panel: &Panel, token: &str) -> Result<bool> {
    Ok(panel.store.user_of_link(&secrets::digest(token), panel.clock.now()).await?.is_some())
}

/// Sets the password of whoever was sent this link, which then stops working.
pub async fn accept_link(panel: &Panel, form: &Form) -> Result<Staff> {
    let token = secrets::digest(form.text(Field::Token));
    let staff =
        panel.store.user_of_link(&token, panel.clock.now()).await?.ok_or(Problem::LinkUsed)?;
    let hash = new_password(form, Reader::new(form)).await?;
    save_password(panel, &staff, &hash, None).await
}

/// Ends all the user's sign-ins. The result is for starting this one afresh.
pub async fn change_password(panel: &Panel, staff: &Staff, form: &Form) -> Result<Staff> {
    let account = confirm_password(panel, staff, form).await?;
    let hash = new_password(form, Reader::new(form)).await?;
    let sealed = match account.sealed_totp_seed {
        Some(sealed) => Some(
            totp::seal(
                &totp::unseal(&sealed, form.raw(Field::Password)).await?,
                form.raw(Field::NewPassword),
            )
            .await?,
        ),
        None => None,
    };
    save_password(panel, staff, &hash, sealed.as_deref()).await
}

async fn save_password(
    panel: &Panel,
    staff: &Staff,
    hash: &str,
    sealed_seed: Option<&[u8]>,
) -> Result<Staff> {
    let mut tx = panel.store.write().await?;
    if !tx.set_password(staff, hash, sealed_seed).await? {
        return Err(Problem::LinkUsed);
    }
    record(panel, tx, staff, AccountChange::PasswordSet).await?;
    Ok(panel.store.staff(staff.id).await?)
}

/// The seed that this user is about to enrol, in base 32. Each showing keeps it for a few more minutes,
/// so that a form which is drawn again does not swap the code that its user has scanned.
pub fn pending_seed(panel: &Panel, staff: &Staff) -> String {
    let seed = match panel.reveals.get(staff.id, PENDING_SEED) {
        Some(Reveal::Seed(seed)) => seed,
        _ => totp_rs::Secret::from(rand::random::<totp::Seed>()).to_base32(),
    };
    panel.reveals.keep(staff.id, PENDING_SEED, Reveal::Seed(seed.clone()));
    seed
}

/// Returns the recovery codes.
pub async fn enrol_totp(panel: &Panel, staff: &Staff, form: &Form) -> Result<Reveal> {
    let Some(Reveal::Seed(seed)) = panel.reveals.get(staff.id, PENDING_SEED) else {
        return Err(Problem::Malformed);
    };
    let secret = totp_rs::Secret::try_from_base32(seed).map_err(|_| Problem::Internal)?;
    let seed: totp::Seed = secret.as_ref().try_into().map_err(|_| Problem::Internal)?;
    if confirm_password(panel, staff, form).await?.sealed_totp_seed.is_some() {
        return Err(Problem::WrongState);
    }
    let sealed = totp::seal(&seed, form.raw(Field::Password)).await?;
    let codes: Vec<String> =
        (0..RECOVERY_CODES).map(|_| [(); 4].map(|()| secrets::readable(4)).join("-")).collect();
    let hashes: Vec<String> = codes.iter().map(|code| totp::recovery_hash(code)).collect();

    let mut tx = panel.store.write().await?;
    tx.set_totp(staff.id, Some(&sealed), &hashes).await?;
    totp::spend(&mut tx, staff.id, &seed, form.text(Field::Code), panel.clock.system_now()).await?;
    record(panel, tx, staff, AccountChange::Totp { on: true }).await?;
    panel.reveals.forget(staff.id, PENDING_SEED);
    Ok(Reveal::RecoveryCodes(codes))
}

/// Where it is required, the user is then taken to enrol again, as for a new phone.
pub async fn remove_totp(panel: &Panel, staff: &Staff, form: &Form) -> Result<()> {
    confirm_password(panel, staff, form).await?;
    let mut tx = panel.store.write().await?;
    tx.set_totp(staff.id, None, &[]).await?;
    record(panel, tx, staff, AccountChange::Totp { on: false }).await
}
