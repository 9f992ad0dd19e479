//! One's own account and, for administrators, the users and the installation's health.

mod account;
mod api;
mod users;

pub use account::{password_dialog, reveal_dialog, totp_dialog};
use leptos::prelude::*;
pub use users::{invite_dialog, member_dialog};

use self::api::{Installation, load_installation};
use super::{
    app::{Page, may},
    components::*,
    words::*,
};
use crate::domain::{
    diagnosis::{Finding, Health},
    staff::Role,
};

#[component]
pub fn SettingsPage() -> impl IntoView {
    let staff = Page::current().staff()?;
    let installation =
        may(Role::Admin).then(|| loaded(live(|| (), |()| load_installation()), installation));
    let title = t("Configurações", "Settings");
    Some(view! {
        <TabTitle text=title />
        <Heading title about=format!("{} · {}", staff.email, staff.role.name()) />
        {account::section(&staff)}
        {(may(Role::Admin) && !can().bills_cycles).then(super::billing::section)}
        {installation}
    })
}

fn installation((members, requires_totp, findings): Installation) -> AnyView {
    view! {
        {users::section(members, requires_totp)}
        <Section title=t("Diagnóstico", "Diagnosis")>
            <ul class="card rows checks">{findings.into_iter().map(check).collect_view()}</ul>
        </Section>
    }
    .into_any()
}

fn check(finding: Finding) -> AnyView {
    let verdict = match finding.health() {
        Health::Good => badge(Tone::Good, "OK"),
        Health::Warning => badge(Tone::Warning, t("Atenção", "Warning")),
        Health::Fault => badge(Tone::Bad, t("Falha", "Fault")),
    };
    view! { <li><div>{noted(finding.name(), Some(finding.tell()))}</div> {verdict}</li> }.into_any()
}
