//! The person or company behind one CPF or CNPJ.

pub mod contact;
#[cfg(feature = "ssr")]
pub(crate) mod erasure;
pub mod tax_id;

use serde::{Deserialize, Serialize};

use self::{contact::Phone, tax_id::TaxId};
use super::{
    ids::{ChargeId, PayerId},
    money::Money,
    time::{Day, Moment},
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Payer {
    pub id: PayerId,
    pub document: TaxId,
    pub name: Option<String>,
    #[cfg_attr(feature = "ssr", sqlx(flatten))]
    pub contact: Contact,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Contact {
    pub email: Option<String>,
    pub phone: Option<Phone>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Note {
    pub author: String,
    pub at: Moment,
    pub text: String,
}

/// An unpaid invoice. `charge_id` is its number, and `amount` its balance.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Debt {
    pub charge_id: ChargeId,
    pub due: Day,
    /// `None` if the provider did not say.
    pub amount: Option<Money>,
    pub plan_title: Option<String>,
}

pub fn total_of(debts: &[Debt]) -> Money {
    debts.iter().filter_map(|debt| debt.amount).sum()
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct WriteOff {
    #[cfg_attr(feature = "ssr", sqlx(flatten))]
    pub debt: Debt,
    pub reason: String,
}

coded_enum! {
    /// How many days a debt is past due.
    Age { UpTo30 = "30", UpTo60 = "60", Older = "older" }
}

impl Age {
    /// The first and the last due date of that age.
    pub fn dues(self, today: Day) -> (Option<Day>, Day) {
        match self {
            Self::UpTo30 => (Some(today.plus_days(-30)), today.plus_days(-1)),
            Self::UpTo60 => (Some(today.plus_days(-60)), today.plus_days(-31)),
            Self::Older => (None, today.plus_days(-61)),
        }
    }
}

/// What all payers owe, in the order of [`Age::ALL`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Aging(pub [Money; 3]);

impl Aging {
    pub fn of(by_due: &[(Day, Money)], today: Day) -> Self {
        Self(std::array::from_fn(|index| {
            let (first, last) = Age::ALL[index].dues(today);
            by_due
                .iter()
                .filter(|(due, _)| Some(*due) >= first && *due <= last)
                .map(|(_, amount)| *amount)
                .sum()
        }))
    }

    pub fn total(self) -> Money {
        self.0.into_iter().sum()
    }
}

coded_enum! {
    /// A payer is in the first of these that fits.
    PayerState {
        Overdue = "overdue",
        Active = "active",
        Paused = "paused",
        Leaving = "leaving",
        Invited = "invited",
        Inactive = "inactive",
    }
}

pub use crate::compat::domain_payers::*;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::time::day;

    #[test]
    fn each_debt_has_one_age_and_is_none_on_its_due_day() {
        let today = day("01/06/2027");
        let debts = [(0, 1), (1, 2), (30, 4), (31, 8), (60, 16), (61, 32)]
            .map(|(days, amount)| (today.plus_days(-days), Money::from(amount)));
        assert_eq!(Aging::of(&debts, today).0.map(Money::centavos), [6, 24, 32]);
    }
}
