//! One's own account and, for administrators, the users and the installation's health.

mod account;
pub(super) mod api;
#[cfg(feature = "ssr")]
pub(crate) mod merchant;
#[cfg(feature = "ssr")]
mod pages;
mod users;

pub use account::{password_dialog, reveal_dialog, totp_dialog};
use leptos::prelude::*;
pub use users::{invite_dialog, member_dialog};

use self::api::SetUpWebhook;
use super::{components::*, i18n::*};
use crate::domain::{
    diagnosis::{Finding, Health},
    form::Form,
};

#[cfg(feature = "ssr")]
pub use pages::page;

fn diagnosis(findings: Vec<Finding>) -> AnyView {
    let can_set_up = can().registers_webhooks && !findings.contains(&Finding::NoWebhookToken);
    view! {
        <Section title=t("Diagnóstico", "Diagnosis")>
            <ul class="card rows checks">{findings.into_iter().map(|finding| check(finding, can_set_up)).collect_view()}</ul>
        </Section>
    }.into_any()
}

fn check(finding: Finding, can_set_up_webhook: bool) -> AnyView {
    let verdict = match finding.health() {
        Health::Good => badge(Tone::Good, "OK"),
        Health::Warning => badge(Tone::Warning, t("Atenção", "Warning")),
        Health::Fault => badge(Tone::Bad, t("Falha", "Fault")),
    };
    let remedy = (can_set_up_webhook && finding.is_about_lost_webhooks()).then(|| {
        let name = match finding {
            Finding::WebhookPaused { .. } => t("Retomar os avisos", "Resume the webhook"),
            Finding::WebhookSilent { .. } => {
                t("Reconectar os avisos", "Register or resume the webhook")
            }
            _ => t("Conectar os avisos", "Register the webhook"),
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
