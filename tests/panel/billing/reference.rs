//! What one weekly subscription should come to, written from the docs and sharing no rule with the
//! panel. It hears only what staff did and what the simulator recorded. Amounts are centavos.

use std::collections::{BTreeMap, BTreeSet};

use cadencia::domain::time::Day;
use jiff::civil::Weekday;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Scheduled,
    Paid,
    Failed,
    Cancelled,
}

/// A debit or a retry, as the simulator has it.
#[derive(Debug, Clone)]
pub struct Attempt {
    pub mandate: usize,
    pub cycle: Day,
    pub day: Day,
    pub amount: i64,
    pub outcome: Outcome,
    pub sale: String,
}

#[derive(Debug, Clone, Default)]
pub struct Bank {
    pub attempts: Vec<Attempt>,
    /// Each authorization's id, and whether it is live.
    pub mandates: Vec<(String, bool)>,
}

#[derive(Debug, Clone, Copy)]
pub struct Terms {
    pub mandate: usize,
    pub from: Day,
    pub plan: usize,
    pub is_variable: bool,
    /// The minimum, when variable.
    pub amount: i64,
}

#[derive(Debug, Clone, Default)]
pub struct Invoice {
    pub amount: i64,
    pub cash: i64,
    pub cash_day: Option<Day>,
    /// What its debit took, less what has gone back.
    pub debited: i64,
    /// The part of both that the invoice did not need, which is credit.
    pub excess: i64,
    /// What went back and is not owed again.
    pub forgiven: i64,
    /// The part of `forgiven` that staff have yet to answer for.
    pub in_question: i64,
    /// All that the bank took back, while its item is open. Some of it may have been credit.
    pub reversed: i64,
    pub was_debited: bool,
    /// The cash came after the debit, so the credit is the cash's.
    pub has_late_cash: bool,
    /// What that credit has paid of returns that are not owed again.
    pub replaced: i64,
    /// Paused or after the last day, so never owed, even if its debit slipped through.
    pub is_skipped: bool,
}

impl Invoice {
    pub fn paid(&self) -> i64 {
        self.cash + self.debited - self.excess
    }

    pub fn balance(&self) -> i64 {
        if self.is_skipped { 0 } else { self.amount - self.paid() - self.forgiven }
    }

    /// Money goes back out of credit first. Returns how much the invoice lost.
    pub fn give_back(&mut self, amount: i64, debt_stands: bool) -> i64 {
        let lost = (amount - self.excess).max(0);
        self.excess -= amount - lost;
        self.debited -= amount;
        if debt_stands {
            self.owe_again(lost);
        } else {
            self.forgiven += lost;
            self.replaced += if self.has_late_cash { amount - lost } else { 0 };
        }
        lost
    }

    /// Cash goes first to what is owed again: from its credit, and then from returns that are not owed.
    pub fn owe_again(&mut self, amount: i64) {
        let from_credit = amount.min(self.excess);
        let moved = (amount - from_credit).min(self.replaced);
        self.excess -= from_credit;
        self.replaced -= moved;
        self.forgiven += moved;
    }
}

#[derive(Debug)]
pub struct Model {
    pub is_asaas: bool,
    pub today: Day,
    pub bank: Bank,
    pub terms: Vec<Terms>,
    /// For each plan, its prices in the order they were set, each with the first cycle it may reach.
    pub prices: [Vec<(Day, i64)>; 2],
    pub scheduled_prices: [Option<(Day, i64)>; 2],
    /// A scheduled price goes on hold when the price is changed by other means.
    pub held_prices: [i64; 2],
    pub one_offs: BTreeMap<Day, i64>,
    /// A one-off amount that PayMee may not have taken, and the one before it, if any.
    pub doubt: Option<(Day, Option<i64>)>,
    /// Paused, or lost before a cancellation was taken back.
    pub skipped: BTreeSet<Day>,

    pub last_day: Option<Day>,
    /// With Asaas, what each cycle cost when the time to charge it ran out.
    pub missed: BTreeMap<Day, i64>,
    pub invoices: BTreeMap<Day, Invoice>,
}

impl Model {
    pub fn new(is_asaas: bool, today: Day, terms: Terms, prices: [i64; 2]) -> Self {
        Self {
            is_asaas,
            today,
            bank: Bank::default(),
            terms: vec![terms],
            prices: prices.map(|price| vec![(today, price)]),
            scheduled_prices: [None; 2],
            held_prices: [0; 2],
            one_offs: BTreeMap::new(),
            doubt: None,
            skipped: BTreeSet::new(),

            last_day: None,
            missed: BTreeMap::new(),
            invoices: BTreeMap::new(),
        }
    }

