//! What a cycle costs. Every screen, the forecast and the price check ask here.

pub mod discount;
pub mod forecast;
pub mod impact;
pub mod price_check;
pub mod price_history;

use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Serialize};

use super::{
    authorizations::cycles::Frequency,
    form::{Fault, Field, Form},
    money::Money,
    problem::Problem,
    time::{Day, Moment},
};

coded_enum! {
    /// What the payer authorized: one exact amount, or whatever the plan costs above a minimum.
    Mode {
        Fixed = "fixed",
        Variable = "variable",
    }
}

coded_enum! {
    /// How a mode came to be known, strongest first.
    ModeSource {
        Event = "event",
        Invitation = "invitation",
        History = "history",
        Declared = "declared",
    }
}

/// Why a cycle costs what it does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Basis {
    Scheduled,
    OneOff,
    Plan,
    Minimum,
    Fixed,
    UnknownMode,
    /// Another system creates its charges, at prices that the panel cannot know.
    Elsewhere,
    /// Its window has closed with no charge that the panel knows of.
    Unregistered,
    /// It is not to be debited. Its amount is what it would have cost.
    Paused,
    /// Its usual price, less the subscription's discount.
    Discounted,
    /// A full scholarship covers it, so it is not debited.
    Free,
}

/// An amount for one cycle only, which the provider uses when it next schedules a charge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct OneOff {
    pub amount: Money,
    /// The first cycle that it can reach.
    pub cycle: Day,
    pub set_at: Moment,
    /// False if the provider's answer was lost: no call reads a one-off amount back.
    pub is_confirmed: bool,
}

/// `authorized` is the exact amount when fixed and the minimum when variable.
pub fn cycle_price(
    mode: Mode,
    authorized: Money,
    plan: Option<Money>,
    one_off: Option<Money>,
) -> (Money, Basis) {
    let wanted =
        one_off.map(|amount| (amount, Basis::OneOff)).or(plan.map(|amount| (amount, Basis::Plan)));
    match mode {
        Mode::Fixed => (authorized, Basis::Fixed),
        Mode::Variable => wanted
            .filter(|(amount, _)| *amount >= authorized)
            .unwrap_or((authorized, Basis::Minimum)),
    }
}

/// The price of a cycle with no one-off amount.
pub fn regular_price(mode: Mode, authorized: Money, plan: Option<Money>) -> Money {
    cycle_price(mode, authorized, plan, None).0
}

/// Why a cycle that has been charged cost what it did. `plan_prices` and `one_offs` are the amounts that
/// it could have been given. `None` if the rules do not explain it.
pub fn basis_of(
    amount: Money,
    (mode, authorized): (Mode, Money),
    plan_prices: &[Money],
    one_offs: &[Money],
) -> Option<Basis> {
    let of_one_offs =
        one_offs.iter().map(|one_off| cycle_price(mode, authorized, None, Some(*one_off)));
    let of_plan = plan_prices.iter().map(|price| cycle_price(mode, authorized, Some(*price), None));
    let fixed = (mode == Mode::Fixed).then_some((authorized, Basis::Fixed));
    of_one_offs
        .chain(of_plan)
        .chain(fixed)
        .find(|(price, _)| *price == amount)
        .map(|(_, basis)| basis)
}

/// What amounts charged at these frequencies come to in a month. Rounded once, halves away from zero.
pub fn per_month(amounts: impl Iterator<Item = (Frequency, Money)>) -> Money {
    monthly(amounts.map(|(frequency, amount)| amount.times(frequency.per_year())).sum())
}

/// A twelfth, to the nearest centavo.
pub(crate) fn monthly(yearly: Money) -> Money {
    let monthly = Decimal::from(yearly.centavos()) / Decimal::from(12);
    let centavos = monthly.round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero);
    Money::from_centavos(i64::try_from(centavos).unwrap_or_default())
}

/// More than half up or down, which is what a slipped comma looks like.
pub fn is_drastic(from: Money, to: Money) -> bool {
    (to - from).max(from - to).times(2) > from
}

/// What someone confirmed when asked a second time. Each repeats an amount, so that a tick given for
/// one amount cannot carry over to another.
#[derive(Debug, Clone, Copy, Default)]
pub struct Confirmations {
    /// The new amount of a drastic change.
    pub drastic_amount: Option<Money>,
    /// What a fixed split leaves for the provider's fee.
    pub left_by_split: Option<Money>,
}

impl Confirmations {
    pub fn from_form(form: &Form) -> Self {
        let amount = |field: Field| form.text(field).parse().ok().map(Money::from_centavos);
        Self { drastic_amount: amount(Field::Confirm), left_by_split: amount(Field::ConfirmSplit) }
    }

    pub fn check_change(self, from: Option<Money>, to: Money) -> Result<(), Problem> {
        if from.is_some_and(|from| is_drastic(from, to)) && self.drastic_amount != Some(to) {
            return Err(Problem::at(Field::Confirm, Fault::Drastic));
        }
        Ok(())
    }
}

/// What a cycle's one-off amount is filed under: its month, so that it survives a change of due day, or for
/// a weekly plan its own day.
#[cfg(feature = "ssr")]
pub(crate) fn period_of(terms: &super::authorizations::AuthorizationTerms, cycle: Day) -> Day {
    match terms.frequency {
        Some(super::authorizations::cycles::Frequency::Weekly) => cycle,
        _ => cycle.first_of_month(),
    }
}

pub use crate::compat::domain_pricing::*;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_one_off_beats_the_plan_and_the_minimum_beats_both() {
        let price = |mode, plan: Option<i64>, one_off: Option<i64>| {
            let (amount, basis) =
                cycle_price(mode, 1000.into(), plan.map(Money::from), one_off.map(Money::from));
            (amount.centavos(), basis)
        };
        assert_eq!(price(Mode::Variable, Some(1500), Some(1200)), (1200, Basis::OneOff));
        assert_eq!(price(Mode::Variable, Some(1500), Some(999)), (1000, Basis::Minimum));
        assert_eq!(price(Mode::Variable, Some(1000), None), (1000, Basis::Plan));
        assert_eq!(price(Mode::Variable, Some(999), None), (1000, Basis::Minimum));
        assert_eq!(price(Mode::Variable, None, None), (1000, Basis::Minimum));
        assert_eq!(price(Mode::Fixed, Some(1500), Some(1200)), (1000, Basis::Fixed));
    }

    #[test]
    fn a_month_is_rounded_once() {
        let month = |amounts: &[(Frequency, i64)]| {
            per_month(amounts.iter().map(|(f, c)| (*f, (*c).into()))).centavos()
        };
        assert_eq!(month(&[(Frequency::Weekly, 1000)]), 4333);
        assert_eq!(month(&[(Frequency::Quarterly, 1000); 3]), 1000);
        assert_eq!(month(&[(Frequency::HalfYearly, 600), (Frequency::Yearly, 6)]), 101);
        assert_eq!(month(&[(Frequency::Yearly, -6)]), -1);
    }

    #[test]
    fn exactly_half_is_not_drastic() {
        let verdicts = [749, 750, 2250, 2251].map(|to: i64| is_drastic(1500.into(), to.into()));
        assert_eq!(verdicts, [true, false, false, true]);
    }
}
