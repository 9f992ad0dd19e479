//! What the payer will authorize, in plain words.

use leptos::prelude::*;

use crate::{
    domain::{invitations::Offer, money::Money, pricing::Mode, time::Day},
    ui::{components::*, i18n::*},
};

const CHARGES_SHOWN: usize = 3;

pub fn summary(offer: &Offer, plan_amount: Option<Money>, offered_on: Day) -> AnyView {
    terms(
        t("O pagador autoriza no banco", "The payer authorizes at their bank"),
        offer,
        plan_amount,
        offer.debit_days(offered_on, can()),
    )
}

pub fn terms(
    heading: &'static str,
    offer: &Offer,
    plan_amount: Option<Money>,
    days: impl Iterator<Item = Day>,
) -> AnyView {
    let (amount, every) = (offer.amount, every(offer.frequency));
    let until =
        offer.last_date.map(|last| tf!(", até {last}", ", until {last}")).unwrap_or_default();
    let days: Vec<String> = days.take(CHARGES_SHOWN).map(|day| day.to_string()).collect();
    let price = offer.price(plan_amount);
    let (terms, variable) = match offer.mode {
        Mode::Fixed => (
            tf!("Valor fixo de {amount}, {every}{until}", "A fixed {amount}, {every}{until}"),
            None,
        ),
        Mode::Variable => (
            tf!(
                "{price} {every}{until}, no preço atual",
                "{price} {every}{until}, at the present price"
            ),
            Some(tf!(
                "Valor variável: acompanha o plano, com mínimo de {amount}",
                "A variable amount: it follows the plan, with a minimum of {amount}"
            )),
        ),
    };
    view! {
        <div class="summary accent">
            <small>{heading}</small>
            {noted(view! { <strong>{terms}</strong> }, variable)}
            {offer.first_payment.map(|fee| view! { <small>{tf!("{fee} de adesão, pagos ao autorizar", "{fee} as a first payment, on authorizing")}</small> })}
            {(!days.is_empty()).then(|| view! { <small>{tf!("Primeiras cobranças: {price} em {}", "First charges: {price} on {}", list(&days))}</small> })}
        </div>
    }
    .into_any()
}

pub fn warnings(offer: &Offer, plan_amount: Option<Money>, today: Day) -> AnyView {
    offer
        .warnings(plan_amount, today, can())
        .into_iter()
        .map(|warning| note(Tone::Warning, warning.tell()))
        .collect_view()
        .into_any()
}
