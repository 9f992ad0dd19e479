//! Reads each row of a list of payers as the invitation form would.

use super::{table::Record, values};
use crate::{
    domain::{
        billing::last_notice_day,
        form::{Fault, Field, Form},
        imports::{COLUMNS, Row, Verdict},
        invitations::{InvitationTerms, Warning, suggested_amount},
        money::Money,
        plans::Plan,
        pricing::Mode,
        problem::Problem,
        provider::Abilities,
        time::Day,
    },
    store::fold,
    workflows::{accounts::secrets::digest, invitations::parse_beneficiary},
};

pub(crate) const VALIDITY_MINUTES: i64 = 7 * 24 * 60;

pub struct RowReader {
    /// Each with its folded title.
    plans: Vec<(String, Plan)>,
    /// The plan, mode and first date of the rows that have none.
    defaults: Form,
    today: Day,
    can: Abilities,
}

impl RowReader {
    /// Fails if one of the `defaults` cannot be used.
    pub fn new(
        plans: Vec<Plan>,
        defaults: Form,
        today: Day,
        can: Abilities,
    ) -> Result<Self, Problem> {
        let plans = plans.into_iter().map(|plan| (fold(plan.name()), plan)).collect();
        let own = Self { plans, defaults, today, can };
        let mut reader = crate::domain::form::Reader::new(&own.defaults);
        reader.optional(Field::Plan, |text| own.plan(text));
        reader.optional(Field::Variable, values::mode);
        reader.optional(Field::FirstDate, |text| {
            Some(own.first_date(text)?).filter(|day| *day >= today).ok_or(Fault::DateInPast)
        });
        reader.finish(|| Some(()))?;
        Ok(own)
    }

    pub fn read(&self, record: &Record<'_>) -> Row {
        let form = COLUMNS.iter().fold(Form::default(), |form, (field, ..)| {
            form.with(
                *field,
                Some(record.first(*field))
                    .filter(|cell| !cell.is_empty())
                    .unwrap_or(self.defaults.text(*field)),
            )
        });
        let mut row = Row {
            line: record.number(),
            form,
            verdict: Verdict::Ready,
            warnings: Vec::new(),
            problem: None,
        };
        if record.is_total() {
            row.form = Form::default()
                .with(Field::Name, record.first(Field::Name))
                .with(Field::Amount, record.first(Field::Amount));
            row.verdict = Verdict::Total;
        } else if let Err(problem) = self.understand(record, &mut row) {
            (row.verdict, row.problem) = (Verdict::Faulty, Some(problem));
        }
        row
    }

    fn understand(&self, record: &Record<'_>, row: &mut Row) -> Result<(), Problem> {
        if record.is_shifted() {
            return Err(Problem::RowTooLong);
        }
        let (plan, mode) =
            (self.plan(row.form.text(Field::Plan)), values::mode(row.form.text(Field::Variable)));
        let due_day = values::day_of_month(row.form.text(Field::FirstDate));
        let mut faults = self.read_required(record, &mut row.form, (&plan, &mode));
        let plan = plan.ok();
        read_optional(record, row);
        match parse_beneficiary(row.form.text(Field::Beneficiary)) {
            Ok(beneficiary) => row.form.set(Field::Beneficiary, beneficiary.unwrap_or_default()),
            Err(fault) => faults.push((Field::Beneficiary, fault)),
        }
        row.form.set(Field::Validity, VALIDITY_MINUTES.min(self.can.code_minutes.1));
        if self.can.needs_first_payment {
            let fee = plan.and_then(|plan| plan.terms.joining_fee).filter(|fee| *fee > Money::ZERO);
            row.form.set(Field::JoiningFee, fee.map(|fee| fee.to_string()).unwrap_or_default());
            faults.extend(
                (fee.is_none() && plan.is_some())
                    .then_some((Field::Plan, Fault::PlanWithoutFirstPayment)),
            );
        }
        let read = |form: &Form| {
            InvitationTerms::from_form(form, plan, self.today, String::new(), self.can)
        };
        let mut terms = read(&row.form);
        if let Err(problem) = &terms {
            // Without a plan or a mode there is no amount to fall back on, which is no fault of its own.
            let lacks_default =
                record.first(Field::Amount).is_empty() && (plan.is_none() || mode.is_err());
            for (field, fault) in problem.faults() {
                match field {
                    Field::LastDate | Field::Reference => leave_out(row, *field),
                    Field::JoiningFee => {}
                    Field::Amount if lacks_default => {}
                    _ if faults.iter().any(|known| known.0 == *field) => {}
                    _ => faults.push((*field, fault.clone())),
                }
            }
            terms = read(&row.form);
        }
        let terms = terms.ok().filter(|_| faults.is_empty()).ok_or(Problem::Invalid(faults))?;
        row.warnings.extend(terms.offer.warnings(
            plan.and_then(|plan| plan.terms.amount),
            self.today,
            self.can,
        ));
        let month_before = terms.offer.first_date.first_of_month().plus_days(-1);
        if due_day > Some(month_before.date().day()) && self.can_start_on(month_before) {
            row.warnings.push(Warning::ShortMonthSkipped);
        }
        row.form = as_understood(std::mem::take(&mut row.form), terms);
        Ok(())
    }

