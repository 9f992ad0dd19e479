//! Reads ids, filters and bodies. An unknown name is refused: a mistyped filter would otherwise match everyone.

use axum::{
    extract::{FromRequestParts, Path},
    http::request::Parts,
};
use serde::{Serialize, de::DeserializeOwned};
use utoipa::ToSchema;

use super::problem::ApiError;
use crate::{
    domain::{
        accounts::{Staff, masking::Mask},
        form::{Fault, Field},
        money::Money,
        payers::tax_id::TaxId,
        problem::Problem,
    },
    store::api::PageRequest,
};

pub const MAX_BODY_BYTES: usize = 32 * 1024;
const USUAL_PAGE: usize = 50;
const LARGEST_PAGE: usize = 100;

/// The id in the address.
pub struct Id(pub String);

impl<S: Send + Sync> FromRequestParts<S> for Id {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, ApiError> {
        let Path(id) =
            Path::from_request_parts(parts, state).await.map_err(|_| Problem::NotFound)?;
        Ok(Self(id))
    }
}

pub struct Filters<T>(pub T);

impl<S: Send + Sync, T: DeserializeOwned> FromRequestParts<S> for Filters<T> {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        let pairs = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        if let Some((name, _)) = pairs.into_iter().find(|(_, value)| value.is_empty()) {
            return Err(ApiError::invalid(&name, "This cannot be empty."));
        }
        deserialize(serde_urlencoded::Deserializer::new(pairs)).map(Self)
    }
}

pub fn deserialize<'de, T: DeserializeOwned>(
    input: impl serde::Deserializer<'de>,
) -> Result<T, ApiError> {
    serde_path_to_error::deserialize(input).map_err(|error| {
        let mut detail = error.inner().to_string();
        if ["amount", "joining_fee"].contains(&error.path().to_string().as_str())
            && detail.contains("expected a string")
        {
            detail = "Write an amount as a string, like \"29.90\".".into();
        }
        // For a missing or a repeated field there is no path, and serde quotes the name.
        let quoted = detail.split('`').nth(1).unwrap_or_default().to_owned();
        ApiError::invalid(&error.path().iter().next().map_or(quoted, ToString::to_string), detail)
    })
}

pub fn document(text: Option<String>) -> Result<Option<TaxId>, Problem> {
    text.map(|text| TaxId::parse(&text))
        .transpose()
        .map_err(|fault| Problem::at(Field::Document, fault))
}

pub fn positive(amount: Money) -> Result<Money, Fault> {
    if amount > Money::ZERO { Ok(amount) } else { Err(Fault::NotPositive) }
}

pub fn page(cursor: Option<String>, limit: Option<usize>) -> Result<PageRequest, ApiError> {
    let after = cursor
        .map_or(Ok(0), |text| text.parse())
        .map_err(|_| ApiError::invalid("cursor", "Use a `next_cursor` as it was given."))?;
    match limit.unwrap_or(USUAL_PAGE) {
        limit @ 1..=LARGEST_PAGE => Ok(PageRequest { after, limit }),
        _ => Err(ApiError::invalid("limit", format!("Use 1 to {LARGEST_PAGE}."))),
    }
}

/// Oldest first.
#[derive(Serialize, ToSchema)]
pub struct List<T> {
    data: Vec<T>,
    /// The `cursor` of the next page. Null on the last.
    next_cursor: Option<String>,
}

impl<T: Mask> List<T> {
    pub fn shown_to(staff: &Staff, (rows, next): (Vec<T>, Option<i64>)) -> axum::Json<Self> {
        axum::Json(Self { data: staff.shown(rows), next_cursor: next.map(|key| key.to_string()) })
    }
}

/// A list's filters, after its paging.
macro_rules! filters {
    ($name:ident { $($(#[$doc:meta])* $field:ident: $type:ty),* $(,)? }) => {
        #[derive(serde::Deserialize, utoipa::IntoParams)]
        #[serde(deny_unknown_fields)]
        #[into_params(parameter_in = Query)]
        pub struct $name {
            /// The `next_cursor` of the page before
            cursor: Option<String>,
            #[param(minimum = 1, maximum = 100, default = 50)]
            limit: Option<usize>,
            $($(#[$doc])* $field: Option<$type>,)*
        }
    };
}
pub(super) use filters;
