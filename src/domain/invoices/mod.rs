//! What is owed for one cycle, or once, and the money that pays it.

pub mod allocation;
mod by_pix;
pub mod issuing;
mod payments;

use serde::Serialize;

pub use self::payments::{Allocation, Method, Payment, Return, ReturnDecision, ReturnKind};
use super::{
    ids::{AuthorizationId, ChargeId, InvoiceId, LedgerId, PlanId, SubscriptionId},
    invitations::TOKEN_FIRST_PAYMENT_CENTAVOS,
    money::Money,
    time::Day,
};

coded_enum! {
    InvoiceKind {
        Cycle = "cycle",
        /// The payment that is made with an authorization.
        JoiningFee = "joining-fee",
        /// Staff made it, for a book, say.
        OneOff = "one-off",
    }
}

coded_enum! {
    InvoiceState {
        /// Not yet due, or the result of its debit is not known.
        Open = "open",
        Overdue = "overdue",
        Paid = "paid",
        Waived = "waived",
        WrittenOff = "written_off",
    }
}

coded_enum! {
    /// Why all or part of an invoice is not owed.
    Waiver {
        Paused = "paused",
        /// The merchant cancelled its debit, or the subscription had ended.
        Cancelled = "cancelled",
        ByStaff = "staff",
/// A full scholarship covers it.
Free = "free",
        /// Its money went back, and the debt does not stand.
        Returned = "returned",
        /// Its money went back, and staff have yet to say whether the debt stands.
        Undecided = "undecided",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, sqlx::FromRow)]
pub struct Invoice {
    pub id: InvoiceId,
    pub ledger_id: LedgerId,
    pub subscription_id: Option<SubscriptionId>,
    pub authorization_id: Option<AuthorizationId>,
    /// The provider's attempts to collect it. Where two authorizations have tried, the one that counts.
    pub charge_id: Option<ChargeId>,
    pub plan_id: Option<PlanId>,
    pub kind: InvoiceKind,
    pub description: Option<String>,
    /// The first and the last day that it pays for.
    pub cycle: Option<Day>,
    pub cycle_end: Option<Day>,
    pub due: Day,
    /// What was billed. `None` if the provider did not say.
    pub amount: Option<Money>,
    /// Fine and interest, or a discount if negative.
    pub late_fees: Money,
    pub paid: Money,
    pub waived: Money,
    pub written_off: Money,
    pub balance: Money,
    pub state: InvoiceState,
    pub waiver: Option<Waiver>,
    pub paid_on: Option<Day>,
    /// It has a balance, and no first attempt at a debit is still to come or unaccounted for.
    pub is_unpaid: bool,
    /// It was never meant to be debited, or its debit was cancelled for it to be paid by Pix.
    pub is_by_pix: bool,
    /// How it was paid in full, if not through its charge.
    pub settled_by: Option<Method>,
    /// How many times it has left a settled state. It tells each round's events apart.
    pub reopenings: i64,
    /// How many times what it was paid has changed, after there was a receipt for it.
    pub receipt_revision: i64,
    /// An open item has counted it, and stays until it is settled or staff close that item.
    pub is_on_worklist: bool,
    pub waiver_note: Option<String>,
    /// The balance that it had when staff waived it. Money that comes later is the payer's credit.
    pub waiver_amount: Money,
    pub write_off_reason: Option<String>,
    /// The panel has asked the provider to mark its charge as received in cash.
    pub is_cash_reported: bool,
}

impl Invoice {
    /// With nothing paid or decided.
    pub fn new(id: InvoiceId, ledger_id: LedgerId, kind: InvoiceKind, due: Day) -> Self {
        Self {
            id,
            ledger_id,
            subscription_id: None,
            authorization_id: None,
            charge_id: None,
            plan_id: None,
            kind,
            description: None,
            cycle: None,
            cycle_end: None,
            due,
            amount: None,
            late_fees: Money::ZERO,
            paid: Money::ZERO,
            waived: Money::ZERO,
            written_off: Money::ZERO,
            balance: Money::ZERO,
            state: InvoiceState::Open,
            waiver: None,
            paid_on: None,
            is_unpaid: false,
            is_by_pix: false,
            settled_by: None,
            reopenings: 0,
            receipt_revision: 0,
            is_on_worklist: false,
            waiver_note: None,
            waiver_amount: Money::ZERO,
            write_off_reason: None,
            is_cash_reported: false,
        }
    }

    /// Staff's own invoice is stored with no balance, which its first review gives it.
    pub fn is_unreviewed(&self) -> bool {
        (self.kind, self.state, self.balance)
            == (InvoiceKind::OneOff, InvoiceState::Open, Money::ZERO)
    }

    /// Its amount with any late charges.
    pub fn total(&self) -> Option<Money> {
        self.amount.map(|amount| amount + self.late_fees)
    }

    /// What staff have waived of it.
    pub fn forgiven(&self) -> Money {
        self.waiver_amount.min(self.total().unwrap_or_default())
    }

    /// Whether its payer is entitled to the days that it is for.
    pub fn is_paid_up(&self) -> bool {
        self.state == InvoiceState::Paid || self.waiver == Some(Waiver::Free)
    }

    pub fn is_outstanding(&self) -> bool {
        matches!(self.state, InvoiceState::Open | InvoiceState::Overdue)
    }

    /// Its balance, or `None` if its amount is not known.
    pub fn amount_due(&self) -> Option<Money> {
        self.amount.map(|_| self.balance)
    }

    /// The centavo that a provider asks for where there is no joining fee.
    pub fn is_token(&self) -> bool {
        self.kind == InvoiceKind::JoiningFee
            && self.amount <= Some(TOKEN_FIRST_PAYMENT_CENTAVOS.into())
    }

    /// No two receipts with different amounts have the same one.
    pub fn receipt_number(&self) -> String {
        match self.receipt_revision {
            0 => self.id.to_string(),
            revision => format!("{}-{}", self.id, revision + 1),
        }
    }

    /// Its number where a charge's is expected, as in a page's address.
    pub fn number(&self) -> ChargeId {
        ChargeId(self.id.0)
    }
}
