//! What staff do with an address for outgoing webhooks.

use crate::{
    domain::{
        changes::{IntegrationChange, Intent},
        form::{Fault, Field},
        ids::DeliveryId,
        outgoing::deliveries::{Endpoint, MAX_ENDPOINTS, SECRET_OVERLAP},
        problem::Problem,
    },
    providers::receivers::{address, new_secret},
    store::Tx,
    workflows::{
        Result,
        accounts::{people::Manager, secrets::readable},
    },
};

pub async fn add(by: &Manager<'_>, typed: &str) -> Result<Endpoint> {
    let refuse = |fault: Fault| Problem::at(Field::Url, fault);
    let url = address::accept(typed).await.map_err(refuse)?;
    if by.store.endpoints().await?.len() >= MAX_ENDPOINTS {
        return Err(refuse(Fault::TooMany(MAX_ENDPOINTS)));
    }
    let mut tx = by.store.write().await?;
    let endpoint =
        tx.add_endpoint(url.as_str(), &new_secret()).await?.ok_or(refuse(Fault::Taken))?;
    commit(by, tx, &endpoint, IntegrationChange::EndpointAdded).await?;
    Ok(endpoint)
}

pub async fn remove(by: &Manager<'_>, endpoint: &Endpoint) -> Result<()> {
    let mut tx = by.store.write().await?;
    tx.remove_endpoint(endpoint.id).await?;
    commit(by, tx, endpoint, IntegrationChange::EndpointRemoved).await
}

/// Returns the new secret.
pub async fn rotate_secret(by: &Manager<'_>, endpoint: &Endpoint) -> Result<String> {
    let (secret, mut tx) = (new_secret(), by.store.write().await?);
    if !tx.rotate_secret(endpoint, &secret, by.now.plus(SECRET_OVERLAP)).await? {
        return Err(Problem::WrongState);
    }
    commit(by, tx, endpoint, IntegrationChange::SecretRotated).await?;
    Ok(secret)
}

pub async fn send_test(by: &Manager<'_>, endpoint: &Endpoint) -> Result<()> {
    let mut tx = by.store.write().await?;
    tx.queue_test(endpoint.id, &format!("evt_test_{}", readable(16))).await?;
    commit(by, tx, endpoint, IntegrationChange::TestSent).await
}

/// One delivery, or else all that have failed.
pub async fn send_again(
    by: &Manager<'_>,
    endpoint: &Endpoint,
    only: Option<DeliveryId>,
) -> Result<()> {
    let mut tx = by.store.write().await?;
    match tx.queue_again(endpoint.id, only).await? {
        0 => Err(Problem::WrongState),
        events => commit(by, tx, endpoint, IntegrationChange::SentAgain { events }).await,
    }
}

async fn commit(
    by: &Manager<'_>,
    mut tx: Tx,
    endpoint: &Endpoint,
    change: IntegrationChange,
) -> Result<()> {
    tx.audit(by.now, Some(by.author), Some(endpoint.label()), Intent::Integration { change })
        .await?;
    Ok(tx.commit().await?)
}
