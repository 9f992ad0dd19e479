//! Both languages, side by side at the place of use, so that neither can be left out.

/// Like `format!`, with the Portuguese and the English template.
macro_rules! tf {
    ($portuguese:literal, $english:literal $(, $argument:expr)* $(,)?) => {
        match $crate::ui::i18n::language() {
            $crate::domain::language::Language::Portuguese => format!($portuguese $(, $argument)*),
            $crate::domain::language::Language::English => format!($english $(, $argument)*),
        }
    };
}

/// Like `t`, for a phrase whose only blank is the provider's name.
macro_rules! tp {
    ($portuguese:literal, $english:literal $(,)?) => {{
        static READINGS: $crate::ui::i18n::Readings = $crate::ui::i18n::Readings::new();
        READINGS.get(|| tf!($portuguese, $english))
    }};
}

mod audit_labels;
#[cfg(feature = "ssr")]
mod billing_names;
mod faults;
mod findings;
mod names;
mod problems;
mod provider;

pub use audit_labels::AuditLabel;
pub use faults::faults_by_column;
pub use names::*;
pub use provider::*;

use crate::domain::{
    language::{Language, Phrase},
    payers::Contact,
    pricing::discount::Discount,
    time::Day,
};

/// Something that has a name in each language.
pub trait Named {
    fn name(&self) -> &'static str;
}

/// Something that is told in a sentence.
pub trait Told {
    fn tell(&self) -> String;
}

/// Shown wherever the choice is made.
pub(crate) fn fixed_or_variable() -> &'static str {
    t(
        "Fixo: debita sempre o mesmo valor; cada reajuste pede nova autorização do pagador. Variável: acompanha o plano sem pedir de novo, mas falha se passar do valor máximo que o pagador escolhe no banco.",
        "Fixed: always debits the same amount, and each new price needs the payer to authorize again. Variable: follows the plan without asking again, but fails above the maximum that the payer sets at their bank.",
    )
}

pub fn t(portuguese: &'static str, english: &'static str) -> &'static str {
    Phrase(portuguese, english).say(language())
}

#[cfg(feature = "hydrate")]
static LANGUAGE: std::sync::OnceLock<Language> = std::sync::OnceLock::new();

/// Switching language reloads the page, so in the browser it is set once.
#[cfg(feature = "hydrate")]
pub fn set_language(language: Language) {
    LANGUAGE.get_or_init(|| language);
}

pub fn language() -> Language {
    #[cfg(feature = "hydrate")]
    return LANGUAGE.get().copied().unwrap_or_default();
    #[cfg(not(feature = "hydrate"))]
    leptos::prelude::use_context().unwrap_or_default()
}

/// For words said outside a page: by a command, or to a payer.
#[cfg(feature = "ssr")]
pub fn in_language<T>(language: Language, say: impl FnOnce() -> T) -> T {
    leptos::prelude::Owner::new().with(|| {
        leptos::prelude::provide_context(language);
        say()
    })
}

/// A value, or a dash where there is none.
pub fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or_else(|| "—".to_owned(), |value| value.to_string())
}

pub fn number(count: i64) -> String {
    crate::domain::money::group_thousands(count.unsigned_abs())
}

/// `a`, `a and b`, `a, b and c`.
pub fn list(items: &[String]) -> String {
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [rest @ .., last] => tf!("{} e {last}", "{} and {last}", rest.join(", ")),
    }
}

pub(crate) fn days(days: impl IntoIterator<Item = Day>) -> String {
    list(&days.into_iter().map(|day| day.to_string()).collect::<Vec<String>>())
}

pub(crate) fn day_count(count: i32) -> String {
    if count == 1 { t("1 dia", "1 day").into() } else { tf!("{count} dias", "{count} days") }
}

pub(crate) fn charge_count(count: i64) -> String {
    if count == 1 {
        t("1 cobrança", "1 invoice").into()
    } else {
        tf!("{} cobranças", "{} invoices", number(count))
    }
}

/// Whichever of the e-mail and the phone are known.
pub(crate) fn contact_line(contact: &Contact) -> Vec<String> {
    contact
        .email
        .clone()
        .into_iter()
        .chain(contact.phone.as_ref().map(ToString::to_string))
        .collect()
}

/// Like `20%, até 10/06/2027`.
pub(crate) fn discount_words(discount: Discount) -> String {
    let what = match discount.reduction.is_full() {
        true => t("bolsa integral", "a full scholarship").to_owned(),
        false => tf!("desconto de {}", "a discount of {}", discount.reduction),
    };
    discount.until.map_or(what.clone(), |until| tf!("{what} até {until}", "{what} until {until}"))
}

pub use crate::compat::ui_i18n::*;
