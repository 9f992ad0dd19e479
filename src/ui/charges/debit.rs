//! A charge, as a part of its invoice's page.

use crate::domain::authorizations::AuthorizationState;
use crate::ui::context::only_administrators_refund;
use crate::{
    domain::{ids::ChargeId, invoices::Method, ledger::Receivable, reasons::Context},
    ui::server::caller,
};
use leptos::prelude::*;

use super::{
    api::{ChargeView, load_charge, watch_refunds},
    notes, state_badge,
};
use crate::{
    domain::{
        accounts::Role,
        authorizations::{
            Authorization,
            timeline::{Entry, Happening, Step},
        },
        charges::ChargeState,
        money::Money,
        pricing::Basis,
        problem::Problem,
        reasons::PAID_IN_CASH,
        reports::Settlement,
        time::Day,
    },
    ui::{
        attention::stranded, components::*, context::may, i18n::*, live::Live,
        server::is_live_update, url_state::authorization_page,
    },
};

pub struct Debit {
    pub id: ChargeId,
    pub actions: AnyView,
    /// Where it stands, and what to do.
    pub notes: AnyView,
    pub details: AnyView,
}

pub async fn debit(id: ChargeId, debt: &Receivable) -> Result<Debit, Problem> {
    if !is_live_update() {
        let _ = watch_refunds(id.to_string()).await;
    }
    let settlement =
        caller(Role::Viewer)?.0.store.settlements(&[id]).await?.pop().unwrap_or_default();
    Ok(content(load_charge(id.to_string()).await?, debt, settlement))
}

fn content(
    ChargeView { charge, authorization, timeline: entries, basis, collection, unexplained, .. }: ChargeView,
    debt: &Receivable,
    settlement: Settlement,
) -> Debit {
    let (now, id, standing) =
        (Live::current().now(), charge.id.to_string(), charge.standing.clone());
    let actions = view! {

        {(may(Role::Operator) && can().cancels_charges && standing.can_be_cancelled(now)).then(|| view! {
            <DialogLink dialog="cancel-charge" id=id.clone()>{t("Cancelar débito", "Cancel debit")}</DialogLink>
        })}
        {(may(Role::Admin) && charge.refundable() > Money::ZERO).then(|| view! {
            <DialogLink dialog="refund" id=id.clone()>{t("Estornar", "Refund")}</DialogLink>
        })}
    };
    let authorization_link = charge.id_rec.as_deref().map(|id_rec| {
        view! { <a href=authorization_page(id_rec)>{t("Ver autorização", "View authorization")}</a> }
    });
    let paid_at = (standing.state == ChargeState::Paid)
        .then(|| fact(t("Paga em", "Paid on"), paid_at(&entries, settlement.paid_on)));
    let fee =
        (standing.state == ChargeState::Paid && !standing.has_reason(PAID_IN_CASH)).then(|| {
            let net =
                settlement.net_of_returns(&charge).map(|net| tf!("Líquido: {net}", "Net: {net}"));
            fact(
                t("Tarifa", "Fee"),
                noted(
                    settlement
                        .fee
                        .map_or(t("Ainda não conhecida", "Not known yet").into(), |fee| {
                            fee.to_string()
                        }),
                    net,
                ),
            )
        });
    let why = standing.cycle.map(|_| {
        fact(t("Por que este valor", "Why this amount"), why_this_amount(basis, &authorization))
    });
    let has_cash = debt.payments.iter().any(|(payment, _)| payment.method == Method::Cash);
    let is_paid_twice = has_cash
        && debt
            .payments
            .iter()
            .any(|(payment, _)| payment.charge_id.is_some() && payment.credit > Money::ZERO);
    let explained = match (unexplained.last(), collection.is_stranded) {
        _ if is_paid_twice => Some(notes::paid_outside_and_debited()),
        // Nothing is to be collected, whatever became of the debit.
        _ if !debt.invoice.is_outstanding() && standing.state == ChargeState::Failed => None,
        (Some(payment), _) => Some(notes::unexplained_payment(payment)),
        (None, true) => Some(notes::advised(Tone::Bad, stranded())),
        (None, false) if debt.may_be_paid => Some(note(Tone::Warning, Problem::MayBePaid.tell())),
        (None, false)
            if standing.state == ChargeState::Cancelled
                && debt.invoice.is_unpaid
                && authorization.state == AuthorizationState::Live
                && debt
                    .charge
                    .as_ref()
                    .is_some_and(|stored| stored.cancellation_reason.is_none()) =>
        {
            Some(notes::advised(Tone::Bad, crate::ui::attention::advice::withdrawn()))
        }
        (None, false) if has_cash && standing.payments > 1 => None,
        (None, false) => notes::explanation(&standing, &authorization, now),
    };
    let retry_problem = collection.retry_problem.map(|problem| {
        notes::advised(
            Tone::Bad,
            (
                t(
                    "O painel não conseguiu pedir nova tentativa",
                    "The panel could not ask for a retry",
                ),
                problem.tell(),
            ),
        )
    });
    let badge = match standing.was_paid_outside_its_sale() {
        true => badge(Tone::Plain, t("Paga por outro meio", "Paid by other means")),
        false => state_badge(&charge),
    };
    let about_money = notes::about_money(&charge);
    // A debt's link is withheld here whenever "Cobrar por Pix" withholds it.
    let link = collection.link.filter(|_| {
        debt.provider_link().is_some()
            && (!debt.invoice.is_unpaid || collection.is_stranded || debt.payable().is_ok())
    });
    let who_refunds = only_administrators_refund()
        .filter(|_| {
            charge.refundable() > Money::ZERO && (charge.expected.is_some() || is_paid_twice)
        })
        .map(|text| view! { <small>{text}</small> });
    let is_refundable = charge.received() > Money::ZERO;
    let left =
        (charge.refunded > Money::ZERO).then(|| tf!("Restam {}", "{} left", charge.refundable()));
    let notes = view! { {charge.expected.map(|expected| notes::price_flag(expected, &standing, now))} {explained} {who_refunds} {retry_problem} {about_money} };
    let why_not = standing
        .reason_code
        .as_deref()
        .filter(|_| standing.state == ChargeState::Failed && !debt.invoice.is_outstanding())
        .map(|code| meaning(Context::ChargeFailed, code));
    let details = view! {
        <Section title=t("Débito", "Debit")><dl class="facts card">
            {fact(t("Situação", "State"), noted(badge, why_not))}
            {paid_at}
            {fee}
            {why}
            {fact(t("Autorização", "Authorization"), noted(authorization_link, Some(authorization.state.name())))}

            {is_refundable.then(|| fact(t("Estornos feitos ou em andamento", "Refunds made or under way"), noted(charge.refunded.to_string(), left)))}
            {link.map(|link| fact(t("Link para pagar por outro meio", "Link to pay by other means"), copyable(Some(link), "link")))}
        </dl></Section>
        {(!entries.is_empty()).then(|| view! { <Section title=t("Histórico", "History")><div class="card">{timeline(entries)}</div></Section>
        })}
        {technical_details(view! {
            {fact(t("Instrução", "Instruction"), copyable(standing.instruction_id, t("instrução", "instruction")))}
            {fact(sale_name().0, copyable(standing.sale_token, sale_name().1))}
            {fact(t("Código do Pix", "End-to-end id"), copyable(standing.end_to_end, t("Código do Pix", "end-to-end id")))}
            {fact(tp!("Situação {AT_PROVIDER}", "State at {PROVIDER}"), or_dash(standing.raw_state))}
            {standing.reason_code.map(|code| fact(t("Código do motivo", "Reason code"), copyable(Some(code), t("código do motivo", "reason code"))))}
        })}
    };
    Debit {
        id: charge.id,
        actions: actions.into_html(),
        notes: notes.into_html(),
        details: details.into_html(),
    }
}

