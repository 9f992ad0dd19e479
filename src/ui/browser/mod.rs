//! What scripts add to the server's HTML. A page's content is not hydrated, so its links, forms and
//! buttons are served by listeners on the window.

mod buttons;
pub mod content;
pub mod dialog;
mod keyboard;
mod morph;
pub mod navigation;
pub mod requests;

use leptos::{ev, prelude::*, wasm_bindgen::JsCast};
use web_sys::{Element, Event, HtmlElement, HtmlFormElement};

use super::{context::Page, live::Live, url_state::UrlState};

/// The listeners last as long as the document.
pub fn listen(page: Page, url: UrlState, live: Live) {
    keyboard::return_focus_after_dialogs(url);
    Effect::new(move || {
        window_event_listener(ev::keydown, move |event| {
            live.was_used.set_value(true);
            keyboard::on_key(url, &event);
        });
        window_event_listener(ev::click, move |event| {
            live.was_used.set_value(true);
            close_menus(Some(&event_target(&event)));
            buttons::on_click(&event);
            navigation::on_click(url, &event);
        });
        window_event_listener(ev::submit, move |event| {
            let form: HtmlFormElement = event_target(&event);
            if form.has_attribute("data-button") {
                event.prevent_default();
                buttons::press(page, live, form);
            } else if form.method() == "get" {
                event.prevent_default();
                navigation::submit(url, &form);
            }
        });
        window_event_listener(ev::change, |event| {
            buttons::check_file_size(&event_target(&event));
            buttons::take_picked_date(&event);
            buttons::tick_all(&event);
        });
        window_event_listener(ev::popstate, move |_| navigation::on_traversal(url));
    });
}

/// The element that was clicked, or the nearest one around it, that `selector` matches.
fn closest(event: &Event, selector: &str) -> Option<Element> {
    event.target()?.dyn_into::<Element>().ok()?.closest(selector).ok()?
}

fn select_all(selector: &str) -> impl Iterator<Item = HtmlElement> + use<> {
    let found = document().query_selector_all(selector).ok();
    (0..).map_while(move |index| found.as_ref()?.item(index)).map(JsCast::unchecked_into)
}

/// Closes open menus, except the one that `clicked` is working in.
pub fn close_menus(clicked: Option<&Element>) {
    let is_choice = clicked.is_some_and(|element| matches!(element.closest("a"), Ok(Some(_))));
    for menu in select_all("details.menu[open]") {
        if is_choice || !menu.contains(clicked.map(AsRef::as_ref)) {
            let had_focus = menu.matches(":focus-within").unwrap_or(false);
            let _ = menu.remove_attribute("open");
            if had_focus {
                keyboard::focus_in_place(&menu);
            }
        }
    }
}
