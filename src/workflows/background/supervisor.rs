//! Starts a background loop again when it panics, and keeps count for `/healthz` and `/metrics`.

use std::{
    collections::BTreeMap,
    panic::AssertUnwindSafe,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use futures_util::FutureExt;

use crate::{domain::time::Moment, workflows::Panel};

/// A loop that panics this often within the window is failing.
const FAILING_PANICS: usize = 3;
const WINDOW: Duration = Duration::from_mins(10);
/// Between restarts of a failing loop, so that it does not fill the log.
const PAUSE: Duration = Duration::from_secs(30);

#[derive(Default)]
struct Panics {
    total: u64,
    recent: Vec<Moment>,
}

impl Panics {
    fn count_recent(&mut self, now: Moment) -> usize {
        self.recent.retain(|at| now.since(*at) < WINDOW);
        self.recent.len()
    }
}

#[derive(Default)]
pub(crate) struct Restarts(Mutex<BTreeMap<&'static str, Panics>>);

fn by_loop(panel: &Panel) -> MutexGuard<'_, BTreeMap<&'static str, Panics>> {
    panel.restarts.0.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Returns only if the loop itself does.
pub async fn supervise<F>(panel: Panel, name: &'static str, start: impl Fn(Panel) -> F)
where
    F: Future<Output = ()>,
{
    by_loop(&panel).entry(name).or_default();
    while AssertUnwindSafe(start(panel.clone())).catch_unwind().await.is_err() {
        tracing::error!(name, "a background loop panicked, and is restarted");
        if count_panic(&panel, name) > FAILING_PANICS {
            tokio::time::sleep(PAUSE).await;
        }
    }
}

/// Returns how often this loop has panicked within the window.
fn count_panic(panel: &Panel, name: &'static str) -> usize {
    let (mut loops, now) = (by_loop(panel), panel.clock.now());
    let panics = loops.entry(name).or_default();
    panics.total += 1;
    panics.recent.push(now);
    panics.count_recent(now)
}

/// How often each loop has been restarted since the server started.
pub fn restarts(panel: &Panel) -> Vec<(&'static str, u64)> {
    by_loop(panel).iter().map(|(name, panics)| (*name, panics.total)).collect()
}

/// The name of a loop that keeps panicking, if there is one.
pub fn failing_loop(panel: &Panel) -> Option<&'static str> {
    let now = panel.clock.now();
    by_loop(panel)
        .iter_mut()
        .find_map(|(name, panics)| (panics.count_recent(now) >= FAILING_PANICS).then_some(*name))
}
