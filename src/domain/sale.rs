use super::{
    charge::Refund, charge_merge::ChargeFact, money::Money, problem::Problem, time::Moment,
};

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
    pub amount: Option<Money>,
    pub paid_at: Option<Moment>,
    /// Its own state, until `facts` are replaced by those of its attempts.
    pub facts: Vec<ChargeFact>,
    pub refunds: Vec<Refund>,
    /// Where the payer can pay it by hand.
    pub link: Option<String>,
    /// Changes whenever it does.
    pub version: String,
}

/// What it takes to collect a charge by other means.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Collection {
    /// Where the payer can pay it by hand.
    pub link: Option<String>,
    /// It was open when the account lost its eligibility, and is still unpaid.
    pub is_stranded: bool,
    /// Why the provider did not take the panel's last request for a retry.
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub retry_problem: Option<Problem>,
}
