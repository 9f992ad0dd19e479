//! A ledger is one payer's subscriptions, invoices and payments. [`Ledger::review`] is the one step
//! that derives what they owe, what needs a person, and whom to tell.

pub mod checks;
mod collecting;
mod deadlines;
mod differing_debits;
mod events;
mod journal;
mod receipts;
mod sign_ups;
mod yearly;

use std::collections::{BTreeMap, BTreeSet};

pub use self::{
    collecting::Receivable,
    differing_debits::{Difference, DifferingDebit},
    events::{Before, Event, Notice},
    journal::OwedEntry,
    receipts::UnmatchedPayment,
    sign_ups::SignUpDecision,
    yearly::{Scope, YearlyStatement},
};
use super::{
    attention::rules::{self, WorkItem},
    charges::Refund,
    ids::{AuthorizationId, ChargeId, InvoiceId, LedgerId, PaymentId, SubscriptionId},
    invoices::{
        Allocation, Invoice, InvoiceKind, InvoiceState, Payment, ReturnDecision, Waiver,
        allocation::{Claim, allocate},
        issuing::{Billed, issue},
    },
    money::Money,
    payers::PayerState,
    reasons::NO_FUNDS_BY_EVENING,
    subscriptions::{Debit, Mandate, PixInvoice, StoredCharge, Subscription},
    time::{Day, Moment},
};

/// How far ahead the schedule is stored. With a review at least every four weeks, that always covers
/// the overview's three months after this one.
const DAYS_STORED: i32 = 155;

#[derive(Debug, Clone)]
pub struct Ledger {
    pub id: LedgerId,
    /// Oldest first, as are the invoices and the payments.
    pub subscriptions: Vec<Subscription>,
    pub invoices: Vec<Invoice>,
    pub payments: Vec<Payment>,
    pub allocations: Vec<Allocation>,
    pub unmatched: Vec<UnmatchedPayment>,
    pub refunds: Vec<Refund>,
    pub decisions: Vec<ReturnDecision>,
    /// Those of [`Self::closable_keys`] that staff have closed.
    pub closed: BTreeSet<String>,
    pub debt_links: BTreeMap<InvoiceId, String>,
}

/// What a review depends on besides the ledger.
#[derive(Debug, Clone)]
pub struct Context {
    pub now: Moment,
    /// Failures and refusals from before this day are history, not work.
    pub work_since: Day,
    /// What happened before this day has no event.
    pub events_since: Day,
    pub has_synced: bool,
    pub is_ineligible: bool,
    /// The last day that the release before an upgrade wrote events for.
    pub announced_until: Option<Day>,
    /// Of the links in an event.
    pub origin: String,
}

/// The last id given to each kind of row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, sqlx::FromRow)]
pub struct Sequences {
    pub invoice: i64,
    pub payment: i64,
    pub allocation: i64,
}

/// What a review derives, besides the ledger's own invoices and payments.
pub struct Review {
    pub items: Vec<WorkItem>,
    pub events: Vec<Event>,
    /// E-mail that goes with no event.
    pub notices: Vec<Notice>,
    pub entries: Vec<OwedEntry>,
    pub debits: Vec<Debit>,
    pub to_verify: Vec<AuthorizationId>,
    /// When time alone may next change any of it.
    pub next_at: Option<Moment>,
}

#[derive(Debug, Clone, Copy)]
pub struct NextDebit {
    pub day: Day,
    pub amount: Option<Money>,
    /// The amount may yet turn out to be another.
    pub is_estimate: bool,
}

impl Ledger {
    pub fn empty(id: LedgerId) -> Self {
        Self {
            id,
            subscriptions: Vec::new(),
            invoices: Vec::new(),
            payments: Vec::new(),
            allocations: Vec::new(),
            unmatched: Vec::new(),
            refunds: Vec::new(),
            decisions: Vec::new(),
            closed: BTreeSet::new(),
            debt_links: BTreeMap::new(),
        }
    }

