//! Turns a refusal into a page, for a browser that asked for one.

use axum::{
    extract::Request,
    http::header,
    middleware::Next,
    response::{Html, IntoResponse, Response},
};

use super::{client, language, monitoring::RequestId};
use crate::{
    domain::problem::Problem,
    ui::{i18n::in_language, plain},
};

pub async fn render_error(request: Request, next: Next) -> Response {
    let (wants_html, language) =
        (client::wants_html(request.headers()), language::of(request.headers()));
    let id = request.extensions().get::<RequestId>().map(|id| id.0.clone());
    let response = next.run(request).await;
    match response.extensions().get::<Problem>().filter(|_| wants_html) {
        Some(problem) => {
            let html = in_language(language, || plain::failure(problem, id));
            (response.status(), [(header::CONTENT_SECURITY_POLICY, plain::POLICY)], Html(html))
                .into_response()
        }
        None => response,
    }
}
