//! The balance, and the webhooks registered for the account.

use axum::extract::Path;

use super::*;
use crate::simulator::asaas::{
    wire::reais,
    world::{FEE, Webhook},
};

pub(super) async fn balance(State(simulator): State<Simulator>) -> Answer {
    let world = simulator.world();
    let paid = world.payments.iter().filter(|payment| !payment.is_unpaid());
    let held: i64 = paid.map(|payment| payment.value - FEE - payment.refunded()).sum();
    Ok(Json(json!({ "balance": reais(held.max(0)) })))
}

pub(super) async fn webhooks(State(simulator): State<Simulator>, parameters: Parameters) -> Answer {
    let world = simulator.world();
    let rows = (0..world.webhooks.len()).collect();
    page(&world, &parameters, rows, |index| json!(world.webhooks[index]))
}

pub(super) async fn add_webhook(
    State(simulator): State<Simulator>,
    Json(body): Json<Value>,
) -> Answer {
    for name in ["name", "email", "sendType", "authToken"] {
        required(&body, name, text(255))?;
    }
    let mut world = simulator.world();
    let webhook = Webhook {
        id: format!("webhook-{}", world.webhooks.len() + 1),
        url: required(&body, "url", text(255))?,
        enabled: required(&body, "enabled", Value::as_bool)?,
        interrupted: required(&body, "interrupted", Value::as_bool)?,
        events: required(&body, "events", |events| events.is_array().then(|| events.clone()))?,
    };
    world.settings.webhook_url = Some(webhook.url.clone());
    world.webhooks.push(webhook.clone());
    Ok(Json(json!(webhook)))
}

pub(super) async fn edit_webhook(
    State(simulator): State<Simulator>,
    Path(id): Path<String>,
    Json(body): Json<Value>,
) -> Answer {
    let mut world = simulator.world();
    let index = found(world.webhooks.iter().position(|webhook| webhook.id == id))?;
    let webhook = &mut world.webhooks[index];
    webhook.enabled = optional(&body, "enabled", Value::as_bool)?.unwrap_or(webhook.enabled);
    webhook.interrupted =
        optional(&body, "interrupted", Value::as_bool)?.unwrap_or(webhook.interrupted);
    if body["events"].is_array() {
        webhook.events = body["events"].clone();
    }
    Ok(Json(json!(webhook)))
}
