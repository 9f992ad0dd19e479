//! Relatórios: a month's money, and how it compares with the provider's statement.

pub(super) mod accounting_file;
mod closing;
mod movements;
mod owed;
mod page;
mod reconciliation;
mod revenue;
pub mod statement_file;

pub use closing::{close_dialog, reopen_dialog};
use leptos::prelude::*;
pub use movements::movements_page;
pub use owed::owed_page;
pub use page::page;
pub use revenue::revenue_page;

use super::{components::*, context::may, i18n::*, live::Live, url_state::page_query};
use crate::domain::{accounts::Role, query::Query, reports::Month};

/// The month that the address names, and a warning if it names something else.
fn chosen_month() -> (Month, Option<AnyView>) {
    let (query, today) = (page_query(), Live::current().now().day());
    let month = Month::in_query(&query, today);
    let typed = query.get("month").unwrap_or_default();
    let warning = tf!(
        "“{typed}” não é um mês, e foi ignorado. Use a forma 2027-03.",
        "“{typed}” is not a month, and was ignored. Use the form 2027-03."
    );
    (
        month.unwrap_or(Month::of(today)),
        month.is_none().then(|| {
            view! { <div class="banners">{note(Tone::Warning, warning)}</div> }.into_html()
        }),
    )
}

fn in_month(month: Month) -> Query {
    Query::default().with("month", month)
}

fn downloads(query: Query) -> Option<AnyView> {
    let link = |extension: &str, name: &'static str| {
        view! { <a class="button" href=query.on(&format!("/export/statement.{extension}")) download>{icon(icons::LuDownload)} {name}</a> }
    };
    let whole = ["kind", "plan", "day"].iter().all(|name| query.get(name).is_none());
    let accounting = whole.then(|| view! { <a class="button" href=query.on("/export/accounting.xlsx") download>{icon(icons::LuDownload)} {t("Arquivo do contador", "Accountant's file")}</a> });
    may(Role::Accountant).then(|| view! { {accounting} {link("csv", t("Extrato em CSV", "Statement as CSV"))} {link("xlsx", t("Extrato em Excel", "Statement for Excel"))} }.into_html())
}

fn back_to_report(month: Month) -> AnyView {
    view! { <a class="parent" href=in_month(month).on("/reports")>{icon(icons::LuChevronLeft)} {t("Relatórios", "Reports")}</a> }.into_html()
}
