//! `/pay/{token}` and `/debt/{token}`: the only pages for people outside the merchant.

use axum::{
    extract::{Path, RawQuery, State},
    http::{HeaderMap, StatusCode, header},
    response::{Html, IntoResponse, Redirect, Response},
};

use super::{forms::refusal, language};
use crate::{
    domain::{
        collection::debt_link_path, invitations::payer_link, problem::Problem, query::segment,
    },
    ui::{collection::debt_page, i18n::in_language, pay, plain::POLICY},
    workflows::{Panel, collection::debt_links, invitations::payer_links},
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

pub async fn debt(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
) -> Response {
    let (status, opened) = match debt_links::open(&panel, &token).await {
        Ok(opened) => (StatusCode::OK, Some(opened)),
        Err(Problem::NotFound) => (StatusCode::NOT_FOUND, None),
        Err(problem) => return refusal(&problem),
    };
    let html = in_language(language::of(&headers), || {
        debt_page::page(&panel.site, opened, query.as_deref() == Some("failed"))
    });
    (status, [(header::CONTENT_SECURITY_POLICY, POLICY)], Html(html)).into_response()
}

pub async fn debt_stage(State(panel): State<Panel>, Path(token): Path<String>) -> Response {
    match debt_links::open(&panel, &token).await {
        Ok((_, stage)) => stage.code().into_response(),
        Err(problem) => refusal(&problem),
    }
}

pub async fn check_out_debt(State(panel): State<Panel>, Path(token): Path<String>) -> Redirect {
    let outcome = if debt_links::check_out(&panel, &token).await.is_ok() { "" } else { "?failed" };
    Redirect::to(&(debt_link_path(&segment(&token)) + outcome))
}
