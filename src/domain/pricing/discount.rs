//! What is taken off a subscription's price, and for which cycles.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Mode, forecast::PlanPrice};
use crate::domain::{
    authorizations::cycles::{Frequency, MAX_LEAD_DAYS},
    form::{Fault, Field, Form, Reader, whole_number},
    invitations::Offer,
    money::Money,
    problem::Problem,
    provider::Abilities,
    time::Day,
};

/// 100%, in hundredths of a percent.
const WHOLE: i64 = 10_000;
pub(crate) const MOST_CYCLES: i64 = 120;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reduction {
    /// In hundredths of a percent.
    Percent(i64),
    Amount(Money),
}

impl Reduction {
    /// `20%` or `R$ 30,00`. A bare number could be either, so it is refused.
    pub(crate) fn parse(typed: &str) -> Result<Self, Fault> {
        match typed.trim().strip_suffix('%') {
            Some(number) => Self::percent(number),
            None if typed.contains('$') => Money::parse(typed).map(Self::Amount),
            None => Err(Fault::Discount),
        }
    }

    pub(crate) fn percent(number: &str) -> Result<Self, Fault> {
        let hundredths =
            Money::parse(number).ok().filter(|_| !number.contains('$')).map(Money::centavos);
        hundredths.filter(|number| *number <= WHOLE).map(Self::Percent).ok_or(Fault::Percentage)
    }

    pub(crate) fn is_full(self) -> bool {
        self == Self::Percent(WHOLE)
    }

    /// Half a centavo goes to the payer. Only a full scholarship leaves nothing, so that whether a cycle
    /// is free never depends on a price that may still change.
    pub(crate) fn taken_from(self, price: Money) -> Money {
        let off = match self {
            Self::Percent(WHOLE) => return Money::ZERO,
            Self::Percent(part) => {
                Money::from_centavos((price.centavos() * part + WHOLE / 2) / WHOLE)
            }
            Self::Amount(amount) => amount,
        };
        (price - off).max(Money::from_centavos(1))
    }

    /// What a variable authorization is debited. A provider that bills by itself never goes below the minimum.
    pub(crate) fn debited(self, price: Money, minimum: Money, billed_by_panel: bool) -> Money {
        let wanted = self.taken_from(price);
        if billed_by_panel || self.is_full() { wanted } else { wanted.max(minimum) }
    }
}

/// As [`Reduction::parse`] reads it.
impl fmt::Display for Reduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Percent(part) if part % 100 == 0 => write!(f, "{}%", part / 100),
            Self::Percent(part) => write!(f, "{},{:02}%", part / 100, part % 100),
            Self::Amount(amount) => amount.fmt(f),
        }
    }
}

/// Stored as JSON.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Discount {
    pub reduction: Reduction,
    /// It reaches the cycles that start on these two days, and between them.
    pub since: Day,
    pub until: Option<Day>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Length {
    ForGood,
    Until(Day),
    Cycles(usize),
}

/// A discount as staff ask for it, before it is known which cycle it reaches first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct NewDiscount {
    pub reduction: Reduction,
    pub length: Length,
}

impl NewDiscount {
    /// `None` if the form has none.
    pub fn from_form(form: &Form) -> Result<Option<Self>, Problem> {
        let mut reader = Reader::new(form);
        let until = reader.optional(Field::DiscountUntil, Day::parse);
        let cycles = reader.optional(Field::DiscountCycles, whole_number(1, MOST_CYCLES));
        let reduction = match until.is_some() || cycles.is_some() {
            true => reader.required(Field::Discount, Reduction::parse),
            false => reader.optional(Field::Discount, Reduction::parse),
        };
        let length =
            Length::of(until, cycles).map_err(|fault| reader.refuse(Field::DiscountCycles, fault));
        reader.finish(|| {
            Some(reduction.zip(length.ok()).map(|(reduction, length)| Self { reduction, length }))
        })
    }

    /// For an offer's cycles. Skipped ones are not counted, but a discount that counts none reaches them, since
    /// a skip can be taken back.
    pub fn over_offer(self, offer: &Offer, plan: PlanPrice) -> Result<Discount, Problem> {
        let is_counted =
            |day: &Day| !matches!(self.length, Length::Cycles(_)) || !plan.skipped.has(*day);
        let cycles: Vec<Day> =
            offer.calendar().starts_from(0).filter(is_counted).take(MOST_CYCLES as usize).collect();
        self.over(cycles.into_iter(), offer.price(plan.on(offer.first_date).0))
    }

