//! Shows a dialog that the server renders, and sends its form. To show a fault, or to update a
//! summary, it has the server render the dialog again with the form as it stands.

use std::time::Duration;

use leptos::{ev, html, prelude::*, task::spawn_local, wasm_bindgen::JsCast};
use web_sys::{Element, Event, HtmlElement, HtmlFormElement};

use super::{morph::morph, navigation, requests};
use crate::{
    domain::{
        form::{Field, Form, clear_faults},
        problem::Problem,
    },
    ui::{
        components::{Dialog, failure, inputs_of, loading, reveal_and_focus, tidy},
        context::Page,
        live::Live,
        protocol::{DialogRequest, Flash},
        url_state::UrlState,
    },
};

/// The summary is updated once typing has stopped for this long.
const TYPING_PAUSE: Duration = Duration::from_millis(150);
const FIRST_FIELD: &str = ".field :is(input:not([type='radio']), input:checked, select)";
/// The button that updates a summary where there are no scripts.
const PREVIEW_BUTTON: &str = "[name='form[preview]']";

/// Marks a dialog that follows the cache, and has nothing to type in.
const LIVE: &str = "[data-live]";

/// Its methods may run after the dialog has closed, and then do nothing.
#[derive(Clone, Copy)]
struct Inside {
    page: Page,
    url: UrlState,
    live: Live,
    node: NodeRef<html::Div>,
    /// `None` until the first answer.
    opening: RwSignal<Option<Result<(), Problem>>>,
    /// Why the form was last refused, less the faults that edits since then may have mended.
    refusal: StoredValue<Option<Problem>>,
    /// An answer is shown only if nothing was typed or asked after its request.
    version: StoredValue<u64>,
    /// How many requests to draw it are on their way.
    unanswered: StoredValue<u32>,
    /// Why the summary could not be fetched. While this is set, the one on the screen may not match what was typed.
    summary_failure: StoredValue<Option<Problem>>,
    is_sending: StoredValue<bool>,
}

#[component]
pub fn ServerDialog(title: &'static str) -> impl IntoView {
    let (page, live) = (Page::current(), Live::current());
    let came_with_page = !page.is_hydrated.get_untracked();
    let inside = Inside {
        page,
        url: UrlState::current(),
        live,
        node: NodeRef::new(),
        opening: RwSignal::new(came_with_page.then_some(Ok(()))),
        refusal: StoredValue::new(None),
        version: StoredValue::new(0),
        unanswered: StoredValue::new(0),
        summary_failure: StoredValue::new(None),
        is_sending: StoredValue::new(false),
    };
    // A cut-off may pass while it is open, and cut-offs are on the hour.
    let hour = Memo::new(move |_| live.pulse.read().now.timestamp().as_second() / 3600);
    Effect::new(move |earlier: Option<i64>| {
        match earlier {
            None if came_with_page => request_animation_frame(move || inside.focus_first_field()),
            None => inside.redraw(Inside::focus_first_field),
            Some(_) if inside.find(PREVIEW_BUTTON).is_some() => inside.redraw(|_| ()),
            Some(_) => {}
        }
        hour.get()
    });
    // The mark is remembered, since a failure that takes the content's place has none.
    Effect::new(move |was_live: Option<bool>| {
        live.pulse.track();
        let is_live = was_live == Some(true) || inside.find(LIVE).is_some();
        let is_due = is_live || inside.is_summary_stale();
        if is_due && was_live.is_some() && inside.unanswered.get_value() == 0 {
            inside.redraw(|_| ());
        }
        is_live
    });
    let retry = Callback::new(move |()| inside.redraw(Inside::focus_first_field));
    let placeholder = move || match inside.opening.get() {
        None => Some(loading()),
        Some(result) => result.err().map(|problem| failure(&problem, Some(retry))),
    };
    view! {
        <Dialog title>
            {placeholder}
            <div class="inline" node_ref=inside.node inner_html=first_html()
                on:input=move |event| inside.on_input(&event) on:change=move |event| inside.on_change(&event) on:submit=move |event| inside.on_submit(&event)></div>
        </Dialog>
    }
}

impl Inside {
    fn find(self, selector: &str) -> Option<HtmlElement> {
        Some(self.node.try_get_untracked()??.query_selector(selector).ok()??.unchecked_into())
    }

    fn form(self) -> Option<HtmlFormElement> {
        self.find("form.form").map(JsCast::unchecked_into)
    }

    fn is_summary_stale(self) -> bool {
        self.summary_failure.read_value().is_some()
    }

    fn focus_first_field(self) {
        if let (Some(first), None) = (self.find(FIRST_FIELD), self.find(":focus")) {
            let _ = first.focus();
        }
    }

    fn focus_fault(self) {
        self.find("[aria-invalid]").inspect(reveal_and_focus);
    }

    fn next_version(self) -> Option<u64> {
        self.version.try_update_value(|version| {
            *version += 1;
            *version
        })
    }

