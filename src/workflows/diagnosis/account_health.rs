//! What can be wrong with the provider account while reads still work: a key that may not write,
//! and a webhook that no longer delivers.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent, Subject},
        diagnosis::{Finding, WebhookState},
        form::Form,
        problem::{Problem, ProviderFault},
        time::Moment,
    },
    providers::{AccountSetup, CallError},
    store::{self, Tx},
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
    },
};

const MARKER: &str = "account-health";
/// Webhooks count as arriving for this long after the last one.
const RECENT_WEBHOOK: Duration = Duration::from_hours(24);
/// No event says that the key was replaced, so the warning goes after this long.
const KEY_WARNING_LIFE: Duration = Duration::from_hours(14 * 24);

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct AccountHealth {
    /// Why the last write was turned away, if it was for the key's sake.
    denied_write: Option<Problem>,
    /// `None` until the provider has been asked.
    webhook: Option<WebhookState>,
    /// When it was first seen in that state.
    webhook_since: Option<Moment>,
}

pub fn webhook_address(panel: &Panel) -> String {
    panel.site.origin.clone() + &panel.provider.kind().webhook_path()
}

/// Remembers whether a write was denied. Any other failure says nothing of the key.
pub(crate) async fn note_write(tx: &mut Tx, error: Option<&CallError>) -> store::Result<()> {
    if error.is_some_and(|error| error.fault() != ProviderFault::Credentials) {
        return Ok(());
    }
    tx.update_marker(MARKER, |health: &mut AccountHealth| {
        health.denied_write = error.cloned().map(Problem::from)
    })
    .await
}

/// Asks the provider now. What it will not tell stays as it was.
pub(crate) async fn probe(panel: &Panel, client: &dyn AccountSetup) -> Result<()> {
    let answer = client.try_writing().await;
    let mut tx = panel.store.write().await?;
    note_write(&mut tx, answer.as_ref().err()).await?;
    tx.commit().await?;
    let _ = read_webhook(panel, client).await;
    Ok(())
}

pub(crate) async fn read_webhook(panel: &Panel, client: &dyn AccountSetup) -> Result<WebhookState> {
    let state = client.webhook_state(&webhook_address(panel)).await?;
    let mut tx = panel.store.write().await?;
    save_webhook(&mut tx, state, panel.clock.now()).await?;
    tx.commit().await?;
    Ok(state)
}

async fn save_webhook(tx: &mut Tx, state: WebhookState, now: Moment) -> store::Result<()> {
    let before = tx
        .update_marker(MARKER, |health: &mut AccountHealth| health.webhook.replace(state))
        .await?;
    if before != Some(state) {
        tx.update_marker(MARKER, |health: &mut AccountHealth| health.webhook_since = Some(now))
            .await?;
        tx.announce();
    }
    Ok(())
}

pub(crate) async fn denied_write(panel: &Panel) -> Result<Option<Finding>> {
    let health: AccountHealth = panel.store.marker(MARKER).await?;
    Ok(health.denied_write.map(|problem| Finding::WritesDenied(problem.provider_words())))
}

pub(crate) async fn expiring_key(panel: &Panel) -> Result<Option<Finding>> {
    let Some(client) = panel.provider.account_setup() else { return Ok(None) };
    let warned_at = panel.store.last_kept_event_at(client.key_expiring_event()).await?;
    Ok(warned_at
        .filter(|at| panel.clock.now().since(*at) < KEY_WARNING_LIFE)
        .map(Finding::KeyExpiring))
}

pub(crate) async fn webhook_finding(panel: &Panel) -> Result<Finding> {
    let health: AccountHealth = panel.store.marker(MARKER).await?;
    let (address, last) = (webhook_address(panel), panel.store.last_event_at().await?);
    Ok(match last {
        _ if health.webhook == Some(WebhookState::Paused) => Finding::WebhookPaused { address },
        // Events that still arrive were registered under another address, which a proxy forwards.
        Some(_) if health.webhook == Some(WebhookState::Missing) && last < health.webhook_since => {
            Finding::WebhookMissing { address }
        }
        // A payment's event may come on the next day, so only later payments show that events are lost.
        Some(last) if panel.store.has_payments_after(last.day().plus_days(1)).await? => {
            Finding::WebhookSilent { address, last }
        }
        _ => Finding::Webhook { address, last },
    })
}

pub(crate) async fn is_webhook_connected(panel: &Panel) -> Result<bool> {
    let is_registered =
        panel.store.marker::<AccountHealth>(MARKER).await?.webhook == Some(WebhookState::Working);
    Ok(
        matches!(webhook_finding(panel).await?, Finding::Webhook { last, .. } if last.is_some() || is_registered),
    )
}

/// Whether webhooks are working, so that polling can slow down.
pub(crate) async fn webhooks_are_arriving(panel: &Panel) -> Result<bool> {
    let is_recent = |last| panel.clock.now().since(last) < RECENT_WEBHOOK;
    Ok(
        matches!(webhook_finding(panel).await?, Finding::Webhook { last: Some(last), .. } if is_recent(last)),
    )
}

/// Registers the panel's webhook at the provider, or resumes it.
pub(crate) struct SetUpWebhook {
    /// Whom the provider warns when deliveries fail.
    pub contact_email: String,
}

pub async fn set_up_webhook(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    SetUpWebhook { contact_email: staff.email.clone() }
        .run(panel, Submission::of_form(staff, form)?)
        .await
}

impl SetUpWebhook {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        if !panel.account_setup()?.takes_webhooks() {
            return Err(Problem::WrongState);
        }
        run_idempotent(panel, submission, "webhook".into(), |request| async move {
            let panel = &request.panel;
            let change = request.intend(Subject::default(), Intent::SetUpWebhook {}).await?;
            let answer = panel
                .account_setup()?
                .set_up_webhook(&webhook_address(panel), &self.contact_email)
                .await;
            let (mut tx, ()) = request.conclude(change, answer).await?;
            save_webhook(&mut tx, WebhookState::Working, panel.clock.now()).await?;
            tx.commit().await?;
            Ok(change)
        })
        .await
    }
}
