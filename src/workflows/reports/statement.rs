//! Reads the provider's statement, the latest days each day and past months once, and follows up
//! what it shows and the panel did not know.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{
    domain::{
        problem::Problem,
        reports::statement::{Coverage, SETTLEMENT_DAYS},
        time::{Day, Moment},
    },
    store::{self, Store, Tx},
    workflows::{
        Panel, Result, attention, charges,
        sync::{
            self, SyncTrigger, merge, quota,
            state::{Cursor, State},
        },
    },
};

const MARKER: &str = "statement";
const BACK_OFF: Duration = Duration::from_mins(30);
/// "Conferir agora" does nothing this soon after a read.
const FRESH: Duration = Duration::from_mins(1);
/// An entry can be listed late, so each day is read again for this long.
const OVERLAP_DAYS: i32 = SETTLEMENT_DAYS + 2;

/// Stored, so that a restart carries on.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Reading {
    coverage: Coverage,
    /// The days whose pages are being read, when that began, and how far it has got.
    under_way: Option<((Day, Day), Moment, Cursor)>,
    try_after: Option<Moment>,
}

pub async fn coverage(store: &Store) -> Result<Coverage> {
    Ok(store.marker::<Reading>(MARKER).await?.coverage)
}

async fn update(panel: &Panel, change: impl FnOnce(&mut Reading)) -> Result<()> {
    let mut tx = panel.store.write().await?;
    let is_news = tx.update_marker(MARKER, |reading: &mut Reading| {
        let before = reading.coverage.clone();
        change(reading);
        reading.coverage != before
    });
    if is_news.await? {
        tx.announce();
    }
    Ok(tx.commit().await?)
}

/// Days that seem to have been read before they came are read again, with all the rest.
pub(crate) async fn rewind_to(tx: &mut Tx, now: Moment) -> store::Result<()> {
    tx.update_marker(MARKER, |reading: &mut Reading| {
        reading.try_after = None;
        if reading.coverage.read_at.max(reading.under_way.map(|(_, began, _)| began)) > Some(now) {
            *reading = Reading::default();
        }
    })
    .await
}

/// "Conferir agora". Returns whether it finished while its caller could be expected to wait.
pub(crate) async fn on_request(panel: &Panel) -> Result<bool> {
    if coverage(&panel.store).await?.read_at.is_some_and(|at| panel.clock.now().since(at) < FRESH) {
        return Ok(true);
    }
    let panel = panel.clone();
    let reading = tokio::spawn(async move {
        sync::now(&panel).await?;
        read(&panel, SyncTrigger::Now).await
    });
    match tokio::time::timeout(Duration::from_secs(15), reading).await {
        Ok(finished) => finished.map_err(|_| Problem::Internal)?.map(|()| true),
        Err(_) => Ok(false),
    }
}

pub async fn read(panel: &Panel, trigger: SyncTrigger) -> Result<()> {
    let _lock = panel.locks.take("statement").await;
    let (began, reading) = (panel.clock.now(), panel.store.marker::<Reading>(MARKER).await?);
    // It follows the nightly pass, or a charge that the panel has yet to read would seem to be missing.
    let Some(charges_read_at) = State::load(panel).await?.full_at else { return Ok(()) };
    let fresh_from = if trigger == SyncTrigger::Now { began } else { charges_read_at };
    let has_work = reading.coverage.read_at < Some(fresh_from)
        || reading.coverage.progress().is_some()
        || reading.under_way.is_some();
    if !has_work || (trigger == SyncTrigger::Usual && Some(began) < reading.try_after) {
        return Ok(());
    }
    let result = read_all(panel, fresh_from).await;
    if let Err(problem) = &result {
        tracing::warn!(cause = problem.log_name(), "the statement could not be read");
    }
    update(panel, |reading| {
        reading.coverage.problem = result.clone().err();
        reading.try_after = result.is_err().then(|| panel.clock.now().plus(BACK_OFF));
    })
    .await?;
    result
}

async fn read_all(panel: &Panel, fresh_from: Moment) -> Result<()> {
    let goal = panel.store.first_payment_day().await?.map(Day::first_of_month);
    update(panel, |reading| reading.coverage.goal = goal).await?;
    loop {
        let (now, Reading { coverage, under_way, .. }) =
            (panel.clock.now(), panel.store.marker(MARKER).await?);
        let wanted = match coverage.days {
            None => Some((now.day().first_of_month(), now.day())),
            Some((first, last)) if coverage.read_at < Some(fresh_from) => {
                Some((last.plus_days(-OVERLAP_DAYS).max(first), now.day()))
            }
            Some((first, _)) => {
                coverage.progress().map(|_| (first.plus_months(-1), first.plus_days(-1)))
            }
        };
        let Some((days, began, cursor)) =
            under_way.or(wanted.map(|days| (days, now, Cursor::default())))
        else {
            return Ok(());
        };
        read_pages(panel, days, began, cursor).await?;
        // A refund in a month that was read earlier may be of a sale in this one.
        follow_up(panel, days, coverage.days.map_or(days.1, |(_, last)| last.max(days.1))).await?;
        update(panel, |reading| {
            let whole = (days.0, days.1.min(began.day().plus_days(-1)));
            let coverage = &mut reading.coverage;
            coverage.days = Some(
                coverage
                    .days
                    .map_or(whole, |(first, last)| (first.min(whole.0), last.max(whole.1))),
            );
            coverage.read_at = coverage.read_at.max((days.1 >= began.day()).then_some(began));
            reading.under_way = None;
        })
        .await?;
    }
}

async fn read_pages(
    panel: &Panel,
    days: (Day, Day),
    began: Moment,
    mut cursor: Cursor,
) -> Result<()> {
    loop {
        quota::allow_spare(panel).await?;
        let mut page = panel.provider.statement(days, cursor.request()).await?;
        let goes_on = cursor.advance(&page);
        let mut tx = panel.store.write().await?;
        page.rows.retain(|entry| (days.0..=days.1).contains(&entry.day));
        tx.save_statement_entries(&page.rows).await?;
        tx.update_marker(MARKER, |reading: &mut Reading| {
            reading.under_way = Some((days, began, cursor))
        })
        .await?;
        tx.commit().await?;
        if !goes_on {
            return Ok(());
        }
    }
}

async fn follow_up(panel: &Panel, days: (Day, Day), last_read: Day) -> Result<()> {
    let (store, bills_cycles) = (&panel.store, panel.provider.can().bills_cycles);
    let mut tx = store.write().await?;
    tx.match_statement(days).await?;
    tx.commit().await?;
    for sale_token in store.sales_behind_statement(days, !bills_cycles).await? {
        quota::allow_spare(panel).await?;
        sync::is_missing(charges::refresh_sale(panel, &sale_token).await)?;
    }
    let work_since = attention::horizon(panel).await?.since;
    let mut tx = store.write().await?;
    let reach = (days.0, last_read.min(days.1.plus_months(3)));
    tx.match_statement(reach).await?;
    // Where the panel bills, a read of the sale has told all that there is to tell.
    if bills_cycles {
        for refund in tx.refunds_only_in_statement(reach).await? {
            tx.merge_refund(&refund).await?;
        }
        let receipts = tx.receipts_only_in_statement(days, work_since).await?;
        for receipt in &receipts {
            merge::receipt(&mut tx, receipt, panel.clock.now()).await?;
        }
        if !receipts.is_empty() {
            tx.match_statement(days).await?;
        }
    }
    Ok(tx.commit().await?)
}
