use super::{Refund, charge_merge::ChargeFact};
use crate::domain::{money::Money, payers::tax_id::TaxId, problem::Problem, time::Moment};

/// A payment at a provider that keeps it apart from its debit attempts and its authorization.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sale {
    pub token: String,
    /// Known from the panel's own reference, or once its attempts have been read.
    pub id_rec: Option<String>,
    pub reference: Option<String>,
    /// Only for a Pix, since nothing else can be a cycle's charge.
    pub customer_id: Option<String>,
    /// Of the QR code that it paid.
    pub code_id: Option<String>,
    /// What was billed.
    pub amount: Option<Money>,
    /// What was paid beyond that: fine and interest, or a discount if negative.
    pub late_fees: Money,
    /// `None` if nothing was said of its split.
    pub split: Option<SplitOutcome>,
    /// The money that it brought into the account, in case it turns out to be no charge's.
    pub receipt: Option<Receipt>,
    pub paid_at: Option<Moment>,
    /// Its own state, until `facts` are replaced by those of its attempts.
    pub facts: Vec<ChargeFact>,
    pub refunds: Vec<Refund>,
    /// Where the payer can pay it by hand.
    pub link: Option<String>,
    /// Changes whenever it does.
    pub version: String,
}

impl Sale {
    /// `None` if an event told of it.
    pub fn read_at(&self) -> Option<Moment> {
        self.facts.iter().find_map(|fact| fact.read_at)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SplitOutcome {
    /// The provider's code for why it will not be paid, or for a state that the panel does not know.
    pub fault: Option<String>,
    pub amount: Option<Money>,
}

/// Money that came into the account, with what little may say whose it is.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Receipt {
    pub sale_token: String,
    pub customer_id: Option<String>,
    pub payer_document: Option<TaxId>,
    /// Its reference, or the id of the QR code that it paid.
    pub code: Option<String>,
    /// Whether the merchant asked for it, as opposed to a Pix that just arrived.
    pub is_requested: bool,

    pub amount: Option<Money>,
    pub paid_at: Moment,
}

/// What it takes to collect a charge by other means.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct ManualPayment {
    /// Where the payer can pay it by hand.
    pub link: Option<String>,
    /// It was open when the account lost its eligibility, and is still unpaid.
    pub is_stranded: bool,
    /// Why the provider did not take the panel's last request for a retry.
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub retry_problem: Option<Problem>,
}

pub use crate::compat::domain_charges_sale::*;
