use leptos::prelude::*;

use super::{Tone, Toned, badge, reason};
use crate::{
    domain::{
        change::{Change, Intent, Outcome},
        reasons::Context,
        timeline::{Entry, Happening, Step},
    },
    ui::{
        place::charge_page,
        plans::differences,
        words::{Named, mode_name, or_dash, t},
    },
};

pub fn timeline(entries: Vec<Entry>) -> AnyView {
    view! { <ol class="timeline">{entries.into_iter().map(item).collect_view()}</ol> }.into_any()
}

fn item(entry: Entry) -> AnyView {
    let when = if entry.is_exact { entry.at.to_string() } else { entry.at.day().to_string() };
    let (tone, what) = match entry.what {
        Happening::Created => (
            Tone::Plain,
            t("Pedido de autorização criado", "Authorization request created").into_any(),
        ),
        Happening::Entered(state) => {
            (state.tone(), tf!("Situação: {}", "State: {}", state.name()).into_any())
        }
        Happening::Change(change) => (Tone::Info, staff_action(*change)),
        Happening::Refund(refund) => (
            Tone::Plain,
            tf!("Estorno de {}, {}", "Refund of {}, {}", refund.amount, refund.state.name())
                .into_any(),
        ),
        Happening::Charge { id, due, is_first_payment, amount, step } => {
            let name = if is_first_payment {
                t("Adesão", "First payment").to_owned()
            } else {
                tf!("Cobrança de {due}", "Charge of {due}")
            };
            let (tone, how) = charge_step(step);
            let link = view! { <a href=charge_page(id)>{name}</a> };
            (tone, view! { {link} {format!(" ({}): ", or_dash(amount))} {how} }.into_any())
        }
    };
    view! { <li class=tone.class()><div>{what}</div><time>{when}</time></li> }.into_any()
}

fn charge_step(step: Step) -> (Tone, AnyView) {
    let (tone, words) = match step {
        Step::Scheduled => (Tone::Plain, t("enviada ao banco", "sent to the bank")),
        Step::Cancelled => (Tone::Plain, t("cancelada", "cancelled")),
        Step::Paid { is_retry: false } => (Tone::Good, t("paga", "paid")),
        Step::Paid { is_retry: true } => {
            (Tone::Good, t("paga em nova tentativa", "paid on a retry"))
        }
        Step::RetryScheduled(day) => {
            return (Tone::Info, tf!("nova tentativa em {day}", "retry on {day}").into_any());
        }
        Step::Failed { code, is_retry } => {
            let words = if is_retry {
                t("nova tentativa falhou. ", "retry failed. ")
            } else {
                t("falhou. ", "failed. ")
            };
            return (
                Tone::Bad,
                view! { {words} {code.map(|code| reason(Context::ChargeFailed, code))} }.into_any(),
            );
        }
    };
    (tone, words.into_any())
}

/// What someone did, as the rest of a sentence that starts with their name, and its details.
pub fn deed(intent: Intent) -> (String, Vec<String>) {
    match intent {
        Intent::RenewInvitation { .. } => (
            t(
                "gerou um novo QR Code a pedido do pagador",
                "made a new QR code at the payer's request",
            )
            .into(),
            vec![],
        ),
        Intent::RevokeLink { reference } => (
            tf!(
                "revogou o link do convite {reference}",
                "revoked the link of invitation {reference}"
            ),
            vec![],
        ),
        Intent::CloseItem { note, .. } => {
            (t("encerrou uma pendência", "closed a worklist item").into(), vec![note])
        }
        Intent::ReopenItem { key } => {
            (t("reabriu uma pendência", "reopened a worklist item").into(), vec![key])
        }
        Intent::Import { file_name, rows, start: true } => (
            tf!("confirmou a importação de {rows} linhas", "confirmed an import of {rows} rows"),
            vec![file_name],
        ),
        Intent::Import { file_name, .. } => {
            (t("interrompeu uma importação", "stopped an import").into(), vec![file_name])
        }
        Intent::CreatePlan { terms, .. } => {
            (tf!("criou o plano a {}", "created the plan at {}", or_dash(terms.amount)), vec![])
        }
        Intent::EditPlan { before, edit } => (
            t("editou o plano", "edited the plan").into(),
            differences(&before, &before.with(&edit)),
        ),
        Intent::SetOneOff { before, amount, cycle } => (
            tf!(
                "definiu um valor avulso de {amount} para {cycle}",
                "set a one-off amount of {amount} for {cycle}"
            ),
            before
                .map(|before| tf!("No lugar de {before}", "In place of {before}"))
                .into_iter()
                .collect(),
        ),
        Intent::DeclareMode { mode, count, filter } => (
            tf!("declarou a modalidade: {}", "declared the mode: {}", mode_name(mode)),
            filter
                .map(|_| tf!("Em uma lista de {count}", "In a list of {count}"))
                .into_iter()
                .collect(),
        ),
        Intent::SchedulePrice { amount, day, .. } => {
            (tf!("agendou {amount} para {day}", "scheduled {amount} for {day}"), vec![])
        }
        Intent::CancelScheduledPrice { amount, day } => (
            tf!(
                "cancelou o valor de {amount} agendado para {day}",
                "cancelled the {amount} scheduled for {day}"
            ),
            vec![],
        ),
        Intent::Invite { .. } => (t("convidou o pagador", "invited the payer").into(), vec![]),
        Intent::LinkInvitation { reference } => {
            (tf!("vinculou o convite {reference}", "linked invitation {reference}"), vec![])
        }
        Intent::CancelAuthorization { reason, .. } => {
            (t("pediu o cancelamento", "asked to cancel it").into(), vec![reason])
        }
        Intent::CancelCharge { due, reason, .. } => (
            tf!("pediu o cancelamento da cobrança de {due}", "asked to cancel the charge of {due}"),
            vec![reason],
        ),
        Intent::Refund { amount, reason, .. } => {
            (tf!("pediu um estorno de {amount}", "asked for a refund of {amount}"), vec![reason])
        }
    }
}

fn staff_action(change: Change) -> AnyView {
    let (did, details) = deed(change.intent);
    let outcome = match change.outcome {
        Outcome::Done => None,
        Outcome::Unknown | Outcome::Unverifiable => {
            Some(badge(Tone::Warning, t("Sem confirmação", "Unconfirmed")))
        }
        Outcome::NotDone => Some(badge(Tone::Bad, t("Não realizado", "Not done"))),
    };
    view! {
        {format!("{} {did} ", change.author)} {outcome}
        {details.into_iter().map(|line| view! { <small>{line}</small> }).collect_view()}
    }
    .into_any()
}
