//! `/api/v1`, for the merchant's own system. It takes bearer tokens, and never a cookie.

mod caller;
mod description;
mod input;
mod invitations;
mod invoices;
mod problem;
mod reads;
mod requests;
mod subscriptions;
mod writes;

use axum::{
    Json, Router,
    extract::DefaultBodyLimit,
    routing::{any, get},
};
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_axum::{router::OpenApiRouter, routes};

use self::problem::ApiError;
use crate::{domain::problem::Problem, workflows::Panel};

const ROOT: &str = "/api/v1";

pub fn router(panel: &Panel) -> Router {
    let routes = OpenApiRouter::new()
        .routes(routes!(reads::list_plans))
        .routes(routes!(reads::get_plan))
        .routes(routes!(reads::list_payers))
        .routes(routes!(reads::get_payer))
        .routes(routes!(invitations::list_invitations, invitations::create_invitation))
        .routes(routes!(invitations::get_invitation))
        .routes(routes!(subscriptions::list_subscriptions, subscriptions::create_subscription))
        .routes(routes!(subscriptions::get_subscription))
        .routes(routes!(subscriptions::change_subscription))
        .routes(routes!(subscriptions::withdraw_change))
        .routes(routes!(subscriptions::discount_subscription))
        .routes(routes!(subscriptions::skip_month))
        .routes(routes!(subscriptions::skip_plan_month))
        .routes(routes!(subscriptions::correct_beneficiary))
        .routes(routes!(subscriptions::pause_subscription))
        .routes(routes!(subscriptions::resume_subscription))
        .routes(routes!(subscriptions::cancel_subscription))
        .routes(routes!(invoices::list_invoices, invoices::create_invoice))
        .routes(routes!(invoices::get_invoice))
        .routes(routes!(invoices::record_payment))
        .routes(routes!(invoices::waive_invoice))
        .routes(routes!(invoices::create_payment_link))
        .routes(routes!(reads::list_authorizations))
        .routes(routes!(reads::get_authorization))
        .routes(routes!(writes::set_next_amount))
        .routes(routes!(writes::pause))
        .routes(routes!(writes::resume))
        .routes(routes!(writes::cancel))
        .routes(routes!(writes::undo_cancellation))
        .routes(routes!(reads::list_charges))
        .routes(routes!(reads::get_charge))
        .routes(routes!(writes::refund))
        .routes(routes!(reads::list_events))
        .routes(routes!(requests::get_request));
    let (router, described) = OpenApiRouter::new().nest(ROOT, routes).split_for_parts();
    let description = description::complete(described);
    router
        .route(&format!("{ROOT}/openapi.json"), get(async move || Json(description)))
        .route(&format!("{ROOT}/{{*rest}}"), any(async || ApiError::from(Problem::NotFound)))
        .method_not_allowed_fallback(async || ApiError::method_not_allowed())
        .layer(DefaultBodyLimit::max(input::MAX_BODY_BYTES))
        .layer(CatchPanicLayer::custom(|_| {
            axum::response::IntoResponse::into_response(ApiError::from(Problem::Internal))
        }))
        .with_state(panel.clone())
}
