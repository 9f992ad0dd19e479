//! The rows that are read off a ledger: payers, subscriptions and invoices.

use super::{Cell, date, money, plain, text, word};
use crate::domain::collection::Collection;
use crate::{
    domain::{
        ledger::{Ledger, owed, paid_until},
        payers::Payer,
        subscriptions::Subscription,
        time::Moment,
    },
    store::invoices::list::ListedInvoice,
};

pub fn payer_cells(payer: Payer, ledger: &Ledger, now: Moment) -> Vec<Cell> {
    let next = ledger.next_debit(now);
    vec![
        plain(Some(payer.id)),
        text(payer.name),
        text(Some(payer.document.to_string())),
        text(payer.contact.email),
        plain(payer.contact.phone),
        word(Some(ledger.payer_state(now.day()))),
        text(Some(ledger.plan_titles().join(", "))),
        date(paid_until(ledger.invoices.iter())),
        date(next.map(|next| next.day)),
        money(next.and_then(|next| next.amount)),
        money(Some(owed(ledger.overdue()))),
        plain(Some(ledger.overdue().count())),
        date(ledger.overdue().next().map(|oldest| oldest.due)),
    ]
}

pub fn subscription_cells(ledger: &Ledger, subscription: &Subscription, now: Moment) -> Vec<Cell> {
    let (latest, invoices) = (subscription.latest(), ledger.invoices_of(subscription.id));
    let discount = subscription.discount_from(now.day());
    let (terms, next) =
        (latest.terms().clone(), subscription.next_debits(now, 1).pop().map(|debit| debit.cycle));
    vec![
        plain(Some(subscription.id)),
        text(terms.payer_name),
        text(terms.payer_document.map(|document| document.to_string())),
        text(latest.authorization.plan_title.clone()),
        text(terms.plan_provider_id),
        text(subscription.beneficiary.clone()),
        text(subscription.reference().map(str::to_owned)),
        word(Some(subscription.state(now.day()))),
        word(latest.authorization.mode),
        money(subscription.usual_price(latest, now.day())),
        word(terms.frequency),
        text(subscription.current(now.day()).authorization.id_rec.clone()),
        date(paid_until(invoices.clone())),
        money(Some(owed(invoices))),
        date(next.map(|cycle| cycle.due)),
        money(next.and_then(|cycle| cycle.amount)),
        date(subscription.leaves_on()),
        plain(Some(if subscription.collection() == Collection::Pix { "pix" } else { "débito" })),
        text(discount.map(|one| one.reduction.to_string())),
        date(discount.and_then(|one| one.until)),
    ]
}

pub fn invoice_cells(row: ListedInvoice) -> Vec<Cell> {
    let invoice = row.invoice;
    let mut cells = vec![
        plain(Some(invoice.id)),
        plain(invoice.subscription_id),
        text(row.payer_name),
        text(row.payer_document.map(|document| document.to_string())),
        text(invoice.description.or(row.plan_title)),
        text(row.beneficiary),
        text(row.reference),
        date(invoice.cycle),
        date(invoice.cycle_end),
        date(Some(invoice.due)),
        money(invoice.amount),
    ];
    cells.extend(
        [invoice.late_fees, invoice.paid, invoice.waived, invoice.written_off, invoice.balance]
            .map(|amount| money(Some(amount))),
    );
    cells.extend([word(Some(invoice.state)), date(invoice.paid_on), plain(invoice.charge_id)]);
    cells
}