    /// `cycles` are those that it may reach, soonest first, and `price` is the first one's without it.
    pub fn over(
        self,
        mut cycles: impl Iterator<Item = Day> + Clone,
        price: Money,
    ) -> Result<Discount, Problem> {
        let since = cycles.clone().next().ok_or(Problem::NoCycleLeft)?;
        if matches!(self.reduction, Reduction::Amount(amount) if amount >= price) {
            return Err(Problem::at(Field::Discount, Fault::DiscountTooLarge(price)));
        }
        let until = match self.length {
            Length::ForGood => None,
            Length::Until(day) if day < since => {
                return Err(Problem::at(Field::DiscountUntil, Fault::BeforeFirstCycle(since)));
            }
            Length::Until(day) => Some(day),
            // It lasts to the end of its last cycle, so that a new due day does not cut it short.
            Length::Cycles(count) => cycles
                .nth(count - 1)
                .map(|last| cycles.next().map_or(last, |next| next.plus_days(-1))),
        };
        Ok(Discount { reduction: self.reduction, since, until })
    }
}

impl Length {
    pub fn of(until: Option<Day>, cycles: Option<i64>) -> Result<Self, Fault> {
        match (until, cycles) {
            (None, None) => Ok(Self::ForGood),
            (Some(day), None) => Ok(Self::Until(day)),
            (None, Some(count @ 1..=MOST_CYCLES)) => Ok(Self::Cycles(count as usize)),
            (None, Some(_)) => Err(Fault::WholeNumber { min: 1, max: MOST_CYCLES }),
            (Some(_), Some(_)) => Err(Fault::DateAndCycles),
        }
    }
}

impl Discount {
    pub(crate) fn reaches(&self, cycle: Day) -> bool {
        self.since <= cycle && self.until.is_none_or(|until| cycle <= until)
    }

    /// Nothing will ever be billed, so there is nothing to authorize.
    pub(crate) fn is_full_for_good(&self) -> bool {
        self.reduction.is_full() && self.until.is_none()
    }

    /// The offer as its payer must authorize it for this discount to be carried out. A full scholarship
    /// stops debits, and so asks nothing of their amount.
    pub(crate) fn fit(
        &self,
        offer: Offer,
        plan_price: Option<Money>,
        can: Abilities,
    ) -> Result<Offer, Problem> {
        let wanted = self.reduction.taken_from(offer.price(plan_price));

        match offer.mode {
            _ if self.reduction.is_full() => Ok(offer),
            Mode::Fixed if self.until.is_none() => Ok(Offer { amount: wanted, ..offer }),
            Mode::Fixed => Err(Problem::at(Field::Variable, Fault::DiscountNeedsVariable)),
            Mode::Variable if !can.bills_cycles => Ok(offer),
            Mode::Variable if offer.frequency == Frequency::Weekly => {
                Err(Problem::at(Field::Variable, Fault::DiscountNeedsFixed))
            }
            Mode::Variable if offer.amount > wanted => {
                Err(Problem::at(Field::Amount, Fault::MinimumAboveDiscount(wanted)))
            }
            Mode::Variable => Ok(offer),
        }
    }

    /// For a new subscription. The provider may schedule so near a first cycle as soon as it is approved,
    /// before the panel can tell it the amount.
    pub(crate) fn check_first_date(
        &self,
        offer: &Offer,
        today: Day,
        can: Abilities,
    ) -> Result<(), Problem> {
        let earliest = today.plus_days(MAX_LEAD_DAYS + 1);
        match can.bills_cycles
            && offer.mode == Mode::Variable
            && !self.reduction.is_full()
            && offer.first_date < earliest
        {
            true => Err(Problem::at(Field::FirstDate, Fault::TooSoonForDiscount(earliest))),
            false => Ok(()),
        }
    }
}

/// A minimum that leaves room for a discount later: half of this price.
pub(crate) fn roomy_minimum(price: Money) -> Money {
    Reduction::Percent(WHOLE / 2).taken_from(price)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_discount_is_read_and_taken_off() {
        for (typed, price, left) in [
            ("20%", 10_000, 8000),
            ("20 %", 12_000, 9600),
            ("12,5%", 9990, 8741),
            ("50%", 1001, 500),
            ("100%", 10_000, 0),
            ("R$ 30", 10_000, 7000),
            ("R$ 30", 2000, 1),
        ] {
            let reduction = Reduction::parse(typed).unwrap();
            assert_eq!(reduction.taken_from(price.into()).centavos(), left, "{typed}");
            assert_eq!(Reduction::parse(&reduction.to_string()), Ok(reduction));
        }
        for typed in ["20", "20,00", "0%", "101%", "-5%", "R$ 5%", "%"] {
            assert!(Reduction::parse(typed).is_err(), "{typed}");
        }
    }
}
