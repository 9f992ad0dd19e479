//! A paid charge's receipt, made to be printed.

use leptos::prelude::*;

use super::api::load_collectible;
use crate::{
    domain::{
        charges::ChargeState, collection::Collectible, money::Money, problem::Problem,
        reasons::PAID_IN_CASH, reports::Settlement, status::Environment,
    },
    ui::{components::*, context::Page, i18n::*, url_state::charge_page},
};

pub async fn receipt_page(id: String) -> AnyView {
    let paid = load_collectible(&id).await.and_then(|found| {
        (found.0.charge.standing.state == ChargeState::Paid)
            .then_some(found)
            .ok_or(Problem::NotFound)
    });
    or_failure(paid, content)
}

fn content((paid, settlement): (Collectible, Settlement)) -> AnyView {
    let merchant = Page::current().boot.read_value().merchant.clone();
    view! {
        <div class="heading">
            <a class="parent" href=charge_page(paid.charge.id)>{icon(icons::LuChevronLeft)} {t("Cobrança", "Charge")}</a>
            <div class="actions">{print_button()}</div>
        </div>
        <article class="card receipt fields"><small>{merchant}</small> {body(paid, settlement, Page::current().environment())}</article>
    }
    .into_any()
}

/// It names the payer only if the charge does.
pub fn body(
    Collectible { charge, authorization, now, .. }: Collectible,
    settlement: Settlement,
    environment: Environment,
) -> AnyView {
    let (standing, terms) = (charge.standing.clone(), authorization.particulars);
    let is_in_cash = standing.has_reason(PAID_IN_CASH);
    let paid = settlement.amount_paid(&charge);
    let period = match (standing.cycle, terms.calendar()) {
        (Some(cycle), Some(calendar)) => tf!(
            "Período de {cycle} a {}",
            "From {cycle} to {}",
            calendar.next_start(cycle).plus_days(-1)
        ),
        (Some(_), None) => tf!("Vencimento em {}", "Due on {}", standing.due),
        (None, _) => t("Adesão", "First payment").into(),
    };
    // Until its attempts are read again, only the day tells a payment by link from a debit.
    let is_debit = !standing.was_paid_otherwise()
        && settlement.paid_on.is_none_or(|day| day == standing.attempt_due);
    let method = match !is_debit || standing.cycle.is_none() {
        _ if is_in_cash => t("Pago diretamente à empresa", "Paid directly to the company"),
        true => "Pix",
        false => "Pix Automático",
    };
    let document = terms.payer_document.map(|document| document.to_string());
    view! {
        <h1>{tf!("Recibo nº {}", "Receipt no. {}", charge.id)}</h1>
        <strong>{or_dash(paid)}</strong>
        {environment.is_rehearsal().then(|| note(Tone::Warning, t("Ambiente de teste: nenhum dinheiro foi pago.", "A test environment: no money was paid.")))}
        {(charge.refunded > Money::ZERO).then(|| note(Tone::Warning, tf!("{} deste valor foram estornados.", "{} of this amount has been refunded.", charge.refunded)))}
        <dl class="facts">
            {charge.payer_name.map(|name| fact(t("Recebido de", "Received from"), noted(name, document)))}
            {fact(t("Referente a", "For"), noted(or_dash(charge.plan_title), Some(period)))}
            {fact(t("Pago em", "Paid on"), or_dash(settlement.paid_on))}
            {fact(t("Forma de pagamento", "Method"), method)}
            {(charge.late_fees > Money::ZERO && !is_in_cash).then(|| fact(t("Inclui multa e juros de", "Includes a fine and interest of"), charge.late_fees.to_string()))}
            {standing.end_to_end.filter(|_| is_debit || standing.cycle.is_none()).map(|id| fact(t("ID fim a fim", "End-to-end id"), view! { <code>{id}</code> }))}
        </dl>
        <small>{tf!("Este recibo não é nota fiscal e não a substitui. Emitido em {now}.", "This receipt is not a tax invoice (nota fiscal), and does not replace one. Issued on {now}.")}</small>
    }
    .into_any()
}
