//! A payer's or an authorization's history, with one line for each invoice.

use std::{cmp::Reverse, collections::BTreeMap};

use leptos::prelude::*;

use super::state_badge;
use crate::{
    domain::{
        authorizations::timeline::{Entry, Happening},
        changes::Intent,
        ids::{ChargeId, InvoiceId},
        invoices::{Invoice, InvoiceKind},
        ledger::Ledger,
        time::Moment,
    },
    ui::{components::*, i18n::*, live::Live, url_state::charge_page},
};

const LINES_SHOWN: usize = 12;

/// `entries` are newest first. Those about one of `invoices` open under its line, and e-mails under one of their own.
pub fn history(ledger: &Ledger, invoices: &[&Invoice], entries: Vec<Entry>) -> AnyView {
    let (mut steps, mut messages): (BTreeMap<InvoiceId, Vec<Entry>>, Vec<Entry>) =
        Default::default();
    let mut lines: Vec<(Moment, AnyView)> = Vec::new();
    for entry in entries {
        match invoices.iter().find(|invoice| is_about(ledger, invoice, &entry)) {
            Some(invoice) => steps.entry(invoice.id).or_default().push(entry),
            None if matches!(entry.what, Happening::Message(..)) => messages.push(entry),
            None => lines.push((entry.at, timeline_item(entry))),
        }
    }
    let (now, mut tokens): (Moment, Vec<AnyView>) = (Live::current().now(), Vec::new());
    for invoice in invoices {
        let line = invoice_line(invoice, steps.remove(&invoice.id).unwrap_or_default());
        match invoice.is_token() {
            true => tokens.push(line),
            false => lines.push((invoice.due.at_hour(12).min(now), line)),
        }
    }
    lines.sort_by_key(|(at, _)| Reverse(*at));
    let mut lines: Vec<AnyView> = lines.into_iter().map(|(_, line)| line).collect();
    let mut earlier = lines.split_off(LINES_SHOWN.min(lines.len()));
    earlier.append(&mut tokens);
    let messages = (!messages.is_empty()).then(|| view! {
        <details class="more older"><summary>{format!("E-mails ({})", messages.len())}</summary> {timeline(messages)}</details>
    });
    view! {
        <ol class="timeline">{lines}</ol>
        {(!earlier.is_empty()).then(|| older(view! { <ol class="timeline">{earlier}</ol> }.into_html()))}
        {messages}
    }
    .into_html()
}

fn is_about(ledger: &Ledger, invoice: &Invoice, entry: &Entry) -> bool {
    let is_its_charge = |id: ChargeId| {
        id == invoice.number()
            || ledger.charge(id).is_some_and(|(_, charge)| charge.invoice_id == Some(invoice.id))
    };
    match &entry.what {
        Happening::Charge { id, .. } => is_its_charge(*id),
        Happening::Change(change) => match change.intent {
            Intent::Bill { cycle, .. } => {
                invoice.cycle == Some(cycle)
                    && invoice.authorization_id == change.subject.authorization_id
            }
            _ => change.subject.charge_id.is_some_and(is_its_charge),
        },
        _ => false,
    }
}

fn invoice_line(invoice: &Invoice, steps: Vec<Entry>) -> AnyView {
    let name = match invoice.kind {
        InvoiceKind::JoiningFee => t("Adesão", "Joining fee").to_owned(),
        _ => tf!("Cobrança de {}", "Invoice of {}", invoice.due),
    };
    view! {
        <li class="plain" data-row=invoice.id.to_string()>
            <details>
                <summary>{format!("{name} · {} ", or_dash(invoice.amount))} {state_badge(invoice)}</summary>
                {(!steps.is_empty()).then(|| timeline(steps))}
                <a class="onward" href=charge_page(invoice.number())>{t("Ver cobrança", "View invoice")}</a>
            </details>
        </li>
    }
    .into_html()
}
