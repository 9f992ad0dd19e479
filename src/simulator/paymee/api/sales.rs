//! Single payments, and the statement.

use std::collections::HashMap;

use axum::{
    body::Bytes,
    extract::{Path, Query, State},
};
use jiff::{Timestamp, ToSpan, civil::Date};
use serde_json::{Value, json};

use super::{
    Answer, Refusal,
    input::{Input, ListQuery},
    success,
    transactions::find,
};
use crate::simulator::paymee::{
    Simulator,
    wire::{in_sao_paulo, joined, reais},
    world::{BRASILIA, Sale},
};

pub async fn check_out(State(simulator): State<Simulator>, body: Bytes) -> Answer {
    let (mut world, mut input) = (simulator.world(), Input::new(&body)?);
    input.require(&["currency", "amount", "referenceCode", "shopper.email"]);
    input.choice("currency", &["BRL"]);
    input.whole("maxAge", 1..=world.settings.longest_max_age);
    input.choice("shopper.document.type", &["CPF", "CNPJ"]);
    input.text("shopper.email", 1..=50);
    for path in ["shopper.name", "shopper.document.number"] {
        input.text(path, 1..=255);
    }
    let terms = Sale {
        amount: input.centavos("amount").unwrap_or_default(),
        reference: input.text("referenceCode", 1..=50).unwrap_or_default(),
        callback_url: input.text("callbackURL", 1..=255),
        shopper: input.get("shopper").clone(),
        ..Sale::default()
    };
    if world.sales.iter().any(|sale| sale.reference == terms.reference) {
        input.refuse("referenceCode", "referenceCode already exists");
    }
    input.finish()?;
    let index = world.open_sale(terms);
    let sale = &world.sales[index];
    success(json!({ "response": {
        "amount": reais(sale.amount),
        "gatewayURL": format!("https://simulator.invalid/redir/{}", sale.uuid),
        "referenceCode": sale.reference,
        "saleCode": (index + 1).to_string(),
        "shopper": sale.shopper,
        "uuid": sale.uuid,
    }}))
}

pub async fn void(State(simulator): State<Simulator>, Path(uuid): Path<String>) -> Answer {
    let mut world = simulator.world();
    let index = find(&world, &uuid)?;
    if world.sales[index].situation != "PENDING" {
        return Err(Refusal {
            status: 999,
            ..Refusal::invalid("transactionToken", "invalid transaction situation")
        });
    }
    world.sales[index].situation = "CANCELLED";
    success(json!({}))
}

/// A sale, or one of its refunds.
#[derive(Clone, Copy)]
struct Row {
    sale: usize,
    refund: Option<usize>,
    created: Timestamp,
    processed: Option<Timestamp>,
}

pub async fn statement(
    State(simulator): State<Simulator>,
    Query(query): Query<HashMap<String, String>>,
) -> Answer {
    let query =
        ListQuery::new(query, &["initialDate", "finalDate", "queryMode", "referenceCode", "type"])?
            .counted_from_one()?;
    let world = simulator.world();
    let (first, last): (Option<Date>, Option<Date>) =
        (query.parsed("initialDate")?, query.parsed("finalDate")?);
    let last =
        last.map(|last| last - i32::from(world.settings.statement_excludes_final_date).days());
    let is_within = |at: Timestamp| {
        let day = BRASILIA.to_datetime(at).date();
        first.is_none_or(|first| first <= day) && last.is_none_or(|last| day <= last)
    };
    let mut rows: Vec<Row> = Vec::new();
    for (index, sale) in world.sales.iter().enumerate().filter(|(_, sale)| sale.amount > 0) {
        rows.push(Row {
            sale: index,
            refund: None,
            created: sale.created,
            processed: sale.paid.map(|(at, _)| at),
        });
        rows.extend(sale.refunds.iter().enumerate().map(|(number, refund)| Row {
            sale: index,
            refund: Some(number),
            created: refund.created,
            processed: (refund.status == "PAID").then_some(refund.created),
        }));
    }
    rows.retain(|row| {
        let is_dated = row.processed.is_some_and(is_within)
            || (query.text("queryMode") != Some("PROCESSED") && is_within(row.created));
        is_dated
            && query.text("type").is_none_or(|kind| (kind == "REFUND") == row.refund.is_some())
            && query
                .text("referenceCode")
                .is_none_or(|reference| reference == world.sales[row.sale].reference)
    });
    rows.sort_by_key(|row| std::cmp::Reverse(row.created));
    let show = |index: usize| -> Value {
        let (row, settings) = (rows[index], &world.settings);
        let sale = &world.sales[row.sale];
        let (uuid, kind, situation, amount, fee) =
            match row.refund.map(|number| &sale.refunds[number]) {
                Some(refund) => (&refund.uuid, "REFUND", refund.status, refund.amount, 0),
                None => (
                    &sale.uuid,
                    "SALE",
                    sale.situation,
                    sale.amount,
                    sale.paid.map_or(0, |(_, fee)| fee),
                ),
            };
        let own = json!({
            "referenceCode": if row.refund.is_some() && settings.refunds_have_own_references { uuid } else { &sale.reference },
            "type": kind,
            "situation": situation,
            "currency": "BRL",
            "amount": reais(amount),
            "total": reais(amount),
            "appliedRate": (!settings.hide_fees).then(|| reais(fee)),
            "creation": in_sao_paulo(row.created),
            "processingDate": row.processed.map(in_sao_paulo),
            "shopper": sale.shopper,
        });
        joined(json!({ "uuid": uuid }), own)
    };
    query.page("result", &Vec::from_iter(0..rows.len()), world.settings.max_page_size, show)
}
