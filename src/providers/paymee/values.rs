//! PayMee's spellings of single values.

use jiff::{Timestamp, civil::DateTime};

use crate::{
    domain::{
        authorizations::{AuthorizationState, cycles::Frequency},
        charges::{ChargeState, RefundState},
        time::{Day, Moment},
    },
    providers::loose::Loose,
};

pub const RETRIES: &str = "ACCEPT_3R_7D";
pub const NO_RETRIES: &str = "NOT_ACCEPT";

impl Loose {
    /// Whatever time follows the date stands for that day's midnight in São Paulo.
    pub(super) fn day(&self) -> Option<Day> {
        Day::parse(self.text()?.get(..10)?).ok()
    }

    /// Assumed: the creation times in reads, which name no zone, are in UTC.
    pub(super) fn read_moment(&self) -> Option<Moment> {
        self.moment(Moment::in_utc)
    }

    /// Events and the transaction calls keep São Paulo's time.
    pub(super) fn event_moment(&self) -> Option<Moment> {
        self.moment(Moment::in_sao_paulo)
    }

    fn moment(&self, in_zone: fn(DateTime) -> Moment) -> Option<Moment> {
        self.day()?;
        let text = self.text()?;
        text.parse::<Timestamp>().map(Moment::from).or_else(|_| text.parse().map(in_zone)).ok()
    }

    /// The second letter of an idRec says whether failed charges are tried again.
    pub(super) fn retries(&self) -> Option<bool> {
        match self.text()?.get(..2)? {
            "RR" => Some(true),
            "RN" => Some(false),
            _ => None,
        }
    }

    pub(super) fn frequency(&self) -> Option<Frequency> {
        let text = self.text()?;
        Frequency::ALL.iter().copied().find(|frequency| spell_frequency(*frequency) == text)
    }

    pub(super) fn authorization_state(&self) -> AuthorizationState {
        match self.text().as_deref() {
            Some("CREATED") => AuthorizationState::Waiting,
            Some("APPROVING") => AuthorizationState::Approving,
            // Assumed: both mean that charges can be made.
            Some("APPROVED" | "ACTIVE") => AuthorizationState::Live,
            Some("REJECTED") => AuthorizationState::Rejected,
            Some("EXPIRED") => AuthorizationState::Expired,
            Some("CANCELLING") => AuthorizationState::Cancelling,
            Some("CANCELLED") => AuthorizationState::Cancelled,
            Some("CONCLUDED") => AuthorizationState::Concluded,
            _ => AuthorizationState::Unknown,
        }
    }

    pub(super) fn charge_state(&self) -> ChargeState {
        match self.text().as_deref() {
            Some("PENDING_SCHEDULE") => ChargeState::Pending,
            Some("SCHEDULED") => ChargeState::Scheduled,
            Some("PAID") => ChargeState::Paid,
            Some("FAILED" | "REJECTED") => ChargeState::Failed,
            Some("CANCELLED") => ChargeState::Cancelled,
            _ => ChargeState::Unknown,
        }
    }

    pub(super) fn refund_state(&self) -> RefundState {
        match self.text().as_deref() {
            Some("PAID") => RefundState::Paid,
            Some("CANCELLED" | "FAILED" | "REJECTED") => RefundState::Failed,
            Some("PENDING") | None => RefundState::Pending,
            Some(_) => RefundState::Unknown,
        }
    }
}

pub fn spell_frequency(frequency: Frequency) -> &'static str {
    match frequency {
        Frequency::Weekly => "WEEKLY",
        Frequency::Monthly => "MONTHLY",
        Frequency::Quarterly => "QUARTERLY",
        Frequency::HalfYearly => "SEMIANNUAL",
        Frequency::Yearly => "ANNUALLY",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{domain::time::day, providers::loose::Reais};

    fn loose(json: &str) -> Loose {
        serde_json::from_str(json).unwrap()
    }

    #[test]
    fn amounts_are_exact_both_ways() {
        for (json, centavos) in [
            ("11", 1100),
            ("29.9", 2990),
            ("\"0.07\"", 7),
            ("1.0E7", 1_000_000_000),
            ("9999999999.99", 999_999_999_999),
        ] {
            assert_eq!(loose(json).money(), Some(centavos.into()), "{json}");
        }
        for json in ["29.899", "null", "true", "{}", "1e99"] {
            assert_eq!(loose(json).money(), None, "{json}");
        }
        assert_eq!(serde_json::to_string(&Reais(2990.into())).unwrap(), "29.90");
    }

    #[test]
    fn every_form_of_a_day_is_that_day() {
        for text in [
            "2025-07-19",
            "2025-07-19 00:00:00",
            "2025-07-19 03:00:00",
            "2025-07-19T00:00:00.000-03:00",
        ] {
            assert_eq!(loose(&format!("{text:?}")).day(), Some(day("2025-07-19")));
        }
    }

    #[test]
    fn reads_and_events_keep_time_in_different_zones() {
        let time = loose("\"2025-06-17 01:22:44\"");
        assert_eq!(time.read_moment().unwrap().to_string(), "16/06/2025 22:22");
        assert_eq!(time.event_moment().unwrap().to_string(), "17/06/2025 01:22");
    }
}
