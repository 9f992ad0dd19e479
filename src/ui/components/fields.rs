use leptos::prelude::*;

use super::{Choices, FormState, icon, icons};
use crate::{
    domain::{
        form::{Fault, Field},
        money::Money,
        payers::{
            contact::{Phone, parse_email},
            tax_id::TaxId,
        },
        time::Day,
    },
    ui::i18n::{Told, t},
};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Text,
    Money,
    Date,
    Document,
    Phone,
    Email,
    Number,
    UserName,
    Password,
    NewPassword,
    Code,
}

impl Kind {
    /// The kinds whose text is tidied, each with its value of `data-kind`.
    const TIDIED: [(Self, &str); 5] = [
        (Self::Money, "money"),
        (Self::Date, "date"),
        (Self::Document, "document"),
        (Self::Phone, "phone"),
        (Self::Email, "email"),
    ];

    /// The text as the panel understood it, to be shown back when the field is left.
    fn understood(self, typed: &str) -> Option<Result<String, Fault>> {
        Some(match self {
            _ if typed.trim().is_empty() => return None,
            Self::Money => Money::parse(typed).map(|money| money.to_string()),
            Self::Date => Day::parse(typed).map(|day| day.to_string()),
            Self::Document => TaxId::parse(typed).map(|id| id.to_string()),
            Self::Phone => Phone::parse(typed).map(|phone| phone.to_string()),
            Self::Email => parse_email(typed),
            _ => return None,
        })
    }

    /// The input's type, input mode and autocomplete hint. Dates are text: a native date input
    /// follows the browser's locale, and may put the month first.
    fn attributes(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Text | Self::Document | Self::Date => ("text", "text", "off"),
            Self::Money => ("text", "decimal", "off"),
            Self::Number => ("text", "numeric", "off"),
            Self::Phone => ("tel", "tel", "off"),
            Self::Email => ("text", "email", "off"),
            Self::UserName => ("text", "email", "username"),
            Self::Password => ("password", "text", "current-password"),
            Self::Code => ("text", "text", "one-time-code"),
            Self::NewPassword => ("password", "text", "new-password"),
        }
    }
}

/// Shows an input's text back as the panel understood it. Both kinds of dialog call this when a field is left.
pub(crate) fn tidy(input: &web_sys::HtmlInputElement) -> Result<(), Fault> {
    let code = input.get_attribute("data-kind");
    let kind = Kind::TIDIED.into_iter().find(|(_, name)| Some(*name) == code.as_deref());
    if let Some(text) = kind.and_then(|(kind, _)| kind.understood(&input.value())) {
        input.set_value(&text?);
    }
    Ok(())
}

/// The ids that tie a control to its label, hint and fault.
#[derive(Clone, Copy)]
struct Control {
    form: FormState,
    field: Field,
}

impl Control {
    fn id(self) -> String {
        format!("field-{}", self.field.code())
    }

    fn notes_id(self) -> String {
        self.id() + "-notes"
    }

    fn invalid(self) -> impl Fn() -> Option<&'static str> + Copy {
        move || self.form.fault(self.field).map(|_| "true")
    }

    fn notes(self, hint: Option<TextProp>) -> AnyView {
        let fault = move || {
            self.form.fault(self.field).map(|fault| view! { <p class="fault">{fault.tell()}</p> })
        };
        let hint = hint.map(|hint| view! { <p class="hint">{move || hint.get()}</p> });
        view! { <div id=self.notes_id()>{fault} {hint}</div> }.into_any()
    }

    fn clear_fault(self) {
        self.form.on_edit(self.field);
    }
}

#[component]
pub fn TextField(
    form: FormState,
    field: Field,
    label: impl IntoAny + 'static,
    #[prop(optional)] kind: Kind,
    #[prop(optional, into)] hint: Option<TextProp>,
    #[prop(optional)] placeholder: Option<&'static str>,
) -> impl IntoView {
    text_field(Control { form, field }, label.into_any(), kind, hint, placeholder)
}

