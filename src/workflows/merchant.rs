//! The merchant's name, CNPJ and address.

use super::{Panel, Result};
use crate::domain::{accounts::Staff, changes::Intent, merchant::Merchant};

/// Until an administrator gives one, its name is the one that payers know it by.
pub(crate) async fn load(panel: &Panel) -> Result<Merchant> {
    let stored = panel.store.merchant().await?;
    Ok(Merchant { name: stored.name.or(panel.site.merchant.clone()), ..stored })
}

pub(crate) async fn save(panel: &Panel, staff: &Staff, merchant: &Merchant) -> Result<()> {
    let intent = Intent::EditMerchant {
        before: panel.store.merchant().await?.lines(),
        after: merchant.lines(),
    };
    let mut tx = panel.store.write().await?;
    tx.save_merchant(merchant).await?;
    tx.audit(panel.clock.now(), Some(&staff.email), None, intent).await?;
    Ok(tx.commit().await?)
}
