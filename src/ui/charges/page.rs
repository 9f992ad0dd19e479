use leptos::prelude::*;

use super::{
    api::{ChargeView, load_charge, watch_refunds},
    is_in_progress, reason_context, state_badge,
};
use crate::{
    domain::{
        authorization::Authorization,
        charge::{ChargeState, Retry, Standing},
        money::Money,
        staff::Role,
        time::{Day, Moment},
    },
    ui::{
        app::may,
        attention::stranded,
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

fn content(
    ChargeView { charge, authorization, timeline: entries, collection }: ChargeView,
) -> AnyView {
    let (now, id, standing) =
        (Live::current().now(), charge.id.to_string(), charge.standing.clone());
    let actions = view! {
        {(may(Role::Operator) && can().cancels_charges && standing.can_be_cancelled(now)).then(|| view! {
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
    let explained = match collection.is_stranded {
        true => {
            let (cause, step) = stranded();
            Some(note(Tone::Bad, view! { <strong>{cause}</strong> {step} }))
        }
        false => explanation(&standing, &authorization, now),
    };
    let left =
        (charge.refunded > Money::ZERO).then(|| tf!("Restam {}", "{} left", charge.refundable()));
    view! {
        <Heading title=or_dash(standing.amount) about badge=state_badge(&standing) parent=("/charges", t("Cobranças", "Charges"))>{actions}</Heading>
        <div class="banners">{charge.expected.map(|expected| price_flag(expected, &standing, now))} {explained}</div>
        <dl class="facts card">
            {fact(t("Autorização", "Authorization"), noted(payer_link, Some(authorization.state.name())))}
            {fact(t("Plano", "Plan"), or_dash(charge.plan_title))}
            {fact(t("Vencimento", "Due"), standing.due.to_string())}
            {(standing.state == ChargeState::Paid).then(|| fact(t("Estornos feitos ou em andamento", "Refunds made or under way"), noted(charge.refunded.to_string(), left)))}
            {fact(t("Instrução", "Instruction"), noted(copyable(standing.instruction_id, t("instrução", "instruction")), standing.raw_state))}
            {fact(sale_name().0, copyable(standing.sale_token, sale_name().1))}
            {fact(t("ID fim a fim", "End-to-end id"), copyable(standing.end_to_end, t("ID fim a fim", "end-to-end id")))}
            {collection.link.map(|link| fact(t("Link para pagar por outro meio", "Link to pay by other means"), copyable(Some(link), "link")))}
        </dl>
        {(!entries.is_empty()).then(|| view! { <Section title=t("Linha do tempo", "Timeline")><div class="card">{timeline(entries)}</div></Section> })}
    }
    .into_any()
}

fn price_flag(expected: Money, standing: &Standing, now: Moment) -> AnyView {
    let remedy = match standing.state {
        _ if can().cancels_charges && standing.can_be_cancelled(now) => {
            t("Ainda dá tempo de cancelá-la.", "There is still time to cancel it.")
        }
        ChargeState::Failed | ChargeState::Cancelled => "",
        _ => t(
            "Se foi a mais, estorne a diferença depois de paga.",
            "If it is too much, refund the difference once it is paid.",
        ),
    };
    let text = tf!(
        "Pelas regras, seria {expected} quando foi agendada. {remedy}",
        "By the rules it was to be {expected} when it was scheduled. {remedy}"
    );
    note(
        Tone::Warning,
        view! { <strong>{t("Valor diferente do previsto", "Unexpected amount")}</strong> {text} },
    )
}

fn explanation(standing: &Standing, authorization: &Authorization, now: Moment) -> Option<AnyView> {
    let (tone, text) = match standing.state {
        _ if is_in_progress(standing) => (
            Tone::Info,
            t(
                "O banco tenta o débito hoje de madrugada e de novo até as 21h. Sem saldo até lá, a cobrança vence. Não a cobre por outro meio antes disso.",
                "The bank tries the debit early today, and again until 21:00. With no funds by then, the charge is overdue. Do not collect it another way before that.",
            )
            .to_owned(),
        ),
        ChargeState::Failed | ChargeState::Cancelled => return Some(why(standing, authorization, now)),
        ChargeState::Paid if standing.was_paid_otherwise() => (
            Tone::Plain,
            t(
                "Foi paga por outro meio, e o débito deste ciclo não corre mais. O próximo ciclo é cobrado normalmente.",
                "It was paid by other means, so this cycle's debit no longer runs. The next cycle is billed as usual.",
            )
            .to_owned(),
        ),
        ChargeState::Paid if standing.payments > 1 => (
            Tone::Bad,
            tf!(
                "{PROVIDER} informa {} pagamentos neste ciclo, e o Pix só permite um. O painel conta um; confira o extrato.",
                "{PROVIDER} reports {} payments in this cycle, and Pix allows only one. The panel counts one; check your statement.",
                standing.payments
            ),
        ),
        ChargeState::Paid => return None,
        ChargeState::Unknown => (
            Tone::Warning,
            tf!("{PROVIDER} informa uma situação que o painel não conhece: {}.", "{PROVIDER} reports a state that the panel does not know: {}.", or_dash(standing.raw_state.as_ref())),
        ),
        ChargeState::Pending if standing.attempt_due > standing.due && !can().bills_cycles => (
            Tone::Info,
            tf!("Uma nova tentativa foi pedida para {}, e aguarda o banco.", "A retry has been requested for {}, and awaits the bank.", standing.attempt_due),
        ),
        _ if standing.attempt_due > standing.due => (
            Tone::Info,
            tf!("Uma nova tentativa está agendada para {}. Retentativas não podem ser canceladas.", "A retry is scheduled for {}. Retries cannot be cancelled.", standing.attempt_due),
        ),
        _ if !can().cancels_charges => (
            Tone::Info,
            t(
                "O painel não cancela uma cobrança já criada. Se ela for paga por outro meio até as 22h da véspera, o débito não corre.",
                "The panel does not cancel a charge once it is created. If it is paid by other means by 22:00 on the eve, the debit does not run.",
            )
            .to_owned(),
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
fn why(standing: &Standing, authorization: &Authorization, now: Moment) -> AnyView {
    let (context, failed) = (reason_context(standing), standing.state == ChargeState::Failed);
    let (tone, outlook) = match standing.retry(authorization, now.day()) {
        Retry::Possible { until } if !can().bills_cycles => {
            (Tone::Warning, own_retry(authorization, until))
        }
        Retry::Coming { until } => (
            Tone::Warning,
            tf!(
                "{PROVIDER} vai tentar de novo, até {until}.",
                "{PROVIDER} will try again, by {until}."
            ),
        ),
        Retry::Possible { until } => (
            Tone::Warning,
            tf!(
                "As regras permitem nova tentativa até {until}; {THE_PROVIDER} ainda não a confirmou.",
                "The rules allow a retry until {until}; {PROVIDER} has not confirmed one."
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
            view! { <strong>{tp!("{PROVIDER} não informou o motivo", "{PROVIDER} gave no reason")}</strong> {outlook} },
        );
    };
    // PayMee's text is often just a number.
    let own_words =
        standing.reason_text.clone().filter(|text| text.chars().any(char::is_alphabetic));
    let content = view! {
        <strong>{reason(context, code.clone())}</strong>
        {format!("{outlook} {}", advice(context, &code))}
        {own_words.map(|text| view! { <small>{format!("{}: {text}", provider().name())}</small> })}
    };
    note(tone, content)
}

/// Where it is for the panel to ask.
fn own_retry(authorization: &Authorization, until: Day) -> String {
    match (
        authorization.is_billed_by_panel(),
        Live::current().pulse.read_untracked().billing.is_running(),
    ) {
        (true, true) => tf!(
            "O painel pede nova tentativa, até {until}.",
            "The panel asks for another attempt, by {until}."
        ),
        (true, false) => tf!(
            "Cabe nova tentativa até {until}, mas o painel não a pede enquanto a cobrança automática estiver parada.",
            "A retry is allowed until {until}, but the panel asks for none while billing is stopped."
        ),
        (false, _) => tf!(
            "Cabe nova tentativa até {until}, mas o painel não cobra esta autorização, e não a pede.",
            "A retry is allowed until {until}, but the panel does not bill this authorization, and asks for none."
        ),
    }
}