    /// More of them than any history reaches.
    pub fn cycles(&self) -> impl Iterator<Item = Day> + use<> {
        let first = self.terms[0].from;
        (0..30).map(move |week| first.plus_days(7 * week))
    }

    pub fn terms_of(&self, cycle: Day) -> Terms {
        *self.terms.iter().rfind(|terms| terms.from <= cycle).unwrap()
    }

    pub fn is_wanted(&self, cycle: Day) -> bool {
        !self.skipped.contains(&cycle) && self.last_day.is_none_or(|last| cycle <= last)
    }

    pub fn has(&self, cycle: Day, outcome: Outcome) -> bool {
        self.bank.attempts.iter().any(|own| own.cycle == cycle && own.outcome == outcome)
    }

    pub fn is_charged(&self, cycle: Day) -> bool {
        self.bank.attempts.iter().any(|own| own.cycle == cycle)
    }

    /// Two days' notice, which for Asaas are business days.
    pub fn has_notice(&self, cycle: Day) -> bool {
        let is_business_day = |day: &Day| {
            !matches!(day.date().weekday(), Weekday::Saturday | Weekday::Sunday)
                && !["2027-03-26", "2027-04-21", "2027-05-27"].contains(&day.iso().as_str())
        };
        let ahead = (1..).map(|days| self.today.plus_days(days)).take_while(|day| *day <= cycle);
        ahead.filter(|day| !self.is_asaas || is_business_day(day)).nth(1).is_some()
    }

    pub fn first_uncharged(&self) -> Day {
        self.cycles().find(|cycle| !self.is_charged(*cycle) && self.has_notice(*cycle)).unwrap()
    }

    fn price_at(&self, cycle: Day, plan_price: Option<i64>) -> i64 {
        let missed = self.missed.get(&cycle).copied();
        missed.unwrap_or(self.price_with(cycle, self.one_offs.get(&cycle).copied().or(plan_price)))
    }

    fn price_with(&self, cycle: Day, wanted: Option<i64>) -> i64 {
        let terms = self.terms_of(cycle);
        let listed = self.prices[terms.plan].iter().rfind(|(from, _)| *from <= cycle).unwrap().1;
        let wanted = wanted.unwrap_or(listed);
        if terms.is_variable { wanted.max(terms.amount) } else { terms.amount }
    }

    /// Two amounts, where PayMee may schedule the cycle on either side of a scheduled price.
    fn forecast(&self, cycle: Day) -> BTreeSet<i64> {
        let now = self.price_at(cycle, None);
        if let Some((_, before)) = self.doubt.filter(|(own, _)| *own == cycle) {
            return [self.price_with(cycle, before), now].into();
        }
        let Some((day, price)) = self.scheduled_prices[self.terms_of(cycle).plan] else {
            return [now].into();
        };
        let then = self.price_at(cycle, Some(price));
        let (perhaps, surely) = if self.is_asaas { (10, 10) } else { (2, 11) };
        match cycle {
            _ if cycle >= day.plus_days(surely) => [then].into(),
            _ if cycle >= day.plus_days(perhaps) => [now, then].into(),
            _ => [now].into(),
        }
    }

    pub fn set_price(&mut self, plan: usize, price: i64) {
        if self.prices[plan].last().is_some_and(|(_, now)| *now == price) {
            return;
        }
        self.prices[plan].push((self.terms[0].from, price));
        if let Some((_, held)) = self.scheduled_prices[plan].take() {
            self.held_prices[plan] = held;
        }
    }

    /// The panel does this with its first sync of the day.
    pub fn apply_scheduled_prices(&mut self) {
        for (scheduled, prices) in self.scheduled_prices.iter_mut().zip(&mut self.prices) {
            if let Some((day, price)) = scheduled.take_if(|(day, _)| *day <= self.today) {
                prices.push((day.plus_days(if self.is_asaas { 10 } else { 0 }), price));
            }
        }
    }

    pub fn set_one_off(&mut self, cycle: Day, amount: i64, is_confirmed: bool) {
        self.doubt = (!is_confirmed).then(|| (cycle, self.one_offs.get(&cycle).copied()));
        self.one_offs.insert(cycle, amount);
    }

