//! The payer's page: plain HTML and a small script, with no wasm. Anyone with the link can read it,
//! so it has the payer's first name and nothing else of theirs.

use crate::domain::pricing::forecast::PlanPrice;
use crate::domain::{merchant::Merchant, query::segment};
use crate::ui::components::IntoHtml;
use leptos::prelude::*;

use super::{
    components::{Tone, badge, note},
    i18n::*,
    invitations::{qr::Drawing, summary::terms},
    plain,
};
use crate::{
    domain::{
        form::{Fault, Field, Form},
        invitations::{
            Warning,
            payer_link::{Stage, first_name},
        },
        pricing::Mode,
        provider::Abilities,
        status::Environment,
    },
    workflows::{invitations::payer_links::Opened, merchant::Branding},
};

/// `None` is a link that does not exist, or no longer does.
pub(crate) fn invitation_page(
    branding: &Branding,
    can: Abilities,
    opened: Option<Invited>,
    renewal_failed: bool,
) -> String {
    let stage = opened.as_ref().map(|(opened, ..)| opened.stage);
    let is_changing = matches!(stage, Some(Stage::Payable | Stage::Waiting));
    let content =
        opened.map_or_else(no_such_link, |opened| invitation(opened, can, renewal_failed));
    document(branding, stage.filter(|_| is_changing).map(Stage::code), content)
}

/// A field for a page with no wasm. `autocomplete` also chooses the phone's keyboard.
pub(super) fn input(
    form: &Form,
    faults: &[(Field, Fault)],
    field: Field,
    label: impl Into<String>,
    autocomplete: &'static str,
) -> AnyView {
    let fault = faults.iter().find(|(at, _)| *at == field).map(|(_, fault)| fault.tell());
    let (id, notes) = (field.code(), format!("{}-notes", field.code()));
    let kind = match autocomplete {
        "email" | "tel" => autocomplete,
        "new-password" => "password",
        _ => "text",
    };
    view! {
        <div class="field">
            <label for=id>{label.into()}</label>
            <input id=id name=field.input_name() type=kind autocomplete=autocomplete value=form.raw(field).to_owned() required={field != Field::Phone}
                autofocus={faults.first().is_some_and(|(at, _)| *at == field)} aria-invalid=fault.is_some().then_some("true") aria-describedby=notes.clone() />
            <div id=notes>{fault.map(|fault| view! { <p class="fault">{fault}</p> })}</div>
        </div>
    }
    .into_html()
}

pub(super) fn email_input() -> AnyView {
    view! { <label class="field">{t("Seu e-mail", "Your e-mail")} <input name=Field::Email.input_name() type="email" autocomplete="email" required /> <small>{t("A página de pagamento pede um.", "The payment page asks for one.")}</small></label> }.into_html()
}

pub(crate) fn gone(branding: &Branding) -> String {
    document(branding, None, no_such_link())
}

fn no_such_link() -> AnyView {
    view! {
        <h1>{t("Este link não vale mais", "This link is no longer valid")}</h1>
        <p>{t("Peça um novo a quem o enviou.", "Ask whoever sent it for a new one.")}</p>
    }
    .into_html()
}

/// Given a `stage`, the page reloads itself once it has moved on from that.
pub(super) fn document(
    branding: &Branding,
    stage: Option<&'static str>,
    content: AnyView,
) -> String {
    let sandbox_badge = branding
        .environment
        .is_rehearsal()
        .then(|| badge(Tone::Warning, branding.environment.name()));
    let merchant = &branding.merchant;
    let is_demo = branding.environment == Environment::Demo;
    let main = view! {
        <main class="door pay" data-stage=stage>
            <div class="title">{merchant.logo_path().map(|path| view! { <img class="logo" src=path alt="" /> })} <span class="brand">{merchant.brand().to_owned()}</span> {sandbox_badge}</div>
            <div class="card fields">{content}</div>
            {footer(merchant)}
            {is_demo.then(|| view! { <small>{t("Demonstração: nada aqui pode ser pago.", "A demo: nothing here can be paid.")}</small> })}
        </main>
    };
    plain::document(merchant.brand(), Some("pay.js"), main.into_html())
}

/// Whom "fale com a empresa" means.
fn footer(merchant: &Merchant) -> AnyView {
    let legal = Merchant { phone: None, ..merchant.clone() }.contact_lines().join(" · ");
    let link = |name: &'static str, url: &Option<String>| {
        url.clone().map(|url| view! { <a class="link" href=url rel="noreferrer">{name}</a> })
    };
    view! {
        <footer class="merchant">
            <div class="actions">{contacts(merchant)}</div>
            <small>{legal}</small>
            <div class="actions">{link(t("Termos", "Terms"), &merchant.terms_url)} {link(t("Aviso de privacidade", "Privacy notice"), &merchant.privacy_url)}</div>
        </footer>
    }.into_html()
}

