//! Keeps polling well inside a quota of 25,000 requests in 12 hours. Billing and staff are never held
//! back, and their requests count, so it is polling that gives way.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{
    domain::{
        problem::{Problem, ProviderFault},
        time::Moment,
    },
    providers::MerchantBilling,
    workflows::{Panel, Result},
};

const MARKER: &str = "quota";
/// Thirteen, since the provider's period begins at no particular minute.
const HOURS_COUNTED: i64 = 13;
const REST_AFTER_REFUSAL: Duration = Duration::from_mins(15);

/// How many requests of any kind may have been made before a read is put off.
#[derive(Clone, Copy)]
pub enum QuotaTier {
    /// The full pass, and repeats of what was refused: these can come by the thousand.
    Spare = 8_000,
    Routine = 12_000,
    /// Whether a payer has approved, which billing depends on.
    Answer = 18_000,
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
    let is_resting = refused_at.is_some_and(|at| panel.clock.now().since(at) < REST_AFTER_REFUSAL);
    if is_resting || used >= tier as u64 {
        Err(Problem::Provider(ProviderFault::Quota))
    } else {
        Ok(())
    }
}

/// Adds the client's latest requests to the record. Returns the period's total, and the last 429.
pub async fn count(panel: &Panel, client: &dyn MerchantBilling) -> Result<(u64, Option<Moment>)> {
    let (now, (sent, was_refused)) = (panel.clock.now(), client.take_usage());
    let hour = now.timestamp().as_second() / 3600;
    let add = |usage: &mut Usage| {
        usage.by_hour.retain(|(then, _)| hour - then < HOURS_COUNTED);
        match usage.by_hour.last_mut().filter(|(then, _)| *then == hour) {
            Some((_, count)) => *count += sent,
            None => usage.by_hour.push((hour, sent)),
        }
        usage.refused_at = was_refused.then_some(now).or(usage.refused_at);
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
