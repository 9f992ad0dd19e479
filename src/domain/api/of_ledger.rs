//! Payers, authorizations and charges, read off a ledger.

use super::{Amount, Authorization, Charge, Date, Payer};
use crate::domain::{
    charges::Retry,
    invoices::{Invoice, InvoiceKind},
    ledger::{Ledger, overdue, owed, paid_until},
    payers,
    subscriptions::{Mandate, StoredCharge, Subscription},
    time::{Day, Moment},
};

impl Payer {
    pub fn of(payer: payers::Payer, ledger: &Ledger, now: Moment) -> Self {
        Self {
            id: payer.id.to_string(),
            name: payer.name,
            document: payer.document,
            email: payer.contact.email,
            phone: payer.contact.phone.map(|phone| phone.as_str().to_owned()),
            state: ledger.payer_state(now.day()),
            paid_until: paid_until(ledger.invoices.iter()).map(Date),
            owed: Amount(owed(ledger.invoices.iter())),
            overdue_since: ledger.overdue().next().map(|invoice| Date(invoice.due)),
            next_debit: ledger.next_debit(now).map(|next| Date(next.day)),
        }
    }
}

impl Authorization {
    pub fn of(
        ledger: &Ledger,
        subscription: &Subscription,
        mandate: &Mandate,
        now: Moment,
    ) -> Self {
        let (authorization, terms, today) =
            (&mandate.authorization, mandate.terms().clone(), now.day());
        let earlier = subscription.mandates.iter().take_while(|other| other.id() != mandate.id());
        let is_up_to_it = |invoice: &&Invoice| {
            earlier
                .clone()
                .chain([mandate])
                .any(|other| Some(other.id()) == invoice.authorization_id)
        };
        let invoices = ledger.invoices_of(subscription.id).filter(is_up_to_it);
        let cycles = invoices.clone().filter(|invoice| invoice.kind == InvoiceKind::Cycle);
        let one_off = subscription
            .forecast(mandate, today)
            .pending_one_offs()
            .into_iter()
            .rfind(|one_off| one_off.is_confirmed);
        let (pauses, is_paused) = (authorization.pauses, authorization.is_paused(today));
        let id_rec = |other: &Mandate| other.authorization.id_rec.clone();
        Self {
            id: id_rec(mandate),
            state: authorization.state,
            invitation: authorization.invitation_id.map(|id| id.to_string()),
            subscription: Some(subscription.id.to_string()),
            plan: terms.plan_provider_id,
            payer: authorization.payer_id.map(|id| id.to_string()),
            name: terms.payer_name,
            document: terms.payer_document,
            reference: subscription.reference().map(str::to_owned),
            mode: authorization.mode,
            frequency: terms.frequency,
            amount: terms.amount.map(Amount),
            first_date: terms.first_date.map(Date),
            last_date: terms.last_date.map(Date),
            paid_until: paid_until(invoices).map(Date),
            owed: Amount(owed(cycles.clone())),
            overdue_since: overdue(cycles).next().map(|invoice| Date(invoice.due)),
            next_debit: subscription.next_debit_of(mandate, now).map(|(day, _)| Date(day)),
            one_off_amount: one_off.map(|one_off| Amount(one_off.amount)),
            one_off_cycle: one_off.map(|one_off| Date(one_off.cycle)),
            paused_since: pauses.paused_since.filter(|_| is_paused).map(Date),
            paused_until: pauses.paused_until.filter(|_| is_paused).map(Date),
            cancels_on: pauses.leaves_on.filter(|_| !authorization.state.has_ended()).map(Date),
            replaces: subscription.predecessor(mandate).and_then(id_rec),
            replaced_by: subscription.successor(mandate).and_then(id_rec),
            reason_code: authorization.reason_code.clone(),
            created_at: terms.created_at.map(Into::into),
        }
    }
}

impl Charge {
    pub fn of(ledger: &Ledger, mandate: &Mandate, stored: &StoredCharge, today: Day) -> Self {
        let (charge, status, authorization) =
            (&stored.charge, stored.status(), &mandate.authorization);
        Self {
            id: charge.id.to_string(),
            state: status.state,
            authorization: authorization.id_rec.clone(),
            invoice: stored.invoice_id.map(|id| id.to_string()),
            plan: mandate.terms().plan_provider_id.clone(),
            payer: authorization.payer_id.map(|id| id.to_string()),
            document: mandate.terms().payer_document.clone(),
            reference: ledger
                .subscription(mandate.subscription_id)
                .and_then(Subscription::reference)
                .map(str::to_owned),
            cycle: status.cycle.map(Date),
            cycle_end: status.cycle.and_then(|cycle| mandate.cycle_end(cycle)).map(Date),
            due: Date(status.due),
            attempt_date: Date(status.attempt_due),
            amount: status.amount.map(Amount),
            paid_on: stored.paid_on.map(Date),
            late_fees: Amount(charge.late_fees),
            refunded: Amount(charge.refunded - charge.refunding),
            refunding: Amount(charge.refunding + charge.held_refunds),
            overdue: ledger.is_overdue(stored),
            retry_until: match status.retry(authorization, today) {
                Retry::Coming { until } | Retry::Possible { until } => Some(Date(until)),
                Retry::None => None,
            },
            reason_code: status.reason_code.clone(),
        }
    }
}
