//! Gives each idempotency key one result, whatever becomes of the connection or the process.

use crate::domain::invitations;
use crate::domain::{api::PaymentLink, collection::debt_link_path};
use std::time::Duration;

use tracing::Instrument;

use crate::{
    domain::{
        api::{Invitation, Resource},
        changes::{Change, Intent, Outcome},
        ids::{ChangeId, UserId},
        problem::Problem,
    },
    store::api::requests::{Answer, StoredRequest},
    workflows::{Panel, Result, changes::submission::Submission, missing},
};

pub const KEYS_KEPT: Duration = Duration::from_hours(30 * 24);

pub enum Progress {
    Answered(Answer),
    /// Sent to the provider, whose answer has not come. The sync finds out.
    Pending,
    /// Its answer was lost, and the panel has since seen that nothing happened.
    NotDone,
    /// Its answer was lost, and no read can tell.
    Unverifiable,
}

/// Runs `command` unless this key has a result or may yet get one. It finishes even if the caller leaves.
pub async fn run_once<F>(
    panel: &Panel,
    submission: Submission,
    is_to_subscription: bool,
    command: impl FnOnce(Panel, Submission) -> F + Send + 'static,
) -> Result<Progress>
where
    F: Future<Output = Result<ChangeId>> + Send + 'static,
{
    let (id, user) = (submission.stored_key(), submission.user());
    let task = panel.changes.spawn(
        run_locked(panel.clone(), submission, is_to_subscription, command).in_current_span(),
    );
    match task.await.unwrap_or(Err(Problem::Internal)) {
        // A failure of the panel's own must not hide a change that was sent.
        Err(Problem::Internal) => progress(panel, &id, user).await?.ok_or(Problem::Internal),
        result => result,
    }
}

async fn run_locked<F>(
    panel: Panel,
    submission: Submission,
    is_to_subscription: bool,
    command: impl FnOnce(Panel, Submission) -> F,
) -> Result<Progress>
where
    F: Future<Output = Result<ChangeId>>,
{
    let (id, user) = (submission.stored_key(), submission.user());
    let digest = submission.input_digest().unwrap_or_default().to_owned();
    let _lock = panel.locks.take(&lock_key(&id)).await;
    if panel.store.api_request(&id, user).await?.is_some_and(|earlier| earlier.digest != digest) {
        return Err(Problem::AlreadySent);
    }
    if let Some(earlier) = read_progress(&panel, &id, user).await? {
        return Ok(earlier);
    }
    let mut tx = panel.store.write().await?;
    tx.add_api_request(&id, user, (&digest, is_to_subscription), panel.clock.now()).await?;
    tx.commit().await?;

    let problem = match command(panel.clone(), submission).await {
        Ok(change) => {
            return answer(
                &panel,
                &id,
                Ok(resource_of(&panel, panel.store.change(change).await?, is_to_subscription)
                    .await?),
            )
            .await;
        }
        Err(problem) => problem,
    };
    match read_progress(&panel, &id, user).await? {
        Some(Progress::NotDone) if problem == Problem::OutcomeUnknown => Ok(Progress::NotDone),
        None | Some(Progress::NotDone) if may_pass(&problem) => {
            let mut tx = panel.store.write().await?;
            tx.answer_api_request(&id, None).await?;
            tx.commit().await?;
            Err(problem)
        }
        None | Some(Progress::NotDone) => answer(&panel, &id, Err(problem)).await,
        Some(sent) => Ok(sent),
    }
}

/// Whether the same request could go through later. Nothing was done, so its key stays free for that.
pub fn may_pass(problem: &Problem) -> bool {
    matches!(
        problem,
        Problem::Provider(_)
            | Problem::Denied(_)
            | Problem::Unsettled
            | Problem::OutcomeUnknown
            | Problem::Internal
    )
}

/// `None` for a request that is not this token's, or has not come to anything.
pub async fn progress(panel: &Panel, id: &str, user: UserId) -> Result<Option<Progress>> {
    let _lock = panel.locks.take(&lock_key(id)).await;
    read_progress(panel, id, user).await
}

fn lock_key(id: &str) -> String {
    format!("request:{id}")
}

async fn read_progress(panel: &Panel, id: &str, user: UserId) -> Result<Option<Progress>> {
    let (change, is_to_subscription) = match panel.store.api_request(id, user).await? {
        Some(StoredRequest { answer: Some(answer), .. }) => {
            return Ok(Some(Progress::Answered(answer)));
        }
        Some(StoredRequest { is_unverifiable: true, .. }) => {
            return Ok(Some(Progress::Unverifiable));
        }
        Some(StoredRequest { change_id: Some(change), is_to_subscription, .. }) => {
            (panel.store.change(change).await?, is_to_subscription)
        }
        _ => return Ok(None),
    };
    Ok(Some(match change.outcome {
        Outcome::Unknown => Progress::Pending,
        Outcome::NotDone => Progress::NotDone,
        Outcome::Unverifiable => Progress::Unverifiable,
        Outcome::Done => {
            answer(panel, id, Ok(resource_of(panel, change, is_to_subscription).await?)).await?
        }
    }))
}

async fn answer(panel: &Panel, id: &str, answer: Answer) -> Result<Progress> {
    let mut tx = panel.store.write().await?;
    tx.answer_api_request(id, Some(&answer)).await?;
    tx.commit().await?;
    Ok(Progress::Answered(answer))
}

async fn resource_of(panel: &Panel, change: Change, is_to_subscription: bool) -> Result<Resource> {
    let store = &panel.store;
    let found = match (&change.intent, change.subject.charge_id, change.subject.authorization_id) {
        (.., Some(id)) if is_to_subscription => store
            .api_subscription(store.subscription_id_of(id).await?)
            .await?
            .map(|own| Resource::Subscription(Box::new(own))),
        (
            Intent::CreateInvoice { .. } | Intent::ReceiveOutside { .. } | Intent::Waive { .. },
            ..,
        ) => match store.invoice_of_change(change.id).await? {
            Some(id) => store.api_invoice(id).await?.map(|own| Resource::Invoice(Box::new(own))),
            None => None,
        },
        (Intent::Invite { .. } | Intent::CollectByPix { .. }, ..) => {
            match store.invitation_of_change(change.id).await? {
                Some(own) => Some(Resource::Invitation(Box::new(invitation(panel, own).await?))),
                None => None,
            }
        }
        (Intent::CreatePaymentLink { invoices }, ..) => {
            store.debt_link_for(invoices).await?.map(|link| {
                let url = Some(panel.site.origin.clone() + &debt_link_path(&link.token));
                Resource::PaymentLink(PaymentLink {
                    url,
                    invoices: invoices.iter().map(ToString::to_string).collect(),
                })
            })
        }
        (Intent::SkipMonth { .. }, _, None) if let Some(id) = change.subject.plan_id => {
            store.plan(id).await?.map(|plan| Resource::Plan(Box::new(plan.into())))
        }
        (_, Some(id), _) => store.api_charge(id).await?.map(|own| Resource::Charge(Box::new(own))),
        (.., Some(id)) => {
            store.api_authorization(id).await?.map(|own| Resource::Authorization(Box::new(own)))
        }
        _ => None,
    };
    found.ok_or_else(|| missing("what a request changed"))
}

/// An invitation as the API shows it.
pub(crate) async fn invitation(panel: &Panel, own: invitations::Invitation) -> Result<Invitation> {
    let subscription = panel.store.subscription_id_of(own.authorization_id).await?;
    Ok(Invitation::of(own, subscription, &panel.site.origin, panel.clock.now()))
}
