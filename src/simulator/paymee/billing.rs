//! PayMee's billing engine: mandates move through their states, and cycles become charges.

use jiff::{Timestamp, ToSpan, civil::Date};

use super::world::{BRASILIA, Instruction, RetryStyle, Timer, World};

const MAX_RETRIES: i32 = 3;
const DAYS_BETWEEN_RETRIES: i32 = 2;

impl World {
    /// Lives through every midnight between the last call and `now`.
    pub fn catch_up(&mut self, now: Timestamp) {
        while let Ok(midnight) = BRASILIA.to_timestamp((self.today() + 1.day()).at(0, 0, 0, 0))
            && midnight <= now
        {
            self.run_timers(midnight);
            (0..self.mandates.len()).for_each(|mandate| self.run_day(mandate));
        }
        self.run_timers(now);
    }

    fn run_timers(&mut self, until: Timestamp) {
        let mut due: Vec<(Timestamp, Timer)> =
            self.timers.extract_if(.., |(at, _)| *at <= until).collect();
        due.sort_by_key(|(at, _)| *at);
        for (at, timer) in due {
            self.now = self.now.max(at);
            match timer {
                Timer::Expire { mandate } => _ = self.refuse(mandate, "EXPIRED"),
                Timer::FinishCancelling { mandate } => _ = self.finish_cancelling(mandate),
                Timer::PayRefund { sale, refund } => {
                    self.sales[sale].refunds[refund].status = "PAID";
                    self.announce_refund(sale, refund);
                }
            }
        }
        self.now = self.now.max(until);
    }

    fn run_day(&mut self, index: usize) {
        let today = self.today();
        for instruction in self.mandates[index].open.clone() {
            if self.instructions[instruction].next_attempt == Some(today) {
                self.attempt(instruction);
            }
        }
        self.register_within(index, self.lead_days(index));
        let mandate = &self.mandates[index];
        if mandate.is_live()
            && mandate.open.is_empty()
            && mandate.last.is_some_and(|last| last < today)
        {
            self.enter(index, "CONCLUDED", "RECURRENCE_CONCLUDED");
        }
    }

    fn lead_days(&self, mandate: usize) -> i32 {
        self.settings.lead_days.unwrap_or(2 + (mandate % 9) as i32).clamp(2, 10)
    }

    fn enter(&mut self, mandate: usize, status: &'static str, event: &str) {
        self.mandates[mandate].status = status;
        self.touch(mandate);
        self.announce_mandate(mandate, event);
    }

    /// Each of these steps returns `None` when the mandate's state does not allow it.
    pub fn start_approving(&mut self, mandate: usize) -> Option<()> {
        self.mandates[mandate].is_unanswered().then(|| {
            self.mandates[mandate].status = "APPROVING";
            self.touch(mandate);
        })
    }

    pub fn approve(&mut self, mandate: usize) -> Option<()> {
        self.start_approving(mandate)?;
        let own = &mut self.mandates[mandate];
        if !own.is_listed {
            (own.is_listed, own.created) = (true, self.now);
        }
        let status = if self.settings.live_is_active { "ACTIVE" } else { "APPROVED" };
        self.enter(mandate, status, "RECURRENCE_AUTHORIZED");
        self.pay_first(mandate);
        self.register_within(mandate, self.lead_days(mandate));
        Some(())
    }

    /// The payer's bank may yet refuse the authorization, and the money then stays received.
    pub fn pay_first(&mut self, mandate: usize) -> Option<()> {
        let sale = self.mandates[mandate].sale;
        (self.sales[sale].amount > 0 && self.sales[sale].situation == "PENDING").then(|| {
            let payment = self.add_instruction(mandate, None, self.today(), sale);
            self.close(payment, "PAID", None);
            self.announce_payment(sale);
        })
    }

    /// `status` is `REJECTED` or `EXPIRED`.
    pub fn refuse(&mut self, mandate: usize, status: &'static str) -> Option<()> {
        let event = format!("RECURRENCE_{status}");
        self.mandates[mandate].is_unanswered().then(|| self.enter(mandate, status, &event))
    }

    /// Today's debit still runs, and from 22:00 so does tomorrow's.
    pub fn start_cancelling(&mut self, index: usize) -> Option<()> {
        let mandate = &mut self.mandates[index];
        (mandate.is_live() || mandate.is_unanswered()).then_some(())?;
        mandate.status = "CANCELLING";
        self.touch(index);
        for instruction in self.mandates[index].open.clone() {
            let Instruction { status, next_attempt, .. } = self.instructions[instruction];
            match next_attempt.filter(|day| self.is_before_cut_off(*day)) {
                Some(_) if status == "FAILED" => self.end_attempts(instruction),
                Some(_) => self.close(instruction, "CANCELLED", Some("CCLD")),
                None => {}
            }
        }
        self.set_timer(
            self.settings.cancelling_seconds,
            Timer::FinishCancelling { mandate: index },
        );
        Some(())
    }

    pub fn finish_cancelling(&mut self, mandate: usize) -> Option<()> {
        let is_under_way = self.mandates[mandate].status == "CANCELLING";
        is_under_way.then(|| self.enter(mandate, "CANCELLED", "RECURRENCE_CANCELLED"))
    }

    pub fn cancel_at_once(&mut self, mandate: usize) -> Option<()> {
        self.start_cancelling(mandate);
        self.finish_cancelling(mandate)
    }

    pub fn is_before_cut_off(&self, due: Date) -> bool {
        self.wall() < (due - 1.day()).at(22, 0, 0, 0)
    }

