//! The pages for a forgotten password. They are seldom opened, so they are kept out of the wasm.

use crate::ui::components::IntoHtml;
use leptos::prelude::*;

use crate::{
    domain::{
        accounts::MIN_PASSWORD_LENGTH,
        form::{Field, Form},
        problem::Problem,
    },
    ui::{
        components::{Tone, note},
        i18n::*,
        pay::input,
        plain,
    },
};

fn page(title: &'static str, content: impl IntoHtml) -> String {
    let main = view! {
        <main class="door">
            <span class="brand">"Cadência"</span>
            <div class="card"><h1>{title}</h1> <div class="fields">{content.into_html()}</div></div>
            <a class="link" href="/login">{t("Ir para a entrada", "Go to the sign-in")}</a>
        </main>
    };
    plain::document(title, None, main.into_html())
}

fn says(title: &'static str, text: &'static str) -> String {
    page(title, view! { <p>{text}</p> })
}

/// A fault of a field is shown beside it.
fn failure(problem: Option<&Problem>) -> Option<AnyView> {
    problem
        .filter(|problem| problem.faults().is_empty())
        .map(|problem| note(Tone::Bad, problem.tell()))
}

pub fn ask(form: &Form, problem: Option<&Problem>) -> String {
    let content = view! {
        <form method="post" class="fields">
            <p>{t("Informe o e-mail com que você entra. Enviaremos um link para escolher outra senha.", "Give the e-mail that you sign in with. We will send a link for choosing another password.")}</p>
            {input(form, problem.map_or(&[][..], Problem::faults), Field::Email, "E-mail", "email")}
            {failure(problem)}
            <button class="button primary">{t("Enviar link", "Send the link")}</button>
        </form>
    };
    page(t("Esqueci minha senha", "I forgot my password"), content)
}

pub fn without_mail() -> String {
    says(
        t("Peça uma nova senha a um administrador", "Ask an administrator for a new password"),
        t(
            "Este painel não envia e-mail. Um administrador redefine a sua senha em Configurações. Se o administrador é você, use “cadencia user reset” no servidor.",
            "This panel sends no e-mail. An administrator resets your password in Settings. If you are the administrator, run “cadencia user reset” on the server.",
        ),
    )
}

pub fn asked() -> String {
    says(
        t("Confira o seu e-mail", "Check your e-mail"),
        t(
            "Se esse endereço tiver acesso ao painel, o link chega em alguns minutos, e vale por uma hora. Se não chegar, olhe o spam ou fale com um administrador.",
            "If that address has access to the panel, the link comes within minutes, and works for an hour. If it does not come, look in your spam or ask an administrator.",
        ),
    )
}

pub fn used() -> String {
    page(
        t("Este link já foi usado ou expirou", "This link was already used, or has expired"),
        view! { <a class="button primary" href="/forgot">{t("Pedir outro link", "Ask for another link")}</a> },
    )
}

pub fn choose(is_enrolled: bool, problem: Option<&Problem>) -> String {
    let (empty, faults) = (Form::default(), problem.map_or(&[][..], Problem::faults));
    let code = is_enrolled.then(|| view! {
        {input(&empty, faults, Field::Code, t("Código de recuperação", "Recovery code"), "one-time-code")}
        <small>{t("Um dos dez que você guardou ao ativar a verificação em duas etapas; o do aplicativo não serve aqui. Sem eles, peça a um administrador.", "One of the ten that you kept on turning on two-step verification; your app's code does not serve here. Without them, ask an administrator.")}</small>
    });
    let content = view! {
        <form method="post" class="fields">
            {input(&empty, faults, Field::NewPassword, tf!("Nova senha (pelo menos {MIN_PASSWORD_LENGTH} caracteres)", "New password (at least {MIN_PASSWORD_LENGTH} characters)"), "new-password")}
            {input(&empty, faults, Field::PasswordAgain, t("Repita a senha", "Password again"), "new-password")}
            {code}
            {failure(problem)}
            <button class="button primary">{t("Salvar senha", "Save password")}</button>
        </form>
    };
    page(t("Escolha uma nova senha", "Choose a new password"), content)
}

pub fn done(was_enrolled: bool) -> String {
    let enrol = was_enrolled.then(|| note(Tone::Warning, t(
        "A verificação em duas etapas foi desligada, junto com a senha antiga. Ative-a de novo em Configurações.",
        "Two-step verification went with the old password. Turn it on again in Settings.",
    )));
    page(
        t("Senha alterada", "Password changed"),
        view! { {enrol} <a class="button primary" href="/login">{t("Entrar", "Sign in")}</a> },
    )
}
