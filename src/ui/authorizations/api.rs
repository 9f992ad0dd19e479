use leptos::prelude::*;
use serde::{Deserialize, Serialize};

#[cfg(feature = "ssr")]
use crate::{
    domain::staff::Role,
    ui::{protocol::Notice, server::caller},
    workflows::{authorizations, timeline},
};
use crate::{
    domain::{
        authorization::Authorization, charge::Charge, contact::Phone, form::Form, listing::Listing,
        problem::Problem, query::Query, timeline::Entry,
    },
    ui::protocol::Done,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct AuthorizationView {
    pub authorization: Authorization,
    pub email: Option<String>,
    pub phone: Option<Phone>,
    pub charges: Vec<Charge>,
    pub timeline: Vec<Entry>,
}

#[server(endpoint = "authorizations/list")]
pub async fn load_authorizations(
    #[server(default)] query: Query,
) -> Result<Listing<Authorization>, Problem> {
    let (panel, _) = caller(Role::Viewer)?;
    Ok(panel.store.authorizations(&query).await?)
}

#[server(endpoint = "authorizations/one")]
pub async fn load_authorization(id: String) -> Result<AuthorizationView, Problem> {
    let (panel, _) = caller(Role::Viewer)?;
    let store = &panel.store;
    let authorization = store.authorization_by_id_rec(&id).await?.ok_or(Problem::NotFound)?;
    let invitation = match authorization.invitation_id {
        Some(id) => store.invitation(id).await?,
        None => None,
    };
    let (email, phone) =
        invitation.map(|found| (found.terms.email, found.terms.phone)).unwrap_or_default();
    let charges = store.charges_of(authorization.id).await?;
    let timeline = timeline::of_authorization(store, &authorization, &charges).await?;
    Ok(AuthorizationView { authorization, email, phone, charges, timeline })
}

#[server(endpoint = "authorizations/cancel")]
pub async fn cancel_authorization(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    authorizations::cancel(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::CancellationRequested))
}
