//! `/join/{token}`, where anyone can sign up for a plan.

use crate::workflows::merchant;
use std::net::SocketAddr;

use axum::{
    body::Bytes,
    extract::{ConnectInfo, Path, State},
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Redirect, Response},
};
use tokio::sync::Semaphore;

use super::{
    client,
    forms::{refusal, status_of},
    pay::{html, typed},
};
use crate::{
    domain::{
        form::{Field, Form},
        invitations::payer_link,
        problem::Problem,
    },
    ui::sign_up::public,
    workflows::{
        Panel,
        accounts::secrets::random_token,
        sign_up::{self, SignUp},
    },
};

/// Strangers queue here, so that a flood leaves database connections and the provider's attention for staff.
static LOOKING: Semaphore = Semaphore::const_new(2);
static SIGNING_UP: Semaphore = Semaphore::const_new(2);

pub async fn page(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    headers: HeaderMap,
) -> Response {
    form_page(&panel, &token, &headers, Form::default(), None).await
}

pub async fn submit(
    State(panel): State<Panel>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Path(token): Path<String>,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let (form, source) =
        (typed(&body), client::address(peer.ip(), &headers, &panel.site.trusted_proxies));
    let sign_up = async {
        let _turn = SIGNING_UP.acquire().await;
        let opened = sign_up::open(&panel, &token).await?;
        let (options, documents) = (
            panel.store.plan_options(opened.0.id).await?,
            panel.store.merchant().await?.documents(),
        );
        SignUp::from_form(&form, &opened.0, &options, documents)?.run(&panel, opened, source).await
    };
    match sign_up.await {
        Ok(link) => Redirect::to(&payer_link::path(&link)).into_response(),
        Err(problem) => form_page(&panel, &token, &headers, form, Some(problem)).await,
    }
}

async fn form_page(
    panel: &Panel,
    token: &str,
    headers: &HeaderMap,
    mut form: Form,
    problem: Option<Problem>,
) -> Response {
    let _turn = LOOKING.acquire().await;
    // After any other failure the key stays, since its checkout may yet turn out to have been made.
    if matches!(problem, None | Some(Problem::Malformed)) {
        form.set(Field::Key, random_token());
    }
    let (status, now) = (
        problem.as_ref().map_or(StatusCode::OK, status_of),
        (panel.clock.today(), panel.provider.can()),
    );
    let opened = async {
        let opened = sign_up::open(panel, token).await?;
        let options = panel.store.plan_options(opened.0.id).await?;
        Ok((
            crate::workflows::pricing::forecast::plan_price(panel, &opened.0).await?,
            options.beneficiary_label,
            opened,
        ))
    };
    let branding = match merchant::branding(panel).await {
        Ok(branding) => branding,
        Err(problem) => return refusal(&problem),
    };
    match opened.await {
        Ok((price, label, opened)) => html(status, headers, || {
            public::page(&branding, &opened, (price, label), now, &form, problem.as_ref())
        }),
        Err(Problem::NotFound) => {
            html(StatusCode::NOT_FOUND, headers, || public::closed(&branding))
        }
        Err(problem) => refusal(&problem),
    }
}
