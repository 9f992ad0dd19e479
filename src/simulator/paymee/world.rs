//! What the simulated account holds. Amounts are centavos, and states are PayMee's own words.

use jiff::{
    SignedDuration, Timestamp, ToSpan,
    civil::{Date, DateTime, Weekday},
    tz::Offset,
};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde::{Deserialize, Serialize};

use crate::simulator::courier::Delivery;

pub const BRASILIA: Offset = Offset::constant(-3);
pub const FREQUENCIES: [&str; 5] = ["WEEKLY", "MONTHLY", "QUARTERLY", "SEMIANNUAL", "ANNUALLY"];

#[derive(Serialize)]
pub struct World {
    #[serde(skip)]
    pub now: Timestamp,
    #[serde(skip)]
    pub rng: StdRng,
    /// Rises with every change to a mandate, and stands in for `updatedAt`.
    #[serde(skip)]
    pub sequence: u64,
    #[serde(skip)]
    pub outbox: Vec<Delivery>,
    /// Mandates and sales that are waiting for time to pass.
    #[serde(skip)]
    pub timers: Vec<(Timestamp, Timer)>,
    pub settings: Settings,
    pub plans: Vec<Plan>,
    pub mandates: Vec<Mandate>,
    pub instructions: Vec<Instruction>,
    pub sales: Vec<Sale>,
}

#[derive(Debug, Clone, Copy)]
pub enum Timer {
    Expire { mandate: usize },
    FinishCancelling { mandate: usize },
    PayRefund { sale: usize, refund: usize },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub webhook_url: Option<String>,
    pub max_page_size: usize,
    /// Days between registering a charge and its due date. Unset, each mandate has its own.
    pub lead_days: Option<i32>,
    pub retry_style: RetryStyle,
    /// The share of attempts that find no funds.
    pub no_funds_percent: u32,
    pub cancelling_seconds: i64,
    pub ignore_one_off_amounts: bool,
    pub drop_webhooks_percent: u32,
    pub double_webhooks_percent: u32,
    pub shuffle_webhooks: bool,
    /// What each paid sale costs the merchant.
    pub fee_centavos: i64,
    // The rest are the other reading of what the documentation leaves open.
    pub date_form: DateForm,
    pub longest_max_age: i64,
    /// Until then it is in no list, and its `creation` is the moment of approval.
    pub listed_at_approval: bool,
    pub creation_in_sao_paulo: bool,
    pub live_is_active: bool,
    pub hide_fixed_amounts: bool,
    pub hide_first_payments: bool,
    pub events_have_own_tokens: bool,
    pub skip_weekends: bool,
    pub refuse_with_200: bool,
    pub errors_name_no_field: bool,
    pub require_email: bool,
    pub strict_new_plans: bool,
    pub hide_fees: bool,
    pub refunds_have_own_references: bool,
    pub statement_excludes_final_date: bool,
}

/// The form in which a checkout must give its dates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DateForm {
    /// A timestamp when variable and a plain date when fixed, as in PayMee's examples.
    ByMode,
    Plain,
    Timestamp,
}

