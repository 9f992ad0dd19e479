//! Cycles that may not be paid, or should not have been.

use super::{ADOPTION_NOTICE_DAYS, NO_RESULT_DAYS, WorkItem};
use crate::domain::{
    attention::{Cause, Concern},
    authorizations::cycles::MIN_LEAD_DAYS,
    billing::Biller,
    charges::ChargeState,
    invoices::InvoiceKind,
    ledger::{Context, Ledger},
    money::Money,
    reasons::{DISPUTED, PAYMENT_UNDONE},
    subscriptions::{Mandate, StoredCharge, Subscription},
    time::Day,
};

pub(super) fn items(
    ledger: &Ledger,
    subscription: &Subscription,
    mandate: &Mandate,
    context: &Context,
) -> Vec<WorkItem> {
    let mut items: Vec<WorkItem> = Vec::new();
    for charge in &mandate.charges {
        items.extend(not_skipped(subscription, mandate, charge, context));
        items.extend(without_result(mandate, charge, context));
        let unpaid = charge
            .invoice_id
            .and_then(|id| ledger.invoice(id))
            .filter(|one| one.is_unpaid && one.charge_id == Some(charge.charge.id));
        if let Some(invoice) = unpaid {
            let item = |name: &str, kind: (Concern, Cause)| WorkItem {
                at_stake: invoice.amount_due(),
                ..WorkItem::of_charge(name, kind, charge)
            };
            if charge.status().has_reason(PAYMENT_UNDONE) {
                items.push(WorkItem {
                    reason_code: Some(PAYMENT_UNDONE.into()),
                    ..item("undone", (Concern::Money, Cause::PaymentUndone))
                });
            } else if charge.is_stranded {
                items.push(item("stranded", (Concern::Stranded, Cause::Stranded)));
            }
        }
    }
    items.extend(uncharged(ledger, subscription, mandate, context.now.day()));
    items
}

/// A debit of a cycle that was not to be debited, which was made or can no longer be stopped.
fn not_skipped(
    subscription: &Subscription,
    mandate: &Mandate,
    charge: &StoredCharge,
    context: &Context,
) -> Option<WorkItem> {
    let status = charge.status();
    let was_cancelled_in_time =
        mandate.cancellation_sent_at.is_some_and(|at| at < status.cut_off());
    let is_taken = charge.took_money() && !status.was_paid_otherwise();
    let is_unstoppable = status.state.is_upcoming()
        && context.now >= status.cut_off()
        && (mandate.is_open() || mandate.is_withdrawn || mandate.authorization.biller.is_some());
    let left = status.amount.map(|amount| amount - charge.charge.refunded);
    let is_unwanted = subscription.is_unbilled(status.cycle?)
        || was_cancelled_in_time && subscription.successor(mandate).is_none();
    (is_unwanted && (is_taken || is_unstoppable) && left.is_none_or(|left| left > Money::ZERO))
        .then(|| WorkItem {
            at_stake: left,
            ..WorkItem::of_charge("not-skipped", (Concern::Refund, Cause::NotSkipped), charge)
        })
}

/// The provider has not said what became of a debit, or has said something that the panel cannot read.
fn without_result(mandate: &Mandate, charge: &StoredCharge, context: &Context) -> Option<WorkItem> {
    let (status, today) = (charge.status(), context.now.day());
    let is_with_the_panel = status.state == ChargeState::Pending
        && status.failures == 0
        && mandate.authorization.is_billed_by_panel();
    match status.state {
        ChargeState::Unknown
            if !status.has_reason(DISPUTED) && status.due >= context.work_since =>
        {
            Some(WorkItem {
                key: format!(
                    "state:{}:{}",
                    charge.charge.id,
                    status.raw_state.as_deref().unwrap_or_default()
                ),
                reason_code: status.reason_code.clone().or(status.raw_state.clone()),
                ..WorkItem::of_charge("state", (Concern::Unknown, Cause::UnknownState), charge)
            })
        }
        _ if !status.state.is_upcoming() || charge.is_stranded => None,
        // Created, and still not with the payer's bank.
        _ if is_with_the_panel => (status.due <= today.plus_days(1)).then(|| {
            WorkItem::of_charge("undebited", (Concern::Unregistered, Cause::Unregistered), charge)
        }),
        _ => (status.due >= context.work_since
            && status.attempt_due <= today.plus_days(-NO_RESULT_DAYS))
        .then(|| WorkItem::of_charge("no-result", (Concern::Unknown, Cause::NoResult), charge)),
    }
}

