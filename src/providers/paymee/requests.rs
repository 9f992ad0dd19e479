//! The bodies that the panel sends.

use serde::Serialize;

use super::values::{NO_RETRIES, RETRIES, spell_frequency};
use crate::{
    domain::{
        collection::CHECKOUT_MINUTES, invitations::InvitationTerms, money::Money,
        payers::tax_id::TaxId, plans::PlanTerms, pricing::Mode, time::Day,
    },
    providers::{NewCheckout, Quirks, loose::Reais},
};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct PlanBody<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    title: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    description: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frequency: Option<&'static str>,
    /// Assumed: the number of occurrences, not a multiplier of the frequency.
    #[serde(skip_serializing_if = "Option::is_none")]
    period: Option<i64>,
    /// PayMee's spelling.
    #[serde(skip_serializing_if = "Option::is_none")]
    imediate_amount: Option<Reais>,
    #[serde(skip_serializing_if = "Option::is_none")]
    recurrence_amount: Option<Reais>,
    #[serde(skip_serializing_if = "Option::is_none")]
    minimum_recurrence_amount: Option<Reais>,
    #[serde(skip_serializing_if = "Option::is_none")]
    retry_policy: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    enabled: Option<bool>,
}

impl<'a> From<&'a PlanTerms> for PlanBody<'a> {
    fn from(terms: &'a PlanTerms) -> Self {
        Self {
            title: terms.title.as_deref(),
            description: terms.description.as_deref(),
            frequency: terms.frequency.map(spell_frequency),
            period: terms.occurrences,
            imediate_amount: terms.joining_fee.map(Reais),
            recurrence_amount: terms.amount.map(Reais),
            minimum_recurrence_amount: terms.minimum.map(Reais),
            retry_policy: terms.retries.map(|retries| if retries { RETRIES } else { NO_RETRIES }),
            enabled: terms.enabled,
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct CheckoutBody<'a> {
    currency: &'static str,
    reference_code: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    amount: Option<Reais>,
    max_age: i64,
    #[serde(rename = "callbackURL", skip_serializing_if = "Option::is_none")]
    callback_url: Option<&'a str>,
    shopper: Shopper<'a>,
    recurrence: Recurrence<'a>,
}

#[derive(Serialize)]
struct Shopper<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<&'a str>,
    document: Numbered<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    phone: Option<Numbered<'a>>,
}

#[derive(Serialize)]
struct Numbered<'a> {
    r#type: &'static str,
    number: &'a str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Recurrence<'a> {
    plan_id: &'a str,
    immediate_payment: bool,
    amount: Amount,
    calendar: Calendar,
    retry: bool,
}

#[derive(Serialize)]
#[serde(untagged, rename_all_fields = "camelCase")]
enum Amount {
    Fixed { recurrence_amount: Reais },
    Variable { value_type: &'static str, debitor_minimum_amount: Reais },
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Calendar {
    initial_date: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    final_date: Option<String>,
    periodicity: &'static str,
}

impl<'a> CheckoutBody<'a> {
    pub fn new(
        plan_id: &'a str,
        terms: &'a InvitationTerms,
        callback_url: Option<&'a str>,
        quirks: Quirks,
    ) -> Self {
        let offer = terms.offer;
        // At first, each mode's dates go in the form that PayMee's example of that mode shows.
        let (amount, has_time) = match offer.mode {
            Mode::Fixed => (
                Amount::Fixed { recurrence_amount: Reais(offer.amount) },
                quirks.fixed_dates_have_time,
            ),
            Mode::Variable => (
                Amount::Variable {
                    value_type: "VARIABLE",
                    debitor_minimum_amount: Reais(offer.amount),
                },
                !quirks.variable_dates_are_plain,
            ),
        };
        let date = |day: Day| day.iso() + if has_time { "T00:00:00.000-03:00" } else { "" };
        Self {
            currency: "BRL",
            reference_code: &terms.reference,
            amount: offer.first_payment.map(Reais),
            max_age: terms.validity_minutes.min(quirks.longest_code_minutes.unwrap_or(i64::MAX)),
            callback_url,
            shopper: Shopper {
                name: &terms.payer_name,
                email: terms.email.as_deref(),
                document: (&terms.payer_document).into(),
                phone: terms.phone.as_ref().map(|phone| Numbered {
                    r#type: if phone.is_mobile() { "MOBILE" } else { "HOME" },
                    number: phone.as_str(),
                }),
            },
            recurrence: Recurrence {
                plan_id,
                immediate_payment: offer.first_payment.is_some(),
                amount,
                calendar: Calendar {
                    initial_date: date(offer.first_date),
                    final_date: offer.last_date.map(date),
                    periodicity: spell_frequency(offer.frequency),
                },
                retry: terms.retries,
            },
        }
    }
}

/// A checkout of a single payment.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SaleBody<'a> {
    currency: &'static str,
    reference_code: &'a str,
    amount: Reais,
    max_age: u64,
    #[serde(rename = "callbackURL", skip_serializing_if = "Option::is_none")]
    callback_url: Option<&'a str>,
    shopper: Buyer<'a>,
}

#[derive(Serialize)]
struct Buyer<'a> {
    email: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    document: Option<Numbered<'a>>,
}

impl<'a> From<&'a TaxId> for Numbered<'a> {
    fn from(document: &'a TaxId) -> Self {
        Self {
            r#type: if document.is_company() { "CNPJ" } else { "CPF" },
            number: document.as_str(),
        }
    }
}

impl<'a> SaleBody<'a> {
    pub fn new(checkout: &NewCheckout<'a>, callback_url: Option<&'a str>) -> Self {
        let NewCheckout { reference, amount, email, name, document } = *checkout;
        let document =
            document.filter(|document| TaxId::parse(document.as_str()).is_ok()).map(Numbered::from);
        Self {
            currency: "BRL",
            reference_code: reference,
            amount: Reais(amount),
            max_age: CHECKOUT_MINUTES,
            callback_url,
            shopper: Buyer { email, name, document },
        }
    }
}

#[derive(Serialize)]
pub struct ReasonBody<'a> {
    pub reason: &'a str,
}

#[derive(Serialize)]
pub struct RefundBody<'a> {
    amount: Reais,
    reason: &'a str,
    #[serde(rename = "callbackURL", skip_serializing_if = "Option::is_none")]
    callback_url: Option<&'a str>,
}

impl<'a> RefundBody<'a> {
    pub fn new(amount: Money, reason: &'a str, callback_url: Option<&'a str>) -> Self {
        Self { amount: Reais(amount), reason, callback_url }
    }
}

#[derive(Serialize)]
pub struct AmountBody {
    pub amount: Reais,
}
