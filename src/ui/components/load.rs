//! Loading a page's data, and the states that it can be in meanwhile.

use leptos::prelude::*;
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

pub type Data<T> = Resource<Result<T, Problem>>;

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
    Resource::new(move || (key(), revision.get()), move |(key, _)| fetch(key))
}

/// Loads once: for what fills a form, which must not change under its user's hands.
pub fn once<T, F>(id: String, fetch: fn(String) -> F) -> Data<T>
where
    T: Payload,
    F: Future<Output = Result<T, Problem>> + Send + 'static,
{
    Resource::new(|| (), move |()| fetch(id.clone()))
}

/// While it reloads, what was shown stays, so scroll position and focus do too.
pub fn loaded<T: Payload>(
    data: Data<T>,
    show: impl Fn(T) -> AnyView + Copy + Send + Sync + 'static,
) -> AnyView {
    let retry = Callback::new(move |()| data.refetch());
    let content = move || {
        Suspend::new(
            async move { data.await.map_or_else(|problem| failure(&problem, retry), show) },
        )
    };
    view! { <Transition fallback=loading>{content}</Transition> }.into_any()
}

/// For a part that the page can do without.
pub fn when_loaded<T: Payload>(
    data: Data<T>,
    show: impl Fn(T) -> AnyView + Copy + Send + Sync + 'static,
) -> AnyView {
    view! { <Transition>{move || Suspend::new(async move { data.await.ok().map(show) })}</Transition> }.into_any()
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
