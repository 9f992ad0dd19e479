//! The request log, `/healthz` and `/metrics`.

use crate::store::disk::Room;
use std::time::Instant;

use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderMap, HeaderValue, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use secrecy::ExposeSecret;
use subtle::ConstantTimeEq;
use tracing::Instrument;

use super::metrics::{exposition, record_answer};
use crate::workflows::{Panel, accounts::secrets, background::supervisor};

/// Asked for by machines every few seconds, and so logged only when they fail.
const QUIET: [&str; 6] = [
    "/api/pulse",
    "/healthz",
    "/metrics",
    "/pay/{token}/stage",
    "/debt/{token}/stage",
    "/assets/{version}/{*name}",
];

#[derive(Clone)]
pub struct RequestId(pub String);

/// Logs the route's pattern and never the address, which may hold a token or a payer's name.
pub async fn log(mut request: Request, next: Next) -> Response {
    let (id, started, method) = (secrets::readable(12), Instant::now(), request.method().clone());
    let route =
        request.extensions().get::<MatchedPath>().map_or("", MatchedPath::as_str).to_owned();
    request.extensions_mut().insert(RequestId(id.clone()));
    let span = tracing::info_span!("request", id);
    let mut response = next.run(request).instrument(span.clone()).await;

    let (status, took) = (response.status().as_u16(), started.elapsed());
    record_answer(status, took);
    if status >= 500 || !QUIET.contains(&route.as_str()) {
        tracing::info!(parent: &span, %method, route, status, milliseconds = took.as_millis() as u64, "answered");
    }
    response.headers_mut().extend(
        HeaderValue::from_str(&id).map(|id| (header::HeaderName::from_static("x-request-id"), id)),
    );
    response
}

/// Healthy while pages can be served and the loops run, which they do with the provider down.
pub async fn health(State(panel): State<Panel>) -> (StatusCode, String) {
    let fault = match panel.store.room().await {
        Ok(Room::Full) => Some("the disk is full, or refuses writes\n".into()),
        Ok(_) => {
            supervisor::failing_loop(&panel).map(|name| format!("the {name} loop keeps failing\n"))
        }
        Err(_) => Some("the database cannot be read\n".into()),
    };
    fault.map_or((StatusCode::OK, "ok\n".into()), |fault| (StatusCode::SERVICE_UNAVAILABLE, fault))
}

pub async fn metrics(State(panel): State<Panel>, headers: HeaderMap) -> Response {
    let Some(token) = &panel.site.metrics_token else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let given = headers
        .get(header::AUTHORIZATION)
        .and_then(|value| value.to_str().ok()?.strip_prefix("Bearer "))
        .unwrap_or_default();
    if !bool::from(
        secrets::digest(given).as_bytes().ct_eq(secrets::digest(token.expose_secret()).as_bytes()),
    ) {
        return (StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, "Bearer")]).into_response();
    }
    match exposition(&panel).await {
        Ok(text) => ([(header::CONTENT_TYPE, "text/plain; version=0.0.4")], text).into_response(),
        Err(_) => StatusCode::SERVICE_UNAVAILABLE.into_response(),
    }
}
