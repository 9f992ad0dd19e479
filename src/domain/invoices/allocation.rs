//! Shares payments out among the invoices that they are for, and says where each invoice then stands.

use std::collections::BTreeMap;

use super::{Allocation, Invoice, InvoiceState, Method, Payment, Return, Waiver};
use crate::domain::{
    ids::{InvoiceId, PaymentId},
    money::Money,
    time::Day,
};

/// What is known of an invoice before its money is counted.
#[derive(Debug, Clone, Copy, Default)]
pub struct Claim {
    /// Why it is not owed at all.
    pub waiver: Option<Waiver>,
    /// No debit is going to pay it at the first attempt.
    pub has_failed: bool,
}

/// Sets the amount of each allocation, each payment's returns and credit, and each invoice's balance and
/// state. `allocations` are in the order in which they are served.
pub fn allocate(
    invoices: &mut [Invoice],
    claims: &BTreeMap<InvoiceId, Claim>,
    (payments, allocations): (&mut [Payment], &mut [Allocation]),
    returns: &[Return],
    today: Day,
) {
    for payment in payments.iter_mut() {
        let gone: Money =
            returns.iter().filter(|one| one.payment_id == payment.id).map(|one| one.amount).sum();
        let newly_gone = (gone - payment.returned).max(Money::ZERO);
        payment.returned_credit =
            (payment.returned_credit + newly_gone.min(payment.credit)).min(gone);
    }
    let returned = |payment: &Payment, counts: &dyn Fn(&Return) -> bool| -> Money {
        let (mut sum, mut of_credit) = (payment.handed_back, payment.returned_credit);
        for one in returns.iter().filter(|one| one.payment_id == payment.id) {
            let part = one.amount.min(of_credit);
            of_credit = of_credit - part;
            sum = sum + if counts(one) { one.amount } else { part };
        }
        sum.min(payment.amount)
    };
    // Three sharings tell what each kind of return costs each invoice: with all returns taken out, with
    // those that staff forgave put back, and with the unanswered ones put back too.
    let share = |counts: &dyn Fn(&Return) -> bool, limits: &[Option<Money>]| {
        let funds =
            payments.iter().map(|payment| (payment.id, payment.amount - returned(payment, counts)));
        share_out(invoices, allocations, funds.collect(), limits)
    };
    let unlimited: Vec<Option<Money>> = vec![None; allocations.len()];
    let covered = share(&|one| one.debt_stands == Some(true), &unlimited);
    // A second payment that was already in hand takes the place of one that goes back. Money that comes
    // later is only for what is still owed.
    let limit = |(index, allocation): (usize, &Allocation)| {
        let day = payments
            .iter()
            .find(|one| one.id == allocation.payment_id && one.charge_id.is_none())?
            .day;
        let is_for_it = |one: &&Return| {
            allocations.iter().any(|its| {
                (its.payment_id, its.invoice_id) == (one.payment_id, allocation.invoice_id)
            })
        };
        returns.iter().filter(is_for_it).any(|one| one.at.day() <= day).then(|| {
            share(&|one| one.debt_stands == Some(true) || one.at.day() > day, &unlimited)[index]
        })
    };
    let limits: Vec<Option<Money>> = allocations.iter().enumerate().map(limit).collect();
    let kept = share(&|_| true, &limits);
    let forgiven = share(&|one| one.debt_stands != Some(false), &limits);
    let of_invoice = |shares: &[Money], id: InvoiceId| -> Money {
        allocations
            .iter()
            .zip(shares)
            .filter(|(allocation, _)| allocation.invoice_id == id)
            .map(|(_, share)| *share)
            .sum()
    };
    for invoice in invoices.iter_mut() {
        let paid = of_invoice(&kept, invoice.id);
        let (forgiven, covered) =
            (of_invoice(&forgiven, invoice.id), of_invoice(&covered, invoice.id).max(paid));
        let return_waiver = (covered > paid).then_some(if covered > forgiven {
            Waiver::Undecided
        } else {
            Waiver::Returned
        });
        let paid_by: Vec<&Payment> = (allocations.iter().zip(&kept))
            .filter(|(allocation, share)| {
                allocation.invoice_id == invoice.id
                    && (**share > Money::ZERO || invoice.amount.is_none())
            })
            .filter_map(|(allocation, _)| {
                payments.iter().find(|payment| payment.id == allocation.payment_id)
            })
            .collect();
        let claim = claims.get(&invoice.id).copied().unwrap_or_default();
        settle(invoice, claim, (paid, &paid_by), (covered - paid, return_waiver), today);
    }
    for (allocation, share) in allocations.iter_mut().zip(kept) {
        allocation.amount = share;
    }
    for payment in payments {
        let allocated: Money = allocations
            .iter()
            .filter(|one| one.payment_id == payment.id)
            .map(|one| one.amount)
            .sum();
        payment.returned = returned(payment, &|_| true);
        payment.credit = payment.amount - payment.returned - allocated;
    }
}

