//! Mends what spreadsheets do to values, where that is certain, and then reads each row as the
//! invitation form would.

use super::{grid::Line, header::Header};
use crate::{
    domain::{
        form::{Fault, Field, Form},
        imports::{FileFault, Row, Verdict},
        invitations::{InvitationTerms, Warning},
        money::Money,
        payers::tax_id::TaxId,
        plans::Plan,
        pricing::Mode,
        problem::Problem,
        provider::Abilities,
        time::Day,
    },
    store::fold,
    workflows::accounts::secrets::digest,
};

const VALIDITY_MINUTES: i64 = 7 * 24 * 60;

pub fn read(
    header: &Header,
    lines: &[Line],
    plans: &[Plan],
    today: Day,
    can: Abilities,
) -> Result<Vec<Row>, FileFault> {
    let forms: Vec<Form> = lines.iter().map(|(_, cells)| header.form(cells)).collect();
    let is_month_first = |form: &Form| {
        [Field::FirstDate, Field::LastDate].iter().any(|field| has_month_first(form.text(*field)))
    };
    if let Some(index) = forms.iter().position(is_month_first) {
        return Err(FileFault::MonthFirst(lines[index].0));
    }
    let has_decimal_points = forms
        .iter()
        .any(|form| digits_after_point(form.text(Field::Amount)).is_some_and(|count| count < 3));
    let reader = RowReader {
        plans: plans.iter().map(|plan| (fold(plan.name()), plan)).collect(),
        today,
        can,
        has_decimal_points,
    };
    let rows = lines.iter().zip(forms).map(|((line, cells), form)| {
        let (form, read) = if header.is_overrun_by(cells) {
            (form, Err(Problem::RowTooLong))
        } else {
            reader.read(form)
        };
        let (verdict, warnings) = read
            .clone()
            .map_or((Verdict::Faulty, Vec::new()), |warnings| (Verdict::Ready, warnings));
        Row { line: *line as i64, form, verdict, warnings, problem: read.err() }
    });
    Ok(rows.collect())
}

struct RowReader<'a> {
    plans: Vec<(String, &'a Plan)>,
    today: Day,
    can: Abilities,
    has_decimal_points: bool,
}

