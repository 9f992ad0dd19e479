//! Records each API request, and spoils those that a fault switch names.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use axum::{
    Json,
    body::{Body, Bytes, to_bytes},
    extract::{Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{Html, IntoResponse, Response},
};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::sync::watch;

use super::Simulator;

const REMEMBERED_REQUESTS: usize = 10_000;
const MAX_BODY_BYTES: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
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
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Switch {
    fault: Kind,
    method: Option<String>,
    /// Any part of the path and query. Unset, every call but the sandbox controls.
    path: Option<String>,
    /// How many requests to spoil; unset, all of them.
    times: Option<u32>,
    percent: Option<u32>,
    delay_ms: Option<u64>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Received {
    method: String,
    path: String,
    query: String,
    body: Value,
}

pub struct Faults {
    state: Mutex<Ledger>,
    /// How many answers are being held.
    pub held: watch::Sender<usize>,
}

pub struct Ledger {
    pub switches: Vec<Switch>,
    pub requests: Vec<Received>,
    rng: StdRng,
}

impl Faults {
    pub fn new(seed: u64) -> Self {
        let ledger =
            Ledger { switches: Vec::new(), requests: Vec::new(), rng: StdRng::seed_from_u64(seed) };
        Self { state: ledger.into(), held: watch::Sender::new(0) }
    }

    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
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

pub async fn inject(State(simulator): State<Simulator>, request: Request, next: Next) -> Response {
    let (parts, body) = request.into_parts();
    let Ok(body) = to_bytes(body, MAX_BODY_BYTES).await else {
        return StatusCode::PAYLOAD_TOO_LARGE.into_response();
    };
    let switch = simulator.faults.ledger().receive(Received {
        method: parts.method.to_string(),
        path: format!("/v1.1{}", parts.uri.path()),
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
            (StatusCode::TOO_MANY_REQUESTS, [(header::RETRY_AFTER, "1")]).into_response()
        }
        Kind::Html => Html("<html><body><h1>Em manutenção</h1></body></html>").into_response(),
        Kind::Forbidden => super::api::forbidden(),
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
            let mut held = simulator.faults.held.subscribe();
            simulator.faults.held.send_modify(|count| *count += 1);
            let _ = held.wait_for(|count| *count == 0).await;
            answer
        }
    }
}
