//! The calls under `/v1.1`.

mod authorizations;
mod checkout;
mod input;
mod payments;
mod plans;
mod sales;
mod sandbox;
mod transactions;

use axum::{
    Extension, Json, Router,
    extract::{Request, State},
    http::StatusCode,
    middleware::Next,
    response::{IntoResponse, Response},
    routing::{get, post, put},
};
use serde_json::{Value, json};

use super::{Simulator, wire::joined};

type Answer = Result<Json<Value>, Refusal>;

pub fn routes() -> Router<Simulator> {
    let pix_automatic = Router::new()
        .route("/plans", get(plans::list).post(plans::create))
        .route("/plans/{id}", get(plans::one).put(plans::update))
        .route("/authorizations", get(authorizations::list))
        .route("/authorizations/{id}", get(authorizations::one))
        .route("/authorizations/{id}/cancel", put(authorizations::cancel))
        .route("/authorizations/{id}/cycle-amount", put(authorizations::set_cycle_amount))
        .route("/scheduled-payments", get(payments::list))
        .route("/scheduled-payments/{id}", get(payments::one))
        .route("/scheduled-payments/{id}/cancel", put(payments::cancel))
        .route("/sandbox/sim/mandate/{id}/{step}", post(sandbox::mandate))
        .route("/sandbox/sim/recurrence/{id}/{*step}", post(sandbox::recurrence))
        .route("/sandbox/sim/collection/{id}/{*step}", post(sandbox::collection));
    Router::new()
        .nest("/pix-automatic", pix_automatic)
        .route("/checkout/pix-automatic", post(checkout::create))
        .route("/checkout", post(sales::check_out))
        .route("/transactions", get(sales::statement))
        .route("/transactions/{id}/void", put(sales::void))
        .route("/transactions/{id}", get(transactions::one))
        .route("/transactions/{id}/refund", put(transactions::refund))
        .route("/transactions/pix/{id}", get(transactions::qr_code))
        .route("/balance", get(transactions::balance))
}

pub async fn check_credentials(
    State(simulator): State<Simulator>,
    request: Request,
    next: Next,
) -> Response {
    let (key, token) = &*simulator.credentials;
    let is_known = [("x-api-key", key), ("x-api-token", token)]
        .into_iter()
        .all(|(name, expected)| request.headers().get(name).is_some_and(|given| given == expected));
    if is_known { next.run(request).await } else { forbidden() }
}

/// The other forms that a refusal might take.
pub async fn restyle_refusals(
    State(simulator): State<Simulator>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = next.run(request).await;
    let Some(mut refusal) = response.extensions_mut().remove::<Refusal>() else { return response };
    let settings = simulator.world().settings.clone();
    if settings.errors_name_no_field {
        refusal.message =
            refusal.errors.drain(..).map(|(_, text)| text).collect::<Vec<String>>().join("; ");
    }
    let mut response = refusal.into_response();
    if settings.refuse_with_200 {
        *response.status_mut() = StatusCode::OK;
    }
    response
}

pub fn forbidden() -> Response {
    let body = json!({
        "status": -1,
        "message": "field validation failure",
        "errorCount": 1,
        "errors": [{ "error": "Forbidden", "message": "Access Denied" }],
    });
    (StatusCode::FORBIDDEN, Json(body)).into_response()
}

fn success(fields: Value) -> Answer {
    Ok(Json(joined(json!({ "status": 0, "message": "success" }), fields)))
}

#[derive(Clone)]
struct Refusal {
    status: i32,
    message: String,
    errors: Vec<(String, String)>,
}

impl Refusal {
    fn invalid_fields(errors: Vec<(String, String)>) -> Self {
        Self { status: -1, message: "field validation failure".into(), errors }
    }

    fn invalid(field: &str, message: &str) -> Self {
        Self::invalid_fields(vec![(field.into(), message.into())])
    }

    fn not_found(field: &str, thing: &str) -> Self {
        let refusal = Self::invalid(field, &format!("non-existent {thing}"));
        Self { status: 998, message: format!("{thing} not found"), ..refusal }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let code = if self.status == 998 { StatusCode::NOT_FOUND } else { StatusCode::BAD_REQUEST };
        let errors: Vec<Value> = self
            .errors
            .iter()
            .map(|(field, message)| json!({ "field": field, "message": message }))
            .collect();
        let body = json!({
            "status": self.status,
            "message": self.message,
            "errorCount": errors.len(),
            "errors": errors,
        });
        (code, Extension(self), Json(body)).into_response()
    }
}
