//! Stores webhooks. Those that arrive together share one commit, and so one wait for the disk.

use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::oneshot;

use super::{Panel, Result};
use crate::{domain::problem::Problem, store::events::RawEvent};

struct Arrival {
    raw: RawEvent,
    stored: oneshot::Sender<()>,
}

#[derive(Default)]
pub(super) struct Inbox(Mutex<Vec<Arrival>>);

impl Inbox {
    fn waiting(&self) -> MutexGuard<'_, Vec<Arrival>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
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
    is_stored.await.map_err(|_| Problem::Internal)
}

async fn store_waiting(panel: Panel) -> Result<()> {
    let turn = panel.store.write().await;
    // Taken even if there is no turn: dropping them is what tells their senders.
    let arrivals = std::mem::take(&mut *panel.inbox.waiting());
    let mut tx = turn?;
    let heading =
        |raw: &RawEvent| panel.provider.read_event(&raw.query, &raw.payload, raw.received_at).0;
    let events: Vec<_> = arrivals.iter().map(|Arrival { raw, .. }| (raw, heading(raw))).collect();
    tx.add_events(&events).await?;
    tx.commit().await?;
    for arrival in arrivals {
        let _ = arrival.stored.send(());
    }
    panel.alarms.event_stored.notify_one();
    Ok(())
}
