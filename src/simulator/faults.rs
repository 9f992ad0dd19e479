//! Records each API request, and spoils those that a fault switch names.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use axum::{
    Json, Router,
    body::{Body, Bytes, to_bytes},
    extract::{OriginalUri, Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{Html, IntoResponse, Response},
    routing::{get, post},
};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::sync::watch;

const REMEMBERED_REQUESTS: usize = 10_000;
const MAX_BODY_BYTES: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    /// Acts at once, and answers after `delay_ms`.
    Slow,
    /// Acts at once, and answers when released.
    Hold,
    Error,
    RateLimit,
    Html,
    Forbidden,
    Redirect,
    /// Acts, and breaks the connection.
    LostAnswer,
    /// Answers with `status` and `body`, without acting.
    Answer,
    /// Acts, and then answers with `status` and `body`.
    FalseAnswer,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Switch {
    fault: Kind,
    method: Option<String>,
    /// Any part of the path and query. Unset, every call but the sandbox controls.
    path: Option<String>,
    /// How many requests to spoil; unset, all of them.
    times: Option<u32>,
    percent: Option<u32>,
    delay_ms: Option<u64>,
    /// For `RateLimit-Reset`.
    reset_seconds: Option<u64>,
    status: Option<u16>,
    body: Option<Value>,
}

impl Switch {
    fn answer(&self) -> Response {
        let status = self.status.and_then(|code| StatusCode::from_u16(code).ok());
        let body = self.body.as_ref().map(Value::to_string).unwrap_or_default();
        (status.unwrap_or(StatusCode::BAD_REQUEST), body).into_response()
    }
}

#[derive(Debug, Clone, Serialize)]
struct Received {
    method: String,
    path: String,
    query: String,
    body: Value,
}

pub struct Faults {
    state: Mutex<Ledger>,
    /// How many answers are being held.
    held: watch::Sender<usize>,
    /// How this provider turns credentials away.
    forbidden: fn() -> Response,
}

struct Ledger {
    switches: Vec<Switch>,
    requests: Vec<Received>,
    rng: StdRng,
}

impl Faults {
    pub fn new(seed: u64, forbidden: fn() -> Response) -> Self {
        let ledger =
            Ledger { switches: Vec::new(), requests: Vec::new(), rng: StdRng::seed_from_u64(seed) };
        Self { state: ledger.into(), held: watch::Sender::new(0), forbidden }
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Ledger {
    fn receive(&mut self, request: Received) -> Option<Switch> {
        let address = format!("{}?{}", request.path, request.query);
        let switch = self.switches.iter_mut().find(|switch| {
            switch.times != Some(0)
                && switch.method.as_ref().is_none_or(|method| *method == request.method)
                && switch
                    .path
                    .as_ref()
                    .map_or(!address.contains("/sandbox/"), |part| address.contains(part))
                && switch.percent.is_none_or(|percent| self.rng.random_range(0..100) < percent)
        });
        if self.requests.len() >= REMEMBERED_REQUESTS {
            self.requests.drain(..REMEMBERED_REQUESTS / 2);
        }
        self.requests.push(request);
        switch.map(|switch| {
            switch.times = switch.times.map(|times| times - 1);
            switch.clone()
        })
    }
}

pub async fn inject(
    State(faults): State<Arc<Faults>>,
    OriginalUri(whole): OriginalUri,
    request: Request,
    next: Next,
) -> Response {
    let (parts, body) = request.into_parts();
    let Ok(body) = to_bytes(body, MAX_BODY_BYTES).await else {
        return StatusCode::PAYLOAD_TOO_LARGE.into_response();
    };
    let switch = faults.ledger().receive(Received {
        method: parts.method.to_string(),
        path: whole.path().to_owned(),
        query: parts.uri.query().unwrap_or_default().to_owned(),
        body: serde_json::from_slice(&body).unwrap_or_default(),
    });
    let act = next.run(Request::from_parts(parts, body.into()));
    let Some(switch) = switch else { return act.await };
    match switch.fault {
        Kind::Error => {
            let body = json!({ "status": -1, "message": "internal server error" });
            (StatusCode::INTERNAL_SERVER_ERROR, Json(body)).into_response()
        }
        Kind::RateLimit => {
            let reset =
                switch.reset_seconds.map(|seconds| [("ratelimit-reset", seconds.to_string())]);
            (StatusCode::TOO_MANY_REQUESTS, reset, ()).into_response()
        }
        Kind::Answer => switch.answer(),
        Kind::FalseAnswer => {
            act.await;
            switch.answer()
        }
        Kind::Html => Html("<html><body><h1>Em manutenção</h1></body></html>").into_response(),
        Kind::Forbidden => (faults.forbidden)(),
        Kind::Redirect => {
            (StatusCode::TEMPORARY_REDIRECT, [(header::LOCATION, "/v1.1/balance")]).into_response()
        }
        Kind::LostAnswer => {
            act.await;
            let broken: std::io::Result<Bytes> = Err(std::io::ErrorKind::ConnectionReset.into());
            Body::from_stream(futures_util::stream::iter([broken])).into_response()
        }
        Kind::Slow => {
            let answer = act.await;
            tokio::time::sleep(Duration::from_millis(switch.delay_ms.unwrap_or(3000))).await;
            answer
        }
        Kind::Hold => {
            let answer = act.await;
            let mut held = faults.held.subscribe();
            faults.held.send_modify(|count| *count += 1);
            let _ = held.wait_for(|count| *count == 0).await;
            answer
        }
    }
}

/// The controls for requests, faults and held answers.
pub fn routes<S>(faults: Arc<Faults>) -> Router<S> {
    type Shared = State<Arc<Faults>>;
    let requests = get(async |State(faults): Shared| Json(json!(faults.ledger().requests)))
        .delete(async |State(faults): Shared| faults.ledger().requests.clear());
    let switches = post(async |State(faults): Shared, Json(switch): Json<Switch>| {
        faults.ledger().switches.push(switch)
    })
    .delete(async |State(faults): Shared| faults.ledger().switches.clear());
    let held = get(async |State(faults): Shared| {
        _ = faults.held.subscribe().wait_for(|count| *count > 0).await
    })
    .delete(async |State(faults): Shared| _ = faults.held.send_replace(0));
    Router::new()
        .route("/requests", requests)
        .route("/faults", switches)
        .route("/held", held)
        .with_state(faults)
}
