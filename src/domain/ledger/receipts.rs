//! Turns the money that the provider reports into payments, and its refunds and disputes into returns.

use super::{Ledger, Sequences, next};
use crate::domain::{
    charges::{ChargeState, RefundState},
    ids::{AuthorizationId, InvoiceId, PaymentId},
    invoices::{Allocation, Method, Payment, Return, ReturnKind},
    money::Money,
    reasons::DISPUTED,
    subscriptions::StoredCharge,
    time::Moment,
};

/// A payment by one of the ledger's payers that has a sale of its own, and is no charge's.
#[derive(Debug, Clone, sqlx::FromRow)]
pub struct UnmatchedPayment {
    pub sale_token: String,
    /// Its payer's authorization: a live one, or else their latest.
    pub authorization_id: Option<AuthorizationId>,
    /// The merchant asked for it, so it may be another of its sales.
    pub is_requested: bool,
    pub amount: Option<Money>,
    pub paid_at: Moment,
}

impl UnmatchedPayment {
    pub fn key(&self) -> String {
        format!("unmatched:{}", self.sale_token)
    }
}

impl Ledger {
    /// Makes the payments that come from charges what the charges say, and keeps the others.
    pub(super) fn record_payments(&mut self, ids: &mut Sequences) {
        let reported: Vec<(InvoiceId, Payment)> =
            self.charges().flat_map(|(_, charge)| self.payments_of(charge)).collect();
        let (mut derived, others): (Vec<Payment>, Vec<Payment>) =
            std::mem::take(&mut self.payments)
                .into_iter()
                .partition(|payment| payment.charge_id.is_some());
        for mut payment in others {
            match payment
                .sale_token
                .as_ref()
                .map(|token| self.unmatched.iter().find(|one| one.sale_token == *token))
            {
                // It is no longer paid, or has turned out to be a charge's.
                Some(None) => continue,
                Some(Some(sale)) => payment.amount = sale.amount.unwrap_or(payment.amount),
                None => {}
            }
            self.payments.push(payment);
        }
        for (invoice_id, payment) in reported {
            let is_same = |known: &Payment| {
                known.charge_id == payment.charge_id
                    && (known.method == Method::Cash) == (payment.method == Method::Cash)
            };
            let payment = match derived.iter().position(is_same).map(|index| derived.remove(index))
            {
                Some(Payment { id, returned, returned_credit, credit, .. }) => {
                    Payment { id, returned, returned_credit, credit, ..payment }
                }
                None => Payment { id: PaymentId(next(&mut ids.payment)), ..payment },
            };
            let id = payment.id;
            self.payments.push(payment);
            if !self
                .allocations
                .iter()
                .any(|one| (one.payment_id, one.invoice_id) == (id, invoice_id))
            {
                self.allocations.push(Allocation {
                    id: next(&mut ids.allocation),
                    payment_id: id,
                    invoice_id,
                    amount: Money::ZERO,
                });
            }
        }
        self.payments.sort_by_key(|payment| (payment.day, payment.id));
        let (payments, invoices) = (&self.payments, &self.invoices);
        self.allocations.retain(|one| {
            payments.iter().any(|payment| payment.id == one.payment_id)
                && invoices.iter().any(|invoice| invoice.id == one.invoice_id)
        });
    }