fn text_field(
    control: Control,
    label: AnyView,
    kind: Kind,
    hint: Option<TextProp>,
    placeholder: Option<&'static str>,
) -> AnyView {
    let Control { form, field } = control;
    let (input_type, input_mode, autocomplete) = kind.attributes();
    let on_change = move |event| match tidy(&event_target(&event)) {
        Ok(()) => form.set(field, &event_target_value(&event)),
        Err(fault) => form.set_fault(field, Some(fault)),
    };
    let code = Kind::TIDIED.into_iter().find(|(tidied, _)| *tidied == kind).map(|(_, code)| code);
    let placeholder = placeholder.or((kind == Kind::Date).then(|| t("dd/mm/aaaa", "dd/mm/yyyy")));
    view! {
        <div class="field">
            <label for=control.id()>{label}</label>
            <div class="control">
                <input id=control.id() name=field.input_name() type=input_type inputmode=input_mode
                    autocomplete=autocomplete placeholder=placeholder value=form.initial(field)
                    aria-invalid=control.invalid() aria-describedby=control.notes_id()
                    on:input=move |_| control.clear_fault() data-kind=code on:change=on_change />
                {(kind == Kind::Date).then(calendar)}
            </div>
            {control.notes(hint)}
        </div>
    }
    .into_any()
}

/// The browser's own date picker, as a shortcut for the mouse. `browser::buttons` works it.
fn calendar() -> AnyView {
    view! {
        <span class="calendar needs-script" aria-hidden="true">
            {icon(icons::LuCalendar)}
            <input type="date" tabindex="-1" />
        </span>
    }
    .into_any()
}

#[component]
pub fn RadioField(
    form: FormState,
    field: Field,
    label: &'static str,
    choices: Choices,
) -> impl IntoView {
    let (control, chosen) = (Control { form, field }, form.initial(field));
    let option = |(code, name): (String, String)| {
        view! { <label><input type="radio" name=field.input_name() checked={code == chosen} value=code.clone() /> {name}</label> }
    };
    view! {
        <fieldset class="field" aria-describedby=control.notes_id()>
            <legend>{label}</legend>
            {choices.into_iter().map(option).collect_view()}
            {control.notes(None)}
        </fieldset>
    }
}

#[component]
pub fn SelectField(
    form: FormState,
    field: Field,
    label: &'static str,
    choices: Choices,
    /// The name of the empty choice, offered while nothing is chosen.
    #[prop(optional)]
    unset: Option<&'static str>,
    #[prop(optional, into)] hint: Option<TextProp>,
) -> impl IntoView {
    let (control, chosen) = (Control { form, field }, form.initial(field));
    let unset = chosen.is_empty().then(|| (String::new(), unset.unwrap_or("—").to_owned()));
    let option = |(code, name): (String, String)| view! { <option selected={code == chosen} value=code.clone()>{name}</option> };
    view! {
        <div class="field">
            <label for=control.id()>{label}</label>
            <select id=control.id() name=field.input_name() aria-invalid=control.invalid()
                aria-describedby=control.notes_id() on:input=move |_| control.clear_fault()>
                {unset.into_iter().chain(choices).map(option).collect_view()}
            </select>
            {control.notes(hint)}
        </div>
    }
}

#[component]
pub fn Toggle(
    form: FormState,
    field: Field,
    #[prop(into)] label: TextProp,
    #[prop(optional, into)] hint: Option<TextProp>,
) -> impl IntoView {
    let control = Control { form, field };
    view! {
        <div class="toggle">
            <input id=control.id() name=field.input_name() type="checkbox" role="switch" value="true"
                checked=form.values.read_untracked().is_on(field) aria-invalid=control.invalid()
                aria-describedby=control.notes_id() on:input=move |_| control.clear_fault() />
            <div>
                <label for=control.id()>{move || label.get()}</label>
                {control.notes(hint)}
            </div>
        </div>
    }
}

/// Fields that are seldom needed. It comes open if one of `fields` has a fault.
#[component]
pub fn MoreFields(
    form: FormState,
    title: &'static str,
    fields: &'static [Field],
    children: Children,
) -> impl IntoView {
    let open = untrack(|| fields.iter().any(|field| form.fault(*field).is_some()));
    view! {
        <details class="more" open=open>
            <summary>{title}</summary>
            <div class="fields">{children()}</div>
        </details>
    }
}
