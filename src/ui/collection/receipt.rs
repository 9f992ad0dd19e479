//! The receipt for what an invoice was paid, made to be printed.

use crate::{
    domain::{accounts::Role, merchant::Merchant},
    ui::{server::caller, settings::merchant::letterhead},
    workflows::merchant,
};
use leptos::prelude::*;

use super::{InvoiceView, load_invoice};
use crate::{
    domain::{
        invoices::{InvoiceKind, Method},
        ledger::Receivable,
        money::Money,
        problem::Problem,
        status::Environment,
    },
    ui::{components::*, context::Page, i18n::*, url_state::charge_page},
};

pub async fn receipt_page(id: String) -> AnyView {
    let paid = async {
        let view =
            Some(load_invoice(&id).await?).filter(|view| view.debt.receipted().next().is_some());
        Ok((view.ok_or(Problem::NotFound)?, merchant::load(&caller(Role::Viewer)?.0).await?))
    };
    or_failure(paid.await, content)
}

fn content((view, merchant): (InvoiceView, Merchant)) -> AnyView {
    let payer = view
        .payer_name()
        .map(|name| (name, view.payer.as_ref().map(|payer| payer.document.to_string())));
    view! {
        <div class="heading">
            <a class="parent" href=charge_page(view.debt.invoice.number())>{icon(icons::LuChevronLeft)} {t("Cobrança", "Invoice")}</a>
            <div class="actions">{print_button()}</div>
        </div>
        <article class="card receipt fields">{body(&view.debt, payer, (&merchant, Page::current().environment()))}</article>
    }
    .into_html()
}

/// `payer` is their name and document, where the reader may see those.
pub fn body(
    paid: &Receivable,
    payer: Option<(String, Option<String>)>,
    (merchant, environment): (&Merchant, Environment),
) -> AnyView {
    let (invoice, now, returned) = (&paid.invoice, paid.now, paid.returned());
    let period = match (invoice.cycle.zip(invoice.cycle_end), invoice.kind) {
        (Some((first, last)), _) => tf!("Período de {first} a {last}", "From {first} to {last}"),
        (None, InvoiceKind::JoiningFee) => t("Adesão", "First payment").into(),
        (None, _) => tf!("Vencimento em {}", "Due on {}", invoice.due),
    };
    let name = |method: Method| {
        if method == Method::Cash {
            t("Pago diretamente à empresa", "Paid directly to the company")
        } else {
            method.name()
        }
    };
    let methods: std::collections::BTreeSet<&str> =
        paid.receipted().map(|payment| name(payment.method)).collect();
    let dates: std::collections::BTreeSet<_> =
        paid.receipted().map(|payment| payment.day).collect();
    let is_by_its_charge = paid.receipted().any(|payment| {
        payment.charge_id.is_some() && (payment.method == Method::Debit || invoice.cycle.is_none())
    });
    let end_to_end = paid
        .charge
        .as_ref()
        .and_then(|charge| charge.status().end_to_end.clone())
        .filter(|_| is_by_its_charge);
    let unpaid = invoice.balance + invoice.written_off;
    let description = match merchant.fee_title().filter(|_| invoice.cycle.is_some()) {
        Some(fee) => format!("{fee} · {}", or_dash(paid.plan_title())),
        None => or_dash(paid.plan_title()),
    };
    view! {
        {letterhead(merchant)}
        <h1>{tf!("Recibo nº {}", "Receipt no. {}", invoice.receipt_number())}</h1>
        <strong>{or_dash(invoice.amount.map(|_| invoice.paid + returned))}</strong>
        {environment.is_rehearsal().then(|| note(Tone::Warning, t("Ambiente de teste: nenhum dinheiro foi pago.", "A test environment: no money was paid.")))}
        {(returned > Money::ZERO).then(|| note(Tone::Warning, tf!("{returned} deste valor foram estornados.", "{returned} of this amount has been refunded.")))}
        {(unpaid > Money::ZERO).then(|| note(Tone::Warning, tf!("Pagamento parcial: faltam {unpaid}.", "A part payment: {unpaid} is unpaid.")))}
        <dl class="facts">
            {payer.map(|(name, document)| fact(t("Recebido de", "Received from"), noted(name, document)))}
            {fact(t("Descrição", "Description"), noted(description, Some(period)))}
            {paid.beneficiary.clone().map(|name| fact(t("Referente a", "For"), name))}
            {paid.reference.clone().map(|reference| fact(t("Referência", "Reference"), reference))}
            {fact(t("Pago em", "Paid on"), days(dates))}
            {fact(t("Forma de pagamento", "Method"), Vec::from_iter(methods).join(", "))}
            {(invoice.late_fees > Money::ZERO).then(|| fact(t("Inclui multa e juros de", "Includes a fine and interest of"), invoice.late_fees.to_string()))}
            {end_to_end.map(|id| fact(t("Código do Pix", "End-to-end id"), view! { <code>{id}</code> }))}
        </dl>
        <small>{tf!("Este recibo não é nota fiscal e não a substitui. Emitido em {now}.", "This receipt is not a tax invoice (nota fiscal), and does not replace one. Issued on {now}.")}</small>
    }
    .into_html()
}
