//! `/_simulator`: what tests can do that PayMee's sandbox cannot. Described in `docs/simulator.md`.

use axum::{
    Json, Router,
    extract::{Path, State},
    http::StatusCode,
    routing::post,
};
use serde::Deserialize;

use super::Simulator;
use crate::simulator::host::Refusal;

pub fn routes() -> Router<Simulator> {
    Router::new().route("/payers/{id_rec}", post(change_payer))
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
