//! Polling, which must be right with no webhooks at all.
//!
//! Three passes feed the merge: a cheap one for what is new, one over charges still open, and a
//! full one. They may run side by side, because the merge does not care about order.

mod pages;
mod state;

use std::time::Duration;

use self::{
    pages::{Cursor, List},
    state::{FullPass, State},
};
use super::{Panel, Result, attention, authorizations, charges, jobs, linking, settle};
use crate::{
    domain::{
        cycles::RETRY_DAYS,
        money::Money,
        problem::{Problem, ProviderFault},
        status::{Collection, Freshness, Progress, Pulse},
        time::Moment,
    },
    providers::Order,
};

const OPEN_CHARGES_INTERVAL: Duration = Duration::from_mins(10);
/// Rows fetched one by one in a turn, and the wait before one that was not found is tried again.
const LOOK_UPS_PER_TURN: i64 = 20;
const LOOK_UP_PAUSE: Duration = Duration::from_hours(1);
/// A change younger than this is probably still waiting for its answer.
const IN_FLIGHT: Duration = Duration::from_secs(25);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Haste {
    Usual,
    /// Someone asked, so nothing waits for its interval.
    Now,
}

pub async fn pulse(panel: &Panel) -> Result<Pulse> {
    let now = panel.clock.now();
    let vitals = panel.store.vitals::<State>(state::MARKER, now.minus(IN_FLIGHT)).await?;
    let freshness = vitals.marker.freshness();
    // Until every charge has been read, each authorization would seem to lack one.
    let attention = match freshness.synced_at {
        Some(_) => attention::count(panel, vitals.revision).await?,
        None => 0,
    };
    Ok(Pulse {
        revision: vitals.revision,
        now,
        attention,
        freshness,
        unsettled: vitals.unsettled,
        stuck_jobs: vitals.stuck_jobs,
        price_flags: vitals.price_flags,
    })
}

/// How fresh the cache is, and the provider's balance as last read.
pub async fn standing(panel: &Panel) -> Result<(Freshness, Option<(Money, Moment)>)> {
    let state = State::load(panel).await?;
    Ok((state.freshness(), state.balance))
}

/// One turn of the background loop.
pub async fn routine(panel: &Panel) -> Result<()> {
    turn(panel, Haste::Usual).await
}

/// "Sync now". Returns whether it finished while its caller could be expected to wait.
pub async fn on_request(panel: &Panel) -> Result<bool> {
    let panel = panel.clone();
    let turn = tokio::spawn(async move { now(&panel).await });
    match tokio::time::timeout(Duration::from_secs(15), turn).await {
        Ok(finished) => finished.map_err(|_| Problem::Internal)?.map(|()| true),
        Err(_) => Ok(false),
    }
}

/// A turn that includes open charges.
pub async fn now(panel: &Panel) -> Result<()> {
    turn(panel, Haste::Now).await
}

async fn turn(panel: &Panel, haste: Haste) -> Result<()> {
    let _turn = panel.locks.take("sync").await;
    let began = panel.clock.now();
    let result = async {
        plans(panel).await?;
        recent_authorizations(panel).await?;
        new_charges(panel).await?;
        open_charges(panel, haste).await?;
        look_ups(panel).await?;
        settle::all(panel).await
    }
    .await;
    State::update(panel, |state| {
        state.recent_fault = result.as_ref().err().and_then(fault_of);
        if result.is_ok() {
            state.recent_at = Some(began);
            panel.alarms.full_pass_due.notify_one();
        }
    })
    .await?;
    // Even after a failure, so that a job that is due says why it cannot run.
    result.and(jobs::run(panel, haste).await)
}

pub async fn plans(panel: &Panel) -> Result<()> {
    let mut cursor = Cursor::default();
    loop {
        let at = panel.clock.now();
        let page = panel.provider.plans(cursor.request()).await?;
        let mut tx = panel.store.write().await?;
        for plan in &page.rows {
            tx.merge_plan(plan, at, panel.clock.now()).await?;
        }
        tx.commit().await?;
        if !cursor.advance(&page) {
            return Ok(());
        }
    }
}

pub async fn recent_authorizations(panel: &Panel) -> Result<()> {
    let _turn = panel.locks.take("recent-authorizations").await;
    let began = panel.clock.now();
    let list = List::new(Collection::Authorizations, Order::NewestFirst);
    let top = list.merge_down_to(panel, State::load(panel).await?.authorization_landmarks).await?;
    State::update(panel, |state| state.authorization_landmarks = Some(top)).await?;
    let mut tx = panel.store.write().await?;
    linking::by_matching(&mut tx, began).await?;
    Ok(tx.commit().await?)
}

