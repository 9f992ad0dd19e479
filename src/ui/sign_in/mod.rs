//! The pages that need no sign-in.

#[cfg(feature = "ssr")]
pub(crate) mod forgotten;

use leptos::prelude::*;

use super::{
    components::*,
    context::Page,
    i18n::{Named, t},
    protocol::Done,
    shell::{Footer, LanguageSwitch},
    url_state::UrlState,
};
use crate::domain::{
    accounts::MIN_PASSWORD_LENGTH,
    form::{Field, Form},
    problem::Problem,
    status::{DEMO_EMAIL, DEMO_PASSWORD, Environment},
};
#[cfg(feature = "ssr")]
use crate::{ui::server, workflows::accounts};

#[server(endpoint = "sign-in")]
async fn sign_in(form: Form) -> Result<Done, Problem> {
    let visitor = server::visitor()?;
    let origin = visitor.origin();
    let staff = accounts::sign_in::sign_in(&visitor.panel, &form, &origin).await?;
    visitor.let_in(&staff, &origin).await?;
    Ok(Done::back(&form).reloading())
}

#[server(endpoint = "set-up")]
async fn set_up(form: Form) -> Result<Done, Problem> {
    let visitor = server::visitor()?;
    let staff = accounts::first::accept(&visitor.panel, &form).await?;
    visitor.let_in(&staff, &visitor.origin()).await?;
    Ok(Done::to("/".into()).reloading())
}

#[server(endpoint = "welcome")]
async fn accept_link(form: Form) -> Result<Done, Problem> {
    let visitor = server::visitor()?;
    let staff = accounts::own::accept_link(&visitor.panel, &form).await?;
    visitor.let_in(&staff, &visitor.origin()).await?;
    Ok(Done::to("/".into()).reloading())
}

#[server(endpoint = "sign-out")]
pub async fn sign_out(form: Form) -> Result<Done, Problem> {
    let _ = form;
    let (panel, staff) = server::account_holder()?;
    server::visitor()?.end_session().await?;
    panel.audit(&staff, None, crate::domain::changes::Intent::SignOut {}).await?;
    Ok(Done::to("/login".into()).reloading())
}

#[component]
pub fn SignInPage() -> impl IntoView {
    let next = untrack(|| UrlState::current().get("next")).unwrap_or_else(|| "/".into());
    let form = FormState::new::<SignIn>(Form::default().with(Field::Back, next));
    let needs_code = Memo::new(move |earlier: Option<&bool>| {
        earlier == Some(&true)
            || form.fault(Field::Code).is_some()
            || form.problem.get() == Some(Problem::CodeNeeded)
    });
    let demo = (Page::current().environment() == Environment::Demo).then(|| {
        let text = tf!(
            "Entre com {DEMO_EMAIL} e a senha {DEMO_PASSWORD}",
            "Sign in as {DEMO_EMAIL} with the password {DEMO_PASSWORD}"
        );
        note(Tone::Warning, text)
    });
    view! {
        <Door title=t("Entrar no painel", "Sign in to the panel")>
            <PostForm form class="fields">
                {demo}
                <TextField form field=Field::Email label=t("E-mail", "E-mail") kind=Kind::UserName />
                <TextField form field=Field::Password label=t("Senha", "Password") kind=Kind::Password />
                {move || needs_code.get().then(|| view! { <TextField form field=Field::Code label=t("Código", "Code") kind=Kind::Code hint=t("Do aplicativo, ou de recuperação.", "From your app, or a recovery code.") /> })}
                {form.problem_view()}
                <button class="button primary" aria-disabled=move || form.busy()>{t("Entrar", "Sign in")}</button>
                <a class="link" href="/forgot" rel="external">{t("Esqueci minha senha", "I forgot my password")}</a>
            </PostForm>
        </Door>
    }
}

#[component]
pub fn SetUpPage() -> impl IntoView {
    let form = FormState::new::<SetUp>(Form::default());
    let email = view! { <TextField form field=Field::Email label=t("E-mail", "E-mail") kind=Kind::UserName /> };
    link_page(
        form,
        t("Criar o primeiro administrador", "Create the first administrator"),
        Some(email.into_any()),
    )
}

#[component]
pub fn WelcomePage() -> impl IntoView {
    link_page(
        FormState::new::<AcceptLink>(Form::default()),
        t("Escolha sua senha", "Choose your password"),
        None,
    )
}

fn link_page(form: FormState, title: &'static str, email: Option<AnyView>) -> AnyView {
    if Page::current().boot.read_value().is_link_used {
        return used_link();
    }
    // From the address, since a form that comes back after a failure is not sent its token.
    let token = untrack(|| UrlState::current().get("token"));
    view! {
        <Door title>
            <PostForm form class="fields">
                <input type="hidden" name=Field::Token.input_name() value=token />
                {email}
                {new_password_fields(form, t("Senha", "Password"))}
                {form.problem_view()}
                <button class="button primary" aria-disabled=move || form.busy()>{t("Salvar e entrar", "Save and sign in")}</button>
            </PostForm>
        </Door>
    }
    .into_any()
}

fn used_link() -> AnyView {
    let advice = t(
        "Se você já escolheu sua senha, é só entrar. Se não, peça um novo link a quem administra o painel.",
        "If you have chosen your password, just sign in. If not, ask whoever runs the panel for a new link.",
    );
    view! {
        <Door title=t("Este link já foi usado ou expirou", "This link was already used, or has expired")>
            <div class="fields">
                <p>{advice}</p>
                <a class="button primary" href="/login" rel="external">{t("Entrar", "Sign in")}</a>
            </div>
        </Door>
    }
    .into_any()
}

pub fn new_password_fields(form: FormState, label: &'static str) -> AnyView {
    let hint = tf!(
        "Pelo menos {MIN_PASSWORD_LENGTH} caracteres.",
        "At least {MIN_PASSWORD_LENGTH} characters."
    );
    view! {
        <TextField form field=Field::NewPassword label kind=Kind::NewPassword hint />
        <TextField form field=Field::PasswordAgain label=t("Repita a senha", "Password again") kind=Kind::NewPassword />
    }
    .into_any()
}

#[component]
fn Door(title: &'static str, children: Children) -> impl IntoView {
    let environment = Page::current().environment();
    view! {

        <main class="door">
            <div class="title">
                <span class="brand">"Cadência"</span>
                {(environment != Environment::Production).then(|| badge(Tone::Warning, environment.name()))}
            </div>
            <div class="card">
                <h1>{title}</h1>
                {children()}
            </div>
            <LanguageSwitch />
        </main>
        <Footer />
    }
}