impl RowReader<'_> {
    fn read(&self, mut form: Form) -> (Form, Result<Vec<Warning>, Problem>) {
        let mut faults: Vec<(Field, Fault)> = Vec::new();
        let plan = self.plan(form.text(Field::Plan));
        for field in [
            Field::Name,
            Field::Document,
            Field::Phone,
            Field::Plan,
            Field::Variable,
            Field::Amount,
            Field::FirstDate,
            Field::LastDate,
            Field::Reference,
        ] {
            let mended = match field {
                Field::Plan => plan.clone().map(|plan| plan.provider_id.clone()),
                _ => self.mend(field, form.text(field)),
            };
            match mended {
                Ok(text) => form.set(field, text),
                Err(fault) => faults.push((field, fault)),
            }
        }
        form.set(Field::Validity, VALIDITY_MINUTES.min(self.can.code_minutes.1));
        if self.can.needs_first_payment {
            let fee = plan
                .as_ref()
                .ok()
                .and_then(|plan| plan.terms.joining_fee)
                .filter(|fee| *fee > Money::ZERO);
            form = form.with_some(Field::JoiningFee, fee);
            faults.extend(
                (fee.is_none() && plan.is_ok())
                    .then_some((Field::Plan, Fault::PlanWithoutFirstPayment)),
            );
        }
        match InvitationTerms::from_form(
            &form,
            plan.clone().ok(),
            self.today,
            String::new(),
            self.can,
        ) {
            Ok(terms) if faults.is_empty() => {
                let warnings = terms.offer.warnings(
                    plan.ok().and_then(|plan| plan.terms.amount),
                    self.today,
                    self.can,
                );
                return (as_understood(form, terms), Ok(warnings));
            }
            Ok(_) => {}
            Err(problem) => {
                let unnoticed: Vec<_> = problem
                    .faults()
                    .iter()
                    .filter(|new| {
                        new.0 != Field::JoiningFee && faults.iter().all(|old| old.0 != new.0)
                    })
                    .cloned()
                    .collect();
                faults.extend(unnoticed);
            }
        }
        (form, Err(Problem::Invalid(faults)))
    }

    fn plan(&self, text: &str) -> Result<&Plan, Fault> {
        let title = fold(text);
        let mut found: Vec<&Plan> = self
            .plans
            .iter()
            .filter(|(own, plan)| *own == title || plan.provider_id == text)
            .map(|row| row.1)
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

    fn mend(&self, field: Field, text: &str) -> Result<String, Fault> {
        match field {
            Field::Name if is_garbled(text) => Err(Fault::Garbled),
            Field::Document | Field::Phone | Field::Reference if is_scientific(text) => {
                Err(Fault::Scientific)
            }
            Field::Document => with_leading_zeros(without_decimals(text)),
            Field::Phone => Ok(without_decimals(text).into()),
            Field::Variable => match fold(text).as_str() {
                "fixo" | "fixa" | "fixed" => Ok("false".into()),
                "variavel" | "variable" => Ok("true".into()),
                "" => Err(Fault::Required),
                _ => Err(Fault::Mode),
            },
            Field::Amount if self.has_decimal_points && digits_after_point(text) == Some(3) => {
                Err(Fault::AmbiguousAmount)
            }
            Field::FirstDate | Field::LastDate if text.len() == 5 && is_digits(text) => {
                Err(Fault::DateSerial)
            }
            Field::FirstDate | Field::LastDate => Ok(plain_date(text)),
            _ => Ok(text.into()),
        }
    }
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
    let letters = digest(&identity.to_string()).to_uppercase().replace(['-', '_'], "");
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

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Like `1,23E+13`, whose last digits are gone.
fn is_scientific(text: &str) -> bool {
    let upper = text.to_uppercase();
    upper.split_once("E+").is_some_and(|(head, power)| {
        is_digits(power) && is_digits(&head.replacen([',', '.'], "", 1))
    })
}

/// Accents that were lost, or UTF-8 that was read as Windows-1252 and saved again.
fn is_garbled(name: &str) -> bool {
    let mut pairs = name.chars().zip(name.chars().skip(1));
    name.contains('?')
        || pairs.any(|(first, second)| {
            first == 'Ã' && !second.is_ascii() && !('À'..='ÿ').contains(&second)
        })
}

fn without_decimals(text: &str) -> &str {
    [".0", ",0", ".00", ",00"]
        .iter()
        .find_map(|zeros| text.strip_suffix(zeros).filter(|rest| is_digits(rest)))
        .unwrap_or(text)
}

fn with_leading_zeros(text: &str) -> Result<String, Fault> {
    if !is_digits(text) || TaxId::parse(text).is_ok() {
        return Ok(text.into());
    }
    // Eleven digits are a mistyped CPF far more often than a CNPJ that lost three zeros.
    let widths: &[usize] = if text.len() == 11 { &[] } else { &[11, 14] };
    let padded = widths.iter().map(|width| format!("{text:0>width$}"));
    match &padded.filter(|whole| TaxId::parse(whole).is_ok()).collect::<Vec<String>>()[..] {
        [] => Ok(text.into()),
        [only] => Ok(only.clone()),
        _ => Err(Fault::AmbiguousDocument),
    }
}

fn digits_after_point(amount: &str) -> Option<usize> {
    amount.rsplit_once('.').map(|(_, tail)| tail).filter(|tail| is_digits(tail)).map(str::len)
}

/// Without its time of day, and with the century that Excel's short format leaves out.
fn plain_date(text: &str) -> String {
    let date = text.split([' ', 'T']).next().filter(|_| text.contains(':')).unwrap_or(text);
    match date.split('/').collect::<Vec<&str>>()[..] {
        [day, month, year] if day.len() <= 2 && year.len() == 2 => {
            format!("{day}/{month}/20{year}")
        }
        _ => date.to_owned(),
    }
}

fn has_month_first(text: &str) -> bool {
    let date = plain_date(text);
    let [first, second, year] = date.split(['/', '-', '.']).collect::<Vec<&str>>()[..] else {
        return false;
    };
    year.len() == 4
        && Day::parse(&date).is_err()
        && Day::parse(&format!("{second}/{first}/{year}")).is_ok()
}
