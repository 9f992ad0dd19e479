//! Making, revoking and recognising API tokens.

use std::time::Duration;

use crate::{
    domain::{
        accounts::{Role, Staff},
        changes::{IntegrationChange, Intent},
        form::{Fault, Field, line},
        problem::Problem,
    },
    workflows::{
        Panel, Result,
        accounts::{people::Manager, secrets},
    },
};

/// A read should not cost a write, so a token's last use is only this exact.
const LAST_USE_GRAIN: Duration = Duration::from_hours(1);

/// Returns the token, which cannot be had again.
pub async fn add(by: &Manager<'_>, name: &str, role: Role) -> Result<String> {
    let name = line(1, 60)(name).map_err(|fault| Problem::at(Field::Name, fault))?;
    let token = format!("cad_{}", secrets::random_token());
    let mut tx = by.store.write().await?;
    if !tx.add_token(&name, role, &secrets::digest(&token), by.now).await? {
        return Err(Problem::at(Field::Name, Fault::Taken));
    }
    let intent = Intent::Integration { change: IntegrationChange::TokenAdded { role } };
    tx.audit(by.now, Some(by.author), Some(&name), intent).await?;
    tx.commit().await?;
    Ok(token)
}

pub async fn revoke(by: &Manager<'_>, name: &str) -> Result<()> {
    let mut tx = by.store.write().await?;
    if !tx.revoke_token(name).await? {
        return Err(Problem::NotFound);
    }
    let intent = Intent::Integration { change: IntegrationChange::TokenRevoked };
    tx.audit(by.now, Some(by.author), Some(name), intent).await?;
    Ok(tx.commit().await?)
}

/// The user that stands for this token, unless it is unknown or revoked.
pub async fn holder(panel: &Panel, token: &str) -> Result<Option<Staff>> {
    let Some(found) = panel.store.token(&secrets::digest(token)).await? else { return Ok(None) };
    let now = panel.clock.now();
    if found.last_used_at < Some(now.minus(LAST_USE_GRAIN)) {
        let mut tx = panel.store.write().await?;
        tx.note_token_use(found.user_id, now).await?;
        tx.commit().await?;
    }
    Ok(Some(panel.store.staff(found.user_id).await?))
}