/// For each allocation, as much as its payment has left and its invoice still lacks.
fn share_out(
    invoices: &[Invoice],
    allocations: &[Allocation],
    mut funds: BTreeMap<PaymentId, Money>,
    limits: &[Option<Money>],
) -> Vec<Money> {
    let mut lacking: BTreeMap<InvoiceId, Money> = invoices
        .iter()
        .filter_map(|invoice| Some((invoice.id, invoice.total()? - invoice.forgiven())))
        .collect();
    let share = |(allocation, limit): (&Allocation, &Option<Money>)| {
        let left = funds.entry(allocation.payment_id).or_default();
        // An invoice of unknown amount takes what it is given.
        let share = lacking.get(&allocation.invoice_id).map_or(*left, |lack| (*left).min(*lack));
        let share = limit.map_or(share, |limit| share.min(limit));
        *left = *left - share;
        lacking.entry(allocation.invoice_id).and_modify(|lack| *lack = *lack - share);
        share
    };
    allocations.iter().zip(limits).map(share).collect()
}

/// What staff forgave counts first, and then money. Any other waiver, or a write-off, is for what is left.
fn settle(
    invoice: &mut Invoice,
    claim: Claim,
    (paid, paid_by): (Money, &[&Payment]),
    (returned, return_waiver): (Money, Option<Waiver>),
    today: Day,
) {
    let left =
        invoice.total().map_or(Money::ZERO, |total| total - invoice.forgiven() - paid - returned);
    let is_short = left > Money::ZERO || invoice.amount.is_none() && paid_by.is_empty();
    let by_staff = invoice.waiver_note.as_ref().map(|_| Waiver::ByStaff);
    let waiver =
        claim.waiver.or(by_staff.filter(|_| invoice.amount.is_none())).filter(|_| is_short);
    let is_written_off = is_short && waiver.is_none() && invoice.write_off_reason.is_some();
    let is_owed = is_short && waiver.is_none() && !is_written_off;
    let if_so = |applies: bool| if applies { left } else { Money::ZERO };
    invoice.paid = paid;
    invoice.waived = invoice.forgiven() + returned + if_so(waiver.is_some());
    invoice.written_off = if_so(is_written_off);
    invoice.balance = if_so(is_owed);
    invoice.waiver =
        return_waiver.or(waiver).or(by_staff).or(claim.waiver.filter(|one| *one == Waiver::Free));
    invoice.is_unpaid = is_owed && claim.has_failed;
    invoice.state = match is_owed {
        true if invoice.is_unpaid && invoice.due < today => InvoiceState::Overdue,
        true => InvoiceState::Open,
        false if is_written_off => InvoiceState::WrittenOff,
        false if paid_by.is_empty() => InvoiceState::Waived,
        false => InvoiceState::Paid,
    };
    let is_paid = invoice.state == InvoiceState::Paid;
    invoice.paid_on = paid_by.iter().map(|payment| payment.day).max().filter(|_| is_paid);
    let is_by_its_charge = paid_by.iter().any(|payment| {
        payment.charge_id.is_some()
            && payment.charge_id == invoice.charge_id
            && payment.method != Method::Cash
    });
    // A provider is told of cash, which closes its page for the charge, so any cash decides this.
    let in_cash = paid_by.iter().any(|payment| payment.method == Method::Cash);
    invoice.settled_by =
        (is_paid && !is_by_its_charge).then_some(if in_cash { Method::Cash } else { Method::Pix });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::{
        ids::LedgerId,
        invoices::{InvoiceKind, ReturnKind},
        time::{Moment, day},
    };

    /// Amount, the invoices that it is for, and a return with staff's answer.
    type Paid = (i64, &'static [i64], Option<(i64, Option<bool>)>);

    /// Two overdue invoices of 100. Gives each one's state and balance, and the payments' credit.
    fn outcome(paid: &[Paid]) -> String {
        let invoice = |id: i64| Invoice {
            amount: Some(100.into()),
            ..Invoice::new(InvoiceId(id), LedgerId(1), InvoiceKind::OneOff, day("10/03/2027"))
        };
        let mut invoices = [invoice(1), invoice(2)];
        let claims =
            invoices.iter().map(|one| (one.id, Claim { waiver: None, has_failed: true })).collect();
        let (mut payments, mut allocations, mut returns) = (Vec::new(), Vec::new(), Vec::new());
        for (index, (amount, targets, back)) in paid.iter().enumerate() {
            let id = PaymentId(index as i64);
            payments.push(Payment {
                id,
                ledger_id: LedgerId(1),
                method: Method::Pix,
                day: day("11/03/2027"),
                amount: (*amount).into(),
                charge_id: None,
                sale_token: None,
                note: None,
                handed_back: Money::ZERO,
                returned: Money::ZERO,
                returned_credit: Money::ZERO,
                credit: Money::ZERO,
            });
            let allocation = |target: &i64| Allocation {
                id: 0,
                payment_id: id,
                invoice_id: InvoiceId(*target),
                amount: Money::ZERO,
            };
            allocations.extend(targets.iter().map(allocation));
            returns.extend(back.map(|(amount, debt_stands)| Return {
                key: String::new(),
                payment_id: id,
                sale_token: String::new(),
                kind: ReturnKind::Refund,
                amount: amount.into(),
                at: Moment(0),
                debt_stands,
            }));
        }
        allocate(
            &mut invoices,
            &claims,
            (&mut payments, &mut allocations),
            &returns,
            day("20/03/2027"),
        );
        for one in &invoices {
            assert_eq!(one.total(), Some(one.paid + one.waived + one.written_off + one.balance));
        }
        let credit: Money = payments.iter().map(|payment| payment.credit).sum();
        let [first, second] =
            invoices.map(|one| format!("{} {}", one.state.code(), one.balance.centavos()));
        format!("{first}, {second}, credit {}", credit.centavos())
    }

    #[test]
    fn payments_and_returns_leave_these_balances() {
        let table: [(&[Paid], &str); 9] = [
            (&[(60, &[1], None)], "overdue 40, overdue 100, credit 0"),
            (&[(150, &[1, 2], None)], "paid 0, overdue 50, credit 0"),
            (&[(150, &[1], None)], "paid 0, overdue 100, credit 50"),
            (&[(60, &[1], None), (100, &[1], None)], "paid 0, overdue 100, credit 60"),
            (&[(100, &[1], Some((100, None)))], "waived 0, overdue 100, credit 0"),
            (&[(100, &[1], Some((100, Some(true))))], "overdue 100, overdue 100, credit 0"),
            (&[(100, &[1], Some((10, Some(false))))], "paid 0, overdue 100, credit 0"),
            (
                &[(100, &[1], Some((100, Some(true)))), (100, &[1], None)],
                "paid 0, overdue 100, credit 0",
            ),
            (&[(250, &[1, 2], Some((80, Some(true))))], "paid 0, overdue 30, credit 0"),
        ];
        for (paid, expected) in table {
            assert_eq!(outcome(paid), expected, "{paid:?}");
        }
    }
}
