//! A debit that is about to take another amount than the one before it.

use super::Ledger;
use crate::domain::{
    invoices::{Invoice, InvoiceState},
    money::Money,
    pricing::Mode,
    subscriptions::Subscription,
    time::{Day, Moment},
};

pub struct DifferingDebit {
    pub due: Day,
    pub amount: Money,
    pub last_amount: Money,
    pub difference: Difference,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Difference {
    /// This cycle has an amount of its own.
    OneOff,
    /// The last cycle had one.
    AfterOneOff,
    DiscountEnded,
    Discount,
    NewTerms,
    PlanPrice,
    Unknown,
}

impl Ledger {
    /// `None` unless the schedule has this invoice's first attempt still to come. `one_offs` are the amounts that
    /// staff have set for single cycles, which a ledger forgets once they are used.
    pub fn differing_debit(
        &self,
        invoice: &Invoice,
        one_offs: &[(Day, Money)],
        now: Moment,
    ) -> Option<DifferingDebit> {
        let cycle = invoice
            .cycle
            .filter(|_| invoice.state == InvoiceState::Open && invoice.charge_id.is_some())?;
        let subscription = self.subscription(invoice.subscription_id?)?;
        let last = self.invoices_of(subscription.id).rfind(|earlier| {
            earlier.cycle.is_some_and(|its| its < cycle) && earlier.state != InvoiceState::Waived
        })?;
        let last_amount = last.amount.filter(|_| last.amount != invoice.amount)?;
        let debit = subscription.debits(now, invoice.due).into_iter().find(|debit| {
            debit.cycle.due == invoice.due
                && debit.cycle.amount == invoice.amount
                && !debit.is_by_pix
                && !debit.is_retry
        })?;
        Some(DifferingDebit {
            due: debit.cycle.due,
            amount: invoice.amount?,
            last_amount,
            difference: difference(subscription, (last, invoice), one_offs)
                .unwrap_or(Difference::Unknown),
        })
    }
}

fn difference(
    subscription: &Subscription,
    (last, next): (&Invoice, &Invoice),
    one_offs: &[(Day, Money)],
) -> Option<Difference> {
    let mandate = subscription.mandate(next.authorization_id?)?;
    let has_own_amount = |invoice: &Invoice| {
        invoice.cycle.zip(invoice.amount).is_some_and(|its| one_offs.contains(&its))
            || invoice
                .cycle
                .is_some_and(|cycle| subscription.cycle_amount(mandate, cycle).is_some())
    };
    let reductions =
        (subscription.reduction_of(last.cycle?), subscription.reduction_of(next.cycle?));
    let plan_price = mandate.plan_price().on(next.cycle?).0;
    Some(match reductions {
        _ if has_own_amount(next) => Difference::OneOff,
        _ if has_own_amount(last) => Difference::AfterOneOff,
        (Some(_), None) => Difference::DiscountEnded,
        (before, after) if before != after => Difference::Discount,
        _ if last.authorization_id != next.authorization_id => Difference::NewTerms,
        _ if mandate.authorization.mode == Some(Mode::Variable)
            && subscription.price_at(mandate, next.cycle?, plan_price) == next.amount =>
        {
            Difference::PlanPrice
        }
        _ => Difference::Unknown,
    })
}
