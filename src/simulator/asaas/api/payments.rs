use axum::extract::Path;

use super::*;
use crate::simulator::asaas::{
    calendar::is_in_window,
    world::{FEE, LongReferences, Payment, Refund},
};

const SHORT_REFERENCE: usize = 40;

pub(super) async fn list(State(simulator): State<Simulator>, parameters: Parameters) -> Answer {
    let world = simulator.world();
    let is_since = |name: &str, day: Option<Date>| {
        parameters.get(name).is_none_or(|bound| bound.parse().is_ok_and(|bound| day >= Some(bound)))
    };
    let is_wanted = |index: &usize| {
        let payment = &world.payments[*index];
        !payment.deleted
            && payment.listed_from <= world.now
            && allows(&parameters, "externalReference", payment.reference.as_deref())
            && allows(&parameters, "customer", Some(&world.customers[payment.customer].id))
            && allows(&parameters, "pixQrCodeId", payment.qr_code_id.as_deref())
            && allows(&parameters, "status", Some(payment.status))
            && is_since("dateCreated[ge]", Some(payment.created))
            && is_since("dueDate[ge]", Some(payment.due))
            && is_since("paymentDate[ge]", payment.paid)
    };
    let rows = (0..world.payments.len()).filter(is_wanted).collect();
    page(&world, &parameters, rows, |index| world.payment_json(index))
}

pub(super) async fn one(State(simulator): State<Simulator>, Path(id): Path<String>) -> Answer {
    let world = simulator.world();
    Ok(Json(world.payment_json(found(world.find_payment(&id))?)))
}

pub(super) async fn create(State(simulator): State<Simulator>, Json(body): Json<Value>) -> Answer {
    let mut world = simulator.world();
    let mut terms = Payment {
        customer: required(&body, "customer", |value| world.find_customer(value.as_str()?))?,
        authorization: optional(&body, "pixAutomaticAuthorizationId", |value| {
            world.find_authorization(value.as_str()?)
        })?,
        value: required(&body, "value", amount)?,
        due: required(&body, "dueDate", date)?,
        reference: optional(&body, "externalReference", text(100))?,
        split: optional(&body, "split", |value| value.is_array().then(|| value.clone()))?,
        ..Payment::default()
    };
    require(body["billingType"] == "PIX", "A forma de pagamento deve ser PIX.")?;
    optional(&body, "description", text(500))?;
    match world.settings.long_references {
        LongReferences::Kept => {}
        LongReferences::Cut => {
            terms.reference =
                terms.reference.map(|text| text.chars().take(SHORT_REFERENCE).collect())
        }
        LongReferences::Refused => _ = optional(&body, "externalReference", text(SHORT_REFERENCE))?,
    }
    if let Some(authorization) = terms.authorization {
        check_cycle(&world, authorization, &terms)?;
    }
    require(terms.due >= world.today(), "A data de vencimento já passou.")?;
    require(terms.value >= world.settings.minimum_centavos, "O valor está abaixo do mínimo.")?;
    check_split(&world, &terms)?;
    let index = world.add_payment(terms);
    Ok(Json(world.payment_json(index)))
}

/// A wrong fixed amount passes here, and is refused by the bank.
fn check_cycle(world: &World, authorization: usize, terms: &Payment) -> Result<(), Refusal> {
    let own = &world.authorizations[authorization];
    require(own.status == "ACTIVE", "A autorização deve estar ativa.")?;
    require(world.is_eligible, "A conta não está elegível para o Pix Automático.")?;
    require(own.customer == terms.customer, "O cliente não é o da autorização.")?;
    require(
        is_in_window(world.today(), terms.due),
        "Crie a cobrança de 2 dias úteis a 10 dias antes do vencimento.",
    )?;
    let cycle = own.cycle_of(terms.due);
    require(cycle.is_some(), "O vencimento está fora da vigência da autorização.")?;
    let is_first =
        own.payments.iter().all(|earlier| own.cycle_of(world.payments[*earlier].due) != cycle);
    require(
        is_first || world.settings.allow_second_charge,
        "Já existe uma instrução de pagamento neste ciclo.",
    )
}

