//! What payers, their banks and the passing hours do to the account.

use jiff::{SignedDuration, Timestamp, ToSpan};

use super::world::{Payment, World};

const HOUR: i64 = 3600;
const MORNING_TRY: i8 = 6;
const EVENING_TRY: i8 = 19;
const END_OF_TRIES: i8 = 21;
/// How long a bank takes to answer an instruction, and a refund to arrive.
const DELAY: SignedDuration = SignedDuration::from_mins(1);
const SUBSCRIPTION_LEAD_DAYS: i32 = 7;

impl World {
    pub fn catch_up(&mut self, now: Timestamp) {
        while self.now < now {
            let next_hour =
                Timestamp::from_second((self.now.as_second() / HOUR + 1) * HOUR).unwrap_or(now);
            self.now = next_hour.min(now);
            self.answer_instructions();
            self.finish_refunds();
            if self.now == next_hour {
                self.strike_the_hour();
            }
        }
    }

    fn strike_the_hour(&mut self) {
        let (today, hour) = (self.today(), self.wall().hour());
        for index in 0..self.authorizations.len() {
            let own = &self.authorizations[index];
            if own.status == "CREATED" && own.expires <= self.now {
                self.set_status(index, "REFUSED");
            } else if own.status == "ACTIVE" && own.finish.is_some_and(|finish| finish < today) {
                self.set_status(index, "EXPIRED");
            } else if let Some(value) = own.value.filter(|_| own.is_subscription && hour == 0) {
                self.charge_ahead(index, value, SUBSCRIPTION_LEAD_DAYS);
            }
        }
        if ![MORNING_TRY, EVENING_TRY, END_OF_TRIES].contains(&hour) {
            return;
        }
        for index in self.open.clone() {
            if self.instructions[index].due != today {
                continue;
            }
            if hour != END_OF_TRIES && self.has_funds(index) {
                self.finish(index, "DONE", None);
                self.mark_paid(self.instructions[index].payment, "CONFIRMED");
                if self.settings.received_follows_confirmed {
                    self.mark_paid(self.instructions[index].payment, "RECEIVED");
                }
            } else if hour == END_OF_TRIES {
                self.finish(index, "REFUSED", Some("PAYMENT_OVERDUE"));
                self.mark_overdue(self.instructions[index].payment);
            } else if self.settings.refuse_in_the_morning && hour == MORNING_TRY {
                self.finish(index, "REFUSED", Some("PAYMENT_OVERDUE"));
                self.open.push(index);
            }
        }
    }

    /// Creates the next cycle's charge if it is near, as a subscription or another system would.
    pub fn charge_ahead(&mut self, index: usize, value: i64, days: i32) {
        let (own, today) = (&self.authorizations[index], self.today());
        let cycle = own.payments.last().and_then(|last| own.cycle_of(self.payments[*last].due));
        let due = own.start_of(cycle.map_or(0, |cycle| cycle + 1));
        if own.status == "ACTIVE"
            && due > today
            && due <= today + days.days()
            && own.cycle_of(due).is_some()
        {
            let customer = own.customer;
            self.add_payment(Payment {
                customer,
                authorization: Some(index),
                value,
                due,
                ..Payment::default()
            });
        }
    }

    fn answer_instructions(&mut self) {
        let is_ripe = |index: &usize| {
            let instruction = &self.instructions[*index];
            instruction.status == "AWAITING_REQUEST" && instruction.created + DELAY <= self.now
        };
        for index in self.open.iter().copied().filter(is_ripe).collect::<Vec<usize>>() {
            let instruction = &self.instructions[index];
            let (own, value) = (
                &self.authorizations[instruction.authorization],
                self.payments[instruction.payment].value,
            );
            if own.value.is_some_and(|fixed| fixed != value) {
                self.finish(index, "REFUSED", Some("AMOUNT_MISMATCH"));
            } else if own.ceiling.is_some_and(|ceiling| value > ceiling) {
                self.finish(index, "REFUSED", Some("MAXIMUM_AMOUNT_EXCEEDED"));
            } else {
                self.instructions[index].status = "SCHEDULED";
                self.announce_instruction(index, "SCHEDULED");
            }
        }
    }

