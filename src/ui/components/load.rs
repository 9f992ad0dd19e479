//! Loading a page's data, and the states that it can be in meanwhile.

use leptos::{
    prelude::*,
    server::codee::{Decoder, Encoder},
};
use serde::{Serialize, de::DeserializeOwned};

use super::{Empty, set_status};
use crate::{
    domain::problem::Problem,
    ui::{
        live::Live,
        place::Place,
        words::{Told, t},
    },
};

pub type Data<T> = Resource<Result<T, Problem>, Json>;

/// Reads from bytes as server functions do, so that the wasm holds each type's parser only once.
pub struct Json;

impl<T: Serialize> Encoder<T> for Json {
    type Error = serde_json::Error;
    type Encoded = String;

    fn encode(value: &T) -> serde_json::Result<String> {
        serde_json::to_string(value)
    }
}

impl<T: DeserializeOwned> Decoder<T> for Json {
    type Error = serde_json::Error;
    type Encoded = str;

    fn decode(text: &str) -> serde_json::Result<T> {
        serde_json::from_slice(text.as_bytes())
    }
}

pub trait Payload: Serialize + DeserializeOwned + Clone + Send + Sync + 'static {}
impl<T: Serialize + DeserializeOwned + Clone + Send + Sync + 'static> Payload for T {}

/// Loads again when the key changes, and whenever the cache does.
pub fn live<K, T, F>(key: impl Fn() -> K + Send + Sync + 'static, fetch: fn(K) -> F) -> Data<T>
where
    K: Clone + PartialEq + Send + Sync + 'static,
    T: Payload,
    F: Future<Output = Result<T, Problem>> + Send + 'static,
{
    let revision = Live::current().revision;
    Resource::new_with_options(move || (key(), revision.get()), move |(key, _)| fetch(key), false)
}

/// Loads once: for what fills a form, which must not change under its user's hands.
pub fn once<T, F>(id: String, fetch: fn(String) -> F) -> Data<T>
where
    T: Payload,
    F: Future<Output = Result<T, Problem>> + Send + 'static,
{
    Resource::new_with_options(|| (), move |()| fetch(id.clone()), false)
}

/// While it reloads, what was shown stays, so scroll position and focus do too.
pub fn loaded<T: Payload>(
    data: Data<T>,
    show: impl Fn(T) -> AnyView + Copy + Send + Sync + 'static,
) -> AnyView {
    let retry = Callback::new(move |()| data.refetch());
    let content = move || {
        Suspend::new(async move {
            arrival(data).await.map_or_else(|problem| failure(&problem, retry), show)
        })
    };
    view! { <Transition fallback=loading>{content}</Transition> }.into_any()
}

/// For a part that the page can do without.
pub fn when_loaded<T: Payload>(
    data: Data<T>,
    show: impl Fn(T) -> AnyView + Copy + Send + Sync + 'static,
) -> AnyView {
    view! { <Transition>{move || Suspend::new(async move { arrival(data).await.ok().map(show) })}</Transition> }.into_any()
}

async fn arrival<T: Payload>(data: Data<T>) -> Result<T, Problem> {
    // The server polls twice in search of resources, and would build and drop the view each time.
    #[cfg(feature = "ssr")]
    tokio::task::yield_now().await;
    data.await
}

fn loading() -> AnyView {
    view! {
        <div class="loading" role="status">
            <span class="unseen">{t("Carregando…", "Loading…")}</span>
            <i></i><i></i><i></i>
        </div>
    }
    .into_any()
}

fn failure(problem: &Problem, retry: Callback<()>) -> AnyView {
    let (status, title) = match problem {
        Problem::NotFound => (404, t("Não encontrado", "Not found")),
        Problem::LinkUsed => (404, t("Não está mais disponível", "No longer available")),
        Problem::Forbidden | Problem::MustEnrol => (403, t("Sem acesso", "No access")),
        _ => (500, t("Não foi possível carregar", "This could not be loaded")),
    };
    set_status(status);
    let place = Place::current();
    let again = move |event: leptos::ev::MouseEvent| {
        event.prevent_default();
        retry.run(());
    };
    view! {
        <Empty title text=problem.tell()>
            {(status == 500).then(|| view! { <a class="button" href=move || place.address() on:click=again>{t("Tentar de novo", "Try again")}</a> })}
        </Empty>
    }
    .into_any()
}
