use crate::domain::pricing::forecast::PlanPrice;
#[cfg(feature = "ssr")]
use crate::workflows::pricing::forecast::{invited_price, plan_price};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use super::qr::Drawing;
#[cfg(feature = "ssr")]
use crate::{
    domain::{
        accounts::Role,
        authorizations::AuthorizationState,
        form::Field,
        ids::{AuthorizationId, InvitationId, PayerId},
        payers::tax_id::TaxId,
    },
    ui::{protocol::Notice, server::caller, url_state::with_dialog},
    workflows::{
        invitations::{self, invite_again, payer_links},
        sandbox,
    },
};
use crate::{
    domain::{
        authorizations::Authorization, form::Form, invitations::Invitation, payers::Contact,
        plans::Plan, problem::Problem, time::Day,
    },
    ui::protocol::Done,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct InvitationView {
    pub invitation: Invitation,
    pub plan: Option<Plan>,
    pub price: PlanPrice,
    pub authorization: Option<Authorization>,
    /// Only while the code can still be used.
    pub drawing: Option<Drawing>,
    /// Its code can still be paid, whether or not this user is shown it.
    pub is_open: bool,
    /// The authorizations that fit it, when the panel could not choose.
    pub candidates: Vec<Authorization>,
    /// The payer's present details, which staff may have corrected since.
    pub contact: Contact,
}

pub type PricedPlan = (Plan, PlanPrice);

/// The plans that a payer can be invited to, each with any price that it is to have.
#[server(endpoint = "invitations/plans")]
pub async fn load_priced_plans() -> Result<Vec<PricedPlan>, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    let mut priced: Vec<PricedPlan> = Vec::new();
    for plan in
        panel.store.plans_matching(&Default::default()).await?.into_iter().filter(Plan::is_enabled)
    {
        let price = plan_price(&panel, &plan).await?;
        priced.push((plan, price));
    }
    Ok(priced)
}

#[server(endpoint = "invitations/one")]
pub async fn load_invitation(id: String) -> Result<InvitationView, Problem> {
    let (panel, staff) = caller(Role::Viewer)?;
    let id = InvitationId::parse(&id).ok_or(Problem::NotFound)?;
    let invitation = panel.store.invitation(id).await?.ok_or(Problem::NotFound)?;
    invitations::watch(&panel, &invitation);
    let code = invitation.usable_code(panel.clock.now());
    let authorization = panel.store.authorization(invitation.authorization_id).await?;
    let contact = panel.store.contact(authorization.as_ref().and_then(|own| own.payer_id)).await?;
    let plan = panel.store.plan_by_provider_id(&invitation.plan_provider_id).await?;
    let price = match &plan {
        Some(plan) => invited_price(&panel, plan, &invitation).await?,
        None => PlanPrice::default(),
    };
    Ok(InvitationView {
        contact: staff.shown(contact),
        plan,
        price,
        authorization: authorization.map(|own| staff.shown(own)),
        is_open: code.is_some(),
        drawing: code.filter(|_| staff.role >= Role::Operator).and_then(Drawing::of),
        candidates: staff.shown(panel.store.candidates(id).await?),
        invitation: staff.shown(invitation),
    })
}

#[server(endpoint = "invitations/again")]
pub async fn load_form_again(id: String) -> Result<(Form, Option<Day>), Problem> {
    let (panel, _) = caller(Role::Operator)?;
    invite_again::form(&panel, AuthorizationId::parse(&id).ok_or(Problem::NotFound)?).await
}

/// Answers as [`load_form_again`] does, so that the wasm needs one parser for both.
#[server(endpoint = "invitations/for-payer")]
pub async fn load_payer_form(id: String) -> Result<(Form, Option<Day>), Problem> {
    let (panel, _) = caller(Role::Operator)?;
    Ok((
        invite_again::form_for_payer(&panel, PayerId::parse(&id).ok_or(Problem::NotFound)?).await?,
        None,
    ))
}

#[server(endpoint = "invitations/enrolled")]
pub async fn is_enrolled(
    plan: String,
    document: String,
    #[server(default)] beneficiary: String,
) -> Result<bool, Problem> {
    let (panel, _) = caller(Role::Operator)?;
    let states = panel.store.states_for(&plan, &TaxId::unchecked(&document), &beneficiary).await?;
    Ok(states.iter().any(|state| *state == AuthorizationState::Live || state.awaits_payer()))
}

#[server(endpoint = "invitations/create")]
pub async fn invite(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    let invitation =
        invitations::invite(&panel, &staff, &form, invitations::Occasion::Form).await?;
    Ok(Done::to(with_dialog(&Done::back(&form).to, "invitation", &invitation.id.to_string())))
}

#[server(endpoint = "invitations/link")]
pub async fn link_invitation(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    invitations::link(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::InvitationLinked))
}

#[server(endpoint = "invitations/revoke-link")]
pub async fn revoke_link(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    payer_links::revoke(&panel, &staff, &form).await?;
    Ok(Done::back(&form).saying(Notice::LinkRevoked))
}

#[server(endpoint = "invitations/replace-link")]
pub async fn replace_link(form: Form) -> Result<Done, Problem> {
    let ((panel, staff), id) = (caller(Role::Operator)?, InvitationId::parse(form.text(Field::Id)));
    let submission = crate::workflows::changes::submission::Submission::of_form(&staff, &form)?;
    payer_links::replace(&panel, submission, id.ok_or(Problem::NotFound)?).await?;
    Ok(Done::back(&form).saying(Notice::LinkReplaced))
}

#[server(endpoint = "sandbox/act-as-payer")]
pub async fn act_as_payer(form: Form) -> Result<Done, Problem> {
    let (panel, staff) = caller(Role::Operator)?;
    sandbox::act_as_payer(&panel, &staff, &form).await?;
    Ok(Done::back(&form))
}
