//! The worklist.

mod closing;
mod positions;

use std::sync::{MutexGuard, PoisonError};

pub(crate) use self::closing::close_with_note;
pub use self::{
    closing::{close, reopen},
    positions::add_positions,
};
use super::{CountVersion, Panel, Result};
use crate::{
    domain::{
        attention::{Item, Tally},
        listing::Listing,
        problem::Problem,
        query::Query,
    },
    store::attention::{Horizon, Selection},
};

/// Some items come of time alone, so the count is kept for this many seconds at most.
const COUNT_SECONDS: i64 = 20;
/// From this many authorizations no page waits for the count, which may then be that old.
const LARGE_ACCOUNT: i64 = 1000;

pub async fn horizon(panel: &Panel) -> Result<Horizon> {
    Ok(Horizon::of(panel.store.watching_since().await?, panel.clock.now()))
}

pub async fn tallies(panel: &Panel) -> Result<Vec<Tally>> {
    Ok(panel.store.attention_tallies(&horizon(panel).await?, &Selection::default()).await?)
}

/// For the tab's badge. Every open page asks, so it is worked out once for each revision.
pub async fn count(panel: &Panel, revision: i64) -> Result<i64> {
    let version = (revision, panel.clock.now().timestamp().as_second() / COUNT_SECONDS);
    let Some((known, count)) = *remembered(panel) else {
        return recount(panel.clone(), version).await;
    };
    if known == version {
        return Ok(count);
    }
    if panel.store.authorization_count().await? < LARGE_ACCOUNT {
        return recount(panel.clone(), version).await;
    }
    if known.1 != version.1 {
        // Claimed at once, so that the requests behind this one do not each start a recount.
        *remembered(panel) = Some((version, count));
        tokio::spawn(recount(panel.clone(), version));
    }
    Ok(count)
}

fn remembered(panel: &Panel) -> MutexGuard<'_, Option<(CountVersion, i64)>> {
    panel.attention_count.lock().unwrap_or_else(PoisonError::into_inner)
}

async fn recount(panel: Panel, version: CountVersion) -> Result<i64> {
    let count = tallies(&panel).await?.iter().map(|tally| tally.count).sum();
    *remembered(&panel) = Some((version, count));
    Ok(count)
}

pub async fn page(panel: &Panel, query: &Query) -> Result<Listing<Item>> {
    Ok(page_with_tallies(panel, query).await?.0)
}

pub(crate) async fn page_with_tallies(
    panel: &Panel,
    query: &Query,
) -> Result<(Listing<Item>, Vec<Tally>)> {
    let horizon = horizon(panel).await?;
    let (mut listing, tallies) = panel.store.attention_page_with_tallies(&horizon, query).await?;
    add_positions(&panel.store, &horizon, &mut listing.rows).await?;
    Ok((listing, tallies))
}

pub async fn open_item(panel: &Panel, key: &str) -> Result<Item> {
    let (selection, horizon) =
        (Selection { key: Some(key), ..Selection::default() }, horizon(panel).await?);
    let mut items = panel.store.attention_items(&horizon, &selection, (1, 0)).await?;
    add_positions(&panel.store, &horizon, &mut items).await?;
    items.pop().ok_or(Problem::NotFound)
}
