//! What must be true of any stored ledger. `cadencia doctor` holds each against this.

use std::collections::BTreeSet;

use super::Ledger;
use crate::domain::{
    ids::AuthorizationId,
    invoices::{Invoice, InvoiceState},
    money::Money,
};

impl Ledger {
    /// The numbers of the invoices, and of the charges with none, that break a rule. Only a fault of the
    /// panel's, or an edit of its database, leaves any.
    pub fn inconsistencies(&self) -> BTreeSet<i64> {
        let mut numbers: BTreeSet<i64> = BTreeSet::new();
        let has_no_invoice = self
            .charges()
            .filter(|(_, charge)| charge.invoice_id.and_then(|id| self.invoice(id)).is_none());
        numbers.extend(has_no_invoice.map(|(_, charge)| charge.charge.id.0));
        numbers.extend(
            self.invoices
                .iter()
                .filter(|one| self.overlaps_another(one) || !self.adds_up(one))
                .map(|one| one.id.0),
        );
        for payment in &self.payments {
            let own =
                self.allocations.iter().filter(|allocation| allocation.payment_id == payment.id);
            let allocated: Money = own.clone().map(|allocation| allocation.amount).sum();
            if payment.amount != allocated + payment.credit + payment.returned
                || payment.credit < Money::ZERO
            {
                numbers.extend(own.map(|allocation| allocation.invoice_id.0));
            }
        }
        numbers
    }

    /// The invoices that two authorizations have debited, with neither debit returned or put to other use.
    pub fn debited_twice(&self) -> impl Iterator<Item = &Invoice> {
        self.invoices.iter().filter(|invoice| {
            let kept = self
                .payments_for(invoice.id)
                .filter(|(payment, part)| *part + payment.credit > Money::ZERO);
            let charges = kept
                .filter_map(|(payment, _)| self.charge(payment.charge_id?))
                .filter(|(_, charge)| charge.invoice_id == Some(invoice.id));
            charges.map(|(mandate, _)| mandate.id()).collect::<BTreeSet<AuthorizationId>>().len()
                > 1
        })
    }

    fn overlaps_another(&self, invoice: &Invoice) -> bool {
        let counts = |one: &Invoice| one.cycle.is_some() && one.state != InvoiceState::Waived;
        counts(invoice)
            && self.invoices.iter().any(|other| {
                counts(other)
                    && other.id != invoice.id
                    && other.subscription_id == invoice.subscription_id
                    && other.cycle >= invoice.cycle
                    && other.cycle <= invoice.cycle_end
            })
    }

    fn adds_up(&self, invoice: &Invoice) -> bool {
        let allocated: Money = self.payments_for(invoice.id).map(|(_, part)| part).sum();
        let parts = [invoice.paid, invoice.waived, invoice.written_off, invoice.balance];
        allocated == invoice.paid
            && parts.iter().all(|part| *part >= Money::ZERO)
            && invoice.total().is_none_or(|total| total == parts.into_iter().sum())
    }
}
