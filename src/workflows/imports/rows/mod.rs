//! Reads each row of a list of payers as the invitation form would.

use crate::domain::payers::tax_id::TaxId;
use crate::workflows::imports::dates;
mod fields;

use std::collections::HashMap;

use super::{
    columns,
    price::Stated,
    table::{Record, Table},
    values,
};
use crate::{
    domain::{
        billing::last_notice_day,
        collection::Collection,
        form::{Fault, Field, Form, Reader},
        imports::{AmountMeaning, COLUMNS, DiscountUnit, PreviewRow, Row, Verdict},
        invitations::{InvitationTerms, Offer, Warning},
        plans::Plan,
        pricing::{Mode, discount::NewDiscount, forecast::PlanPrice},
        problem::Problem,
        provider::Abilities,
        subscriptions::Expected,
        time::{Day, Moment},
    },
    store::fold,
    workflows::{accounts::secrets::digest, invitations::joining::Joining},
};

pub(crate) const VALIDITY_MINUTES: i64 = 7 * 24 * 60;
/// Starts the references that the panel makes for rows.
pub(super) const GENERATED: &str = "IMP-";
/// Most files have few different dates and terms, so each is worked out once. This bounds the memory for that.
const MOST_REMEMBERED: usize = 10_000;

type Faults = Vec<(Field, Fault)>;
/// A first date, and whether it was given as a day of the month.
type FirstDate = Result<(Day, bool), Fault>;
type Outlook = Result<(Expected, Collection), Problem>;

pub struct RowReader {
    /// Each with its folded title.
    plans: Vec<(String, Plan, PlanPrice)>,
    pub defaults: Form,
    is_command: bool,
    now: Moment,
    today: Day,
    can: Abilities,
    first_dates: HashMap<String, FirstDate>,
    outlooks: HashMap<String, Outlook>,
}

fn remembered<T: Clone>(known: &mut HashMap<String, T>, key: String, value: T) -> T {
    if known.len() < MOST_REMEMBERED {
        known.insert(key, value.clone());
    }
    value
}

impl RowReader {
    pub fn new(
        plans: Vec<(Plan, PlanPrice)>,
        (defaults, is_command): (Form, bool),
        now: Moment,
        can: Abilities,
    ) -> Self {
        let plans =
            plans.into_iter().map(|(plan, price)| (fold(plan.name()), plan, price)).collect();
        Self {
            plans,
            defaults,
            is_command,
            now,
            today: now.day(),
            can,
            first_dates: HashMap::new(),
            outlooks: HashMap::new(),
        }
    }

    /// Fails if one of the defaults cannot be used.
    pub fn check_defaults(&self) -> Result<(), Problem> {
        let mut reader = Reader::new(&self.defaults);
        reader.optional(Field::Plan, |text| self.plan(text));
        reader.optional(Field::Variable, values::mode);
        reader.optional(Field::FirstDate, |text| {
            Some(self.first_date(text)?.0).filter(|day| *day >= self.today).ok_or(Fault::DateInPast)
        });
        reader.finish(|| Some(()))
    }

