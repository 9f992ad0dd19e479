//! `/pay/{token}`: the only pages for people outside the merchant.

use axum::{
    extract::{Path, RawQuery, State},
    http::{HeaderMap, StatusCode, header},
    response::{Html, IntoResponse, Redirect, Response},
};

use super::{forms::refusal, language};
use crate::{
    domain::{invitations::payer_link, problem::Problem, query::segment},
    ui::{i18n::in_language, pay, plain::POLICY},
    workflows::{Panel, invitations::payer_links},
};

pub async fn page(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
) -> Response {
    let (status, opened) = match payer_links::open(&panel, &token).await {
        Ok(opened) => (StatusCode::OK, Some(opened)),
        Err(Problem::NotFound) => (StatusCode::NOT_FOUND, None),
        Err(problem) => return refusal(&problem),
    };
    let html = in_language(language::of(&headers), || {
        pay::page(&panel.site, panel.provider.can(), opened, query.as_deref() == Some("failed"))
    });
    (status, [(header::CONTENT_SECURITY_POLICY, POLICY)], Html(html)).into_response()
}

pub async fn stage(State(panel): State<Panel>, Path(token): Path<String>) -> Response {
    match payer_links::open(&panel, &token).await {
        Ok(opened) => opened.stage.code().into_response(),
        Err(Problem::NotFound) => "gone".into_response(),
        Err(problem) => refusal(&problem),
    }
}

pub async fn renew(State(panel): State<Panel>, Path(token): Path<String>) -> Redirect {
    let outcome = if payer_links::renew(&panel, &token).await.is_ok() { "" } else { "?failed" };
    Redirect::to(&(payer_link::path(&segment(&token)) + outcome))
}