    /// Brings the invoices and payments up to date with the facts, and derives all that follows from them.
    /// `is_upgrade` is for the first review of data from an earlier release, in which nothing has happened.
    pub fn review(
        &mut self,
        context: &Context,
        before: &Before,
        is_upgrade: bool,
        ids: &mut Sequences,
    ) -> Review {
        let (today, earlier) = (context.now.day(), self.invoices.clone());
        for subscription in &mut self.subscriptions {
            subscription.followed_since.get_or_insert(today);
        }
        let fell_back = self.review_pix(today);
        let (claims, to_verify) = self.issue_invoices(today, ids);
        self.record_payments(ids);
        let returns = self.returns();
        allocate(
            &mut self.invoices,
            &claims,
            (&mut self.payments, &mut self.allocations),
            &returns,
            today,
        );
        self.count_revisions(&earlier);
        self.end_cycles_at_the_next();
        self.mark_wanted_retries();
        self.note_pix_invoices();
        let items = rules::items(self, &returns, context);
        let debits = self.debits(context.now, today.plus_days(DAYS_STORED));
        Review {
            events: self.events(context, before, (&earlier, &fell_back), is_upgrade),
            notices: self.invoice_notices(context.now, &earlier),
            entries: self.owed_entries(&earlier, today),
            next_at: self.next_review(context.now, &items),
            items,
            debits,
            to_verify,
        }
    }

    /// A fallback starts after what is billed, so the charges that its cause has cancelled are counted first.
    /// Returns the subscriptions that have just fallen back.
    fn review_pix(&mut self, today: Day) -> Vec<SubscriptionId> {
        let mut fell_back: Vec<SubscriptionId> = Vec::new();
        for index in 0..self.subscriptions.len() {
            let subscription = &self.subscriptions[index];
            if !subscription.is_by_pix()
                && subscription.pix.falls_back.is_none()
                && !subscription.mandates.iter().any(|one| one.plan_falls_back)
            {
                continue;
            }
            let issued: Vec<&Invoice> = self.invoices_of(subscription.id).collect();
            let billed = issue(subscription, &issued, today).billed;
            let standing = billed.iter().filter(|one| {
                one.waiver.is_none() || one.charge.is_some_and(StoredCharge::took_money)
            });
            let billed_until =
                standing.filter(|one| one.cycle.is_some()).filter_map(Billed::last_day).max();
            let subscription = &mut self.subscriptions[index];
            let was_by_pix = subscription.is_by_pix();
            subscription.review_pix(billed_until, today);
            fell_back.extend((subscription.is_by_pix() && !was_by_pix).then_some(subscription.id));
        }
        fell_back
    }

    /// The schedule reads these from the subscription.
    fn note_pix_invoices(&mut self) {
        for subscription in &mut self.subscriptions {
            let own = self
                .invoices
                .iter()
                .filter(|one| one.is_by_pix && one.subscription_id == Some(subscription.id));
            subscription.pix_invoices = own
                .filter_map(|one| Some(PixInvoice { cycle: one.cycle?, balance: one.balance }))
                .collect();
        }
    }

