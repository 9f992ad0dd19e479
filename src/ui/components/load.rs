//! Loading a dialog's data, and what stands in for data that is late or has failed.

use std::{marker::PhantomData, pin::Pin, sync::Arc};

use leptos::prelude::*;

use super::{
    Empty,
    erased::{ErasedData, Payload},
    set_status,
};
use crate::{
    domain::problem::Problem,
    ui::{
        i18n::{Told, t},
        url_state::UrlState,
    },
};

type Source = Resource<ErasedData, ErasedData>;
type Fetch = Box<dyn Fn(String) -> Pin<Box<dyn Future<Output = ErasedData> + Send>> + Send + Sync>;
type Show = Arc<dyn Fn(ErasedData) -> Result<AnyView, Problem> + Send + Sync>;

pub struct Data<T>(Source, PhantomData<fn() -> T>);

impl<T> Copy for Data<T> {}
impl<T> Clone for Data<T> {
    fn clone(&self) -> Self {
        *self
    }
}

/// Loads once: for what fills a form, which must not change under its user's hands.
pub fn once<T, F>(id: String, fetch: fn(String) -> F) -> Data<T>
where
    T: Payload,
    F: Future<Output = Result<T, Problem>> + Send + 'static,
{
    let fetch: Fetch = Box::new(move |id| {
        let answer = fetch(id);
        Box::pin(async move { ErasedData::Fetched(Arc::new(answer.await)) })
    });
    Data(source(id, fetch), PhantomData)
}

fn source(id: String, fetch: Fetch) -> Source {
    Resource::new_with_options(|| (), move |()| fetch(id.clone()), false)
}

pub fn loaded<T: Payload>(
    data: Data<T>,
    show: impl Fn(T) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    shown(data.0, Arc::new(move |erased| erased.open().map(&show)))
}

/// For a page, which has waited for its data.
pub fn or_failure<T>(data: Result<T, Problem>, show: impl FnOnce(T) -> AnyView) -> AnyView {
    data.map_or_else(|problem| failure(&problem, None), show)
}

fn shown(source: Source, show: Show) -> AnyView {
    let retry = Callback::new(move |()| source.refetch());
    let content = move || {
        let view = arrival(source, show.clone());
        Suspend::new(
            async move { view.await.unwrap_or_else(|problem| failure(&problem, Some(retry))) },
        )
    };
    view! { <Transition fallback=loading>{content}</Transition> }.into_any()
}

async fn arrival(source: Source, show: Show) -> Result<AnyView, Problem> {
    // The server polls twice in search of resources, and would build and drop the view each time.
    #[cfg(feature = "ssr")]
    tokio::task::yield_now().await;
    show(source.await)
}

/// Stands above figures that may be behind, on paper too.
#[cfg(feature = "ssr")]
pub fn as_of(moment: Option<crate::domain::time::Moment>) -> Option<AnyView> {
    let text = tf!(
        "Estes números são de {}. Os atuais estão sendo calculados.",
        "These figures are from {}. The present ones are being worked out.",
        moment?
    );
    Some(view! { <div class="as-of">{super::note(super::Tone::Info, text)}</div> }.into_any())
}

pub fn loading() -> AnyView {
    view! {
        <div class="loading" role="status">
            <span class="unseen">{t("Carregando…", "Loading…")}</span>
            <i></i><i></i><i></i>
        </div>
    }
    .into_any()
}

/// Without `retry`, its link loads the whole document again.
pub fn failure(problem: &Problem, retry: Option<Callback<()>>) -> AnyView {
    let (status, title) = match problem {
        Problem::NotFound => (404, t("Não encontrado", "Not found")),
        Problem::LinkUsed => (404, t("Não está mais disponível", "No longer available")),
        Problem::Forbidden | Problem::MustEnrol => (403, t("Sem acesso", "No access")),
        _ => (500, t("Não foi possível carregar", "This could not be loaded")),
    };
    set_status(status);
    let url = UrlState::current();
    let again = move |event: leptos::ev::MouseEvent| {
        if let Some(retry) = retry {
            event.prevent_default();
            retry.run(());
        }
    };
    view! {
        <Empty title text=problem.tell()>
            {(status == 500).then(|| view! { <a class="button" href=move || url.whole.get() rel="external" on:click=again>{t("Tentar de novo", "Try again")}</a> })}
        </Empty>
    }
    .into_any()
}
