//! Keys and focus across the whole page.

use leptos::{prelude::*, wasm_bindgen::JsCast};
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
            select_all("#search").for_each(|search| _ = search.focus());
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
                    focus("[data-opens]", |link| link.get_attribute("data-opens") == opener);
                    rescue_focus();
                });
                None
            }
        }
    });
}

/// Gives the focus to the page's heading if what had it has gone.
pub fn rescue_focus() {
    if document().active_element().is_none_or(|active| active.tag_name() == "BODY") {
        select_all("main h1").take(1).for_each(|heading| focus_in_place(&heading));
    }
}

/// Without scrolling. For what is inside a closed menu, the menu's button takes it.
pub fn focus_in_place(element: &HtmlElement) {
    let options = web_sys::FocusOptions::new();
    options.set_prevent_scroll(true);
    let menu = element.closest("details.menu:not([open])").ok().flatten();
    let button =
        menu.and_then(|menu| menu.first_element_child()).map(JsCast::unchecked_into::<HtmlElement>);
    let _ = button.as_ref().unwrap_or(element).focus_with_options(&options);
}

fn focus(selector: &str, is_wanted: impl Fn(&HtmlElement) -> bool) {
    select_all(selector).find(is_wanted).inspect(focus_in_place);
}
