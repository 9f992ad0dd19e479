//! Turns a row's cells into the values of an invitation's form.

use super::{Faults, FirstDate, RowReader, VALIDITY_MINUTES};
use crate::workflows::imports::dates;
use crate::{
    domain::{
        form::{Fault, Field, Form},
        imports::{AmountMeaning, Row},
        invitations::{InvitationTerms, TOKEN_FIRST_PAYMENT_CENTAVOS, Warning},
        money::Money,
        plans::Plan,
        pricing::Mode,
    },
    workflows::{
        imports::{price::Stated, table::Record, values},
        invitations::parse_beneficiary,
    },
};

impl RowReader {
    /// A value with a fault stays in the row as it was written.
    pub(super) fn read_fields(
        &self,
        record: &Record<'_>,
        row: &mut Row,
        plan: &Result<&Plan, Fault>,
        first_date: &FirstDate,
    ) -> Faults {
        let mut faults: Faults = Vec::new();
        let (name, mode) =
            (record.joined(Field::Name), values::mode(row.form.text(Field::Variable)));
        let (reference, frequency) =
            (record.first(Field::Reference), record.first(Field::Frequency));
        let is_other_frequency = !frequency.is_empty()
            && plan.as_ref().is_ok_and(|plan| plan.terms.frequency != values::frequency(frequency));
        let optional_date = |field: Field| {
            dates::end_date(record.first(field))
                .map(|day| day.map(|day| day.to_string()).unwrap_or_default())
        };
        let read = [
            (Field::Name, if values::is_garbled(&name) { Err(Fault::Garbled) } else { Ok(name) }),
            (Field::Document, record.document()),
            (Field::Plan, plan.clone().map(|plan| plan.provider_id.clone())),
            (Field::Variable, mode.clone().map(|mode| (mode == Mode::Variable).to_string())),
            (Field::FirstDate, first_date.clone().map(|first| first.0.to_string())),
            (Field::LastDate, optional_date(Field::LastDate)),
            (Field::DiscountUntil, optional_date(Field::DiscountUntil)),
            (
                Field::Beneficiary,
                parse_beneficiary(&record.joined(Field::Beneficiary))
                    .map(Option::unwrap_or_default),
            ),
            (
                Field::Reference,
                if values::is_scientific(reference) {
                    Err(Fault::Scientific)
                } else {
                    Ok(reference.into())
                },
            ),
            (
                Field::Frequency,
                if is_other_frequency { Err(Fault::OtherFrequency) } else { Ok(String::new()) },
            ),
        ];
        for (field, result) in read {
            match result {
                Ok(text) if text.is_empty() && row.form.raw(field).is_empty() => {}
                Ok(text) => row.form.set(field, text),
                Err(_)
                    if self.is_command && matches!(field, Field::Reference | Field::LastDate) =>
                {
                    leave_out(row, field)
                }
                Err(fault) => faults.push((field, fault)),
            }
        }
        faults
            .extend(self.read_price(record, row, plan.as_ref().ok().copied().zip(mode.ok())).err());
        if row.form.text(Field::Discount).is_empty() {
            faults.retain(|(field, _)| *field != Field::DiscountUntil);
        }
        read_contact(record, row);
        row.form.set(Field::Validity, VALIDITY_MINUTES.min(self.can.code_minutes.1));
        if let (Ok(plan), true) = (plan, self.can.needs_first_payment) {
            let fee = plan.terms.joining_fee.filter(|fee| *fee > Money::ZERO);
            row.form.set(Field::JoiningFee, fee.unwrap_or(TOKEN_FIRST_PAYMENT_CENTAVOS.into()));
            row.warnings.extend(fee.is_none().then_some(Warning::TokenFirstPayment));
        }
        faults
    }

    fn read_price(
        &self,
        record: &Record<'_>,
        row: &mut Row,
        terms: Option<(&Plan, Mode)>,
    ) -> Result<(), (Field, Fault)> {
        let reduction = record.discount(self.unit()).map_err(|fault| (Field::Discount, fault))?;
        let amount = match record.amount() {
            Err(Fault::Required) => None,
            Err(Fault::NotPositive | Fault::Amount)
                if reduction.is_some_and(|one| one.is_full()) =>
            {
                None
            }
            amount => Some(amount.map_err(|fault| (Field::Amount, fault))?),
        };
        let Some((plan, mode)) = terms else {
            row.form = std::mem::take(&mut row.form).with_some(Field::Amount, amount);
            return Ok(());
        };
        let meaning = AmountMeaning::from_code(self.defaults.text(Field::AmountMeaning));
        let priced = Stated { mode, amount, reduction }
            .priced(plan, meaning, self.can)
            .map_err(|fault| (Field::Amount, fault))?;
        row.warnings.extend(priced.warning);
        row.warnings.extend(
            (record.is_rounded(Field::Amount) || record.is_rounded(Field::Discount))
                .then_some(Warning::Rounded),
        );
        let form = std::mem::take(&mut row.form)
            .with_some(Field::Amount, priced.amount)
            .with_some(Field::Discount, priced.reduction);
        row.form =
            if priced.reduction.is_some() { form } else { form.without(&[Field::DiscountUntil]) };
        Ok(())
    }

    /// Adds to `faults` what the invitation form finds wrong.
    pub(super) fn terms(
        &self,
        row: &mut Row,
        plan: Option<&Plan>,
        faults: &mut Faults,
    ) -> Option<InvitationTerms> {
        let read = |form: &Form| {
            InvitationTerms::from_form(form, plan, self.today, String::new(), self.can)
        };
        let problem = match read(&row.form) {
            Ok(terms) => return Some(terms),
            Err(problem) => problem,
        };
        // Without a plan or a mode there is no amount to fall back on, which is no fault of its own.
        let lacks_default =
            faults.iter().any(|(field, _)| matches!(field, Field::Plan | Field::Variable));
        for (field, fault) in problem.faults() {
            match field {
                Field::LastDate if *fault == Fault::BeforeFirstDate => leave_out(row, *field),
                Field::Reference if self.is_command => leave_out(row, *field),
                Field::Amount if lacks_default && *fault == Fault::Required => {}
                Field::JoiningFee => {}
                _ if faults.iter().any(|known| known.0 == *field) => {}
                _ => faults.push((*field, fault.clone())),
            }
        }
        read(&row.form).ok()
    }
}

fn read_contact(record: &Record<'_>, row: &mut Row) {
    for field in
        [Field::Email, Field::Phone].into_iter().filter(|field| !record.first(*field).is_empty())
    {
        let cells: Vec<&str> = record.all(field).collect();
        let read = match field {
            Field::Email => values::email(&cells),
            _ => values::phone(&cells, record.rest_of(field)).map(|phone| phone.to_string()),
        };
        match read {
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
