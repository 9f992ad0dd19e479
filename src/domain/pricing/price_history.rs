//! A plan's past prices, and the change that it has coming.

use serde::{Deserialize, Serialize};

use crate::domain::{
    changes::{Change, Intent, Outcome},
    ids::{PriceChangeId, UserId},
    money::Money,
    problem::Problem,
    time::{Day, Moment},
};

/// A price that a plan took on at some point between two reads.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Price {
    pub amount: Money,
    /// The last read that showed the price before. `None` for the first one seen.
    pub not_before: Option<Moment>,
    pub seen_at: Moment,
    /// `None` for a price set outside the panel.
    #[cfg_attr(feature = "ssr", sqlx(skip))]
    pub author: Option<String>,
}

/// Credits each price to the change that asked for it. A read can see a price before the answer
/// to its change arrives, so the two are matched afterwards. `prices` are oldest first.
pub fn with_authors(mut prices: Vec<Price>, changes: &[Change]) -> Vec<Price> {
    let mut since = None;
    for price in &mut prices {
        let asked_for_it = |change: &&Change| match &change.intent {
            Intent::CreatePlan { terms, .. } | Intent::EditPlan { edit: terms, .. } => {
                terms.amount == Some(price.amount)
                    && change.outcome == Outcome::Done
                    && Some(change.at) >= since
                    && change.at <= price.seen_at
            }
            _ => false,
        };
        price.author = changes.iter().find(asked_for_it).map(|change| change.author.clone());
        since = Some(price.seen_at);
    }
    prices
}

coded_enum! {
    PriceChangeState {
        Pending = "pending",
        /// The price was changed by other means, so someone must decide.
        Stopped = "stopped",
        Refused = "refused",
        Applied = "applied",
        Cancelled = "cancelled",
    }
}

/// A price that a plan is to get on a day.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct PriceChange {
    pub id: PriceChangeId,
    pub plan_provider_id: String,
    pub user_id: UserId,
    pub author: String,
    pub amount: Money,
    pub day: Day,
    pub created_at: Moment,
    pub state: PriceChangeState,
    /// Why the last try failed.
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub problem: Option<Problem>,
}

/// A scheduled price that the plan has since taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct AppliedChange {
    pub day: Day,
    pub before: Money,
    pub amount: Money,
}
