use leptos::prelude::*;

use crate::{
    domain::{
        form::{Fault, Field},
        money::Money,
        pricing::is_drastic,
    },
    ui::{components::*, i18n::*},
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

/// A box to tick once the server has questioned a split. Each amount left gets a new, unticked one.
pub fn split_confirmation(form: FormState) -> AnyView {
    let questioned =
        Memo::new(move |earlier: Option<&Option<Money>>| match form.fault(Field::ConfirmSplit) {
            Some(Fault::SplitLeavesLittle(left)) => Some(left),
            _ => earlier.copied().flatten(),
        });
    let tick_box = |left: Money| {
        let content = view! {
            <p>{Fault::SplitLeavesLittle(left).tell()}</p>
            <label class="confirm">
                <input type="checkbox" name=Field::ConfirmSplit.input_name() value=left.centavos().to_string() />
                {tf!("Confirmo que a tarifa da conta cabe em {left}", "I confirm that the account's fee fits in {left}")}
            </label>
        };
        note(Tone::Warning, content)
    };
    view! { <For each=move || questioned.get() key=|left| *left children=tick_box /> }.into_any()
}
