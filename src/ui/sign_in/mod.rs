//! The two pages that need no sign-in.

use leptos::prelude::*;

use super::{
    app::Page,
    components::*,
    place::Place,
    protocol::Done,
    shell::{Footer, LanguageSwitch},
    words::{Named, t},
};
use crate::domain::{
    form::{Field, Form},
    problem::Problem,
    staff::MIN_PASSWORD_LENGTH,
    status::{DEMO_EMAIL, DEMO_PASSWORD, Environment},
};
#[cfg(feature = "ssr")]
use crate::{ui::server, workflows::accounts};

#[server(endpoint = "sign-in")]
async fn sign_in(form: Form) -> Result<Done, Problem> {
    let visitor = server::visitor()?;
    let staff =
        accounts::sign_in(&visitor.panel.store, &visitor.panel.clock, &form, visitor.address)
            .await?;
    visitor.start_session(&staff).await?;
    Ok(Done::back(&form).reloading())
}

#[server(endpoint = "set-up")]
async fn set_up(form: Form) -> Result<Done, Problem> {
    let visitor = server::visitor()?;
    let staff = accounts::set_up(&visitor.panel.store, &visitor.panel.clock, &form).await?;
    visitor.start_session(&staff).await?;
    Ok(Done::to("/".into()).reloading())
}

#[server(endpoint = "sign-out")]
pub async fn sign_out(form: Form) -> Result<Done, Problem> {
    let _ = form;
    server::visitor()?.end_session().await?;
    Ok(Done::to("/login".into()).reloading())
}

#[component]
pub fn SignInPage() -> impl IntoView {
    let next = untrack(|| Place::current().get("next")).unwrap_or_else(|| "/".into());
    let form = FormState::new::<SignIn>(Form::default().with(Field::Back, next));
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
                {form.problem_view()}
                <button class="button primary" aria-disabled=move || form.busy()>{t("Entrar", "Sign in")}</button>
            </PostForm>
        </Door>
    }
}

#[component]
pub fn SetUpPage() -> impl IntoView {
    let form = FormState::new::<SetUp>(
        Form::default().with_some(Field::Token, untrack(|| Place::current().get("token"))),
    );
    let hint = tf!(
        "Pelo menos {MIN_PASSWORD_LENGTH} caracteres.",
        "At least {MIN_PASSWORD_LENGTH} characters."
    );
    view! {
        <Door title=t("Criar o primeiro administrador", "Create the first administrator")>
            <PostForm form class="fields">
                {form.hidden(Field::Token)}
                <TextField form field=Field::Email label=t("E-mail", "E-mail") kind=Kind::UserName />
                <TextField form field=Field::Password label=t("Senha", "Password") kind=Kind::NewPassword hint />
                <TextField form field=Field::PasswordAgain label=t("Repita a senha", "Password again") kind=Kind::NewPassword />
                {form.problem_view()}
                <button class="button primary" aria-disabled=move || form.busy()>{t("Criar conta", "Create account")}</button>
            </PostForm>
        </Door>
    }
}

#[component]
fn Door(title: &'static str, children: Children) -> impl IntoView {
    let environment = Page::current().environment();
    view! {
        <TabTitle text=title />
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
