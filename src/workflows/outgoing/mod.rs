//! Sends events to the merchant's own system. Transactions write them as they commit.

pub(crate) mod endpoints;

use futures_util::future::join_all;

use super::{Panel, Result};
use crate::domain::{ids::EndpointId, outgoing::deliveries::Attempt};

/// Makes every attempt that is due, to all addresses side by side.
pub async fn deliver_due(panel: &Panel) -> Result<()> {
    let endpoints = panel.store.endpoints().await?;
    join_all(endpoints.iter().map(|endpoint| deliver_to(panel, endpoint.id)))
        .await
        .into_iter()
        .collect()
}

/// One at a time, so that events arrive in order while nothing fails. An attempt is recorded after
/// it is made, so one that a crash cuts short is made again.
pub(crate) async fn deliver_to(panel: &Panel, id: EndpointId) -> Result<()> {
    let Some(_lock) = panel.locks.take_if_free(&format!("endpoint:{id}")) else { return Ok(()) };
    while let Some(mut delivery) = panel.store.next_delivery(id, panel.clock.now()).await?
        && let Some(endpoint) = panel.store.endpoint(id).await?
    {
        let secrets: Vec<&str> = endpoint.secrets(panel.clock.now()).collect();
        let (reply, asked_wait) = panel
            .receivers
            .send(&endpoint.url, &secrets, &delivery.event_id, delivery.body())
            .await;
        let attempt = Attempt { at: panel.clock.now(), reply };
        delivery.record(attempt);
        let mut tx = panel.store.write().await?;
        tx.save_attempt(id, &delivery, attempt).await?;
        if let wait = reply.wait(asked_wait)
            && !wait.is_zero()
        {
            tx.make_endpoint_wait(id, attempt.at.plus(wait)).await?;
        }
        tx.commit().await?;
    }
    Ok(())
}