    /// A value with a fault stays in `form` as it was written.
    fn read_required(
        &self,
        record: &Record<'_>,
        form: &mut Form,
        (plan, mode): (&Result<&Plan, Fault>, &Result<Mode, Fault>),
    ) -> Vec<(Field, Fault)> {
        let name = format!("{} {}", record.first(Field::Name), record.rest_of(Field::Name));
        let amount = match (record.amount(), plan, mode) {
            (Err(Fault::Required), Ok(plan), Ok(mode)) => {
                Ok(suggested_amount(plan, *mode == Mode::Variable))
            }
            (Err(Fault::Required), ..) => Ok(None),
            (amount, ..) => amount.map(Some),
        };
        let read = [
            (Field::Name, if values::is_garbled(&name) { Err(Fault::Garbled) } else { Ok(name) }),
            (Field::Document, record.document()),
            (Field::Plan, plan.clone().map(|plan| plan.provider_id.clone())),
            (Field::Variable, mode.clone().map(|mode| (mode == Mode::Variable).to_string())),
            (
                Field::Amount,
                amount.map(|amount| amount.map(|amount| amount.to_string()).unwrap_or_default()),
            ),
            (
                Field::FirstDate,
                self.first_date(form.text(Field::FirstDate)).map(|day| day.to_string()),
            ),
        ];
        let mut faults: Vec<(Field, Fault)> = Vec::new();
        for (field, result) in read {
            match result {
                Ok(text) => form.set(field, text),
                Err(fault) => faults.push((field, fault)),
            }
        }
        faults
    }

    fn plan(&self, text: &str) -> Result<&Plan, Fault> {
        let title = fold(text);
        let mut found: Vec<&Plan> = self
            .plans
            .iter()
            .filter(|(own, plan)| *own == title || plan.provider_id == text)
            .map(|row| &row.1)
            .collect();
        if found.iter().any(|plan| plan.is_enabled()) {
            found.retain(|plan| plan.is_enabled());
        }
        match found[..] {
            _ if text.is_empty() => Err(Fault::Required),
            [plan] => Ok(plan),
            [] => Err(Fault::UnknownPlan),
            _ => Err(Fault::AmbiguousPlan),
        }
    }

    /// A day of the month gives the next such day that leaves the payer at least today to answer,
    /// and is not before the date that was given for the whole file.
    fn first_date(&self, text: &str) -> Result<Day, Fault> {
        let Some(number) = values::day_of_month(text) else {
            return if text.is_empty() { Err(Fault::Required) } else { values::date(text) };
        };
        let days = (0..100).map(|days| self.earliest().plus_days(days));
        days.filter(|day| day.date().day() == number)
            .find(|day| self.can_start_on(*day))
            .ok_or(Fault::Date)
    }

    fn earliest(&self) -> Day {
        values::date(self.defaults.text(Field::FirstDate)).unwrap_or(self.today)
    }

    fn can_start_on(&self, day: Day) -> bool {
        day >= self.earliest() && self.today < last_notice_day(day, !self.can.bills_cycles)
    }
}

fn read_optional(record: &Record<'_>, row: &mut Row) {
    let reference =
        Some(record.first(Field::Reference)).filter(|text| !values::is_scientific(text));
    for (field, value) in [
        (Field::Email, values::email(&record.all(Field::Email))),
        (
            Field::Phone,
            values::phone(&record.all(Field::Phone), record.rest_of(Field::Phone))
                .map(|phone| phone.to_string()),
        ),
        (
            Field::LastDate,
            values::date(record.first(Field::LastDate)).ok().map(|day| day.to_string()),
        ),
        (Field::Reference, reference.map(Into::into)),
    ] {
        match value {
            Some(text) => row.form.set(field, text),
            None if record.first(field).contains(char::is_alphanumeric) => leave_out(row, field),
            None => row.form.set(field, ""),
        }
    }
}

fn leave_out(row: &mut Row, field: Field) {
    row.form.set(field, "");
    row.warnings.push(Warning::LeftOut(field));
}

/// Without a reference of its own, a row gets one made from its terms. The same row then always
/// has the same reference, which neither the panel nor the provider takes twice.
fn as_understood(form: Form, terms: InvitationTerms) -> Form {
    let offer = terms.offer;
    let identity = serde_json::json!([
        form.text(Field::Plan),
        terms.payer_document,
        offer.mode,
        offer.amount,
        offer.first_date
    ]);
    // A row with no beneficiary keeps the reference that earlier releases gave it.
    let letters = digest(&(identity.to_string() + &fold(form.text(Field::Beneficiary))))
        .to_uppercase()
        .replace(['-', '_'], "");
    let reference = if terms.reference.is_empty() {
        format!("IMP-{}", &letters[..14])
    } else {
        terms.reference
    };
    form.with(Field::Name, terms.payer_name)
        .with(Field::Document, terms.payer_document)
        .with_some(Field::Email, terms.email)
        .with_some(Field::Phone, terms.phone)
        .with(Field::Variable, offer.mode == Mode::Variable)
        .with(Field::Amount, offer.amount)
        .with(Field::FirstDate, offer.first_date)
        .with_some(Field::LastDate, offer.last_date)
        .with(Field::Reference, reference)
}
