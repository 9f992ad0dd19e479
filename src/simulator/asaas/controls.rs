//! `/_simulator`: what tests can do that Asaas's sandbox cannot. Described in `docs/simulator.md`.

use axum::{
    Json, Router,
    extract::{Path, State},
    http::StatusCode,
    routing::post,
};
use serde::Deserialize;
use serde_json::Value;

use super::Simulator;
use crate::simulator::host::Refusal;

pub fn routes() -> Router<Simulator> {
    Router::new()
        .route("/payers/{id}", post(change_payer))
        .route("/eligibility", post(change_eligibility))
        .route("/pix", post(receive_pix))
        .route("/payments/{id}/pay", post(pay_by_link))
        .route("/payments/{id}/chargeback", post(charge_back))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Payer {
    ceiling_centavos: Option<i64>,
    tries_without_funds: Option<u32>,
}

async fn change_payer(
    State(simulator): State<Simulator>,
    Path(id): Path<String>,
    Json(payer): Json<Payer>,
) -> Result<(), Refusal> {
    let mut world = simulator.world();
    let index = world
        .find_authorization(&id)
        .ok_or((StatusCode::NOT_FOUND, "no such authorization".into()))?;
    let own = &mut world.authorizations[index];
    own.ceiling = payer.ceiling_centavos.or(own.ceiling);
    own.tries_without_funds = payer.tries_without_funds.unwrap_or(own.tries_without_funds);
    Ok(())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Eligibility {
    eligible: bool,
    #[serde(default)]
    cancel_authorizations: bool,
}

async fn change_eligibility(State(simulator): State<Simulator>, Json(change): Json<Eligibility>) {
    simulator.world().set_eligibility(change.eligible, change.cancel_authorizations);
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Pix {
    customer: String,
    centavos: i64,
    reference: Option<String>,
}

async fn receive_pix(
    State(simulator): State<Simulator>,
    Json(pix): Json<Pix>,
) -> Result<Json<Value>, Refusal> {
    let mut world = simulator.world();
    let customer = world
        .find_customer(&pix.customer)
        .ok_or((StatusCode::NOT_FOUND, "no such customer".into()))?;
    let payment = world.receive_pix(customer, pix.centavos, pix.reference);
    Ok(Json(world.payment_json(payment)))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Late {
    #[serde(default)]
    fine_centavos: i64,
}

async fn pay_by_link(
    State(simulator): State<Simulator>,
    Path(id): Path<String>,
    Json(late): Json<Late>,
) -> Result<(), Refusal> {
    let mut world = simulator.world();
    let index = world
        .find_payment(&id)
        .filter(|index| world.payments[*index].is_unpaid())
        .ok_or((StatusCode::NOT_FOUND, "no such unpaid payment".into()))?;
    let payment = &mut world.payments[index];
    payment.original_value = (late.fine_centavos > 0).then_some(payment.value);
    payment.value += late.fine_centavos;
    world.pay_by_hand(index);
    Ok(())
}

async fn charge_back(
    State(simulator): State<Simulator>,
    Path(id): Path<String>,
) -> Result<(), Refusal> {
    let mut world = simulator.world();
    let index = world
        .find_payment(&id)
        .filter(|index| !world.payments[*index].is_unpaid())
        .ok_or((StatusCode::NOT_FOUND, "no such paid payment".into()))?;
    let payment = &mut world.payments[index];
    payment.status = "CHARGEBACK_REQUESTED";
    let value = payment.value - payment.refunded();
    world.book(index, "CHARGEBACK", -value);
    world.announce_payment(index, "CHARGEBACK_REQUESTED");
    Ok(())
}
