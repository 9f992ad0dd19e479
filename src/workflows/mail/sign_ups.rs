//! Writes to someone whose sign-up was cancelled as a repeat, or starts later than its page said.

use super::{
    Draft, GONE,
    payers::{addressee, ready},
};
use crate::{
    domain::{problem::Problem, sign_up::SignUpOutcome},
    store::mail::Message,
    workflows::{Panel, Result},
};

pub(super) async fn draft(panel: &Panel, message: &Message) -> Result<Draft> {
    let id = message.authorization_id.ok_or(Problem::NotFound)?;
    let subscription = panel.store.subscription_of(id).await?;
    let mandate = subscription.mandate(id).ok_or(Problem::NotFound)?;
    let to = addressee(panel, &mandate.authorization).await?;
    let letter =
        match (mandate.sign_up_outcome, subscription.next_debit_of(mandate, panel.clock.now())) {
            (Some(SignUpOutcome::Repeat), _) => to.repeated_sign_up(
                mandate.payment_to_return().and_then(|charge| charge.status().amount),
            ),
            (Some(SignUpOutcome::Return), Some((first, amount))) => {
                to.returning_sign_up(first, amount)
            }
            _ => return Ok(GONE),
        };
    ready(panel, &mandate.authorization, letter).await
}
