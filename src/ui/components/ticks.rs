//! Ticking rows of a list, to act on them together. It is a plain form, so it works without scripts.

use crate::ui::components::IntoHtml;
use leptos::prelude::*;

use super::{icon, icons};
use crate::{
    domain::{accounts::Role, bulk::BulkKind},
    ui::{context::may, i18n::*, url_state::UrlState},
};

pub const TICKED_PATH: &str = "/bulk/ticked";
/// The id of the form that a list's boxes belong to.
const FORM: &str = "ticked";

/// `browser::buttons` works its box.
pub fn tick_heading() -> Option<AnyView> {
    let label = t("Marcar todas as linhas desta página", "Tick every row on this page");
    may(Role::Operator).then(|| view! {
        <th class="tick"><span class="unseen">{t("Marcar", "Tick")}</span><label class="needs-script"><input type="checkbox" data-tick-all aria-label=label /></label></th>
    }.into_html())
}

/// `name` says whose row it is.
pub fn tick(id: String, name: &str) -> Option<AnyView> {
    let label = tf!("Marcar {name}", "Tick {name}");
    may(Role::Operator).then(|| view! {
        <td class="tick"><label><input type="checkbox" name="row" form=FORM value=id aria-label=label /></label></td>
    }.into_html())
}

/// Each action opens its dialog, for the ticked rows or for all under the filter.
pub fn tick_menu(kinds: &[BulkKind]) -> Option<AnyView> {
    let button =
        |kind: &BulkKind| view! { <button name="action" value=kind.code()>{kind.name()}</button> };
    may(Role::Operator).then(|| {
        view! {
        <details class="menu ticked" name="menu">
            <summary class="button">{t("Em lote", "In bulk")} {icon(icons::LuChevronDown)}</summary>
            <div class="popover">
                <form id=FORM class="inline" method="post" action=TICKED_PATH>
                    <input type="hidden" name="list" value=UrlState::current().address() />
                    {kinds.iter().map(button).collect_view()}
                </form>
            </div>
        </details>
    }.into_html()
    })
}
