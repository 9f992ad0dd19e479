//! Collecting an unpaid invoice, and the receipt for a paid one.

mod api;
mod credit;
pub mod debt_page;
mod outside;
mod pix;
pub(super) mod receipt;
mod waiver;

use leptos::prelude::*;

pub use self::{
    api::{InvoiceView, load_invoice},
    credit::{credit_action, credit_dialog, credit_table},
    outside::{outside_dialog, undo_outside_dialog},
    pix::{all_dialog, pix_dialog},
    receipt::receipt_page,
    waiver::waiver_dialog,
};
use super::{components::*, context::may, i18n::*};
use crate::domain::{accounts::Role, ids::ChargeId, invoices::Method, money::Money};

pub fn debt_actions(id: ChargeId, class: &'static str) -> Option<AnyView> {
    may(Role::Operator).then(|| {
        view! {
            <DialogLink dialog="collect" id=id.to_string() class>{t("Cobrar por Pix", "Collect by Pix")}</DialogLink>
            <DialogLink dialog="receive-outside" id=id.to_string() class>{t("Baixa manual", "Manual payment")}</DialogLink>
        }
        .into_html()
    })
}

/// For an invoice's own page.
pub fn actions(InvoiceView { ledger, debt, .. }: &InvoiceView) -> AnyView {
    let (invoice, id) = (&debt.invoice, debt.invoice.number());
    let has_cash = debt.payments.iter().any(|(payment, _)| payment.method == Method::Cash);
    view! {
        {debt_actions(id, "button").filter(|_| invoice.is_unpaid)}
        {credit_action(id, "button").filter(|_| invoice.is_unpaid && ledger.credit() > Money::ZERO)}
        {(has_cash && may(Role::Operator)).then(|| view! { <DialogLink dialog="undo-outside" id=id.to_string()>{t("Desfazer baixa", "Undo receipt")}</DialogLink> })}
        {waiver::waiver_actions(invoice)}
        {debt.receipted().next().map(|_| view! { <a class="button" href=format!("/receipts/{id}")>{t("Recibo", "Receipt")}</a> })}
    }
    .into_html()
}