pub async fn new_charges(panel: &Panel) -> Result<()> {
    let _turn = panel.locks.take("new-charges").await;
    let list = List::new(Collection::Charges, Order::NewestFirst);
    let top = list.merge_down_to(panel, State::load(panel).await?.charge_landmarks).await?;
    State::update(panel, |state| state.charge_landmarks = Some(top)).await
}

/// Everything due since the oldest open charge, or since one could still have been retried at the
/// last look. It is not filtered by state, so that rows do not drop out of the list while it is read.
async fn open_charges(panel: &Panel, haste: Haste) -> Result<()> {
    let began = panel.clock.now();
    // The first time, the full pass reads them.
    if let Some(last) = State::load(panel).await?.open_at {
        // No event tells that a cancelled authorization's charges went with it.
        let is_due =
            began.since(last) >= OPEN_CHARGES_INTERVAL || panel.store.cancelled_since(last).await?;
        if !is_due && haste == Haste::Usual {
            return Ok(());
        }
        let retriable = last.day().plus_days(-RETRY_DAYS - 1);
        let from = panel.store.oldest_open_due().await?.map_or(retriable, |due| due.min(retriable));
        let list =
            List { due_from: Some(from), ..List::new(Collection::Charges, Order::OldestFirst) };
        list.merge_all(panel).await?;
    }
    // It moves when charges do. Not every account may read it, which must not fail the sync.
    let balance = panel.provider.balance().await.ok().map(|amount| (amount, began));
    State::update(panel, |state| {
        (state.open_at, state.balance) = (Some(began), balance.or(state.balance))
    })
    .await
}

/// Fetches the few things that no list has shown: authorizations named by events, and refunds.
pub async fn look_ups(panel: &Panel) -> Result<()> {
    if State::load(panel).await?.full_at.is_none() {
        return Ok(());
    }
    let now = panel.clock.now();
    let is_missing = |result: Result<()>| match result {
        Err(Problem::Provider(ProviderFault::Status(404)) | Problem::Refused { .. }) => Ok(true),
        other => other.map(|()| false),
    };
    for id_rec in panel.store.unread_authorizations(now, LOOK_UPS_PER_TURN).await? {
        if is_missing(authorizations::refresh(panel, &id_rec).await.map(drop))? {
            let mut tx = panel.store.write().await?;
            tx.postpone_authorization_lookup(&id_rec, now.plus(LOOK_UP_PAUSE)).await?;
            tx.commit().await?;
        }
    }
    for sale_token in panel.store.sales_to_look_up(now, LOOK_UPS_PER_TURN).await? {
        if is_missing(charges::refresh_sale(panel, &sale_token).await.map(drop))? {
            let mut tx = panel.store.write().await?;
            tx.look_up_sale(&sale_token, now.plus(LOOK_UP_PAUSE)).await?;
            tx.commit().await?;
        }
    }
    Ok(())
}

pub async fn everything_if_due(panel: &Panel) -> Result<()> {
    if State::load(panel).await?.is_full_pass_due(panel.clock.now()) {
        full_pass(panel).await?;
    }
    Ok(())
}

/// What `cadencia sync` does.
pub async fn everything(panel: &Panel) -> Result<()> {
    now(panel).await?;
    full_pass(panel).await
}

async fn full_pass(panel: &Panel) -> Result<()> {
    let _turn = panel.locks.take("full-sync").await;
    let result = read_both_lists(panel).await;
    State::update(panel, |state| state.full_fault = result.as_ref().err().and_then(fault_of))
        .await?;
    result
}

async fn read_both_lists(panel: &Panel) -> Result<()> {
    let start = |began, collection| FullPass {
        began,
        cursor: Cursor::default(),
        progress: Progress { collection, done: 0, total: 0 },
    };
    let unfinished = State::load(panel).await?.full_pass;
    let mut pass = unfinished.unwrap_or(start(panel.clock.now(), Collection::Authorizations));
    loop {
        let list = List::new(pass.progress.collection, Order::OldestFirst);
        let page = list.merge_page(panel, pass.cursor).await?;
        let goes_on = pass.cursor.advance(&page);
        pass.progress.done = pass.cursor.done;
        pass.progress.total = page.total.unwrap_or(0).max(pass.cursor.done);
        match (goes_on, list.collection) {
            (true, _) => {}
            (false, Collection::Authorizations) => pass = start(pass.began, Collection::Charges),
            (false, Collection::Charges) => break,
        }
        State::update(panel, |state| state.full_pass = Some(pass)).await?;
    }
    State::update(panel, |state| (state.full_pass, state.full_at) = (None, Some(pass.began))).await
}

/// `None` when the fault is the panel's own.
pub fn fault_of(problem: &Problem) -> Option<ProviderFault> {
    match problem {
        Problem::Provider(fault) => Some(*fault),
        Problem::Refused { .. } => Some(ProviderFault::Status(400)),
        _ => None,
    }
}