    /// Registers the cycles due within `lead` days, and returns the last. One with less than two
    /// days to go has missed its window.
    pub fn register_within(&mut self, index: usize, lead: i32) -> Option<usize> {
        let mut registered = None;
        while let mandate = &self.mandates[index]
            && mandate.is_live()
            && mandate.has_cycles_left()
            && mandate.next_due <= self.today() + lead.days()
        {
            if mandate.next_due >= self.today() + 2.days() {
                registered = Some(self.register_next(index));
            } else {
                self.pass_cycle(index);
            }
        }
        registered
    }

    fn pass_cycle(&mut self, index: usize) {
        let mandate = &mut self.mandates[index];
        mandate.cycle += 1;
        mandate.next_due = mandate.due_of(mandate.cycle);
        self.touch(index);
    }

    pub fn register_next(&mut self, index: usize) -> usize {
        let one_off =
            self.mandates[index].one_off.take().filter(|_| !self.settings.ignore_one_off_amounts);
        let mandate = &self.mandates[index];
        let (cycle, due, ceiling) = (mandate.cycle, mandate.next_due, mandate.ceiling);
        let amount = match one_off.unwrap_or(self.plans[mandate.plan].amount) {
            wanted if mandate.variable && wanted > mandate.amount => wanted,
            _ => mandate.amount,
        };
        self.pass_cycle(index);
        let sale = self.add_sale(index, amount);
        let instruction = self.add_instruction(index, Some(cycle), self.debit_day(due), sale);
        if ceiling.is_some_and(|ceiling| amount > ceiling) {
            self.reject(instruction, "AM02");
        } else {
            self.announce_charge(instruction, "SCHEDULED", None);
        }
        instruction
    }

    fn add_instruction(
        &mut self,
        mandate: usize,
        cycle: Option<i32>,
        due: Date,
        sale: usize,
    ) -> usize {
        self.instructions.push(Instruction {
            mandate,
            cycle,
            status: "SCHEDULED",
            due,
            amount: self.sales[sale].amount,
            sale,
            rejection: None,
            retries_used: 0,
            next_attempt: Some(due),
            created: self.now,
        });
        let index = self.instructions.len() - 1;
        self.mandates[mandate].open.push(index);
        index
    }

    fn attempt(&mut self, index: usize) {
        let Instruction { mandate, amount, status, .. } = self.instructions[index];
        if status == "FAILED" && self.settings.retry_style == RetryStyle::NewSale {
            self.instructions[index].sale = self.add_sale(mandate, amount);
        }
        let shortfalls = &mut self.mandates[mandate].attempts_without_funds;
        let is_short = *shortfalls > 0;
        *shortfalls = shortfalls.saturating_sub(1);
        if is_short || self.chance(self.settings.no_funds_percent) {
            self.fail(index, "AM04");
        } else {
            self.pay(index);
        }
    }

    pub fn pay(&mut self, index: usize) {
        self.close(index, "PAID", None);
        self.announce_charge(index, "PAID", None);
    }

    /// The payer's bank refuses to schedule it, so nothing is tried again.
    pub fn reject(&mut self, index: usize, code: &str) {
        self.close(index, "FAILED", Some(code));
        self.announce_charge(index, "REJECTED", Some(false));
    }

    /// Returns the instruction that will be tried next, if any.
    pub fn fail(&mut self, index: usize, code: &str) -> Option<usize> {
        self.close(index, "FAILED", Some(code));
        let retry_day = self.retry_day(index);
        self.announce_charge(index, "FAILED", Some(retry_day.is_some()));
        let day = retry_day?;
        let Instruction { mandate, cycle, amount, retries_used, .. } = self.instructions[index];
        let retry = if self.settings.retry_style == RetryStyle::NewInstruction {
            let sale = self.add_sale(mandate, amount);
            let retry = self.add_instruction(mandate, cycle, day, sale);
            self.announce_charge(retry, "SCHEDULED", None);
            retry
        } else {
            self.instructions[index].next_attempt = Some(day);
            self.mandates[mandate].open.push(index);
            index
        };
        self.instructions[retry].retries_used = retries_used + 1;
        Some(retry)
    }

    /// Within seven days of the due date, and before the next cycle and the mandate's end.
    fn retry_day(&self, index: usize) -> Option<Date> {
        let instruction = &self.instructions[index];
        let (mandate, cycle) = (&self.mandates[instruction.mandate], instruction.cycle?);
        let day = self.debit_day(mandate.due_of(cycle))
            + ((instruction.retries_used + 1) * DAYS_BETWEEN_RETRIES).days();
        let allowed = mandate.retries
            && mandate.is_live()
            && instruction.retries_used < MAX_RETRIES
            && day < mandate.due_of(cycle + 1)
            && day <= mandate.due_of(cycle) + 7.days()
            && mandate.last.is_none_or(|last| day < last);
        allowed.then_some(day)
    }

    pub fn close(&mut self, index: usize, status: &'static str, code: Option<&str>) {
        let instruction = &mut self.instructions[index];
        instruction.status = status;
        instruction.rejection = code.map(str::to_owned);
        let sale = instruction.sale;
        match status {
            "PAID" => self.receive(sale),
            _ => self.sales[sale].situation = "CANCELLED",
        }
        self.end_attempts(index);
    }

    fn end_attempts(&mut self, index: usize) {
        let mandate = self.instructions[index].mandate;
        self.instructions[index].next_attempt = None;
        self.mandates[mandate].open.retain(|open| *open != index);
        self.touch(mandate);
    }
}
