//! The calls under `/v3`. As at Asaas, unknown fields and parameters are dropped in silence.

mod account;
mod authorizations;
mod customers;
mod instructions;
mod payments;

use std::collections::HashMap;

use axum::{
    Json, Router,
    extract::{Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
    routing::{get, post, put},
};
use jiff::{SignedDuration, civil::Date};
use serde_json::{Value, json};

use super::{Simulator, wire::centavos, world::World};

type Answer = Result<Json<Value>, Refusal>;
type Parameters = axum::extract::Query<HashMap<String, String>>;

const QUOTA_PERIOD: SignedDuration = SignedDuration::from_hours(12);

pub fn routes() -> Router<Simulator> {
    Router::new()
        .route("/customers", get(customers::list).post(customers::create))
        .route("/customers/{id}", get(customers::one).put(customers::edit))
        .route("/finance/balance", get(account::balance))
        .route("/financialTransactions", get(account::statement))
        .route("/payments/{id}/receiveInCash", post(payments::receive_in_cash))
        .route("/payments/{id}/undoReceivedInCash", post(payments::undo_received_in_cash))
        .route("/webhooks", get(account::webhooks).post(account::add_webhook))
        .route("/webhooks/{id}", put(account::edit_webhook))
        .route(
            "/pix/automatic/authorizations",
            get(authorizations::list).post(authorizations::create),
        )
        .route(
            "/pix/automatic/authorizations/{id}",
            get(authorizations::one).delete(authorizations::cancel),
        )
        .route("/pix/automatic/paymentInstructions", get(instructions::list))
        .route("/pix/automatic/paymentInstructions/{id}", get(instructions::one))
        .route("/pix/automatic/paymentInstructions/{id}/retries", post(instructions::retry))
        .route("/payments", get(payments::list).post(payments::create))
        .route("/payments/{id}", get(payments::one).delete(payments::delete))
        .route("/payments/{id}/refund", post(payments::refund))
        .route("/sandbox/payment/{id}/confirm", post(payments::confirm))
        .route("/sandbox/simulator/{id}/{act}", post(authorizations::act_as_payer))
}

pub async fn check_credentials(
    State(simulator): State<Simulator>,
    request: Request,
    next: Next,
) -> Response {
    let headers = request.headers();
    let is_known = headers.get("access_token").is_some_and(|given| *given == *simulator.key);
    if is_known { next.run(request).await } else { forbidden() }
}

pub async fn count_against_quota(
    State(simulator): State<Simulator>,
    request: Request,
    next: Next,
) -> Response {
    let is_over = {
        let mut world = simulator.world();
        if world.now >= world.period + QUOTA_PERIOD {
            (world.period, world.requests_in_period) = (world.now, 0);
        }
        world.requests_in_period += 1;
        world.requests_in_period > world.settings.quota
    };
    match is_over {
        true => StatusCode::TOO_MANY_REQUESTS.into_response(),
        false if !request.headers().contains_key(header::USER_AGENT) => {
            invalid("User-Agent é obrigatório.").into_response()
        }
        false => next.run(request).await,
    }
}

pub fn forbidden() -> Response {
    Refusal(StatusCode::UNAUTHORIZED, "invalid_access_token", "A chave de API é inválida.".into())
        .into_response()
}

struct Refusal(StatusCode, &'static str, String);

fn invalid(description: &str) -> Refusal {
    Refusal(StatusCode::BAD_REQUEST, "invalid_object", description.into())
}

fn require(holds: bool, otherwise: &str) -> Result<(), Refusal> {
    if holds { Ok(()) } else { Err(invalid(otherwise)) }
}

fn found(index: Option<usize>) -> Result<usize, Refusal> {
    index.ok_or(Refusal(StatusCode::NOT_FOUND, "", String::new()))
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        match self {
            Self(StatusCode::NOT_FOUND, ..) => StatusCode::NOT_FOUND.into_response(),
            Self(status, code, description) => {
                (status, Json(json!({ "errors": [{ "code": code, "description": description }] })))
                    .into_response()
            }
        }
    }
}

fn optional<T>(
    body: &Value,
    name: &str,
    read: impl Fn(&Value) -> Option<T>,
) -> Result<Option<T>, Refusal> {
    match &body[name] {
        Value::Null => Ok(None),
        value => {
            read(value).map(Some).ok_or_else(|| invalid(&format!("O campo {name} é inválido.")))
        }
    }
}

fn required<T>(body: &Value, name: &str, read: impl Fn(&Value) -> Option<T>) -> Result<T, Refusal> {
    optional(body, name, read)?
        .ok_or_else(|| invalid(&format!("O campo {name} deve ser informado.")))
}

fn text(longest: usize) -> impl Fn(&Value) -> Option<String> {
    move |value| {
        value.as_str().filter(|text| (1..=longest).contains(&text.chars().count())).map(Into::into)
    }
}

fn amount(value: &Value) -> Option<i64> {
    centavos(value).filter(|centavos| *centavos > 0)
}

fn date(value: &Value) -> Option<Date> {
    value.as_str().filter(|text| text.len() == 10)?.parse().ok()
}

/// Whether a filter is unset, or set to this value.
fn allows(parameters: &Parameters, name: &str, value: Option<&str>) -> bool {
    parameters.get(name).is_none_or(|wanted| Some(wanted.as_str()) == value)
}

fn page(
    world: &World,
    parameters: &Parameters,
    mut rows: Vec<usize>,
    show: impl Fn(usize) -> Value,
) -> Answer {
    let number = |name: &str| parameters.get(name).and_then(|text| text.parse::<usize>().ok());
    let (offset, limit) = (number("offset").unwrap_or(0), number("limit").unwrap_or(10));
    require((1..=100).contains(&limit), "O limite deve ser de 1 a 100.")?;
    if world.settings.newest_first {
        rows.reverse();
    }
    let data: Vec<Value> = rows.iter().skip(offset).take(limit).map(|index| show(*index)).collect();
    let has_more = offset.saturating_add(limit) < rows.len();
    Ok(Json(
        json!({ "object": "list", "hasMore": has_more, "totalCount": rows.len(), "limit": limit, "offset": offset, "data": data }),
    ))
}
