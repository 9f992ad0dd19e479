//! Money that goes back to a payer.

use serde::{Deserialize, Serialize};

use crate::domain::{money::Money, time::Moment};

coded_enum! {
    /// In the order of a refund's life, which the merge relies on.
    RefundState {
        /// Someone must approve it at the provider.
        AwaitingApproval = "awaiting-approval",
        Unknown = "unknown",
        Pending = "pending",
        Failed = "failed",
        Paid = "paid",
    }
}

impl RefundState {
    pub fn has_ended(self) -> bool {
        self >= Self::Failed
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Refund {
    pub provider_id: String,
    pub sale_token: String,
    pub amount: Money,
    pub state: RefundState,
    pub at: Moment,
    /// The provider sent it back by itself.
    #[serde(default)]
    pub is_reversal: bool,
}

impl Refund {
    /// One that is under way.
    pub fn asked(provider_id: String, sale_token: &str, amount: Money, at: Moment) -> Self {
        Self {
            provider_id,
            sale_token: sale_token.to_owned(),
            amount,
            state: RefundState::Pending,
            at,
            is_reversal: false,
        }
    }

    /// One that the provider tells of without listing it. It stands in until a refund of that sale is listed.
    pub fn implied(sale_token: &str, amount: Money, state: RefundState, at: Moment) -> Self {
        Self { state, ..Self::asked(Self::implied_id(sale_token), sale_token, amount, at) }
    }

    pub fn implied_id(sale_token: &str) -> String {
        format!("{sale_token}:implied")
    }
}

/// A sale and its refunds, as the provider reported them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SaleRead {
    pub refundable: Option<Money>,
    pub refunds: Vec<Refund>,
    /// If it is paid: the amount, and the time by which it was.
    pub payment: Option<(Option<Money>, Moment)>,
    /// Cancelled, which is also what a sale becomes once all of it has gone back.
    pub is_cancelled: bool,
}
