//! A paid charge's receipt, made to be printed.

use leptos::prelude::*;

use super::api::load_collectible;
use crate::{
    domain::{
        charges::ChargeState, collection::Collectible, money::Money, problem::Problem,
        reasons::PAID_IN_CASH, reports::Settlement,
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

fn content(
    (Collectible { charge, authorization, now, .. }, settlement): (Collectible, Settlement),
) -> AnyView {
    let (standing, terms) = (charge.standing.clone(), authorization.particulars);
    let is_in_cash = standing.has_reason(PAID_IN_CASH);
    let paid = if is_in_cash {
        settlement.paid
    } else {
        standing.amount.map(|amount| amount + charge.late_fees)
    };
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
    let merchant = Page::current().boot.read_value().merchant.clone();
    let is_rehearsal = Page::current().environment().is_rehearsal();
    view! {
        <div class="heading">
            <a class="parent" href=charge_page(charge.id)>{icon(icons::LuChevronLeft)} {t("Cobrança", "Charge")}</a>
            <div class="actions">{print_button()}</div>
        </div>
        <article class="card receipt fields">
            <div>
                <small>{merchant}</small>
                <h1>{tf!("Recibo nº {}", "Receipt no. {}", charge.id)}</h1>
            </div>
            <strong>{or_dash(paid)}</strong>
            {is_rehearsal.then(|| note(Tone::Warning, t("Ambiente de teste: nenhum dinheiro foi pago.", "A test environment: no money was paid.")))}
            {(charge.refunded > Money::ZERO).then(|| note(Tone::Warning, tf!("{} deste valor foram estornados.", "{} of this amount has been refunded.", charge.refunded)))}
            <dl class="facts">
                {fact(t("Recebido de", "Received from"), noted(name_or_unknown(charge.payer_name), terms.payer_document.map(|document| document.to_string())))}
                {fact(t("Referente a", "For"), noted(or_dash(charge.plan_title), Some(period)))}
                {fact(t("Pago em", "Paid on"), or_dash(settlement.paid_on))}
                {fact(t("Forma de pagamento", "Method"), method)}
                {(charge.late_fees > Money::ZERO && !is_in_cash).then(|| fact(t("Inclui multa e juros de", "Includes a fine and interest of"), charge.late_fees.to_string()))}
                {standing.end_to_end.filter(|_| is_debit || standing.cycle.is_none()).map(|id| fact(t("ID fim a fim", "End-to-end id"), view! { <code>{id}</code> }))}
            </dl>
            <small>{tf!("Este recibo não é nota fiscal e não a substitui. Emitido em {now}.", "This receipt is not a tax invoice (nota fiscal), and does not replace one. Issued on {now}.")}</small>
        </article>
    }
    .into_any()
}
