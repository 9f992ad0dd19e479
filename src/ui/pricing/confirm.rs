use leptos::prelude::*;

use crate::{
    domain::{form::Field, money::Money, pricing::is_drastic},
    ui::{components::*, words::*},
};

pub fn typed_amount(form: FormState) -> Option<Money> {
    Money::parse(form.values.read().text(Field::Amount)).ok()
}

/// A box to tick for a change of more than half. Each amount gets a new, unticked one.
pub fn second_confirmation(
    form: FormState,
    from: Signal<Option<Money>>,
    to: Memo<Option<Money>>,
) -> AnyView {
    let change = move || from.get().zip(to.get()).filter(|(from, to)| is_drastic(*from, *to));
    let tick_box = move |(from, to): (Money, Money)| {
        let value = to.centavos().to_string();
        let fault = move || form.fault(Field::Confirm);
        let content = view! {
            <label class="confirm">
                <input type="checkbox" name=Field::Confirm.input_name() checked={form.initial(Field::Confirm) == value} value=value.clone()
                    aria-invalid=move || fault().map(|_| "true") on:input=move |_| form.set_fault(Field::Confirm, None) />
                {tf!("Confirmo a mudança de {from} para {to}, de mais de 50%", "I confirm the change from {from} to {to}, of more than 50%")}
            </label>
            {move || fault().map(|fault| view! { <p class="fault">{fault.tell()}</p> })}
        };
        note(Tone::Bad, content)
    };
    view! { <For each=change key=|change| *change children=tick_box /> }.into_any()
}
