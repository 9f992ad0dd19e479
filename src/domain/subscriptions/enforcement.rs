//! What a provider that schedules debits by itself must be told, for discounts, later cycles' amounts and
//! skipped months to hold.

use super::{Mandate, StoredCharge, Subscription};
use crate::domain::{
    ids::ChargeId,
    money::Money,
    pricing::{Basis, OneOff},
    time::{Day, Moment},
};

// These go to the provider, whose merchants are Brazilian.
const MONTH_SKIPPED: &str = "Mês sem cobrança";
const COVERED: &str = "Período já pago";
const SCHOLARSHIP: &str = "Bolsa integral";
/// It is stored with the cancellation, and is how the invoice knows to be collected by Pix.
pub const PRICED_TOO_HIGH: &str = "Agendada sem o desconto";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Enforcement {
    Cancel { charge: ChargeId, reason: &'static str },
    SetAmount { cycle: Day, amount: Money, is_discount: bool },
}

impl Subscription {
    /// What should have been debited, if this charge was scheduled at more than its discount allows.
    pub fn price_missed_by(&self, charge: &StoredCharge) -> Option<Money> {
        self.reduction_of(charge.status().cycle?)?;
        charge.charge.expected.filter(|expected| Some(*expected) <= charge.status().amount)
    }

    /// The amount that the provider was given for a discount, while no charge has used it.
    pub(super) fn pending_discounted_amount(&self, mandate: &Mandate) -> Option<OneOff> {
        mandate
            .discounted_amount
            .filter(|sent| mandate.statuses.iter().all(|charge| charge.cycle < Some(sent.cycle)))
    }

    /// A pause has a job of its own.
    pub fn enforcements(&self, mandate: &Mandate, now: Moment) -> Vec<Enforcement> {
        if !mandate.is_live() || mandate.authorization.biller.is_some() {
            return Vec::new();
        }
        let cancel = |charge: &StoredCharge| {
            let reason =
                match charge.status().cycle.filter(|_| charge.status().can_be_cancelled(now))? {
                    cycle if self.skips_month_of(cycle) => MONTH_SKIPPED,
                    cycle if self.is_covered(cycle) => COVERED,
                    cycle if self.is_free(cycle) => SCHOLARSHIP,
                    _ => self.price_missed_by(charge).map(|_| PRICED_TOO_HIGH)?,
                };
            Some(Enforcement::Cancel { charge: charge.charge.id, reason })
        };
        mandate
            .charges
            .iter()
            .filter_map(cancel)
            .chain(self.amount_to_set(mandate, now.day()))
            .collect()
    }

    /// The provider spends an amount on the next cycle that it schedules, so only that cycle's can be sent. One
    /// that was sent cannot be cleared, so it is replaced even when the discount has gone.
    fn amount_to_set(&self, mandate: &Mandate, today: Day) -> Option<Enforcement> {
        let sent = self.pending_discounted_amount(mandate);
        if sent.is_none() && self.discounts.is_empty() && self.cycle_amounts.is_empty() {
            return None;
        }
        let next = self.find_cycle(mandate, today, |_| true)?;
        if let Some(amount) = self.cycle_amount(mandate, next.cycle).filter(|_| next.is_open()) {
            // One in doubt at another amount is newer than the file's, and the worklist asks staff about it.
            let pending = self.forecast(mandate, today).pending_one_offs().pop();
            let is_due = pending.is_none_or(|one| (one.amount == amount) != one.is_confirmed);
            return is_due.then_some(Enforcement::SetAmount {
                cycle: next.cycle,
                amount,
                is_discount: false,
            });
        }
        let is_wanted = match next.basis {
            Basis::Discounted => true,
            Basis::Plan | Basis::Minimum => sent.is_some(),
            _ => false,
        };
        let amount = next.amount.filter(|_| is_wanted)?;
        sent.is_none_or(|sent| !sent.is_confirmed || sent.amount != amount)
            .then_some(Enforcement::SetAmount { cycle: next.cycle, amount, is_discount: true })
    }
}
