//! One's own account and, for administrators, the users and the installation's health.

mod account;
pub(super) mod api;
#[cfg(feature = "ssr")]
pub(crate) mod merchant;
mod users;

pub use account::{password_dialog, reveal_dialog, totp_dialog};
use leptos::prelude::*;
pub use users::{invite_dialog, member_dialog};

use self::api::{Installation, SetUpWebhook, load_installation};
use super::{
    components::*,
    context::{Page, may},
    i18n::*,
};
use crate::domain::{
    accounts::Role,
    diagnosis::{Finding, Health},
    form::Form,
};

#[cfg(feature = "ssr")]
pub async fn page() -> AnyView {
    let Some(staff) = Page::current().staff() else { return ().into_any() };
    let (mut company, mut billing, mut installation) = (None, None, None);
    if may(Role::Admin) {
        company = Some(merchant::section().await);
        if !can().bills_cycles {
            billing = Some(super::billing::section().await);
        }
        installation = Some(or_failure(load_installation().await, self::installation));
    }
    let (mail, integration) = (super::mail::section().await, super::integration::sections().await);
    let title = t("Configurações", "Settings");
    view! {
        <Heading title about=format!("{} · {}", staff.email, staff.role.name()) />
        {account::section(&staff)}
        {company}
        {billing}
        {mail}
        {integration}
        {installation}
    }
    .into_any()
}

fn installation((members, requires_totp, findings): Installation) -> AnyView {
    let can_set_up = can().registers_webhooks && !findings.contains(&Finding::NoWebhookToken);
    view! {
        {users::section(members, requires_totp)}
        <Section title=t("Diagnóstico", "Diagnosis")>
            <ul class="card rows checks">{findings.into_iter().map(|finding| check(finding, can_set_up)).collect_view()}</ul>
        </Section>
    }
    .into_any()
}

fn check(finding: Finding, can_set_up_webhook: bool) -> AnyView {
    let verdict = match finding.health() {
        Health::Good => badge(Tone::Good, "OK"),
        Health::Warning => badge(Tone::Warning, t("Atenção", "Warning")),
        Health::Fault => badge(Tone::Bad, t("Falha", "Fault")),
    };
    let remedy = (can_set_up_webhook && finding.is_about_lost_webhooks()).then(|| {
        let name = match finding {
            Finding::WebhookPaused { .. } => t("Retomar o webhook", "Resume the webhook"),
            Finding::WebhookSilent { .. } => {
                t("Cadastrar ou retomar o webhook", "Register or resume the webhook")
            }
            _ => t("Cadastrar o webhook", "Register the webhook"),
        };
        let call = Call::to::<SetUpWebhook>(Form::default());
        view! { <ActionButton call class="button small">{name}</ActionButton> }
    });
    view! {
        <li>
            <div>{noted(finding.name(), Some(finding.tell()))}</div>
            <div class="actions">{remedy} {verdict}</div>
        </li>
    }
    .into_any()
}
