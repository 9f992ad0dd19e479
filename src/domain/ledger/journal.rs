//! How each review has moved what is owed, so that a month's opening balance, plus what was billed and
//! reopened, less what was paid, waived and written off, is its closing balance.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Ledger;
use crate::domain::{
    ids::{InvoiceId, LedgerId},
    invoices::Invoice,
    money::Money,
    reports::Owed,
    time::Day,
};

#[derive(Debug, Clone, Copy, Serialize)]
pub struct OwedEntry {
    pub invoice_id: InvoiceId,
    pub ledger_id: LedgerId,
    pub day: Day,
    #[serde(flatten)]
    pub moved: Owed,
}

type Entries = BTreeMap<(InvoiceId, Day), Owed>;
type Line = fn(&mut Owed) -> &mut Money;

/// All zero for an invoice that has had no review.
fn standing(invoice: &Invoice) -> Owed {
    let Invoice { paid, waived, written_off, balance, .. } = *invoice;
    Owed {
        billed: paid + waived + written_off + balance,
        reopened: Money::ZERO,
        paid,
        waived,
        written_off,
    }
}

impl Ledger {
    /// `earlier` are the invoices as they were before this review. Nothing is dated before an invoice's due day,
    /// so a balance never counts what is not yet due.
    pub(super) fn owed_entries(&self, earlier: &[Invoice], today: Day) -> Vec<OwedEntry> {
        let mut entries = Entries::new();
        let is_same = |was: &Invoice, now: &Invoice| {
            was.id == now.id && was.due.first_of_month() == now.due.first_of_month()
        };
        // One that is gone, or has moved to another month, is taken back where it stood.
        for was in earlier.iter().filter(|was| !self.invoices.iter().any(|now| is_same(was, now))) {
            let Owed { billed, paid, waived, written_off, .. } = standing(was);
            let less = |amount: Money| Money::ZERO - amount;
            let at_due = entries.entry((was.id, was.due)).or_default();
            (at_due.billed, at_due.waived, at_due.written_off) =
                (less(billed), less(waived), less(written_off));
            entries
                .entry((was.id, was.paid_on.map_or(was.due, |day| day.max(was.due))))
                .or_default()
                .paid = less(paid);
        }
        for invoice in &self.invoices {
            self.add_changes(
                &mut entries,
                earlier.iter().find(|was| is_same(was, invoice)),
                invoice,
                today,
            );
        }
        let changed = entries.into_iter().filter(|(_, moved)| *moved != Owed::default());
        changed
            .map(|((invoice_id, day), moved)| OwedEntry {
                invoice_id,
                ledger_id: self.id,
                day,
                moved,
            })
            .collect()
    }

    fn add_changes(
        &self,
        entries: &mut Entries,
        earlier: Option<&Invoice>,
        invoice: &Invoice,
        today: Day,
    ) {
        let (was, now) = (earlier.map(standing).unwrap_or_default(), standing(invoice));
        if was == now {
            return;
        }
        let mut add = |day: Day, line: Line, amount: Money| {
            let total = line(entries.entry((invoice.id, day.max(invoice.due))).or_default());
            *total = *total + amount;
        };
        let is_new = was == Owed::default();
        let payments = self.payments_for(invoice.id).filter(|(_, part)| *part > Money::ZERO);
        let paid_on = payments.clone().map(|(payment, _)| payment.day).max().unwrap_or(today);
        // A fine is billed when it is paid.
        let fine = invoice.late_fees
            - earlier.filter(|_| !is_new).map_or(Money::ZERO, |was| was.late_fees);
        add(paid_on, |owed| &mut owed.billed, fine);
        add(invoice.due, |owed| &mut owed.billed, now.billed - was.billed - fine);
        if is_new {
            payments.for_each(|(payment, part)| add(payment.day, |owed| &mut owed.paid, part));
        }
        let decided_on = if is_new { invoice.due } else { today };
        let changes: [(Line, Money, Day); 3] = [
            (
                |owed| &mut owed.paid,
                if is_new { Money::ZERO } else { now.paid - was.paid },
                paid_on,
            ),
            (|owed| &mut owed.waived, now.waived - was.waived, decided_on),
            (|owed| &mut owed.written_off, now.written_off - was.written_off, decided_on),
        ];
        for (line, amount, day) in changes {
            match amount < Money::ZERO {
                true if today > invoice.due => {
                    add(today, |owed| &mut owed.reopened, Money::ZERO - amount)
                }
                true => add(invoice.due, line, amount),
                false => add(day, line, amount),
            }
        }
    }
}
