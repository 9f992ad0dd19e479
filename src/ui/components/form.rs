//! Forms that post to a server function, with scripts or without.
//!
//! Inputs are uncontrolled: the DOM holds the text and the state follows it, so hydration cannot
//! wipe what was typed before it.

use leptos::{ev, html, prelude::*, server_fn::ServerFn, task::spawn_local, wasm_bindgen::JsCast};
use web_sys::{FormData, HtmlElement, HtmlFormElement, HtmlInputElement, js_sys};

use crate::{
    domain::{
        form::{Fault, Field, Form, clear_faults},
        problem::Problem,
    },
    ui::{
        browser::{close_menus, navigation, requests},
        context::Page,
        i18n::Told,
        live::Live,
        protocol::{Done, Flash},
        url_state::UrlState,
    },
};

#[derive(Clone, Copy)]
pub struct FormState {
    action: &'static str,
    node: NodeRef<html::Form>,
    is_sending: RwSignal<bool>,
    pub values: RwSignal<Form>,
    pub problem: RwSignal<Option<Problem>>,
    faults: RwSignal<Vec<(Field, Fault)>>,
}

impl FormState {
    pub fn new<S>(initial: Form) -> Self
    where
        S: ServerFn<Output = Done, Error = Problem>,
    {
        Self::build(S::url(), initial)
    }

    fn build(action: &'static str, initial: Form) -> Self {
        let boot = Page::current().boot;
        let returned = match &boot.read_value().flash {
            Some(Flash::Returned { action: sent_to, form, problem }) if sent_to == action => {
                Some((form.clone(), problem.clone()))
            }
            _ => None,
        };
        if returned.is_some() {
            Effect::new(move || boot.update_value(|boot| boot.flash = None));
        }
        let (values, problem) =
            returned.unwrap_or_else(|| (initial.with(Field::Key, new_key()), None));
        Self {
            action,
            node: NodeRef::new(),
            is_sending: RwSignal::new(false),
            values: RwSignal::new(values),
            faults: RwSignal::new(
                problem.as_ref().map(|p| p.faults().to_vec()).unwrap_or_default(),
            ),
            problem: RwSignal::new(problem),
        }
    }

    /// What to render an input with.
    pub fn initial(self, field: Field) -> String {
        self.values.read_untracked().raw(field).to_owned()
    }

    pub fn hidden(self, field: Field) -> AnyView {
        view! { <input type="hidden" name=field.input_name() value=self.initial(field) /> }
            .into_any()
    }

    /// What the user has last been shown of the record: the form's `Seen`, until a failure tells of a change.
    pub fn seen<T>(self, read: fn(&str) -> T, news: fn(Problem) -> Option<T>) -> Memo<T>
    where
        T: Clone + PartialEq + Send + Sync + 'static,
    {
        let first = read(&self.initial(Field::Seen));
        Memo::new(move |earlier: Option<&T>| {
            self.problem.get().and_then(news).unwrap_or_else(|| earlier.unwrap_or(&first).clone())
        })
    }

    pub fn fault(self, field: Field) -> Option<Fault> {
        self.faults.read().iter().find(|(at, _)| *at == field).map(|(_, fault)| fault.clone())
    }

    pub fn set_fault(self, field: Field, fault: Option<Fault>) {
        self.faults.update(|faults| {
            faults.retain(|(at, _)| *at != field);
            faults.extend(fault.map(|fault| (field, fault)));
        });
    }

    pub(crate) fn on_edit(self, field: Field) {
        self.faults.update(|faults| clear_faults(faults, field));
    }

    /// Writes into a text input or a select.
    pub fn set(self, field: Field, text: &str) {
        if let Some(input) =
            self.find(&format!(":is(input, select)[name='{}']", field.input_name()))
        {
            input.unchecked_into::<HtmlInputElement>().set_value(text);
        }
        self.values.update(|values| values.set(field, text));
    }

    /// For `aria-disabled`: a disabled button would drop the keyboard's focus.
    pub fn busy(self) -> Option<&'static str> {
        self.is_sending.get().then_some("true")
    }

    pub fn problem_view(self) -> AnyView {
        let is_still_so = move |problem: &Problem| {
            !matches!(problem, Problem::Invalid(_)) || !self.faults.read().is_empty()
        };
        let show = |problem: Problem| {
            let is_open_question = matches!(
                problem,
                Problem::OutcomeUnknown
                    | Problem::Unsettled
                    | Problem::PlanChanged(_)
                    | Problem::CycleMoved(_)
                    | Problem::PauseMoved(_)
                    | Problem::CodeNeeded
            );
            view! { <div class=if is_open_question { "note warning" } else { "note bad" } role="alert">{problem.tell()}</div> }
        };
        (move || self.problem.get().filter(is_still_so).map(show)).into_any()
    }

    fn find(self, selector: &str) -> Option<HtmlElement> {
        let form = self.node.try_get_untracked()??;
        Some(form.query_selector(selector).ok()??.unchecked_into())
    }

    fn read_inputs(self) {
        if let Some(form) = self.node.get_untracked() {
            self.values.set(Form::from_inputs(inputs_of(&form)));
        }
    }

    fn fail(self, problem: Problem) {
        self.faults.try_set(problem.faults().to_vec());
        self.problem.try_set(Some(problem));
        request_animation_frame(move || {
            self.find("[aria-invalid]").inspect(reveal_and_focus);
        });
    }
}

