//! What the payer will authorize, in plain words.

use crate::domain::pricing::forecast::PlanPrice;
use leptos::prelude::*;

use crate::{
    domain::{
        invitations::{Offer, TOKEN_FIRST_PAYMENT_CENTAVOS},
        money::Money,
        pricing::Mode,
        time::Day,
    },
    ui::{components::*, i18n::*},
};

const CHARGES_SHOWN: usize = 3;

pub fn summary(offer: &Offer, plan_price: PlanPrice, offered_on: Day) -> AnyView {
    terms(
        t("O pagador autoriza no banco", "The payer authorizes at their bank"),
        offer,
        plan_price,
        offer.debit_days(offered_on, can()),
    )
}

pub fn terms(
    heading: &'static str,
    offer: &Offer,
    plan_price: PlanPrice,
    days: impl Iterator<Item = Day>,
) -> AnyView {
    let (amount, every) = (offer.amount, every(offer.frequency));
    let until =
        offer.last_date.map(|last| tf!(", até {last}", ", until {last}")).unwrap_or_default();
    let days: Vec<Day> =
        days.filter(|day| !plan_price.skipped.has(*day)).take(CHARGES_SHOWN).collect();
    let first_day = days.first().copied().unwrap_or(offer.first_date);
    let price = price_on(offer, plan_price, first_day);
    let by_price = days.chunk_by(|one, other| {
        price_on(offer, plan_price, *one) == price_on(offer, plan_price, *other)
    });
    let charges: Vec<String> = by_price
        .map(|same| {
            tf!(
                "{} em {}",
                "{} on {}",
                price_on(offer, plan_price, same[0]),
                super::super::i18n::days(same.iter().copied())
            )
        })
        .collect();
    let which = match plan_price.on(first_day) == (plan_price.now, plan_price.now) {
        true => t("no preço atual", "at the present price"),
        false => t("com o novo preço do plano", "with the plan's new price"),
    };
    let undiscounted = match plan_price.billed_by_panel && plan_price.discount.is_some() {
        true => t(" antes do desconto", " before the discount"),
        false => "",
    };
    let (terms, variable) = match offer.mode {
        Mode::Fixed => (
            tf!("Valor fixo de {amount}, {every}{until}", "A fixed {amount}, {every}{until}"),
            None,
        ),
        Mode::Variable => (
            tf!("{price} {every}{until}, {which}", "{price} {every}{until}, {which}"),
            Some(tf!(
                "Valor variável: acompanha o plano, com mínimo de {amount}{undiscounted}",
                "A variable amount: it follows the plan, with a minimum of {amount}{undiscounted}"
            )),
        ),
    };
    view! {
        <div class="summary accent">
            <small>{heading}</small>
            {noted(view! { <strong>{terms}</strong> }, variable)}
            {plan_price.discount.map(|discount| view! { <small>{tf!("Já com {}", "Including {}", discount_words(discount))}</small> })}
            {offer.first_payment.map(|fee| view! { <small>{tf!("{fee} de adesão, pagos ao autorizar", "{fee} as a first payment, on authorizing")}</small> })}
            {(!days.is_empty()).then(|| view! { <small>{tf!("Primeiras cobranças: {}", "First invoices: {}", charges.join("; "))}</small> })}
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

/// Both amounts, where a scheduled price may or may not reach that day.
pub fn price_on(offer: &Offer, plan_price: PlanPrice, due: Day) -> String {
    let (likely, other) = plan_price.of_offer(offer, due);
    if likely == other {
        likely.to_string()
    } else {
        tf!("{likely} ou {other}", "{likely} or {other}")
    }
}

/// For a subscription that has no authorization.
pub fn by_pix(offer: &Offer, plan_price: PlanPrice) -> AnyView {
    let plan_price = PlanPrice { billed_by_panel: true, ..plan_price };
    let price = |day: Day| {
        let usual = offer.price(plan_price.on(day).0);
        plan_price
            .discount
            .filter(|discount| discount.reaches(day))
            .map_or(usual, |discount| discount.reduction.taken_from(usual))
    };
    let days = offer
        .calendar()
        .starts_from(0)
        .filter(|day| !plan_price.skipped.has(*day))
        .take(CHARGES_SHOWN);
    let days: Vec<Day> = days.collect();
    let charges: Vec<String> =
        days.iter().map(|day| tf!("{} em {day}", "{} on {day}", price(*day))).collect();
    let is_free = plan_price.discount.is_some_and(|discount| discount.is_full_for_good());
    let how = match is_free {
        true => t(
            "Com bolsa integral, nada é cobrado, e não é preciso autorizar.",
            "With a full scholarship nothing is billed, and no authorization is needed.",
        ),
        false => t(
            "Cada cobrança sai dez dias antes do vencimento, por e-mail e no link do pagador, onde ele também pode autorizar o débito.",
            "Each invoice goes out ten days before it is due, by e-mail and on the payer's link, where they can also authorize debits.",
        ),
    };
    let fee = offer.first_payment.filter(|fee| fee.centavos() > TOKEN_FIRST_PAYMENT_CENTAVOS);
    view! {
        <div class="summary accent">
            <small>{t("Cobrança por Pix, sem autorização", "Collected by Pix, with no authorization")}</small>
            <strong>{format!("{} {}", price(days.first().copied().unwrap_or(offer.first_date)), every(offer.frequency))}</strong>
            {plan_price.discount.map(|discount| view! { <small>{tf!("Já com {}", "Including {}", discount_words(discount))}</small> })}
            {fee.map(|fee| view! { <small>{tf!("{fee} de adesão, com vencimento em {}", "{fee} as a joining fee, due on {}", offer.first_date)}</small> })}
            {(!is_free).then(|| view! { <small>{tf!("Primeiras cobranças: {}", "First invoices: {}", charges.join("; "))}</small> })}
            <small>{how}</small>
        </div>
    }
    .into_any()
}
