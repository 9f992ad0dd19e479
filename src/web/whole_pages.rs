//! Renders each page to its end, even if its browser has left. Leptos frees a page's state only
//! after the last byte, so an abandoned one would stay in memory for good.

use axum::{body::to_bytes, extract::Request, middleware::Next, response::Response};
use tokio::sync::Semaphore;
use tracing::Instrument;

use super::forms::refusal;
use crate::domain::problem::Problem;

/// Requests beyond these wait, and cost nothing if they are abandoned meanwhile.
static RENDERING: Semaphore = Semaphore::const_new(32);

pub async fn render(request: Request, next: Next) -> Response {
    if !request.method().is_safe() {
        return next.run(request).await;
    }
    let permit = RENDERING.acquire().await;
    let whole = async move {
        let _permit = permit;
        let (head, body) = next.run(request).await.into_parts();
        Some(Response::from_parts(head, to_bytes(body, usize::MAX).await.ok()?.into()))
    };
    let rendered = tokio::spawn(whole.in_current_span()).await;
    rendered.ok().flatten().unwrap_or_else(|| refusal(&Problem::Internal))
}
