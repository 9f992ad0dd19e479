//! Follows links and filters without loading the document again.

use std::{cell::RefCell, collections::BTreeMap};

use leptos::{
    prelude::*,
    wasm_bindgen::{JsCast, JsValue},
};
use web_sys::{Element, HtmlAnchorElement, HtmlFormElement, MouseEvent};

use super::{close_menus, closest, select_all};
use crate::{
    domain::query::Query,
    ui::{components::inputs_of, url_state::UrlState},
};

thread_local! {
    /// The address, with its filters, at which each page was last left.
    static LAST_ADDRESSES: RefCell<BTreeMap<String, String>> = const { RefCell::new(BTreeMap::new()) };
/// The address of the entry before this one in the history, if known. Closing a dialog leaves the two equal.
static PREVIOUS: RefCell<Option<String>> = const { RefCell::new(None) };
}

pub fn shown_address() -> String {
    let location = window().location();
    location.pathname().unwrap_or_default() + &location.search().unwrap_or_default()
}

/// Leaving a dialog takes its place in the history, so that Back does not open it again.
pub fn go(url: UrlState, to: &str) {
    if url.dialog.read_untracked().is_some() || to == shown_address() {
        return replace(url, to);
    }
    LAST_ADDRESSES.with_borrow_mut(|last| last.insert(url.path.get_untracked(), shown_address()));
    if PREVIOUS.replace(Some(shown_address())) == Some(shown_address()) {
        // A closed dialog has left this entry, which would be a dead step for Back.
        return replace(url, to);
    }
    if let Ok(history) = window().history() {
        let scrolled = JsValue::from_f64(window().scroll_y().unwrap_or_default());
        let _ = history.replace_state(&scrolled, "");
        let _ = history.push_state_with_url(&JsValue::NULL, "", Some(to));
    }
    url.whole.set(shown_address());
}

/// After Back or Forward. Filters drop what was typed into them, and follow the address.
pub fn on_traversal(url: UrlState) {
    let was_dead_step = PREVIOUS.take() == Some(url.whole.get_untracked())
        && url.whole.get_untracked() == shown_address();
    if was_dead_step && window().location().hash().is_ok_and(|hash| hash.is_empty()) {
        let _ = window().history().map(|history| history.back());
    }
    for form in select_all("main form[method='get']") {
        form.unchecked_into::<HtmlFormElement>().reset();
    }
    url.whole.set(shown_address());
}

pub fn replace(url: UrlState, to: &str) {
    let _ = window()
        .history()
        .map(|history| history.replace_state_with_url(&JsValue::NULL, "", Some(to)));
    url.whole.set(shown_address());
}

/// After Back, returns to where the page was left. The browser cannot, since the content comes later.
pub fn restore_scroll() {
    if let Some(top) =
        window().history().and_then(|history| history.state()).ok().and_then(|state| state.as_f64())
    {
        window().scroll_to_with_x_and_y(0.0, top);
    }
}

pub fn on_click(url: UrlState, event: &MouseEvent) {
    let link = closest(event, "a[href^='/']:not([download], [target], [rel~='external'])");
    let Some(link) = link.or_else(|| link_of_row(event)) else { return };
    if event.default_prevented()
        || event.button() != 0
        || event.ctrl_key()
        || event.meta_key()
        || event.shift_key()
        || event.alt_key()
    {
        return;
    }
    event.prevent_default();
    let link: HtmlAnchorElement = link.unchecked_into();
    let as_left = link
        .has_attribute("data-returns")
        .then(|| LAST_ADDRESSES.with_borrow(|last| last.get(&link.pathname()).cloned()));
    go(url, &as_left.flatten().unwrap_or_else(|| link.pathname() + &link.search()));
    if !link.has_attribute("data-noscroll") {
        window().scroll_to_with_x_and_y(0.0, 0.0);
    }
}

/// A click on a row opens it, unless it was on a control or ended a selection of text.
fn link_of_row(event: &MouseEvent) -> Option<Element> {
    let is_plain = closest(event, "a, button, summary, .tick").is_none()
        && window().get_selection().ok()??.is_collapsed();
    closest(event, "tr").filter(|_| is_plain)?.query_selector("a.opens").ok()?
}

/// Opens a GET form's address, without its empty fields.
pub fn submit(url: UrlState, form: &HtmlFormElement) {
    let query = inputs_of(form)
        .fold(Query::default(), |query, (name, value)| query.with(&name, value.trim()));
    close_menus(None);
    go(url, &query.on(&form.get_attribute("action").unwrap_or_default()));
}
