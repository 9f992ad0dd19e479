//! Money that came or went, and that someone must look at.

use super::{OTHER_SALE_DOUBT, WorkItem};
use crate::domain::{
    attention::{Cause, Concern},
    charges::{ChargeState, Refund, RefundState},
    invoices::{Invoice, Method, Payment, Return, ReturnKind, Waiver},
    ledger::{Context, Ledger, UnmatchedPayment},
    money::Money,
    reasons::DISPUTED,
    subscriptions::{Mandate, StoredCharge},
};

pub(super) fn items(ledger: &Ledger, returns: &[Return], context: &Context) -> Vec<WorkItem> {
    let mut items: Vec<WorkItem> = Vec::new();
    items.extend(ledger.unmatched.iter().filter_map(|sale| unmatched(ledger, sale, context)));
    items.extend(ledger.payments.iter().filter_map(|payment| credit(ledger, payment)));
    items.extend(returns.iter().filter_map(|one| returned(ledger, one, context)));
    items.extend(
        ledger.refunds.iter().filter_map(|refund| unfinished_refund(ledger, refund, context)),
    );
    for (mandate, charge) in ledger.charges() {
        items.extend(wrong_price(ledger, mandate, charge));
        items.extend(lost_split(charge, context));
        items.extend(second_debit(ledger, mandate, charge, context));
    }
    items
}

fn unmatched(ledger: &Ledger, sale: &UnmatchedPayment, context: &Context) -> Option<WorkItem> {
    let payment = ledger.payment_of_sale(&sale.sale_token);
    let stands = match payment {
        // Once staff have said what it was for, it is listed among the closed items, where that can be undone.
        Some(_) => ledger.closed.contains(&sale.key()),
        None => {
            ledger.may_be_for_an_invoice(sale)
                && (!sale.is_requested || context.now.since(sale.paid_at) <= OTHER_SALE_DOUBT)
        }
    };
    let invoice = payment
        .and_then(|payment| ledger.first_invoice_of(payment))
        .or(ledger.likeliest_invoice(sale));
    (stands && sale.paid_at.day() >= context.work_since).then(|| WorkItem {
        at_stake: ledger.kept_of(sale),
        authorization_id: sale.authorization_id,
        charge_id: invoice.map(Invoice::number),
        ..WorkItem::new(sale.key(), Concern::Money, Cause::Unmatched, Some(sale.paid_at.day()))
    })
}

impl Ledger {
    pub fn first_invoice_of(&self, payment: &Payment) -> Option<&Invoice> {
        self.invoice(
            self.allocations
                .iter()
                .find(|allocation| allocation.payment_id == payment.id)?
                .invoice_id,
        )
    }

    /// Whether it came for an invoice that another payment had already paid, in whole or in part.
    fn is_second_payment(&self, payment: &Payment) -> bool {
        let mut others = self
            .first_invoice_of(payment)
            .into_iter()
            .flat_map(|invoice| self.payments_for(invoice.id));
        let was_paid_before =
            others.any(|(other, part)| other.id != payment.id && part > Money::ZERO);
        was_paid_before
            && (payment.charge_id.is_some()
                || payment.method != Method::Cash && payment.credit == payment.amount)
    }

    /// Staff closed the item for its excess, which says that this was a fine or interest. A second
    /// payment stays the payer's, whatever becomes of its item.
    pub fn is_excess_kept(&self, payment: &Payment) -> bool {
        self.closed.contains(&self.credit_key(payment)) && !self.is_second_payment(payment)
    }

    /// Of the item for what is left over from a payment.
    pub fn credit_key(&self, payment: &Payment) -> String {
        match (payment.charge_id, &payment.sale_token) {
            (Some(charge), _) => format!("twice:{charge}"),
            (None, Some(sale_token)) => format!("overpaid:{sale_token}"),
            (None, None) => format!("credit:{}", payment.id),
        }
    }
}

fn credit(ledger: &Ledger, payment: &Payment) -> Option<WorkItem> {
    let invoice = ledger.first_invoice_of(payment).filter(|_| payment.credit > Money::ZERO)?;
    let is_second = ledger.is_second_payment(payment);
    let kind = if is_second {
        (Concern::Price, Cause::PaidTwice)
    } else {
        (Concern::Money, Cause::Overpaid)
    };
    let item = WorkItem::of_invoice(ledger.credit_key(payment), kind, invoice);
    let charge = payment.charge_id.and_then(|id| ledger.charge(id));
    Some(WorkItem {
        at_stake: Some(payment.credit),
        day: if is_second { item.day } else { Some(payment.day) },
        authorization_id: charge.map(|(mandate, _)| mandate.id()).or(item.authorization_id),
        charge_id: payment.charge_id.or(item.charge_id),
        ..item
    })
}