/// Its phone and its e-mail, as links.
pub(super) fn contacts(merchant: &Merchant) -> AnyView {
    let dial = |phone: &str| {
        format!("tel:{}", phone.chars().filter(char::is_ascii_digit).collect::<String>())
    };
    view! {
        {merchant.phone.clone().map(|phone| view! { <a class="link" href=dial(&phone)>{phone.clone()}</a> })} " "
        {merchant.reply_to.clone().map(|email| view! { <a class="link" href=format!("mailto:{}", segment(&email).replace("%40", "@"))>{email.clone()}</a> })}
    }.into_html()
}

/// An invitation, its price, and whom it is for.
pub type Invited = (Opened, PlanPrice, Option<String>);

/// Siblings' pages would otherwise look the same.
pub(super) fn for_whom(plan: &str, beneficiary: Option<&str>) -> String {
    beneficiary.map_or(plan.to_owned(), |name| format!("{plan} ({name})"))
}

fn invitation(
    (Opened { invitation, plan, stage, replaces, today, has_paid }, price, beneficiary): Invited,
    can: Abilities,
    renewal_failed: bool,
) -> AnyView {
    let (name, offer) = (first_name(&invitation.terms.payer_name), invitation.terms.offer);
    let says = |tone: Tone, headline: &'static str, text: &'static str| {
        note(tone, view! { <strong>{headline}</strong> {text} })
    };
    let action = match stage {
        Stage::Payable => code(invitation.qr_code.clone().unwrap_or_default(), tf!("Este código vale até {}.", "This code is valid until {}.", invitation.expires_at)),
        Stage::Renewable => view! {
            {renewal_failed.then(|| says(Tone::Bad, t("Não foi possível gerar o código", "The code could not be made"), t("Tente em alguns minutos, ou fale com a empresa.", "Try in a few minutes, or contact the company.")))}
            <p>{t("Não há um código válido no momento.", "There is no valid code at the moment.")}</p>
            <form method="post" class="fields"><button class="button primary">{t("Gerar novo código", "Get a new code")}</button></form>
        }
        .into_html(),
        Stage::Waiting => says(Tone::Info, t("Aguardando confirmação", "Waiting for confirmation"), t("Esta página se atualiza sozinha.", "This page updates itself.")),
        Stage::Approved => says(Tone::Good, t("Autorização aprovada", "Authorization approved"), ""),
        Stage::Ended => says(Tone::Plain, t("Esta autorização foi encerrada", "This authorization has ended"), ""),
        Stage::AskMerchant if has_paid => says(Tone::Warning, t("Seu pagamento chegou, mas a autorização não foi concluída", "Your payment came, but the authorization was not completed"), t("Fale com a empresa para autorizar sem pagar de novo, ou para receber o valor de volta.", "Contact the company to authorize without paying again, or to get the money back.")),
        Stage::AskMerchant => says(Tone::Warning, t("Este convite não pode mais ser usado", "This invitation can no longer be used"), t("Se você já autorizou por outro link, não precisa fazer nada. Se não, fale com a empresa para receber outro.", "If you have authorized by another link, there is nothing to do. If not, contact the company for another.")),
    };
    let is_open = matches!(stage, Stage::Payable | Stage::Renewable);
    let debit_days =
        offer.debit_days(if is_open { today } else { invitation.created_at.day() }, can);
    let is_late = is_open && offer.warnings(None, today, can).contains(&Warning::FirstDateTooClose);
    let may_change = t(
        "O valor acompanha o plano e pode mudar. Se o seu banco pedir um valor máximo, escolha um acima do valor atual.",
        "The amount follows the plan, and may change. If your bank asks for a maximum, choose one above the present amount.",
    );
    view! {
        <h1>{tf!("Olá, {name}", "Hello, {name}")}</h1>
        <p>{tf!("Pagamento de {} por Pix Automático.", "Paying for {} by Pix Automático.", for_whom(plan.name(), beneficiary.as_deref()))}</p>
        {terms(t("Você autoriza no seu banco", "You authorize at your bank"), &offer, price, debit_days)}
        {(offer.mode == Mode::Variable).then(|| view! { <small>{may_change}</small> })}
        {replaces.map(|_| view! { <small>{t("Ela substitui sua autorização atual, que será cancelada por nós.", "It replaces your present authorization, which we will cancel.")}</small> })}
        {is_late.then(|| note(Tone::Warning, t("Falta pouco para a primeira cobrança, e ela pode ter de ser paga de outra forma.", "The first invoice is very near, and may have to be paid another way.")))}
        {action}
    }
    .into_html()
}

fn code(text: String, validity: String) -> AnyView {
    view! {
        <ol class="steps">
            <li>{t("Copie o código, ou leia o QR Code com outro aparelho.", "Copy the code, or scan the QR code with another device.")}</li>
            <li>{t("No aplicativo do seu banco, abra o Pix, escolha “Pix copia e cola” e confirme.", "In your bank's app, open Pix, choose “Pix copia e cola” and confirm.")}</li>
        </ol>
        <button id="copy" class="button primary" hidden aria-live="polite" data-done=t("Copiado", "Copied")>{t("Copiar código", "Copy code")}</button>
        {Drawing::of(&text).map(|drawing| drawing.view("QR Code Pix"))}
        <span class="copyable prominent"><code id="code">{text}</code></span>
        <small>{validity}</small>
    }
    .into_html()
}

pub use crate::compat::ui_pay::*;
