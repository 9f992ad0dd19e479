use leptos::prelude::*;

use super::search_box::SearchBox;
use crate::{
    domain::{
        accounts::{Role, Staff},
        form::Form,
        language::Language,
        problem::Problem,
        query::Query,
        status::{Environment, PanelStatus},
    },
    ui::{
        components::*,
        context::{Page, may},
        i18n::{Named, language, number, t},
        live::Live,
        protocol::Done,
        sign_in::SignOut,
        url_state::UrlState,
    },
};
#[cfg(feature = "ssr")]
use crate::{
    ui::{protocol::Notice, server},
    workflows::sync,
};

#[server(endpoint = "sync")]
async fn sync_now(form: Form) -> Result<Done, Problem> {
    let (panel, _) = server::caller(Role::Viewer)?;
    let has_finished = sync::on_request(&panel).await?;
    Ok(Done::back(&form).saying(if has_finished { Notice::Synced } else { Notice::StillSyncing }))
}

#[component]
pub fn Header(staff: Staff) -> impl IntoView {
    let environment = Page::current().environment();
    let pulse = Live::current().pulse;
    let count = Memo::new(move |_| pulse.read().attention);
    let waiting = move || (count.get() > 0).then(|| badge(Tone::Bad, number(count.get())));
    let sections = move || {
        view! {
            {tab("/", t("Visão geral", "Overview"))}
            {tab("/plans", t("Planos", "Plans"))}
            {tab("/payers", t("Pagadores", "Payers"))}
            {tab("/authorizations", t("Autorizações", "Authorizations"))}
            {tab("/charges", t("Cobranças", "Invoices"))}
            {tab("/attention", view! { {t("Pendências", "Worklist")} " " {waiting} })}
            {tab("/reports", t("Relatórios", "Reports"))}
        }
        .into_any()
    };
    let sync = move || {
        view! {
        <div class="freshness">
            <span>{move || pulse.with(freshness)}</span>
            <ActionButton call={Call::to::<SyncNow>(Form::default())} class="icon-button spins" label=t("Sincronizar agora", "Sync now")>
                {icon(icons::LuRefreshCw)}
            </ActionButton>
        </div>
    }.into_any()
    };
    view! {
        <header class="top">
            <a class="skip" href="#content" rel="external">{t("Ir para o conteúdo", "Skip to content")}</a>
            <div class="bar">
                <a class="brand" href="/">"Cadência"</a>
                {(environment != Environment::Production).then(|| badge(Tone::Warning, environment.name()))}
                <SearchBox />
                <div class="wide">{sync()}</div>
                <details class="menu account" name="menu">
                    <summary>
                        <span class="wide">{t("Conta", "Account")} {icon(icons::LuChevronDown)}</span>
                        <span class="narrow">{icon(icons::LuMenu)} <span class="unseen">"Menu"</span></span>
                    </summary>
                    <div class="popover">
                        <nav class="narrow" aria-label=t("Seções", "Sections")>{sections()} {sync()}</nav>
                        <p>{noted(staff.email, Some(staff.role.name()))}</p>
                        <a href="/settings">{t("Configurações", "Settings")}</a>
                        <a href="/help">{t("Ajuda", "Help")}</a>
                        {may(Role::Operator).then(|| view! { <a href="/outbox">{t("Caixa de saída", "Outbox")}</a> })}
                        {may(Role::Admin).then(|| view! { <a href="/audit?automatic=hidden">{t("Auditoria", "Audit")}</a> })}
                        <LanguageSwitch />
                        <ActionButton call={Call::to::<SignOut>(Form::default())} class="">{t("Sair", "Sign out")}</ActionButton>
                    </div>
                </details>
            </div>
            <nav class="tabs wide" aria-label=t("Seções", "Sections")>{sections()}</nav>
        </header>
    }
}

fn tab(href: &'static str, name: impl IntoAny) -> AnyView {
    let path = UrlState::current().path;
    let is_current = move || path.read().split('/').nth(1) == Some(&href[1..]);
    view! { <a href=href aria-current=move || is_current().then_some("page")>{name.into_any()}</a> }
        .into_any()
}

fn freshness(pulse: &PanelStatus) -> String {
    let Some(synced_at) = pulse.freshness.synced_at else {
        return t("Ainda não sincronizado", "Not synced yet").to_owned();
    };
    let age = match pulse.now.since(synced_at).as_secs() {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min", seconds / 60),
        seconds @ ..172_800 => format!("{} h", seconds / 3600),
        seconds => tf!("{} dias", "{} days", seconds / 86_400),
    };
    tf!("Sincronizado há {age}", "Synced {age} ago")
}

/// A plain link, which `web::language` answers by setting a cookie and coming back.
#[component]
pub fn LanguageSwitch() -> impl IntoView {
    let url = UrlState::current();
    let (other, name) = match language() {
        Language::Portuguese => (Language::English, "English"),
        Language::English => (Language::Portuguese, "Português"),
    };
    let href = move || {
        Query::default().with("to", other.code()).with("next", url.address()).on("/language")
    };
    view! { <a href=href rel="external" lang=other.code()>{name}</a> }
}
