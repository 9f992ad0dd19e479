//! `/_simulator`: what tests can do that PayMee's sandbox cannot. Described in `docs/simulator.md`.

use std::time::Duration;

use axum::{
    Json, Router,
    extract::{Path, State},
    http::StatusCode,
    routing::{get, post},
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Simulator, faults::Switch};

type Refusal = (StatusCode, String);

pub fn routes() -> Router<Simulator> {
    Router::new()
        .route("/state", get(state))
        .route("/requests", get(requests).delete(forget_requests))
        .route("/settings", post(change_settings))
        .route("/faults", post(add_fault).delete(clear_faults))
        .route("/held", get(wait_until_held).delete(release))
        .route("/clock", post(advance_clock))
        .route("/deliver", post(deliver))
        .route("/payers/{id_rec}", post(change_payer))
}

async fn state(State(simulator): State<Simulator>) -> Json<Value> {
    Json(json!(*simulator.world()))
}

async fn requests(State(simulator): State<Simulator>) -> Json<Value> {
    Json(json!(simulator.faults.ledger().requests))
}

async fn forget_requests(State(simulator): State<Simulator>) {
    simulator.faults.ledger().requests.clear();
}

async fn change_settings(
    State(simulator): State<Simulator>,
    Json(changes): Json<serde_json::Map<String, Value>>,
) -> Result<Json<Value>, Refusal> {
    let mut world = simulator.world();
    let mut settings = json!(world.settings);
    for (name, value) in changes {
        settings[name] = value;
    }
    world.settings = serde_json::from_value(settings.clone())
        .map_err(|error| (StatusCode::BAD_REQUEST, error.to_string()))?;
    Ok(Json(settings))
}

async fn add_fault(State(simulator): State<Simulator>, Json(switch): Json<Switch>) {
    simulator.faults.ledger().switches.push(switch);
}

async fn clear_faults(State(simulator): State<Simulator>) {
    simulator.faults.ledger().switches.clear();
}

async fn wait_until_held(State(simulator): State<Simulator>) {
    let _ = simulator.faults.held.subscribe().wait_for(|count| *count > 0).await;
}

async fn release(State(simulator): State<Simulator>) {
    simulator.faults.held.send_replace(0);
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Advance {
    days: u16,
    minutes: u16,
}

async fn advance_clock(State(simulator): State<Simulator>, Json(by): Json<Advance>) -> Json<Value> {
    simulator
        .clock
        .advance(Duration::from_mins(u64::from(by.days) * 24 * 60 + u64::from(by.minutes)));
    Json(json!({ "today": simulator.world().today().to_string() }))
}

async fn deliver(State(simulator): State<Simulator>) -> Json<Value> {
    Json(json!({ "acknowledged": simulator.deliver().await }))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Payer {
    ceiling_centavos: Option<i64>,
    attempts_without_funds: Option<u32>,
}

async fn change_payer(
    State(simulator): State<Simulator>,
    Path(id_rec): Path<String>,
    Json(payer): Json<Payer>,
) -> Result<(), Refusal> {
    let mut world = simulator.world();
    let index =
        world.find_mandate(&id_rec).ok_or((StatusCode::NOT_FOUND, "no such idRec".into()))?;
    let mandate = &mut world.mandates[index];
    mandate.ceiling = payer.ceiling_centavos.or(mandate.ceiling);
    mandate.attempts_without_funds =
        payer.attempts_without_funds.unwrap_or(mandate.attempts_without_funds);
    Ok(())
}
