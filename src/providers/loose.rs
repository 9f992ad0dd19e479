//! JSON read leniently: what is absent, null or odd is `None`.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize, Serializer, de::DeserializeOwned, ser::Error};
use serde_json::value::RawValue;

use crate::domain::{money::Money, payers::tax_id::TaxId};

/// Declares objects whose fields are all optional and of any type.
macro_rules! objects {
    ($($name:ident { $($field:ident),+ })+) => {$(
        #[derive(Debug, Default, serde::Deserialize)]
        #[serde(default, rename_all = "camelCase")]
        pub struct $name { $($field: Loose),+ }
    )+};
}
pub(super) use objects;

#[derive(Serialize, Deserialize)]
pub struct Nothing {}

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

    pub fn document(&self) -> Option<TaxId> {
        self.text().as_deref().map(TaxId::unchecked)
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
