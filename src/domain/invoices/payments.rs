//! Money that came, what it was for, and what of it went back.

use serde::Serialize;

use crate::domain::{
    ids::{ChargeId, InvoiceId, LedgerId, PaymentId},
    money::Money,
    time::{Day, Moment},
};

coded_enum! {
    Method {
        Debit = "debit",
        Pix = "pix",
        /// Cash or a transfer, which never passed through the provider.
        Cash = "cash",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, sqlx::FromRow)]
pub struct Payment {
    pub id: PaymentId,
    pub ledger_id: LedgerId,
    pub method: Method,
    pub day: Day,
    /// With any fine and interest.
    pub amount: Money,
    /// The charge that it is derived from. `None` for cash that staff recorded, and for a separate Pix.
    pub charge_id: Option<ChargeId>,
    pub sale_token: Option<String>,
    pub note: Option<String>,
    /// Cash that staff gave back.
    pub handed_back: Money,
    /// All that has gone back, or is on its way.
    pub returned: Money,
    /// The part of the provider's returns that was credit when it went back, and so never paid an invoice.
    pub returned_credit: Money,
    /// What is left after its allocations and returns.
    pub credit: Money,
}

impl Payment {
    /// Whether staff recorded it, and so may undo it.
    pub fn is_recorded_cash(&self) -> bool {
        self.method == Method::Cash && self.charge_id.is_none()
    }
}

/// The part of a payment that went to one invoice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, sqlx::FromRow)]
pub struct Allocation {
    /// Earlier allocations are served first.
    pub id: i64,
    pub payment_id: PaymentId,
    pub invoice_id: InvoiceId,
    pub amount: Money,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReturnKind {
    Refund,
    /// The provider or a bank sent it back by itself.
    Reversal,
    /// A chargeback that is open, or was lost.
    Dispute,
}

/// Money of one payment that went back through the provider.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Return {
    /// Of the worklist item that asks about it.
    pub key: String,
    pub payment_id: PaymentId,
    pub sale_token: String,
    pub kind: ReturnKind,
    pub amount: Money,
    pub at: Moment,
    /// `None` until staff have said.
    pub debt_stands: Option<bool>,
}

/// What staff said of a return: as they made the refund, or later in the worklist.
#[derive(Debug, Clone, sqlx::FromRow)]
pub struct ReturnDecision {
    pub sale_token: String,
    pub amount: Money,
    pub debt_stands: bool,
    pub item_key: Option<String>,
}