/// With the time, where an event told it.
fn paid_at(entries: &[Entry], day: Option<Day>) -> String {
    let payment = entries.iter().find(|entry| {
        matches!(
            entry.what,
            Happening::Charge { step: Step::Paid { .. } | Step::PaidOtherwise, .. }
        )
    });
    payment
        .filter(|entry| entry.is_exact && Some(entry.at.day()) == day)
        .map_or(or_dash(day), |entry| entry.at.to_string())
}

fn why_this_amount(basis: Option<Basis>, authorization: &Authorization) -> &'static str {
    match basis {
        Some(Basis::Fixed) => t(
            "É o valor fixo que o pagador autorizou",
            "It is the fixed amount that the payer authorized",
        ),
        Some(Basis::Plan) => t(
            "Era o valor do plano quando ela foi agendada",
            "It was the plan's price when it was scheduled",
        ),
        Some(Basis::Minimum) => t(
            "É o mínimo autorizado, maior que o valor do plano na época",
            "It is the authorized minimum, which was above the plan's price",
        ),
        Some(Basis::OneOff) => t(
            "A equipe alterou o valor só desta cobrança",
            "Staff changed the amount of this invoice alone",
        ),
        Some(other) => other.name(),
        None if authorization.mode.is_none() => {
            t("Não se sabe: o tipo de valor não foi informado", "Not known: the mode was not given")
        }
        None => t(
            "Não se sabe: o painel não viu esse valor no plano nem em uma alteração",
            "Not known: the panel saw this amount neither in the plan nor in a change",
        ),
    }
}
