//! Writes an invitation, or its reminder.

use std::time::Duration;

use super::{
    Draft, GONE,
    payers::{addressee, ready},
};
use crate::{
    domain::{
        authorizations::AuthorizationState,
        invitations::payer_link::Stage,
        mail::{MessageKind, to_payers::PresentTerms},
        problem::Problem,
    },
    store::mail::Message,
    workflows::{Panel, Result, invitations::payer_links, pricing::forecast},
};

pub(super) async fn draft(panel: &Panel, message: &Message) -> Result<Draft> {
    let (store, now, is_reminder) =
        (&panel.store, panel.clock.now(), message.kind == MessageKind::Reminder);
    // Held so that these reads agree: a new invitation is just then being tied to its authorization.
    let _writer = store.write().await?;
    let first = store.invitation(message.invitation_id.ok_or(Problem::NotFound)?).await?;
    let opened =
        payer_links::read(store, &first.and_then(|own| own.token).ok_or(Problem::NotFound)?, now)
            .await?;
    let own =
        store.authorization(opened.invitation.authorization_id).await?.ok_or(Problem::NotFound)?;
    let subscription = store.subscription_of(own.id).await?;
    let mandate = subscription.mandate(own.id).ok_or(Problem::NotFound)?;
    match opened.stage {
        Stage::Waiting if own.state == AuthorizationState::Unconfirmed => {
            // Usually for a moment, but after a lost answer for much longer.
            let age = now.since(opened.invitation.created_at);
            Ok(Draft::Later(now.plus(age.clamp(Duration::from_secs(1), Duration::from_mins(1)))))
        }
        // Whoever asked for it was told that nothing was done, and will invite the payer again.
        _ if own.state == AuthorizationState::NotCreated => Ok(GONE),
        Stage::Payable | Stage::Renewable if !mandate.was_refused => {
            if is_reminder && store.has_newer_open_authorization(own.id).await? {
                return Ok(GONE);
            }
            let offer = opened.invitation.terms.offer;
            let price = forecast::invited_price(panel, &opened.plan, &opened.invitation).await?;
            let present =
                subscription.predecessor(mandate).filter(|old| old.is_live()).map(|old| {
                    PresentTerms {
                        plan: old
                            .authorization
                            .plan_title
                            .clone()
                            .filter(|_| old.plan_id != mandate.plan_id),
                        price: subscription.price_at(
                            old,
                            offer.first_date,
                            old.plan_price().on(offer.first_date).0,
                        ),
                        frequency: old.terms().frequency,
                    }
                });
            let letter = addressee(panel, &own).await?.invitation(
                &offer,
                price.of_offer(&offer, offer.first_date).0,
                present.as_ref(),
                is_reminder,
            );
            ready(panel, &own, letter).await
        }
        _ => Ok(GONE),
    }
}
