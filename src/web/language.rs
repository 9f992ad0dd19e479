//! The language is a cookie, so that it holds on the sign-in page too.

use axum::{
    extract::RawQuery,
    http::{HeaderMap, header},
    response::{IntoResponse, Redirect},
};

use crate::domain::{
    language::Language,
    query::{Query, local_address},
};

const COOKIE: &str = "cadencia_language";

pub async fn switch(RawQuery(query): RawQuery) -> impl IntoResponse {
    let query = Query::parse(&query.unwrap_or_default());
    let language = query.get("to").and_then(Language::from_code).unwrap_or_default();
    let cookie =
        format!("{COOKIE}={}; Path=/; Max-Age=31536000; SameSite=Lax; HttpOnly", language.code());
    (
        [(header::SET_COOKIE, cookie)],
        Redirect::to(local_address(query.get("next").unwrap_or_default())),
    )
}

pub fn of(headers: &HeaderMap) -> Language {
    super::client::cookie(headers, COOKIE).and_then(Language::from_code).unwrap_or_default()
}