    fn has_funds(&mut self, instruction: usize) -> bool {
        let payer = &mut self.authorizations[self.instructions[instruction].authorization];
        let is_short = payer.tries_without_funds > 0;
        payer.tries_without_funds -= u32::from(is_short);
        !is_short && !self.chance(self.settings.no_funds_percent)
    }

    fn finish(&mut self, index: usize, status: &'static str, refusal: Option<&'static str>) {
        let instruction = &mut self.instructions[index];
        let is_news = instruction.status != status;
        (instruction.status, instruction.refusal) = (status, refusal);
        self.open.retain(|open| *open != index);
        if is_news && status != "DONE" {
            self.announce_instruction(index, status);
        }
    }

    fn mark_paid(&mut self, payment: usize, status: &'static str) {
        if !["CONFIRMED", "RECEIVED"].contains(&self.payments[payment].status) {
            self.credit(payment);
        }
        (self.payments[payment].status, self.payments[payment].paid) = (status, Some(self.today()));
        self.announce_payment(payment, status);
    }

    fn mark_overdue(&mut self, payment: usize) {
        if self.payments[payment].status == "PENDING" {
            self.payments[payment].status = "OVERDUE";
            self.announce_payment(payment, "OVERDUE");
        }
    }

    /// Pays a charge by some other means, which withdraws its debit.
    pub fn pay_by_hand(&mut self, payment: usize) {
        self.cancel_debits(|world, index| world.instructions[index].payment == payment);
        self.mark_paid(payment, "RECEIVED");
    }

    pub fn cancel_debits(&mut self, is_chosen: impl Fn(&Self, usize) -> bool) {
        for index in self.open.clone() {
            if is_chosen(self, index) {
                self.finish(index, "CANCELLED", None);
            }
        }
    }

    /// A Pix to the merchant's key, for which Asaas makes a payment by itself.
    pub fn receive_pix(&mut self, customer: usize, value: i64, reference: Option<String>) -> usize {
        let payment = self.add_payment(Payment {
            customer,
            value,
            reference,
            due: self.today(),
            ..Payment::default()
        });
        self.mark_paid(payment, "RECEIVED");
        payment
    }

    /// The money is filed under whoever paid, who need not be the authorization's customer.
    pub fn pay_first(&mut self, index: usize) {
        let own = self.authorizations[index].clone();
        let customer = self.add_customer("Quem pagou o QR Code".into(), String::new(), true);
        let payment = self.add_payment(Payment {
            customer,
            value: own.first_payment,
            due: self.today(),
            qr_code_id: Some(own.conciliation),
            ..Payment::default()
        });
        self.mark_paid(payment, "RECEIVED");
    }

    pub fn set_status(&mut self, index: usize, status: &'static str) {
        self.authorizations[index].status = status;
        self.announce_authorization(index, if status == "ACTIVE" { "ACTIVATED" } else { status });
    }

    /// Today's debit still runs.
    pub fn cancel(&mut self, index: usize, reason: &'static str) {
        let today = self.today();
        self.authorizations[index].cancelled = Some((today, reason));
        self.set_status(index, "CANCELLED");
        if !self.settings.cancelling_keeps_debits {
            self.cancel_debits(|world, open| {
                world.instructions[open].authorization == index
                    && world.instructions[open].due > today
            });
        }
    }

    pub fn set_eligibility(&mut self, is_eligible: bool, cancels: bool) {
        self.is_eligible = is_eligible;
        for index in 0..self.authorizations.len() {
            if cancels && self.authorizations[index].status == "ACTIVE" {
                self.cancel(index, "OTHER");
            }
        }
        self.announce_eligibility();
    }

    fn finish_refunds(&mut self) {
        for (index, refund) in std::mem::take(&mut self.pending_refunds) {
            let now = self.now;
            let payment = &mut self.payments[index];
            if payment.refunds[refund].created + DELAY > now {
                self.pending_refunds.push((index, refund));
                continue;
            }
            payment.refunds[refund].status = "DONE";
            if payment.refunded() == payment.value {
                payment.status = "REFUNDED";
            }
            let value = payment.refunds[refund].value;
            self.book(
                index,
                self.kind("PAYMENT_REVERSAL", "PIX_TRANSACTION_CREDIT_REFUND"),
                -value,
            );
            // As Asaas may, even for the whole amount.
            self.announce_payment(index, "PARTIALLY_REFUNDED");
        }
    }
}
