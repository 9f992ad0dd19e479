//! Whether an invoice can be collected now, and which of a payer's stray payments may be for it.

use super::{Ledger, UnmatchedPayment};
use crate::domain::ids::{ChargeId, InvoiceId};
use crate::domain::subscriptions::Mandate;
use crate::domain::{
    attention::Movement,
    authorizations::{Authorization, cycles::MAX_LEAD_DAYS},
    charges::{CUT_OFF_HOUR, ChargeState, END_OF_TRIES_HOUR},
    invoices::{Invoice, Payment},
    money::Money,
    payers::Debt,
    problem::Problem,
    reasons::NO_FUNDS_BY_EVENING,
    subscriptions::StoredCharge,
    time::{Day, Moment},
};

/// A payment is held against debts that fell due up to this many days before it.
const LATEST_PAYMENT_DAYS: i32 = 90;

/// An invoice, with what decides whether it can be collected.
#[derive(Debug, Clone)]
pub struct Receivable {
    pub invoice: Invoice,
    pub charge: Option<StoredCharge>,
    pub authorization: Option<Authorization>,
    pub beneficiary: Option<String>,
    pub reference: Option<String>,
    /// The bank may still debit it, on an attempt that is scheduled or that may yet be asked for.
    pub debit_may_run: bool,
    /// Its payer has made a payment that staff have yet to explain, or has credit enough for it.
    pub may_be_paid: bool,
    /// Each with the part of it that the invoice has.
    pub payments: Vec<(Payment, Money)>,
    pub now: Moment,
}

impl Receivable {
    /// The amount that the payer can be asked to pay by Pix now.
    pub fn payable(&self) -> Result<Money, Problem> {
        match self.invoice.amount_due().filter(|_| self.invoice.is_outstanding()) {
            None => Err(Problem::WrongState),
            Some(_) if self.debit_may_run => Err(Problem::DebitMayRun),
            Some(_) if !self.invoice.is_unpaid => Err(Problem::WrongState),
            Some(_) if self.may_be_paid => Err(Problem::MayBePaid),
            Some(amount) => Ok(amount),
        }
    }

    /// The provider's own page for its charge, unless that would take more than is owed.
    pub fn provider_link(&self) -> Option<&str> {
        self.charge
            .as_ref()?
            .payable_link(self.now)
            .filter(|_| self.invoice.amount == Some(self.invoice.balance))
    }

    /// Whether it is collected by a link of the panel's, which makes a sale for its balance.
    pub fn needs_checkout(&self) -> bool {
        let has_page = |charge: &StoredCharge| {
            charge.link.is_some()
                && charge.status().state != ChargeState::Paid
                && charge.status().state != ChargeState::Unknown
        };
        !self.charge.as_ref().is_some_and(has_page)
            || self.invoice.amount != Some(self.invoice.balance)
    }

    /// Whether this is its number, or its charge's.
    pub fn has_number(&self, number: ChargeId) -> bool {
        self.invoice.number() == number || self.invoice.charge_id == Some(number)
    }

    /// The payments that a receipt is for: those that it keeps, or else those that all went back.
    pub fn receipted(&self) -> impl Iterator<Item = &Payment> + Clone {
        let keeps_any = self.invoice.paid > Money::ZERO;
        self.payments
            .iter()
            .filter(move |(payment, part)| {
                *part > Money::ZERO || !keeps_any && payment.credit == Money::ZERO
            })
            .map(|(payment, _)| payment)
    }

    /// What has gone back of the money that paid it.
    pub fn returned(&self) -> Money {
        let returned: Money = self.receipted().map(|payment| payment.returned).sum();
        self.invoice.total().map_or(returned, |total| returned.min(total - self.invoice.paid))
    }

    /// What it is for, and for whom.
    pub fn title(&self) -> Option<String> {
        titled(self.plan_title(), self.beneficiary.clone())
    }

    pub fn plan_title(&self) -> Option<String> {
        self.invoice.description.clone().or_else(|| self.authorization.as_ref()?.plan_title.clone())
    }
}

impl StoredCharge {
    /// From 22:00 on the eve of a debit until the bank's last try, paying there could be paying twice.
    pub fn payable_link(&self, now: Moment) -> Option<&str> {
        let status = self.status();
        let may_be_tried = match status.state {
            ChargeState::Paid | ChargeState::Unknown => return None,
            ChargeState::Cancelled => false,
            ChargeState::Failed => {
                status.reason_code.as_deref().is_none_or(|code| code == NO_FUNDS_BY_EVENING)
            }
            ChargeState::Pending | ChargeState::Scheduled => true,
        };
        let tries = status.attempt_due.plus_days(-1).at_hour(CUT_OFF_HOUR)
            ..=status.attempt_due.at_hour(END_OF_TRIES_HOUR);
        self.link.as_deref().filter(|_| !(may_be_tried && tries.contains(&now)))
    }
}

impl Ledger {
    pub fn receivable(&self, invoice: &Invoice, now: Moment) -> Receivable {
        let unexplained =
            self.payments_with_credit().filter(|one| !self.closed.contains(&self.credit_key(one)));
        let has_credit =
            unexplained.map(|one| one.credit).sum::<Money>() >= invoice.balance.max(1.into());
        Receivable {
            charge: invoice
                .charge_id
                .and_then(|id| self.charge(id))
                .map(|(_, charge)| charge.clone()),
            authorization: invoice
                .authorization_id
                .and_then(|id| self.mandate(id))
                .map(|(_, one)| one.authorization.clone()),
            beneficiary: self.beneficiary_of(invoice),
            reference: invoice
                .subscription_id
                .and_then(|id| self.subscription(id)?.reference())
                .map(str::to_owned),
            debit_may_run: self.debit_may_run(invoice, now),
            may_be_paid: invoice.is_unpaid
                && (has_credit || !self.unexplained_payments(invoice.due).is_empty()),
            payments: self
                .payments_for(invoice.id)
                .map(|(payment, part)| (payment.clone(), part))
                .collect(),
            invoice: invoice.clone(),
            now,
        }
    }

