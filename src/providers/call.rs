//! What a call to a provider takes, gives and fails with.

use crate::domain::{
    authorizations::AuthorizationFact,
    form::{Fault, Field},
    money::Money,
    payers::tax_id::TaxId,
    plans::split::Split,
    problem::{Problem, ProviderFault},
    time::Day,
};

pub type Result<T> = std::result::Result<T, CallError>;

pub(super) const UNREADABLE: CallError = CallError::Failed(ProviderFault::Unreadable);

/// Why a call did not succeed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum CallError {
    /// The provider answered, and said no.
    Refused {
        message: String,
        fields: Vec<(Field, Fault)>,
    },
    /// The key is not allowed this, for the reason given in the provider's words.
    Denied(String),
    NotFound,
    /// Nothing happened at the provider.
    Failed(ProviderFault),
    /// A change may or may not have happened.
    Lost(ProviderFault),
}

impl CallError {
    pub fn fault(&self) -> ProviderFault {
        match self {
            Self::Refused { .. } => ProviderFault::Status(400),
            Self::Denied(_) => ProviderFault::Credentials,
            Self::NotFound => ProviderFault::Status(404),
            Self::Failed(fault) | Self::Lost(fault) => *fault,
        }
    }
}

impl From<CallError> for Problem {
    fn from(error: CallError) -> Self {
        match error {
            CallError::Refused { message, fields } => Self::Refused { message, fields },
            CallError::Denied(words) => Self::Denied(words),
            CallError::Lost(_) => Self::OutcomeUnknown,
            other => Self::Provider(other.fault()),
        }
    }
}

/// One page of a list.
#[derive(Debug)]
pub struct Page<T> {
    pub rows: Vec<T>,
    /// How many rows came, counting those that could not be read.
    pub received: u64,
    pub total: Option<u64>,
    pub is_last: bool,
}

impl<T> Page<T> {
    pub fn none() -> Self {
        Self { rows: Vec::new(), received: 0, total: None, is_last: true }
    }

    pub fn map<U>(self, change: impl FnMut(T) -> U) -> Page<U> {
        let Self { rows, received, total, is_last } = self;
        Page { rows: rows.into_iter().map(change).collect(), received, total, is_last }
    }
}

/// Which page to ask for. The provider may grant a smaller size.
#[derive(Debug, Clone, Copy)]
pub struct PageRequest {
    pub index: u64,
    pub size: u64,
}

pub const WHOLE_PAGE: PageRequest = PageRequest { index: 0, size: 100 };

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// The only order that stays put while rows change.
    OldestFirst,
    /// Authorizations by their last change, charges by their creation.
    NewestFirst,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Checkout {
    pub sale_token: Option<String>,
    pub qr_code: Option<String>,
    pub id_rec: Option<String>,
    /// What the answer says of the new authorization.
    pub facts: Vec<AuthorizationFact>,
    /// The payer's customer id, and whether the provider sends them its own paid notifications.
    pub notifications: Option<(String, bool)>,
}

/// A customer, as far as the panel needs one.
pub struct Payer {
    pub customer_id: String,
    pub name: Option<String>,
    pub document: Option<TaxId>,
    /// The provider sends them e-mail and SMS about each charge, and bills the merchant for it.
    pub has_notifications: bool,
}

/// Which sales to list. Days are the first to include.
#[derive(Debug, Clone, Copy)]
pub enum Sales<'a> {
    All,
    CreatedFrom(Day),
    PaidFrom(Day),
    DueFrom(Day),
    WithReference(&'a str),
    OfCustomerDueFrom(&'a str, Day),
}

/// A cycle's charge, due on the cycle's first day.
pub struct NewCharge<'a> {
    pub id_rec: &'a str,
    pub customer_id: &'a str,
    pub cycle: Day,
    pub amount: Money,
    pub title: &'a str,
    pub split: Option<&'a Split>,
}

/// A single payment, outside any authorization.
pub struct NewCheckout<'a> {
    pub reference: &'a str,
    pub amount: Money,
    pub email: &'a str,
    pub name: Option<&'a str>,
    pub document: Option<&'a TaxId>,
}
