use axum::{
    body::Bytes,
    extract::{Path, State},
};
use serde_json::{Value, json};

use super::{Answer, Refusal, checkout::qr_code_json, input::Input, success};
use crate::simulator::paymee::{
    Simulator,
    wire::{in_sao_paulo, joined, reais},
    world::{Refund, Timer, World},
};

const SECONDS_TO_REFUND: i64 = 5;

pub async fn one(State(simulator): State<Simulator>, Path(uuid): Path<String>) -> Answer {
    let world = simulator.world();
    let index = find(&world, &uuid)?;
    let sale = &world.sales[index];
    let show = |refund: &Refund| {
        json!({
            "uuid": refund.uuid,
            "total": reais(refund.amount),
            "status": refund.status,
            "creation": in_sao_paulo(refund.created),
        })
    };
    let details = json!({
        "type": "SALE",
        "currency": "BRL",
        "amount": reais(sale.amount),
        "total": reais(sale.amount),
        "creation": in_sao_paulo(sale.created),
        "shopper": sale.shopper,
        "refunds": {
            "quantity": sale.refunds.len(),
            "requested": reais(sale.refunded()),
            "available": reais(sale.amount - sale.refunded()),
            "transactions": sale.refunds.iter().filter(|refund| !refund.is_reversal).map(show).collect::<Vec<Value>>(),
        },
    });
    success(joined(world.sale_json(index), details))
}

pub async fn refund(
    State(simulator): State<Simulator>,
    Path(uuid): Path<String>,
    body: Bytes,
) -> Answer {
    let mut input = Input::new(&body)?;
    input.require(&["amount"]);
    input.text("reason", 0..=255);
    let amount = input.centavos("amount").unwrap_or_default();
    let callback_url = input.text("callbackURL", 1..=255);
    input.finish()?;
    let mut world = simulator.world();
    let index = find(&world, &uuid)?;
    let sale = &world.sales[index];
    if sale.situation != "PAID" {
        let refusal = Refusal::invalid("transactionToken", "invalid transaction situation");
        return Err(Refusal { status: 1000, message: "transaction not PAID".into(), ..refusal });
    }
    let left = sale.amount - sale.refunded();
    if amount > left {
        let message = format!(
            "O valor solicitado deve ser igual ou menor à R$ {},{:02}",
            left / 100,
            left % 100
        );
        return Err(Refusal::invalid("amount", &message));
    }
    let timer = Timer::PayRefund { sale: index, refund: sale.refunds.len() };
    world.set_timer(SECONDS_TO_REFUND, timer);
    let (uuid, created) = (world.uuid(), world.now);
    world.sales[index].refunds.push(Refund {
        uuid: uuid.clone(),
        amount,
        status: "PENDING",
        callback_url,
        is_reversal: false,
        created,
    });
    success(json!({
        "uuid": uuid,
        "currency": "BRL",
        "originalAmount": reais(world.sales[index].amount),
        "totalToRefund": reais(world.sales[index].refunded()),
        "currentBalance": reais(held(&world)),
        "discounts": 0,
    }))
}

pub async fn qr_code(State(simulator): State<Simulator>, Path(uuid): Path<String>) -> Answer {
    let world = simulator.world();
    success(json!({ "qrCode": qr_code_json(&world, find(&world, &uuid)?) }))
}

pub async fn balance(State(simulator): State<Simulator>) -> Answer {
    let world = simulator.world();
    success(
        json!({ "balance": reais(held(&world)), "date": world.wall().strftime("%FT%TZ").to_string() }),
    )
}

fn held(world: &World) -> i64 {
    world
        .sales
        .iter()
        .filter_map(|sale| Some(sale.amount - sale.paid?.1 - sale.refunded()))
        .sum::<i64>()
        .max(0)
}

pub fn find(world: &World, uuid: &str) -> Result<usize, Refusal> {
    world.find_sale(uuid).ok_or_else(|| Refusal::not_found("saleToken", "transaction"))
}
