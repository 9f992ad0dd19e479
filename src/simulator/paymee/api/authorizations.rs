use std::collections::HashMap;

use axum::{
    body::Bytes,
    extract::{Path, Query, State},
};
use jiff::civil::Date;
use serde_json::{Value, json};

use super::{
    Answer, Refusal,
    input::{Input, ListQuery},
    success,
};
use crate::simulator::paymee::{Simulator, wire::joined, world::World};

pub async fn list(
    State(simulator): State<Simulator>,
    Query(query): Query<HashMap<String, String>>,
) -> Answer {
    let query = ListQuery::new(
        query,
        &["situation", "payerName", "initialDate", "finalDate", "sortBy", "order"],
    )?;
    let (from, to): (Option<Date>, Option<Date>) =
        (query.parsed("initialDate")?, query.parsed("finalDate")?);
    let (situation, name) = (query.text("situation"), query.text("payerName"));
    let world = simulator.world();
    let matches = |index: &usize| {
        let mandate = &world.mandates[*index];
        mandate.is_listed
            && situation.is_none_or(|situation| mandate.status == situation)
            && name.is_none_or(|name| mandate.payer_name.contains(name))
            && from.is_none_or(|from| mandate.initial >= from)
            && to.is_none_or(|to| mandate.initial <= to)
    };
    let mut rows: Vec<usize> = (0..world.mandates.len()).filter(matches).collect();
    match query.text("sortBy") {
        Some("creation") => rows.sort_by_key(|index| world.mandates[*index].created),
        Some("payerName") => rows.sort_by_key(|index| &world.mandates[*index].payer_name),
        Some("updatedAt") | None => rows.sort_by_key(|index| world.mandates[*index].updated),
        Some(_) => return Err(Refusal::invalid("sortBy", "invalid value")),
    }
    query.order(&mut rows)?;
    query.page("results", &rows, world.settings.max_page_size, |index| world.mandate_json(index))
}

pub async fn one(State(simulator): State<Simulator>, Path(id_rec): Path<String>) -> Answer {
    let world = simulator.world();
    let index = find(&world, &id_rec)?;
    let own = world
        .instructions
        .iter()
        .enumerate()
        .filter(|(_, instruction)| instruction.mandate == index);
    let schedules: Vec<Value> = own
        .map(|(number, own)| {
            joined(world.schedule_json(number), json!({ "sale": world.sale_json(own.sale) }))
        })
        .collect();
    success(json!({ "authorization": world.mandate_json(index), "paymentSchedules": schedules }))
}

pub async fn cancel(
    State(simulator): State<Simulator>,
    Path(id_rec): Path<String>,
    body: Bytes,
) -> Answer {
    check_reason(&body)?;
    let mut world = simulator.world();
    let index = find(&world, &id_rec)?;
    world
        .start_cancelling(index)
        .ok_or_else(|| Refusal::invalid("idRec", "authorization cannot be canceled"))?;
    success(json!({}))
}

pub async fn set_cycle_amount(
    State(simulator): State<Simulator>,
    Path(id_rec): Path<String>,
    body: Bytes,
) -> Answer {
    let mut input = Input::new(&body)?;
    input.require(&["amount"]);
    let amount = input.centavos("amount");
    input.finish()?;
    let mut world = simulator.world();
    let index = find(&world, &id_rec)?;
    let mandate = &mut world.mandates[index];
    if !(mandate.variable && mandate.is_live()) {
        return Err(Refusal::invalid("idRec", "authorization is not an active variable one"));
    }
    mandate.one_off = amount;
    success(json!({}))
}

pub fn check_reason(body: &[u8]) -> Result<(), Refusal> {
    let mut input = Input::new(body)?;
    input.require(&["reason"]);
    input.text("reason", 1..=255);
    input.finish()
}

pub fn find(world: &World, id_rec: &str) -> Result<usize, Refusal> {
    world.find_mandate(id_rec).ok_or_else(|| Refusal::not_found("idRec", "authorization"))
}
