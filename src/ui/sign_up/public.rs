//! `/join/{token}`: a plain form, made for a phone.

use crate::domain::pricing::forecast::PlanPrice;
use crate::domain::{form::Fault, merchant::Documents};
use crate::ui::components::IntoHtml;
use leptos::prelude::*;

use crate::{
    domain::{
        form::{Field, Form},
        invitations::{Offer, quote},
        plans::Plan,
        pricing::Mode,
        problem::Problem,
        provider::Abilities,
        time::Day,
    },
    ui::{
        components::{Tone, note},
        i18n::*,
        invitations::summary::terms,
        pay::{self, input},
    },
    workflows::merchant::Branding,
};

pub fn closed(branding: &Branding) -> String {
    let content = view! {
        <h1>{t("Este cadastro não está aberto", "This sign-up is not open")}</h1>
        <p>{t("Fale com a empresa para se cadastrar.", "Contact the company to subscribe.")}</p>
    };
    pay::document(branding, None, content.into_html())
}

/// `form` has what was typed, and the key.
pub fn page(
    branding: &Branding,
    (plan, offer): &(Plan, Offer),
    (price, beneficiary_label): (PlanPrice, Option<String>),
    (today, can): (Day, Abilities),
    form: &Form,
    problem: Option<&Problem>,
) -> String {
    // The provider's own refusals could speak of a customer, so only the panel's are shown.
    let faults = problem
        .filter(|problem| matches!(problem, Problem::Invalid(_)))
        .map_or(&[][..], Problem::faults);
    let is_typed = |field: &Field| {
        [
            Field::Name,
            Field::Document,
            Field::Email,
            Field::Phone,
            Field::Beneficiary,
            Field::Consent,
        ]
        .contains(field)
    };
    let failure = problem
        .filter(|_| !faults.iter().any(|(field, _)| is_typed(field)))
        .map(|problem| note(Tone::Bad, failure(problem)));
    let maximum = (offer.mode == Mode::Variable).then(|| view! {
        <li>{t(
            "O banco pode perguntar um valor máximo. Como o valor acompanha o plano, deixe uma folga: o banco recusa um débito acima do máximo.",
            "The bank may ask for a maximum. The amount follows the plan, so leave some room: a debit above the maximum is not debited.",
        )}</li>
    });
    let content = view! {
        <div><h1>{plan.name().to_owned()}</h1> <p class="muted">{plan.terms.description.clone()}</p></div>
        {failure}
        {terms(t("Você autoriza no seu banco", "You authorize at your bank"), offer, price, offer.debit_days(today, can))}
        <form method="post" class="fields">
            <input type="hidden" name=Field::Key.input_name() value=form.text(Field::Key).to_owned() />
            <input type="hidden" name=Field::Seen.input_name() value=quote(plan) />
            {input(form, faults, Field::Name, t("Nome completo", "Full name"), "name")}
            {input(form, faults, Field::Document, t("CPF ou CNPJ", "CPF or CNPJ"), "off")}
            {input(form, faults, Field::Email, "E-mail", "email")}
            {input(form, faults, Field::Phone, t("Celular (opcional)", "Mobile (optional)"), "tel")}
            {beneficiary_label.map(|label| input(form, faults, Field::Beneficiary, label, "off"))}
            {branding.merchant.documents().map(|documents| consent(&documents, form, faults))}
            <button class="button primary">{t("Continuar", "Continue")}</button>
        </form>
        <h2>{t("O que vem depois", "What comes next")}</h2>
        <ol class="steps">
            <li>{t("Você recebe um código Pix, para colar no aplicativo do seu banco.", "You get a Pix code, to paste into your bank's app.")}</li>
            <li>{t("O banco mostra o valor e a frequência, e pede a sua autorização. Nada é cobrado antes disso.", "The bank shows the amount and the frequency, and asks you to authorize them. Nothing is charged before that.")}</li>
            {maximum}
            <li>{t("Depois, cada pagamento é debitado sozinho. Você pode cancelar no banco quando quiser.", "Each payment is then debited by itself. You can cancel at your bank at any time.")}</li>
        </ol>
    };
    pay::document(branding, None, content.into_html())
}

fn consent(documents: &Documents, form: &Form, faults: &[(Field, Fault)]) -> AnyView {
    let link = |url: &String, name: &'static str| view! { <a class="link" href=url.clone() target="_blank" rel="noreferrer">{name}</a> };
    let terms = documents.terms_url.as_ref().map(|url| link(url, t("os termos", "the terms")));
    let privacy = documents
        .privacy_url
        .as_ref()
        .map(|url| link(url, t("o aviso de privacidade", "the privacy notice")));
    let and = (terms.is_some() && privacy.is_some()).then(|| t(" e ", " and "));
    let fault =
        faults.iter().find(|(field, _)| *field == Field::Consent).map(|(_, fault)| fault.tell());
    view! {
        <div class="field">
            <label class="choice">
                <input type="checkbox" name=Field::Consent.input_name() value=documents.version() checked={form.text(Field::Consent) == documents.version()}
                    required aria-invalid=fault.is_some().then_some("true") aria-describedby="consent-notes" />
                <span>{t("Li e aceito ", "I have read and accept ")} {terms} {and} {privacy} "."</span>
            </label>
            <div id="consent-notes">{fault.map(|fault| view! { <p class="fault">{fault}</p> })}</div>
        </div>
    }.into_html()
}

fn failure(problem: &Problem) -> &'static str {
    match problem {
        Problem::Throttled { .. } => t(
            "Muitos cadastros em pouco tempo. Tente amanhã, ou fale com a empresa.",
            "There have been too many sign-ups in a short time. Try tomorrow, or contact the company.",
        ),
        Problem::PriceMoved(_) => t(
            "O valor do plano acabou de mudar. Confira-o antes de continuar.",
            "The plan's price has just changed. Check it before you go on.",
        ),
        _ => t(
            "Não foi possível gerar o código agora, e nada foi cobrado. Tente em alguns minutos.",
            "The code could not be made just now, and nothing was charged. Try in a few minutes.",
        ),
    }
}
