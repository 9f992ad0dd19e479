//! Holds the system's clock against the provider's. While it is in doubt, the panel's own clock runs on
//! from the last time that it believed, and nothing that is scheduled is done.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Panel, Result, mail, reports, sync};
use crate::domain::{
    billing::first_billable_day,
    problem::{Problem, ProviderFault},
    time::Moment,
};

const MARKER: &str = "clock";
/// How stale the stored time may get, which saves a write at most checks.
const NOTED_EVERY: Duration = Duration::from_mins(5);

/// Asking costs a request, which a `sync` that is run each hour should not need.
const LONGEST_UNCONFIRMED_LEAP: Duration = Duration::from_hours(2);
/// Administrators are told of a longer time in which nothing ran.
const NOTABLE_DOWNTIME: Duration = Duration::from_hours(12);

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Record {
    believed_at: Option<Moment>,
    /// Since then. Work that was under way as the clock leapt may have stored its time.
    was_doubted: bool,
    /// The last long time in which nothing ran.
    downtime: Option<(Moment, Moment)>,
}

/// Like `check`, without asking the provider again while the clock is already held.
pub(crate) async fn require_right_time(panel: &Panel) -> Result<()> {
    match panel.clock.is_held() {
        true => Err(Problem::Provider(ProviderFault::WrongClock)),
        false => check(panel).await,
    }
}

/// Holds the panel's clock and fails, or releases it. The provider is asked only after a leap or a doubt.
pub(crate) async fn check(panel: &Panel) -> Result<()> {
    let _lock = panel.locks.take("clock").await;
    let Record { believed_at: noted, was_doubted, .. } = panel.store.marker(MARKER).await?;
    let now = panel.clock.system_now();
    let last = match noted {
        Some(at) => at,
        None => sync::standing(panel).await?.0.synced_at.unwrap_or(now),
    };
    let leap = now.since(last).max(last.since(now));
    if (leap > LONGEST_UNCONFIRMED_LEAP || panel.provider.doubts_our_clock())
        && let Err(error) = panel.provider.try_credentials().await
    {
        use ProviderFault::{TimedOut, Unreachable};
        // With a clock that is months out, the provider's certificate seems invalid, and no answer comes.
        let is_unanswered = matches!(error.fault(), Unreachable | TimedOut);
        if panel.provider.doubts_our_clock() || is_unanswered {
            tracing::error!(%now, %last, "the system's clock is in doubt, so scheduled work is held");
            panel.clock.hold(last);
            if !was_doubted {
                let mut tx = panel.store.write().await?;
                tx.update_marker(MARKER, |record: &mut Record| record.was_doubted = true).await?;
                tx.announce();
                tx.commit().await?;
            }
            return Err(error.into());
        }
    }
    panel.clock.release();
    // Earlier releases kept no record, and may have run under any clock.
    let may_be_misdated = noted.is_none() || was_doubted;
    if !may_be_misdated && leap < NOTED_EVERY {
        return Ok(());
    }
    let (now, mut tx) = (panel.clock.now(), panel.store.write().await?);
    if may_be_misdated || last > now {
        tx.announce();
        tx.rewind_to(now, first_billable_day(now.day())).await?;
        sync::rewind_to(&mut tx, now).await?;
        reports::statement::rewind_to(&mut tx, now).await?;
        mail::rewind_to(&mut tx, now).await?;
    }
    tx.update_marker(MARKER, |record: &mut Record| {
        (record.believed_at, record.was_doubted) = (Some(now), false);
        if now.since(last) > NOTABLE_DOWNTIME {
            record.downtime = Some((last, now));
        }
    })
    .await?;
    Ok(tx.commit().await?)
}

/// When the last long stop began and ended.
pub(crate) async fn last_downtime(panel: &Panel) -> Result<Option<(Moment, Moment)>> {
    let (downtime, restored) =
        (panel.store.marker::<Record>(MARKER).await?.downtime, panel.store.last_restore().await?);
    // A backup alone cannot say for how long the panel went on running after it.
    Ok(downtime.filter(|(from, _)| restored.later_changes.is_some() || restored.at < Some(*from)))
}
