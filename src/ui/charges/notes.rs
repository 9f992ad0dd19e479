//! What a charge's page says above its facts: where it stands, and what to do.

use leptos::prelude::*;

use super::{hours_of_tries, is_in_progress, reason_context};
use crate::{
    domain::{
        attention::Movement,
        authorizations::Authorization,
        charges::{Charge, ChargeState, ChargeStatus, Retry},
        money::Money,
        reasons::{Context, DISPUTED},
        time::{Day, Moment},
    },
    ui::{
        attention::{advice::may_have_paid, money::split_lost},
        components::*,
        i18n::*,
        live::Live,
    },
};

pub fn advised(tone: Tone, (cause, step): (impl Into<String>, impl Into<String>)) -> AnyView {
    note(tone, view! { <strong>{cause.into()}</strong> {step.into()} })
}

pub fn unexplained_payment(payment: &Movement) -> AnyView {
    let content = view! {
        <strong>{t("Talvez já tenha sido paga", "It may have been paid already")}</strong>
        {may_have_paid(payment)} " "
        <a href="/attention?kind=money">{t("Ver pendências", "View the worklist")}</a>
    };
    note(Tone::Warning, content)
}

pub fn paid_outside_and_debited() -> AnyView {
    let cause = t(
        "Teve baixa manual, e também foi debitada",
        "It has a manual payment, and was debited too",
    );
    let step = t(
        "Estorne o débito, ou devolva o outro valor e desfaça a baixa manual.",
        "Refund the debit, or hand the other payment back and undo its receipt.",
    );
    advised(Tone::Bad, (cause, step))
}

pub fn about_money(charge: &Charge) -> AnyView {
    let held = (charge.held_refunds > Money::ZERO).then(|| {
        let cause = tf!(
            "Um estorno de {} ainda não voltou ao pagador",
            "A refund of {} has not gone back to the payer",
            charge.held_refunds
        );
        advised(
            Tone::Warning,
            (
                cause,
                tp!(
                    "Alguém precisa aprová-lo ou conferi-lo {AT_PROVIDER}.",
                    "Someone must approve or check it at {PROVIDER}."
                ),
            ),
        )
    });
    let split = charge.split_fault.as_deref().map(|code| advised(Tone::Warning, split_lost(code)));
    view! { {held} {split} }.into_html()
}

pub fn price_flag(expected: Money, standing: &ChargeStatus, now: Moment) -> AnyView {
    let remedy = match standing.state {
        _ if can().cancels_charges && standing.can_be_cancelled(now) => {
            t("Ainda dá tempo de cancelar o débito.", "There is still time to cancel it.")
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

pub fn explanation(
    standing: &ChargeStatus,
    authorization: &Authorization,
    now: Moment,
) -> Option<AnyView> {
    let (tone, text) = match standing.state {
        _ if is_in_progress(standing) => (
            Tone::Info,
            tf!(
                "O banco tenta o débito hoje às {}, e pode ir até as 21h. Sem saldo até lá, o débito falha. Não cobre por outro meio antes disso.",
                "The bank tries the debit today at {}, and may go on until 21:00. With no funds by then, the debit fails. Do not collect it another way before that.",
                hours_of_tries()
            ),
        ),
        ChargeState::Failed | ChargeState::Cancelled => return Some(why(standing, authorization, now)),
        ChargeState::Unknown if standing.has_reason(DISPUTED) => {
            let context = Context::ChargeFailed;
            return Some(advised(Tone::Bad, (meaning(context, DISPUTED), advice(context, DISPUTED))));
        }
        ChargeState::Paid if standing.was_paid_outside_its_sale() && standing.payments == 1 => (
            Tone::Plain,
            tf!(
                "Foi paga por outro meio. {}: esta cobrança não tem dinheiro a estornar.",
                "It was paid by other means. {}: this invoice holds no money to refund.",
                meaning(Context::ChargeFailed, standing.reason_code.as_deref().unwrap_or_default())
            ),
        ),
        ChargeState::Paid if standing.was_paid_otherwise() && standing.payments == 1 => (
            Tone::Plain,
            t(
                "Foi paga por outro meio, e o débito deste ciclo não será feito. O próximo ciclo é cobrado normalmente.",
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
            tf!("Uma nova tentativa está agendada para {}. Ela não pode ser cancelada.", "A retry is scheduled for {}. Retries cannot be cancelled.", standing.attempt_due),
        ),
        _ if standing.attempt_due < now.day() => (
            Tone::Warning,
            tp!("O dia do débito passou, e {THE_PROVIDER} ainda não informou o resultado.", "The debit's day has passed, and {PROVIDER} has yet to report the result.").to_owned(),
        ),
        _ if !can().cancels_charges => (
            Tone::Info,
            t(
                "O painel não cancela um débito já agendado. Se a cobrança for paga por outro meio até as 22h da véspera, o débito não é feito.",
                "The panel does not cancel a charge once it is created. If it is paid by other means by 22:00 on the eve, the debit does not run.",
            )
            .to_owned(),
        ),
        _ if standing.can_be_cancelled(now) => (
            Tone::Info,
            tf!("O débito pode ser cancelado até as 22h da véspera: {}.", "It can be cancelled until 22:00 on the eve: {}.", standing.cut_off()),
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
fn why(standing: &ChargeStatus, authorization: &Authorization, now: Moment) -> AnyView {
    let (context, failed) = (reason_context(standing), standing.state == ChargeState::Failed);
    let retry = standing.retry(authorization, now.day());
    let (tone, outlook) = match retry {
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
    // The provider's text is often just a number.
    let own_words =
        standing.reason_text.clone().filter(|text| text.chars().any(char::is_alphabetic));
    let content = view! {
        <strong>{reason(context, &code)}</strong>
        {format!("{outlook} {}", charge_advice(context, &code, standing.chances(retry, now.day())))}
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
            "Cabe nova tentativa até {until}, mas o painel não a pede enquanto os débitos automáticos estiverem parados.",
            "A retry is allowed until {until}, but the panel asks for none while billing is stopped."
        ),
        (false, _) => tf!(
            "Cabe nova tentativa até {until}, mas o painel não cobra esta autorização, e não a pede.",
            "A retry is allowed until {until}, but the panel does not bill this authorization, and asks for none."
        ),
    }
}
