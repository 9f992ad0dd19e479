use std::collections::HashMap;

use axum::{
    body::Bytes,
    extract::{Path, Query, State},
};
use jiff::civil::Date;
use serde_json::json;

use super::{Answer, Refusal, authorizations::check_reason, input::ListQuery, success};
use crate::simulator::paymee::{Simulator, wire::joined, world::World};

pub async fn list(
    State(simulator): State<Simulator>,
    Query(query): Query<HashMap<String, String>>,
) -> Answer {
    let query =
        ListQuery::new(query, &["status", "initialDueDate", "finalDueDate", "sortBy", "order"])?;
    let (from, to): (Option<Date>, Option<Date>) =
        (query.parsed("initialDueDate")?, query.parsed("finalDueDate")?);
    let status = query.text("status");
    let world = simulator.world();
    let matches = |index: &usize| {
        let instruction = &world.instructions[*index];
        (instruction.cycle.is_some() || !world.settings.hide_first_payments)
            && status.is_none_or(|status| instruction.status == status)
            && from.is_none_or(|from| instruction.due >= from)
            && to.is_none_or(|to| instruction.due <= to)
    };
    let mut rows: Vec<usize> = (0..world.instructions.len()).filter(matches).collect();
    match query.text("sortBy") {
        Some("creation") | None => {}
        Some("dueDate") => rows.sort_by_key(|index| world.instructions[*index].due),
        Some(_) => return Err(Refusal::invalid("sortBy", "invalid value")),
    }
    query.order(&mut rows)?;
    let show = |index: usize| joined(world.instruction_json(index), world.relations_json(index));
    query.page("results", &rows, world.settings.max_page_size, show)
}

pub async fn one(State(simulator): State<Simulator>, Path(id): Path<String>) -> Answer {
    let world = simulator.world();
    let index = find(&world, &id)?;
    success(joined(
        json!({ "paymentSchedule": world.instruction_json(index) }),
        world.relations_json(index),
    ))
}

pub async fn cancel(
    State(simulator): State<Simulator>,
    Path(id): Path<String>,
    body: Bytes,
) -> Answer {
    check_reason(&body)?;
    let mut world = simulator.world();
    let index = find(&world, &id)?;
    let instruction = &world.instructions[index];
    if instruction.status != "SCHEDULED"
        || instruction.retries_used > 0
        || !world.is_before_cut_off(instruction.due)
    {
        return Err(Refusal::invalid("instructionId", "payment cannot be canceled"));
    }
    world.close(index, "CANCELLED", Some("SLCR"));
    success(json!({}))
}

pub fn find(world: &World, id: &str) -> Result<usize, Refusal> {
    world
        .find_instruction(id)
        .ok_or_else(|| Refusal::not_found("instructionId", "scheduled payment"))
}
