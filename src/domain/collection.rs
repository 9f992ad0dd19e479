//! Collecting a cycle whose debit failed: by a Pix that the payer makes, or outside the provider.

use super::{
    form::{Fault, Field, Form, Reader, line},
    money::Money,
    problem::Problem,
    time::Day,
};

/// How long a one-off checkout can be paid.
pub const CHECKOUT_MINUTES: u64 = 60;
/// How many of them one debt's link makes in a day. Anyone who has the link can ask.
pub const CHECKOUTS_A_DAY: i64 = 5;
/// How long before its due date a cycle may have been paid in cash.
const EARLIEST_DAYS: i32 = 31;

coded_enum! {
    /// How a subscription's invoices are collected.
    #[derive(Default)]
    Collection {
        #[default]
        Debit = "debit",
        /// With no authorization: the payer pays each invoice by its link.
        Pix = "pix",
    }
}

pub fn debt_link_path(token: &str) -> String {
    format!("/debt/{token}")
}

/// A one-off sale for the balance of one invoice, or of several.
#[cfg(feature = "ssr")]
#[derive(Debug, Clone, sqlx::FromRow)]
pub(crate) struct Checkout {
    pub reference: String,
    pub invoice_id: super::ids::InvoiceId,
    #[sqlx(json)]
    pub other_invoices: Vec<super::ids::InvoiceId>,
    pub amount: Money,
    /// Both are `None` until the provider has answered.
    pub sale_token: Option<String>,
    pub url: Option<String>,
    pub expires_at: super::time::Moment,
}

#[cfg(feature = "ssr")]
impl Checkout {
    pub fn invoices(&self) -> Vec<super::ids::InvoiceId> {
        [&[self.invoice_id], &self.other_invoices[..]].concat()
    }
}

/// Cash or a transfer that did not pass through the provider.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OutsidePayment {
    pub day: Day,
    pub amount: Money,
    pub note: String,
}

impl OutsidePayment {
    /// The day on which money for an invoice due on `due` came.
    pub(crate) fn check_day(day: Day, due: Day, today: Day) -> Result<Day, Fault> {
        let earliest = due.plus_days(-EARLIEST_DAYS).min(today);
        Some(day)
            .filter(|day| (earliest..=today).contains(day))
            .ok_or(Fault::DateOutside(earliest, today))
    }

    pub fn from_form(form: &Form, due: Day, today: Day) -> Result<Self, Problem> {
        let mut reader = Reader::new(form);
        let day =
            reader.required(Field::Day, |typed| Self::check_day(Day::parse(typed)?, due, today));
        let amount = reader.required(Field::Amount, Money::parse);
        let note = reader.required(Field::Reason, line(3, 500));
        reader.finish(|| Some(Self { day: day?, amount: amount?, note: note? }))
    }
}

pub use crate::compat::domain_collection::*;
