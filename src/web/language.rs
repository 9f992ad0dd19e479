//! The language is a cookie, so that it holds on the sign-in page too.

use axum::{
    extract::RawQuery,
    http::{HeaderMap, header},
    response::{IntoResponse, Redirect},
};
use tower_sessions::cookie::{Cookie, SameSite, time::Duration};

use crate::domain::{
    language::Language,
    query::{Query, local_address},
};

const COOKIE: &str = "cadencia_language";

pub async fn switch(RawQuery(query): RawQuery) -> impl IntoResponse {
    let query = Query::parse(&query.unwrap_or_default());
    let language = query.get("to").and_then(Language::from_code).unwrap_or_default();
    let cookie = Cookie::build((COOKIE, language.code()))
        .path("/")
        .max_age(Duration::days(365))
        .same_site(SameSite::Lax)
        .http_only(true);
    (
        [(header::SET_COOKIE, cookie.to_string())],
        Redirect::to(local_address(query.get("next").unwrap_or_default())),
    )
}

pub fn of(headers: &HeaderMap) -> Language {
    super::client::cookie(headers, COOKIE).and_then(Language::from_code).unwrap_or_default()
}
