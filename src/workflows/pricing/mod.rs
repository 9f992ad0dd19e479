//! What cycles cost: scheduled prices, one-off amounts, forecasts and the price check.

pub mod forecast;
pub mod modes;
pub mod one_offs;
pub mod price_changes;
pub(super) mod price_check;
