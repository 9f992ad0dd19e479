//! The person or company behind one CPF or CNPJ.

pub mod contact;
pub mod tax_id;

use serde::{Deserialize, Serialize};

use self::{contact::Phone, tax_id::TaxId};
use super::{
    attention::paid_until,
    authorizations::{Authorization, AuthorizationState},
    charges::Charge,
    ids::{ChargeId, PayerId},
    invitations::TOKEN_FIRST_PAYMENT_CENTAVOS,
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

/// A cycle that is past due and was not paid.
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

/// A payer with all that their authorizations and charges say of them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PayerAccount {
    pub payer: Payer,
    /// Each of these is newest first.
    pub authorizations: Vec<Authorization>,
    pub charges: Vec<Charge>,
    pub debts: Vec<Debt>,
}

impl PayerAccount {
    pub fn state(&self, today: Day) -> PayerState {
        let of_one = |own: &Authorization| match own.state {
            AuthorizationState::Live if own.pauses.leaves_on.is_some() => PayerState::Leaving,
            AuthorizationState::Live if own.is_paused(today) => PayerState::Paused,
            AuthorizationState::Live => PayerState::Active,
            state if state.awaits_payer() => PayerState::Invited,
            _ => PayerState::Inactive,
        };
        let overdue = self.debts.first().map(|_| PayerState::Overdue);
        overdue.or(self.authorizations.iter().map(of_one).min()).unwrap_or(PayerState::Inactive)
    }

    /// The titles of the plans that they are on or invited to, or else of their last.
    pub fn plans(&self) -> Vec<String> {
        let has_any_open = self.authorizations.iter().any(|own| !own.state.has_ended());
        let relevant =
            self.authorizations.iter().enumerate().filter(|(index, own)| {
                if has_any_open { !own.state.has_ended() } else { *index == 0 }
            });
        let titles: std::collections::BTreeSet<String> =
            relevant.filter_map(|(_, own)| own.plan_title.clone()).collect();
        titles.into_iter().collect()
    }

    pub fn paid_until(&self) -> Option<Day> {
        self.authorizations.iter().filter_map(|own| paid_period_end(own, &self.charges)).max()
    }

    /// The live authorization that is debited soonest, and that day.
    pub fn next_debit(&self) -> Option<(Day, &Authorization)> {
        let live = self.authorizations.iter().filter(|own| own.state == AuthorizationState::Live);
        live.filter_map(|own| Some((own.next_debit()?, own))).min_by_key(|(day, _)| *day)
    }
}

/// The last day that was paid for under this authorization. A token first payment buys no days, and
/// neither does one whose authorization was never approved.
pub fn paid_period_end(authorization: &Authorization, charges: &[Charge]) -> Option<Day> {
    let was_approved =
        !matches!(authorization.state, AuthorizationState::Rejected | AuthorizationState::Expired)
            && !authorization.state.awaits_payer();
    let counts = |charge: &&Charge| {
        let is_token = charge.standing.amount <= Some(TOKEN_FIRST_PAYMENT_CENTAVOS.into());
        charge.authorization_id == authorization.id
            && (charge.standing.cycle.is_some() || (was_approved && !is_token))
    };
    paid_until(
        authorization.particulars.calendar()?,
        &charges.iter().filter(counts).cloned().collect::<Vec<Charge>>(),
    )
}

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
