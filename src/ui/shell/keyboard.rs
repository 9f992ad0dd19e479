//! Keys and focus across the whole page.

use leptos::{ev, prelude::*, wasm_bindgen::JsCast};
use leptos_router::{NavigateOptions, hooks::use_navigate};
use web_sys::{Element, HtmlElement};

use crate::ui::{components::close_menus, live::Live, url_state::UrlState};

pub fn listen(place: UrlState, live: Live) {
    let navigate = use_navigate();
    Effect::new(move || {
        let navigate = navigate.clone();
        let keys = window_event_listener(ev::keydown, move |event| {
            live.was_used.set_value(true);
            let is_typing =
                event_target::<Element>(&event).matches("input, select").unwrap_or(false);
            match event.key().as_str() {
                "Escape" if place.dialog.read_untracked().is_some() => {
                    navigate(
                        &untrack(|| place.address()),
                        NavigateOptions { scroll: false, ..Default::default() },
                    );
                }
                "Escape" => {
                    focus("details.menu[open] > summary", |_| true);
                    close_menus(None);
                }
                "/" if !is_typing && !event.ctrl_key() && !event.meta_key() => {
                    event.prevent_default();
                    focus("#search", |_| true);
                }
                _ => {}
            }
        });
        let clicks = window_event_listener(ev::click, move |event| {
            live.was_used.set_value(true);
            close_menus(Some(&event_target(&event)));
        });
        on_cleanup(move || {
            keys.remove();
            clicks.remove();
        });
    });
    return_focus_after_dialogs(place);
}

fn return_focus_after_dialogs(place: UrlState) {
    Effect::new(move |opener: Option<Option<String>>| {
        match (place.dialog.get(), opener.flatten()) {
            // One dialog may lead to another; the first one's link is where the user came from.
            (Some((name, id)), opener) => opener.or(Some(format!("{name}:{id}"))),
            (None, None) => None,
            (None, opener) => {
                request_animation_frame(move || {
                    focus("[data-opens]", |link| link.get_attribute("data-opens") == opener)
                });
                None
            }
        }
    });
}

fn focus(selector: &str, is_wanted: impl Fn(&HtmlElement) -> bool) {
    let Ok(found) = document().query_selector_all(selector) else { return };
    let mut elements =
        (0..found.length()).filter_map(|index| found.item(index)).map(JsCast::unchecked_into);
    if let Some(element) = elements.find(is_wanted) {
        let _ = element.focus();
    }
}
