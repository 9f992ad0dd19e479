//! The worklist.

use std::sync::{MutexGuard, PoisonError};

use super::{CountVersion, Panel, Result, changes::once};
use crate::{
    domain::{
        attention::{Item, Tally},
        change::{Change, Intent, Subject},
        form::{Field, Form, line},
        problem::Problem,
        staff::Staff,
    },
    store::attention::{Horizon, Selection},
};

/// How far back from the panel's first day failures and refusals still count as work.
const BACKLOG_DAYS: i32 = 30;
/// Some items come of time alone, so the count is kept for this many seconds at most.
const COUNT_SECONDS: i64 = 20;
/// From this many authorizations no page waits for the count, which may then be that old.
const LARGE_ACCOUNT: i64 = 1000;

pub async fn horizon(panel: &Panel) -> Result<Horizon> {
    let (store, now) = (&panel.store, panel.clock.now());
    let since = store.watching_since().await?.unwrap_or(now).day().plus_days(-BACKLOG_DAYS);
    Ok(Horizon { now, since })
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

pub async fn open_item(panel: &Panel, key: &str) -> Result<Item> {
    let selection = Selection { key: Some(key), ..Selection::default() };
    panel
        .store
        .attention_items(&horizon(panel).await?, &selection, (1, 0))
        .await?
        .pop()
        .ok_or(Problem::NotFound)
}

pub async fn close(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let note = form.read(Field::Reason, line(2, 500))?;
    once(panel, staff, form, "attention".into(), |request| async move {
        let panel = &request.panel;
        let item = open_item(panel, request.form.text(Field::Id)).await?;
        let authorization =
            panel.store.authorization_by_id_rec(item.id_rec.as_deref().unwrap_or_default()).await?;
        let subject = Subject {
            plan_id: None,
            authorization_id: authorization.map(|found| found.id),
            charge_id: item.charge_id,
        };
        let mut tx = panel.store.write().await?;
        tx.close_item(&item.key, request.origin.user, &note, panel.clock.now()).await?;
        let change =
            request.record(&mut tx, subject, Intent::CloseItem { key: item.key, note }).await?;
        tx.commit().await?;
        Ok(change)
    })
    .await
}

pub async fn reopen(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    once(panel, staff, form, "attention".into(), |request| async move {
        let key = request.form.text(Field::Id).to_owned();
        let mut tx = request.panel.store.write().await?;
        tx.reopen_item(&key).await?;
        let change =
            request.record(&mut tx, Subject::default(), Intent::ReopenItem { key }).await?;
        tx.commit().await?;
        Ok(change)
    })
    .await
}
