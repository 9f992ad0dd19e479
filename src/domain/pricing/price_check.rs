//! Whether a charge costs what the rules expected when the provider scheduled it.
//!
//! That moment is known only roughly, so every amount that the rules allowed at any time in a span
//! around it passes. A flag is therefore never a matter of timing.

use std::time::Duration;

use super::{Mode, OneOff, cycle_price, price_history::Price};
use crate::domain::{
    authorizations::{Authorization, cycles::MAX_LEAD_DAYS},
    charges::ChargeStatus,
    money::Money,
    time::Moment,
};

/// The provider's times are whole seconds.
const GRAIN: Duration = Duration::from_secs(1);
const CLOCK_SKEW: Duration = Duration::from_mins(5);
/// Its creation times name no zone, so they may be this much too early.
const ZONE_DOUBT: Duration = Duration::from_hours(3);

pub struct Case<'a> {
    pub authorization: &'a Authorization,
    pub charge: &'a ChargeStatus,
    /// When the provider says that it created the charge.
    pub created_at: Option<Moment>,
    /// When the panel first heard of it.
    pub heard_at: Moment,
    /// Both oldest first. The plan has been read since `heard_at`.
    pub prices: &'a [Price],
    pub one_offs: &'a [OneOff],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Verdict {
    /// Set when the charge differs from it.
    pub expected: Option<Money>,
    /// Whether the pending one-off amounts have had their chance.
    pub uses_one_offs: bool,
}

impl Case<'_> {
    pub fn verdict(&self) -> Verdict {
        let was_there = |one_off: &&OneOff| {
            let came_too_late =
                self.created_at.is_some_and(|created| created.plus(GRAIN) < one_off.set_at);
            self.charge.cycle >= Some(one_off.cycle)
                && (!came_too_late || self.charge.amount == Some(one_off.amount))
        };
        let one_offs: Vec<OneOff> = self.one_offs.iter().filter(was_there).copied().collect();
        let allowed = self.allowed(&one_offs).unwrap_or_default();
        let differs = self.charge.amount.is_some_and(|amount| !allowed.contains(&amount));
        Verdict {
            expected: allowed.last().copied().filter(|_| differs),
            uses_one_offs: !one_offs.is_empty(),
        }
    }

    /// The likeliest last. `None` where the panel did not see enough to say.
    fn allowed(&self, one_offs: &[OneOff]) -> Option<Vec<Money>> {
        let (mode, authorized) = (self.authorization.mode?, self.authorization.particulars.amount?);
        let window_opens = self.charge.due.plus_days(-MAX_LEAD_DAYS).at_hour(0);
        let created = self.created_at.unwrap_or(window_opens);
        if one_offs.is_empty() && created.plus(GRAIN) < self.prices.first()?.seen_at {
            return None;
        }
        let price = |plan: Option<Money>, one_off: Option<Money>| {
            cycle_price(mode, authorized, plan, one_off).0
        };
        let mut allowed: Vec<Money> = Vec::new();
        if mode == Mode::Variable && one_offs.iter().all(|one_off| !one_off.is_confirmed) {
            let until =
                self.created_at.map_or(self.heard_at, |at| at.plus(ZONE_DOUBT + CLOCK_SKEW));
            allowed.extend(
                self.plan_prices(created.minus(CLOCK_SKEW), until)?
                    .into_iter()
                    .map(|plan| price(Some(plan), None)),
            );
        }
        allowed.extend(one_offs.iter().map(|one_off| price(None, Some(one_off.amount))));
        allowed.extend((mode == Mode::Fixed).then_some(authorized));
        Some(allowed)
    }

    /// `None` if the price was changed outside the panel in that span: it may have changed twice.
    fn plan_prices(&self, from: Moment, until: Moment) -> Option<Vec<Money>> {
        let mut prices: Vec<Money> = Vec::new();
        for price in self.prices.iter().filter(|price| price.not_before <= Some(until)) {
            if price.seen_at <= from {
                prices.clear();
            } else if price.author.is_none() && price.not_before.is_some() {
                return None;
            }
            prices.push(price.amount);
        }
        Some(prices)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::{
        charges::ChargeState,
        pricing::forecast::tests::{charge, variable},
        time::day,
    };

    fn at(date: &str) -> Moment {
        day(&format!("{date}/2027")).at_hour(12)
    }

    fn price(centavos: i64, between: Option<&str>, and: &str, author: Option<&str>) -> Price {
        Price {
            amount: centavos.into(),
            not_before: between.map(at),
            seen_at: at(and),
            author: author.map(Into::into),
        }
    }

    /// For a charge of R$ 14,00 due on 28 February and created on the 22nd.
    fn verdict(prices: &[Price], one_offs: &[OneOff]) -> (Option<i64>, bool) {
        let (authorization, charge) = (variable(), charge("28/02/2027", ChargeState::Scheduled));
        let case = Case {
            authorization: &authorization,
            charge: &charge,
            created_at: Some(at("22/02")),
            heard_at: at("25/02"),
            prices,
            one_offs,
        };
        (case.verdict().expected.map(Money::centavos), case.verdict().uses_one_offs)
    }

    #[test]
    fn only_the_price_of_that_moment_passes() {
        let changed_on =
            |date| [price(1400, None, "01/01", None), price(1500, Some(date), date, Some("ana"))];
        assert_eq!(verdict(&changed_on("21/02"), &[]), (Some(1500), false));
        assert_eq!(verdict(&changed_on("22/02"), &[]), (None, false));
        assert_eq!(verdict(&changed_on("23/02"), &[]), (None, false));
    }

    #[test]
    fn what_the_panel_did_not_witness_raises_no_flag() {
        assert_eq!(verdict(&[price(1500, None, "23/02", None)], &[]), (None, false));
        let while_away =
            [price(1300, None, "01/01", None), price(1500, Some("20/02"), "25/02", None)];
        assert_eq!(verdict(&while_away, &[]), (None, false));
    }

    #[test]
    fn a_one_off_is_owed_unless_it_was_late_or_unconfirmed() {
        let prices = [price(1400, None, "01/01", None)];
        let one_off = OneOff {
            amount: 1200.into(),
            cycle: day("28/02/2027"),
            set_at: at("21/02"),
            is_confirmed: true,
        };
        assert_eq!(verdict(&prices, &[one_off]), (Some(1200), true));
        assert_eq!(verdict(&prices, &[OneOff { is_confirmed: false, ..one_off }]), (None, true));
        assert_eq!(verdict(&prices, &[OneOff { set_at: at("23/02"), ..one_off }]), (None, false));
    }
}
