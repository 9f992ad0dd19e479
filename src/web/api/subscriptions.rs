//! Subscriptions. The doc comments become the OpenAPI description.

use crate::{
    domain::{
        api::{Date, Discount, Plan},
        form::Fault,
        ids::ChangeId,
        reports::Month,
    },
    store::terms::Skipper,
    workflows::{
        changes::submission::Submission,
        invitations::parse_beneficiary,
        subscriptions::{beneficiary, discounts::SetDiscount, skips::SkipMonth},
    },
};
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

/// What names the terms that it is running under.
async fn handle(panel: &Panel, id: &str) -> Result<String, Problem> {
    Ok(subscriptions::load(panel, parse(id)?).await?.current(panel.clock.today()).handle())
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

/// Start a subscription, by inviting its payer or collecting by Pix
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
/// Unless it is collected by Pix, nothing changes until the payer approves at `payer_link`.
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
        let id_rec = handle(&panel, &id).await?;
        start_pause(panel, id_rec, asked, submission).await
    };
    write.on_subscription().run(command).await
}

/// End a pause early, or take back a cancellation whose day has not come
#[utoipa::path(post, path = "/subscriptions/{id}/resume", tag = "subscriptions", params(("id" = String, Path)), responses((status = 200, description = "The subscription", body = Subscription)))]
pub async fn resume_subscription(Id(id): Id, write: Write) -> Answer {
    let command = |panel: Panel, _: NoFields, submission| async move {
        let is_leaving = subscriptions::load(&panel, parse(&id)?).await?.leaves_on().is_some();
        let id_rec = handle(&panel, &id).await?;
        end_pause(panel, id_rec, is_leaving, submission).await
    };
    write.on_subscription().run(command).await
}

/// End it now, or on a day, with every authorization that it has
#[utoipa::path(post, path = "/subscriptions/{id}/cancel", tag = "subscriptions", params(("id" = String, Path)), request_body = Cancellation, responses((status = 200, description = "The subscription", body = Subscription)))]
pub async fn cancel_subscription(Id(id): Id, write: Write) -> Answer {
    let command = |panel: Panel, asked: Cancellation, submission| async move {
        let own = subscriptions::load(&panel, parse(&id)?).await?;
        let current = own.current(panel.clock.today());
        match current.authorization.id_rec.clone() {
            _ if own.has_pix_terms(current) => asked.end_pix(panel, &own, submission).await,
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

/// Give `percent` or `amount`, and at most one of `until` and `cycles`. With none of them, its discount ends.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewDiscount {
    /// Up to `"100"`, which is a full scholarship.
    #[schema(examples("20"))]
    percent: Option<String>,
    amount: Option<Amount>,
    /// The last day on which a discounted cycle may start.
    until: Option<Date>,
    #[schema(minimum = 1, maximum = 120)]
    cycles: Option<u8>,
    /// If its authorization cannot debit the new price, true invites the payer to one that can, at `payer_link`.
    /// Otherwise that is refused.
    new_authorization: Option<bool>,
}

/// Give it a discount in place of any other, from the first cycle that has no invoice
#[utoipa::path(post, path = "/subscriptions/{id}/discount", tag = "subscriptions", params(("id" = String, Path)), request_body = NewDiscount,
    responses((status = 200, description = "The subscription", body = Subscription)))]
pub async fn discount_subscription(Id(id): Id, write: Write) -> Answer {
    let command = |panel: Panel, asked: NewDiscount, submission| async move {
        let NewDiscount { percent, amount, until, cycles, new_authorization } = asked;
        let discount = Discount { percent, amount, until, cycles }.asked()?;
        let command = SetDiscount {
            subscription: parse(&id)?,
            discount,
            may_invite: new_authorization == Some(true),
            first_cycle: None,
        };
        Ok(command.run(&panel, submission).await?.0.id)
    };
    write.on_subscription().run(command).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SkippedMonth {
    /// One of the next twelve.
    #[schema(examples("2027-01"))]
    month: String,
    /// False takes a skip back, until ten days before its month.
    skipped: Option<bool>,
}

impl SkippedMonth {
    async fn send(
        self,
        panel: &Panel,
        whose: Skipper,
        submission: Submission,
    ) -> Result<ChangeId, Problem> {
        let month = Month::parse(&self.month).ok_or(Problem::at(Field::Month, Fault::Choice))?;
        Ok(SkipMonth { whose, month, on: self.skipped != Some(false) }
            .run(panel, submission)
            .await?
            .id)
    }
}

/// Bill nothing that falls due in one month
#[utoipa::path(post, path = "/subscriptions/{id}/skip", tag = "subscriptions", params(("id" = String, Path)), request_body = SkippedMonth,
    responses((status = 200, description = "The subscription", body = Subscription)))]
pub async fn skip_month(Id(id): Id, write: Write) -> Answer {
    let command = |panel: Panel, asked: SkippedMonth, submission| async move {
        asked.send(&panel, Skipper::Subscription(parse(&id)?), submission).await
    };
    write.on_subscription().run(command).await
}

/// Bill nothing that falls due in one month, on a whole plan
#[utoipa::path(post, path = "/plans/{id}/skip", tag = "plans", params(("id" = String, Path)), request_body = SkippedMonth,
    responses((status = 200, description = "The plan", body = Plan)))]
pub async fn skip_plan_month(Id(id): Id, write: Write) -> Answer {
    let command = |panel: Panel, asked: SkippedMonth, submission| async move {
        let plan = panel.store.plan_by_provider_id(&id).await?.ok_or(Problem::NotFound)?;
        asked.send(&panel, Skipper::Plan(plan.id), submission).await
    };
    write.run(command).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Correction {
    /// An empty text clears it.
    beneficiary: String,
}

/// Correct whom or what it is for
#[utoipa::path(post, path = "/subscriptions/{id}/beneficiary", tag = "subscriptions", params(("id" = String, Path)), request_body = Correction,
    responses((status = 200, description = "The subscription", body = Subscription)))]
pub async fn correct_beneficiary(Id(id): Id, write: Write) -> Answer {
    let command = |panel: Panel, asked: Correction, submission| async move {
        let after = parse_beneficiary(&asked.beneficiary)
            .map_err(|fault| Problem::at(Field::Beneficiary, fault))?;
        Ok(beneficiary::correct(&panel, submission, parse(&id)?, after).await?.id)
    };
    write.on_subscription().run(command).await
}
