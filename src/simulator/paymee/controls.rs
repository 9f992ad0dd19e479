//! `/_simulator`: what tests can do that PayMee's sandbox cannot. Described in `docs/simulator.md`.

use axum::{
    Json, Router,
    extract::{Path, State},
    http::StatusCode,
    routing::post,
};
use serde::Deserialize;

use super::{Simulator, world::Refund};
use crate::simulator::host::Refusal;

pub fn routes() -> Router<Simulator> {
    Router::new()
        .route("/payers/{id_rec}", post(change_payer))
        .route("/sales/{uuid}/pay", post(pay))
        .route("/sales/{uuid}/reverse", post(reverse))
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

fn no_such(situation: &str) -> Refusal {
    (StatusCode::NOT_FOUND, format!("no such {situation} sale"))
}

/// Pays a one-off checkout.
async fn pay(State(simulator): State<Simulator>, Path(uuid): Path<String>) -> Result<(), Refusal> {
    let mut world = simulator.world();
    let is_payable = |index: &usize| {
        world.sales[*index].situation == "PENDING" && world.sales[*index].mandate.is_none()
    };
    let index = world.find_sale(&uuid).filter(is_payable).ok_or(no_such("pending"))?;
    world.receive(index);
    world.announce_payment(index);
    Ok(())
}

/// PayMee itself sends back what is left of a sale.
async fn reverse(
    State(simulator): State<Simulator>,
    Path(uuid): Path<String>,
) -> Result<(), Refusal> {
    let mut world = simulator.world();
    let index = world
        .find_sale(&uuid)
        .filter(|index| world.sales[*index].situation == "PAID")
        .ok_or(no_such("paid"))?;
    let (uuid, created) = (world.uuid(), world.now);
    let sale = &mut world.sales[index];
    sale.refunds.push(Refund {
        uuid,
        amount: sale.amount - sale.refunded(),
        status: "PAID",
        callback_url: None,
        is_reversal: true,
        created,
    });
    let refund = sale.refunds.len() - 1;
    world.announce_refund(index, refund);
    Ok(())
}
