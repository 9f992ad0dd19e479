//! `/forgot` and `/reset/{token}`, for staff who have forgotten their password.

use std::net::SocketAddr;

use axum::{
    body::Bytes,
    extract::{ConnectInfo, Path, State},
    http::{HeaderMap, StatusCode},
    response::Response,
};

use super::{
    client,
    forms::{refusal, status_of},
    pay::{html, typed},
};
use crate::{
    domain::{form::Form, problem::Problem},
    ui::sign_in::forgotten as pages,
    workflows::{Panel, accounts::forgotten, mail},
};

pub async fn page(State(panel): State<Panel>, headers: HeaderMap) -> Response {
    html(StatusCode::OK, &headers, || match mail::settings::sender(&panel) {
        Some(_) => pages::ask(&Form::default(), None),
        None => pages::without_mail(),
    })
}

pub async fn ask(
    State(panel): State<Panel>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let (form, source) =
        (typed(&body), client::address(peer.ip(), &headers, &panel.site.trusted_proxies));
    match forgotten::ask(&panel, &form, source).await {
        Ok(()) => html(StatusCode::OK, &headers, pages::asked),
        Err(Problem::WrongState) => html(StatusCode::CONFLICT, &headers, pages::without_mail),
        Err(problem) => html(status_of(&problem), &headers, || pages::ask(&form, Some(&problem))),
    }
}

/// Opening it changes nothing, since mail filters open every link.
pub async fn link(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    headers: HeaderMap,
) -> Response {
    form_page(&panel, &token, &headers, None).await
}

pub async fn reset(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    match forgotten::reset(&panel, &token, &typed(&body)).await {
        Ok(was_enrolled) => html(StatusCode::OK, &headers, || pages::done(was_enrolled)),
        Err(problem) => form_page(&panel, &token, &headers, Some(problem)).await,
    }
}

async fn form_page(
    panel: &Panel,
    token: &str,
    headers: &HeaderMap,
    problem: Option<Problem>,
) -> Response {
    match forgotten::account_of(panel, token).await {
        Ok(Some(account)) => {
            html(problem.as_ref().map_or(StatusCode::OK, status_of), headers, || {
                pages::choose(account.sealed_totp_seed.is_some(), problem.as_ref())
            })
        }
        Ok(None) => html(StatusCode::NOT_FOUND, headers, pages::used),
        Err(problem) => refusal(&problem),
    }
}
