//! Keeps the page's content in step with the address and with the cache.

use leptos::{html, prelude::*, task::spawn_local};

use super::{morph::morph, navigation, requests};
use crate::{
    domain::problem::Problem,
    ui::{
        components::{failure, loading},
        live::Live,
        protocol::{Content, OPENED, UPDATED},
        url_state::UrlState,
    },
};

#[derive(Clone, PartialEq)]
enum State {
    Shown,
    Loading,
    Failed(Problem),
}

#[component]
pub fn PageContent() -> impl IntoView {
    let (url, revision) = (UrlState::current(), Live::current().revision);
    let node: NodeRef<html::Div> = NodeRef::new();
    let (state, retries) = (RwSignal::new(State::Shown), RwSignal::new(0_u32));
    // Answers may overtake each other, and only that of the last request counts.
    let last_request = StoredValue::new(0_u64);
    let load = move |address: String, why: &'static str| {
        last_request.update_value(|number| *number += 1);
        let request = last_request.get_value();
        spawn_local(async move {
            let answer = requests::content(&address, why).await;
            let Some(element) =
                node.get_untracked().filter(|_| request == last_request.get_value())
            else {
                return;
            };
            match answer {
                Ok(Content { redirect: Some(to), .. }) => navigation::replace(url, &to),
                Ok(content) => {
                    document().set_title(&content.title);
                    morph(&element, &content.html);
                    if state.get_untracked() == State::Loading {
                        request_animation_frame(navigation::restore_scroll);
                    }
                    state.set(State::Shown);
                }
                Err(problem) => state.set(State::Failed(problem)),
            }
        });
    };
    Effect::new(move |earlier_path: Option<String>| {
        let (path, address) = (url.path.get(), url.address());
        // Read, and not only tracked: a memo that was never read follows nothing.
        revision.with(|_| ());
        retries.track();
        match earlier_path {
            // The server has just rendered it.
            None => {}
            Some(earlier) if earlier == path => load(address, UPDATED),
            Some(_) => {
                node.get_untracked().inspect(|element| element.set_inner_html(""));
                state.set(State::Loading);
                load(address, OPENED);
            }
        }
        path
    });
    let retry = Callback::new(move |()| retries.update(|count| *count += 1));
    let placeholder = move || match state.get() {
        State::Shown => None,
        State::Loading => Some(loading()),
        State::Failed(problem) => Some(failure(&problem, Some(retry))),
    };
    view! {
        {placeholder}
        <div node_ref=node hidden=move || matches!(*state.read(), State::Failed(_)) inner_html=first_html()></div>
    }
}

/// Empty in the browser, where hydration leaves the server's HTML as it is.
fn first_html() -> String {
    #[cfg(feature = "ssr")]
    if let Some(content) = crate::ui::server::from_request::<Content>() {
        crate::ui::components::set_status(content.status);
        return content.html;
    }
    String::new()
}
