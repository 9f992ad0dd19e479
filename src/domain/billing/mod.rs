//! The rules by which the panel creates charges and asks for retries, where the provider does not.

pub mod bank_days;

use serde::{Deserialize, Serialize};

use self::bank_days::is_business_day;
use super::{
    authorizations::{
        AuthorizationTerms,
        cycles::{MAX_LEAD_DAYS, MIN_LEAD_DAYS},
    },
    charges::{ChargeStatus, MAX_RETRIES},
    time::Day,
};

const MIN_LEAD_BUSINESS_DAYS: usize = 2;
/// Between the attempts at a charge, where its week leaves room.
const RETRY_GAP_DAYS: i32 = 2;

coded_enum! {
    /// Who creates an authorization's charges.
    Biller {
        Provider = "provider",
        Panel = "panel",
        /// Another of the merchant's systems, or nobody.
        Other = "other",
    }
}

coded_enum! {
    /// What an administrator can do to billing as a whole.
    BillingOrder {
        Pause = "pause",
        Resume = "resume",
        /// For when the provider's own word never came.
        DeclareEligible = "eligible",
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct BillingState {
    pub is_billing_paused: bool,
    pub is_ineligible: bool,
}

impl BillingState {
    pub fn is_running(self) -> bool {
        !self.is_billing_paused && !self.is_ineligible
    }
}

/// The day on which the panel creates the charge due on `due`, if all is well.
pub fn first_billing_day(due: Day) -> Day {
    due.plus_days(-MAX_LEAD_DAYS)
}

/// The earliest due day for which a charge can still be created.
#[cfg(feature = "ssr")]
pub(crate) fn first_billable_day(today: Day) -> Day {
    let mut days = (0..MAX_LEAD_DAYS).map(|days| today.plus_days(days));
    days.find(|due| last_billing_day(*due) >= today).unwrap_or(today.plus_days(MAX_LEAD_DAYS))
}

/// The last day that leaves two business days, whichever of its ends the count includes.
pub fn last_billing_day(due: Day) -> Day {
    let second_before = |end: Day| {
        let earlier = (0..).map(move |days| end.plus_days(-days));
        earlier.filter(|day| is_business_day(*day)).nth(MIN_LEAD_BUSINESS_DAYS - 1).unwrap_or(end)
    };
    second_before(due).plus_days(-1).min(second_before(due.plus_days(-1)))
}

/// The last day on which a charge due on `due` can still be created.
pub fn last_notice_day(due: Day, by_panel: bool) -> Day {
    if by_panel { last_billing_day(due) } else { due.plus_days(-MIN_LEAD_DAYS) }
}

/// The first cycle that the panel could bill, were it to take an authorization over today.
pub fn first_billable(
    authorization: &AuthorizationTerms,
    charges: &[ChargeStatus],
    today: Day,
) -> Option<Day> {
    let last_charged = charges.iter().filter_map(|charge| charge.cycle).max();
    let mut starts = authorization.calendar()?.starts_from(0);
    starts.find(|start| Some(*start) > last_charged && today <= last_billing_day(*start))
}

/// The day to ask for, leaving one for each attempt after it. `None` if none is left.
pub fn retry_day(charge: &ChargeStatus, until: Day, today: Day) -> Option<Day> {
    let later_attempts = (MAX_RETRIES - charge.failures).max(0) as i32;
    let wished = charge.attempt_due.plus_days(RETRY_GAP_DAYS).min(until.plus_days(-later_attempts));
    Some(wished.max(today.max(charge.attempt_due).plus_days(1))).filter(|day| *day <= until)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::{charges::ChargeState, pricing::forecast::tests::charge, time::day};

    #[test]
    fn the_window_closes_two_business_days_ahead() {
        for (due, last) in [
            ("10/03/2027", "08/03/2027"), // Wednesday
            ("09/03/2027", "05/03/2027"), // Tuesday
            ("08/03/2027", "04/03/2027"), // Monday
            ("07/03/2027", "03/03/2027"), // Sunday
            ("10/02/2027", "04/02/2027"), // Ash Wednesday
            ("29/03/2027", "24/03/2027"), // After Good Friday
        ] {
            assert_eq!(last_billing_day(day(due)), day(last), "{due}");
        }
    }

    #[test]
    fn every_window_is_open_for_five_days_or_more() {
        let dues = (0..365 * 30).map(|days| day("01/01/2027").plus_days(days));
        let shortest =
            dues.map(|due| last_billing_day(due).days_since(first_billing_day(due)) + 1).min();
        assert_eq!(shortest, Some(5));
    }

    #[test]
    fn retries_are_spread_and_never_run_past_their_limit() {
        let next = |failures: i64, last: &str, until: &str, today: &str| {
            let day = |number: &str| day(&format!("{number}/03/2027"));
            let charge = ChargeStatus {
                failures,
                attempt_due: day(last),
                ..charge("10/03/2027", ChargeState::Failed)
            };
            retry_day(&charge, day(until), day(today)).map(|day| day.to_string()[..2].to_owned())
        };
        assert_eq!(next(1, "10", "17", "10").unwrap(), "12");
        assert_eq!(next(3, "14", "17", "15").unwrap(), "16");
        assert_eq!(next(1, "10", "13", "10").unwrap(), "11");
        assert_eq!(next(1, "10", "17", "16").unwrap(), "17");
        assert_eq!(next(1, "10", "17", "17"), None);
    }
}
