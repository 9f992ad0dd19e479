//! Which work is not being done. It goes by what is left undone, so it finds causes that raise no error.
//! The banner, `doctor`, the metrics and the alert all ask here.

use std::time::Duration;

use crate::{
    domain::{
        authorizations::cycles::MAX_LEAD_DAYS, billing::first_billable_day, diagnosis::Stoppage,
        problem::ProviderFault,
    },
    store::disk::Room,
    workflows::{Panel, Result, mail, sync},
};

/// Every loop comes round far sooner than this, even when a quota slows it.
const OVERDUE: Duration = Duration::from_hours(1);

/// Left out is what has a banner of its own: billing that is paused or stuck, and a sync that fails.
pub(crate) async fn stoppages(panel: &Panel) -> Result<Vec<Stoppage>> {
    let (store, now) = (&panel.store, panel.clock.now());
    let (overdue, today) = (now.minus(OVERDUE), now.day());
    let (room, (freshness, _)) = (store.room().await?, sync::standing(panel).await?);
    // Left out is the cycle whose window opened today, since thousands may take the day to bill.
    let window = (first_billable_day(today), today.plus_days(MAX_LEAD_DAYS - 1));
    let (is_unbilled, is_undelivered) = store.work_overdue(window, overdue).await?;
    let all = [
        (
            Stoppage::Clock,
            panel.clock.is_held()
                || panel.provider.doubts_our_clock()
                || freshness.fault == Some(ProviderFault::WrongClock),
        ),
        (Stoppage::DiskFull, room == Room::Full),
        (Stoppage::DiskLow, room == Room::Low),
        (Stoppage::Billing, is_unbilled),
        (
            Stoppage::Polling,
            freshness.fault.is_none() && freshness.synced_at.is_some_and(|at| at < overdue),
        ),
        (Stoppage::Mail, mail::is_stopped(panel, overdue).await?),
        (Stoppage::Deliveries, is_undelivered),
    ];
    Ok(all.into_iter().filter_map(|(stoppage, holds)| holds.then_some(stoppage)).collect())
}
