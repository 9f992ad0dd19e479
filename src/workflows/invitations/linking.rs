//! Ties invitations to their authorizations. The checkout's answer usually names none.

use std::collections::{BTreeMap, HashMap};

use crate::{
    domain::{
        authorizations::{AuthorizationState, AuthorizationTerms, MergedState},
        ids::{AuthorizationId, InvitationId},
        invitations::{Invitation, Link},
        time::Moment,
    },
    store::{Result, Tx},
    workflows::sync::merge,
};

/// Links each invitation that exactly one authorization fits, if that one fits no other. The rest
/// wait for an event or for staff.
pub async fn by_matching(tx: &mut Tx, now: Moment) -> Result<()> {
    let fits = tx.fits().await?;
    let mut strongest_for_invitation: HashMap<InvitationId, i64> = HashMap::new();
    let mut strongest_for_authorization: HashMap<AuthorizationId, i64> = HashMap::new();
    for fit in &fits {
        for strongest in [
            strongest_for_invitation.entry(fit.invitation).or_default(),
            strongest_for_authorization.entry(fit.authorization).or_default(),
        ] {
            *strongest = fit.strength.max(*strongest);
        }
    }
    let mut best: BTreeMap<InvitationId, Vec<AuthorizationId>> = BTreeMap::new();
    let mut claims: HashMap<AuthorizationId, usize> = HashMap::new();
    for fit in &fits {
        if fit.strength
            >= strongest_for_invitation[&fit.invitation]
                .max(strongest_for_authorization[&fit.authorization])
        {
            best.entry(fit.invitation).or_default().push(fit.authorization);
            *claims.entry(fit.authorization).or_default() += 1;
        }
    }
    let mut undecided: Vec<InvitationId> = Vec::new();
    for (id, candidates) in &best {
        match candidates[..] {
            [only] if claims[&only] == 1 => {
                let invitation = tx.invitation(*id).await?;
                attach(tx, &invitation, only, Link::Match).await?;
            }
            _ => undecided.push(*id),
        }
    }
    tx.expire_placeholders(now, &undecided).await
}

/// A stronger link replaces a weaker one, on either side.
pub async fn attach(
    tx: &mut Tx,
    invitation: &Invitation,
    to: AuthorizationId,
    link: Link,
) -> Result<()> {
    if invitation.link >= Some(link) {
        return Ok(());
    }
    if let Some(holder) = tx.invitation_on(to).await?.filter(|holder| holder.id != invitation.id) {
        release(tx, &holder).await?;
    }
    tx.move_invitation(invitation.id, to, Some(link)).await?;
    let before = tx.known(to).await?.knowledge;
    let mut known = before.clone();
    known.particulars.amount = invitation.terms.offer.fixed_amount().or(known.particulars.amount);
    // A provider with no plans cannot say which one it is for, and names the payer only by an id.
    if link == Link::Provider && known.particulars.plan_provider_id.is_none() {
        let AuthorizationTerms { plan_provider_id, payer_name, payer_document, created_at, .. } =
            invitation.particulars();
        known.particulars = AuthorizationTerms {
            plan_provider_id,
            payer_name,
            payer_document,
            created_at,
            ..known.particulars
        };
    }
    if known != before {
        tx.save_knowledge(to, &known).await?;
    }
    if invitation.link.is_some() {
        merge::rebuild_charges(tx, invitation.authorization_id).await?;
    }
    merge::rebuild_charges(tx, to).await?;
    if known.state() == AuthorizationState::Live {
        tx.take_approved_details(to).await?;
    }
    if !known.state().awaits_payer() {
        tx.look_up_first_payment(to, invitation.created_at).await?;
    }
    Ok(())
}

/// An event gave the authorization a reference, which shows a guessed link to have been wrong.
pub async fn release_if_contradicted(
    tx: &mut Tx,
    id: AuthorizationId,
    reference: Option<&str>,
) -> Result<()> {
    match tx.invitation_on(id).await? {
        Some(held)
            if held.link < Some(Link::Provider)
                && Some(held.terms.reference.as_str()) != reference =>
        {
            release(tx, &held).await
        }
        _ => Ok(()),
    }
}

async fn release(tx: &mut Tx, invitation: &Invitation) -> Result<()> {
    let placeholder = tx.add_authorization(None).await?;
    tx.move_invitation(invitation.id, placeholder, None).await?;
    fill_placeholder(tx, invitation.id, AuthorizationState::Waiting).await
}

/// Makes an unlinked invitation's row look like the authorization that it asks for.
pub async fn fill_placeholder(
    tx: &mut Tx,
    id: InvitationId,
    state: AuthorizationState,
) -> Result<()> {
    let invitation = tx.invitation(id).await?;
    let knowledge = MergedState {
        particulars: invitation.particulars(),
        read_state: Some(state),
        reference: Some(invitation.terms.reference),
        ..MergedState::default()
    };
    tx.save_knowledge(invitation.authorization_id, &knowledge).await
}
