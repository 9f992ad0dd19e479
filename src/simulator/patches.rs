//! Overwrites fields of single records in the API's answers, so that a test can show the panel any
//! state or amount that a provider documents, whether or not the simulator ever reaches it.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use axum::{
    Json, Router,
    body::to_bytes,
    extract::{Path, Request, State},
    http::header,
    middleware::Next,
    response::Response,
    routing::post,
};
use serde_json::{Map, Value};

const ID_FIELDS: [&str; 4] = ["id", "idRec", "instructionId", "uuid"];

type Fields = Map<String, Value>;

/// For each record's id, the fields to show in place of its own.
#[derive(Clone, Default)]
pub struct Patches(Arc<Mutex<HashMap<String, Fields>>>);

impl Patches {
    fn by_id(&self) -> MutexGuard<'_, HashMap<String, Fields>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub async fn apply(State(patches): State<Patches>, request: Request, next: Next) -> Response {
    let response = next.run(request).await;
    if patches.by_id().is_empty() {
        return response;
    }
    let (mut parts, body) = response.into_parts();
    let body = to_bytes(body, usize::MAX).await.unwrap_or_default();
    let Ok(mut answer) = serde_json::from_slice(&body) else {
        return Response::from_parts(parts, body.into());
    };
    patch(&mut answer, &patches.by_id());
    parts.headers.remove(header::CONTENT_LENGTH);
    Response::from_parts(parts, answer.to_string().into())
}

fn patch(value: &mut Value, patches: &HashMap<String, Fields>) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| patch(item, patches)),
        Value::Object(fields) => {
            fields.values_mut().for_each(|inner| patch(inner, patches));
            let own = ID_FIELDS.iter().find_map(|name| patches.get(fields.get(*name)?.as_str()?));
            fields.extend(own.cloned().unwrap_or_default());
        }
        _ => {}
    }
}

pub fn routes<S>(patches: Patches) -> Router<S> {
    let set = async |State(patches): State<Patches>,
                     Path(id): Path<String>,
                     Json(fields): Json<Fields>| {
        patches.by_id().insert(id, fields);
    };
    Router::new().route("/patches/{id}", post(set)).with_state(patches)
}
