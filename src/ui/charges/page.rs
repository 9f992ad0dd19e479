use leptos::prelude::*;

use super::{
    api::{ChargeView, load_charge, watch_refunds},
    reason_context,
};
use crate::{
    domain::{
        authorization::Authorization,
        charge::{ChargeState, Retry, Standing},
        money::Money,
        staff::Role,
        time::Moment,
    },
    ui::{
        app::may,
        components::*,
        live::Live,
        place::{authorization_page, use_id},
        words::*,
    },
};

#[component]
pub fn ChargePage() -> impl IntoView {
    let id = use_id();
    let data = live(move || id.get(), load_charge);
    let _look = Resource::new(move || id.get(), watch_refunds);
    view! {
        <TabTitle text=t("Cobrança", "Charge") />
        {loaded(data, content)}
    }
}

fn content(ChargeView { charge, authorization, timeline: entries }: ChargeView) -> AnyView {
    let (now, id, standing) =
        (Live::current().now(), charge.id.to_string(), charge.standing.clone());
    let actions = view! {
        {(may(Role::Operator) && standing.can_be_cancelled(now)).then(|| view! {
            <DialogLink dialog="cancel-charge" id=id.clone()>{t("Cancelar cobrança", "Cancel charge")}</DialogLink>
        })}
        {(may(Role::Admin) && charge.refundable() > Money::ZERO).then(|| view! {
            <DialogLink dialog="refund" id=id.clone()>{t("Estornar", "Refund")}</DialogLink>
        })}
    };
    let payer = or_dash(charge.payer_name.as_ref());
    let about = match standing.cycle {
        Some(_) => tf!("Cobrança de {payer}", "Charge to {payer}"),
        None => tf!("Adesão de {payer}", "First payment by {payer}"),
    };
    let payer_link = match &charge.id_rec {
        Some(id_rec) => view! { <a href=authorization_page(id_rec)>{payer}</a> }.into_any(),
        None => payer.into_any(),
    };
    let left =
        (charge.refunded > Money::ZERO).then(|| tf!("Restam {}", "{} left", charge.refundable()));
    view! {
        <Heading title=or_dash(standing.amount) about badge=standing.state.badge() parent=("/charges", t("Cobranças", "Charges"))>{actions}</Heading>
        <div class="banners">{charge.expected.map(|expected| price_flag(expected, &standing, now))} {explanation(&standing, &authorization, now)}</div>
        <dl class="facts card">
            {fact(t("Autorização", "Authorization"), noted(payer_link, Some(authorization.state.name())))}
            {fact(t("Plano", "Plan"), or_dash(charge.plan_title))}
            {fact(t("Vencimento", "Due"), standing.due.to_string())}
            {(standing.state == ChargeState::Paid).then(|| fact(t("Estornos feitos ou em andamento", "Refunds made or under way"), noted(charge.refunded.to_string(), left)))}
            {fact(t("Instrução", "Instruction"), noted(copyable(standing.instruction_id, t("instrução", "instruction")), standing.raw_state))}
            {fact(t("Venda", "Sale"), copyable(standing.sale_token, t("venda", "sale")))}
            {fact(t("ID fim a fim", "End-to-end id"), copyable(standing.end_to_end, t("ID fim a fim", "end-to-end id")))}
        </dl>
        <Section title=t("Linha do tempo", "Timeline")><div class="card">{timeline(entries)}</div></Section>
    }
    .into_any()
}

fn price_flag(expected: Money, standing: &Standing, now: Moment) -> AnyView {
    let remedy = match standing.state {
        _ if standing.can_be_cancelled(now) => {
            t("Ainda dá tempo de cancelá-la.", "There is still time to cancel it.")
        }
        ChargeState::Failed | ChargeState::Cancelled => "",
        _ => t(
            "Se foi a mais, estorne a diferença depois de paga.",
            "If it is too much, refund the difference once it is paid.",
        ),
    };
    let text = tf!(
        "Pelas regras, seria {expected} quando a PayMee a agendou. {remedy}",
        "By the rules it was to be {expected} when PayMee scheduled it. {remedy}"
    );
    note(
        Tone::Warning,
        view! { <strong>{t("Valor diferente do previsto", "Unexpected amount")}</strong> {text} },
    )
}

fn explanation(standing: &Standing, authorization: &Authorization, now: Moment) -> Option<AnyView> {
    let (tone, text) = match standing.state {
        ChargeState::Failed | ChargeState::Cancelled => return Some(why(standing, standing.retry(authorization, now.day()))),
        ChargeState::Paid if standing.payments > 1 => (
            Tone::Bad,
            tf!(
                "A PayMee informa {} pagamentos neste ciclo, e o Pix só permite um. O painel conta um; confira o extrato.",
                "PayMee reports {} payments in this cycle, and Pix allows only one. The panel counts one; check your statement.",
                standing.payments
            ),
        ),
        ChargeState::Paid => return None,
        ChargeState::Unknown => (
            Tone::Warning,
            tf!("A PayMee informa uma situação que o painel não conhece: {}.", "PayMee reports a state that the panel does not know: {}.", or_dash(standing.raw_state.as_ref())),
        ),
        _ if standing.attempt_due > standing.due => (
            Tone::Info,
            tf!("Uma nova tentativa está agendada para {}. Retentativas não podem ser canceladas.", "A retry is scheduled for {}. Retries cannot be cancelled.", standing.attempt_due),
        ),
        _ if standing.can_be_cancelled(now) => (
            Tone::Info,
            tf!("Pode ser cancelada até as 22h da véspera: {}.", "It can be cancelled until 22:00 on the eve: {}.", standing.cut_off()),
        ),
        _ => (
            Tone::Info,
            t(
                "O prazo para cancelar terminou às 22h da véspera. No dia, o banco tenta o débito de madrugada e de novo até as 21h.",
                "The time to cancel ended at 22:00 on the eve. On the day, the bank tries in the early morning and again until 21:00.",
            )
            .to_owned(),
        ),
    };
    Some(note(tone, text))
}

/// Why it did not go through, whether a retry is coming, and what to do.
fn why(standing: &Standing, retry: Retry) -> AnyView {
    let (context, failed) = (reason_context(standing), standing.state == ChargeState::Failed);
    let (tone, outlook) = match retry {
        Retry::Coming { until } => (
            Tone::Warning,
            tf!("A PayMee vai tentar de novo, até {until}.", "PayMee will try again, by {until}."),
        ),
        Retry::Possible { until } => (
            Tone::Warning,
            tf!(
                "As regras permitem nova tentativa até {until}; a PayMee ainda não a confirmou.",
                "The rules allow a retry until {until}; PayMee has not confirmed one."
            ),
        ),
        Retry::None => (
            if failed { Tone::Bad } else { Tone::Plain },
            t("Não haverá nova tentativa.", "There will be no retry.").to_owned(),
        ),
    };
    let Some(code) = standing.reason_code.clone() else {
        return note(
            tone,
            view! { <strong>{t("A PayMee não informou o motivo", "PayMee gave no reason")}</strong> {outlook} },
        );
    };
    // PayMee's text is often just a number.
    let own_words =
        standing.reason_text.clone().filter(|text| text.chars().any(char::is_alphabetic));
    let content = view! {
        <strong>{reason(context, code.clone())}</strong>
        {format!("{outlook} {}", advice(context, &code))}
        {own_words.map(|text| view! { <small>{format!("PayMee: {text}")}</small> })}
    };
    note(tone, content)
}
