use leptos::prelude::*;

use crate::{
    domain::{
        accounts::{Reveal, Role},
        form::{Field, Form},
        ids::{DeliveryId, EndpointId},
        outgoing::deliveries::Endpoint,
        problem::Problem,
    },
    ui::{
        protocol::{Done, Notice},
        server::caller,
        settings::api::{manager, reveal, role_in},
        url_state::endpoint_page,
    },
    workflows::{Panel, api::tokens, outgoing::endpoints},
};

pub async fn load_endpoint(panel: &Panel, id: &str) -> Result<Endpoint, Problem> {
    panel
        .store
        .endpoint(EndpointId::parse(id).ok_or(Problem::NotFound)?)
        .await?
        .ok_or(Problem::NotFound)
}

/// What a form carries to show which secret it was opened for.
pub fn rotation_of(endpoint: &Endpoint) -> String {
    endpoint.old_secret_until.map_or(0, |until| until.0).to_string()
}

#[server(endpoint = "tokens/add")]
pub async fn add_token(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    let token =
        tokens::add(&manager(&panel, &staff), form.text(Field::Name), role_in(&form)?).await?;
    Ok(reveal(&panel, &staff, &form, Reveal::Token(token)))
}

#[server(endpoint = "tokens/revoke")]
pub async fn revoke_token(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    tokens::revoke(&manager(&panel, &staff), form.text(Field::Id)).await?;
    Ok(Done::back(&form).saying(Notice::TokenRevoked))
}

#[server(endpoint = "endpoints/add")]
pub async fn add_endpoint(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    let endpoint = endpoints::add(&manager(&panel, &staff), form.text(Field::Url)).await?;
    Ok(reveal(
        &panel,
        &staff,
        &form.with(Field::Back, endpoint_page(endpoint.id)),
        Reveal::SigningSecret(endpoint.secret),
    ))
}

#[server(endpoint = "endpoints/remove")]
pub async fn remove_endpoint(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    endpoints::remove(
        &manager(&panel, &staff),
        &load_endpoint(&panel, form.text(Field::Id)).await?,
    )
    .await?;
    Ok(Done::to("/settings/advanced".to_owned()).saying(Notice::EndpointRemoved))
}

#[server(endpoint = "endpoints/rotate")]
pub async fn rotate_secret(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Admin)?;
    let endpoint = load_endpoint(&panel, form.text(Field::Id)).await?;
    // Sent twice, the form would push out the secret that the receiver still has.
    if form.text(Field::Seen) != rotation_of(&endpoint) {
        return Err(Problem::WrongState);
    }
    let secret = endpoints::rotate_secret(&manager(&panel, &staff), &endpoint).await?;
    Ok(reveal(&panel, &staff, &form, Reveal::SigningSecret(secret)))
}

#[server(endpoint = "endpoints/test")]
pub async fn send_test(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    endpoints::send_test(
        &manager(&panel, &staff),
        &load_endpoint(&panel, form.text(Field::Id)).await?,
    )
    .await?;
    Ok(Done::back(&form).saying(Notice::Queued))
}

/// `Choice` is one delivery's id. Without it, all that have failed are sent again.
#[server(endpoint = "endpoints/send-again")]
pub async fn send_again(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    let endpoint = load_endpoint(&panel, form.text(Field::Id)).await?;
    endpoints::send_again(
        &manager(&panel, &staff),
        &endpoint,
        DeliveryId::parse(form.text(Field::Choice)),
    )
    .await?;
    Ok(Done::back(&form).saying(Notice::Queued))
}