    /// A one-off amount passes to the new authorization if that is variable too.
    pub fn change(&mut self, new: Terms) {
        self.terms.push(new);
        self.one_offs.retain(|cycle, _| *cycle < new.from || new.is_variable);
        self.one_offs
            .range_mut(new.from..)
            .for_each(|(_, amount)| *amount = new.amount.max(*amount));
        self.doubt = self.doubt.filter(|(cycle, _)| *cycle < new.from);
    }

    pub fn pause(&mut self, count: usize) {
        let can_be_skipped = |cycle: &Day| match self.is_asaas {
            true => *cycle >= self.first_uncharged(),
            false => *cycle > self.today && self.is_wanted(*cycle),
        };
        let cycles: Vec<Day> = self.cycles().filter(can_be_skipped).take(count).collect();

        self.skipped.extend(cycles);
    }

    /// Its charge was cancelled, or there is no time left to make one.
    fn is_lost(&self, cycle: Day) -> bool {
        !self.is_wanted(cycle)
            && !self.has(cycle, Outcome::Scheduled)
            && (self.is_charged(cycle) || !self.has_notice(cycle))
    }

    pub fn can_resume(&self) -> bool {
        self.last_day.is_some() || self.skipped.iter().any(|cycle| !self.is_lost(*cycle))
    }

    /// Takes back a scheduled cancellation, or else ends a pause. What is lost by now stays so.
    pub fn resume(&mut self) {
        let lost: BTreeSet<Day> = self.cycles().filter(|cycle| self.is_lost(*cycle)).collect();
        if self.last_day.take().is_none() {
            self.skipped.clear();
        }
        self.skipped.extend(lost);
    }

    /// Where new terms would start: after all that is charged, and at least three days away.
    pub fn boundary(&self) -> Day {
        let charged = self.bank.attempts.iter().map(|own| own.cycle).max();
        let is_free = |cycle: &Day| Some(*cycle) > charged && self.has_notice(*cycle);
        self.cycles().filter(is_free).find(|cycle| *cycle >= self.today.plus_days(3)).unwrap()
    }

    /// Pays that invoice, then the unpaid ones with no retry to come, oldest first. The rest is credit.
    pub fn receive_cash(&mut self, cycle: Day, mut amount: i64) {
        let mut others = self.unpaid();
        others.retain(|other| !self.has(*other, Outcome::Scheduled));
        for cycle in [vec![cycle], others].concat() {
            let invoice = self.invoices.get_mut(&cycle).unwrap();
            let part = amount.min(invoice.balance());
            invoice.cash += part;
            amount -= part;
        }
        let invoice = self.invoices.get_mut(&cycle).unwrap();
        invoice.cash_day = Some(self.today);
        invoice.has_late_cash = invoice.was_debited;
        invoice.cash += amount;
        invoice.excess += amount;
    }

    /// Call it before each change of price, so that a new charge is priced as of its own time.
    pub fn observe(&mut self, bank: Bank) {
        self.bank = bank;
        self.doubt =
            self.doubt.filter(|(cycle, _)| !self.is_charged(*cycle) && self.state() != "ended");
        for cycle in self.cycles() {
            // A pause uses up a one-off amount, so one that was never billed is in no invoice.
            if self.skipped.contains(&cycle) && cycle <= self.today && !self.is_charged(cycle) {
                self.one_offs.remove(&cycle);
            }
            let (amount, is_wanted) = (self.price_at(cycle, None), self.is_wanted(cycle));
            if self.is_asaas && is_wanted && !self.is_charged(cycle) && !self.has_notice(cycle) {
                self.missed.insert(cycle, amount);
            }
            let has_come = cycle <= self.today && self.last_day.is_none_or(|last| cycle <= last);
            if !has_come && !self.is_charged(cycle) {
                continue;
            }
            let is_debited = self.has(cycle, Outcome::Paid);
            let invoice =
                self.invoices.entry(cycle).or_insert(Invoice { amount, ..Invoice::default() });
            invoice.is_skipped = !is_wanted;
            if is_debited && !invoice.was_debited {
                invoice.excess = invoice.cash;
                (invoice.debited, invoice.was_debited) = (invoice.amount, true);
            }
        }
    }

