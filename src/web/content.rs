//! Renders a page's content. An open browser asks for that alone; any other request gets it inside the shell.

use axum::{
    Json,
    extract::{MatchedPath, Request},
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};

use crate::ui::{pages::ROUTES, protocol::CONTENT_HEADER};

pub async fn render(path: MatchedPath, request: Request, next: Next) -> Response {
    let (mut parts, body) = request.into_parts();
    let content = match ROUTES.iter().find(|route| route.path == path.as_str()) {
        Some(route) => route.render(parts.clone()).await,
        None => None,
    };
    if let Some(content) = content {
        if parts.headers.contains_key(CONTENT_HEADER) {
            return Json(content).into_response();
        }
        if let Some(to) = content.redirect {
            return (StatusCode::FOUND, [(header::LOCATION, to)]).into_response();
        }
        parts.extensions.insert(content);
    }
    next.run(Request::from_parts(parts, body)).await
}
