//! The balance, the statement, and the webhooks registered for the account.

use axum::extract::Path;

use super::*;
use crate::simulator::asaas::{statement::SPLIT, wire::reais, world::Webhook};

pub(super) async fn balance(State(simulator): State<Simulator>) -> Answer {
    Ok(Json(json!({ "balance": reais(simulator.world().balance()) })))
}

pub(super) async fn statement(
    State(simulator): State<Simulator>,
    parameters: Parameters,
) -> Answer {
    let world = simulator.world();
    let is_within = |index: &usize| {
        let date = &world.statement[*index].date;
        parameters.get("startDate").is_none_or(|first| first <= date)
            && parameters.get("finishDate").is_none_or(|last| date <= last)
    };
    page(&world, &parameters, (0..world.statement.len()).filter(is_within).collect(), |index| {
        let row = &world.statement[index];
        json!({
            "object": "financialTransaction",
            "id": format!("ftn_{:012}", index + 1),
            "date": row.date,
            "type": row.kind,
            "value": reais(row.value),
            "paymentId": world.payments[row.payment].id,
            "splitId": (row.kind == SPLIT).then(|| format!("split-{index}")),
        })
    })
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
