//! Keys and focus across the whole page.

use leptos::prelude::*;
use web_sys::{HtmlElement, KeyboardEvent};

use super::{close_menus, closest, navigation, select_all};
use crate::ui::url_state::UrlState;

pub fn on_key(url: UrlState, event: &KeyboardEvent) {
    let is_typing = closest(event, "input, select").is_some();
    match event.key().as_str() {
        "Escape" if url.dialog.read_untracked().is_some() => {
            navigation::go(url, &untrack(|| url.address()))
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
}

pub fn return_focus_after_dialogs(url: UrlState) {
    Effect::new(move |opener: Option<Option<String>>| {
        match (url.dialog.get(), opener.flatten()) {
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
    if let Some(element) = select_all(selector).find(is_wanted) {
        let _ = element.focus();
    }
}
