//! The page that a payer is sent to. Its link outlives any one QR code.

use super::{Invite, Occasion, first_payments};
use crate::workflows::accounts::secrets::random_token;
use crate::{
    domain::{
        accounts::Staff,
        authorizations::AuthorizationState,
        changes::{Change, Intent, Subject},
        form::{Field, Form},
        ids::{ChangeId, InvitationId},
        invitations::{
            Invitation, InvitationTerms,
            payer_link::{Stage, next_first_date, stage},
        },
        plans::Plan,
        problem::Problem,
        time::{Day, Moment},
    },
    store::Store,
    workflows::{
        Panel, Result,
        changes::{Request, run_idempotent, submission::Submission},
        invitations,
        pricing::forecast::BillingContext,
        sync,
    },
};

/// Tries at replacing one code, so that a provider that keeps refusing is not asked without end.
const MAX_PRESSES: i64 = 10;

pub struct Opened {
    pub invitation: Invitation,
    pub plan: Plan,
    pub stage: Stage,
    /// The idRec of the authorization that it is to replace.
    pub replaces: Option<String>,
    pub today: Day,
    /// One of its codes took the first payment, which has not been given back.
    pub has_paid: bool,
}

/// Creates nothing. A revoked link is the same as one that never was.
pub async fn open(panel: &Panel, token: &str) -> Result<Opened> {
    let opened = read(&panel.store, token, panel.clock.now()).await?;
    invitations::watch(panel, &opened.invitation);
    Ok(opened)
}

/// What the link offers at `now`, from the cache alone.
pub(crate) async fn read(store: &Store, token: &str, now: Moment) -> Result<Opened> {
    let mut invitation = store.invitation_by_token(token).await?.ok_or(Problem::NotFound)?;
    if let Some(first_date) = next_first_date(&invitation, now)
        && store.is_by_due_day(invitation.id).await?
    {
        invitation.terms.offer.first_date = first_date;
    }
    let plan =
        store.plan_by_provider_id(&invitation.plan_provider_id).await?.ok_or(Problem::NotFound)?;
    let replacement = store.replacement_to(invitation.authorization_id).await?;
    let mut stage = stage(&invitation, &plan, now);
    let has_paid = store.link_has_first_payment(invitation.id).await?;
    let subscription = store.subscription_of(invitation.authorization_id).await?;
    // Its code is cancelled as soon as the provider can be asked, and until then is shown to nobody.
    if !matches!(stage, Stage::Approved | Stage::Ended)
        && subscription.mandate(invitation.authorization_id).is_some_and(|own| own.is_withdrawn)
    {
        stage = Stage::AskMerchant;
    }
    // Its first cycles may have invoices by now, so the payer authorizes from the subscription's page.
    if subscription.is_by_pix()
        && (stage == Stage::Renewable
            || subscription.pix.terms_id == Some(invitation.authorization_id)
                && stage == Stage::Payable)
    {
        stage = Stage::AskMerchant;
    }
    if matches!(stage, Stage::Payable | Stage::Renewable) {
        // The payer has been invited again, or the authorization to be replaced has taken the first cycle.
        // A sign-up's link may be a stranger's, who must not learn of the payer's other authorizations.
        let mut is_overtaken = !store.is_sign_up(invitation.id).await?
            && store.has_newer_open_authorization(invitation.authorization_id).await?;
        if let Some(replacement) = replacement.as_ref().filter(|_| stage == Stage::Renewable) {
            let old = BillingContext::load(store, replacement.old_id).await?;
            is_overtaken |= old.authorization.state != AuthorizationState::Live
                || old.handover_date(now.day()).is_none_or(|first| first > replacement.boundary)
                || old.authorization.pauses.skips(replacement.boundary)
                || old.authorization.pauses.leaves_on.is_some();
        }
        // Its code would take the first payment a second time.
        if has_paid && invitation.state.awaits_payer() {
            stage = Stage::Waiting;
        } else if has_paid || is_overtaken {
            stage = Stage::AskMerchant;
        }
    }
    Ok(Opened {
        replaces: replacement.map(|replacement| replacement.old_id_rec),
        today: now.day(),
        has_paid,
        stage,
        invitation,
        plan,
    })
}

