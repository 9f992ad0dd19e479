//! Polling, which must be right with no webhooks at all.
//!
//! Three passes feed the merge: a cheap one for what is new, one over charges still open, and a
//! full one. They may run side by side, because the merge does not care about order.

mod filtered_lists;
pub(super) mod merge;
pub(super) mod quota;
mod sorted_lists;
pub(crate) mod state;

use std::time::Duration;

use self::state::{Cursor, FullPass, Pass, State};
use super::{
    Panel, Result, attention, authorizations, background::jobs, changes::reconcile, timekeeping,
};
use crate::{
    domain::{
        billing::BillingState,
        money::Money,
        problem::{Problem, ProviderFault},
        status::{Collection, Freshness, PanelStatus, Progress},
        time::Moment,
    },
    providers::{Billing, Lists, Order},
    store::{self, Tx},
};

/// The wait before something that was not found is looked up again.
const LOOK_UP_PAUSE: Duration = Duration::from_hours(1);
/// A change younger than this is probably still waiting for its answer.
const IN_FLIGHT: Duration = Duration::from_secs(25);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SyncTrigger {
    Usual,
    /// Someone asked, so nothing waits for its interval.
    Now,
}

pub async fn pulse(panel: &Panel) -> Result<PanelStatus> {
    let now = panel.clock.now();
    let vitals = panel.store.vitals::<State>(state::MARKER, now.minus(IN_FLIGHT)).await?;
    let freshness = vitals.marker.freshness();
    // Until every charge has been read, each authorization would seem to lack one.
    let attention = match freshness.synced_at {
        Some(_) => attention::count(panel, vitals.revision).await?,
        None => 0,
    };
    Ok(PanelStatus {
        revision: vitals.revision + panel.summaries.updates(),
        now,
        attention,
        freshness,
        unsettled: vitals.unsettled,
        stuck_jobs: vitals.stuck_jobs,
        price_flags: vitals.price_flags,
        billing: vitals.billing,
    })
}

/// The cache's freshness, the state of billing and how many jobs are stuck, without counting the worklist.
pub(super) async fn health(panel: &Panel) -> Result<(Freshness, BillingState, i64)> {
    let vitals = panel.store.vitals::<State>(state::MARKER, panel.clock.now()).await?;
    Ok((vitals.marker.freshness(), vitals.billing, vitals.stuck_jobs))
}

/// How fresh the cache is, and the provider's balance as last read.
pub async fn standing(panel: &Panel) -> Result<(Freshness, Option<(Money, Moment)>)> {
    let state = State::load(panel).await?;
    Ok((state.freshness(), state.balance))
}

/// One tick of the background loop.
pub async fn routine(panel: &Panel) -> Result<()> {
    tick(panel, SyncTrigger::Usual).await
}

/// "Sync now". Returns whether it finished while its caller could be expected to wait.
pub async fn on_request(panel: &Panel) -> Result<bool> {
    let panel = panel.clone();
    let tick = tokio::spawn(async move { now(&panel).await });
    match tokio::time::timeout(Duration::from_secs(15), tick).await {
        Ok(finished) => finished.map_err(|_| Problem::Internal)?.map(|()| true),
        Err(_) => Ok(false),
    }
}

/// A tick that also reads the open charges.
pub async fn now(panel: &Panel) -> Result<()> {
    tick(panel, SyncTrigger::Now).await
}

async fn tick(panel: &Panel, trigger: SyncTrigger) -> Result<()> {
    let _lock = panel.locks.take("sync").await;
    let began = panel.clock.now();
    let is_billed_here = matches!(panel.provider.billing(), Billing::ByMerchant(_));
    let result = async {
        timekeeping::check(panel).await?;
        if is_billed_here {
            // Billing goes first, in case the requests run out. It records its own failures.
            let _ = jobs::run(panel, trigger).await;
            reconcile::all(panel).await?;
        }
        let has_polled = match panel.provider.lists() {
            Lists::Sorted(client) => {
                sorted_lists::tick(panel, client, trigger).await.map(|()| true)
            }
            Lists::Filtered(client) => filtered_lists::tick(panel, client, trigger).await,
        }?;
        reconcile::all(panel).await.map(|()| has_polled)
    }
    .await;
    State::update(panel, |state| {
        // If every pass was backing off, nothing was sent, so nothing is known of the provider's health.
        if result != Ok(false) {
            (state.recent_fault, state.recent_words) = fault_and_words(&result);
        }
        if result == Ok(true) {
            state.recent_at = Some(began);
            panel.wakeups.full_pass_due.notify_one();
        }
    })
    .await?;
    // Even after a failure, so that a job that is due says why it cannot run.
    let jobs = jobs::run(panel, if is_billed_here { SyncTrigger::Usual } else { trigger }).await;
    if let Billing::ByMerchant(client) = panel.provider.billing() {
        quota::count(panel, client).await?;
    }
    result.and(jobs)
}

