//! Work that the panel owes. Each job keeps its state in the database and decides from the present
//! facts, so it can be run at any time, any number of times, and after any downtime.

use crate::workflows::{collection::outside, subscriptions};
use std::time::Duration;

use crate::workflows::{
    Panel, Result, billing,
    collection::debt_links,
    pauses,
    pricing::{price_changes, price_check},
    replacements,
    sync::SyncTrigger,
    timekeeping,
};

pub async fn run(panel: &Panel, trigger: SyncTrigger) -> Result<()> {
    let _lock = panel.locks.take("jobs").await;
    timekeeping::require_right_time(panel).await?;
    let results = [
        price_changes::apply_due(panel).await,
        subscriptions::cancellations::send_due(panel, trigger).await,
        pauses::enforce::run(panel, trigger, None).await,
        replacements::advance_all(panel, trigger).await,
        billing::run(panel, trigger).await,
        price_check::run(panel).await,
        subscriptions::enforce::run(panel, trigger).await,
        debt_links::watch_checkouts(panel, trigger).await,
        outside::report_all(panel, trigger).await,
        subscriptions::verification::run(panel).await,
        // Any read of what is derived does this first. Done here, it leaves little for a page to wait for.
        panel.store.review().await.map_err(Into::into),
    ];
    panel.wakeups.mail_due.notify_one();
    results.into_iter().collect()
}

pub async fn any_open(panel: &Panel) -> Result<bool> {
    Ok(!panel.provider.can().bills_cycles
        || !panel.store.open_price_changes().await?.is_empty()
        || panel.store.has_pauses_ahead(panel.clock.today()).await?
        || panel.store.has_own_terms_ahead(panel.clock.today()).await?
        || !panel.store.due_cancellations().await?.is_empty()
        || !panel.store.open_replacements().await?.is_empty())
}

/// How long a job waits after this many earlier failures in a row.
pub(crate) fn back_off(failures: i64) -> Duration {
    (Duration::from_secs(20) * (1 << failures.min(10))).min(Duration::from_mins(30))
}
