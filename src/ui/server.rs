//! What a server function needs to know about the request.

use std::net::IpAddr;

use axum::http::{HeaderValue, header, request::Parts};
use leptos::prelude::*;
use leptos_axum::ResponseOptions;
use tower_sessions::Session;

use crate::{
    domain::{
        problem::Problem,
        staff::{Role, Staff},
    },
    workflows::Panel,
};

/// The session's key for the signed-in user's id.
pub const USER: &str = "user";

/// Put on each request by `web::guard`.
#[derive(Clone)]
pub struct Visitor {
    pub panel: Panel,
    pub staff: Option<Staff>,
    pub address: IpAddr,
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

impl Visitor {
    pub fn with_role(self, role: Role) -> Result<(Panel, Staff), Problem> {
        let staff = self.staff.ok_or(Problem::SignedOut)?;
        if staff.role >= role { Ok((self.panel, staff)) } else { Err(Problem::Forbidden) }
    }

    /// Under a new id, so that a cookie planted beforehand is worth nothing.
    pub async fn start_session(&self, staff: &Staff) -> Result<(), Problem> {
        self.session.cycle_id().await.map_err(|_| Problem::Internal)?;
        self.session.insert(USER, staff.id).await.map_err(|_| Problem::Internal)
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