/// Does nothing where plans live in the panel.
pub async fn plans(panel: &Panel) -> Result<()> {
    let Some(client) = panel.provider.remote_plans() else { return Ok(()) };
    let mut cursor = Cursor::default();
    loop {
        let at = panel.clock.now();
        let page = client.plans(cursor.request()).await?;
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

/// Brings the answers to invitations.
pub async fn recent_authorizations(panel: &Panel) -> Result<()> {
    match panel.provider.lists() {
        Lists::Sorted(client) => sorted_lists::recent_authorizations(panel, client).await,
        Lists::Filtered(client) => {
            filtered_lists::waiting_authorizations(panel, client).await.map(drop)
        }
    }
}

/// Finds the authorizations of the invitations that a job has made. Where each checkout's answer named its own,
/// there is nothing to find, and reading the waiting ones again and again would only use up the quota.
pub(crate) async fn link_invitations(panel: &Panel) -> Result<()> {
    if panel.store.has_unlinked_invitations().await? {
        recent_authorizations(panel).await?;
    }
    Ok(())
}

/// Brings the answers on behalf of an open page, which asks every few seconds.
pub async fn on_watch(panel: &Panel) -> Result<()> {
    match panel.provider.lists() {
        Lists::Sorted(client) => sorted_lists::recent_authorizations(panel, client).await,
        Lists::Filtered(client) => filtered_lists::paced(
            panel,
            client,
            Pass::Watch,
            SyncTrigger::Usual,
            filtered_lists::waiting_authorizations(panel, client),
        )
        .await
        .map(drop),
    }
}

pub async fn new_charges(panel: &Panel) -> Result<()> {
    match panel.provider.lists() {
        Lists::Sorted(client) => sorted_lists::new_charges(panel, client).await,
        Lists::Filtered(client) => filtered_lists::new_sales(panel, client).await.map(drop),
    }
}

/// Reads the latest payments, and who sent those that may be for a debt.
pub(super) async fn new_payments(panel: &Panel) -> Result<()> {
    new_charges(panel).await?;
    match panel.provider.lists() {
        Lists::Filtered(client) => filtered_lists::identify_senders(panel, client).await,
        Lists::Sorted(_) => Ok(()),
    }
}

/// Fetches the things that no list shows.
pub async fn look_ups(panel: &Panel) -> Result<()> {
    match panel.provider.lists() {
        Lists::Filtered(client) => filtered_lists::look_ups(panel, client).await.map(drop),
        Lists::Sorted(_) => sorted_lists::look_ups(panel).await,
    }
}

/// Makes every pass due, the full one from its start.
pub(super) async fn want_everything(tx: &mut Tx) -> store::Result<()> {
    tx.update_marker(state::MARKER, |state: &mut State| {
        state.backed_off_until.clear();
        state.is_full_pass_wanted = true;
    })
    .await
}

/// A pass that seems to have run in the future would never be due, and would skip all that comes before then.
pub(super) async fn rewind_to(tx: &mut Tx, now: Moment) -> store::Result<()> {
    tx.update_marker(state::MARKER, |state: &mut State| {
        for at in
            [&mut state.recent_at, &mut state.open_at, &mut state.full_at, &mut state.sales_at]
        {
            if *at > Some(now) {
                (*at, state.is_full_pass_wanted) = (Some(now), true);
            }
        }
        state.backed_off_until.clear();
    })
    .await
}

async fn look_up_authorization(panel: &Panel, id_rec: &str) -> Result<()> {
    if is_missing(authorizations::refresh(panel, id_rec).await)? {
        let mut tx = panel.store.write().await?;
        tx.postpone_authorization_lookup(id_rec, panel.clock.now().plus(LOOK_UP_PAUSE)).await?;
        tx.commit().await?;
    }
    Ok(())
}

/// Sorts the outcome of a look-up into found, not there, and failed.
pub(super) fn is_missing<T>(result: Result<T>) -> Result<bool> {
    match result {
        Err(Problem::Provider(ProviderFault::Status(404)) | Problem::Refused { .. }) => Ok(true),
        other => other.map(|_| false),
    }
}

pub async fn everything_if_due(panel: &Panel) -> Result<()> {
    timekeeping::require_right_time(panel).await?;
    if State::load(panel).await?.is_full_pass_due(panel.clock.now()) {
        full_pass(panel).await?;
    }
    read_statement(panel, SyncTrigger::Usual).await
}

/// What `cadencia sync` does.
pub async fn everything(panel: &Panel) -> Result<()> {
    now(panel).await?;
    full_pass(panel).await?;
    read_statement(panel, SyncTrigger::Now).await
}

/// Not every key may read it, which must not fail the sync. The report says why it could not be read.
async fn read_statement(panel: &Panel, trigger: SyncTrigger) -> Result<()> {
    match super::reports::statement::read(panel, trigger).await {
        Err(Problem::Internal) => Err(Problem::Internal),
        _ => Ok(()),
    }
}

async fn full_pass(panel: &Panel) -> Result<()> {
    let _lock = panel.locks.take("full-sync").await;
    let result = read_every_list(panel).await;
    State::update(panel, |state| (state.full_fault, state.full_words) = fault_and_words(&result))
        .await?;
    result
}

async fn read_every_list(panel: &Panel) -> Result<()> {
    let start = |began, collection| FullPass {
        began,
        cursor: Cursor::default(),
        progress: Progress { collection, done: 0, total: 0 },
    };
    let State { full_pass, is_full_pass_wanted, .. } = State::load(panel).await?;
    let unfinished = full_pass.filter(|_| !is_full_pass_wanted);
    let mut pass = unfinished.unwrap_or(start(panel.clock.now(), Collection::Authorizations));
    if is_full_pass_wanted {
        State::update(panel, |state| {
            (state.full_pass, state.is_full_pass_wanted) = (Some(pass), false)
        })
        .await?;
    }
    loop {
        let collection = pass.progress.collection;
        let page = match panel.provider.lists() {
            Lists::Sorted(client) => {
                sorted_lists::List::new(client, collection, Order::OldestFirst)
                    .merge_page(panel, pass.cursor)
                    .await?
                    .map(drop)
            }
            Lists::Filtered(client) => {
                filtered_lists::merge_page(panel, client, collection, pass.cursor).await?
            }
        };
        let goes_on = pass.cursor.advance(&page);
        pass.progress.done = pass.cursor.done;
        pass.progress.total = page.total.unwrap_or(0).max(pass.cursor.done);
        match (goes_on, collection) {
            (true, _) => {}
            (false, Collection::Authorizations) => pass = start(pass.began, Collection::Payers),
            (false, Collection::Payers) => pass = start(pass.began, Collection::Charges),
            (false, Collection::Charges) => break,
        }
        State::update(panel, |state| state.full_pass = Some(pass)).await?;
    }
    State::update(panel, |state| (state.full_pass, state.full_at) = (None, Some(pass.began))).await
}

fn fault_and_words<T>(result: &Result<T>) -> (Option<ProviderFault>, Option<String>) {
    let problem = result.as_ref().err();
    (problem.and_then(fault_of), problem.and_then(Problem::provider_words))
}

/// `None` when the fault is the panel's own.
pub fn fault_of(problem: &Problem) -> Option<ProviderFault> {
    match problem {
        Problem::Provider(fault) => Some(*fault),
        Problem::Refused { .. } => Some(ProviderFault::Status(400)),
        Problem::Denied(_) => Some(ProviderFault::Credentials),
        _ => None,
    }
}

pub use crate::compat::workflows_sync::*;