    fn redraw(self, then: fn(Self)) {
        let Some(version) = self.next_version() else { return };
        let refusal = self.refusal.get_value();
        let form = self.form().map(|form| Flash::Returned {
            action: form.get_attribute("action").unwrap_or_default(),
            form: Form::from_inputs(inputs_of(&form)).without_secrets(),
            problem: refusal.clone(),
        });
        let asked = DialogRequest { address: self.url.whole.get_untracked(), form };
        self.unanswered.update_value(|count| *count += 1);
        spawn_local(async move {
            let answer = requests::dialog(&asked).await;
            self.unanswered.try_update_value(|count| *count -= 1);
            let is_latest = self.version.try_get_value() == Some(version);
            let Some(element) = self.node.try_get_untracked().flatten().filter(|_| is_latest)
            else {
                return;
            };
            let earlier_failure = self.summary_failure.get_value();
            // A failure never takes the place of what was typed.
            match (answer, asked.form.is_some()) {
                (Ok(content), is_filled) if content.status == 200 || !is_filled => {
                    morph(&element, &content.html);
                    self.opening.set(Some(Ok(())));
                    self.summary_failure.set_value(None);
                    if self.page.toast.get_untracked() == earlier_failure.map(Err) {
                        self.page.toast.set(None);
                    }
                    then(self);
                }
                (Err(problem), false) => self.opening.set(Some(Err(problem))),
                (failed, _) => {
                    // While the form cannot be sent, the reason for that matters more.
                    let problem = refusal.filter(|_| earlier_failure.is_none()).or(failed.err());
                    let problem = problem.unwrap_or(Problem::WrongState);
                    self.summary_failure
                        .set_value(self.find(PREVIEW_BUTTON).map(|_| problem.clone()));
                    self.page.toast.set(Some(Err(problem)));
                }
            }
        });
    }

    fn on_input(self, event: &Event) {
        let name = event_target::<Element>(event).get_attribute("name").unwrap_or_default();
        let version = self.next_version();
        let was_refused = self.refusal.read_value().is_some();
        self.refusal.update_value(|refusal| {
            if let (
                Some(Problem::Invalid(faults) | Problem::Refused { fields: faults, .. }),
                Some(edited),
            ) = (refusal, Field::of_input(&name))
            {
                clear_faults(faults, edited);
            }
        });
        if was_refused || self.find(PREVIEW_BUTTON).is_some() {
            let redraw = move || {
                if self.version.try_get_value() == version {
                    self.redraw(|_| ());
                }
            };
            set_timeout(redraw, TYPING_PAUSE);
        }
    }

    fn on_change(self, event: &Event) {
        let input: web_sys::HtmlInputElement = event_target(event);
        let (Err(fault), Some(field)) = (tidy(&input), Field::of_input(&input.name())) else {
            return;
        };
        self.refusal.update_value(|refusal| {
            let earlier =
                refusal.take().map(|problem| problem.faults().to_vec()).unwrap_or_default();
            *refusal = Some(Problem::Invalid([earlier, vec![(field, fault)]].concat()));
        });
        self.redraw(|_| ());
    }

    fn on_submit(self, event: &ev::SubmitEvent) {
        let Some(form) = self.form().filter(|form| *form == event_target(event)) else { return };
        event.prevent_default();
        // Nobody should confirm an amount other than the one on the screen.
        if self.is_summary_stale() {
            return self.redraw(|_| ());
        }
        if self.is_sending.try_update_value(|is_sending| std::mem::replace(is_sending, true))
            != Some(false)
        {
            return;
        }
        // A disabled button would drop the keyboard's focus.
        let button = event.submitter();
        button.as_ref().map(|button| button.set_attribute("aria-disabled", "true"));
        let answer = requests::post(&form, button.as_deref());
        spawn_local(async move {
            let result = answer.await;
            if let Some(done) = result.as_ref().ok().filter(|done| done.reload) {
                let _ = window().location().assign(&done.to);
                return;
            }
            self.live.refresh().await;
            button.map(|button| button.remove_attribute("aria-disabled"));
            let is_gone = self.is_sending.try_set_value(false).is_some();
            match result {
                Ok(done) => {
                    self.page.toast.set(done.notice.map(Ok));
                    if !is_gone {
                        navigation::replace(self.url, &done.to);
                    }
                }
                Err(problem) if is_gone => self.page.toast.set(Some(Err(problem))),
                Err(problem) => {
                    self.refusal.set_value(Some(problem));
                    self.redraw(Self::focus_fault);
                }
            }
        });
    }
}

/// Empty in the browser, where hydration leaves the server's HTML as it is.
fn first_html() -> String {
    #[cfg(feature = "ssr")]
    if let Some(crate::ui::pages::DialogContent(content)) = crate::ui::server::from_request() {
        return content.html;
    }
    String::new()
}
