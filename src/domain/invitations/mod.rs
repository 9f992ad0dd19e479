pub mod payer_link;

use crate::domain::collection::Collection;
use crate::domain::pricing::discount::{Reduction, roomy_minimum};
use serde::{Deserialize, Serialize};

use super::{
    authorizations::{
        AuthorizationState, AuthorizationTerms,
        cycles::{Calendar, Frequency},
    },
    billing::last_notice_day,
    form::{Fault, Field, Form, Reader, line, whole_number, yes_or_no},
    ids::{AuthorizationId, ChangeId, InvitationId},
    money::Money,
    payers::{
        contact::{Phone, parse_email},
        tax_id::TaxId,
    },
    plans::Plan,
    pricing::{Mode, is_drastic, regular_price},
    problem::Problem,
    provider::Abilities,
    time::{Day, Moment},
};

/// The least first payment, for a provider that requires one from a payer who owes none.
pub const TOKEN_FIRST_PAYMENT_CENTAVOS: i64 = 1;

/// What the payer is asked to authorize.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Offer {
    pub mode: Mode,
    /// The exact amount when fixed, the minimum when variable.
    pub amount: Money,
    pub frequency: Frequency,
    pub first_date: Day,
    pub last_date: Option<Day>,
    pub first_payment: Option<Money>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct InvitationTerms {
    pub reference: String,
    pub payer_name: String,
    pub payer_document: TaxId,
    pub email: Option<String>,
    pub phone: Option<Phone>,
    #[cfg_attr(feature = "ssr", sqlx(flatten))]
    pub offer: Offer,
    pub retries: bool,
    pub validity_minutes: i64,
}

