//! Collecting a failed charge, and the receipt for a paid one.

mod api;
pub mod debt_page;
mod outside;
mod pix;
pub(super) mod receipt;

pub use api::load_collectible;
use leptos::prelude::*;
pub use outside::{outside_dialog, undo_outside_dialog};
pub use pix::pix_dialog;
pub use receipt::receipt_page;

use super::{components::*, context::may, i18n::*};
use crate::domain::{
    accounts::Role, charges::ChargeState, collection::Collectible, ids::ChargeId,
    reasons::PAID_IN_CASH, reports::Settlement,
};

pub fn debt_actions(id: ChargeId, class: &'static str) -> Option<AnyView> {
    may(Role::Operator).then(|| {
        view! {
            <DialogLink dialog="collect" id=id.to_string() class>{t("Cobrar por Pix", "Collect by Pix")}</DialogLink>
            <DialogLink dialog="receive-outside" id=id.to_string() class>{t("Recebido por fora", "Received outside")}</DialogLink>
        }
        .into_any()
    })
}

/// For a charge's own page.
pub fn actions(
    Collectible { charge, is_unpaid, .. }: &Collectible,
    settlement: &Settlement,
) -> AnyView {
    let (id, standing) = (charge.id, &charge.standing);
    let is_in_cash = standing.has_reason(PAID_IN_CASH) || settlement.note.is_some();
    view! {
        {debt_actions(id, "button").filter(|_| *is_unpaid)}
        {(is_in_cash && may(Role::Operator)).then(|| view! {
            <DialogLink dialog="undo-outside" id=id.to_string()>{t("Desfazer recebimento", "Undo receipt")}</DialogLink>
        })}
        {(standing.state == ChargeState::Paid).then(|| view! { <a class="button" href=format!("/receipts/{id}")>{t("Recibo", "Receipt")}</a> })}
    }
    .into_any()
}
