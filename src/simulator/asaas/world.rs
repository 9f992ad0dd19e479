//! What the simulated account holds. Amounts are centavos, and states are Asaas's own words.

use std::collections::HashMap;

use jiff::{
    SignedDuration, Timestamp,
    civil::{Date, DateTime},
    tz::Offset,
};
use rand::{RngExt, SeedableRng, distr::Alphanumeric, rngs::StdRng};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;

use crate::simulator::{courier::Delivery, invented};

pub const BRASILIA: Offset = Offset::constant(-3);
pub const FEE: i64 = 99;

#[derive(Serialize)]
pub struct World {
    #[serde(skip)]
    pub now: Timestamp,
    #[serde(skip)]
    pub rng: StdRng,
    #[serde(skip)]
    pub outbox: Vec<Delivery>,
    /// Where each id stands in its own list.
    #[serde(skip)]
    pub places: HashMap<String, usize>,
    /// When the quota's period opened.
    #[serde(skip)]
    pub period: Timestamp,
    /// The instructions that the bank has yet to finish with.
    #[serde(skip)]
    pub open: Vec<usize>,
    #[serde(skip)]
    pub pending_refunds: Vec<(usize, usize)>,
    pub requests_in_period: u32,
    pub is_eligible: bool,
    pub settings: Settings,
    pub webhooks: Vec<Webhook>,
    pub customers: Vec<Customer>,
    pub authorizations: Vec<Authorization>,
    pub payments: Vec<Payment>,
    pub instructions: Vec<Instruction>,
    pub statement: Vec<super::statement::Transaction>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub webhook_url: Option<String>,
    pub quota: u32,
    pub no_funds_percent: u32,
    pub drop_webhooks_percent: u32,
    pub double_webhooks_percent: u32,
    pub shuffle_webhooks: bool,
    pub split_disabled: bool,
    /// A promotion gives each fee back.
    pub waives_fees: bool,
    /// Takes a second charge in a cycle, so that a test can tell who prevented it.
    pub allow_second_charge: bool,
    // The rest are what the documentation leaves open.
    pub newest_first: bool,
    pub retries_take_original_id: bool,
    pub refuse_in_the_morning: bool,
    pub terse_instruction_lists: bool,
    pub cancelling_keeps_debits: bool,
    pub minimum_centavos: i64,
    pub listing_delay_seconds: i64,
    /// What becomes of an `externalReference` of more than 40 characters.
    pub long_references: LongReferences,
    pub times_in_utc: bool,
    pub received_follows_confirmed: bool,
    pub hide_eligibility: bool,
    pub refunds_need_approval: bool,
    pub statement_has_pix_types: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LongReferences {
    #[default]
    Kept,
    Cut,
    Refused,
}

/// A webhook registered through the API.
#[derive(Debug, Clone, Serialize)]
pub struct Webhook {
    pub id: String,
    pub url: String,
    pub enabled: bool,
    pub interrupted: bool,
    pub events: Value,
}

#[derive(Debug, Clone, Serialize)]
pub struct Customer {
    pub id: String,
    pub name: String,
    pub document: String,
    pub notification_disabled: bool,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Authorization {
    pub id: String,
    pub id_rec: String,
    pub status: &'static str,
    pub customer: usize,
    pub contract: String,
    pub description: Option<String>,
    pub frequency: String,
    #[serde(serialize_with = "as_text")]
    pub start: Date,
    #[serde(skip)]
    pub finish: Option<Date>,
    pub value: Option<i64>,
    pub min_limit: Option<i64>,
    pub is_subscription: bool,
    pub retries: bool,
    pub first_payment: i64,
    pub conciliation: String,
    #[serde(skip)]
    pub expires: Timestamp,
    #[serde(skip)]
    pub cancelled: Option<(Date, &'static str)>,
    /// What the payer has set at their bank, which the merchant never sees.
    pub ceiling: Option<i64>,
    /// The bank tries twice on each day.
    pub tries_without_funds: u32,
    pub payments: Vec<usize>,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Payment {
    pub id: String,
    pub status: &'static str,
    pub customer: usize,
    /// `None` for a first payment, and for an ordinary charge.
    pub authorization: Option<usize>,
    pub value: i64,
    #[serde(serialize_with = "as_text")]
    pub due: Date,
    #[serde(serialize_with = "as_text")]
    pub created: Date,
    #[serde(skip)]
    pub paid: Option<Date>,
    #[serde(skip)]
    pub listed_from: Timestamp,
    /// What was billed, if a fine has been added to `value`.
    pub original_value: Option<i64>,
    pub deleted: bool,
    pub reference: Option<String>,
    pub qr_code_id: Option<String>,
    pub split: Option<Value>,
    pub refunds: Vec<Refund>,
    pub instructions: Vec<usize>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Refund {
    pub value: i64,
    pub status: &'static str,
    #[serde(skip)]
    pub created: Timestamp,
}

#[derive(Debug, Clone, Serialize)]
pub struct Instruction {
    pub id: String,
    pub status: &'static str,
    pub payment: usize,
    pub authorization: usize,
    #[serde(serialize_with = "as_text")]
    pub due: Date,
    /// 0 for the original.
    pub attempt: usize,
    pub refusal: Option<&'static str>,
    #[serde(skip)]
    pub created: Timestamp,
}

fn as_text<S: Serializer>(date: &Date, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(date)
}

impl World {
    pub fn new(now: Timestamp, seed: u64) -> Self {
        Self {
            now,
            rng: StdRng::seed_from_u64(seed),
            outbox: Vec::new(),
            places: HashMap::new(),
            period: now,
            open: Vec::new(),
            pending_refunds: Vec::new(),
            requests_in_period: 0,
            is_eligible: true,
            settings: Settings { quota: 25_000, ..Settings::default() },
            webhooks: Vec::new(),
            customers: Vec::new(),
            authorizations: Vec::new(),
            payments: Vec::new(),
            instructions: Vec::new(),
            statement: Vec::new(),
        }
    }

    pub fn wall(&self) -> DateTime {
        BRASILIA.to_datetime(self.now)
    }

    /// The time as Asaas writes it, with no zone.
    pub fn stamp(&self, at: Timestamp) -> String {
        let zone = if self.settings.times_in_utc { Offset::UTC } else { BRASILIA };
        zone.to_datetime(at).strftime("%F %T").to_string()
    }

    pub fn today(&self) -> Date {
        self.wall().date()
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        percent > 0 && self.rng.random_range(0..100) < percent
    }

    pub fn letters(&mut self, count: usize) -> String {
        (0..count).map(|_| char::from(self.rng.sample(Alphanumeric))).collect()
    }

    pub fn add_customer(
        &mut self,
        name: String,
        document: String,
        notification_disabled: bool,
    ) -> usize {
        let (index, id) = (self.customers.len(), format!("cus_{:012}", self.customers.len() + 1));
        self.places.insert(id.clone(), index);
        self.customers.push(Customer { id, name, document, notification_disabled });
        index
    }

    pub fn add_authorization(&mut self, terms: Authorization) -> usize {
        let (index, id) = (self.authorizations.len(), invented::uuid(&mut self.rng));
        let policy = if terms.retries { 'R' } else { 'N' };
        // 99999999 is no bank's code.
        let id_rec =
            format!("R{policy}99999999{}{:011}", self.today().strftime("%Y%m%d"), index + 1);
        let conciliation = format!("SIMULACAO{:023}ASA", index + 1);
        self.places.insert(id.clone(), index);
        self.authorizations.push(Authorization {
            id,
            id_rec,
            conciliation,
            status: "CREATED",
            ..terms
        });
        self.announce_authorization(index, "CREATED");
        index
    }

    /// One that names an authorization gets its instruction.
    pub fn add_payment(&mut self, terms: Payment) -> usize {
        let (index, id) = (self.payments.len(), format!("pay_3_{}", self.letters(14)));
        let (authorization, due) = (terms.authorization, terms.due);
        self.places.insert(id.clone(), index);
        let listed_from = self.now + SignedDuration::from_secs(self.settings.listing_delay_seconds);
        self.payments.push(Payment {
            id,
            listed_from,
            status: "PENDING",
            created: self.today(),
            ..terms
        });
        self.announce_payment(index, "CREATED");
        if let Some(authorization) = authorization {
            self.authorizations[authorization].payments.push(index);
            self.add_instruction(index, authorization, due);
        }
        index
    }

    pub fn add_instruction(&mut self, payment: usize, authorization: usize, due: Date) -> usize {
        let (index, id) = (self.instructions.len(), invented::uuid(&mut self.rng));
        let attempt = self.payments[payment].instructions.len();
        self.places.insert(id.clone(), index);
        self.instructions.push(Instruction {
            id,
            status: "AWAITING_REQUEST",
            payment,
            authorization,
            due,
            attempt,
            refusal: None,
            created: self.now,
        });
        self.payments[payment].instructions.push(index);
        self.open.push(index);
        self.announce_instruction(index, "CREATED");
        index
    }

    pub fn find_customer(&self, id: &str) -> Option<usize> {
        self.find(id, |index| self.customers.get(index).map(|found| &found.id))
    }

    pub fn find_authorization(&self, id: &str) -> Option<usize> {
        self.find(id, |index| self.authorizations.get(index).map(|found| &found.id))
    }

    pub fn find_payment(&self, id: &str) -> Option<usize> {
        self.find(id, |index| self.payments.get(index).map(|found| &found.id))
    }

    pub fn find_instruction(&self, id: &str) -> Option<usize> {
        self.find(id, |index| self.instructions.get(index).map(|found| &found.id))
    }

    fn find<'a>(&self, id: &str, id_at: impl Fn(usize) -> Option<&'a String>) -> Option<usize> {
        self.places.get(id).copied().filter(|index| id_at(*index).is_some_and(|own| own == id))
    }
}

impl Payment {
    pub fn is_unpaid(&self) -> bool {
        self.paid.is_none()
    }

    pub fn refunded(&self) -> i64 {
        self.refunds.iter().map(|refund| refund.value).sum()
    }
}
