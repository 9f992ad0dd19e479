//! Amounts, days and times in JSON. Each has one spelling, so that no program's input is guessed at.

use crate::domain::{
    collection::Collection, invoices::InvoiceState, subscriptions::SubscriptionState,
};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::{
    PartialSchema, ToSchema,
    openapi::{ObjectBuilder, RefOr, Schema, Type},
};

use crate::domain::{
    authorizations::{AuthorizationState, cycles::Frequency},
    charges::ChargeState,
    money::Money,
    outgoing::EventType,
    pauses::ChurnReason,
    payers::PayerState,
    pricing::Mode,
    time::{Day, Moment},
};

/// Reais, with a point and two decimals.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String", into = "String")]
#[schema(value_type = String, pattern = r"^-?[0-9]{1,10}(\.[0-9]{1,2})?$", examples("29.90"))]
pub struct Amount(pub Money);

impl TryFrom<String> for Amount {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let unsigned = text.strip_prefix('-').unwrap_or(&text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "0"));
        let has_digits = |part: &str, most: usize| {
            (1..=most).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit())
        };
        let reais = text
            .parse::<Decimal>()
            .ok()
            .filter(|_| has_digits(whole, 10) && has_digits(fraction, 2));
        reais.and_then(Money::from_reais).map(Self).ok_or("expected an amount like \"29.90\"")
    }
}

impl From<Amount> for String {
    fn from(amount: Amount) -> Self {
        Decimal::new(amount.0.centavos(), 2).to_string()
    }
}

/// A day in São Paulo.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(value_type = String, format = Date, examples("2027-03-10"))]
pub struct Date(pub Day);

impl TryFrom<String> for Date {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let day = Day::parse(&text).ok().filter(|day| day.iso() == text);
        day.map(Self).ok_or("expected a day like \"2027-03-10\", from 2000 to 2199")
    }
}

/// An instant, in UTC.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[schema(value_type = String, format = DateTime, examples("2027-03-10T12:00:00.000Z"))]
pub struct Time(String);

impl From<Moment> for Time {
    fn from(moment: Moment) -> Self {
        Self(format!("{:.3}", moment.timestamp()))
    }
}

macro_rules! coded_schemas {
    ($($type:ty),+) => {$(
        impl PartialSchema for $type {
            fn schema() -> RefOr<Schema> {
                let codes = Self::ALL.iter().map(|variant| variant.code());
                ObjectBuilder::new().schema_type(Type::String).enum_values(Some(codes)).into()
            }
        }

        impl ToSchema for $type {}
    )+};
}

coded_schemas!(
    AuthorizationState,
    ChargeState,
    ChurnReason,
    EventType,
    Frequency,
    Mode,
    PayerState,
    InvoiceState,
    SubscriptionState,
    Collection
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_or_a_day_has_one_reading() {
        let amount = |text: &str| Amount::try_from(text.to_owned()).map(String::from).ok();
        for (text, shown) in [("29.9", "29.90"), ("1234", "1234.00"), ("-0.05", "-0.05")] {
            assert_eq!(amount(text).as_deref(), Some(shown));
        }
        for text in
            ["1.234", "1.230", "29,90", "R$ 1", "", ".5", "5.", "1e2", "1_0", "+1", "12345678901"]
        {
            assert_eq!(amount(text), None, "{text}");
        }
        for text in ["10/03/2027", "2027-3-10", " 2027-03-10", "9999-01-01", "2027-02-30"] {
            assert!(Date::try_from(text.to_owned()).is_err(), "{text}");
        }
    }
}
