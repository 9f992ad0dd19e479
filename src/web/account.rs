//! `/account/{token}`, a payer's own page.

use axum::{
    body::Bytes,
    extract::{Path, RawQuery, State},
    http::HeaderMap,
    response::{IntoResponse, Redirect, Response},
};

use super::{
    forms::status_of,
    pay::{back_to, check_out_debt, page_of, typed},
};
use crate::{
    domain::{
        form::Field,
        ids::{ChargeId, SubscriptionId},
        problem::Problem,
        query::segment,
    },
    ui::account,
    workflows::{Panel, payers::own_page},
};

fn home(token: &str) -> String {
    own_page::path(&segment(token))
}

pub async fn page(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
) -> Response {
    page_of(&panel, own_page::open(&panel, &token).await, &headers, |branding, own| {
        account::page(branding, &own, &home(&token), query.as_deref() == Some("failed"))
    })
    .await
}

pub async fn receipt(
    State(panel): State<Panel>,
    Path((token, number)): Path<(String, i64)>,
    headers: HeaderMap,
) -> Response {
    let found = own_page::open(&panel, &token)
        .await
        .and_then(|own| Ok((own.payment(ChargeId(number))?, own.payer)));
    page_of(&panel, found, &headers, |branding, (paid, payer)| {
        account::receipt_page(branding, (&payer, &paid), &home(&token))
    })
    .await
}

pub async fn yearly_statement(
    State(panel): State<Panel>,
    Path((token, year)): Path<(String, i16)>,
    headers: HeaderMap,
) -> Response {
    let found = own_page::open(&panel, &token).await.and_then(|own| {
        own.ledger
            .years_paid(own.ledger.invoices.iter())
            .contains(&year)
            .then_some(own)
            .ok_or(Problem::NotFound)
    });
    page_of(&panel, found, &headers, |branding, own| {
        let statement = own.ledger.yearly_statement(year, |_| true, own.now.day());
        account::statement_page(branding, (&own.payer, &statement), &home(&token))
    })
    .await
}

pub async fn pay_all(
    State(panel): State<Panel>,
    Path(token): Path<String>,
    body: Bytes,
) -> Redirect {
    pay(panel, &token, None, body).await
}

pub async fn pay_debt(
    State(panel): State<Panel>,
    Path((token, number)): Path<(String, i64)>,
    body: Bytes,
) -> Redirect {
    pay(panel, &token, Some(ChargeId(number)), body).await
}

async fn pay(panel: Panel, token: &str, number: Option<ChargeId>, body: Bytes) -> Redirect {
    match own_page::pay(&panel, token, number, typed(&body).text(Field::Email)).await {
        Ok(debt) => check_out_debt(State(panel), Path(debt), body).await,
        Err(_) => back_to(home(token), false),
    }
}

pub async fn leaving(
    State(panel): State<Panel>,
    Path((token, id)): Path<(String, i64)>,
    headers: HeaderMap,
) -> Response {
    leaving_page(&panel, &token, SubscriptionId(id), &headers, None).await
}

pub async fn leave(
    State(panel): State<Panel>,
    Path((token, id)): Path<(String, i64)>,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    match own_page::leave(&panel, &token, SubscriptionId(id), &typed(&body)).await {
        Ok(()) => back_to(home(&token), true).into_response(),
        Err(problem) => {
            leaving_page(&panel, &token, SubscriptionId(id), &headers, Some(problem)).await
        }
    }
}

async fn leaving_page(
    panel: &Panel,
    token: &str,
    id: SubscriptionId,
    headers: &HeaderMap,
    problem: Option<Problem>,
) -> Response {
    let own = match own_page::open(panel, token).await {
        Ok(own) => own,
        Err(problem) => return page_of(panel, Err(problem), headers, |_, ()| String::new()).await,
    };
    // After a double click it is cancelled already, which the payer's page says.
    let Some(departure) = own.departure(id) else {
        return back_to(home(token), true).into_response();
    };
    let mut response = page_of(panel, Ok(departure), headers, |branding, departure| {
        account::leaving::page(branding, &own, departure, &home(token), problem.as_ref())
    })
    .await;
    if let Some(problem) = &problem {
        *response.status_mut() = status_of(problem);
    }
    response
}
