//! PayMee's spellings of single values. Reading is lenient: what is absent, null or odd is `None`.

use jiff::{Timestamp, civil::DateTime};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize, Serializer, de::DeserializeOwned, ser::Error};
use serde_json::value::RawValue;

use crate::domain::{
    authorization::AuthorizationState,
    charge::{ChargeState, RefundState},
    cycles::Frequency,
    money::Money,
    tax_id::TaxId,
    time::{Day, Moment},
};

pub const RETRIES: &str = "ACCEPT_3R_7D";
pub const NO_RETRIES: &str = "NOT_ACCEPT";

/// Any JSON value, kept as text so that numbers never pass through a float.
#[derive(Debug, Default, Deserialize)]
#[serde(transparent)]
pub struct Loose(Option<Box<RawValue>>);

impl Loose {
    pub fn parse<T: DeserializeOwned>(&self) -> Option<T> {
        serde_json::from_str(self.0.as_ref()?.get()).ok()
    }

    /// A nested object, empty if it is missing.
    pub fn object<T: DeserializeOwned + Default>(&self) -> T {
        self.parse().unwrap_or_default()
    }

    /// A string, or a number as it was written.
    pub fn text(&self) -> Option<String> {
        let raw = self.0.as_ref()?.get();
        let is_number = raw.starts_with(|c: char| c == '-' || c.is_ascii_digit());
        let text: String = if is_number { raw.to_owned() } else { self.parse()? };
        Some(text.trim().to_owned()).filter(|text| !text.is_empty())
    }

    pub fn money(&self) -> Option<Money> {
        let text = self.text()?;
        let exact = Decimal::from_str_exact(&text).or_else(|_| Decimal::from_scientific(&text));
        Money::from_reais(exact.ok()?)
    }

    /// Whatever time follows the date stands for that day's midnight in São Paulo.
    pub fn day(&self) -> Option<Day> {
        Day::parse(self.text()?.get(..10)?).ok()
    }

    /// Assumed: the creation times in reads, which name no zone, are in UTC.
    pub fn read_moment(&self) -> Option<Moment> {
        self.moment(Moment::in_utc)
    }

    pub fn event_moment(&self) -> Option<Moment> {
        self.moment(Moment::in_sao_paulo)
    }

    fn moment(&self, in_zone: fn(DateTime) -> Moment) -> Option<Moment> {
        self.day()?;
        let text = self.text()?;
        text.parse::<Timestamp>().map(Moment::from).or_else(|_| text.parse().map(in_zone)).ok()
    }

    pub fn document(&self) -> Option<TaxId> {
        self.text().as_deref().map(TaxId::unchecked)
    }

    /// The second letter of an idRec says whether failed charges are tried again.
    pub fn retries(&self) -> Option<bool> {
        match self.text()?.get(..2)? {
            "RR" => Some(true),
            "RN" => Some(false),
            _ => None,
        }
    }

    pub fn frequency(&self) -> Option<Frequency> {
        let text = self.text()?;
        Frequency::ALL.iter().copied().find(|frequency| spell_frequency(*frequency) == text)
    }

    pub fn authorization_state(&self) -> AuthorizationState {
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

    pub fn charge_state(&self) -> ChargeState {
        match self.text().as_deref() {
            Some("PENDING_SCHEDULE") => ChargeState::Pending,
            Some("SCHEDULED") => ChargeState::Scheduled,
            Some("PAID") => ChargeState::Paid,
            Some("FAILED" | "REJECTED") => ChargeState::Failed,
            Some("CANCELLED") => ChargeState::Cancelled,
            _ => ChargeState::Unknown,
        }
    }

    /// Assumed: a refund in any other state is still under way, and its money is spoken for.
    pub fn refund_state(&self) -> RefundState {
        match self.text().as_deref() {
            Some("PAID") => RefundState::Paid,
            Some("CANCELLED" | "FAILED" | "REJECTED") => RefundState::Failed,
            _ => RefundState::Pending,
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

/// An amount as a JSON number with two decimals.
#[derive(Debug, Clone, Copy)]
pub struct Reais(pub Money);

impl Serialize for Reais {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let number = RawValue::from_string(format!("{:.2}", self.0.reais()));
        number.map_err(S::Error::custom)?.serialize(serializer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::time::day;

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
