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

/// For how long after its first date a cancelled repeat is still worth a message.
const NEWS_DAYS: i32 = 15;

pub(super) async fn draft(panel: &Panel, message: &Message) -> Result<Draft> {
    let id = message.authorization_id.ok_or(Problem::NotFound)?;
    let subscription = panel.store.subscription_of(id).await?;
    let mandate = subscription.mandate(id).ok_or(Problem::NotFound)?;
    let to = addressee(panel, &mandate.authorization).await?;
    let today = panel.clock.today();
    // A message can wait a long time, as for mail to be set up.
    let is_recent = mandate.terms().first_date >= Some(today.plus_days(-NEWS_DAYS));
    let is_first_debit_ahead = mandate
        .charges
        .iter()
        .filter_map(|charge| charge.status().cycle)
        .all(|cycle| cycle >= today);
    let letter =
        match (mandate.sign_up_outcome, subscription.next_debit_of(mandate, panel.clock.now())) {
            (Some(SignUpOutcome::Repeat), _) if is_recent => to.repeated_sign_up(
                mandate.payment_to_return().and_then(|charge| charge.status().amount),
            ),
            (Some(SignUpOutcome::Return), Some((first, amount))) if is_first_debit_ahead => {
                to.returning_sign_up(first, amount)
            }
            _ => return Ok(GONE),
        };
    ready(panel, &mandate.authorization, letter).await
}
