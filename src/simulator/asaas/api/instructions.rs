use axum::extract::Path;
use jiff::ToSpan;

use super::*;

/// `offset` and `limit` are not documented here, so they are ignored.
pub(super) async fn list(State(simulator): State<Simulator>, parameters: Parameters) -> Answer {
    let world = simulator.world();
    let mut rows: Vec<usize> = match parameters.get("paymentId") {
        Some(id) => world
            .find_payment(id)
            .map(|index| world.payments[index].instructions.clone())
            .unwrap_or_default(),
        None => (0..world.instructions.len()).collect(),
    };
    rows.retain(|index| {
        let instruction = &world.instructions[*index];
        allows(&parameters, "status", Some(instruction.status))
            && allows(
                &parameters,
                "authorizationId",
                Some(&world.authorizations[instruction.authorization].id),
            )
    });
    let is_terse = world.settings.terse_instruction_lists;
    page(&world, &Parameters::default(), rows, |index| world.instruction_json(index, is_terse))
}

pub(super) async fn one(State(simulator): State<Simulator>, Path(id): Path<String>) -> Answer {
    let world = simulator.world();
    Ok(Json(world.instruction_json(found(world.find_instruction(&id))?, false)))
}

pub(super) async fn retry(
    State(simulator): State<Simulator>,
    Path(id): Path<String>,
    Json(body): Json<Value>,
) -> Answer {
    let mut world = simulator.world();
    let (named, day) = (found(world.find_instruction(&id))?, required(&body, "dueDate", date)?);
    let (payment, authorization) =
        (world.instructions[named].payment, world.instructions[named].authorization);
    let all = &world.payments[payment].instructions;
    let (original, latest) = (all[0], all[all.len() - 1]);
    let expected = if world.settings.retries_take_original_id { original } else { latest };
    require(named == expected, "A situação da instrução não permite retentativa.")?;
    if let Some(refusal) = world.retry_refusal(latest, day) {
        return Err(invalid(refusal));
    }
    world.add_instruction(payment, authorization, day);
    Ok(Json(json!({})))
}

impl World {
    /// The rule that another attempt on `day` would break.
    pub(in crate::simulator::asaas) fn retry_refusal(
        &self,
        latest: usize,
        day: Date,
    ) -> Option<&'static str> {
        let instruction = &self.instructions[latest];
        let (own, payment) =
            (&self.authorizations[instruction.authorization], &self.payments[instruction.payment]);
        let qualifies = instruction.refusal == Some("PAYMENT_OVERDUE") && payment.is_unpaid();
        if !qualifies {
            return Some("A situação da instrução não permite retentativa.");
        }
        [
            (own.status == "ACTIVE" && self.is_eligible, "A autorização deve estar ativa."),
            (own.retries, "Política N: a autorização não permite retentativas."),
            (instruction.attempt < 3, "O limite de 3 tentativas foi atingido."),
            (
                day > self.today() && day > instruction.due,
                "Peça a retentativa até as 23h59 da véspera.",
            ),
            (day <= payment.due + 7.days(), "A retentativa deve ocorrer em 7 dias corridos."),
            (
                own.cycle_of(day) == own.cycle_of(payment.due),
                "A retentativa deve ocorrer antes do próximo ciclo.",
            ),
        ]
        .into_iter()
        .find_map(|(holds, refusal)| (!holds).then_some(refusal))
    }
}
