//! Applies the webhooks that the inbox has stored and acknowledged.

pub mod inbox;

use super::{Panel, Result, billing, charges::sales, sync::merge};
use crate::{
    domain::{
        events::{EventOutcome, WebhookUpdate},
        ids::EventId,
        problem::Problem,
        time::Moment,
    },
    store::{self, Tx, events::StoredEvent},
};

const BATCH: i64 = 100;

pub async fn apply_pending(panel: &Panel) -> Result<()> {
    let _lock = panel.locks.take("events").await;
    loop {
        let batch = panel.store.pending_events(BATCH).await?;
        if batch.is_empty() {
            if !panel.store.unread_authorizations(panel.clock.now(), 1).await?.is_empty() {
                panel.wakeups.poll_wanted.notify_one();
            }
            return Ok(());
        }
        panel.inbox.lull().await;
        if apply_all(panel, &batch).await.is_ok() {
            continue;
        }
        // One bad event must not hold up those behind it.
        for event in batch.chunks(1) {
            if apply_all(panel, event).await.is_err() {
                let mut tx = panel.store.write().await?;
                tx.set_event_outcomes(&[(event[0].id, EventOutcome::Failed)]).await?;
                tx.commit().await?;
            }
        }
    }
}

/// Harmless to repeat: the merge gives the same state however often it hears a fact.
pub async fn apply(panel: &Panel, id: EventId) -> Result<()> {
    let raw = panel.store.raw_event(id).await?.ok_or(Problem::NotFound)?;
    apply_all(panel, &[StoredEvent { id, raw }]).await
}

async fn apply_all(panel: &Panel, events: &[StoredEvent]) -> Result<()> {
    let mut tx = panel.store.write().await?;
    let mut outcomes: Vec<(EventId, EventOutcome)> = Vec::new();
    for StoredEvent { id, raw } in events {
        let (_, updates) = panel.provider.read_event(&raw.query, &raw.payload, raw.received_at);
        outcomes.push((*id, merge_updates(&mut tx, updates, panel.clock.now()).await?));
    }
    tx.set_event_outcomes(&outcomes).await?;
    tx.forget_events_of_the_erased(&events.iter().map(|event| event.id).collect::<Vec<EventId>>())
        .await?;
    tx.commit().await?;
    panel.wakeups.jobs_due.notify_one();
    Ok(())
}

async fn merge_updates(
    tx: &mut Tx,
    all: Vec<WebhookUpdate>,
    now: Moment,
) -> store::Result<EventOutcome> {
    let before = tx.changes();
    if all.is_empty() {
        return Ok(EventOutcome::Kept);
    }
    for update in all {
        match update {
            WebhookUpdate::Unreadable => return Ok(EventOutcome::Unreadable),
            WebhookUpdate::Authorization(fact, None) => {
                _ = merge::authorization(tx, &fact, now).await?
            }
            WebhookUpdate::Authorization(fact, Some(charge)) => {
                merge::charges(tx, &[(*fact, *charge)], now).await?
            }
            WebhookUpdate::Payment { reference, sale_token, amount, at } => {
                merge::first_payment(tx, &reference, &sale_token, amount, at).await?
            }
            WebhookUpdate::Receipt(receipt) => merge::receipt(tx, &receipt, now).await?,
            WebhookUpdate::Refund(refund) => tx.merge_refund(&refund).await?,
            WebhookUpdate::Sale(sale) => sales::ingest(tx, &sale, now).await?,
            WebhookUpdate::SaleChanged(sale_token) => tx.look_up_sale(&sale_token, now).await?,
            WebhookUpdate::Eligibility { is_eligible, at } => {
                billing::control::set_eligibility(tx, is_eligible, at).await?
            }
        }
    }
    Ok(if tx.changes() > before { EventOutcome::Applied } else { EventOutcome::Unchanged })
}
