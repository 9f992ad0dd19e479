//! Before a cycle with no charge becomes a debt, or an authorization past its last day is trusted, the
//! provider is asked: the cache may only be behind, and its lists need not tell of an end.

use crate::{
    providers::Billing,
    workflows::{
        Panel, Result, authorizations,
        sync::{
            self,
            quota::{self, QuotaTier},
        },
    },
};

/// The most that one run reads, so that the other jobs keep their turn after a long outage.
const BATCH: i64 = 50;

pub(crate) async fn run(panel: &Panel) -> Result<()> {
    let today = panel.clock.today();
    let due = panel.store.authorizations_to_verify(today, BATCH).await?;
    // Until every charge has been read once, each authorization would seem to lack one.
    if due.is_empty()
        || sync::standing(panel).await?.0.synced_at.is_none()
        || !has_room(panel).await?
    {
        return Ok(());
    }
    sync::new_charges(panel).await?;
    for (id, id_rec) in due {
        if !has_room(panel).await? {
            break;
        }
        sync::is_missing(authorizations::refresh(panel, &id_rec).await)?;
        let mut tx = panel.store.write().await?;
        tx.mark_verified(id, today).await?;
        tx.commit().await?;
    }
    Ok(())
}

async fn has_room(panel: &Panel) -> Result<bool> {
    match panel.provider.billing() {
        Billing::ByMerchant(client) => {
            Ok(quota::allow(panel, client, QuotaTier::Routine).await.is_ok())
        }
        Billing::ByProvider(_) => Ok(true),
    }
}