/// PayMee does not say how a retry shows, so the panel is tried against each way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RetryStyle {
    SameSale,
    NewSale,
    NewInstruction,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Plan {
    pub id: String,
    pub title: String,
    pub description: Option<String>,
    pub frequency: String,
    pub period: i64,
    pub joining_fee: Option<i64>,
    pub amount: i64,
    pub minimum: Option<i64>,
    pub retry_policy: String,
    pub enabled: bool,
    #[serde(skip)]
    pub created: Timestamp,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Mandate {
    pub id_rec: String,
    pub status: &'static str,
    pub plan: usize,
    pub reference: String,
    pub payer_name: String,
    pub payer_document: String,
    pub variable: bool,
    pub amount: i64,
    pub periodicity: String,
    #[serde(skip)]
    pub initial: Date,
    #[serde(skip)]
    pub last: Option<Date>,
    pub retries: bool,
    pub is_listed: bool,
    /// The checkout's sale. It has an amount only if there is a first payment.
    pub sale: usize,
    pub callback_url: Option<String>,
    /// The next cycle to register, and the day it is due.
    pub cycle: i32,
    #[serde(skip)]
    pub next_due: Date,
    pub one_off: Option<i64>,
    /// What the payer has set at their bank, which the merchant never sees.
    pub ceiling: Option<i64>,
    pub attempts_without_funds: u32,
    /// The instructions that still have an attempt ahead.
    pub open: Vec<usize>,
    #[serde(skip)]
    pub created: Timestamp,
    #[serde(skip)]
    pub updated: u64,
}

#[derive(Debug, Clone, Serialize)]
pub struct Instruction {
    pub mandate: usize,
    /// `None` for a first payment.
    pub cycle: Option<i32>,
    pub status: &'static str,
    #[serde(serialize_with = "as_text")]
    pub due: Date,
    pub amount: i64,
    pub sale: usize,
    pub rejection: Option<String>,
    pub retries_used: i32,
    #[serde(skip)]
    pub next_attempt: Option<Date>,
    #[serde(skip)]
    pub created: Timestamp,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Sale {
    pub uuid: String,
    /// `None` for a single payment.
    pub mandate: Option<usize>,
    pub reference: String,
    pub shopper: serde_json::Value,
    pub callback_url: Option<String>,
    /// When it was paid, and the fee.
    #[serde(skip)]
    pub paid: Option<(Timestamp, i64)>,
    pub amount: i64,
    pub situation: &'static str,
    pub refunds: Vec<Refund>,
    #[serde(skip)]
    pub created: Timestamp,
}

#[derive(Debug, Clone, Serialize)]
pub struct Refund {
    pub uuid: String,
    pub amount: i64,
    pub status: &'static str,
    pub callback_url: Option<String>,
    /// PayMee's own doing, which a read of the sale does not list.
    pub is_reversal: bool,
    #[serde(skip)]
    pub created: Timestamp,
}

fn as_text<S: serde::Serializer>(date: &Date, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(date)
}

impl World {
    pub fn new(now: Timestamp, seed: u64) -> Self {
        Self {
            now,
            rng: StdRng::seed_from_u64(seed),
            sequence: 0,
            outbox: Vec::new(),
            timers: Vec::new(),
            settings: Settings {
                webhook_url: None,
                max_page_size: 100,
                lead_days: None,
                retry_style: RetryStyle::NewInstruction,
                no_funds_percent: 0,
                cancelling_seconds: 2 * 60 * 60,
                ignore_one_off_amounts: false,
                drop_webhooks_percent: 0,
                double_webhooks_percent: 0,
                shuffle_webhooks: false,
                date_form: DateForm::ByMode,
                longest_max_age: 43_200,
                listed_at_approval: false,
                creation_in_sao_paulo: false,
                live_is_active: false,
                hide_fixed_amounts: false,
                hide_first_payments: false,
                events_have_own_tokens: false,
                skip_weekends: false,
                refuse_with_200: false,
                errors_name_no_field: false,
                require_email: false,
                strict_new_plans: false,
                fee_centavos: 0,
                hide_fees: false,
                refunds_have_own_references: false,
                statement_excludes_final_date: false,
            },
            plans: Vec::new(),
            mandates: Vec::new(),
            instructions: Vec::new(),
            sales: Vec::new(),
        }
    }

    pub fn wall(&self) -> DateTime {
        BRASILIA.to_datetime(self.now)
    }

    pub fn today(&self) -> Date {
        self.wall().date()
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        percent > 0 && self.rng.random_range(0..100) < percent
    }

    pub fn set_timer(&mut self, seconds: i64, timer: Timer) {
        self.timers.push((self.now + SignedDuration::from_secs(seconds), timer));
    }

    pub fn uuid(&mut self) -> String {
        crate::simulator::invented::uuid(&mut self.rng)
    }

    pub fn add_plan(&mut self, plan: Plan) -> usize {
        let id = format!("{:024x}", self.rng.random::<u128>() >> 32);
        self.plans.push(Plan { id, created: self.now, ..plan });
        self.plans.len() - 1
    }

    pub fn add_sale(&mut self, mandate: usize, amount: i64) -> usize {
        let own = &self.mandates[mandate];
        let (shopper, reference) =
            (super::wire::shopper_json(own), format!("{}-{}", own.id_rec, self.sales.len()));
        self.open_sale(Sale {
            mandate: Some(mandate),
            amount,
            shopper,
            reference,
            ..Sale::default()
        })
    }

    pub fn open_sale(&mut self, terms: Sale) -> usize {
        let uuid = self.uuid();
        self.sales.push(Sale { uuid, situation: "PENDING", created: self.now, ..terms });
        self.sales.len() - 1
    }

    pub fn receive(&mut self, sale: usize) {
        let own = &mut self.sales[sale];
        (own.situation, own.paid) =
            ("PAID", Some((self.now, self.settings.fee_centavos.min(own.amount))));
    }

    pub fn find_sale(&self, uuid: &str) -> Option<usize> {
        self.sales.iter().position(|sale| sale.uuid == uuid)
    }

    pub fn add_mandate(
        &mut self,
        mandate: Mandate,
        first_payment: i64,
        minutes_valid: i64,
    ) -> usize {
        let index = self.mandates.len();
        let policy = if mandate.retries { 'R' } else { 'N' };
        // 99999999 is no bank's code.
        let id_rec =
            format!("R{policy}99999999{}{:011}", self.today().strftime("%Y%m%d"), index + 1);
        let (shopper, reference, callback_url) = (
            super::wire::shopper_json(&mandate),
            mandate.reference.clone(),
            mandate.callback_url.clone(),
        );
        let sale = self.open_sale(Sale {
            mandate: Some(index),
            amount: first_payment,
            shopper,
            reference,
            callback_url,
            ..Sale::default()
        });
        let (status, created, next_due) = ("CREATED", self.now, mandate.initial);
        let is_listed = !self.settings.listed_at_approval;
        self.mandates.push(Mandate {
            id_rec,
            status,
            is_listed,
            sale,
            created,
            next_due,
            ..mandate
        });
        self.touch(index);
        self.set_timer(minutes_valid * 60, Timer::Expire { mandate: index });
        index
    }

    /// The day of a cycle's first attempt.
    pub fn debit_day(&self, due: Date) -> Date {
        match due.weekday() {
            Weekday::Saturday if self.settings.skip_weekends => due + 2.days(),
            Weekday::Sunday if self.settings.skip_weekends => due + 1.day(),
            _ => due,
        }
    }

    pub fn touch(&mut self, mandate: usize) {
        self.sequence += 1;
        self.mandates[mandate].updated = self.sequence;
    }

    /// Ids end in the row's number, so they are found without a search.
    pub fn find_mandate(&self, id_rec: &str) -> Option<usize> {
        let index = id_rec.get(18..)?.parse::<usize>().ok()?.checked_sub(1)?;
        (self.mandates.get(index)?.id_rec == id_rec).then_some(index)
    }

    pub fn find_instruction(&self, id: &str) -> Option<usize> {
        let index = id.parse::<usize>().ok()?.checked_sub(1)?;
        (index < self.instructions.len() && instruction_id(index) == id).then_some(index)
    }
}

pub fn instruction_id(index: usize) -> String {
    format!("{:030}", index + 1)
}

impl Mandate {
    pub fn due_of(&self, cycle: i32) -> Date {
        let span = match self.periodicity.as_str() {
            "WEEKLY" => cycle.weeks(),
            "QUARTERLY" => (cycle * 3).months(),
            "SEMIANNUAL" => (cycle * 6).months(),
            "ANNUALLY" => cycle.years(),
            _ => cycle.months(),
        };
        self.initial.saturating_add(span)
    }

    pub fn is_live(&self) -> bool {
        matches!(self.status, "APPROVED" | "ACTIVE")
    }

    pub fn is_unanswered(&self) -> bool {
        matches!(self.status, "CREATED" | "APPROVING")
    }

    pub fn has_cycles_left(&self) -> bool {
        self.last.is_none_or(|last| self.next_due <= last)
    }
}

impl Sale {
    pub fn refunded(&self) -> i64 {
        self.refunds.iter().map(|refund| refund.amount).sum()
    }
}
