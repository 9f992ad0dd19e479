//! Whose token a request has, and whether it may ask now.

use axum::{
    extract::FromRequestParts,
    http::{header, request::Parts},
};

use super::problem::ApiError;
use crate::{
    domain::{accounts::Staff, provider::ProviderKind},
    workflows::{
        Panel,
        api::{rate, tokens},
    },
};

pub struct Caller {
    pub panel: Panel,
    pub staff: Staff,
}

impl Caller {
    pub fn provider(&self) -> ProviderKind {
        self.panel.provider.kind()
    }
}

impl FromRequestParts<Panel> for Caller {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, panel: &Panel) -> Result<Self, ApiError> {
        let given = parts
            .headers
            .get(header::AUTHORIZATION)
            .and_then(|value| value.to_str().ok()?.split_once(' '));
        let (_, token) = given
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .ok_or_else(ApiError::unauthorized)?;
        let staff =
            tokens::holder(panel, token.trim()).await?.ok_or_else(ApiError::unauthorized)?;
        rate::admit(panel, staff.id).map_err(ApiError::rate_limited)?;
        Ok(Self { panel: panel.clone(), staff })
    }
}