/// Gives an invitation a new link, whether or not its last was revoked.
pub(crate) async fn replace(
    panel: &Panel,
    submission: Submission,
    id: InvitationId,
) -> Result<Change> {
    let invitation = panel.store.invitation(id).await?.ok_or(Problem::NotFound)?;
    run_idempotent(panel, submission, format!("link:{id}"), move |request| async move {
        let mut tx = request.panel.store.write().await?;
        tx.replace_link(id, &random_token()).await?;
        let subject =
            Subject { authorization_id: Some(invitation.authorization_id), ..Subject::default() };
        let change = request.record(&mut tx, subject, Intent::ReplaceLink {}).await?;
        tx.commit().await?;
        Ok(change)
    })
    .await
}

/// Does nothing unless the link has no valid code and may have another.
pub async fn renew(panel: &Panel, token: &str) -> Result<()> {
    let Opened { invitation, plan, stage: Stage::Renewable, .. } = open(panel, token).await? else {
        return Ok(());
    };
    if panel.store.is_sign_up(invitation.id).await? {
        sync::quota::allow_spare(panel).await?;
    }
    count_press(panel, invitation.id).await?;
    // One key for each code, so that two presses make one checkout.
    let submission = Submission::of_job(Staff::PANEL, format!("renewal-{}", invitation.id));
    run_idempotent(panel, submission, invitations::lock_key(&invitation.terms), |request| {
        send_renewal(request, plan, invitation)
    })
    .await
    .map(drop)
}

pub(super) async fn count_press(panel: &Panel, invitation: InvitationId) -> Result<()> {
    let mut tx = panel.store.write().await?;
    if tx.count_press(invitation).await? > MAX_PRESSES {
        return Err(Problem::WrongState);
    }
    Ok(tx.commit().await?)
}

async fn send_renewal(request: Request, plan: Plan, spent: Invitation) -> Result<ChangeId> {
    let panel = &request.panel;
    // The last code may have been approved in its last second.
    sync::recent_authorizations(panel).await?;
    if spent.terms.offer.first_payment.is_some() {
        sync::new_charges(panel).await?;
        first_payments::read_earlier(panel, &plan, &spent.terms).await?;
    }
    let Opened { invitation, plan, stage, replaces, .. } =
        open(panel, spent.token.as_deref().unwrap_or_default()).await?;
    if stage != Stage::Renewable || invitation.id != spent.id {
        return Err(Problem::WrongState);
    }
    let email = panel.store.email_for(invitation.authorization_id).await?;
    let terms = InvitationTerms {
        reference: invitation.next_reference(),
        email,
        ..invitation.terms.clone()
    };
    let is_by_due_day = panel.store.is_by_due_day(invitation.id).await?;
    let occasion = Occasion::Renewal(Box::new(invitation));
    invitations::check_out(
        request,
        Invite { replaces, is_by_due_day, ..Invite::new(plan, terms, occasion) },
    )
    .await
}

pub(crate) struct RevokeLink {
    pub invitation: InvitationId,
}

pub async fn revoke(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let id = InvitationId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?;
    RevokeLink { invitation: id }.run(panel, Submission::of_form(staff, form)?).await
}

impl RevokeLink {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let invitation = panel.store.invitation(self.invitation).await?.ok_or(Problem::NotFound)?;
        run_idempotent(
            panel,
            submission,
            format!("link:{}", invitation.id),
            move |request| async move {
                let mut tx = request.panel.store.write().await?;
                tx.revoke_link(invitation.id).await?;
                let subject = Subject {
                    authorization_id: Some(invitation.authorization_id),
                    ..Subject::default()
                };
                let change = request
                    .record(
                        &mut tx,
                        subject,
                        Intent::RevokeLink { reference: invitation.terms.reference },
                    )
                    .await?;
                tx.commit().await?;
                Ok(change)
            },
        )
        .await
    }
}
