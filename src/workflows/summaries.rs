//! The overview and the reports read much of the account, which on a large one takes seconds. There,
//! a page shows the figures last worked out, says so, and is updated when newer ones are ready.

use std::{
    collections::BTreeMap,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicI64, Ordering},
    },
    time::Duration,
};

use super::{Panel, Result, overview, reports, reports::Report};
use crate::domain::{overview::Overview, problem::Problem, reports::Month, time::Moment};

/// From this many authorizations, pages do not wait.
const LARGE_ACCOUNT: i64 = 20_000;
/// Some figures change with time alone.
const LONGEST_LIFE: Duration = Duration::from_mins(10);
/// A busy account changes all the time, so it rests this many times as long as it last worked.
const REST: u32 = 3;
const LONGEST_REST: Duration = Duration::from_mins(1);
const MONTHS_KEPT: usize = 13;

#[derive(Default)]
pub(super) struct Summaries {
    overview: Cache<(), Overview>,
    reports: Cache<Month, Report>,
    /// How many times figures were replaced.
    updates: AtomicI64,
}

pub struct Summary<T> {
    pub figures: T,
    /// When they were worked out, if something may have changed since.
    pub as_of: Option<Moment>,
}

type Cache<K, T> = Mutex<BTreeMap<K, Entry<T>>>;

struct Entry<T> {
    figures: T,
    revision: i64,
    at: Moment,
    rests_until: Moment,
    is_updating: bool,
}

impl Summaries {
    /// Added to the revision that open pages watch, so that they load again.
    pub fn updates(&self) -> i64 {
        self.updates.load(Ordering::Relaxed)
    }
}

pub async fn overview(panel: &Panel) -> Result<Summary<Overview>> {
    summary(panel, |all| &all.overview, (), |panel, ()| async move { overview::load(&panel).await })
        .await
}

pub async fn report(panel: &Panel, month: Month) -> Result<Summary<Report>> {
    summary(
        panel,
        |all| &all.reports,
        month,
        |panel, month| async move { reports::load(&panel, month).await },
    )
    .await
}

async fn summary<K, T, F>(
    panel: &Panel,
    cache: fn(&Summaries) -> &Cache<K, T>,
    key: K,
    load: fn(Panel, K) -> F,
) -> Result<Summary<T>>
where
    K: Ord + Copy + Send + Sync + 'static,
    T: Clone + Send + 'static,
    F: Future<Output = Result<T>> + Send + 'static,
{
    if panel.store.authorization_count().await? < LARGE_ACCOUNT {
        return Ok(Summary { figures: load(panel.clone(), key).await?, as_of: None });
    }
    let (revision, now) = (panel.store.revision().await?, panel.clock.now());
    if let Some(entry) = lock(cache(&panel.summaries)).get_mut(&key) {
        let is_current = entry.revision == revision
            && entry.at.day() == now.day()
            && now.since(entry.at) < LONGEST_LIFE;
        if !is_current && !std::mem::replace(&mut entry.is_updating, true) {
            tokio::spawn(update(panel.clone(), cache, key, load, entry.rests_until.since(now)));
        }
        return Ok(Summary {
            figures: entry.figures.clone(),
            as_of: (!is_current).then_some(entry.at),
        });
    }
    // As a task of its own, so that the work is not lost if the page gives up waiting.
    let first = tokio::spawn(update(panel.clone(), cache, key, load, Duration::ZERO));
    Ok(Summary { figures: first.await.map_err(|_| Problem::Internal)??, as_of: None })
}

async fn update<K: Ord + Copy, T: Clone, F: Future<Output = Result<T>>>(
    panel: Panel,
    cache: fn(&Summaries) -> &Cache<K, T>,
    key: K,
    load: fn(Panel, K) -> F,
    rest: Duration,
) -> Result<T> {
    tokio::time::sleep(rest).await;
    // One at a time, which leaves the other connections to the lists.
    let _turn = panel.locks.take("summaries").await;
    let (cache, at) = (cache(&panel.summaries), panel.clock.now());
    if let Some(made_meanwhile) = lock(cache).get(&key).filter(|entry| !entry.is_updating) {
        return Ok(made_meanwhile.figures.clone());
    }
    let loaded = async {
        Ok::<_, Problem>((panel.store.revision().await?, load(panel.clone(), key).await?))
    }
    .await;
    let (mut entries, now) = (lock(cache), panel.clock.now());
    // After a failure nothing is kept, so that the page shows the failure.
    if entries.remove(&key).is_some() {
        panel.summaries.updates.fetch_add(1, Ordering::Relaxed);
    }
    let (revision, figures) = loaded?;
    let oldest = entries.iter().min_by_key(|(_, entry)| entry.at).map(|(key, _)| *key);
    if let Some(oldest) = oldest.filter(|_| entries.len() >= MONTHS_KEPT) {
        entries.remove(&oldest);
    }
    let rests_until = now.plus((now.since(at) * REST).min(LONGEST_REST));
    entries.insert(
        key,
        Entry { figures: figures.clone(), revision, at, rests_until, is_updating: false },
    );
    Ok(figures)
}

fn lock<K, T>(cache: &Cache<K, T>) -> MutexGuard<'_, BTreeMap<K, Entry<T>>> {
    cache.lock().unwrap_or_else(PoisonError::into_inner)
}
