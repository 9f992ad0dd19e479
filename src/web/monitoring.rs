//! The request log, `/healthz` and `/metrics`.

use std::{
    fmt::Write,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Instant,
};

use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderMap, HeaderValue, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use secrecy::ExposeSecret;
use subtle::ConstantTimeEq;
use tracing::Instrument;

use crate::{
    domain::problem::Problem,
    workflows::{Panel, secrets, supervisor, sync},
};

/// Asked for by machines every few seconds, and so logged only when they fail.
const QUIET: [&str; 5] =
    ["/api/pulse", "/healthz", "/metrics", "/pay/{token}/stage", "/assets/{version}/{*name}"];

/// By the status's first digit.
static ANSWERS: [AtomicU64; 6] = [const { AtomicU64::new(0) }; 6];
static MICROSECONDS: AtomicU64 = AtomicU64::new(0);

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
    ANSWERS[usize::from(status / 100).min(5)].fetch_add(1, Relaxed);
    MICROSECONDS.fetch_add(took.as_micros() as u64, Relaxed);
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
    let fault = match panel.store.revision().await {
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

async fn exposition(panel: &Panel) -> Result<String, Problem> {
    let (store, pulse) = (&panel.store, sync::pulse(panel).await?);
    let seconds =
        |at: Option<crate::domain::time::Moment>| at.map_or(0, |at| at.timestamp().as_second());
    let mut text = String::new();
    for (name, help, value) in [
        (
            "last_sync_timestamp_seconds",
            "When the last sync that finished began",
            seconds(pulse.freshness.synced_at),
        ),
        (
            "last_webhook_timestamp_seconds",
            "When the last webhook came",
            seconds(store.last_event_at().await?),
        ),
        (
            "last_backup_timestamp_seconds",
            "When the last daily backup was written",
            seconds(store.folder.last_daily_backup()),
        ),
        (
            "provider_up",
            "1 if the last sync reached the provider",
            i64::from(pulse.freshness.fault.is_none()),
        ),
        ("unconfirmed_changes", "Changes whose outcome is unknown", pulse.unsettled),
        (
            "stuck_jobs",
            "Scheduled prices, repricings and cycles' charges that cannot go on",
            pulse.stuck_jobs,
        ),
        (
            "billing_stopped",
            "1 while billing is paused, or the account ineligible",
            i64::from(!pulse.billing.is_running()),
        ),
        ("worklist_items", "Open items in the worklist", pulse.attention),
        ("database_bytes", "The size of the database", store.size_in_bytes().await?),
    ] {
        let _ = writeln!(
            text,
            "# HELP cadencia_{name} {help}.\n# TYPE cadencia_{name} gauge\ncadencia_{name} {value}"
        );
    }
    text += "# HELP cadencia_loop_restarts_total Restarts of a background loop after a panic.\n# TYPE cadencia_loop_restarts_total counter\n";
    for (name, count) in supervisor::restarts(panel) {
        let _ = writeln!(text, "cadencia_loop_restarts_total{{loop=\"{name}\"}} {count}");
    }
    text += "# HELP cadencia_http_requests_total Requests answered, by class of status.\n# TYPE cadencia_http_requests_total counter\n";
    for (class, count) in ANSWERS.iter().enumerate().skip(2) {
        let _ = writeln!(
            text,
            "cadencia_http_requests_total{{status=\"{class}xx\"}} {}",
            count.load(Relaxed)
        );
    }
    let (name, total) = ("cadencia_http_request_seconds_total", MICROSECONDS.load(Relaxed));
    let _ = writeln!(
        text,
        "# HELP {name} Time spent answering.\n# TYPE {name} counter\n{name} {}.{:06}",
        total / 1_000_000,
        total % 1_000_000
    );
    Ok(text)
}
