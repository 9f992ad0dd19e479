//! Finds out, by reading, what became of changes whose answer was lost.

use std::time::Duration;

use crate::{
    domain::{
        authorizations::AuthorizationState,
        changes::{Change, Intent, Outcome},
        charges::{ChargeState, RefundState},
        diagnosis::WebhookState,
        problem::Problem,
    },
    workflows::{
        Panel, Result, authorizations,
        billing::cycles::{self, CycleLookup},
        charges,
        charges::sales,
        collection::{debt_links, outside},
        diagnosis::account_health,
        missing, sync,
    },
};

/// How long the provider is given to show a change before it counts as not made.
const GRACE: Duration = Duration::from_secs(90);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asker {
    Panel,
    /// Someone is trying again. A change that does no harm twice need not wait out the grace.
    Staff,
}

enum Evidence {
    Found,
    Absent,
    /// Something was found, and staff must say whether it is ours.
    Unclear,
    Unobtainable,
}

/// Skips a change whose lock is held: it is still waiting for its answer.
pub async fn all(panel: &Panel) -> Result<()> {
    let mut lock_keys: Vec<String> =
        panel.store.unknown_changes().await?.into_iter().map(|recorded| recorded.topic).collect();
    lock_keys.dedup();
    for name in lock_keys {
        if let Some(_lock) = panel.locks.take_if_free(&name) {
            under_lock(panel, &name, Asker::Panel).await?;
        }
    }
    Ok(())
}

/// Reconciles the changes made under the lock `name`, which the caller holds. Returns whether all are now known.
pub async fn under_lock(panel: &Panel, name: &str, asker: Asker) -> Result<bool> {
    let mut are_all_known = true;
    for recorded in panel.store.unknown_changes().await?.iter().filter(|r| r.topic == name) {
        let change = &recorded.change;
        let is_overdue = panel.clock.now().since(change.at) >= GRACE;
        let may_give_up =
            is_overdue || (asker == Asker::Staff && is_harmless_twice(&change.intent));
        match find_evidence(panel, change).await {
            Ok(Evidence::Found) => record(panel, change, Outcome::Done).await?,
            Ok(Evidence::Unobtainable) => record(panel, change, Outcome::Unverifiable).await?,
            Ok(Evidence::Absent) if may_give_up => record(panel, change, Outcome::NotDone).await?,
            Ok(_) | Err(Problem::Provider(_) | Problem::Denied(_) | Problem::Refused { .. }) => {
                are_all_known = false
            }
            Err(problem) => return Err(problem),
        }
    }
    Ok(are_all_known)
}

fn is_harmless_twice(intent: &Intent) -> bool {
    !matches!(
        intent,
        Intent::CreatePlan { .. }
            | Intent::Invite { .. }
            | Intent::RenewInvitation { .. }
            | Intent::Refund { .. }
            | Intent::Bill { .. }
            | Intent::RetryCharge { .. }
            | Intent::CheckOutDebt { .. }
    )
}

async fn record(panel: &Panel, change: &Change, outcome: Outcome) -> Result<()> {
    let invitation = panel.store.invitation_of_change(change.id).await?;
    let mut tx = panel.store.write().await?;
    tx.settle_change(change.id, outcome).await?;
    if let Some(invitation) = invitation {
        tx.set_placeholder_state(invitation.id, AuthorizationState::NotCreated).await?;
    }
    Ok(tx.commit().await?)
}

async fn find_evidence(panel: &Panel, change: &Change) -> Result<Evidence> {
    let found = match &change.intent {
        Intent::CreatePlan { terms, known } => {
            sync::plans(panel).await?;
            let ours = panel.store.plans().await?.into_iter().find(|plan| {
                !known.contains(&plan.provider_id)
                    && (&plan.terms.title, plan.terms.amount) == (&terms.title, terms.amount)
            });
            if let Some(plan) = &ours {
                let mut tx = panel.store.write().await?;
                tx.set_change_plan(change.id, plan.id).await?;
                tx.commit().await?;
            }
            ours.is_some()
        }
        Intent::EditPlan { edit, .. } => {
            sync::plans(panel).await?;
            let plan = panel
                .store
                .plan(change.subject.plan_id.ok_or_else(|| missing("an edit's plan"))?)
                .await?;
            plan.is_some_and(|plan| edit.changes_from(&plan.terms).is_empty())
        }
        Intent::Invite { .. } | Intent::RenewInvitation { .. } => {
            return look_for_invitation(panel, change).await;
        }
        Intent::SetOneOff { .. } | Intent::SendDiscount { .. } => {
            return Ok(Evidence::Unobtainable);
        }
        Intent::CancelAuthorization { id_rec, .. } => matches!(
            authorizations::refresh(panel, id_rec).await?.state,
            AuthorizationState::Cancelling | AuthorizationState::Cancelled
        ),
        Intent::CancelCharge { instruction_id, .. } => {
            charges::refresh(panel, instruction_id).await?.1.state == ChargeState::Cancelled
        }
        Intent::Refund { sale_token, amount, left, known, .. } => {
            let sale = charges::refresh_sale(panel, sale_token).await?;
            let mut new = sale.refunds.iter().filter(|refund| !known.contains(&refund.provider_id));
            sale.refundable == Some(*left - *amount)
                || new.any(|refund| refund.amount == *amount && refund.state != RefundState::Failed)
        }
        Intent::Bill { id_rec, cycle, .. } => {
            let client = panel.merchant_billing()?;
            cycles::find_charge(panel, client, id_rec, *cycle).await? == CycleLookup::Charged
        }
        Intent::RetryCharge { sale_token, day } => {
            let sale = sales::refresh(panel, panel.merchant_billing()?, sale_token).await?;
            sale.facts.iter().any(|attempt| attempt.due == Some(*day))
        }
        Intent::CheckOutDebt { reference, .. } => {
            debt_links::find_checkout(panel, reference).await?.is_some()
        }
        Intent::ReceiveOutside { .. } => {
            outside::is_received_in_cash(panel, change.subject.charge_id).await?
        }
        Intent::UndoOutside { .. } => {
            !outside::is_received_in_cash(panel, change.subject.charge_id).await?
        }
        Intent::ReportCash { is_received, .. } => {
            outside::is_received_in_cash(panel, change.subject.charge_id).await? == *is_received
        }
        Intent::SetUpWebhook {} => {
            account_health::read_webhook(panel, panel.account_setup()?).await?
                == WebhookState::Working
        }
        Intent::TurnOffNotifications { customer_id } => {
            !panel.merchant_billing()?.payer(customer_id).await?.has_notifications
        }
        // The rest never leave the panel, so they are never in doubt.
        _ => false,
    };
    Ok(if found { Evidence::Found } else { Evidence::Absent })
}

async fn look_for_invitation(panel: &Panel, change: &Change) -> Result<Evidence> {
    sync::recent_authorizations(panel).await?;
    let invitation = panel
        .store
        .invitation_of_change(change.id)
        .await?
        .ok_or_else(|| missing("a checkout's invitation"))?;
    if invitation.link.is_some() {
        return Ok(Evidence::Found);
    }
    // Nobody has its QR code, so once it has expired it no longer matters whose it is.
    let matters = panel.clock.now() < invitation.expires_at;
    let is_unclear = matters && !panel.store.candidates(invitation.id).await?.is_empty();
    Ok(if is_unclear { Evidence::Unclear } else { Evidence::Absent })
}
