//! Changes to an authorization or a charge. The doc comments become the OpenAPI description.
//!
//! A dialog tells its command what it showed. A program saw no dialog, so the cache stands in for
//! one: if the provider then says otherwise, nothing is changed.

use crate::workflows::authorizations::Reach;
use crate::{domain::subscriptions::Subscription, workflows::subscriptions::pix};
use axum::response::Response;
use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    input::{Id, positive},
    problem::ApiError,
    requests::Write,
};
use crate::{
    domain::{
        api::{Amount, Authorization, Charge, Date},
        authorizations::{self, AuthorizationState},
        form::{Fault, Faults, Field, reason},
        ids::{ChangeId, ChargeId},
        pauses::{ChurnReason, PauseLength},
        pricing::Confirmations,
        problem::Problem,
    },
    workflows::{
        Panel,
        authorizations::CancelAuthorization,
        changes::submission::Submission,
        charges::RefundCharge,
        pauses::{Pause, Resume, ScheduleCancellation, running_schedule},
        pricing::{
            forecast::BillingContext,
            one_offs::{SetOneOff, target_cycle},
        },
    },
};

type Answer = Result<Response, ApiError>;

async fn live(panel: &Panel, id_rec: &str) -> Result<authorizations::Authorization, Problem> {
    let own = panel.store.authorization_by_id_rec(id_rec).await?.ok_or(Problem::NotFound)?;
    if own.state == AuthorizationState::Live { Ok(own) } else { Err(Problem::WrongState) }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NextAmount {
    amount: Amount,
    /// The cycle that you mean. Without it, the amount goes to the first that is not yet scheduled, which may not be the next.
    cycle: Option<Date>,
    /// Needed for a change of more than 50%, or one that leaves little after a split.
    confirm: Option<bool>,
}

/// Set the amount of one cycle of a variable authorization
#[utoipa::path(post, path = "/authorizations/{id}/next-amount", tag = "authorizations", params(("id" = String, Path)), request_body = NextAmount, responses((status = 200, description = "The authorization", body = Authorization)))]
pub async fn set_next_amount(Id(id_rec): Id, write: Write) -> Answer {
    let command = async |panel: Panel, asked: NextAmount, submission| {
        let amount = positive(asked.amount.0).map_err(|fault| Problem::at(Field::Amount, fault))?;
        let own = live(&panel, &id_rec).await?;
        let plan = panel
            .store
            .plan_by_provider_id(own.particulars.plan_provider_id.as_deref().unwrap_or_default())
            .await?;
        let cycle = match asked.cycle {
            Some(cycle) => cycle.0,
            None => {
                target_cycle(&BillingContext::of(&panel.store, own).await?, panel.clock.today())?
            }
        };
        let left_by_split = plan.and_then(|plan| Some(plan.terms.active_split()?.left_of(amount)));
        let confirmed = match asked.confirm {
            Some(true) => Confirmations { drastic_amount: Some(amount), left_by_split },
            _ => Confirmations::default(),
        };
        Ok(SetOneOff { id_rec, amount, cycle: Some(cycle), confirmed }
            .run(&panel, submission)
            .await?
            .id)
    };
    write.run(command).await
}

/// Give one of the two.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewPause {
    /// How many cycles to skip, up to a year of them.
    #[schema(minimum = 1, maximum = 52)]
    cycles: Option<u8>,
    /// Debits on this day and after it are made.
    date: Option<Date>,
}

/// Skip some cycles, from the first that can still be stopped
#[utoipa::path(post, path = "/authorizations/{id}/pause", tag = "authorizations", params(("id" = String, Path)), request_body = NewPause, responses((status = 200, description = "The authorization", body = Authorization)))]
pub async fn pause(Id(id_rec): Id, write: Write) -> Answer {
    write.run(|panel, asked, submission| start_pause(panel, id_rec, asked, submission)).await
}

