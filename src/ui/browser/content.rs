//! Keeps the page's content in step with the address and with the cache.

use leptos::{html, prelude::*, task::spawn_local};

use super::{keyboard, morph::morph, navigation, requests};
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
    /// Another page is on its way.
    Loading,
    /// Another filter's rows are on their way, so the links on screen are out of date.
    Outdated,
    Failed(Problem),
}

#[component]
pub fn PageContent() -> impl IntoView {
    let (url, Live { revision, trouble, .. }) = (UrlState::current(), Live::current());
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
                    let had_focus = element.matches(":focus-within").unwrap_or(false);
                    morph(&element, &content.html);
                    if had_focus || state.get_untracked() != State::Shown {
                        keyboard::rescue_focus();
                    }
                    if state.get_untracked() == State::Loading {
                        request_animation_frame(navigation::restore_scroll);
                    }
                    state.set(State::Shown);
                }
                Err(problem) => state.set(State::Failed(problem)),
            }
        });
    };
    Effect::new(move |earlier: Option<(String, String)>| {
        let (path, address) = (url.path.get(), url.address());
        // Read, and not only tracked: a memo that was never read follows nothing.
        revision.with(|_| ());
        retries.track();
        match earlier {
            // The server has just rendered it.
            None => {}
            Some((earlier_path, _)) if earlier_path != path => {
                node.get_untracked().inspect(|element| element.set_inner_html(""));
                state.set(State::Loading);
                load(address.clone(), OPENED);
            }
            Some((_, earlier_address)) => {
                let is_shown =
                    node.get_untracked().is_some_and(|element| element.has_child_nodes());
                if is_shown && earlier_address != address {
                    state.set(State::Outdated);
                }
                load(address.clone(), if is_shown { UPDATED } else { OPENED });
            }
        }
        (path, address)
    });
    let retry = Callback::new(move |()| retries.update(|count| *count += 1));
    Effect::new(move || {
        if trouble.read().is_none() && matches!(*state.read_untracked(), State::Failed(_)) {
            retry.run(());
        }
    });
    let placeholder = move || match state.get() {
        State::Shown | State::Outdated => None,
        State::Loading => Some(loading()),
        State::Failed(problem) => Some(failure(&problem, Some(retry))),
    };
    view! {
        {placeholder}
        <div node_ref=node class:stale=move || matches!(*state.read(), State::Failed(_)) aria-busy=move || (*state.read() == State::Outdated).then_some("true") inner_html=first_html()></div>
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
