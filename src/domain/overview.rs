//! The figures of the first page. `ui::overview::figures` defines each.

use serde::{Deserialize, Serialize};

use super::{
    attention::Tally,
    money::Money,
    time::{Day, Moment},
};
use crate::domain::{pauses::ChurnReason, payers::Aging};

pub const WINDOW_DAYS: i32 = 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Rate {
    /// The cache lacks the history to say.
    NoHistory,
    Of {
        part: i64,
        whole: i64,
    },
}

impl Rate {
    pub fn given(has_history: bool, part: i64, whole: i64) -> Self {
        if has_history { Self::Of { part, whole } } else { Self::NoHistory }
    }

    /// Like `93,1%`. `None` when there is nothing to divide by.
    pub fn percent(self) -> Option<String> {
        let Self::Of { part, whole: whole @ 1.. } = self else { return None };
        let tenths = (i128::from(part) * 2000 + i128::from(whole)) / (i128::from(whole) * 2);
        Some(format!("{},{}%", tenths / 10, tenths % 10))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Month {
    pub first: Day,
    pub received: Money,
    /// Scheduled or forecast.
    pub expected: Money,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Overview {
    pub today: Day,
    pub is_synced: bool,
    pub has_plan: bool,
    pub has_authorization: bool,
    pub monthly_revenue: Money,
    pub variable_share: Rate,
    /// Live authorizations of unknown mode, counted at the amount that they authorized.
    pub unknown_modes: i64,
    pub active: i64,
    pub new: i64,
    /// Its part is the number of cancellations.
    pub churn: Rate,
    pub first_attempt: Rate,
    /// In centavos.
    pub recovery: Rate,
    pub scheduled: Money,
    pub forecast: Money,
    pub balance: Option<(Money, Moment)>,
    pub months: Vec<Month>,
    pub attention: Vec<Tally>,
    /// Charges paid through the provider this month, with fines and interest, before refunds and fees.
    pub received: Money,
    pub overdue: Aging,
    /// Live authorizations that are left out of the revenue.
    pub paused: i64,
    /// The cancellations behind `churn`, commonest reason first. `None` is for those with no reason given.
    pub churn_reasons: Vec<(Option<ChurnReason>, i64)>,
}

#[cfg(test)]
mod tests {
    use super::Rate;

    #[test]
    fn a_rate_is_rounded_to_a_tenth_and_never_made_up() {
        assert_eq!(Rate::Of { part: 2, whole: 3 }.percent().unwrap(), "66,7%");
        assert_eq!(Rate::Of { part: 1, whole: 1 }.percent().unwrap(), "100,0%");
        assert_eq!(
            (Rate::Of { part: 0, whole: 0 }.percent(), Rate::NoHistory.percent()),
            (None, None)
        );
    }
}