pub async fn start_pause(
    panel: Panel,
    id_rec: String,
    asked: NewPause,
    submission: Submission,
) -> Result<ChangeId, Problem> {
    let length = match (asked.cycles, asked.date) {
        (Some(count @ 1..), None) => PauseLength::Cycles(count.into()),
        (None, Some(date)) => PauseLength::Until(date.0),
        (Some(0), None) => {
            return Err(Problem::at(Field::Occurrences, Fault::WholeNumber { min: 1, max: 52 }));
        }
        _ => return Err(Problem::at(Field::Occurrences, Fault::Choice)),
    };
    let first_cycle =
        running_schedule(&panel, &id_rec).await?.skippable().next().map(|coming| coming.cycle);
    Ok(Pause { id_rec, length, first_cycle }.run(&panel, submission).await?.id)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NoFields {}

pub async fn end_pause(
    panel: Panel,
    id_rec: String,
    undoes_cancellation: bool,
    submission: Submission,
) -> Result<ChangeId, Problem> {
    let first_cycle = running_schedule(&panel, &id_rec)
        .await?
        .resumption(undoes_cancellation)
        .map(|own| own.from);
    Ok(Resume { id_rec, undoes_cancellation, first_cycle }.run(&panel, submission).await?.id)
}

/// End a pause early
#[utoipa::path(post, path = "/authorizations/{id}/resume", tag = "authorizations", params(("id" = String, Path)), responses((status = 200, description = "The authorization", body = Authorization)))]
pub async fn resume(Id(id_rec): Id, write: Write) -> Answer {
    write.run(|panel, _: NoFields, submission| end_pause(panel, id_rec, false, submission)).await
}

/// Take back a cancellation whose day has not come
#[utoipa::path(post, path = "/authorizations/{id}/undo-cancellation", tag = "authorizations", params(("id" = String, Path)), responses((status = 200, description = "The authorization", body = Authorization)))]
pub async fn undo_cancellation(Id(id_rec): Id, write: Write) -> Answer {
    write.run(|panel, _: NoFields, submission| end_pause(panel, id_rec, true, submission)).await
}

/// Give `reason`, `churn_reason` or both.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Cancellation {
    /// No cycle that starts after this day is debited. Without it, the cancellation is sent now, and cannot be undone.
    date: Option<Date>,
    /// What the provider is told, in 3 to 140 characters.
    reason: Option<String>,
    churn_reason: Option<ChurnReason>,
}

/// Cancel now, or on a day
///
/// This ends its subscription, a pending change too. On a replacement that has not started, cancelling now withdraws only that change.
#[utoipa::path(post, path = "/authorizations/{id}/cancel", tag = "authorizations", params(("id" = String, Path)), request_body = Cancellation, responses((status = 200, description = "The authorization", body = Authorization)))]
pub async fn cancel(Id(id_rec): Id, write: Write) -> Answer {
    write.run(|panel, asked, submission| send_cancellation(panel, id_rec, asked, submission)).await
}

impl Cancellation {
    /// For a subscription that is collected by Pix, and so has nothing to cancel at the provider.
    pub async fn end_pix(
        self,
        panel: Panel,
        subscription: &Subscription,
        submission: Submission,
    ) -> Result<ChangeId, Problem> {
        match self.date {
            Some(_) => {
                send_cancellation(panel, subscription.latest().handle(), self, submission).await
            }
            None => Ok(pix::end(
                &panel,
                submission,
                subscription.id,
                (self.reason()?, self.churn_reason),
            )
            .await?
            .id),
        }
    }

    pub fn reason(&self) -> Result<String, Problem> {
        let words = self.reason.as_deref().or(self.churn_reason.map(|listed| listed.phrase().0));
        reason(words.unwrap_or_default()).map_err(|fault| Problem::at(Field::Reason, fault))
    }
}

pub async fn send_cancellation(
    panel: Panel,
    id_rec: String,
    asked: Cancellation,
    submission: Submission,
) -> Result<ChangeId, Problem> {
    let (reason, churn_reason) = (asked.reason()?, asked.churn_reason);
    let change = match asked.date {
        None => {
            CancelAuthorization { id_rec, reach: Reach::Subscription, reason, churn_reason }
                .run(&panel, submission)
                .await?
        }
        Some(Date(last_day)) => {
            ScheduleCancellation { id_rec, last_day, churn_reason, reason }
                .run(&panel, submission)
                .await?
        }
    };
    Ok(change.id)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewRefund {
    amount: Amount,
    /// What the provider is told, in 3 to 140 characters.
    reason: String,
    /// Whether the invoice is owed again for what goes back. False unless given.
    debt_stands: Option<bool>,
}

/// Refund all or part of a paid charge; for administrators' tokens
#[utoipa::path(post, path = "/charges/{id}/refund", tag = "charges", params(("id" = String, Path)), request_body = NewRefund, responses((status = 200, description = "The charge", body = Charge)))]
pub async fn refund(Id(id): Id, write: Write<true>) -> Answer {
    let command = async move |panel: Panel, asked: NewRefund, submission| {
        let charge = panel
            .store
            .charge(ChargeId::parse(&id).ok_or(Problem::NotFound)?)
            .await?
            .ok_or(Problem::NotFound)?;
        let mut faults = Faults::default();
        let (amount, reason) = (
            faults.check(Field::Amount, positive(asked.amount.0)),
            faults.check(Field::Reason, reason(&asked.reason)),
        );
        let (amount, reason) = faults.finish(|| amount.zip(reason))?;
        Ok(RefundCharge {
            charge: charge.id,
            amount,
            reason,
            already_refunded: charge.reserved(),
            debt_stands: asked.debt_stands.unwrap_or(false),
        }
        .run(&panel, submission)
        .await?
        .id)
    };
    write
        .run(|panel, asked, submission| async move { command(panel, asked, submission).await })
        .await
}
