//! The two requests that need no type of their own: any form's post, and any page's content.

use gloo_net::http::Request;
use serde::de::DeserializeOwned;
use web_sys::HtmlFormElement;

use crate::{
    domain::problem::Problem,
    ui::{
        components::inputs_of,
        protocol::{CONTENT_HEADER, Content, Done},
    },
};

/// Reads the inputs at once, since the form may be redrawn before the request is sent.
pub fn post(form: &HtmlFormElement) -> impl Future<Output = Result<Done, Problem>> + use<> {
    let body =
        form_urlencoded::Serializer::new(String::new()).extend_pairs(inputs_of(form)).finish();
    let request = Request::post(&form.get_attribute("action").unwrap_or_default());
    send(request.header("content-type", "application/x-www-form-urlencoded").body(body))
}

/// `why` is the value of [`CONTENT_HEADER`].
pub async fn content(address: &str, why: &str) -> Result<Content, Problem> {
    send(Request::get(address).header(CONTENT_HEADER, why).build()).await
}

/// An answer that cannot be read came from a proxy, and not from the panel.
async fn send<T: DeserializeOwned>(
    request: Result<Request, gloo_net::Error>,
) -> Result<T, Problem> {
    let response =
        request.map_err(|_| Problem::Internal)?.send().await.map_err(|_| Problem::Offline)?;
    let body = response.binary().await.map_err(|_| Problem::Offline)?;
    match response.ok() {
        true => serde_json::from_slice(&body).map_err(|_| Problem::Offline),
        false => Err(serde_json::from_slice(&body).unwrap_or(Problem::Offline)),
    }
}
