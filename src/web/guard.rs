//! Finds out who is asking, and turns away whoever is not signed in. Everything is closed unless
//! it is listed here; server functions then check the role themselves.

use std::net::SocketAddr;

use axum::{
    extract::{ConnectInfo, Request, State},
    http::Uri,
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use tower_sessions::Session;

use super::{
    client,
    forms::{FLASH, is_call, refusal},
    language,
};
use crate::{
    domain::{accounts::Staff, problem::Problem, query::Query},
    ui::{
        context::ASSET_ROOT,
        protocol::{Boot, CONTENT_HEADER, DIALOG_PATH, Flash},
        server::{DEVICE_COOKIE, USER, Visitor},
    },
    workflows::{Panel, accounts, merchant, sync},
};

const OPEN_TO_ALL: &[&str] =
    &["/login", "/setup", "/welcome", "/api/sign-in", "/api/set-up", "/api/welcome"];

pub async fn admit(
    State(panel): State<Panel>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    session: Session,
    mut request: Request,
    next: Next,
) -> Result<Response, Response> {
    let uri = request.uri().clone();
    // An open page also makes these requests unprompted, so they are no sign that anyone is there.
    let is_by_script = is_call(uri.path()) || request.headers().contains_key(CONTENT_HEADER);
    let staff = signed_in(&panel, &session).await.map_err(|problem| refusal(&problem))?;
    match (&staff, uri.path()) {
        (None, path) if OPEN_TO_ALL.contains(&path) => {}
        (None, _) if is_by_script => return Err(refusal(&Problem::SignedOut)),
        (None, _) => {
            let next = uri.path_and_query().map(ToString::to_string).filter(|next| next != "/");
            return Err(Redirect::to(
                &Query::default().with("next", next.unwrap_or_default()).on("/login"),
            )
            .into_response());
        }
        (Some(_), "/login") => return Err(Redirect::to("/").into_response()),
        (Some(staff), path) if staff.must_enrol && !is_by_script && path != "/settings" => {
            return Err(Redirect::to("/settings").into_response());
        }
        (Some(_), _) => {}
    }
    if (request.method().is_safe() && !uri.path().starts_with("/export/"))
        || uri.path() == DIALOG_PATH
    {
        let language = language::of(request.headers());
        let flash = if is_by_script {
            None
        } else {
            take_flash(&session).await.map_err(|problem| refusal(&problem))?
        };
        let boot = boot(&panel, staff.clone()).await.map_err(|problem| refusal(&problem))?;
        let is_link_used = is_link_used(&panel, &uri).await.map_err(|problem| refusal(&problem))?;
        request.extensions_mut().insert(Boot { language, flash, is_link_used, ..boot });
    }
    let address = client::address(peer.ip(), request.headers(), &panel.site.trusted_proxies);
    let device = client::cookie(request.headers(), DEVICE_COOKIE)
        .filter(|name| name.len() == 32)
        .map(str::to_owned);
    let visitor = Visitor { panel, staff, address, device, session };
    if !is_by_script {
        visitor.note_activity().await.map_err(|problem| refusal(&problem))?;
    }
    request.extensions_mut().insert(visitor);
    Ok(next.run(request).await)
}

async fn is_link_used(panel: &Panel, uri: &Uri) -> Result<bool, Problem> {
    let query = || Query::parse(uri.query().unwrap_or_default());
    Ok(match uri.path() {
        "/setup" => {
            !accounts::first::is_valid(panel, query().get("token").unwrap_or_default()).await?
        }
        "/welcome" => {
            !accounts::own::is_link_valid(panel, query().get("token").unwrap_or_default()).await?
        }
        _ => false,
    })
}

async fn signed_in(panel: &Panel, session: &Session) -> Result<Option<Staff>, Problem> {
    match session.get(USER).await.map_err(session_failure)? {
        Some((user, generation)) => Ok(panel.store.signed_in(user, generation).await?),
        None => Ok(None),
    }
}

async fn take_flash(session: &Session) -> Result<Option<Flash>, Problem> {
    let flash = session.get(FLASH).await.unwrap_or_default();
    if flash.is_some() {
        session.remove_value(FLASH).await.map_err(session_failure)?;
    }
    Ok(flash)
}

async fn boot(panel: &Panel, staff: Option<Staff>) -> Result<Boot, Problem> {
    let signed_in = match staff {
        Some(staff) => Some((staff, sync::pulse(panel).await?)),
        None => None,
    };
    let site = &panel.site;
    Ok(Boot {
        version: ASSET_ROOT.into(),
        origin: site.origin.clone(),
        merchant: merchant::load(panel).await?.known_as().map(str::to_owned),
        environment: Some(panel.site.environment),
        provider: panel.provider.kind(),
        signed_in,
        ..Boot::default()
    })
}

pub fn session_failure(error: tower_sessions::session::Error) -> Problem {
    tracing::error!(%error, "the session store failed");
    Problem::Internal
}
