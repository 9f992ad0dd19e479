//! The terms on which payers enrol in a plan by themselves.

use serde::{Deserialize, Serialize};

use super::{
    form::{Fault, Field, Form, Reader, web_address, whole_number},
    invitations::{
        Offer, TOKEN_FIRST_PAYMENT_CENTAVOS, check_plan, suggested_amount, suggested_first_date,
    },
    money::Money,
    plans::Plan,
    pricing::Mode,
    problem::Problem,
    provider::Abilities,
    time::Day,
};

/// The most attempts in any 24 hours. A gym's guests share one network address, so that limit is the loosest.
pub const PER_NETWORK_ADDRESS: i64 = 20;
pub const PER_DOCUMENT: i64 = 3;
pub const PER_EMAIL: i64 = 3;
pub const PER_PANEL: i64 = 300;

pub fn path(token: &str) -> String {
    format!("/join/{token}")
}

coded_enum! {
    FirstDateRule {
        DaysOn = "days-on",
        DayOfMonth = "day-of-month",
    }
}

coded_enum! {
    /// What a sign-up turned out to be. The public page cannot ask, since it must not look at a document's past.
    SignUpOutcome {
        New = "new",
        /// Its payer had this subscription already, so it is cancelled.
        Repeat = "repeat",
        /// Its payer is back inside a period that they were billed for.
        Return = "return",
        /// Its payer approved another sign-up for the same thing, so it is closed.
        Spare = "spare",
    }
}

/// Stored as JSON.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SignUpTerms {
    /// Whether the public page works.
    pub is_open: bool,
    /// Whether a payer whose authorization was cancelled is offered another, on their own link.
    pub allows_rejoining: bool,
    pub mode: Mode,
    pub rule: FirstDateRule,
    /// The days on, or the day of the month.
    pub day: i32,
    pub return_url: Option<String>,
}

impl Default for SignUpTerms {
    fn default() -> Self {
        Self {
            is_open: false,
            allows_rejoining: false,
            mode: Mode::Fixed,
            rule: FirstDateRule::DaysOn,
            day: 7,
            return_url: None,
        }
    }
}

#[derive(Debug, Clone, sqlx::FromRow)]
pub struct SignUpLink {
    pub plan_provider_id: String,
    pub token: String,
    #[sqlx(json)]
    pub terms: SignUpTerms,
}

impl SignUpTerms {
    pub fn from_form(form: &Form) -> Result<Self, Problem> {
        let mut reader = Reader::new(form);
        let mode = reader.required(Field::Mode, |code| Mode::from_code(code).ok_or(Fault::Choice));
        let rule = reader
            .required(Field::When, |code| FirstDateRule::from_code(code).ok_or(Fault::Choice));
        let (least, most) =
            if rule == Some(FirstDateRule::DayOfMonth) { (1, 28) } else { (5, 366) };
        let day = reader.required(Field::Day, whole_number(least, most));
        let return_url = reader.optional(Field::Url, web_address);
        let (is_open, allows_rejoining) =
            (form.is_on(Field::Enabled), form.is_on(Field::Rejoining));
        reader.finish(|| {
            Some(Self {
                is_open,
                allows_rejoining,
                mode: mode?,
                rule: rule?,
                day: day? as i32,
                return_url,
            })
        })
    }

    /// Never so soon that the payer has no time to answer, nor before `not_before`.
    fn first_date(&self, today: Day, not_before: Day, can: Abilities) -> Option<Day> {
        let earliest = suggested_first_date(today, can).max(not_before);
        match self.rule {
            FirstDateRule::DaysOn => Some(today.plus_days(self.day).max(earliest)),
            FirstDateRule::DayOfMonth => (0..31)
                .map(|days| earliest.plus_days(days))
                .find(|day| i32::from(day.date().day()) == self.day),
        }
    }

    /// `None` if the plan takes nobody as it stands.
    pub fn offer(&self, plan: &Plan, today: Day, can: Abilities) -> Option<Offer> {
        let fee = plan.terms.joining_fee.filter(|fee| *fee > Money::ZERO);
        self.offer_from(plan, self.first_date(today, today, can)?, fee, can)
    }

    /// For a payer who comes back. They pay no joining fee, and no day twice, and get no second trial.
    pub fn offer_again(
        &self,
        plan: &Plan,
        today: Day,
        paid_until: Option<Day>,
        can: Abilities,
    ) -> Option<Offer> {
        let unpaid = paid_until.map_or(today, |day| day.plus_days(1));
        let without_trial = Self {
            day: if self.rule == FirstDateRule::DaysOn { 0 } else { self.day },
            ..self.clone()
        };
        self.offer_from(plan, without_trial.first_date(today, unpaid, can)?, None, can)
    }

    fn offer_from(
        &self,
        plan: &Plan,
        first_date: Day,
        fee: Option<Money>,
        can: Abilities,
    ) -> Option<Offer> {
        let offer = Offer {
            mode: self.mode,
            amount: suggested_amount(plan, self.mode == Mode::Variable)
                .filter(|amount| *amount > Money::ZERO)?,
            frequency: check_plan(Some(plan)).ok()?,
            first_date,
            last_date: None,
            first_payment: fee.or(can
                .needs_first_payment
                .then(|| Money::from_centavos(TOKEN_FIRST_PAYMENT_CENTAVOS))),
        };
        Some(offer.ending_with(plan, can))
    }
}
