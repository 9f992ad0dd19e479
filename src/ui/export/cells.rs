//! What a cell of an exported list holds, and how CSV spells it.

use crate::{
    domain::{money::Money, time::Day},
    ui::i18n::Named,
};

pub(crate) enum Cell {
    Day(Option<Day>),
    Money(Option<Money>),
    /// Someone else's words.
    Text(Option<String>),
    /// The panel's own: an id, a count or the name of a state.
    Plain(String),
}

impl Cell {
    pub(super) fn in_csv(self) -> String {
        match self {
            Self::Day(day) => day.map(|day| day.to_string()).unwrap_or_default(),
            Self::Money(amount) => amount
                .map(|amount| format!("{:.2}", amount.reais()).replace('.', ","))
                .unwrap_or_default(),
            Self::Text(value) => guarded(value),
            Self::Plain(value) => value,
        }
    }
}

pub(in crate::ui) fn plain(value: Option<impl ToString>) -> Cell {
    Cell::Plain(value.map(|value| value.to_string()).unwrap_or_default())
}

pub(in crate::ui) fn word(value: Option<impl Named>) -> Cell {
    plain(value.map(|value| value.name()))
}

pub(in crate::ui) fn date(day: Option<Day>) -> Cell {
    Cell::Day(day)
}

pub(in crate::ui) fn money(amount: Option<Money>) -> Cell {
    Cell::Money(amount)
}

pub(in crate::ui) fn text(value: Option<String>) -> Cell {
    Cell::Text(value)
}

/// Someone else's text. An apostrophe goes before whatever a spreadsheet would take for a formula,
/// a number or a date. A punctuated CPF or CNPJ is none of those, and keeps its zeros as it is.
pub(in crate::ui) fn guarded(value: Option<String>) -> String {
    // Where commas separate cells, one of these could start a new cell or row.
    let value = value
        .unwrap_or_default()
        .replace(['\t', '\r', '\n'], " ")
        .replace(",=", ", =")
        .replace(",+", ", +")
        .replace(",@", ", @")
        .replace(",-", ", -");
    let is_formula = value.trim_start().starts_with(['=', '+', '-', '@']);
    let is_document = value.matches('.').count() == 2 && value.contains('-');
    let is_numeric = value.starts_with(|c: char| c.is_ascii_digit())
        && value.chars().all(|c| c.is_ascii_digit() || ".,/-:eE ".contains(c));
    if is_formula || (is_numeric && !is_document) { format!("'{value}") } else { value }
}