fn check_split(world: &World, terms: &Payment) -> Result<(), Refusal> {
    let (net, mut total) = (terms.value - FEE, 0);
    for item in terms.split.iter().filter_map(Value::as_array).flatten() {
        require(!world.settings.split_disabled, "O split não está habilitado nesta conta.")?;
        required(item, "walletId", text(64))?;
        total += optional(item, "fixedValue", amount)?.unwrap_or(0);
        total += optional(item, "percentualValue", amount)?.unwrap_or(0) * net / 10_000;
        require(total <= net, "O split excede o valor líquido da cobrança.")?;
    }
    Ok(())
}

pub(super) async fn refund(
    State(simulator): State<Simulator>,
    Path(id): Path<String>,
    Json(body): Json<Value>,
) -> Answer {
    let mut world = simulator.world();
    let (index, created) = (found(world.find_payment(&id))?, world.now);
    let (needs_approval, today) = (world.settings.refunds_need_approval, world.today());
    let payment = &mut world.payments[index];
    let left = payment.value - payment.refunded();
    let value = optional(&body, "value", amount)?.unwrap_or(left);
    require(
        !payment.is_unpaid() && (1..=left).contains(&value),
        "O valor excede o que pode ser estornado.",
    )?;
    // With no `splitRefunds`, a refund of a stated value comes out of the merchant's own part.
    require(
        body["value"].is_null() || value <= left - payment.shares().iter().sum::<i64>(),
        "O valor excede o saldo da cobrança principal.",
    )?;
    require(
        payment.paid.is_none_or(|paid| paid.until(today).is_ok_and(|age| age.get_days() <= 90)),
        "O prazo de 90 dias para a devolução terminou.",
    )?;
    let status = if needs_approval { "AWAITING_CRITICAL_ACTION_AUTHORIZATION" } else { "PENDING" };
    payment.refunds.push(Refund { value, status, created });
    let refund = payment.refunds.len() - 1;
    if !needs_approval {
        world.pending_refunds.push((index, refund));
    }
    world.announce_payment(index, "REFUND_IN_PROGRESS");
    Ok(Json(world.payment_json(index)))
}

/// From then on only a read of that one payment shows it.
pub(super) async fn delete(State(simulator): State<Simulator>, Path(id): Path<String>) -> Answer {
    let mut world = simulator.world();
    let index = found(world.find_payment(&id))?;
    require(world.payments[index].is_unpaid(), "A cobrança já foi paga.")?;
    world.payments[index].deleted = true;
    world.cancel_debits(|world, open| world.instructions[open].payment == index);
    world.announce_payment(index, "DELETED");
    Ok(Json(json!({ "deleted": true, "id": id })))
}

pub(super) async fn confirm(State(simulator): State<Simulator>, Path(id): Path<String>) -> Answer {
    let mut world = simulator.world();
    let index = found(world.find_payment(&id))?;
    require(world.payments[index].is_unpaid(), "A cobrança já foi paga.")?;
    world.pay_by_hand(index);
    Ok(Json(world.payment_json(index)))
}

/// A scheduled debit stays scheduled, which is the worse of the two readings.
pub(super) async fn receive_in_cash(
    State(simulator): State<Simulator>,
    Path(id): Path<String>,
    Json(body): Json<Value>,
) -> Answer {
    let mut world = simulator.world();
    let (index, day) = (found(world.find_payment(&id))?, required(&body, "paymentDate", date)?);
    required(&body, "value", amount)?;
    require(day <= world.today(), "A data de pagamento não pode ser futura.")?;
    let payment = &mut world.payments[index];
    require(payment.is_unpaid() && !payment.deleted, "A cobrança não está em aberto.")?;
    (payment.status, payment.paid) = ("RECEIVED_IN_CASH", Some(day));
    world.announce_payment(index, "RECEIVED");
    Ok(Json(world.payment_json(index)))
}

pub(super) async fn undo_received_in_cash(
    State(simulator): State<Simulator>,
    Path(id): Path<String>,
) -> Answer {
    let mut world = simulator.world();
    let (index, today) = (found(world.find_payment(&id))?, world.today());
    let payment = &mut world.payments[index];
    require(payment.status == "RECEIVED_IN_CASH", "A cobrança não foi recebida em dinheiro.")?;
    (payment.status, payment.paid) =
        (if payment.due < today { "OVERDUE" } else { "PENDING" }, None);
    world.announce_payment(index, "RECEIVED_IN_CASH_UNDONE");
    Ok(Json(world.payment_json(index)))
}
