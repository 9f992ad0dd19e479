//! The page on which a payer confirms that they are leaving, once they have seen what that does.

use crate::ui::components::IntoHtml;
use leptos::prelude::*;

use super::{failure, title_of, way_back};
use crate::{
    domain::{form::Field, invoices::Invoice, money::Money, problem::Problem},
    ui::{
        components::{Tone, note},
        i18n::*,
        pay,
    },
    workflows::{
        merchant::Branding,
        payers::own_page::{self, Account, Departure},
    },
};

pub fn page(
    branding: &Branding,
    account: &Account,
    Departure { subscription, last_day }: Departure<'_>,
    path: &str,
    problem: Option<&Problem>,
) -> String {
    let ends = match last_day == account.now.day() {
        true => t("A recorrência termina hoje.", "The subscription ends today.").into(),
        false => tf!(
            "A recorrência vale até {last_day}, o fim do período já cobrado.",
            "The subscription runs until {last_day}, the end of the period that has been billed."
        ),
    };
    let outstanding =
        || account.ledger.invoices_of(subscription.id).filter(|invoice| invoice.is_outstanding());
    let is_later = |invoice: &&Invoice| invoice.cycle > Some(last_day);
    let owed: Money =
        outstanding().filter(|invoice| !is_later(invoice)).map(|invoice| invoice.balance).sum();
    let owed = (owed > Money::ZERO).then(|| {
        note(
            Tone::Warning,
            tf!(
                "{owed} já cobrados continuam devidos.",
                "{owed} that has been billed is still owed."
            ),
        )
    });
    // No provider promises to stop a debit that the bank already has.
    let scheduled = outstanding().filter(is_later).find(|invoice| invoice.charge_id.is_some() && !invoice.is_by_pix).map(|invoice| {
        note(Tone::Info, tf!(
            "O débito de {} em {} já foi agendado. Vamos pedir o cancelamento; se ainda assim ele for feito, o valor será devolvido.",
            "The debit of {} on {} is already scheduled. We will ask for it to be cancelled; should it be made all the same, the amount will be returned.",
            or_dash(invoice.amount), invoice.due
        ))
    });
    let failure = problem.map(|problem| match problem {
        Problem::Invalid(faults) if faults.iter().any(|(field, _)| *field == Field::ChurnReason) => note(Tone::Bad, t("Escolha um motivo.", "Choose a reason.")),
        Problem::PauseMoved(_) => note(Tone::Warning, t("A data do fim mudou desde que você abriu esta página. Confira-a, e confirme de novo.", "The last day has changed since you opened this page. Check it, and confirm again.")),
        _ => failure(),
    });
    let reasons = own_page::reasons().map(|reason| view! {
        <label class="choice"><input type="radio" name=Field::ChurnReason.input_name() value=reason.code() required /> {reason.name()}</label>
    });
    let content = view! {
        <h1>{tf!("Cancelar {}?", "Cancel {}?", title_of(subscription))}</h1>
        {failure}
        <p><strong>{ends}</strong> " " {t("Nenhum período seguinte é cobrado.", "No later period is billed.")}</p>
        {owed}
        {scheduled}
        <form method="post" class="fields">
            <input type="hidden" name=Field::Seen.input_name() value=last_day.iso() />
            <fieldset class="field"><legend>{t("Por que você está saindo?", "Why are you leaving?")}</legend> {reasons.collect_view()}</fieldset>
            <button class="button danger">{t("Confirmar cancelamento", "Confirm the cancellation")}</button>
        </form>
        {way_back(path)}
    };
    pay::document(branding, None, content.into_html())
}
