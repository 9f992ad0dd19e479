//! What a payer paid in one year, for their income tax, and whether that year is settled.

use std::collections::{BTreeMap, BTreeSet};

use super::Ledger;
use crate::domain::{
    invoices::{Invoice, InvoiceKind, Waiver},
    money::Money,
    time::Day,
};

pub struct YearlyStatement {
    pub year: i16,
    /// By beneficiary.
    pub parts: BTreeMap<Option<String>, Part>,
    pub made_on: Day,
    /// Its reader sees one subscription, and the payer may have others.
    pub is_partial: bool,
}

#[derive(Default)]
pub struct Part {
    /// By the day of payment, less what has gone back.
    pub lines: Vec<Line>,
    /// The due day and the amount of whatever fell due in the year and is not settled.
    pub unsettled: Vec<(Day, Money)>,
}

pub struct Line {
    pub day: Day,
    pub description: Option<String>,
    pub is_joining_fee: bool,
    pub due: Day,
    pub amount: Money,
}

impl Part {
    pub fn paid(&self) -> Money {
        self.lines.iter().map(|line| line.amount).sum()
    }
}

/// What a part's verdict speaks of, so that one settled part is not read as the whole year.
pub enum Scope<'a> {
    Everything,
    Beneficiary(&'a str),
    /// The invoices with no beneficiary, beside some that have one.
    Others,
    Subscription,
}

impl YearlyStatement {
    pub fn scope_of<'a>(&self, beneficiary: Option<&'a str>) -> Scope<'a> {
        match beneficiary {
            Some(name) => Scope::Beneficiary(name),
            None if self.parts.len() > 1 => Scope::Others,
            None if self.is_partial => Scope::Subscription,
            None => Scope::Everything,
        }
    }

    pub fn paid(&self) -> Money {
        self.parts.values().map(Part::paid).sum()
    }

    /// Until it is, more may yet fall due in it.
    pub fn is_over(&self) -> bool {
        self.made_on.date().year() > self.year
    }
}

impl Ledger {
    /// Newest first.
    pub fn years_paid<'a>(&self, invoices: impl Iterator<Item = &'a Invoice>) -> Vec<i16> {
        let payments = invoices
            .filter(|invoice| !invoice.is_token())
            .flat_map(|invoice| self.payments_for(invoice.id));
        let years: BTreeSet<i16> = payments
            .filter(|(_, part)| *part > Money::ZERO)
            .map(|(payment, _)| payment.day.date().year())
            .collect();
        years.into_iter().rev().collect()
    }

    /// Payments count in the year in which they were made, and debts in the one in which they fell due. Credit
    /// has paid for nothing yet, so it is left out.
    pub fn yearly_statement(
        &self,
        year: i16,
        is_shown: impl Fn(&Invoice) -> bool,
        today: Day,
    ) -> YearlyStatement {
        let mut parts: BTreeMap<Option<String>, Part> = BTreeMap::new();
        for invoice in self.invoices.iter().filter(|invoice| is_shown(invoice)) {
            let plan_title = invoice
                .authorization_id
                .and_then(|id| self.mandate(id)?.1.authorization.plan_title.clone());
            let paid = self
                .payments_for(invoice.id)
                .filter(|(payment, part)| payment.day.date().year() == year && *part > Money::ZERO);
            for (payment, amount) in paid {
                parts.entry(self.beneficiary_of(invoice)).or_default().lines.push(Line {
                    day: payment.day,
                    description: invoice.description.clone().or(plan_title.clone()),
                    is_joining_fee: invoice.kind == InvoiceKind::JoiningFee,
                    due: invoice.due,
                    amount,
                });
            }
            // A loss was never paid, and nobody has yet said that money which went back is not owed.
            let in_question = if invoice.waiver == Some(Waiver::Undecided) {
                invoice.waived
            } else {
                Money::ZERO
            };
            let unsettled = invoice.balance + invoice.written_off + in_question;
            if invoice.due.date().year() == year
                && invoice.due <= today
                && (unsettled > Money::ZERO || invoice.is_outstanding())
            {
                parts
                    .entry(self.beneficiary_of(invoice))
                    .or_default()
                    .unsettled
                    .push((invoice.due, unsettled));
            }
        }
        parts.values_mut().for_each(|part| part.lines.sort_by_key(|line| (line.day, line.due)));
        YearlyStatement { year, parts, made_on: today, is_partial: false }
    }
}