    fn issue_invoices(
        &mut self,
        today: Day,
        ids: &mut Sequences,
    ) -> (BTreeMap<InvoiceId, Claim>, Vec<AuthorizationId>) {
        let earlier = std::mem::take(&mut self.invoices);
        let mut unclaimed: Vec<&Invoice> = earlier.iter().collect();
        let (mut claims, mut to_verify) = (BTreeMap::new(), Vec::new());
        let mut invoice_of: BTreeMap<ChargeId, InvoiceId> = BTreeMap::new();
        let numbers: BTreeSet<InvoiceId> = earlier.iter().map(|invoice| invoice.id).collect();
        for subscription in &self.subscriptions {
            let own: Vec<&Invoice> = earlier
                .iter()
                .filter(|invoice| invoice.subscription_id == Some(subscription.id))
                .collect();
            let issued = issue(subscription, &own, today);
            to_verify.extend(issued.to_verify);
            for billed in issued.billed {
                let is_for_cycle = |invoice: &&Invoice| {
                    (billed.cycle.is_some() || billed.is_by_pix && invoice.is_by_pix)
                        && (invoice.subscription_id, invoice.kind, invoice.cycle)
                            == (Some(subscription.id), billed.kind(), billed.cycle)
                };
                let is_for_charge = |invoice: &&Invoice| {
                    billed.charges.iter().any(|one| {
                        one.invoice_id.unwrap_or(InvoiceId(one.charge.id.0)) == invoice.id
                    })
                };
                let known = unclaimed
                    .iter()
                    .position(is_for_cycle)
                    .or(unclaimed.iter().position(is_for_charge));
                let base =
                    known.map(|index| unclaimed.remove(index).clone()).unwrap_or_else(|| {
                        let of_charge = billed
                            .charges
                            .iter()
                            .map(|one| InvoiceId(one.charge.id.0))
                            .find(|id| !numbers.contains(id));
                        Invoice::new(
                            of_charge.unwrap_or_else(|| InvoiceId(next(&mut ids.invoice))),
                            self.id,
                            billed.kind(),
                            billed.due,
                        )
                    });
                invoice_of.extend(billed.charges.iter().map(|one| (one.charge.id, base.id)));
                claims.insert(
                    base.id,
                    Claim { waiver: billed.waiver, has_failed: billed.has_failed },
                );
                self.invoices.push(as_billed(base, subscription, &billed));
            }
        }
        for invoice in unclaimed {
            let holds_money = self.allocations.iter().any(|allocation| {
                allocation.invoice_id == invoice.id
                    && self
                        .payment(allocation.payment_id)
                        .is_some_and(|one| one.charge_id.is_none())
            });
            match invoice.kind {
                InvoiceKind::OneOff => {
                    claims.insert(invoice.id, Claim { waiver: None, has_failed: true });
                    self.invoices.push(invoice.clone());
                }
                // Its charge turned out to be another cycle's. It stays only so that staff's payments keep their place.
                _ if holds_money => {
                    claims.insert(
                        invoice.id,
                        Claim { waiver: Some(Waiver::Cancelled), has_failed: false },
                    );
                    self.invoices.push(Invoice {
                        cycle: None,
                        cycle_end: None,
                        charge_id: None,
                        ..invoice.clone()
                    });
                }
                _ => {}
            }
        }
        self.invoices.sort_by_key(|invoice| (invoice.due, invoice.id));
        for charge in self.charges_mut() {
            charge.invoice_id = invoice_of.get(&charge.charge.id).copied();
        }
        (claims, to_verify)
    }

    fn count_revisions(&mut self, earlier: &[Invoice]) {
        for invoice in &mut self.invoices {
            let was = earlier.iter().find(|was| was.id == invoice.id);
            invoice.reopenings += i64::from(
                was.is_some_and(|was| !was.is_outstanding() && was.state != invoice.state),
            );
            invoice.receipt_revision += i64::from(
                was.is_some_and(|was| was.paid > Money::ZERO && was.paid != invoice.paid),
            );
        }
    }

    /// After a change of due day, a cycle's own calendar can reach a few days into the next.
    fn end_cycles_at_the_next(&mut self) {
        let mut next_start: BTreeMap<Option<SubscriptionId>, Day> = BTreeMap::new();
        let mut billed: Vec<&mut Invoice> = self
            .invoices
            .iter_mut()
            .filter(|one| one.cycle.is_some() && one.state != InvoiceState::Waived)
            .collect();
        billed.sort_by_key(|invoice| std::cmp::Reverse(invoice.cycle));
        for invoice in billed {
            if let Some(next) =
                invoice.cycle.and_then(|start| next_start.insert(invoice.subscription_id, start))
            {
                invoice.cycle_end = invoice.cycle_end.min(Some(next.plus_days(-1)));
            }
        }
    }

