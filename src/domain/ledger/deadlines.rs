//! When time alone may next change what a review derives. A moment too many costs only a review.

use crate::domain::subscriptions::INVOICE_LEAD_DAYS;
use std::time::Duration;

use super::Ledger;
use crate::domain::{
    attention::rules::{self, WorkItem},
    authorizations::cycles::{MIN_LEAD_DAYS, RETRY_DAYS},
    billing::last_notice_day,
    charges::{CUT_OFF_HOUR, ChargeState, END_OF_TRIES_HOUR},
    time::{Day, Moment},
};

/// The stored schedule is extended at least this often.
const LONGEST_WAIT_DAYS: i32 = 28;

impl Ledger {
    pub(super) fn next_review(&self, now: Moment, items: &[WorkItem]) -> Option<Moment> {
        let today = now.day();
        let (mut days, mut moments): (Vec<Day>, Vec<Moment>) = Default::default();
        for (subscription, mandate) in self.mandates() {
            let authorization = &mandate.authorization;
            if subscription.falls_back() && mandate.is_open() {
                days.extend(mandate.terms().first_date);
            }
            if subscription.has_pix_terms(mandate) {
                let next = subscription.pix_cycles().filter(|cycle| *cycle > today).take(3);
                days.extend(next.flat_map(|cycle| [cycle.plus_days(-INVOICE_LEAD_DAYS), cycle]));
            }
            if subscription.is_running_under(mandate) {
                let pauses = authorization.pauses;
                days.extend(
                    [
                        pauses.paused_until,
                        pauses.leaves_on,
                        pauses.leaves_on.map(|last| last.plus_days(1)),
                        mandate.last_day().map(|last| last.plus_days(1)),
                    ]
                    .into_iter()
                    .flatten(),
                );
                days.push(today.plus_days(LONGEST_WAIT_DAYS));
                let calendar = mandate.calendar().into_iter();
                let starts = calendar.flat_map(|calendar| {
                    calendar.starts_from(calendar.cycle_of(today).unwrap_or(0)).take(4)
                });
                let uncharged = starts.filter(|start| mandate.charge_of(*start).is_none());
                for due in uncharged.chain(authorization.next_date) {
                    days.extend(
                        [-rules::ADOPTION_NOTICE_DAYS, -MIN_LEAD_DAYS, 0, 1]
                            .map(|offset| due.plus_days(offset)),
                    );
                    days.push(
                        last_notice_day(due, authorization.is_billed_by_panel()).plus_days(1),
                    );
                }
                moments.extend(
                    mandate.one_offs.iter().map(|one_off| one_off.set_at.plus(rules::ANSWER_TIME)),
                );
            }
            for charge in &mandate.charges {
                let status = charge.status();
                if status.state.is_upcoming()
                    || status.state == ChargeState::Failed
                    || charge.pending_attempt.is_some()
                {
                    let attempt = charge.pending_attempt.unwrap_or(status.attempt_due);
                    days.extend(
                        [-1, 1, rules::NO_RESULT_DAYS].map(|offset| attempt.plus_days(offset)),
                    );
                    moments.extend([
                        status.cut_off(),
                        attempt.plus_days(-1).at_hour(CUT_OFF_HOUR),
                        attempt.at_hour(END_OF_TRIES_HOUR),
                    ]);
                    days.extend(
                        status
                            .cycle
                            .filter(|_| subscription.successor(mandate).is_some())
                            .map(|_| today.plus_days(1)),
                    );
                }
                // The day of the expected retry moves with each day on which none has been scheduled.
                if status.state == ChargeState::Failed && today <= status.due.plus_days(RETRY_DAYS)
                {
                    days.push(today.plus_days(1));
                }
            }
        }
        days.extend(
            self.invoices
                .iter()
                .filter(|invoice| invoice.is_outstanding())
                .flat_map(|invoice| [invoice.due, invoice.due.plus_days(1)]),
        );
        days.extend(items.iter().filter_map(|item| item.lapses_on));
        moments.extend(
            self.unmatched
                .iter()
                .map(|sale| sale.paid_at.plus(rules::OTHER_SALE_DOUBT + Duration::from_micros(1))),
        );
        days.into_iter().map(|day| day.at_hour(0)).chain(moments).filter(|at| *at > now).min()
    }
}