/// Cycles that nobody has charged: from when that is known, until their invoice is settled.
fn uncharged(
    ledger: &Ledger,
    subscription: &Subscription,
    mandate: &Mandate,
    today: Day,
) -> Vec<WorkItem> {
    let invoices =
        ledger.invoices_of(subscription.id).filter(|invoice| invoice.kind == InvoiceKind::Cycle);
    let has_invoice = |cycle: Day| invoices.clone().any(|invoice| invoice.cycle == Some(cycle));
    let held = |cycle: Day| mandate.held_cycles.iter().find(|held| held.cycle == cycle);
    let (name, cause) = match mandate.authorization.biller {
        Some(Biller::Panel) => ("missed", Cause::Missed),
        Some(Biller::Other) => ("unadopted", Cause::Unadopted),
        Some(Biller::Provider) | None => ("unregistered", Cause::Unregistered),
    };
    let key = |name: &str, cycle: Day| format!("{name}:{}:{}", mandate.id(), cycle.iso());
    let mut items: Vec<WorkItem> = Vec::new();
    for invoice in invoices.clone().filter(|one| {
        one.authorization_id == Some(mandate.id())
            && one.charge_id.is_none()
            && !one.is_by_pix
            && one.is_outstanding()
    }) {
        let Some(cycle) = invoice.cycle.filter(|cycle| *cycle <= today.plus_days(MIN_LEAD_DAYS))
        else {
            continue;
        };
        // One item sums up all that a stop of billing has left.
        if held(cycle).is_some_and(|held| held.was_stopped) {
            continue;
        }
        let problem = held(cycle).and_then(|held| held.problem.clone());
        items.push(WorkItem {
            problem,
            ..WorkItem::of_invoice(key(name, cycle), (Concern::Unregistered, cause), invoice)
        });
    }
    let is_uncharged = |cycle: Day| {
        mandate.charge_of(cycle).is_none()
            && !subscription.is_unbilled(cycle)
            && !has_invoice(cycle)
    };
    for held in mandate.held_cycles.iter().filter(|held| {
        is_uncharged(held.cycle) && !held.was_stopped && !mandate.was_cancelled_before(held.cycle)
    }) {
        let (name, kind) = if held.is_missed {
            ("missed", (Concern::Unregistered, Cause::Missed))
        } else {
            ("bill", (Concern::Job, Cause::BillStuck))
        };
        let item = WorkItem::of_mandate(key(name, held.cycle), kind, Some(held.cycle), mandate);
        items.extend((held.is_missed || mandate.is_live()).then(|| WorkItem {
            at_stake: held.amount.or(item.at_stake),
            problem: held.problem.clone(),
            ..item
        }));
    }
    let notice_days = match cause {
        Cause::Unadopted => ADOPTION_NOTICE_DAYS,
        Cause::Unregistered => MIN_LEAD_DAYS,
        _ => return items,
    };
    let (last_billed, forecast) =
        (invoices.filter_map(|invoice| invoice.cycle).max(), subscription.forecast(mandate, today));
    let starts = mandate.calendar().into_iter().flat_map(|calendar| {
        calendar.starts_from(last_billed.and_then(|last| calendar.cycle_of(last)).unwrap_or(0))
    });
    let mut near = starts
        .take_while(|start| *start <= today.plus_days(notice_days) && forecast.is_its_own(*start));
    if let Some(cycle) = near
        .find(|start| Some(*start) > last_billed && !subscription.is_unbilled(*start))
        .filter(|_| mandate.is_live())
    {
        // The provider may have moved the due date a few days, to a business day.
        let is_postponed = mandate.authorization.next_date.is_some_and(|next| {
            next > today.plus_days(MIN_LEAD_DAYS) && next <= cycle.plus_days(5)
        });
        items.extend((!is_postponed).then(|| {
            WorkItem::of_mandate(
                key(name, cycle),
                (Concern::Unregistered, cause),
                Some(cycle),
                mandate,
            )
        }));
    }
    items
}
