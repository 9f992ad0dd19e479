//! API tokens and outgoing webhooks, in the settings.

mod api;
mod deliveries;
pub mod dialogs;

pub use deliveries::page as deliveries_page;
use leptos::prelude::*;

use super::{components::*, context::may, i18n::*, server::caller, url_state::endpoint_page};
use crate::{
    domain::{accounts::Role, outgoing::deliveries::Endpoint},
    store::api::tokens::Token,
};

/// Operators follow the deliveries. Only administrators decide who gets any data.
pub async fn sections() -> Option<AnyView> {
    let (panel, _) = caller(Role::Operator).ok()?;
    let mut tokens: Option<AnyView> = None;
    if may(Role::Admin) {
        tokens = Some(or_failure(panel.store.tokens().await.map_err(Into::into), token_section));
    }
    let endpoints = or_failure(panel.store.endpoints().await.map_err(Into::into), endpoint_section);
    Some(view! { {tokens} {endpoints} }.into_html())
}

fn table_or(nothing: &'static str, head: AnyView, rows: Vec<AnyView>) -> AnyView {
    match rows.is_empty() {
        true => view! { <p class="card muted">{nothing}</p> }.into_html(),
        false => view! { <Table head rows /> }.into_html(),
    }
}

fn token_section(tokens: Vec<Token>) -> AnyView {
    let head = view! {
        <th>{t("Nome", "Name")}</th>
        <th class="wide">{t("Criado em", "Created")}</th>
        <th>{t("Último uso", "Last used")}</th>
        {actions_heading()}
    };
    let row = |token: Token| {
        let label = tf!("Revogar o token {}", "Revoke the token {}", token.name);
        view! {
            <tr>
                <td class="who">{noted(token.name.clone(), Some(token.role.name()))}</td>
                <td class="wide">{token.created_at.day().to_string()}</td>
                <td>{token.last_used_at.map_or(t("Nunca", "Never").into(), |at| at.day().to_string())}</td>
                <td class="tools"><DialogLink dialog="revoke-token" id=token.name class="button small" label>{t("Revogar", "Revoke")}</DialogLink></td>
            </tr>
        }
        .into_html()
    };
    let nothing = t(
        "Nenhum ainda. Com um token, o seu site ou aplicativo cadastra pagadores e consulta quem está em dia.",
        "None yet. With a token, your site or app enrols payers and looks up who has paid.",
    );
    let action =
        view! { <DialogLink dialog="new-token">{t("Novo token", "New token")}</DialogLink> };
    view! {
        <Section title=t("Tokens da API", "API tokens") action=Some(action.into_html())>
            {table_or(nothing, head.into_html(), tokens.into_iter().map(row).collect())}
            <p class="hint">{t("Para quem programa: ", "For developers: ")} <a class="link" href="/api/v1/openapi.json" rel="external">{t("descrição OpenAPI", "OpenAPI description")}</a></p>
        </Section>
    }
    .into_html()
}

fn endpoint_section(endpoints: Vec<Endpoint>) -> AnyView {
    let head = view! { <th>{t("Endereço", "Address")}</th> <th>{t("Situação", "State")}</th> };
    let row = |endpoint: &Endpoint| {
        let link = view! { <a class="name address" href=endpoint_page(endpoint.id)>{endpoint.label().to_owned()}</a> };
        view! { <tr><td class="who">{link}</td> <td>{health(endpoint)}</td></tr> }.into_html()
    };
    let nothing = t(
        "Nenhum ainda. O painel avisa o seu sistema a cada autorização aprovada ou cancelada e a cada cobrança paga ou em atraso.",
        "None yet. The panel tells your system when an authorization is approved or cancelled, and when an invoice is paid or overdue.",
    );
    let action = may(Role::Admin).then(|| view! { <DialogLink dialog="new-endpoint">{t("Novo endereço", "New address")}</DialogLink> }.into_html());
    view! {
        <Section title=t("Webhooks de saída", "Outgoing webhooks") action>
            {table_or(nothing, head.into_html(), endpoints.iter().map(row).collect())}
        </Section>
    }
    .into_html()
}

fn health(endpoint: &Endpoint) -> AnyView {
    match (endpoint.is_failing, endpoint.failing_since) {
        (true, _) => badge(Tone::Bad, t("Falhando", "Failing")),
        (false, Some(_)) => badge(Tone::Warning, t("Último envio falhou", "Last attempt failed")),
        (false, None) => badge(Tone::Good, t("Ativo", "Active")),
    }
}
