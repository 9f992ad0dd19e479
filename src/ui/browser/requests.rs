//! The requests that need no type of their own: any form's post, and any page's or dialog's content.

use gloo_net::http::Request;
use serde::de::DeserializeOwned;
use web_sys::{Element, HtmlFormElement};

use crate::{
    domain::problem::Problem,
    ui::{
        components::inputs_of,
        protocol::{CONTENT_HEADER, Content, DIALOG_PATH, DialogRequest, Done, OPENED},
    },
};

/// Reads the inputs at once, since the form may be redrawn before the request is sent.
pub fn post(
    form: &HtmlFormElement,
    pressed: Option<&Element>,
) -> impl Future<Output = Result<Done, Problem>> + use<> {
    let of_button =
        pressed.and_then(|button| button.get_attribute("name").zip(button.get_attribute("value")));
    let body = form_urlencoded::Serializer::new(String::new())
        .extend_pairs(inputs_of(form).chain(of_button))
        .finish();
    let request = Request::post(&form.get_attribute("action").unwrap_or_default());
    send(request.header("content-type", "application/x-www-form-urlencoded").body(body))
}

/// `why` is the value of [`CONTENT_HEADER`].
pub async fn content(address: &str, why: &str) -> Result<Content, Problem> {
    send(Request::get(address).header(CONTENT_HEADER, why).build()).await
}

pub async fn dialog(asked: &DialogRequest) -> Result<Content, Problem> {
    let request = Request::post(DIALOG_PATH)
        .header(CONTENT_HEADER, OPENED)
        .header("content-type", "application/json");
    send(request.body(serde_json::to_string(asked).map_err(|_| Problem::Internal)?)).await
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
