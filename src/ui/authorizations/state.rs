//! Where an authorization stands, and what it pays.

use crate::domain::money::Money;
use leptos::prelude::*;

use crate::{
    domain::{
        authorizations::{Authorization, AuthorizationState},
        payers::PayerState,
        pricing::Mode,
    },
    ui::{components::*, i18n::*, live::Live},
};

/// A live one shows that it is paused or ending in place of its state, and any shows a debt first.
pub fn badges(own: &Authorization) -> AnyView {
    let (today, is_live) = (Live::current().now().day(), own.state == AuthorizationState::Live);
    let overdue = (is_live && own.is_overdue(today)).then(|| PayerState::Overdue.badge());
    let state = match own.pauses.leaves_on.filter(|_| is_live) {
        Some(day) => Some(badge(Tone::Warning, tf!("Cancela em {day}", "Cancels on {day}"))),
        None if own.is_paused(today) => Some(PayerState::Paused.badge()),
        None => overdue.is_none().then(|| own.state.badge()),
    };
    view! { {overdue} " " {state} }.into_any()
}

/// `amount`, with the minimum that was authorized in small print.
pub fn price(own: &Authorization, amount: Option<Money>) -> (String, Option<String>) {
    let minimum = own.particulars.amount.filter(|_| own.mode == Some(Mode::Variable));
    match minimum {
        Some(minimum) if own.can_be_priced() && !own.state.has_ended() => {
            (or_dash(amount), Some(tf!("mínimo {minimum}", "minimum {minimum}")))
        }
        Some(minimum) => (minimum.to_string(), Some(t("no mínimo", "at least").into())),
        None => (or_dash(own.particulars.amount), None),
    }
}