    /// Fails if staff have yet to say what the file's amounts or discounts mean.
    pub fn settle_meanings(&mut self, table: &Table) -> Result<(), Problem> {
        let mut faults: Faults = Vec::new();
        let is_billed = |record: &Record<'_>| {
            !record.is_total() && !record.is_hidden() && record.is_active() != Some(false)
        };
        if self.unit().is_none()
            && table.has(Field::Discount)
            && table.records(0).any(|record| is_billed(&record) && record.lacks_unit())
        {
            faults.push((Field::DiscountUnit, Fault::PercentOrReais));
        }
        let is_ambiguous = |record: Record<'_>| {
            values::mode(self.cell(&record, Field::Variable)) == Ok(Mode::Variable)
                && self.plan(self.cell(&record, Field::Plan)).is_ok_and(|(plan, _)| {
                    let reduction = record.discount(self.unit()).ok().flatten();
                    !record.is_total()
                        && Stated { mode: Mode::Variable, amount: record.amount().ok(), reduction }
                            .is_ambiguous(plan)
                })
        };
        if !self.is_command
            && self.defaults.text(Field::AmountMeaning).is_empty()
            && table.has(Field::Amount)
            && table.records(0).any(is_ambiguous)
        {
            // The template's `valor` is documented as the minimum.
            match columns::is_template(&table.grid)
                || table.is_headed(Field::Amount, "minimo minimum")
            {
                true => self.defaults.set(Field::AmountMeaning, AmountMeaning::Minimum.code()),
                false => faults.push((Field::AmountMeaning, Fault::PriceOrMinimum)),
            }
        }
        if faults.is_empty() { Ok(()) } else { Err(Problem::Invalid(faults)) }
    }

    fn cell<'a>(&'a self, record: &Record<'a>, field: Field) -> &'a str {
        Some(record.first(field))
            .filter(|cell| !cell.is_empty())
            .unwrap_or_else(|| self.defaults.text(field))
    }

    fn unit(&self) -> Option<DiscountUnit> {
        DiscountUnit::from_code(self.defaults.text(Field::DiscountUnit))
    }

    /// The row is ready or has a fault, as far as it can tell alone. Beside it comes any verdict by which the
    /// file itself sets it aside.
    pub fn read(&mut self, record: &Record<'_>) -> (PreviewRow, Option<Verdict>) {
        let written = COLUMNS
            .iter()
            .map(|(field, ..)| (*field, self.cell(record, *field)))
            .filter(|(_, cell)| !cell.is_empty());
        let form = written.fold(Form::default(), |form, (field, cell)| form.with(field, cell));
        let mut own = PreviewRow::from(Row {
            line: record.number(),
            form,
            verdict: Verdict::Ready,
            warnings: Vec::new(),
            problem: None,
        });
        if record.is_total() {
            own.row.form = Form::default()
                .with(Field::Name, record.first(Field::Name))
                .with(Field::Amount, record.first(Field::Amount));
            own.row.verdict = Verdict::Total;
            return (own, None);
        }
        if let Err(problem) = self.understand(record, &mut own) {
            (own.row.verdict, own.row.problem) = (Verdict::Faulty, Some(problem));
        }
        let (is_active, last_date) = (record.is_active(), record.first(Field::LastDate));
        own.row.warnings.extend(is_active.is_none().then_some(Warning::UnknownStatus));
        let has_ended = || {
            let first = Day::parse(own.row.form.text(Field::FirstDate)).unwrap_or(self.today);
            dates::date(last_date).is_ok_and(|last| last < first.max(self.today))
        };
        let set_aside = match is_active {
            _ if record.is_hidden() => Some(Verdict::Hidden),
            Some(false) => Some(Verdict::Inactive),
            _ => (!last_date.is_empty() && has_ended()).then_some(Verdict::Ended),
        };
        own.row.form = own.row.form.filled();
        (own, set_aside)
    }

    fn understand(&mut self, record: &Record<'_>, own: &mut PreviewRow) -> Result<(), Problem> {
        if record.is_shifted() {
            return Err(Problem::RowTooLong);
        }
        let uncomputed: Faults = record.uncomputed().map(|field| (field, Fault::Formula)).collect();
        if !uncomputed.is_empty() {
            return Err(Problem::Invalid(uncomputed));
        }
        let row = &mut own.row;
        let first_date = match self.first_dates.get(row.form.text(Field::FirstDate)) {
            Some(known) => known.clone(),
            None => {
                let (text, read) = (
                    row.form.text(Field::FirstDate),
                    self.first_date(row.form.text(Field::FirstDate)),
                );
                remembered(&mut self.first_dates, text.into(), read)
            }
        };
        let found = self.plan(row.form.text(Field::Plan));
        let plan = found.clone().map(|(plan, _)| plan);
        let mut faults = self.read_fields(record, row, &plan, &first_date);
        let terms = self.terms(row, plan.as_ref().ok().copied(), &mut faults);
        let (Some(terms), Ok((plan, price)), true) = (terms, found, faults.is_empty()) else {
            return Err(Problem::Invalid(faults));
        };

        let offer = terms.offer;
        row.warnings.extend(offer.warnings(plan.terms.amount, self.today, self.can));
        let month_before = offer.first_date.first_of_month().plus_days(-1);
        let is_by_due_day = first_date.is_ok_and(|first| first.1);
        if is_by_due_day
            && offer.first_date.date().day() > month_before.date().day()
            && self.can_start_on(month_before)
        {
            row.warnings.push(Warning::ShortMonthSkipped);
        }
        let passed_over = offer.first_date.plus_months(-1);
        if is_by_due_day
            && passed_over >= self.today
            && passed_over >= self.earliest().first_of_month()
            && !row.warnings.contains(&Warning::ShortMonthSkipped)
        {
            row.warnings.push(Warning::MonthSkipped);
        }
        row.form = as_understood(std::mem::take(&mut row.form), terms)
            .with_some(Field::DueDay, is_by_due_day.then_some(true));
        let key = [
            Field::Plan,
            Field::Variable,
            Field::Amount,
            Field::FirstDate,
            Field::LastDate,
            Field::Discount,
            Field::DiscountUntil,
        ];
        let key = key.map(|field| row.form.text(field)).join("|");
        let (expected, collection) = match self.outlooks.get(&key) {
            Some(known) => known.clone(),
            None => {
                let outlook = self.outlook(&row.form, offer, price);
                remembered(&mut self.outlooks, key, outlook)
            }
        }?;
        if collection == Collection::Pix {
            row.warnings.retain(|warning| {
                !matches!(warning, Warning::TokenFirstPayment | Warning::FirstDateTooClose)
            });
        }
        (own.expected, own.is_mailed) = (expected, collection == Collection::Debit);
        Ok(())
    }

    fn outlook(&self, form: &Form, mut offer: Offer, price: PlanPrice) -> Outlook {
        let asked = (NewDiscount::from_form(form)?, Collection::Debit, None);
        let joining =
            Joining::new(&mut offer, (price, self.today, self.can), (None, false), asked)?;
        Ok((joining.expected(&offer, self.now), joining.collection))
    }

    fn plan(&self, text: &str) -> Result<(&Plan, PlanPrice), Fault> {
        let title = fold(text);
        let named =
            || self.plans.iter().filter(|(own, plan, _)| *own == title || plan.provider_id == text);
        let has_enabled = named().any(|one| one.1.is_enabled());
        let mut found = named().filter(|one| one.1.is_enabled() || !has_enabled);
        match (found.next(), found.next()) {
            _ if text.is_empty() => Err(Fault::Required),
            (Some((_, plan, price)), None) => Ok((plan, *price)),
            (None, _) => Err(Fault::UnknownPlan),
            _ => Err(Fault::AmbiguousPlan),
        }
    }

    /// A day of the month gives the next such day that leaves the payer at least today to answer,
    /// and is not before the date that was given for the whole file.
    fn first_date(&self, text: &str) -> FirstDate {
        let Some(number) = dates::day_of_month(text) else {
            return if text.is_empty() {
                Err(Fault::Required)
            } else {
                dates::date(text).map(|day| (day, false))
            };
        };
        let earliest = self.earliest();
        let mut days =
            (0..100).map(|days| earliest.plus_days(days)).filter(|day| day.date().day() == number);
        days.find(|day| self.can_start_on(*day)).map(|day| (day, true)).ok_or(Fault::Date)
    }

    fn earliest(&self) -> Day {
        dates::date(self.defaults.text(Field::FirstDate)).unwrap_or(self.today)
    }

    fn can_start_on(&self, day: Day) -> bool {
        day >= self.earliest() && self.today < last_notice_day(day, !self.can.bills_cycles)
    }
}

fn as_understood(form: Form, terms: InvitationTerms) -> Form {
    let form = form
        .with(Field::Name, terms.payer_name)
        .with(Field::Document, &terms.payer_document)
        .with_some(Field::LastDate, terms.offer.last_date);
    let reference = match terms.reference.is_empty() {
        true => generated_reference(&form, &terms.payer_document, &terms.offer),
        false => terms.reference,
    };
    form.with(Field::Reference, reference)
}

/// Without a reference of its own, a row gets one made from its terms. The same row then always
/// has the same reference, which neither the panel nor the provider takes twice.
fn generated_reference(form: &Form, document: &TaxId, offer: &Offer) -> String {
    let identity = serde_json::json!([
        form.text(Field::Plan),
        document,
        offer.mode,
        offer.amount,
        offer.first_date
    ]);
    // A row with no beneficiary keeps the reference that earlier releases gave it.
    let letters = digest(&(identity.to_string() + &fold(form.text(Field::Beneficiary))));
    let letters = letters
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .take(14)
        .map(|c| c.to_ascii_uppercase());
    GENERATED.chars().chain(letters).collect()
}
