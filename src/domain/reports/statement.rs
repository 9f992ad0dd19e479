//! The provider's own statement, and where it differs from the panel's charges.

use serde::{Deserialize, Serialize};

use super::MovementKind;
use crate::domain::{
    ids::{ChargeId, PayerId},
    money::Money,
    payers::tax_id::TaxId,
    problem::Problem,
    time::{Day, Moment},
};

/// How many days a payment or a refund may take to show in the statement before it counts as missing.
pub const SETTLEMENT_DAYS: i32 = 2;

/// One row of it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct StatementEntry {
    pub provider_id: String,
    pub day: Day,
    pub kind: MovementKind,
    pub raw_kind: Option<String>,
    /// Negative for money going out.
    pub amount: Money,
    pub fee: Fee,
    /// The sale that it belongs to, if the row says.
    pub sale_token: Option<String>,
    pub reference: Option<String>,
    pub payer_document: Option<TaxId>,
    /// A sale that is cancelled now. It may have been paid and wholly refunded, or never paid.
    pub is_cancelled: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fee {
    Known(Money),
    Unknown,
    /// Any fee is an entry of its own.
    Apart,
}

/// How much of the statement has been read.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Coverage {
    /// The first day read and the last whole one, with none missing between them.
    pub days: Option<(Day, Day)>,
    pub read_at: Option<Moment>,
    /// While past months are being read: the first day to reach.
    pub goal: Option<Day>,
    /// Why the last try failed.
    pub problem: Option<Problem>,
}

impl Coverage {
    /// The days on which the statement alone says what moved.
    pub fn settled(&self) -> Option<(Day, Day)> {
        self.days.map(|(first, last)| (first, last.plus_days(-SETTLEMENT_DAYS)))
    }

    /// Months read and months in all, while some are left.
    pub fn progress(&self) -> Option<(i32, i32)> {
        let ((first, last), goal) =
            self.days.zip(self.goal).filter(|((first, _), goal)| goal < first)?;
        Some((
            (last.month_index() - first.month_index() + 1).max(0),
            last.month_index() - goal.month_index() + 1,
        ))
    }
}

coded_enum! {
    DifferenceKind {
        /// The panel has it as paid, and the statement does not have the payment.
        PaymentMissing = "payment-missing",
        /// The statement has its payment, and the panel has it as unpaid.
        NotPaidHere = "not-paid-here",
        /// The statement has more for it than the panel, or less.
        AmountDiffers = "amount-differs",
        RefundMissing = "refund-missing",
        RefundUnknown = "refund-unknown",
        /// A payment by one of our payers that staff have yet to explain.
        Unmatched = "unmatched",
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Difference {
    pub kind: DifferenceKind,
    pub day: Day,
    /// The statement's figure less the panel's.
    pub amount: Money,
    pub sale_token: Option<String>,
    pub charge_id: Option<ChargeId>,
    pub payer_id: Option<PayerId>,
    pub payer_name: Option<String>,
}
