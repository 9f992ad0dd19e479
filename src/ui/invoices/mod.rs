//! Cobranças: what is owed, each with its payments and its debit inside.

mod history;
mod list;
mod new;
mod page;

use crate::domain::invoices::Method;
use leptos::prelude::*;

pub use self::{
    history::history,
    list::{list_page, own_table},
    new::new_dialog,
    page::page,
};
use super::{components::*, i18n::*};
use crate::domain::{
    invoices::{Invoice, InvoiceKind, InvoiceState, Waiver},
    money::Money,
};

fn state_badge(invoice: &Invoice) -> AnyView {
    match (invoice.state, invoice.waiver) {
        (InvoiceState::Waived, Some(Waiver::Returned)) => {
            badge(Tone::Plain, t("Estornada", "Refunded"))
        }
        (InvoiceState::Waived, Some(Waiver::Undecided)) => {
            badge(Tone::Warning, t("Valor devolvido", "Money went back"))
        }
        (InvoiceState::Open, _) if invoice.due <= super::live::Live::current().now().day() => {
            badge(Tone::Info, t("A pagar", "Unpaid"))
        }
        (state, _) => state.badge(),
    }
}

/// The one thing worth knowing of its money, beyond the state.
fn detail(invoice: &Invoice) -> Option<String> {
    match invoice.waiver {
        _ if invoice.paid > Money::ZERO && invoice.balance > Money::ZERO => {
            Some(tf!("Faltam {}", "{} left", invoice.balance))
        }
        _ if invoice.written_off > Money::ZERO => invoice.write_off_reason.clone(),
        Some(Waiver::Returned) => Some(tf!("{} em estornos", "{} in refunds", invoice.waived)),
        Some(Waiver::ByStaff) => Some(tf!("{} dispensados", "{} waived", invoice.waived)),
        Some(waiver) => Some(waiver.name().into()),
        None if invoice.late_fees > Money::ZERO => {
            Some(tf!("Mais {} de multa e juros", "Plus {} of fine and interest", invoice.late_fees))
        }
        None if invoice.settled_by == Some(Method::Cash)
            || invoice.settled_by.is_some() && invoice.charge_id.is_some() =>
        {
            Some(t("Paga por outro meio", "Paid by other means").into())
        }
        None if invoice.kind == InvoiceKind::JoiningFee => {
            Some(t("Adesão", "First payment").into())
        }
        None if invoice.kind == InvoiceKind::OneOff => {
            Some(t("Cobrança avulsa", "One-off invoice").into())
        }
        None if invoice.is_by_pix => Some(t("Cobrada por Pix", "Collected by Pix").into()),
        None if invoice.charge_id.is_none() && invoice.is_outstanding() => {
            Some(t("Nenhum débito foi agendado", "No debit was scheduled").into())
        }
        None => None,
    }
}