    /// The unpaid invoices that money in hand can go to without a debit following it, oldest first.
    pub fn collectable(&self, now: Moment) -> impl DoubleEndedIterator<Item = &Invoice> {
        self.invoices
            .iter()
            .filter(move |invoice| invoice.is_unpaid && !self.bank_may_debit(invoice, now))
    }

    /// `first`, and as many of `others` as `amount` reaches, with the sum of their balances.
    pub fn reached_by<'a>(
        &self,
        amount: Money,
        first: &Invoice,
        others: impl Iterator<Item = &'a Invoice>,
    ) -> (Vec<InvoiceId>, Money) {
        let (mut reached, mut owed): (Vec<InvoiceId>, Money) =
            (vec![first.id], first.amount_due().unwrap_or(amount));
        for other in others.filter(|other| other.id != first.id) {
            if owed < amount {
                reached.push(other.id);
                owed = owed + other.balance;
            }
        }
        (reached, owed)
    }

    /// The balance that staff can waive. A waiver stops no debit, so it waits until none can run.
    pub fn waivable(&self, invoice: &Invoice, now: Moment) -> Result<Money, Problem> {
        match invoice.amount_due().filter(|_| invoice.is_outstanding()) {
            None => Err(Problem::WrongState),
            Some(_) if self.bank_may_debit(invoice, now) || !invoice.is_unpaid => {
                Err(Problem::DebitMayRun)
            }
            Some(balance) => Ok(balance),
        }
    }

    /// Whether the bank may still debit it, or the panel means to ask for a retry.
    pub fn debit_may_run(&self, invoice: &Invoice, now: Moment) -> bool {
        let is_retry_due = |(mandate, charge): (&Mandate, &StoredCharge)| {
            charge.invoice_id == Some(invoice.id)
                && mandate.expected_retry(charge, now.day()).is_some()
        };
        self.bank_may_debit(invoice, now) || self.charges().any(is_retry_due)
    }

    /// Whether a debit may run that nothing the panel does can stop.
    pub fn bank_may_debit(&self, invoice: &Invoice, now: Moment) -> bool {
        self.charges().filter(|(_, charge)| charge.invoice_id == Some(invoice.id)).any(
            |(mandate, charge)| {
                charge.status().debit_may_run(&mandate.authorization, now)
                    || charge.pending_attempt >= Some(now.day())
            },
        )
    }

    pub(super) fn beneficiary_of(&self, invoice: &Invoice) -> Option<String> {
        self.subscription(invoice.subscription_id?)?.beneficiary.clone()
    }

    /// What it is for, and for whom.
    pub fn title_of(&self, invoice: &Invoice) -> Option<String> {
        let plan_title =
            || self.mandate(invoice.authorization_id?)?.1.authorization.plan_title.clone();

        titled(invoice.description.clone().or_else(plan_title), self.beneficiary_of(invoice))
    }

    pub fn debt(&self, invoice: &Invoice) -> Debt {
        Debt {
            charge_id: invoice.number(),
            due: invoice.due,
            amount: invoice.amount_due(),
            plan_title: self.title_of(invoice),
        }
    }

    /// The unpaid invoice that this payment is most likely for.
    pub fn likeliest_invoice(&self, sale: &UnmatchedPayment) -> Option<&Invoice> {
        let (day, kept) = (sale.paid_at.day(), self.kept_of(sale));
        let near = day.plus_days(-LATEST_PAYMENT_DAYS)..=day.plus_days(MAX_LEAD_DAYS);
        let unpaid =
            self.invoices.iter().filter(|invoice| invoice.is_unpaid && near.contains(&invoice.due));
        unpaid.max_by_key(|invoice| (invoice.amount_due() == kept, invoice.due <= day, invoice.due))
    }

    /// A payment that the merchant asked for is another of its sales, unless it may be for a debt, or for
    /// one that was collected as well, so that the payer may have paid twice.
    pub fn may_be_for_an_invoice(&self, sale: &UnmatchedPayment) -> bool {
        let day = sale.paid_at.day();
        let was_recovered = self.charges().map(|(_, charge)| charge.status()).any(|status| {
            let last = if status.was_paid_otherwise() {
                status.due.plus_days(LATEST_PAYMENT_DAYS)
            } else {
                status.attempt_due
            };
            status.state == ChargeState::Paid
                && status.failures > 0
                && (status.due.plus_days(-MAX_LEAD_DAYS)..=last).contains(&day)
        });
        self.kept_of(sale).is_none_or(|kept| kept > Money::ZERO)
            && (!sale.is_requested || self.likeliest_invoice(sale).is_some() || was_recovered)
    }

    /// Payments that may have been for an invoice due on `due`, and that staff have yet to explain.
    pub fn unexplained_payments(&self, due: Day) -> Vec<Movement> {
        let candidates = self.unmatched.iter().filter(|sale| {
            sale.paid_at.day() >= due.plus_days(-MAX_LEAD_DAYS)
                && self.payment_of_sale(&sale.sale_token).is_none()
                && !self.closed.contains(&sale.key())
                && self.may_be_for_an_invoice(sale)
        });
        candidates
            .map(|sale| Movement {
                sale_token: sale.sale_token.clone(),
                amount: self.kept_of(sale),
                at: sale.paid_at,
            })
            .collect()
    }
}

fn titled(what: Option<String>, whom: Option<String>) -> Option<String> {
    what.into_iter().chain(whom).reduce(|what, whom| format!("{what} · {whom}"))
}
