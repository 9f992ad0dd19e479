//! What is owed and what was paid, as a payer's own page and a subscription's link both show it.

use crate::ui::components::IntoHtml;
use leptos::prelude::*;

use crate::{
    domain::{invoices::InvoiceKind, ledger::Receivable, merchant::Merchant, money::Money},
    ui::{
        components::{Tone, note, noted},
        i18n::*,
        pay,
    },
};

/// One button pays all that can be paid. `path` is the page's own.
pub fn debts(
    all: &[Receivable],
    (path, lacks_email): (&str, bool),
    merchant: &Merchant,
) -> AnyView {
    let payable: Vec<Money> = all.iter().filter_map(|debt| debt.payable().ok()).collect();
    let has_several = payable.len() > 1;
    let together = has_several.then(|| {
        let label = tf!("Pagar as {} em um só Pix: {}", "Pay all {} with one Pix: {}", payable.len(), payable.iter().copied().sum::<Money>());
        view! { <form method="post" action=format!("{path}/debts") class="fields">{lacks_email.then(pay::email_input)} <button class="button primary">{label}</button></form> }
    });
    let rows = all.iter().map(|debt| view! { {described(debt, merchant)} {action(debt, (path, lacks_email), has_several)} }).collect_view();
    view! { {rows} {together} }.into_html()
}

fn described(debt: &Receivable, merchant: &Merchant) -> AnyView {
    let (invoice, amount) = (&debt.invoice, or_dash(debt.invoice.amount_due()));
    let headline = match merchant.fee_title().filter(|_| invoice.cycle.is_some()) {
        Some(fee) => tf!("{fee} de {amount} a pagar", "{fee} of {amount} unpaid"),
        None => tf!("{amount} a pagar", "{amount} unpaid"),
    };
    let joining = (invoice.kind == InvoiceKind::JoiningFee).then(|| t("Adesão. ", "Joining fee. "));
    note(
        Tone::Warning,
        view! { <strong>{headline}</strong> {debt.title().map(|title| title + ". ")} {joining} {tf!("Vencimento em {}.", "Due on {}.", invoice.due)} },
    )
}

fn action(debt: &Receivable, (path, lacks_email): (&str, bool), has_several: bool) -> AnyView {
    let (label, class) = match has_several {
        true => (t("Pagar só esta", "Pay only this one"), "link"),
        false => (t("Pagar com Pix", "Pay by Pix"), "button primary"),
    };
    match (debt.payable(), debt.provider_link().map(str::to_owned)) {
        (Ok(_), Some(link)) => view! { <a class=class href=link rel="noreferrer">{label}</a> }.into_html(),
        (Ok(_), None) if debt.needs_checkout() => view! {
            <form method="post" action=format!("{path}/debts/{}", debt.invoice.id) class="fields">
                {lacks_email.then(pay::email_input)}
                <button class=class>{label}</button>
            </form>
        }.into_html(),
        _ if debt.debit_may_run => view! {
            <small>{t("O débito pode ser tentado de novo. Deixe saldo na conta, e não pague de outra forma por enquanto.", "The debit may be tried again. Keep funds in the account, and do not pay another way yet.")}</small>
        }.into_html(),
        _ => view! { <small>{t("Fale com a empresa sobre esta cobrança.", "Contact the company about this invoice.")}</small> }.into_html(),
    }
}

/// A row of a list. `title` says what it was for, where a page has several subscriptions.
pub fn payment(paid: &Receivable, path: &str, title: Option<String>) -> AnyView {
    let day = or_dash(paid.receipted().map(|payment| payment.day).max());
    let refunded = Some(paid.returned())
        .filter(|amount| *amount > Money::ZERO)
        .map(|amount| tf!("{amount} estornados", "{amount} refunded"));
    let about: Vec<String> =
        [Some(day.clone()), title.clone(), refunded].into_iter().flatten().collect();
    let label = tf!("Recibo de {day}", "Receipt of {day}")
        + &title.map(|title| format!(", {title}")).unwrap_or_default();
    view! {
        <li>
            <div>{noted((paid.invoice.paid + paid.returned()).to_string(), Some(about.join(" · ")))}</div>
            <a class="link" href=format!("{path}/receipts/{}", paid.invoice.id) aria-label=label>{t("Recibo", "Receipt")}</a>
        </li>
    }.into_html()
}
