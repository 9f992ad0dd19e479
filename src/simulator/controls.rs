//! What the controls of both simulators take.

use std::time::Duration;

use axum::{Json, http::StatusCode};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value, json};

pub type Refusal = (StatusCode, String);

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Advance {
    days: u16,
    minutes: u16,
}

impl Advance {
    pub fn duration(&self) -> Duration {
        Duration::from_mins(u64::from(self.days) * 24 * 60 + u64::from(self.minutes))
    }
}

/// Changes the named settings, and answers with all of them.
pub fn amend<T: Serialize + DeserializeOwned>(
    settings: &mut T,
    changes: Map<String, Value>,
) -> Result<Json<Value>, Refusal> {
    let mut amended = json!(settings);
    for (name, value) in changes {
        amended[name] = value;
    }
    *settings = serde_json::from_value(amended.clone())
        .map_err(|error| (StatusCode::BAD_REQUEST, error.to_string()))?;
    Ok(Json(amended))
}
