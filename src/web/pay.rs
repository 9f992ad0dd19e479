//! The pages behind the links that payers are sent: `/pay`, `/debt` and `/unsubscribe`.

use crate::workflows::pricing::forecast::{invited_price, plan_price};
use axum::{
    body::Bytes,
    extract::{Path, RawQuery, State},
    http::{HeaderMap, StatusCode, header},
    response::{Html, IntoResponse, Redirect, Response},
};

use super::{forms::refusal, language};
use crate::{
    domain::{
        collection::debt_link_path,
        form::{Field, Form},
        ids::ChargeId,
        invitations::payer_link,
        problem::Problem,
        query::segment,
    },
    ui::{self, collection::debt_page, i18n::in_language, pay, plain::POLICY},
    workflows::{
        Panel,
        collection::debt_links,
        invitations::{
            payer_links,
            subscription::{self, Subscription},
        },
        mail,
        merchant::{self, Branding},
    },
};

pub fn html(status: StatusCode, headers: &HeaderMap, render: impl FnOnce() -> String) -> Response {
    (
        status,
        [(header::CONTENT_SECURITY_POLICY, POLICY)],
        Html(in_language(language::of(headers), render)),
    )
        .into_response()
}

/// A page in the merchant's name, or the one for a link that does not exist.
pub async fn page_of<T>(
    panel: &Panel,
    found: Result<T, Problem>,
    headers: &HeaderMap,
    render: impl FnOnce(&Branding, T) -> String,
) -> Response {
    match (merchant::branding(panel).await, found) {
        (Ok(branding), Ok(found)) => html(StatusCode::OK, headers, || render(&branding, found)),
        (Ok(branding), Err(Problem::NotFound)) => {
            html(StatusCode::NOT_FOUND, headers, || pay::gone(&branding))
        }
        (Err(problem), _) | (_, Err(problem)) => refusal(&problem),
    }
}

/// Each upload has another address, so it can be kept for long.
pub async fn logo(State(panel): State<Panel>) -> Response {
    match panel.store.logo().await {
        Ok(Some(logo)) => (
            [
                (header::CONTENT_TYPE, logo.media_type.as_str()),
                (header::CACHE_CONTROL, "public, max-age=86400"),
            ],
            logo.bytes,
        )
            .into_response(),
        Ok(None) => refusal(&Problem::NotFound),
        Err(error) => refusal(&error.into()),
    }
}

pub fn typed(body: &[u8]) -> Form {
    Form::from_inputs(form_urlencoded::parse(body).into_owned())
}

pub fn back_to(path: String, has_worked: bool) -> Redirect {
    Redirect::to(&(path + if has_worked { "" } else { "?failed" }))
}

pub async fn page(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
) -> Response {
    let (can, has_failed) = (panel.provider.can(), query.as_deref() == Some("failed"));
    match subscription::open(&panel, &token).await {
        Ok(Some(Subscription { successor: Some(token), .. })) => {
            back_to(payer_link::path(&token), true).into_response()
        }
        Ok(Some(own)) => {
            page_of(&panel, Ok(own), &headers, |branding, own| {
                ui::subscription::page(branding, can, own, panel.clock.today(), has_failed)
            })
            .await
        }
        _ => {
            let opened = async {
                let opened = payer_links::open(&panel, &token).await?;
                // The subscription may have gone on under another link, and is then no business of this one.
                if opened.stage == payer_link::Stage::AskMerchant {
                    let price = plan_price(&panel, &opened.plan).await?;
                    return Ok((opened, price, None));
                }
                let price = invited_price(&panel, &opened.plan, &opened.invitation).await?;
                let subscription =
                    panel.store.subscription_of(opened.invitation.authorization_id).await?;
                Ok((opened, price, subscription.beneficiary))
            };
            page_of(&panel, opened.await, &headers, |branding, opened| {
                pay::invitation_page(branding, can, Some(opened), has_failed)
            })
            .await
        }
    }
}

pub async fn stage(State(panel): State<Panel>, Path(token): Path<String>) -> Response {
    match payer_links::open(&panel, &token).await {
        Ok(opened) => opened.stage.code().into_response(),
        Err(Problem::NotFound) => "gone".into_response(),
        Err(problem) => refusal(&problem),
    }
}

pub async fn renew(State(panel): State<Panel>, Path(token): Path<String>) -> Redirect {
    back_to(payer_link::path(&segment(&token)), payer_links::renew(&panel, &token).await.is_ok())
}

pub async fn rejoin(State(panel): State<Panel>, Path(token): Path<String>) -> Redirect {
    let new = subscription::rejoin(&panel, &token).await;
    back_to(payer_link::path(&segment(new.as_ref().unwrap_or(&token))), new.is_ok())
}

pub async fn pay_debt(
    State(panel): State<Panel>,
    Path((token, charge)): Path<(String, i64)>,
    body: Bytes,
) -> Redirect {
    pay(panel, token, Some(ChargeId(charge)), body).await
}

pub async fn pay_all(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    body: Bytes,
) -> Redirect {
    pay(panel, token, None, body).await
}

async fn pay(panel: Panel, token: String, charge: Option<ChargeId>, body: Bytes) -> Redirect {
    match subscription::pay(&panel, &token, charge, typed(&body).text(Field::Email)).await {
        Ok(debt) => check_out_debt(State(panel), Path(debt), body).await,
        Err(_) => back_to(payer_link::path(&segment(&token)), false),
    }
}

pub async fn receipt(
    State(panel): State<Panel>,
    Path((token, charge)): Path<(String, i64)>,
    headers: HeaderMap,
) -> Response {
    let found = subscription::payment(&panel, &token, ChargeId(charge)).await;
    page_of(&panel, found, &headers, |branding, paid| {
        ui::subscription::receipt_page(branding, &token, paid)
    })
    .await
}

pub async fn yearly_statement(
    State(panel): State<Panel>,
    Path((token, year)): Path<(String, i16)>,
    headers: HeaderMap,
) -> Response {
    let found = subscription::yearly_statement(&panel, &token, year).await;
    page_of(&panel, found, &headers, |branding, (own, statement)| {
        ui::subscription::statement_page(branding, &own, &statement)
    })
    .await
}

pub async fn debt(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
) -> Response {
    page_of(&panel, debt_links::open(&panel, &token).await, &headers, |branding, opened| {
        debt_page::page(branding, opened, query.as_deref() == Some("failed"))
    })
    .await
}

pub async fn debt_stage(State(panel): State<Panel>, Path(token): Path<String>) -> Response {
    match debt_links::open(&panel, &token).await {
        Ok((_, stage)) => stage.code().into_response(),
        Err(problem) => refusal(&problem),
    }
}

pub async fn check_out_debt(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    body: Bytes,
) -> Redirect {
    back_to(
        debt_link_path(&segment(&token)),
        debt_links::check_out(&panel, &token, typed(&body).text(Field::Email)).await.is_ok(),
    )
}

/// Opening it changes nothing, since mail filters open every link.
pub async fn reminders(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    headers: HeaderMap,
) -> Response {
    page_of(
        &panel,
        mail::settings::unsubscribe(&panel, &token, None).await,
        &headers,
        ui::subscription::unsubscribe_page,
    )
    .await
}

/// A mail program's one-click post has no field of ours, and so unsubscribes.
pub async fn unsubscribe(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let wish = Some(!typed(&body).is_on(Field::Enabled));
    page_of(
        &panel,
        mail::settings::unsubscribe(&panel, &token, wish).await,
        &headers,
        ui::subscription::unsubscribe_page,
    )
    .await
}
