//! The invoices of a subscription that is collected by Pix, or was.

use std::collections::BTreeSet;

use super::{
    Invoice, InvoiceKind, Waiver,
    issuing::{Billed, is_token},
};
use crate::domain::{
    subscriptions::{Mandate, StoredCharge, Subscription},
    time::Day,
};

/// `issued` are the subscription's invoices so far. Each keeps the amount that it was made with.
pub(super) fn billed<'a>(
    subscription: &'a Subscription,
    issued: &[&Invoice],
    today: Day,
) -> Vec<Billed<'a>> {
    let Some(terms) = subscription
        .pix
        .terms_id
        .map(|id| subscription.mandate(id).unwrap_or(subscription.latest()))
    else {
        return Vec::new();
    };
    let own: Vec<&Invoice> =
        issued.iter().copied().filter(|one| one.is_by_pix && one.charge_id.is_none()).collect();
    let due: BTreeSet<Day> = subscription.pix_cycles_to_invoice(today).collect();
    let starts: BTreeSet<Day> =
        own.iter().filter_map(|invoice| invoice.cycle).chain(due.iter().copied()).collect();
    let cycle = |start: Day| {
        let known = own.iter().find(|invoice| invoice.cycle == Some(start));
        let was_cancelled = known.is_some_and(|invoice| invoice.waiver == Some(Waiver::Cancelled));
        let is_current = subscription.pix_cycles().find(|other| *other >= start) == Some(start);
        let is_stopped = subscription.pix.stopped_on.is_some_and(|last| start > last);
        // A cycle that was cancelled, and is collected after all, takes the terms of now.
        let known = known.filter(|_| !(was_cancelled && is_current));
        let mandate = known
            .and_then(|invoice| subscription.mandate(invoice.authorization_id?))
            .unwrap_or(terms);
        let waiver = match () {
            () if mandate.authorization.pauses.is_after_leaving(start) => Some(Waiver::Cancelled),
            () if !is_current && (was_cancelled || is_stopped) => Some(Waiver::Cancelled),
            () if subscription.skips(start) => Some(Waiver::Paused),
            () => subscription.is_free(start).then_some(Waiver::Free),
        };
        let amount =
            known.map_or_else(|| subscription.pix_price(terms, start), |invoice| invoice.amount);
        Billed { cycle: Some(start), amount, waiver, ..payable(mandate, start) }
    };
    starts.into_iter().map(cycle).chain(joining_fee(subscription, terms, &own)).collect()
}

fn payable(mandate: &Mandate, due: Day) -> Billed<'_> {
    Billed {
        mandate,
        cycle: None,
        due,
        amount: None,
        charges: Vec::new(),
        charge: None,
        waiver: None,
        has_failed: true,
        is_by_pix: true,
    }
}

/// What the payer would have paid on authorizing falls due with the first cycle.
fn joining_fee<'a>(
    subscription: &'a Subscription,
    terms: &'a Mandate,
    own: &[&Invoice],
) -> Option<Billed<'a>> {
    let known = own.iter().find(|invoice| invoice.kind == InvoiceKind::JoiningFee);
    let has_joined = subscription
        .mandates
        .iter()
        .any(|one| one.was_approved || one.charges.iter().any(StoredCharge::took_money));
    let (due, amount) = match known {
        Some(invoice) => (invoice.due, invoice.amount),
        None if has_joined || is_token(terms.joining_fee) => return None,
        None => (subscription.pix_cycles().next()?, terms.joining_fee),
    };
    let was_cancelled = known.is_some_and(|invoice| invoice.waiver == Some(Waiver::Cancelled));
    let is_stopped = subscription.pix.stopped_on.is_some_and(|last| due > last);
    let mandate =
        known.and_then(|invoice| subscription.mandate(invoice.authorization_id?)).unwrap_or(terms);
    // An approval that is seen late brings the first payment that this stood in for.
    let was_paid_on_approval =
        mandate.charges.iter().any(|one| one.status().cycle.is_none() && one.took_money());
    Some(Billed {
        amount,
        waiver: (was_cancelled || is_stopped || was_paid_on_approval).then_some(Waiver::Cancelled),
        ..payable(mandate, due)
    })
}
