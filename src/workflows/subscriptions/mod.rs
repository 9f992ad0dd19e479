//! What is done to a subscription as a whole, whichever of its authorizations that reaches.

pub(crate) mod amounts;
pub(crate) mod beneficiary;
pub(crate) mod cancellations;
pub(crate) mod change;
pub(crate) mod discounts;
pub(super) mod enforce;
pub(crate) mod pix;
pub(crate) mod skips;
pub(super) mod verification;

use super::{Panel, Result};
use crate::domain::changes::Subject;
use crate::domain::{ids::SubscriptionId, problem::Problem, subscriptions::Subscription};

pub(crate) async fn load(panel: &Panel, id: SubscriptionId) -> Result<Subscription> {
    let ledger = panel.store.ledger_of_subscription(id).await?.ok_or(Problem::NotFound)?;
    ledger.subscription(id).cloned().ok_or(Problem::NotFound)
}

fn lock_key(id: SubscriptionId) -> String {
    format!("subscription:{id}")
}

/// A change to a subscription shows in the history of its newest terms.
fn subject(subscription: &Subscription) -> Subject {
    Subject { authorization_id: Some(subscription.latest().id()), ..Subject::default() }
}
