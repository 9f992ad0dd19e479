//! Errors, as RFC 9457 problem details.

use std::time::Duration;

use axum::{
    Json,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use utoipa::ToSchema;

use crate::{
    domain::{
        api::Amount,
        form::{Fault, Field},
        language::Language,
        problem::Problem,
        provider::ProviderKind,
    },
    ui::i18n::{Told, in_language},
    web::forms::status_of,
    workflows::api::requests::may_pass,
};

const TRY_AGAIN_AFTER: Duration = Duration::from_secs(60);

#[derive(Debug, Serialize, ToSchema)]
pub struct ProblemDetails {
    /// Always `about:blank`.
    #[serde(rename = "type")]
    kind: String,
    title: String,
    status: u16,
    /// For programs, such as `invalid`, `wrong_state` or `key_reused`.
    code: String,
    /// For people.
    detail: String,
    errors: Vec<FieldError>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct FieldError {
    /// Of the body, or a filter's or a header's name.
    field: String,
    detail: String,
}

#[derive(Debug)]
pub struct ApiError {
    pub details: Box<ProblemDetails>,
    /// Set if the same request may be sent again.
    retry_after: Option<Duration>,
}

impl ApiError {
    pub fn new(status: StatusCode, code: &str, detail: impl Into<String>) -> Self {
        let details = ProblemDetails {
            kind: "about:blank".into(),
            title: status.canonical_reason().unwrap_or_default().into(),
            status: status.as_u16(),
            code: code.into(),
            detail: detail.into(),
            errors: Vec::new(),
        };
        Self { details: Box::new(details), retry_after: None }
    }

    pub fn at(mut self, field: &str, detail: impl Into<String>) -> Self {
        self.details.errors.push(FieldError { field: field.into(), detail: detail.into() });
        self
    }

    pub fn invalid(field: &str, detail: impl Into<String>) -> Self {
        Self::from(Problem::Invalid(Vec::new())).at(field, detail)
    }

    pub fn unauthorized() -> Self {
        Self::new(
            StatusCode::UNAUTHORIZED,
            "unauthorized",
            "Send a valid token, as `Authorization: Bearer TOKEN`.",
        )
    }

    pub fn method_not_allowed() -> Self {
        Self::new(
            StatusCode::METHOD_NOT_ALLOWED,
            "method_not_allowed",
            "This address takes the methods in `Allow`.",
        )
    }

    pub fn rate_limited(wait: Duration) -> Self {
        Self {
            retry_after: Some(wait),
            ..Self::new(
                StatusCode::TOO_MANY_REQUESTS,
                "rate_limited",
                "This token has used up its requests for the minute.",
            )
        }
    }

    pub fn not_done() -> Self {
        let detail = "The provider's answer was lost, and the panel has since seen that nothing was done. To try again, use a new key.";
        Self::new(StatusCode::FAILED_DEPENDENCY, "not_done", detail)
    }

    /// In words that name this provider.
    pub fn of(problem: &Problem, provider: ProviderKind) -> Self {
        in_language(Language::English, || {
            leptos::prelude::provide_context(provider);
            let error = Self::new(status_of(problem), &code_of(problem), detail_of(problem));
            let error = problem.faults().iter().fold(error, |error, (field, fault)| {
                error.at(name_of(*field), fault_in_words(*field, fault))
            });
            Self { retry_after: may_pass(problem).then_some(TRY_AGAIN_AFTER), ..error }
        })
    }
}

impl From<Problem> for ApiError {
    fn from(problem: Problem) -> Self {
        Self::of(&problem, crate::ui::i18n::provider())
    }
}

impl From<crate::store::Error> for ApiError {
    fn from(error: crate::store::Error) -> Self {
        Problem::from(error).into()
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let status =
            StatusCode::from_u16(self.details.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let challenge =
            (status == StatusCode::UNAUTHORIZED).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        let wait = self
            .retry_after
            .map(|wait| [(header::RETRY_AFTER, wait.as_millis().div_ceil(1000).to_string())]);
        (
            status,
            challenge,
            wait,
            [(header::CONTENT_TYPE, "application/problem+json")],
            Json(self.details),
        )
            .into_response()
    }
}

/// A problem's name never changes, since jobs store it.
fn code_of(problem: &Problem) -> String {
    match problem {
        Problem::AlreadySent => "key_reused".into(),
        Problem::Provider(_) => "provider_unavailable".into(),
        _ => {
            let spaced: String = problem
                .log_name()
                .chars()
                .flat_map(|c| c.is_uppercase().then_some('_').into_iter().chain([c]))
                .collect();
            spaced[1..].to_lowercase()
        }
    }
}

/// The pages' words, except where those speak of a form.
fn detail_of(problem: &Problem) -> String {
    match problem {
        Problem::AlreadySent => "This Idempotency-Key was used for another request.".into(),
        Problem::Invalid(_) => "The fields in `errors` were refused.".into(),
        Problem::Forbidden => "This token's role does not allow this.".into(),
        Problem::WrongState => "As the record now stands, this cannot be done or is already done. Read it to see its state, pause and cancellation.".into(),
        Problem::CycleMoved(cycle) | Problem::PauseMoved(cycle) => {
            format!(
                "The first cycle that can be changed is that of {}. Nothing was changed.",
                cycle.iso()
            )
        }
        Problem::RefundedMeanwhile(total) => format!(
            "The charge has had another refund, and {total} has now been refunded in all. Nothing was sent."
        ),
        _ => problem.tell(),
    }
}

fn fault_in_words(field: Field, fault: &Fault) -> String {
    match fault {
        Fault::Required => "This is required.".into(),
        Fault::Choice if field == Field::Plan => "There is no plan with this id.".into(),
        Fault::Choice if matches!(field, Field::Payer | Field::Subscription) => {
            "There is none with this id.".into()
        }
        Fault::Choice if field == Field::DueDay => {
            "No debit can fall on this day of the month before the next cycle.".into()
        }
        Fault::Choice if field == Field::Occurrences => "Give either `cycles` or `date`.".into(),
        Fault::Discount => "Give either `percent` or `amount`.".into(),
        Fault::Drastic => {
            "The change is more than 50%. If that is meant, send `confirm` as true.".into()
        }
        Fault::Above(most) => format!("Use \"{}\" at most.", String::from(Amount(*most))),
        Fault::BelowMinimum(least) => {
            format!("The payer authorized a minimum of \"{}\".", String::from(Amount(*least)))
        }
        Fault::DateOutside(first, last) => {
            format!("Use a day from {} to {}.", first.iso(), last.iso())
        }
        _ => fault.tell(),
    }
}

fn name_of(field: Field) -> &'static str {
    match field {
        Field::Variable => "mode",
        Field::Occurrences => "cycles",
        Field::Day => "date",
        Field::DiscountUntil => "discount.until",
        Field::DiscountCycles => "discount.cycles",
        Field::ConfirmSplit => "confirm",
        _ => field.code(),
    }
}