#[component]
pub fn PostForm(
    form: FormState,
    #[prop(default = "form")] class: &'static str,
    children: Children,
) -> impl IntoView {
    let (page, url, live) = (Page::current(), UrlState::current(), use_context::<Live>());

    Effect::new(move || {
        form.node.track();
        form.read_inputs();
        // A frame later, when a form built off the page has been put on it.
        request_animation_frame(move || {
            if let (Some(first), None) =
                (form.find(".field :is(input, select)"), form.find(":focus"))
            {
                let _ = first.focus();
            }
        });
    });
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        let Some(node) = form.node.get_untracked().filter(|_| !form.is_sending.get_untracked())
        else {
            return;
        };
        form.read_inputs();
        form.is_sending.set(true);
        let answer = requests::post(&node, None);
        spawn_local(async move {
            let result = answer.await;
            if let Some(done) = result.as_ref().ok().filter(|done| done.reload) {
                let _ = window().location().assign(&done.to);
                return;
            }
            if let Some(live) = live {
                live.refresh().await;
            }
            // Closed meanwhile, the form has nowhere to show a failure and no say in where to go.
            let is_gone = form.is_sending.try_set(false).is_some();
            close_menus(None);
            match result {
                Ok(done) => {
                    page.toast.set(done.notice.map(Ok));
                    if !is_gone {
                        navigation::replace(url, &done.to);
                    }
                }
                Err(problem) if is_gone => page.toast.set(Some(Err(problem))),
                Err(problem) => form.fail(problem),
            }
        });
    };
    let own_back = Some(form.initial(Field::Back)).filter(|back| !back.is_empty());
    view! {
        <form method="post" action=form.action class=class novalidate node_ref=form.node
            on:submit=submit on:input=move |_| form.read_inputs()>
            {form.hidden(Field::Key)}
            {form.hidden(Field::Id)}
            <input type="hidden" name=Field::Back.input_name() value=move || own_back.clone().unwrap_or_else(|| url.address()) />
            {children()}
        </form>
    }
}

/// A server function, and the values that a button posts to it.
pub struct Call {
    url: &'static str,
    values: Form,
}

impl Call {
    pub fn to<S: ServerFn<Output = Done, Error = Problem>>(values: Form) -> Self {
        Self { url: S::url(), values }
    }
}

/// A form that is only a button. It leaves an open dialog open. `browser::buttons` sends it.
#[component]
pub fn ActionButton(
    call: Call,
    #[prop(default = "button")] class: &'static str,
    #[prop(optional)] label: Option<&'static str>,
    children: Children,
) -> impl IntoView {
    let (Call { url: action, values }, url) = (call, UrlState::current());
    let own_back = Some(values.text(Field::Back).to_owned()).filter(|back| !back.is_empty());
    let values = values.with(Field::Key, new_key()).with(Field::Toast, true);
    let hidden = |field: Field| view! { <input type="hidden" name=field.input_name() value=values.raw(field).to_owned() /> };
    let given = Field::ALL
        .iter()
        .copied()
        .filter(|field| *field != Field::Back && !values.raw(*field).is_empty());
    let identity = [Field::Id, Field::Choice, Field::Line].map(|field| values.raw(field)).join(":");
    view! {
        <form method="post" action=action class="inline" data-button=identity>
            {given.map(hidden).collect_view()}
            <input type="hidden" name=Field::Back.input_name() value=move || own_back.clone().unwrap_or_else(|| url.address()) />
            <button class=class aria-label=label title=label>{children()}</button>
        </form>
    }
}

pub(crate) fn reveal_and_focus(input: &HtmlElement) {
    if let Ok(Some(folded)) = input.closest("details") {
        let _ = folded.set_attribute("open", "");
    }
    let _ = input.focus();
}

pub fn inputs_of(form: &HtmlFormElement) -> impl Iterator<Item = (String, String)> + use<> {
    let entries =
        FormData::new_with_form(form).map(|data| js_sys::Array::from(&data)).unwrap_or_default();
    entries.into_iter().filter_map(|entry| {
        let pair: js_sys::Array = entry.unchecked_into();
        pair.get(0).as_string().zip(pair.get(1).as_string())
    })
}

/// Unique, not secret. Hydration keeps the server's, since it leaves attributes as they are.
fn new_key() -> String {
    #[cfg(feature = "ssr")]
    return crate::workflows::accounts::secrets::random_token();
    #[cfg(not(feature = "ssr"))]
    format!("{:x}{:x}", js_sys::Math::random().to_bits(), js_sys::Math::random().to_bits())
}