    /// A retry takes the full amount, so the panel asks for none once any money has come for the invoice.
    fn mark_wanted_retries(&mut self) {
        let has_had_money =
            |id: InvoiceId| self.allocations.iter().any(|allocation| allocation.invoice_id == id);
        let wanted: BTreeSet<ChargeId> = self
            .invoices
            .iter()
            .filter(|one| one.is_unpaid && !has_had_money(one.id))
            .filter_map(|one| one.charge_id)
            .collect();
        for charge in self.charges_mut() {
            let found_no_funds = charge
                .status()
                .reason_code
                .as_deref()
                .is_none_or(|code| code == NO_FUNDS_BY_EVENING);
            charge.is_retry_wanted =
                wanted.contains(&charge.charge.id) && found_no_funds && !charge.is_stranded;
        }
    }

    fn charges_mut(&mut self) -> impl Iterator<Item = &mut StoredCharge> {
        self.subscriptions
            .iter_mut()
            .flat_map(|one| &mut one.mandates)
            .flat_map(|mandate| &mut mandate.charges)
    }

    pub fn mandates(&self) -> impl Iterator<Item = (&Subscription, &Mandate)> + Clone {
        self.subscriptions
            .iter()
            .flat_map(|one| one.mandates.iter().map(move |mandate| (one, mandate)))
    }

    pub fn charges(&self) -> impl Iterator<Item = (&Mandate, &StoredCharge)> + Clone {
        self.mandates()
            .flat_map(|(_, mandate)| mandate.charges.iter().map(move |charge| (mandate, charge)))
    }

    pub fn subscription(&self, id: SubscriptionId) -> Option<&Subscription> {
        self.subscriptions.iter().find(|subscription| subscription.id == id)
    }

    pub fn mandate(&self, id: AuthorizationId) -> Option<(&Subscription, &Mandate)> {
        self.mandates().find(|(_, mandate)| mandate.id() == id)
    }

    pub fn charge(&self, id: ChargeId) -> Option<(&Mandate, &StoredCharge)> {
        self.charges().find(|(_, charge)| charge.charge.id == id)
    }

    pub fn invoice(&self, id: InvoiceId) -> Option<&Invoice> {
        self.invoices.iter().find(|invoice| invoice.id == id)
    }

    /// The invoice that has this number, or that the charge with this number is for.
    pub fn invoice_numbered(&self, number: ChargeId) -> Option<&Invoice> {
        let of_charge = self.charge(number).and_then(|(_, charge)| charge.invoice_id);
        self.invoice(of_charge.unwrap_or(InvoiceId(number.0)))
    }

    pub fn payment(&self, id: PaymentId) -> Option<&Payment> {
        self.payments.iter().find(|payment| payment.id == id)
    }

    /// Each payment that is for this invoice, with the part of it that the invoice has.
    pub fn payments_for(&self, id: InvoiceId) -> impl Iterator<Item = (&Payment, Money)> + Clone {
        let own = self.allocations.iter().filter(move |allocation| allocation.invoice_id == id);
        own.filter_map(|allocation| Some((self.payment(allocation.payment_id)?, allocation.amount)))
    }

    pub fn invoices_of(
        &self,
        id: SubscriptionId,
    ) -> impl DoubleEndedIterator<Item = &Invoice> + Clone {
        self.invoices.iter().filter(move |invoice| invoice.subscription_id == Some(id))
    }

    /// Oldest first.
    pub fn overdue(&self) -> impl DoubleEndedIterator<Item = &Invoice> + Clone {
        overdue(self.invoices.iter())
    }

    /// The last day of the latest cycle that is paid or owed. A return to the subscription starts after it.
    pub fn billed_until(&self, id: SubscriptionId) -> Option<Day> {
        let billed = self
            .invoices_of(id)
            .filter(|invoice| invoice.cycle.is_some() && invoice.state != InvoiceState::Waived);
        billed.filter_map(|invoice| invoice.cycle_end).max()
    }

    /// The payments with something left over that is still the payer's.
    pub fn payments_with_credit(&self) -> impl Iterator<Item = &Payment> {
        self.payments.iter().filter(|one| one.credit > Money::ZERO && !self.is_excess_kept(one))
    }