    fn payments_of(&self, charge: &StoredCharge) -> Vec<(InvoiceId, Payment)> {
        let status = charge.status();
        let Some(invoice) = charge.invoice_id.and_then(|id| self.invoice(id)) else {
            return Vec::new();
        };
        let (billed, day) =
            (status.amount.unwrap_or_default(), charge.paid_on.unwrap_or(status.attempt_due));
        let payment = |method: Method, amount: Money, sale_token: Option<String>| Payment {
            id: PaymentId(0),
            ledger_id: self.id,
            method,
            day,
            amount,
            charge_id: Some(charge.charge.id),
            sale_token,
            note: None,
            handed_back: Money::ZERO,
            returned: Money::ZERO,
            returned_credit: Money::ZERO,
            credit: Money::ZERO,
        };
        let mut payments: Vec<Payment> = Vec::new();
        // Someone marked it as received at the provider. That covers whatever the panel has no record of.
        if charge.is_cash_at_provider && !invoice.is_cash_reported {
            let recorded: Money = self
                .payments_for(invoice.id)
                .filter(|(one, _)| one.charge_id.is_none())
                .map(|(one, _)| one.amount)
                .sum();
            payments.extend(
                (billed > recorded).then(|| payment(Method::Cash, billed - recorded, None)),
            );
        }
        if charge.took_money() || is_disputed(charge) {
            // Until its attempts are read again, only the day tells a payment by link from a debit.
            let is_debit =
                status.cycle.is_some() && !status.was_paid_otherwise() && day == status.attempt_due;
            let method = if is_debit { Method::Debit } else { Method::Pix };
            payments.push(payment(method, billed + charge.charge.late_fees, Some(charge.sale())));
            let others = status.payments - i64::from(charge.is_cash_at_provider) - 1;
            payments.extend((0..others).map(|_| payment(Method::Pix, billed, None)));
        }
        payments.into_iter().map(|payment| (invoice.id, payment)).collect()
    }

    /// What has gone back or is on its way, each with what staff said of it.
    pub fn returns(&self) -> Vec<Return> {
        // Refunds that failed or are held up are here at first, so that their decisions go to no other return.
        let mut all: Vec<(Return, bool)> = Vec::new();
        for payment in &self.payments {
            let Some(sale_token) = &payment.sale_token else { continue };
            let one = |key: String, kind: ReturnKind, amount: Money, at: Moment| Return {
                key,
                payment_id: payment.id,
                sale_token: sale_token.clone(),
                kind,
                amount,
                at,
                debt_stands: None,
            };
            let mut refunded = Money::ZERO;
            for refund in self.refunds.iter().filter(|refund| refund.sale_token == *sale_token) {
                let kind =
                    if refund.is_reversal { ReturnKind::Reversal } else { ReturnKind::Refund };
                let has_gone = matches!(refund.state, RefundState::Pending | RefundState::Paid);
                refunded = refunded + if has_gone { refund.amount } else { Money::ZERO };
                all.push((
                    one(format!("refund:{}", refund.provider_id), kind, refund.amount, refund.at),
                    has_gone,
                ));
            }
            if let Some((_, charge)) = payment
                .charge_id
                .and_then(|id| self.charge(id))
                .filter(|(_, charge)| is_disputed(charge))
            {
                let key = format!("dispute:{}", charge.charge.id);
                let at = charge.disputed_at.unwrap_or(charge.status().due.vaguely());
                all.push((
                    one(key, ReturnKind::Dispute, (payment.amount - refunded).max(Money::ZERO), at),
                    true,
                ));
            }
        }
        let mut decisions: Vec<_> = self.decisions.iter().collect();
        for is_exact in [true, false] {
            for (one, _) in all.iter_mut().filter(|(one, _)| one.debt_stands.is_none()) {
                let found = decisions.iter().position(|decision| match &decision.item_key {
                    Some(key) if is_exact => *key == one.key,
                    // A refund that the provider only implied gets another key once it is listed.
                    key => {
                        !is_exact
                            && (key.is_some() || one.kind == ReturnKind::Refund)
                            && (&decision.sale_token, decision.amount)
                                == (&one.sale_token, one.amount)
                    }
                });
                one.debt_stands = found.map(|index| decisions.remove(index).debt_stands);
            }
        }
        all.into_iter().filter_map(|(one, has_gone)| has_gone.then_some(one)).collect()
    }

    /// What is left of an unmatched payment after its refunds.
    pub fn kept_of(&self, sale: &UnmatchedPayment) -> Option<Money> {
        let gone = self.refunds.iter().filter(|refund| {
            refund.sale_token == sale.sale_token
                && matches!(refund.state, RefundState::Pending | RefundState::Paid)
        });
        Some(sale.amount? - gone.map(|refund| refund.amount).sum())
    }

    /// The payment that this sale became once it was known what it is for.
    pub fn payment_of_sale(&self, sale_token: &str) -> Option<&Payment> {
        self.payments.iter().find(|payment| payment.sale_token.as_deref() == Some(sale_token))
    }
}

fn is_disputed(charge: &StoredCharge) -> bool {
    charge.status().state == ChargeState::Unknown && charge.status().has_reason(DISPUTED)
}
