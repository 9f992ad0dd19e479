//! Renders a page's content, and the dialogs that have no code in the wasm. An open browser asks for
//! one of those alone; any other request gets them inside the shell.

use axum::{
    Json,
    extract::{MatchedPath, Request, rejection::JsonRejection},
    http::{StatusCode, header, request::Parts},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::forms::refusal;
use crate::{
    domain::{problem::Problem, query::local_address},
    ui::{
        pages::{self, DialogContent, ROUTES},
        protocol::{Boot, CONTENT_HEADER, DialogRequest},
    },
};

pub async fn render(path: MatchedPath, request: Request, next: Next) -> Response {
    let (mut parts, body) = request.into_parts();
    let content = match ROUTES.iter().find(|route| route.path == path.as_str()) {
        Some(route) => route.render(parts.clone()).await,
        None => None,
    };
    if let Some(mut content) = content {
        content.redirect = without_trailing_slash(&parts).or(content.redirect);
        if parts.headers.contains_key(CONTENT_HEADER) {
            return Json(content).into_response();
        }
        if let Some(to) = content.redirect {
            return (StatusCode::FOUND, [(header::LOCATION, to)]).into_response();
        }
        if parts.uri.query().is_some_and(|query| query.contains("dialog="))
            && let Some(dialog) = pages::dialog(parts.clone(), parts.uri.to_string()).await
        {
            parts.extensions.insert(DialogContent(dialog));
        }
        parts.extensions.insert(content);
    }
    next.run(Request::from_parts(parts, body)).await
}

fn without_trailing_slash(request: &Parts) -> Option<String> {
    let path = request.uri.path().strip_suffix('/').filter(|path| !path.is_empty())?;
    let query = request.uri.query().map(|query| format!("?{query}")).unwrap_or_default();
    Some(local_address(&format!("{path}{query}")).to_owned())
}

pub async fn dialog(
    mut parts: Parts,
    asked: Result<Json<DialogRequest>, JsonRejection>,
) -> Response {
    let (DialogRequest { address, form }, boot) = match (asked, parts.extensions.get_mut::<Boot>())
    {
        (Ok(Json(asked)), Some(boot)) => (asked, boot),
        (Err(JsonRejection::BytesRejection(_)), _) => return refusal(&Problem::TooLarge),
        _ => return refusal(&Problem::Malformed),
    };
    boot.flash = form;
    match pages::dialog(parts, local_address(&address).to_owned()).await {
        Some(content) => Json(content).into_response(),
        None => refusal(&Problem::NotFound),
    }
}
