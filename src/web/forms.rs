//! Sits between browsers and server functions. It limits what is posted and gives each failure its
//! HTTP status. For a form posted without scripts it turns the answer into a redirect, and keeps
//! the outcome and the typed text in the session for the next page to show.

use axum::{
    Extension, Json,
    body::{Body, to_bytes},
    extract::Request,
    http::{HeaderMap, HeaderValue, StatusCode, Uri, header},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use serde::de::DeserializeOwned;
use tower_sessions::Session;

use super::{client::wants_html, guard::session_failure};
use crate::{
    domain::{
        form::{Field, Form},
        problem::Problem,
        query::local_address,
    },
    ui::protocol::{Done, Flash},
};

pub const FLASH: &str = "flash";
pub const MAX_FORM_BYTES: usize = 32 * 1024;

pub fn is_call(path: &str) -> bool {
    path.starts_with("/api/")
}

/// A failure as server functions encode theirs, so that the browser can read it.
pub fn refusal(problem: &Problem) -> Response {
    (status_of(problem), Extension(problem.clone()), Json(problem)).into_response()
}

pub fn status_of(problem: &Problem) -> StatusCode {
    match problem {
        Problem::SignedOut | Problem::WrongPassword | Problem::CodeNeeded => {
            StatusCode::UNAUTHORIZED
        }
        Problem::Forbidden | Problem::MustEnrol | Problem::CrossSite => StatusCode::FORBIDDEN,
        Problem::NotFound => StatusCode::NOT_FOUND,
        Problem::Malformed => StatusCode::BAD_REQUEST,
        Problem::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
        Problem::Invalid(_) | Problem::Refused { .. } => StatusCode::UNPROCESSABLE_ENTITY,
        Problem::Throttled { .. } => StatusCode::TOO_MANY_REQUESTS,
        // Not 502: proxies like to replace that body with their own page.
        Problem::Provider(_) | Problem::Denied(_) | Problem::OutcomeUnknown => {
            StatusCode::FAILED_DEPENDENCY
        }
        Problem::Internal | Problem::Offline => StatusCode::INTERNAL_SERVER_ERROR,
        _ => StatusCode::CONFLICT,
    }
}

pub async fn adapt(session: Session, request: Request, next: Next) -> Response {
    if !is_call(request.uri().path()) {
        return next.run(request).await;
    }
    let (mut parts, body) = request.into_parts();
    let is_plain = wants_html(&parts.headers);
    parts.headers.insert(header::ACCEPT, HeaderValue::from_static("application/json"));
    let body = to_bytes(body, MAX_FORM_BYTES).await.map_err(|_| Problem::TooLarge);
    let form =
        Form::from_inputs(form_urlencoded::parse(body.as_deref().unwrap_or_default()).into_owned());
    let (action, came_from) = (parts.uri.path().to_owned(), referrer(&parts.headers));

    let answer = match body {
        Ok(_) if is_plain && form.is_on(Field::Preview) => Err(None),
        Ok(body) => {
            outcome(next.run(Request::from_parts(parts, body.into())).await).await.map_err(Some)
        }
        Err(problem) => Err(Some(problem)),
    };
    let back = came_from.unwrap_or_else(|| local_address(form.text(Field::Back)).to_owned());
    let mut cookie = None;
    let (to, flash) = match answer {
        Ok(response) if !is_plain => return response,
        Err(Some(problem)) if !is_plain => return refusal(&problem),
        Ok(response) => {
            cookie = response.headers().get(header::SET_COOKIE).cloned();
            match decode::<Done>(response.into_body()).await {
                Some(done) => (done.to, done.notice.map(|notice| Flash::Toast(Ok(notice)))),
                None => (back, None),
            }
        }
        Err(Some(problem @ (Problem::Forbidden | Problem::MustEnrol))) => return refusal(&problem),
        Err(Some(problem)) if form.is_on(Field::Toast) || problem == Problem::TooLarge => {
            (back, Some(Flash::Toast(Err(problem))))
        }
        Err(problem) => {
            let form = form.without_secrets().without(&[Field::Preview]);
            (back, Some(Flash::Returned { action, form, problem }))
        }
    };
    if let Some(flash) = flash
        && let Err(error) = session.insert(FLASH, flash).await
    {
        return refusal(&session_failure(error));
    }
    (cookie.map(|cookie| [(header::SET_COOKIE, cookie)]), Redirect::to(&to)).into_response()
}

async fn outcome(response: Response) -> Result<Response, Problem> {
    match response.status() {
        StatusCode::OK => Ok(response),
        status => {
            let otherwise =
                if status.is_server_error() { Problem::Internal } else { Problem::NotFound };
            Err(decode(response.into_body()).await.unwrap_or(otherwise))
        }
    }
}

async fn decode<T: DeserializeOwned>(body: Body) -> Option<T> {
    serde_json::from_slice(&to_bytes(body, usize::MAX).await.ok()?).ok()
}

fn referrer(headers: &HeaderMap) -> Option<String> {
    let uri: Uri = headers.get(header::REFERER)?.to_str().ok()?.parse().ok()?;
    Some(local_address(uri.path_and_query()?.as_str()).to_owned())
}
