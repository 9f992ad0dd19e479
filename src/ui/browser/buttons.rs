//! Controls that work wherever the server has put them.

use std::time::Duration;

use leptos::{prelude::*, task::spawn_local, wasm_bindgen::JsCast};
use web_sys::{Element, Event, HtmlFormElement, HtmlInputElement};

use super::{close_menus, closest, requests, select_all};
use crate::{
    domain::time::Day,
    ui::{context::Page, live::Live},
};

/// Sends a form that is only a button, and tells the outcome in a toast.
pub fn press(page: Page, live: Live, form: HtmlFormElement) {
    let Ok(Some(button)) = form.query_selector("button:not([aria-disabled])") else { return };
    // A disabled button would drop the keyboard's focus.
    let _ = button.set_attribute("aria-disabled", "true");
    let answer = requests::post(&form, None);
    spawn_local(async move {
        let result = answer.await;
        if let Some(done) = result.as_ref().ok().filter(|done| done.reload) {
            let _ = window().location().assign(&done.to);
            return;
        }
        live.refresh().await;
        let _ = button.remove_attribute("aria-disabled");
        close_menus(None);
        page.toast.set(result.map(|done| done.notice).transpose());
    });
}

pub fn on_click(event: &Event) {
    if let Some(button) = closest(event, "[data-copy]") {
        copy(button);
    }
    if closest(event, "[data-print]").is_some() {
        let _ = window().print();
    }
    if let Some(calendar) = closest(event, ".calendar") {
        open_date_picker(&calendar);
    }
}

/// Makes every row's box follow the one in the heading.
pub fn tick_all(event: &Event) {
    if let Some(all) = closest(event, "[data-tick-all]") {
        for own in select_all("td.tick input") {
            own.unchecked_into::<HtmlInputElement>()
                .set_checked(all.unchecked_ref::<HtmlInputElement>().checked());
        }
    }
}

/// A calendar button holds the browser's picker, and follows the text input that it fills.
fn date_inputs(calendar: &Element) -> Option<(HtmlInputElement, HtmlInputElement)> {
    Some((
        calendar.previous_element_sibling()?.unchecked_into(),
        calendar.last_element_child()?.unchecked_into(),
    ))
}

fn open_date_picker(calendar: &Element) -> Option<()> {
    let (text, picker) = date_inputs(calendar)?;
    picker.set_value(&Day::parse(&text.value()).map(Day::iso).unwrap_or_default());
    picker.show_picker().ok()
}

pub fn take_picked_date(event: &Event) -> Option<bool> {
    let (text, picker) = date_inputs(&closest(event, ".calendar")?)?;
    text.set_value(&Day::parse(&picker.value()).ok()?.to_string());
    let typed = Event::new("input").ok()?;
    typed.init_event_with_bubbles("input", true);
    text.dispatch_event(&typed).ok()
}

fn copy(button: Element) -> Option<()> {
    let code = button.previous_element_sibling()?;
    // Plain HTTP away from localhost has no clipboard, so there the text is only selected.
    if !window().is_secure_context() {
        return window().get_selection().ok()??.select_all_children(&code).ok();
    }
    let writing = window().navigator().clipboard().write_text(&code.text_content()?);
    spawn_local(async move {
        if writing.await.is_ok() {
            let _ = button.set_attribute("data-copied", "");
            set_timeout(move || _ = button.remove_attribute("data-copied"), Duration::from_secs(2));
        }
    });
    Some(())
}

/// Refuses a file that is too large before it is uploaded.
pub fn check_file_size(input: &Element) {
    let Some(limit) =
        input.get_attribute("data-max-bytes").and_then(|text| text.parse::<usize>().ok())
    else {
        return;
    };
    let input: &HtmlInputElement = input.unchecked_ref();
    let is_too_large = input
        .files()
        .and_then(|files| files.get(0))
        .is_some_and(|file| file.size() as usize > limit);
    input.set_custom_validity(
        &input.get_attribute("data-too-large").filter(|_| is_too_large).unwrap_or_default(),
    );
    input.report_validity();
}
