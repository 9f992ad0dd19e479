use axum::extract::Path;

use super::*;
use crate::simulator::{
    asaas::{calendar::FREQUENCIES, wire::REST_DATE, world::Authorization},
    br_code,
};

pub(super) async fn list(State(simulator): State<Simulator>, parameters: Parameters) -> Answer {
    let world = simulator.world();
    let is_wanted = |index: &usize| {
        let own = &world.authorizations[*index];
        allows(&parameters, "status", Some(own.status))
            && allows(&parameters, "customerId", Some(&world.customers[own.customer].id))
    };
    let rows = (0..world.authorizations.len()).filter(is_wanted).collect();
    page(&world, &parameters, rows, |index| world.authorization_json(index, REST_DATE))
}

pub(super) async fn one(State(simulator): State<Simulator>, Path(id): Path<String>) -> Answer {
    let world = simulator.world();
    Ok(Json(world.authorization_json(found(world.find_authorization(&id))?, REST_DATE)))
}

pub(super) async fn create(State(simulator): State<Simulator>, Json(body): Json<Value>) -> Answer {
    let mut world = simulator.world();
    require(world.is_eligible, "A conta não está elegível para o Pix Automático.")?;
    let one_of = |choices: &'static [&'static str]| {
        move |value: &Value| choices.iter().find(|choice| value == **choice).copied()
    };
    let code = &body["immediateQrCode"];
    let seconds = required(code, "expirationSeconds", |value| {
        value.as_i64().filter(|seconds| (1..=i32::MAX.into()).contains(seconds))
    })?;
    let terms = Authorization {
        customer: required(&body, "customerId", |value| world.find_customer(value.as_str()?))?,
        contract: required(&body, "contractId", text(35))?,
        description: optional(&body, "description", text(35))?,
        frequency: required(&body, "frequency", one_of(&FREQUENCIES))?.into(),
        start: required(&body, "startDate", date)?,
        finish: optional(&body, "finishDate", date)?,
        value: optional(&body, "value", amount)?,
        min_limit: optional(&body, "minLimitValue", amount)?,
        is_subscription: optional(
            &body,
            "paymentCreationMode",
            one_of(&["MANUAL", "SUBSCRIPTION"]),
        )? == Some("SUBSCRIPTION"),
        retries: optional(
            &body,
            "retryPolicy",
            one_of(&["NOT_ALLOWED", "ALLOW_THREE_IN_SEVEN_DAYS"]),
        )?
        .is_some_and(|policy| policy != "NOT_ALLOWED"),
        first_payment: required(code, "originalValue", amount)?,
        expires: world.now + SignedDuration::from_secs(seconds),
        ..Authorization::default()
    };
    require(
        terms.value.and(terms.min_limit).is_none(),
        "Informe value ou minLimitValue, não os dois.",
    )?;
    require(terms.value.is_some() || !terms.is_subscription, "Uma assinatura exige value.")?;
    require(terms.start >= world.today(), "A data de início já passou.")?;
    require(
        terms.finish.is_none_or(|finish| finish >= terms.start),
        "A data final é anterior à de início.",
    )?;
    let index = world.add_authorization(terms);
    let mut answer = world.authorization_json(index, REST_DATE);
    answer["payload"] = json!(br_code::for_mandate(&world.authorizations[index].id, true));
    Ok(Json(answer))
}

pub(super) async fn cancel(State(simulator): State<Simulator>, Path(id): Path<String>) -> Answer {
    let mut world = simulator.world();
    let index = found(world.find_authorization(&id))?;
    require(
        matches!(world.authorizations[index].status, "CREATED" | "ACTIVE"),
        "A autorização já foi encerrada.",
    )?;
    world.cancel(index, "REQUESTED_BY_RECEIVER_USER");
    Ok(Json(world.authorization_json(index, REST_DATE)))
}

/// Asaas has no such route. `pay` leaves the bank's consent open, for `approve` or `reject`.
pub(super) async fn act_as_payer(
    State(simulator): State<Simulator>,
    Path((id, act)): Path<(String, String)>,
) -> Answer {
    let mut world = simulator.world();
    let index = found(world.find_authorization(&id))?;
    let own = &world.authorizations[index];
    let is_paid =
        world.payments.iter().any(|payment| payment.qr_code_id.as_ref() == Some(&own.conciliation));
    match (own.status, act.as_str()) {
        ("CREATED", "pay") if !is_paid => world.pay_first(index),
        ("CREATED", "approve") => {
            if !is_paid {
                world.pay_first(index);
            }
            world.set_status(index, "ACTIVE");
        }
        ("CREATED", "reject") => world.set_status(index, "REFUSED"),
        ("ACTIVE", "cancel-debit") => {
            world.cancel_debits(|world, open| world.instructions[open].authorization == index)
        }
        ("ACTIVE", "cancel") => world.cancel(index, "REQUESTED_BY_PAYER_USER"),
        _ => return Err(invalid("A situação da autorização não permite esta ação.")),
    }
    Ok(Json(world.authorization_json(index, REST_DATE)))
}
