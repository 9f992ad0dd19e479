//! PayMee's sandbox controls, which stand in for the payer and their bank.

use axum::extract::{Path, State};
use serde_json::json;

use super::{Answer, Refusal, authorizations, payments, success};
use crate::simulator::paymee::{Simulator, world::World};

pub async fn mandate(
    State(simulator): State<Simulator>,
    Path((id_rec, step)): Path<(String, String)>,
) -> Answer {
    let mut world = simulator.world();
    let index = authorizations::find(&world, &id_rec)?;
    if step.starts_with("cancel") {
        world.approve(index);
    }
    answer(match step.as_str() {
        "approving" => world.start_approving(index),
        "approved" => world.approve(index),
        // PayMee has no such step.
        "paid" => world.pay_first(index),
        "rejected" => world.refuse(index, "REJECTED"),
        "expired" => world.refuse(index, "EXPIRED"),
        "cancelling" => world.start_cancelling(index),
        "cancelled" => world.cancel_at_once(index),
        _ => return Err(Refusal::not_found("step", "control")),
    })
}

pub async fn recurrence(
    State(simulator): State<Simulator>,
    Path((id_rec, step)): Path<(String, String)>,
) -> Answer {
    let world = &mut *simulator.world();
    let index = authorizations::find(world, &id_rec)?;
    if step.starts_with("scenario/") {
        world.approve(index);
    }
    answer(match step.split_once('/').unwrap_or((&step, "")) {
        // With nothing due in the window there is nothing to do, which is no error.
        ("run-due", "") => {
            world.mandates[index].is_live().then(|| _ = world.register_within(index, 10))
        }
        ("fail", code) => next_charge(world, index).map(|charge| _ = world.fail(charge, code)),
        ("scenario", "approve-and-settle") => {
            next_charge(world, index).map(|charge| world.pay(charge))
        }
        ("scenario", "approve-reject") => {
            next_charge(world, index).map(|charge| world.reject(charge, "AC06"))
        }
        ("scenario", "cancel-by-payer") => world.cancel_at_once(index),
        ("scenario", "no-funds-3x") => next_charge(world, index).map(|mut charge| {
            while let Some(retry) = world.fail(charge, "AM04") {
                charge = retry;
            }
        }),
        _ => return Err(Refusal::not_found("step", "control")),
    })
}

pub async fn collection(
    State(simulator): State<Simulator>,
    Path((id, step)): Path<(String, String)>,
) -> Answer {
    let mut world = simulator.world();
    let index = payments::find(&world, &id)?;
    if world.instructions[index].next_attempt.is_none() {
        return answer(None);
    }
    match step.split_once('/').unwrap_or((&step, "")) {
        ("active", "") => world.announce_charge(index, "SCHEDULED", None),
        ("concluded", "") => world.pay(index),
        ("failed" | "retry", "") => _ = world.fail(index, "FAIL"),
        ("canceled", "") => world.close(index, "CANCELLED", Some("SLBD")),
        ("reject", code) => world.reject(index, code),
        _ => return Err(Refusal::not_found("step", "control")),
    }
    answer(Some(()))
}

/// The charge that is waiting, or else the next cycle's, registered early.
fn next_charge(world: &mut World, index: usize) -> Option<usize> {
    let mandate = &world.mandates[index];
    if mandate.open.is_empty() && mandate.is_live() && mandate.has_cycles_left() {
        world.register_next(index);
    }
    world.mandates[index].open.first().copied()
}

fn answer(done: Option<()>) -> Answer {
    let refusal = || Refusal {
        status: 999,
        ..Refusal::invalid("status", "not allowed in the present state")
    };
    done.ok_or_else(refusal).and_then(|()| success(json!({})))
}
