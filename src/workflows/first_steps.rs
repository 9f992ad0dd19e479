//! How far an account has come, from empty to its first paid invoice.

use super::{Panel, Result, diagnosis::account_health, merchant};
use crate::domain::status::Environment;

pub(crate) struct Progress {
    /// The legal name, document and address that receipts need.
    pub has_details: bool,
    pub has_address: bool,
    /// The provider has the panel's webhook, or has called it.
    pub has_notices: bool,
    /// Asaas's webhook cannot be registered without one.
    pub lacks_webhook_token: bool,
    pub has_mail: bool,
    pub has_messages: bool,
    pub has_plan: bool,
    pub has_payer: bool,
    pub has_payment: bool,
}

pub(crate) async fn progress(panel: &Panel) -> Result<Progress> {
    let (store, merchant) = (&panel.store, merchant::load(panel).await?);
    // The demo's provider is on the same machine, and is connected already.
    let is_demo = panel.site.environment == Environment::Demo;
    Ok(Progress {
        has_details: merchant.is_complete(),
        has_address: is_demo || panel.site.has_public_url,
        has_notices: is_demo || account_health::is_webhook_connected(panel).await?,
        lacks_webhook_token: panel
            .provider
            .account_setup()
            .is_some_and(|client| !client.takes_webhooks()),
        has_mail: panel.mailer.is_some(),
        has_messages: panel.mailer.is_some() && !store.mail_switched_on().await?.is_empty(),
        has_plan: !store.plans().await?.is_empty(),
        has_payer: store.authorization_count().await? > 0,
        has_payment: store.has_paid_invoice().await?,
    })
}

/// Once payers know who bills them and one has paid, the overview stops showing the steps.
pub(crate) async fn is_under_way(panel: &Panel) -> Result<bool> {
    Ok(!panel.store.has_paid_invoice().await? || merchant::load(panel).await?.known_as().is_none())
}
