//! The merchant's identity.

use super::{Panel, Result};
use crate::domain::{
    accounts::Staff,
    changes::Intent,
    merchant::{Logo, Merchant},
    status::Environment,
};

/// What every page for payers is framed with.
pub(crate) struct Branding {
    pub merchant: Merchant,
    pub environment: Environment,
}

/// A name in the settings wins over the one that was given on screen.
pub(crate) async fn load(panel: &Panel) -> Result<Merchant> {
    let stored = panel.store.merchant().await?;
    Ok(Merchant { trade_name: panel.site.merchant.clone().or(stored.trade_name), ..stored })
}

pub(crate) async fn branding(panel: &Panel) -> Result<Branding> {
    Ok(Branding { merchant: load(panel).await?, environment: panel.site.environment })
}

pub(crate) async fn save(panel: &Panel, staff: &Staff, merchant: &Merchant) -> Result<()> {
    let intent = Intent::EditMerchant {
        before: panel.store.merchant().await?.settings(),
        after: merchant.settings(),
    };
    let mut tx = panel.store.write().await?;
    tx.save_merchant(merchant).await?;
    tx.audit(panel.clock.now(), Some(&staff.email), None, intent).await?;
    Ok(tx.commit().await?)
}

pub(crate) async fn set_logo(panel: &Panel, staff: &Staff, logo: Option<&Logo>) -> Result<()> {
    let mut tx = panel.store.write().await?;
    tx.save_logo(logo).await?;
    tx.audit(panel.clock.now(), Some(&staff.email), None, Intent::SetLogo { on: logo.is_some() })
        .await?;
    Ok(tx.commit().await?)
}