coded_enum! {
    /// How an invitation was tied to its authorization, weakest first.
    Link {
        /// The only authorization with the same payer, plan, first date and time of creation.
        Match = "match",
        Staff = "staff",
        /// By the checkout's answer or by an event that carried the reference.
        Provider = "provider",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Invitation {
    pub id: InvitationId,
    pub change_id: ChangeId,
    /// A placeholder row until `link` is set.
    pub authorization_id: AuthorizationId,
    pub id_rec: Option<String>,
    pub state: AuthorizationState,
    pub link: Option<Link>,
    pub plan_provider_id: String,
    #[cfg_attr(feature = "ssr", sqlx(flatten))]
    pub terms: InvitationTerms,
    /// The copia-e-cola text. `None` if the checkout's answer was lost.
    pub qr_code: Option<String>,
    pub created_at: Moment,
    pub expires_at: Moment,
    /// Of the payer's link. `None` once that is revoked.
    #[cfg_attr(feature = "ssr", sqlx(rename = "live_token"))]
    pub token: Option<String>,
    /// How many invitations that link had before this one.
    pub renewal: i64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Warning {
    /// A fixed amount that looks like a slipped comma.
    FarFromPlan,
    MinimumAbovePlan,
    FirstDateTooClose,
    /// An imported row's value for this optional field could not be used.
    LeftOut(Field),
    /// An imported row's due day is one that the month before its first date does not have.
    ShortMonthSkipped,
    /// A spreadsheet holds the amount with more decimals than it shows.
    Rounded,
    /// A variable row's amount is below the plan's price, which is what will be debited.
    TakenAsMinimum,
    /// A row has both a price of its own and a discount, which is taken off that price.
    DiscountOnOwnPrice,
    UnknownStatus,
    /// An imported row's due day is still to come this month, and too soon to be its first date.
    MonthSkipped,
    /// The provider requires a first payment, and the plan has no joining fee.
    TokenFirstPayment,
}

impl Offer {
    /// The offer so far, for the summary beside a form that is still being filled.
    pub fn from_form(form: &Form, plan: &Plan, today: Day, can: Abilities) -> Option<Self> {
        let mut reader = Reader::new(form);
        let offer = Self::read(&mut reader, form, Some(plan), today, can);
        reader.finish(|| offer).ok()
    }

    pub fn calendar(&self) -> Calendar {
        Calendar { frequency: self.frequency, first: self.first_date, last: self.last_date }
    }

    pub fn fixed_amount(&self) -> Option<Money> {
        (self.mode == Mode::Fixed).then_some(self.amount)
    }

    /// Its cycles, less any that the panel would be too late to bill.
    pub fn debit_days(&self, today: Day, can: Abilities) -> impl Iterator<Item = Day> + use<> {
        self.calendar()
            .starts_from(0)
            .skip_while(move |day| !can.bills_cycles && today > last_notice_day(*day, true))
    }

    pub fn price(&self, plan_amount: Option<Money>) -> Money {
        regular_price(self.mode, self.amount, plan_amount)
    }

    pub fn warnings(&self, plan_amount: Option<Money>, today: Day, can: Abilities) -> Vec<Warning> {
        let above = self.mode == Mode::Variable && plan_amount.is_some_and(|p| self.amount > p);
        let close = today > last_notice_day(self.first_date, !can.bills_cycles);
        let far = self.mode == Mode::Fixed
            && plan_amount.is_some_and(|plan| is_drastic(plan, self.amount));
        [
            (far, Warning::FarFromPlan),
            (above, Warning::MinimumAbovePlan),
            (close, Warning::FirstDateTooClose),
        ]
        .into_iter()
        .filter_map(|(applies, warning)| applies.then_some(warning))
        .collect()
    }

    fn read(
        reader: &mut Reader<'_>,
        form: &Form,
        plan: Option<&Plan>,
        today: Day,
        can: Abilities,
    ) -> Option<Self> {
        let amount = reader.required(Field::Amount, Money::parse);
        let first_date =
            reader.required(Field::FirstDate, |typed| check_first_date(Day::parse(typed)?, today));
        let earliest_end = first_date.unwrap_or(today);
        let last_date = reader
            .optional(Field::LastDate, |typed| check_last_date(Day::parse(typed)?, earliest_end));
        let first_payment = match can.needs_first_payment {
            // The provider asks for one only with an authorization.
            true if form.text(Field::Collection) == Collection::Pix.code() => {
                Some(reader.optional(Field::JoiningFee, Money::parse))
            }
            is_needed => (is_needed || form.is_on(Field::PayNow))
                .then(|| reader.required(Field::JoiningFee, Money::parse)),
        };
        let offer = Self {
            mode: if form.is_on(Field::Variable) { Mode::Variable } else { Mode::Fixed },
            amount: amount?,
            frequency: plan?.terms.frequency?,
            first_date: first_date?,
            last_date,
            first_payment: first_payment.flatten(),
        };
        Some(offer.ending_with(plan?, can))
    }

    /// With a last date from the plan's number of charges. A provider that keeps the plan counts them itself.
    pub fn ending_with(self, plan: &Plan, can: Abilities) -> Self {
        let count = plan.terms.occurrences.filter(|count| *count > 0 && !can.keeps_plans);
        let end = count.map(|count| self.calendar().start_of(count as i32).plus_days(-1));
        Self { last_date: self.last_date.or(end), ..self }
    }
}

impl Invitation {
    pub fn usable_code(&self, now: Moment) -> Option<&str> {
        self.qr_code.as_deref().filter(|_| self.state.awaits_payer() && now < self.expires_at)
    }

    /// A provider takes each reference once, so renewals add `-R1`, `-R2` and so on.
    pub fn next_reference(&self) -> String {
        let reference = &self.terms.reference;
        let first = reference
            .strip_suffix(&format!("-R{}", self.renewal))
            .filter(|_| self.renewal > 0)
            .unwrap_or(reference);
        format!("{first}-R{}", self.renewal + 1)
    }

    pub fn particulars(&self) -> AuthorizationTerms {
        let InvitationTerms { payer_name, payer_document, offer, .. } = self.terms.clone();
        AuthorizationTerms {
            plan_provider_id: Some(self.plan_provider_id.clone()),
            payer_name: Some(payer_name),
            payer_document: Some(payer_document),
            frequency: Some(offer.frequency),
            amount: Some(offer.amount),
            first_date: Some(offer.first_date),
            last_date: offer.last_date,
            created_at: Some(self.created_at),
            retries: Some(self.terms.retries),
            ..AuthorizationTerms::default()
        }
    }
}

impl InvitationTerms {
    /// `generated_reference` serves when none was typed.
    pub fn from_form(
        form: &Form,
        plan: Option<&Plan>,
        today: Day,
        generated_reference: String,
        can: Abilities,
    ) -> Result<Self, Problem> {
        let mut reader = Reader::new(form);
        reader.required(Field::Plan, |_| check_plan(plan));
        let payer_name = reader.required(Field::Name, parse_name);
        let payer_document = reader.required(Field::Document, TaxId::parse);
        let email = reader.optional(Field::Email, parse_email);
        let phone = reader.optional(Field::Phone, Phone::parse);
        let offer = Offer::read(&mut reader, form, plan, today, can);
        let reference = reader
            .optional(Field::Reference, |typed| parse_reference(typed, can.longest_reference));
        let validity =
            reader.required(Field::Validity, whole_number(can.code_minutes.0, can.code_minutes.1));
        // Left alone, retries follow the plan.
        let retries = reader.optional(Field::Retries, yes_or_no);
        reader.finish(|| {
            Some(Self {
                reference: reference.unwrap_or(generated_reference),
                payer_name: payer_name?,
                payer_document: payer_document?,
                email,
                phone,
                offer: offer?,
                retries: retries.or(plan?.terms.retries).unwrap_or(false),
                validity_minutes: validity?,
            })
        })
    }
}

/// Returns the frequency of a plan that payers can be invited to.
pub fn check_plan(plan: Option<&Plan>) -> Result<Frequency, Fault> {
    match plan {
        None => Err(Fault::Choice),
        Some(plan) if !plan.is_enabled() => Err(Fault::PlanDisabled),
        Some(plan) => plan.terms.frequency.ok_or(Fault::PlanWithoutFrequency),
    }
}

pub fn parse_name(typed: &str) -> Result<String, Fault> {
    line(2, 140)(typed)
}

pub fn check_first_date(day: Day, today: Day) -> Result<Day, Fault> {
    if day >= today { Ok(day) } else { Err(Fault::DateInPast) }
}

pub fn check_last_date(day: Day, first_date: Day) -> Result<Day, Fault> {
    if day >= first_date { Ok(day) } else { Err(Fault::BeforeFirstDate) }
}

/// Leaves the payer time to answer, and the bank its two days after that.
pub fn suggested_first_date(today: Day, can: Abilities) -> Day {
    const LEAST_DAYS: i32 = 5;
    const DAYS_TO_ANSWER: i32 = 3;
    let mut day = today.plus_days(LEAST_DAYS);
    while last_notice_day(day, !can.bills_cycles) < today.plus_days(DAYS_TO_ANSWER) {
        day = day.plus_days(1);
    }
    day
}

/// The amount that a plan suggests for each mode.
pub fn suggested_amount(plan: &Plan, variable: bool) -> Option<Money> {
    let minimum = plan.terms.minimum.filter(|minimum| variable && *minimum > Money::ZERO);
    minimum.or(plan.terms.amount)
}

/// As [`suggested_amount`], with a minimum that this discount fits under where the provider enforces it.
pub(crate) fn suggested_with(
    plan: &Plan,
    mode: Mode,
    reduction: Option<Reduction>,
    can: Abilities,
) -> Option<Money> {
    let usual = suggested_amount(plan, mode == Mode::Variable)?;
    let wanted = reduction
        .filter(|one| !one.is_full())
        .zip(plan.terms.amount)
        .map(|(one, price)| one.taken_from(price));
    Some(
        wanted
            .filter(|wanted| can.bills_cycles && mode == Mode::Variable && usual > *wanted)
            .map_or(usual, roomy_minimum),
    )
}

/// What a form's `Seen` holds once it has shown a plan's price.
pub fn quote(plan: &Plan) -> String {
    format!("{}:{}", plan.id, plan.terms.amount.map_or(0, Money::centavos))
}

/// The price that a form showed for this plan, if it showed one.
pub fn quoted_price(form: &Form, plan: &Plan) -> Option<Money> {
    let centavos = form.text(Field::Seen).strip_prefix(&format!("{}:", plan.id))?;
    Some(Money::from_centavos(centavos.parse().unwrap_or(-1)))
}

pub fn check_quoted_price(quoted: Option<Money>, plan: &Plan) -> Result<(), Problem> {
    let price = plan.terms.amount.unwrap_or_default();
    if quoted.is_some_and(|quoted| quoted != price) {
        Err(Problem::PriceMoved(price))
    } else {
        Ok(())
    }
}

pub fn parse_reference(typed: &str, longest: usize) -> Result<String, Fault> {
    let reference = line(1, longest)(typed)?;
    let plain = reference.chars().all(|c| c.is_ascii_alphanumeric() || "-_./#:".contains(c));
    if plain { Ok(reference) } else { Err(Fault::ReferenceCharacters) }
}

pub use crate::compat::domain_invitations::*;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::time::day;

    #[test]
    fn warns_only_past_each_limit() {
        let can = crate::domain::provider::ProviderKind::PayMee.abilities();
        let offer = Offer {
            mode: Mode::Variable,
            amount: 3000.into(),
            frequency: Frequency::Monthly,
            first_date: day("2027-03-10"),
            last_date: None,
            first_payment: None,
        };
        assert_eq!(offer.warnings(Some(3000.into()), day("2027-03-08"), can), []);
        assert_eq!(
            offer.warnings(Some(2999.into()), day("2027-03-09"), can),
            [Warning::MinimumAbovePlan, Warning::FirstDateTooClose]
        );
        let asaas = crate::domain::provider::ProviderKind::Asaas.abilities();
        let first = |today, can| offer.debit_days(day(today), can).next().unwrap().iso();
        assert_eq!(
            [first("2027-03-08", asaas), first("2027-03-09", asaas), first("2027-03-09", can)],
            ["2027-03-10", "2027-04-10", "2027-03-10"]
        );
        assert_eq!(offer.price(Some(2999.into())), 3000.into());
        assert_eq!(offer.price(Some(3001.into())), 3001.into());
        let fixed = Offer { mode: Mode::Fixed, ..offer };
        assert_eq!(fixed.warnings(Some(2999.into()), day("2027-03-08"), can), []);
        assert_eq!(fixed.price(Some(3001.into())), 3000.into());
    }
}