/// A cycle that one authorization has charged, and that another can no longer be stopped from debiting.
fn second_debit(
    ledger: &Ledger,
    mandate: &Mandate,
    charge: &StoredCharge,
    context: &Context,
) -> Option<WorkItem> {
    let is_taken =
        |one: &StoredCharge| one.took_money() || one.status().survives_cancellation(context.now);
    let is_other = |(other, its): &(&Mandate, &StoredCharge)| {
        other.id() > mandate.id() && its.invoice_id == charge.invoice_id
    };
    let (_, other) = ledger
        .charges()
        .filter(is_other)
        .find(|(_, its)| is_taken(its))
        .filter(|_| is_taken(charge))?;
    // Once both are paid, the credit has the item.
    (!charge.took_money() || !other.took_money())
        .then(|| WorkItem::of_charge("twice", (Concern::Price, Cause::PaidTwice), charge))
}

/// A return that staff did not ask for. Closing its item says whether the debt stands.
fn returned(ledger: &Ledger, one: &Return, context: &Context) -> Option<WorkItem> {
    let payment = ledger.payment(one.payment_id)?;
    let paid = ledger.allocations.iter().filter(|allocation| allocation.payment_id == payment.id);
    let leaves_one_short = paid
        .filter_map(|allocation| ledger.invoice(allocation.invoice_id))
        .any(|invoice| invoice.waiver == Some(Waiver::Undecided));
    let was_answered =
        ledger.decisions.iter().any(|decision| decision.item_key.as_ref() == Some(&one.key));
    let cause = match one.kind {
        ReturnKind::Dispute => Cause::Disputed,
        _ if one.at.day() < context.work_since => return None,
        ReturnKind::Reversal => Cause::Reversed,
        ReturnKind::Refund if was_answered || one.debt_stands.is_none() && leaves_one_short => {
            Cause::RefundedElsewhere
        }
        ReturnKind::Refund => return None,
    };
    let item = WorkItem::of_invoice(
        one.key.clone(),
        (Concern::Money, cause),
        ledger.first_invoice_of(payment)?,
    );
    Some(WorkItem {
        day: Some(one.at.day()),
        at_stake: Some(one.amount),
        reason_code: (cause == Cause::Disputed).then(|| DISPUTED.into()),
        charge_id: payment.charge_id.or(item.charge_id),
        ..item
    })
}

fn unfinished_refund(ledger: &Ledger, refund: &Refund, context: &Context) -> Option<WorkItem> {
    let later = ledger.refunds.iter().filter(|one| {
        one.sale_token == refund.sale_token
            && one.at >= refund.at
            && one.state != RefundState::Failed
    });
    let (cause, suffix) = match refund.state {
        _ if refund.at.day() < context.work_since => return None,
        RefundState::AwaitingApproval => (Cause::RefundHeld, ":held"),
        RefundState::Unknown => (Cause::RefundUnknown, ":held"),
        // It goes once as much has been refunded after it.
        RefundState::Failed
            if !refund.is_reversal && refund.amount > later.map(|one| one.amount).sum() =>
        {
            (Cause::RefundFailed, ":failed")
        }
        _ => return None,
    };
    let (_, charge) = ledger
        .charges()
        .find(|(_, charge)| charge.status().sale_token.as_ref() == Some(&refund.sale_token))?;
    Some(WorkItem {
        key: format!("refund:{}{suffix}", refund.provider_id),
        day: Some(refund.at.day()),
        at_stake: Some(refund.amount),
        ..WorkItem::of_charge("refund", (Concern::Money, cause), charge)
    })
}

/// It goes once the excess has been refunded.
fn wrong_price(ledger: &Ledger, mandate: &Mandate, charge: &StoredCharge) -> Option<WorkItem> {
    // Its invoice has the discounted price, so once it is paid the excess is credit, which has an item.
    if charge.took_money()
        && ledger.subscription(mandate.subscription_id)?.price_missed_by(charge).is_some()
    {
        return None;
    }
    let excess = charge.status().amount? - charge.charge.expected?;
    let is_mended = excess > Money::ZERO && excess <= charge.charge.refunded;
    (!is_mended && !matches!(charge.status().state, ChargeState::Failed | ChargeState::Cancelled))
        .then(|| WorkItem {
            at_stake: Some(excess.max(Money::ZERO - excess)),
            ..WorkItem::of_charge("price", (Concern::Price, Cause::PriceDiffers), charge)
        })
}

fn lost_split(charge: &StoredCharge, context: &Context) -> Option<WorkItem> {
    let (status, fault) = (charge.status(), charge.charge.split_fault.clone()?);
    let has_money = status.state != ChargeState::Cancelled
        && status.amount.is_none_or(|amount| amount > charge.charge.refunded);
    (has_money && status.due >= context.work_since).then(|| WorkItem {
        at_stake: charge.split_amount,
        reason_code: Some(fault),
        ..WorkItem::of_charge("split", (Concern::Money, Cause::SplitLost), charge)
    })
}
