use std::collections::HashMap;

use axum::{
    Json,
    body::Bytes,
    extract::{Path, Query, State},
    http::StatusCode,
};
use serde_json::{Value, json};

use super::{
    Answer, Refusal,
    input::{Input, ListQuery},
    success,
};
use crate::simulator::paymee::{
    Simulator,
    wire::{joined, payer_json},
    world::{FREQUENCIES, Plan, World},
};

pub async fn list(
    State(simulator): State<Simulator>,
    Query(query): Query<HashMap<String, String>>,
) -> Answer {
    let query = ListQuery::new(query, &["title", "enabled", "frequency"])?;
    let enabled: Option<bool> = query.parsed("enabled")?;
    let world = simulator.world();
    let matches = |index: &usize| {
        let plan = &world.plans[*index];
        query.text("title").is_none_or(|title| plan.title.contains(title))
            && query.text("frequency").is_none_or(|frequency| plan.frequency == frequency)
            && enabled.is_none_or(|enabled| plan.enabled == enabled)
    };
    let rows: Vec<usize> = (0..world.plans.len()).filter(matches).collect();
    query.page("result", &rows, world.settings.max_page_size, |index| counted(&world, index))
}

pub async fn one(State(simulator): State<Simulator>, Path(id): Path<String>) -> Answer {
    let world = simulator.world();
    let index = find(&world, &id)?;
    let own = world.mandates.iter().enumerate().filter(|(_, mandate)| mandate.plan == index);
    let authorizations: Vec<Value> = own
        .map(|(number, mandate)| {
            json!({
                "id": number + 1,
                "idRec": mandate.id_rec,
                "status": mandate.status,
                "payer": payer_json(mandate),
                "nextRecurrenceDate": world.next_recurrence(mandate).map(|date| date.to_string()),
            })
        })
        .collect();
    success(joined(counted(&world, index), json!({ "authorizations": authorizations })))
}

pub async fn create(
    State(simulator): State<Simulator>,
    body: Bytes,
) -> Result<(StatusCode, Json<Value>), Refusal> {
    let mut input = Input::new(&body)?;
    input.require(&["title", "frequency", "recurrenceAmount"]);
    let blank = Plan { retry_policy: "NOT_ACCEPT".into(), enabled: true, ..Plan::default() };
    // PayMee's own example creates a description longer than an update allows.
    let mut world = simulator.world();
    let plan = edited(blank, input, world.settings.strict_new_plans)?;
    let index = world.add_plan(plan);
    Ok((StatusCode::CREATED, success(world.plan_json(index))?))
}

pub async fn update(
    State(simulator): State<Simulator>,
    Path(id): Path<String>,
    body: Bytes,
) -> Answer {
    let mut world = simulator.world();
    let index = find(&world, &id)?;
    world.plans[index] = edited(world.plans[index].clone(), Input::new(&body)?, true)?;
    success(world.plan_json(index))
}

fn edited(plan: Plan, mut input: Input, is_strict: bool) -> Result<Plan, Refusal> {
    let (title, description) = if is_strict { (3..=100, 5..=35) } else { (1..=255, 1..=255) };
    let plan = Plan {
        title: input.text("title", title).unwrap_or(plan.title),
        description: input.text("description", description).or(plan.description),
        frequency: input.choice("frequency", &FREQUENCIES).unwrap_or(plan.frequency),
        period: input.whole("period", 0..=100).unwrap_or(plan.period),
        joining_fee: input.centavos("imediateAmount").or(plan.joining_fee),
        amount: input.centavos("recurrenceAmount").unwrap_or(plan.amount),
        minimum: input.centavos("minimumRecurrenceAmount").or(plan.minimum),
        retry_policy: input
            .choice("retryPolicy", &["ACCEPT_3R_7D", "NOT_ACCEPT"])
            .unwrap_or(plan.retry_policy),
        enabled: input.flag("enabled").unwrap_or(plan.enabled),
        ..plan
    };
    input.finish().map(|()| plan)
}

fn find(world: &World, id: &str) -> Result<usize, Refusal> {
    world
        .plans
        .iter()
        .position(|plan| plan.id == id)
        .ok_or_else(|| Refusal::not_found("planId", "plan"))
}

fn counted(world: &World, index: usize) -> Value {
    let total = world.mandates.iter().filter(|mandate| mandate.plan == index).count();
    joined(world.plan_json(index), json!({ "totalAuthorizations": total }))
}
