use axum::{
    body::to_bytes,
    extract::{Request, State},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::de::IgnoredAny;

use crate::workflows::{Panel, events::inbox};

const MAX_EVENT_BYTES: usize = 256 * 1024;

/// Only 200 acknowledges, so it is sent only once the event is on disk.
pub async fn receive(State(panel): State<Panel>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    if !panel.provider.accepts_webhook(&parts.headers) {
        let challenge = [(header::WWW_AUTHENTICATE, "Basic realm=\"webhooks\"")];
        return (StatusCode::UNAUTHORIZED, challenge, "wrong credentials").into_response();
    }
    let Ok(body) = to_bytes(body, MAX_EVENT_BYTES).await else {
        return (StatusCode::PAYLOAD_TOO_LARGE, "an event may have 256 kB at most").into_response();
    };
    let json =
        str::from_utf8(&body).ok().filter(|text| serde_json::from_str::<IgnoredAny>(text).is_ok());
    let Some(json) = json else {
        return (StatusCode::BAD_REQUEST, "the body is not JSON").into_response();
    };
    match inbox::receive(&panel, parts.uri.query().unwrap_or_default(), json).await {
        Ok(()) => "stored".into_response(),
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, "not stored; send it again").into_response(),
    }
}

/// A redirect to the sign-in page would tell whoever reads the provider's delivery log nothing.
pub async fn misdirected(State(panel): State<Panel>) -> (StatusCode, String) {
    (StatusCode::NOT_FOUND, format!("webhooks go to {}", panel.provider.kind().webhook_path()))
}
