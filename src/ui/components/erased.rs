//! A page's data with its type put aside. Leptos's resources take several kilobytes of wasm for
//! each type that they hold, so they all hold this one.

use std::{any::Any, sync::Arc};

use leptos::server::codee::{Decoder, Encoder};
use serde::{Serialize, de::DeserializeOwned};

use crate::{domain::problem::Problem, ui::protocol::from_json};

pub trait Payload: Serialize + DeserializeOwned + Clone + Send + Sync + 'static {}
impl<T: Serialize + DeserializeOwned + Clone + Send + Sync + 'static> Payload for T {}

#[derive(Clone)]
pub enum ErasedData {
    Fetched(Arc<dyn Contents>),
    /// As the server sent it with the page.
    Json(Arc<str>),
}

pub trait Contents: Any + Send + Sync {
    fn to_json(&self) -> serde_json::Result<String>;
}

impl<T: Payload> Contents for Result<T, Problem> {
    fn to_json(&self) -> serde_json::Result<String> {
        // Spares the wasm a writer for each type.
        if cfg!(feature = "ssr") { serde_json::to_string(self) } else { Ok(String::new()) }
    }
}

impl ErasedData {
    pub fn open<T: Payload>(&self) -> Result<T, Problem> {
        let contents: Option<Result<T, Problem>> = match self {
            Self::Fetched(contents) => (&**contents as &dyn Any).downcast_ref().cloned(),
            Self::Json(text) => from_json(text).ok(),
        };
        contents.unwrap_or(Err(Problem::Internal))
    }
}

impl Encoder<Self> for ErasedData {
    type Error = serde_json::Error;
    type Encoded = String;

    fn encode(erased: &Self) -> serde_json::Result<String> {
        match erased {
            Self::Fetched(contents) => contents.to_json(),
            Self::Json(text) => Ok(text.to_string()),
        }
    }
}

impl Decoder<Self> for ErasedData {
    type Error = serde_json::Error;
    type Encoded = str;

    fn decode(text: &str) -> serde_json::Result<Self> {
        Ok(Self::Json(text.into()))
    }
}
