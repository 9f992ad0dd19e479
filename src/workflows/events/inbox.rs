//! Stores webhooks. Those that arrive together share one commit, and so one wait for the disk.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use tokio::{
    sync::{Notify, oneshot},
    time::timeout,
};

use crate::{
    domain::problem::Problem,
    store::events::RawEvent,
    workflows::{Panel, Result},
};

/// A pause this long ends a burst.
const LULL: Duration = Duration::from_millis(10);
const LONGEST_WAIT: Duration = Duration::from_millis(500);

struct Arrival {
    raw: RawEvent,
    stored: oneshot::Sender<()>,
}

#[derive(Default)]
pub(crate) struct Inbox {
    waiting: Mutex<Vec<Arrival>>,
    arrived: Notify,
}

impl Inbox {
    fn waiting(&self) -> MutexGuard<'_, Vec<Arrival>> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// There is one writer, and a provider that is kept waiting sends its events again. So merging
    /// lets a burst go first, though never for long.
    pub async fn lull(&self) {
        let burst = async { while timeout(LULL, self.arrived.notified()).await.is_ok() {} };
        let _ = timeout(LONGEST_WAIT, burst).await;
    }
}

/// When this returns, the event is on disk. `payload` is valid JSON.
pub async fn receive(panel: &Panel, query: &str, payload: &str) -> Result<()> {
    let received_at = panel.clock.now();
    let raw = RawEvent { received_at, query: query.to_owned(), payload: payload.to_owned() };
    let (stored, is_stored) = oneshot::channel();
    {
        let mut waiting = panel.inbox.waiting();
        if waiting.is_empty() {
            // A task of its own, so that one sender hanging up does not strand the others.
            tokio::spawn(store_waiting(panel.clone()));
        }
        waiting.push(Arrival { raw, stored });
    }
    panel.inbox.arrived.notify_waiters();
    is_stored.await.map_err(|_| Problem::Internal)
}

async fn store_waiting(panel: Panel) -> Result<()> {
    let write_lock = panel.store.write().await;
    // Empty the queue even without the write lock: a request fails when its sender is dropped.
    let arrivals = std::mem::take(&mut *panel.inbox.waiting());
    let mut tx = write_lock?;
    let heading =
        |raw: &RawEvent| panel.provider.read_event(&raw.query, &raw.payload, raw.received_at).0;
    let events: Vec<_> = arrivals.iter().map(|Arrival { raw, .. }| (raw, heading(raw))).collect();
    tx.add_events(&events).await?;
    tx.commit().await?;
    for arrival in arrivals {
        let _ = arrival.stored.send(());
    }
    panel.wakeups.event_stored.notify_one();
    Ok(())
}
