//! Finds out who is asking, and turns away whoever is not signed in. Everything is closed unless
//! it is listed here; server functions then check the role themselves.

use std::net::SocketAddr;

use axum::{
    extract::{ConnectInfo, Request, State},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use tower_sessions::Session;

use super::{
    forms::{FLASH, is_call, refusal},
    language,
};
use crate::{
    domain::{problem::Problem, query::Query, staff::Staff},
    ui::{
        protocol::Boot,
        server::{USER, Visitor},
    },
    workflows::{Panel, sync},
};

const OPEN_TO_ALL: &[&str] = &["/login", "/setup", "/api/sign-in", "/api/set-up"];
/// Open pages poll this by themselves, so it does not count as activity.
const PULSE: &str = "/api/pulse";
const LAST_ACTIVE: &str = "last_active";
const ACTIVITY_GRAIN_SECONDS: i64 = 300;

pub async fn admit(
    State(panel): State<Panel>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    session: Session,
    mut request: Request,
    next: Next,
) -> Result<Response, Response> {
    let uri = request.uri().clone();
    let staff = signed_in(&panel, &session, uri.path() != PULSE)
        .await
        .map_err(|problem| refusal(&problem))?;
    match (&staff, uri.path()) {
        (None, path) if OPEN_TO_ALL.contains(&path) => {}
        (None, path) if is_call(path) => return Err(refusal(&Problem::SignedOut)),
        (None, _) => {
            let next = uri.path_and_query().map(ToString::to_string).filter(|next| next != "/");
            return Err(Redirect::to(
                &Query::default().with("next", next.unwrap_or_default()).on("/login"),
            )
            .into_response());
        }
        (Some(_), "/login") => return Err(Redirect::to("/").into_response()),
        (Some(_), _) => {}
    }
    if request.method().is_safe() && !uri.path().starts_with("/export/") {
        let language = language::of(request.headers());
        let boot =
            boot(&panel, &session, staff.clone()).await.map_err(|problem| refusal(&problem))?;
        request.extensions_mut().insert(Boot { language, ..boot });
    }
    request.extensions_mut().insert(Visitor { panel, staff, address: peer.ip(), session });
    Ok(next.run(request).await)
}

async fn signed_in(
    panel: &Panel,
    session: &Session,
    is_activity: bool,
) -> Result<Option<Staff>, Problem> {
    let Some(user) = session.get(USER).await.map_err(session_failure)? else { return Ok(None) };
    // Only a write puts off a session's expiry, so one is made every few minutes of use.
    if is_activity {
        let period = panel.clock.now().timestamp().as_second() / ACTIVITY_GRAIN_SECONDS;
        if session.get(LAST_ACTIVE).await.map_err(session_failure)? != Some(period) {
            session.insert(LAST_ACTIVE, period).await.map_err(session_failure)?;
        }
    }
    Ok(panel.store.active_staff(user).await?)
}

async fn boot(panel: &Panel, session: &Session, staff: Option<Staff>) -> Result<Boot, Problem> {
    let flash = session.get(FLASH).await.unwrap_or_default();
    if flash.is_some() {
        session.remove_value(FLASH).await.map_err(session_failure)?;
    }
    let signed_in = match staff {
        Some(staff) => Some((staff, sync::pulse(panel).await?)),
        None => None,
    };
    let site = &panel.site;
    Ok(Boot {
        origin: site.origin.clone(),
        merchant: site.merchant.clone(),
        environment: Some(panel.site.environment),
        signed_in,
        flash,
        ..Boot::default()
    })
}

pub fn session_failure(error: tower_sessions::session::Error) -> Problem {
    tracing::error!(%error, "the session store failed");
    Problem::Internal
}
