//! Collecting a cycle whose debit failed: by a Pix that the payer makes, or outside the provider.

use super::{
    authorizations::Authorization,
    charges::{Charge, Retry},
    form::{Fault, Field, Form, Reader, line},
    ids::AuthorizationId,
    money::Money,
    problem::Problem,
    time::{Day, Moment},
};

/// How long a one-off checkout can be paid.
pub const CHECKOUT_MINUTES: u64 = 60;
/// How many of them one debt's link makes in a day. Anyone who has the link can ask.
pub const CHECKOUTS_A_DAY: i64 = 5;
/// How long before its due date a cycle may have been paid in cash.
const EARLIEST_DAYS: i32 = 31;

pub fn debt_link_path(token: &str) -> String {
    format!("/debt/{token}")
}

/// A charge, with what decides whether it can be collected.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Collectible {
    pub charge: Charge,
    pub authorization: Authorization,
    pub is_unpaid: bool,
    /// The statement has a payment for it, or its payer made one that staff have yet to explain.
    pub may_be_paid: bool,
    pub now: Moment,
}

impl Collectible {
    /// Whether the bank may still debit it, on a retry that is scheduled or that may yet be asked for.
    pub fn debit_may_run(&self) -> bool {
        let standing = &self.charge.standing;
        standing.debit_may_run(&self.authorization, self.now)
            || standing.retry(&self.authorization, self.now.day()) != Retry::None
    }

    /// The amount that the payer can be asked to pay by Pix now.
    pub fn payable(&self) -> Result<Money, Problem> {
        match self.charge.standing.amount.filter(|_| self.is_unpaid) {
            None => Err(Problem::WrongState),
            Some(_) if self.debit_may_run() => Err(Problem::DebitMayRun),
            Some(_) if self.may_be_paid => Err(Problem::MayBePaid),
            Some(amount) => Ok(amount),
        }
    }
}

/// A one-off sale for a debt.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct DebtCheckout {
    pub reference: String,
    pub authorization_id: AuthorizationId,
    pub due: Day,
    pub amount: Money,
    /// Both are `None` until the provider has answered.
    pub sale_token: Option<String>,
    pub url: Option<String>,
    pub expires_at: Moment,
}

/// Cash or a transfer that did not pass through the provider.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OutsidePayment {
    pub day: Day,
    pub amount: Money,
    pub note: String,
}

impl OutsidePayment {
    pub fn from_form(form: &Form, due: Day, today: Day) -> Result<Self, Problem> {
        let (mut reader, earliest) = (Reader::new(form), due.plus_days(-EARLIEST_DAYS).min(today));
        let day = reader.required(Field::Day, |typed| {
            Some(Day::parse(typed)?)
                .filter(|day| (earliest..=today).contains(day))
                .ok_or(Fault::DateOutside(earliest, today))
        });
        let amount = reader.required(Field::Amount, Money::parse);
        let note = reader.required(Field::Reason, line(3, 500));
        reader.finish(|| Some(Self { day: day?, amount: amount?, note: note? }))
    }
}
