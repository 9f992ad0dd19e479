use axum::{body::Bytes, extract::State};
use serde_json::{Value, json};

use super::{Answer, input::Input, success};
use crate::simulator::{
    br_code,
    paymee::{
        Simulator,
        wire::reais,
        world::{DateForm, FREQUENCIES, Mandate, World},
    },
};

const PLAN: &str = "recurrence.planId";
const INITIAL: &str = "recurrence.calendar.initialDate";
const FINAL: &str = "recurrence.calendar.finalDate";
const PERIODICITY: &str = "recurrence.calendar.periodicity";
const DOCUMENT: &str = "shopper.document.number";

pub async fn create(State(simulator): State<Simulator>, body: Bytes) -> Answer {
    let mut world = simulator.world();
    let mut input = Input::new(&body)?;
    input.require(&[
        "currency",
        "referenceCode",
        "shopper.name",
        DOCUMENT,
        PLAN,
        INITIAL,
        PERIODICITY,
    ]);
    input.choice("currency", &["BRL"]);
    let minutes_valid = input.whole("maxAge", 1..=world.settings.longest_max_age).unwrap_or(120);
    if world.settings.require_email {
        input.require(&["shopper.email"]);
    }
    let mut first_payment = 0;
    if input.flag("recurrence.immediatePayment") == Some(true) {
        input.require(&["amount"]);
        first_payment = input.centavos("amount").unwrap_or_default();
    }
    let mandate = read_mandate(&mut input, &world);
    let shopper = input.get("shopper").clone();
    input.finish()?;

    let index = world.add_mandate(mandate, first_payment, minutes_valid);
    let mandate = &world.mandates[index];
    success(json!({ "response": {
        "id": mandate.sale + 1,
        "referenceCode": mandate.reference,
        "amount": reais(first_payment),
        "saleCode": (mandate.sale + 1).to_string(),
        "uuid": world.sales[mandate.sale].uuid,
        "shopper": shopper,
        "instructions": {
            "chosen": "PIX_RECURRENCE",
            "name": "Pagamento Recorrente via PIX",
            "label": "Pagamento Recorrente via PIX",
            "qrCode": qr_code_json(&world, mandate.sale),
        },
    }}))
}

/// No image is made, so that the panel has to draw its own from `plain`.
pub fn qr_code_json(world: &World, sale: usize) -> Value {
    let sale = &world.sales[sale];
    json!({
        "url": format!("https://simulator.invalid/qrcode/{}", sale.uuid),
        "base64": "",
        "plain": br_code::for_mandate(&sale.uuid, sale.amount > 0),
    })
}

/// The result is only meaningful if `input` has found no fault.
fn read_mandate(input: &mut Input, world: &World) -> Mandate {
    let reference = input.text("referenceCode", 1..=64).unwrap_or_default();
    if world.mandates.iter().any(|mandate| mandate.reference == reference) {
        input.refuse("referenceCode", "referenceCode already exists");
    }
    let plan = input.read(PLAN, "non-existent or disabled plan", |id| {
        world.plans.iter().position(|plan| plan.enabled && *id == plan.id)
    });
    let variable = input.choice("recurrence.amount.valueType", &["FIXED", "VARIABLE"]).as_deref()
        == Some("VARIABLE");
    let amount_path = match variable {
        true => "recurrence.amount.debitorMinimumAmount",
        false => "recurrence.amount.recurrenceAmount",
    };
    let time = match (world.settings.date_form, variable) {
        (DateForm::Timestamp, _) | (DateForm::ByMode, true) => "T00:00:00.000-03:00",
        _ => "",
    };
    input.require(&[amount_path]);
    let (initial, last) = (input.date(INITIAL, time), input.date(FINAL, time));
    if initial.is_some_and(|initial| initial < world.today()) {
        input.refuse(INITIAL, "may not be in the past");
    }
    if last.is_some() && last < initial {
        input.refuse(FINAL, "may not precede initialDate");
    }
    input.text("shopper.id", 1..=64);
    input.text("shopper.email", 3..=255);
    input.choice("shopper.phone.type", &["MOBILE", "HOME", "WORK"]);
    input.text("shopper.phone.number", 10..=11);
    let is_company =
        input.choice("shopper.document.type", &["CPF", "CNPJ"]).as_deref() == Some("CNPJ");
    Mandate {
        plan: plan.unwrap_or_default(),
        reference,
        payer_name: input.text("shopper.name", 1..=140).unwrap_or_default(),
        payer_document: input
            .text(DOCUMENT, if is_company { 14..=14 } else { 11..=11 })
            .unwrap_or_default(),
        variable,
        amount: input.centavos(amount_path).unwrap_or_default(),
        periodicity: input.choice(PERIODICITY, &FREQUENCIES).unwrap_or_default(),
        initial: initial.unwrap_or_default(),
        last,
        retries: input.flag("recurrence.retry").unwrap_or(false),
        callback_url: input.text("callbackURL", 1..=255),
        ..Mandate::default()
    }
}