    pub fn credit(&self) -> Money {
        self.payments_with_credit().map(|payment| payment.credit).sum()
    }

    /// Every subscription's debits due by `until`, soonest first.
    pub fn debits(&self, now: Moment, until: Day) -> Vec<Debit> {
        let mut all: Vec<Debit> =
            self.subscriptions.iter().flat_map(|one| one.debits(now, until)).collect();
        all.sort_by_key(|debit| debit.cycle.due);
        all
    }

    /// The next day on which the payer is debited, and all that is taken on it.
    pub fn next_debit(&self, now: Moment) -> Option<NextDebit> {
        let mut soonest: Vec<Debit> =
            self.subscriptions.iter().flat_map(|one| one.next_debits(now, 2)).collect();
        let day = soonest.iter().map(|debit| debit.cycle.due).min()?;
        soonest.retain(|debit| debit.cycle.due == day);
        Some(NextDebit {
            day,
            amount: soonest.iter().map(|debit| debit.cycle.amount).sum(),
            is_estimate: soonest.iter().any(|debit| debit.cycle.alternative.is_some()),
        })
    }

    pub fn payer_state(&self, today: Day) -> PayerState {
        let of_subscriptions =
            self.subscriptions.iter().map(|subscription| subscription.payer_state(today)).min();
        self.overdue()
            .next()
            .map(|_| PayerState::Overdue)
            .or(of_subscriptions)
            .unwrap_or(PayerState::Inactive)
    }

    /// The titles of the plans that the payer is on or invited to, or else of their last.
    pub fn plan_titles(&self) -> Vec<String> {
        let open = self
            .mandates()
            .filter(|(own, mandate)| mandate.is_open() || own.has_pix_terms(mandate));
        let last = self
            .subscriptions
            .last()
            .map(Subscription::latest)
            .filter(|_| open.clone().next().is_none());
        let titles: BTreeSet<String> = open
            .map(|(_, mandate)| mandate)
            .chain(last)
            .filter_map(|one| one.authorization.plan_title.clone())
            .collect();
        titles.into_iter().collect()
    }
}

pub fn overdue<'a>(
    invoices: impl DoubleEndedIterator<Item = &'a Invoice> + Clone,
) -> impl DoubleEndedIterator<Item = &'a Invoice> + Clone {
    invoices.filter(|invoice| invoice.state == InvoiceState::Overdue)
}

pub fn owed<'a>(invoices: impl Iterator<Item = &'a Invoice>) -> Money {
    invoices
        .filter(|invoice| invoice.state == InvoiceState::Overdue)
        .map(|invoice| invoice.balance)
        .sum()
}

/// The last day of the latest cycle that is paid or free. An earlier one may still be owed.
pub fn paid_until<'a>(invoices: impl Iterator<Item = &'a Invoice>) -> Option<Day> {
    invoices.filter(|invoice| invoice.is_paid_up()).filter_map(|invoice| invoice.cycle_end).max()
}

fn next(sequence: &mut i64) -> i64 {
    *sequence += 1;
    *sequence
}

fn as_billed(base: Invoice, subscription: &Subscription, billed: &Billed<'_>) -> Invoice {
    let has_own_sale = |charge: &&StoredCharge| !charge.status().was_paid_outside_its_sale();
    Invoice {
        ledger_id: subscription.ledger_id,
        subscription_id: Some(subscription.id),
        authorization_id: Some(billed.mandate.id()),
        charge_id: billed.charge.map(|charge| charge.charge.id),
        plan_id: billed.mandate.plan_id,
        kind: billed.kind(),
        cycle: billed.cycle,
        cycle_end: billed.last_day(),
        is_by_pix: billed.is_by_pix,
        due: billed.due,
        amount: billed.amount,
        late_fees: billed
            .charge
            .filter(has_own_sale)
            .map_or(Money::ZERO, |charge| charge.charge.late_fees),
        ..base
    }
}
