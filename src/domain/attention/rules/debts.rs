//! One item for all that a payer has left unpaid, and that only a person can now collect.

use super::WorkItem;
use crate::domain::{
    attention::{Cause, Concern},
    charges::{ChargeState, Retry},
    ids::InvoiceId,
    invoices::{Invoice, InvoiceKind, InvoiceState},
    ledger::{Context, Ledger},
    reasons::{Group, PAYMENT_UNDONE},
};

pub(super) fn items(ledger: &mut Ledger, context: &Context) -> Vec<WorkItem> {
    let debts: Vec<&Invoice> = ledger.summed_debts().collect();
    let (mut open, mut closed): (Vec<WorkItem>, Vec<WorkItem>) = Default::default();
    for invoice in &debts {
        let Some(item) = uncollected(ledger, invoice, context) else { continue };
        let is_closed = ledger.closed.contains(&item.key);
        match invoice.is_on_worklist || !is_closed && invoice.due >= context.work_since {
            true => open.push(WorkItem { stays_open: is_closed, ..item }),
            false => closed.extend(is_closed.then_some(item)),
        }
    }
    // It is named after the latest failure, and counts the debts that are still being retried too.
    let at_stake =
        debts.iter().filter_map(|invoice| invoice.amount_due()).reduce(|sum, amount| sum + amount);
    let item = open.pop().map(|latest| WorkItem { at_stake, ..latest });
    let counted: Vec<InvoiceId> =
        debts.iter().filter(|_| item.is_some()).map(|invoice| invoice.id).collect();
    for invoice in &mut ledger.invoices {
        invoice.is_on_worklist =
            invoice.is_unpaid && (invoice.is_on_worklist || counted.contains(&invoice.id));
    }
    closed.into_iter().chain(item).collect()
}

impl Ledger {
    /// The unpaid invoices that the payer's item sums up, oldest first. The others have an item each.
    pub fn summed_debts(&self) -> impl DoubleEndedIterator<Item = &Invoice> {
        self.invoices.iter().filter(|invoice| {
            let is_summed = match invoice.charge_id.and_then(|id| self.charge(id)) {
                _ if invoice.is_by_pix => invoice.state == InvoiceState::Overdue,
                Some((_, charge)) => {
                    !charge.is_stranded && !charge.status().has_reason(PAYMENT_UNDONE)
                }
                None => {
                    invoice.kind == InvoiceKind::OneOff && invoice.state == InvoiceState::Overdue
                }
            };
            invoice.is_unpaid && is_summed
        })
    }

    /// The key under which one of those is closed.
    pub fn debt_key(&self, invoice: &Invoice) -> String {
        match invoice
            .charge_id
            .and_then(|id| self.charge(id))
            .map(|(_, charge)| (charge.status().state, charge.charge.id))
        {
            Some((ChargeState::Failed | ChargeState::Pending | ChargeState::Scheduled, id)) => {
                format!("failed:{id}")
            }
            Some((ChargeState::Cancelled, id)) => format!("withdrawn:{id}"),
            _ => format!("overdue:{}", invoice.id),
        }
    }
}

/// `None` while the bank may still take the money.
fn uncollected(ledger: &Ledger, invoice: &Invoice, context: &Context) -> Option<WorkItem> {
    let item =
        |kind: (Concern, Cause)| WorkItem::of_invoice(ledger.debt_key(invoice), kind, invoice);
    let Some((mandate, charge)) =
        invoice.charge_id.filter(|_| !invoice.is_by_pix).and_then(|id| ledger.charge(id))
    else {
        return Some(item((Concern::Failed, Cause::Overdue)));
    };
    let status = charge.status();
    match status.state {
        ChargeState::Pending | ChargeState::Scheduled => None,
        ChargeState::Paid | ChargeState::Unknown => Some(item((Concern::Failed, Cause::Overdue))),
        ChargeState::Cancelled => Some(item((
            Concern::Failed,
            if mandate.is_live() { Cause::Withdrawn } else { Cause::Overdue },
        ))),
        ChargeState::Failed => {
            let will_be_retried = match mandate.authorization.is_billed_by_panel() {
                true => mandate.expected_retry(charge, context.now.day()).is_some(),
                false => status.retry(&mandate.authorization, context.now.day()) != Retry::None,
            };
            let is_above_ceiling =
                status.reason_code.as_deref().is_some_and(|code| Group::AboveCeiling.has(code));
            let kind = if is_above_ceiling {
                (Concern::Ceiling, Cause::Ceiling)
            } else {
                (Concern::Failed, Cause::Failed)
            };
            (!will_be_retried && !status.is_being_debited(context.now)).then(|| WorkItem {
                reason_code: status.reason_code.clone(),
                problem: charge.retry_problem.clone().filter(|_| !is_above_ceiling),
                ..item(kind)
            })
        }
    }
}
