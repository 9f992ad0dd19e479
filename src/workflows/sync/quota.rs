//! Keeps the panel inside the provider's quota. Staff and urgent billing are never held back, and
//! their requests count, so it is polling that gives way first.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{
    domain::{
        problem::{Problem, ProviderFault},
        time::Moment,
    },
    providers::{Billing, MerchantBilling},
    workflows::{Panel, Result},
};

const MARKER: &str = "quota";

const BACK_OFF_AFTER_REFUSAL: Duration = Duration::from_mins(15);

/// The percentage of the quota, used by requests of any kind, at which a request is put off.
#[derive(Clone, Copy)]
pub enum QuotaTier {
    /// The full pass, and repeats of what was refused: these can come by the thousand.
    Spare = 32,
    Routine = 48,
    /// Whether a payer has approved, which billing depends on.
    Answer = 72,
    /// A charge that can wait. Thousands due on one day would otherwise leave staff no requests.
    Billing = 88,
}

impl QuotaTier {
    pub fn limit(self, client: &dyn MerchantBilling) -> u64 {
        client.quota().requests * self as u64 / 100
    }
}

/// Stored, so that it outlives a restart and counts the commands' requests too.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Usage {
    by_hour: Vec<(i64, u64)>,
    refused_at: Option<Moment>,
}

/// To be called before each read that could wait.
pub async fn allow(panel: &Panel, client: &dyn MerchantBilling, tier: QuotaTier) -> Result<()> {
    let (used, refused_at) = count(panel, client).await?;
    let is_backing_off =
        refused_at.is_some_and(|at| panel.clock.now().since(at) < BACK_OFF_AFTER_REFUSAL);
    if is_backing_off || used >= tier.limit(client) {
        Err(Problem::Provider(ProviderFault::Quota))
    } else {
        Ok(())
    }
}

/// Unlike `allow`, it takes no notice of a 429.
pub async fn has_room(
    panel: &Panel,
    client: &dyn MerchantBilling,
    tier: QuotaTier,
) -> Result<bool> {
    Ok(count(panel, client).await?.0 < tier.limit(client))
}

/// For work that can come by the thousand, on any provider.
pub async fn allow_spare(panel: &Panel) -> Result<()> {
    allow_on_any_provider(panel, QuotaTier::Spare).await
}

/// An import may use more than other work in bulk, since its payers cannot be billed until they are invited.
pub(crate) async fn allow_import(panel: &Panel) -> Result<()> {
    allow_on_any_provider(panel, QuotaTier::Answer).await
}

async fn allow_on_any_provider(panel: &Panel, tier: QuotaTier) -> Result<()> {
    match panel.provider.billing() {
        Billing::ByMerchant(client) => allow(panel, client, tier).await,
        Billing::ByProvider(_) => Ok(()),
    }
}

/// Adds the client's latest requests to the record. Returns the period's total, and the last 429.
pub async fn count(panel: &Panel, client: &dyn MerchantBilling) -> Result<(u64, Option<Moment>)> {
    let (now, (sent, was_refused)) = (panel.clock.now(), client.take_usage());
    let hour = now.timestamp().as_second() / 3600;
    let add = |usage: &mut Usage| {
        // One hour more than the period, which begins at no particular minute.
        usage.by_hour.retain(|(then, _)| (0..=client.quota().hours).contains(&(hour - then)));
        match usage.by_hour.last_mut().filter(|(then, _)| *then == hour) {
            Some((_, count)) => *count += sent,
            None => usage.by_hour.push((hour, sent)),
        }
        usage.refused_at = was_refused.then_some(now).or(usage.refused_at.filter(|at| *at <= now));
        (usage.by_hour.iter().map(|(_, count)| count).sum(), usage.refused_at)
    };
    if sent == 0 && !was_refused {
        return Ok(add(&mut panel.store.marker(MARKER).await?));
    }
    let mut tx = panel.store.write().await?;
    let total = tx.update_marker(MARKER, add).await?;
    tx.commit().await?;
    Ok(total)
}
