//! What a server function needs to know about the request.

use std::net::IpAddr;

use axum::http::{HeaderValue, header, request::Parts};
use leptos::prelude::*;
use leptos_axum::ResponseOptions;
use tower_sessions::{
    Session,
    cookie::{Cookie, SameSite, time::Duration},
};

use crate::{
    domain::{
        accounts::{Role, Staff},
        problem::Problem,
    },
    workflows::{
        Panel,
        accounts::{
            secrets,
            sign_in::{self, SignInSource},
        },
    },
};

/// The session's key for the signed-in user's id and generation.
pub const USER: &str = "user";
pub const DEVICE_COOKIE: &str = "cadencia_device";
const LAST_ACTIVE: &str = "last_active";
const ACTIVITY_GRAIN_SECONDS: i64 = 300;

/// Put on each request by `web::guard`.
#[derive(Clone)]
pub struct Visitor {
    pub panel: Panel,
    pub staff: Option<Staff>,
    pub address: IpAddr,
    /// The browser's own random name, if it has one yet.
    pub device: Option<String>,
    pub session: Session,
}

pub fn from_request<T: Clone + Send + Sync + 'static>() -> Option<T> {
    with_context(|parts: &Parts| parts.extensions.get::<T>().cloned()).flatten()
}

pub fn visitor() -> Result<Visitor, Problem> {
    from_request().ok_or(Problem::Internal)
}

/// The first line of a server function: the caller, who must have at least this role.
pub fn caller(role: Role) -> Result<(Panel, Staff), Problem> {
    visitor()?.with_role(role)
}

/// The caller, even one who has yet to enrol a second factor that is required.
pub fn account_holder() -> Result<(Panel, Staff), Problem> {
    let Visitor { panel, staff, .. } = visitor()?;
    Ok((panel, staff.ok_or(Problem::SignedOut)?))
}

impl Visitor {
    pub fn with_role(self, role: Role) -> Result<(Panel, Staff), Problem> {
        match self.staff.ok_or(Problem::SignedOut)? {
            staff if staff.must_enrol => Err(Problem::MustEnrol),
            staff if staff.role >= role => Ok((self.panel, staff)),
            _ => Err(Problem::Forbidden),
        }
    }

    /// Only a write puts off a session's expiry, so one is made every few minutes of use.
    pub async fn note_activity(&self) -> Result<(), Problem> {
        let period = self.panel.clock.now().timestamp().as_second() / ACTIVITY_GRAIN_SECONDS;
        if self.staff.is_some()
            && self.session.get(LAST_ACTIVE).await.ok().flatten() != Some(period)
        {
            self.session.insert(LAST_ACTIVE, period).await.map_err(|_| Problem::Internal)?;
        }
        Ok(())
    }

    pub fn origin(&self) -> SignInSource {
        let device = self.device.clone().unwrap_or_else(secrets::random_token);
        SignInSource { address: self.address, device }
    }

    /// Every way in ends here, so that each is audited and its browser remembered.
    pub async fn let_in(&self, staff: &Staff, origin: &SignInSource) -> Result<(), Problem> {
        sign_in::record(&self.panel, staff, origin).await?;
        self.remember_device(&origin.device);
        self.start_session(staff).await
    }

    fn remember_device(&self, device: &str) {
        let cookie = Cookie::build((DEVICE_COOKIE, device))
            .path("/api")
            .max_age(Duration::days(365))
            .same_site(SameSite::Strict)
            .http_only(true)
            .secure(self.panel.site.origin.starts_with("https:"));
        set_header(header::SET_COOKIE, &cookie.to_string());
    }

    /// Under a new id, so that a cookie planted beforehand is worth nothing.
    pub async fn start_session(&self, staff: &Staff) -> Result<(), Problem> {
        self.session.cycle_id().await.map_err(|_| Problem::Internal)?;
        self.session.insert(USER, (staff.id, staff.generation)).await.map_err(|_| Problem::Internal)
    }

    pub async fn end_session(&self) -> Result<(), Problem> {
        self.session.flush().await.map_err(|_| Problem::Internal)
    }
}

pub fn set_header(name: header::HeaderName, value: &str) {
    if let (Some(response), Ok(value)) =
        (use_context::<ResponseOptions>(), HeaderValue::from_str(value))
    {
        response.insert_header(name, value);
    }
}

/// Whether the page is already on screen, and is only being brought up to date.
pub(crate) fn is_live_update() -> bool {
    use super::protocol::{CONTENT_HEADER, UPDATED};
    with_context(|parts: &Parts| {
        parts.headers.get(CONTENT_HEADER).is_some_and(|why| why == UPDATED)
    }) == Some(true)
}

/// Whether a browser is asking. A program that reads a page may not follow a redirect.
pub(crate) fn is_from_browser() -> bool {
    with_context(|parts: &Parts| {
        let accepted = parts.headers.get(header::ACCEPT).and_then(|value| value.to_str().ok());
        parts.headers.contains_key(super::protocol::CONTENT_HEADER)
            || accepted.is_some_and(|types| types.contains("text/html"))
    }) == Some(true)
}

/// For a page whose record has moved to another address.
pub(crate) fn moved_to(address: &str) -> Problem {
    set_header(header::LOCATION, address);
    Problem::NotFound
}