    pub fn invoice_state(&self, cycle: Day) -> &'static str {
        let invoice = &self.invoices[&cycle];
        match (invoice.balance(), invoice.paid()) {
            (0, 0) => "waived",
            (0, _) => "paid",
            _ if cycle < self.today => "overdue",
            _ => "open",
        }
    }

    fn in_state(&self, state: &str) -> Vec<Day> {
        self.invoices.keys().copied().filter(|cycle| self.invoice_state(*cycle) == state).collect()
    }

    pub fn overdue(&self) -> Vec<Day> {
        self.in_state("overdue")
    }

    /// Overdue, or due today with its debit already refused or given back.
    fn unpaid(&self) -> Vec<Day> {
        let mut tried = self.in_state("open");
        tried.retain(|cycle| self.has(*cycle, Outcome::Failed) || self.has(*cycle, Outcome::Paid));
        [self.overdue(), tried].concat()
    }

    fn balance_of(&self, cycles: &[Day]) -> i64 {
        cycles.iter().map(|cycle| self.invoices[cycle].balance()).sum()
    }

    pub fn owed(&self) -> i64 {
        self.balance_of(&self.overdue())
    }

    pub fn paid_until(&self) -> Option<Day> {
        self.in_state("paid").last().map(|cycle| cycle.plus_days(6))
    }

    pub fn live_mandates(&self) -> usize {
        self.bank.mandates.iter().filter(|(_, is_live)| *is_live).count()
    }

    pub fn state(&self) -> &'static str {
        if self.live_mandates() == 0 || self.last_day.is_some_and(|last| last < self.today) {
            "ended"
        } else if self.skipped.last().is_some_and(|last| self.today < last.plus_days(7)) {
            "paused"
        } else {
            "active"
        }
    }

    /// The next three debits, each with the amounts that it may have.
    pub fn upcoming(&self) -> Vec<(Day, BTreeSet<i64>)> {
        let will_run = |own: &&Attempt| {
            own.outcome == Outcome::Scheduled
                && (self.is_wanted(own.cycle) || own.cycle <= self.today)
        };
        let scheduled = self.bank.attempts.iter().filter(will_run);
        let later = self.cycles().filter(|cycle| {
            self.is_wanted(*cycle) && !self.is_charged(*cycle) && self.has_notice(*cycle)
        });
        let mut debits: Vec<_> = scheduled.map(|own| (own.day, [own.amount].into())).collect();
        debits.extend(later.map(|cycle| (cycle, self.forecast(cycle))));
        debits.sort();
        debits.truncate(3);
        debits
    }

    /// PayMee prices a cycle when it likes. A cancellation may or may not stop today's debit, and
    /// so may telling Asaas of cash.
    pub fn may_be_unsure(&self, day: Day) -> bool {
        match self.bank.attempts.iter().find(|own| own.day == day) {
            None => !self.is_asaas,
            Some(_) if self.state() == "ended" => true,
            Some(own) => self.is_asaas && self.invoices[&own.cycle].balance() == 0,
        }
    }

    pub fn is_stopped_by_cash(&self, day: Day) -> bool {
        let mut stopped = self.bank.attempts.iter().filter(|own| own.outcome == Outcome::Cancelled);
        self.is_asaas && stopped.any(|own| own.day == day && self.invoices[&own.cycle].cash > 0)
    }

    /// What is at stake under each cause.
    pub fn worklist(&self) -> BTreeMap<&'static str, i64> {
        let mut items = Vec::new();
        items.extend(self.doubt.map(|(cycle, _)| ("one-off-in-doubt", self.one_offs[&cycle])));
        items.extend(self.held_prices.map(|price| ("price-change-stuck", price)));
        // A cycle that nobody charged has an item of its own. The others wait until one has no retry to come.
        let mut debts = self.unpaid();
        debts.retain(|cycle| self.is_charged(*cycle));
        let needs_staff = debts.iter().any(|cycle| !self.has(*cycle, Outcome::Scheduled));
        items.extend(needs_staff.then(|| ("failed", self.balance_of(&debts))));
        for (cycle, invoice) in &self.invoices {
            items.extend([("credit", invoice.excess), ("returned", invoice.reversed)]);
            let is_unstoppable =
                !self.is_asaas && *cycle <= self.today && self.has(*cycle, Outcome::Scheduled);
            let taken = if is_unstoppable { invoice.amount } else { invoice.debited };
            items.extend((!self.is_wanted(*cycle)).then_some(("not-skipped", taken)));
        }
        for cycle in self.cycles().filter(|cycle| self.is_wanted(*cycle)) {
            if !self.is_charged(cycle) && !self.has_notice(cycle) {
                let invoice = self.invoices.get(&cycle);
                items
                    .push(("missed", invoice.map_or(self.price_at(cycle, None), Invoice::balance)));
            }
        }
        let mut sums = BTreeMap::new();
        for (cause, amount) in items.into_iter().filter(|(_, amount)| *amount > 0) {
            *sums.entry(cause).or_default() += amount;
        }
        sums
    }
}
