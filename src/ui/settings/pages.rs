//! The pages of the settings, and the links between them.

use leptos::prelude::*;

use super::{
    account,
    api::{load_installation, load_users},
    diagnosis, merchant, users,
};
use crate::{
    domain::{accounts::Role, problem::Problem},
    ui::{
        billing,
        components::*,
        context::{Page, may},
        i18n::*,
        integration, mail,
    },
};

/// Each one's address, its name, and the least role that may open it.
fn pages() -> [(&'static str, &'static str, Option<Role>); 6] {
    [
        ("/settings", t("Sua conta", "Your account"), None),
        ("/settings/company", t("Empresa", "Company"), Some(Role::Admin)),
        ("/settings/mail", "E-mail", Some(Role::Viewer)),
        ("/settings/users", t("Usuários", "Users"), Some(Role::Admin)),
        ("/settings/diagnosis", t("Diagnóstico", "Diagnosis"), Some(Role::Admin)),
        ("/settings/advanced", t("Avançado", "Advanced"), Some(Role::Viewer)),
    ]
}

/// `name` is the last segment of the address.
pub async fn page(name: String) -> AnyView {
    let found = pages().into_iter().find(|(path, ..)| path.rsplit('/').next() == Some(&name));
    let Some(((current, _, role), staff)) = found.zip(Page::current().staff()) else {
        return not_found();
    };
    let content = match name.as_str() {
        _ if !role.is_none_or(may) => failure(&Problem::Forbidden, None),
        "company" => merchant::section().await,
        "mail" => mail::section().await.into_html(),
        "users" => or_failure(load_users().await, |(members, requires_totp)| {
            users::section(members, requires_totp)
        }),
        "diagnosis" => {
            let billing = if can().bills_cycles { None } else { Some(billing::section().await) };
            (billing, or_failure(load_installation().await, |(.., findings)| diagnosis(findings)))
                .into_html()
        }
        "advanced" => (integration::sections().await, events()).into_html(),
        _ => account::section(&staff),
    };
    let link = |(path, name, role): (&'static str, &'static str, Option<Role>)| {
        role.is_none_or(may).then(
            || view! { <a href=path aria-current=(path == current).then_some("page")>{name}</a> },
        )
    };
    let title = t("Configurações", "Settings");
    view! {
        <Heading title about=format!("{} · {}", staff.email, staff.role.name()) />
        <nav class="tabs inner" aria-label=title>{pages().map(link)}</nav>
        {content}
    }
    .into_html()
}

fn events() -> AnyView {
    let about = tp!(
        "Os avisos que {THE_PROVIDER} enviou ao painel, para investigar uma falha.",
        "The notices that {PROVIDER} sent to the panel, for looking into a fault."
    );
    view! {
        <Section title=t("Eventos recebidos", "Events received")>
            <ul class="card rows checks"><li><span>{about}</span> <a class="button" href="/events">{t("Eventos", "Events")}</a></li></ul>
        </Section>
    }
    .into_html()
}
