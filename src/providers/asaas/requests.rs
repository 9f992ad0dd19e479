//! The bodies that the panel sends.

use crate::{domain::payers::tax_id::TaxId, providers::NewCheckout};
use serde::Serialize;

use super::{
    NewCharge,
    values::{MANUAL, NO_RETRIES, RETRIES, spell_frequency},
};
use crate::{
    domain::{
        invitations::InvitationTerms,
        money::Money,
        plans::split::{Split, SplitKind},
        pricing::Mode,
        time::Day,
    },
    providers::{Quirks, loose::Reais},
};

const REFERENCE_PREFIX: &str = "cad:";
const SHORT_REFERENCE_PREFIX: &str = "cad/";
const LONGEST_DESCRIPTION: usize = 35;

pub fn cycle_reference(id_rec: &str, cycle: Day) -> String {
    format!("{REFERENCE_PREFIX}{id_rec}:{}", cycle.iso())
}

/// Whether a panel made it, even if it is short or was cut.
pub fn is_own_reference(reference: &str) -> bool {
    reference.starts_with(REFERENCE_PREFIX) || reference.starts_with(SHORT_REFERENCE_PREFIX)
}

pub fn id_rec_in(reference: &str) -> Option<String> {
    let (id_rec, cycle) = reference.strip_prefix(REFERENCE_PREFIX)?.rsplit_once(':')?;
    Day::parse(cycle).ok().map(|_| id_rec.to_owned())
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct CustomerBody<'a> {
    name: &'a str,
    cpf_cnpj: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mobile_phone: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    phone: Option<&'a str>,
    /// Asaas would otherwise ask the payer to pay, by hand, each charge that is about to be debited.
    notification_disabled: bool,
}

impl<'a> CustomerBody<'a> {
    pub fn new(name: &'a str, document: &'a TaxId, email: &'a str) -> Self {
        Self {
            name,
            cpf_cnpj: document.as_str(),
            email: Some(email),
            mobile_phone: None,
            phone: None,
            notification_disabled: true,
        }
    }
}

impl<'a> From<&'a InvitationTerms> for CustomerBody<'a> {
    fn from(terms: &'a InvitationTerms) -> Self {
        let phone = |mobile: bool| {
            terms
                .phone
                .as_ref()
                .filter(|phone| phone.is_mobile() == mobile)
                .map(|phone| phone.as_str())
        };
        Self {
            name: &terms.payer_name,
            cpf_cnpj: terms.payer_document.as_str(),
            email: terms.email.as_deref(),
            mobile_phone: phone(true),
            phone: phone(false),
            notification_disabled: true,
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct AuthorizationBody<'a> {
    customer_id: &'a str,
    frequency: &'static str,
    contract_id: &'a str,
    description: String,
    start_date: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    finish_date: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<Reais>,
    #[serde(skip_serializing_if = "Option::is_none")]
    min_limit_value: Option<Reais>,
    payment_creation_mode: &'static str,
    retry_policy: &'static str,
    immediate_qr_code: FirstPayment,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct FirstPayment {
    original_value: Reais,
    expiration_seconds: i64,
}

impl<'a> AuthorizationBody<'a> {
    pub fn new(
        customer_id: &'a str,
        title: &str,
        terms: &'a InvitationTerms,
        first_payment: Money,
    ) -> Self {
        let offer = terms.offer;
        let amount_if = |mode: Mode| (offer.mode == mode).then_some(Reais(offer.amount));
        Self {
            customer_id,
            frequency: spell_frequency(offer.frequency),
            contract_id: &terms.reference,
            description: title.chars().take(LONGEST_DESCRIPTION).collect(),
            start_date: offer.first_date.iso(),
            finish_date: offer.last_date.map(Day::iso),
            value: amount_if(Mode::Fixed),
            min_limit_value: amount_if(Mode::Variable),
            payment_creation_mode: MANUAL,
            retry_policy: if terms.retries { RETRIES } else { NO_RETRIES },
            immediate_qr_code: FirstPayment {
                original_value: Reais(first_payment),
                expiration_seconds: terms.validity_minutes * 60,
            },
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct PaymentBody<'a> {
    customer: &'a str,
    billing_type: &'static str,
    value: Reais,
    due_date: String,
    description: &'a str,
    external_reference: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pix_automatic_authorization_id: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    split: Option<[Share<'a>; 1]>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Share<'a> {
    wallet_id: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    fixed_value: Option<Reais>,
    /// A percentage is written as an amount is, with two decimals.
    #[serde(skip_serializing_if = "Option::is_none")]
    percentual_value: Option<Reais>,
}

impl<'a> PaymentBody<'a> {
    /// With no authorization, so that it is paid by hand and never debited.
    pub fn once(customer: &'a str, checkout: &NewCheckout<'a>, due: Day) -> Self {
        Self {
            customer,
            billing_type: "PIX",
            value: Reais(checkout.amount),
            due_date: due.iso(),
            description: "Pagamento por Pix",
            external_reference: checkout.reference.into(),
            pix_automatic_authorization_id: None,
            split: None,
        }
    }

    pub fn new(charge: &NewCharge<'a>, quirks: Quirks) -> Self {
        let share = |split: &'a Split| {
            let number_if =
                |kind: SplitKind| (split.kind == kind).then(|| Reais(split.hundredths.into()));
            [Share {
                wallet_id: &split.wallet,
                fixed_value: number_if(SplitKind::Fixed),
                percentual_value: number_if(SplitKind::Percentage),
            }]
        };
        Self {
            customer: charge.customer_id,
            billing_type: "PIX",
            value: Reais(charge.amount),
            due_date: charge.cycle.iso(),
            description: charge.title,
            external_reference: match quirks.needs_short_references {
                true => format!("{SHORT_REFERENCE_PREFIX}{}", charge.cycle.iso()),
                false => cycle_reference(charge.id_rec, charge.cycle),
            },
            pix_automatic_authorization_id: Some(charge.id_rec),
            split: charge.split.map(share),
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct RetryBody {
    pub due_date: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct CashBody {
    pub payment_date: String,
    pub value: Reais,
    pub notify_customer: bool,
}

#[derive(Serialize)]
pub struct RefundBody<'a> {
    /// Left out for a whole refund, the only kind that takes a split back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Reais>,
    pub description: &'a str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct NotificationsBody {
    pub notification_disabled: bool,
}
