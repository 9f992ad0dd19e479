//! Who pays what if a plan's price changes.

use super::discount::Reduction;
use serde::{Deserialize, Serialize};

use super::{Mode, per_month, regular_price};
use crate::domain::{authorizations::cycles::Frequency, money::Money};

/// A plan's live authorizations that are alike in all that the price depends on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Group {
    pub mode: Option<Mode>,
    /// These two are given for variable authorizations only.
    pub frequency: Option<Frequency>,
    pub minimum: Option<Money>,
    pub count: i64,
    pub with_scheduled_charge: i64,
    pub with_one_off: i64,
}

/// Variable authorizations, and those among them whose next charge the new price will not reach.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Payers {
    pub count: i64,
    pub keeping_scheduled: i64,
    pub with_one_off: i64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Impact {
    pub following: Payers,
    pub held_by_minimum: Payers,
    pub fixed: i64,
    pub unknown: i64,
    /// At regular prices, for variable authorizations.
    pub monthly_difference: Money,
}

impl Impact {
    pub fn of(groups: &[Group], from: Option<Money>, to: Money) -> Self {
        let difference = |group: &Group| {
            let price = |plan: Option<Money>| {
                regular_price(Mode::Variable, group.minimum.unwrap_or_default(), plan)
            };
            Some((group.frequency?, (price(Some(to)) - price(from)).times(group.count)))
        };
        let variable = groups.iter().filter(|group| group.mode == Some(Mode::Variable));
        let mut impact = Self {
            monthly_difference: per_month(variable.filter_map(difference)),
            ..Self::default()
        };
        for group in groups {
            match group.mode {
                None => impact.unknown += group.count,
                Some(Mode::Fixed) => impact.fixed += group.count,
                Some(Mode::Variable) => {
                    let payers = if group.minimum > Some(to) {
                        &mut impact.held_by_minimum
                    } else {
                        &mut impact.following
                    };
                    payers.count += group.count;
                    payers.keeping_scheduled += group.with_scheduled_charge;
                    payers.with_one_off += group.with_one_off;
                }
            }
        }
        impact
    }
}

/// A plan's variable subscriptions that are alike, and that have a discount or are collected by Pix.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct OwnTerms {
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub reduction: Option<Reduction>,
    /// It has no live authorization, and so is in no [`Group`].
    pub is_by_pix: bool,
    pub frequency: Frequency,
    pub minimum: Money,
    pub count: i64,
}

impl OwnTerms {
    pub(crate) fn price(&self, plan: Option<Money>, billed_by_panel: bool) -> Money {
        let usual = regular_price(Mode::Variable, self.minimum, plan);
        self.reduction.map_or(usual, |one| {
            one.debited(usual, self.minimum, billed_by_panel || self.is_by_pix)
        })
    }
}

impl Impact {
    /// With the monthly difference as these subscriptions will pay it.
    pub(crate) fn with(
        self,
        own: &[OwnTerms],
        (from, to): (Option<Money>, Money),
        billed_by_panel: bool,
    ) -> Self {
        let correction = |group: &OwnTerms| {
            let usual = |plan: Option<Money>| regular_price(Mode::Variable, group.minimum, plan);
            let counted = if group.is_by_pix { Money::ZERO } else { usual(Some(to)) - usual(from) };
            let real = group.price(Some(to), billed_by_panel) - group.price(from, billed_by_panel);
            (group.frequency, (real - counted).times(group.count))
        };
        Self {
            monthly_difference: self.monthly_difference + per_month(own.iter().map(correction)),
            ..self
        }
    }
}
