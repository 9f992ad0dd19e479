use leptos::prelude::*;

use super::{Tone, Toned, badge, reason};
use crate::{
    domain::{
        authorizations::timeline::{Entry, Happening, Step},
        changes::{Change, Outcome},
        reasons::{Context, DISPUTED},
    },
    ui::{i18n::*, url_state::charge_page},
};

pub fn timeline(entries: Vec<Entry>) -> AnyView {
    view! { <ol class="timeline">{entries.into_iter().map(timeline_item).collect_view()}</ol> }
        .into_any()
}

pub(crate) fn timeline_item(entry: Entry) -> AnyView {
    let when = if entry.is_exact { entry.at.to_string() } else { entry.at.day().to_string() };
    let (tone, what) = match entry.what {
        Happening::Created => (
            Tone::Plain,
            t("Pedido de autorização criado", "Authorization request created").into_any(),
        ),
        Happening::Entered(state) => {
            (state.tone(), tf!("Situação: {}", "State: {}", state.name()).into_any())
        }
        Happening::Message(kind, state) => (
            Tone::Plain,
            view! { {format!("E-mail: {} ", kind.name())} {state.badge()} }.into_any(),
        ),
        Happening::Change(change) => (Tone::Info, staff_action(*change)),
        Happening::Refund(refund) if refund.is_reversal => (
            Tone::Warning,
            tf!(
                "Estorno de {}, feito {BY_PROVIDER}, {}",
                "Reversal of {} by {PROVIDER}, {}",
                refund.amount,
                refund.state.name()
            )
            .into_any(),
        ),
        Happening::Refund(refund) => (
            Tone::Plain,
            tf!("Estorno de {}, {}", "Refund of {}, {}", refund.amount, refund.state.name())
                .into_any(),
        ),
        Happening::Charge { id, due, is_first_payment, amount, step } => {
            let name = if is_first_payment {
                t("Pagamento da adesão", "Payment of the joining fee").to_owned()
            } else {
                tf!("Débito de {due}", "Debit of {due}")
            };
            let (tone, how) = charge_step(step);
            let link = view! { <a href=charge_page(id)>{name}</a> };
            (tone, view! { {link} {format!(" ({}): ", or_dash(amount))} {how} }.into_any())
        }
    };
    view! { <li class=tone.class()><div>{what}</div><time>{when}</time> </li> }.into_any()
}

fn charge_step(step: Step) -> (Tone, AnyView) {
    let (tone, words) = match step {
        Step::Disputed => (Tone::Bad, super::meaning(Context::ChargeFailed, DISPUTED)),
        Step::Scheduled => (Tone::Plain, t("enviado ao banco", "sent to the bank")),
        Step::Cancelled => (Tone::Plain, t("cancelado", "cancelled")),
        Step::PaidOtherwise => (Tone::Good, t("pago por outro meio", "paid by other means")),
        Step::Paid { is_retry: false } => (Tone::Good, t("pago", "paid")),
        Step::Paid { is_retry: true } => {
            (Tone::Good, t("pago em nova tentativa", "paid on a retry"))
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
                view! { {words} {code.map(|code| reason(Context::ChargeFailed, &code))} }
                    .into_any(),
            );
        }
    };
    (tone, words.into_any())
}

fn staff_action(change: Change) -> AnyView {
    let AuditLabel { did, before, after, remark } = AuditLabel::of(change.intent);
    let difference = if before.is_empty() { after } else { format!("{before} → {after}") };
    let details = [Some(difference), remark].into_iter().flatten().filter(|line| !line.is_empty());
    view! {
        {format!("{} {did} ", change.author)} {outcome_badge(change.outcome)}
        {details.map(|line| view! { <small>{line}</small> }).collect_view()}
    }
    .into_any()
}

/// None for the usual outcome.
pub fn outcome_badge(outcome: Outcome) -> Option<AnyView> {
    let tone = if outcome == Outcome::NotDone { Tone::Bad } else { Tone::Warning };
    (outcome != Outcome::Done).then(|| badge(tone, outcome.name()))
}
