//! Subscriptions. The doc comments become the OpenAPI description.

use axum::{Json, response::Response};
use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    caller::Caller,
    input::{Filters, Id, List, document, filters, page, positive},
    invitations::{NewInvitation, invite},
    problem::ApiError,
    reads::payer,
    requests::Write,
    writes::{Cancellation, NewPause, NoFields, end_pause, send_cancellation, start_pause},
};
use crate::{
    domain::{
        api::{Amount, Subscription},
        form::Field,
        ids::SubscriptionId,
        pricing::Mode,
        problem::Problem,
        subscriptions::SubscriptionState,
    },
    store::api::billing::SubscriptionFilter,
    workflows::{
        Panel,
        subscriptions::{self, cancellations, change::ChangeTerms},
    },
};

type Answer = Result<Response, ApiError>;

fn parse(id: &str) -> Result<SubscriptionId, Problem> {
    SubscriptionId::parse(id).ok_or(Problem::NotFound)
}

/// The idRec of its authorization in force. `None` while an invitation has none.
async fn current(panel: &Panel, id: &str) -> Result<Option<String>, Problem> {
    Ok(subscriptions::load(panel, parse(id)?)
        .await?
        .current(panel.clock.today())
        .authorization
        .id_rec
        .clone())
}

filters!(SubscriptionFilters {
    /// Of any of its invitations
    reference: String,
    /// A whole CPF or CNPJ
    document: String,
    payer: String,
    plan: String,
    state: SubscriptionState,
});

/// List subscriptions
#[utoipa::path(get, path = "/subscriptions", tag = "subscriptions", params(SubscriptionFilters), responses((status = 200, description = "A page", body = List<Subscription>)))]
pub async fn list_subscriptions(
    Caller { panel, staff }: Caller,
    Filters(asked): Filters<SubscriptionFilters>,
) -> Result<Json<List<Subscription>>, ApiError> {
    let filter = SubscriptionFilter {
        reference: asked.reference,
        document: document(asked.document)?,
        payer: payer(asked.payer)?,
        plan: asked.plan,
        state: asked.state,
    };
    Ok(List::shown_to(
        &staff,
        panel.store.api_subscriptions(filter, page(asked.cursor, asked.limit)?).await?,
    ))
}

/// Read a subscription
#[utoipa::path(get, path = "/subscriptions/{id}", tag = "subscriptions", params(("id" = String, Path)), responses((status = 200, description = "The subscription", body = Subscription)))]
pub async fn get_subscription(
    Caller { panel, staff }: Caller,
    Id(id): Id,
) -> Result<Json<Subscription>, ApiError> {
    Ok(Json(
        staff.shown(panel.store.api_subscription(parse(&id)?).await?.ok_or(Problem::NotFound)?),
    ))
}

/// Start a subscription, by inviting its payer
#[utoipa::path(post, path = "/subscriptions", tag = "subscriptions", request_body = NewInvitation, responses((status = 201, description = "The subscription, with the link at which its payer approves", body = Subscription)))]
pub async fn create_subscription(write: Write) -> Answer {
    write.on_subscription().creating().run(invite).await
}

/// What is left out stays as it is. With nothing, the payer can move to another bank.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewTerms {
    /// A plan's `id`.
    plan: Option<String>,
    /// The minimum, when variable. With another plan or mode, the plan's unless given.
    amount: Option<Amount>,
    mode: Option<Mode>,
    /// The day of the month. The days before the first debit on it are not charged.
    #[schema(minimum = 1, maximum = 31)]
    due_day: Option<u8>,
}

/// Change the plan, amount, mode or due day
///
/// Nothing changes until the payer approves at `payer_link`.
#[utoipa::path(post, path = "/subscriptions/{id}/change", tag = "subscriptions", params(("id" = String, Path)), request_body = NewTerms, responses((status = 200, description = "The subscription", body = Subscription)))]
pub async fn change_subscription(Id(id): Id, write: Write) -> Answer {
    let command = async move |panel: Panel, asked: NewTerms, submission| {
        let amount = asked
            .amount
            .map(|amount| positive(amount.0))
            .transpose()
            .map_err(|fault| Problem::at(Field::Amount, fault))?;
        let change = ChangeTerms {
            subscription: parse(&id)?,
            plan_id: asked.plan,
            mode: asked.mode,
            amount,
            due_day: asked.due_day,
        };
        Ok(change.run(&panel, submission).await?.change_id)
    };
    write
        .on_subscription()
        .run(|panel, asked, submission| async move { command(panel, asked, submission).await })
        .await
}

/// Call off a change that has not started; the present terms go on
#[utoipa::path(post, path = "/subscriptions/{id}/withdraw-change", tag = "subscriptions", params(("id" = String, Path)), responses((status = 200, description = "The subscription", body = Subscription)))]
pub async fn withdraw_change(Id(id): Id, write: Write) -> Answer {
    let command = |panel: Panel, _: NoFields, submission| async move {
        Ok(cancellations::withdraw(&panel, submission, parse(&id)?).await?.id)
    };
    write.on_subscription().run(command).await
}

/// Skip some cycles, from the first that can still be stopped
#[utoipa::path(post, path = "/subscriptions/{id}/pause", tag = "subscriptions", params(("id" = String, Path)), request_body = NewPause, responses((status = 200, description = "The subscription", body = Subscription)))]
pub async fn pause_subscription(Id(id): Id, write: Write) -> Answer {
    let command = |panel: Panel, asked, submission| async move {
        let id_rec = current(&panel, &id).await?.ok_or(Problem::WrongState)?;
        start_pause(panel, id_rec, asked, submission).await
    };
    write.on_subscription().run(command).await
}

/// End a pause early, or take back a cancellation whose day has not come
#[utoipa::path(post, path = "/subscriptions/{id}/resume", tag = "subscriptions", params(("id" = String, Path)), responses((status = 200, description = "The subscription", body = Subscription)))]
pub async fn resume_subscription(Id(id): Id, write: Write) -> Answer {
    let command = |panel: Panel, _: NoFields, submission| async move {
        let is_leaving = subscriptions::load(&panel, parse(&id)?).await?.leaves_on().is_some();
        let id_rec = current(&panel, &id).await?.ok_or(Problem::WrongState)?;
        end_pause(panel, id_rec, is_leaving, submission).await
    };
    write.on_subscription().run(command).await
}

/// End it now, or on a day, with every authorization that it has
#[utoipa::path(post, path = "/subscriptions/{id}/cancel", tag = "subscriptions", params(("id" = String, Path)), request_body = Cancellation, responses((status = 200, description = "The subscription", body = Subscription)))]
pub async fn cancel_subscription(Id(id): Id, write: Write) -> Answer {
    let command = |panel: Panel, asked: Cancellation, submission| async move {
        match current(&panel, &id).await? {
            Some(id_rec) => send_cancellation(panel, id_rec, asked, submission).await,
            None => Ok(cancellations::withdraw_invitation(
                &panel,
                submission,
                parse(&id)?,
                asked.reason()?,
            )
            .await?
            .id),
        }
    };
    write.on_subscription().run(command).await
}
