//! The schedule: each debit that a subscription has coming. Pages, exports, the API, e-mail and the
//! billing job all ask here, and none works out a date or a price for itself.

use super::{Mandate, StoredCharge, Subscription};

use crate::domain::{
    authorizations::cycles::MIN_LEAD_DAYS,
    charges::{CUT_OFF_HOUR, ChargeState},
    ids::AuthorizationId,
    money::Money,
    pricing::{
        Basis,
        forecast::{Forecast, UpcomingCycle},
    },
    replacements::{Calendars, last_covered},
    time::{Day, Moment},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Debit {
    pub authorization_id: AuthorizationId,
    /// For a retry, its `due` is the day of that attempt.
    pub cycle: UpcomingCycle,
    pub is_retry: bool,
    /// The payer pays it by a link, and nothing is debited.
    pub is_by_pix: bool,
    /// Its date and amount are as good as settled, unless someone changes something.
    pub is_certain: bool,
}

impl Subscription {
    /// The cycles whose price can still change, soonest first.
    pub fn open_cycles(&self, now: Moment, until: Day) -> Vec<Debit> {
        let mut all = self.schedule(now, until);
        all.retain(|debit| debit.cycle.is_open() || debit.cycle.basis == Basis::Free);
        all
    }

    /// The debits due by `until`, soonest first.
    pub fn debits(&self, now: Moment, until: Day) -> Vec<Debit> {
        let mut all = self.schedule(now, until);
        all.retain(|debit| debit.cycle.is_debited());
        all
    }

    /// The next `count` debits, soonest first.
    pub fn next_debits(&self, now: Moment, count: usize) -> Vec<Debit> {
        let mut all = self.debits(now, self.day_after_cycles(now.day(), count));
        all.truncate(count);
        all
    }

    /// The day and the amount of one authorization's next debit. For one that awaits its payer, its first date.
    pub fn next_debit_of(&self, mandate: &Mandate, now: Moment) -> Option<(Day, Option<Money>)> {
        if mandate.is_open() && mandate.state().awaits_payer() {
            let first = mandate.terms().first_date?;
            return Some((first, self.price_of(mandate, first, now.day())));
        }
        let all = self.debits(now, self.day_after_cycles(now.day(), 1)).into_iter();
        all.filter(|debit| debit.authorization_id == mandate.id() && !debit.is_by_pix)
            .map(|debit| (debit.cycle.due, debit.cycle.amount))
            .next()
    }

    /// What its next cycle would cost with no one-off amount.
    pub fn usual_price(&self, mandate: &Mandate, today: Day) -> Option<Money> {
        let next = match self.has_pix_terms(mandate) {
            true => self.pix_cycles().find(|cycle| !self.has_pix_invoice(*cycle)),
            false => self
                .find_cycle(mandate, today, |coming| coming.basis != Basis::Paused)
                .map(|coming| coming.cycle),
        };
        let cycle = next.or(mandate.terms().first_date).unwrap_or(today);
        self.price_at(mandate, cycle, mandate.plan_price().on(cycle).0)
    }

    /// A day by which at least `count` cycles have come, past any pause and the start of the newest terms.
    pub fn day_after_cycles(&self, today: Day, count: usize) -> Day {
        let terms = self.latest().terms();
        let last_pause = self.pauses.iter().filter_map(|pause| pause.until).max();
        let last_skipped = self.all_skipped_months().last().map(|month| month.plus_months(1));
        let last_free = self
            .discount_from(today)
            .filter(|one| one.reduction.is_full())
            .and_then(|one| one.until);
        let from = [last_pause, self.covered_until, last_skipped, last_free, terms.first_date]
            .into_iter()
            .flatten()
            .fold(today, Day::max);
        from.plus_days(
            (count as i32 + 2) * 366
                / terms.frequency.map_or(1, |frequency| frequency.per_year()) as i32,
        )
    }

    /// As [`Self::debits`], with the cycles that are paused or were never scheduled.
    pub fn schedule(&self, now: Moment, until: Day) -> Vec<Debit> {
        let mut all: Vec<Debit> = Vec::new();
        for mandate in &self.mandates {
            all.extend(
                mandate.charges.iter().filter_map(|charge| self.attempt(mandate, charge, now)),
            );
            let cycles = self.cycles(mandate, now.day(), until).into_iter();
            let unscheduled = cycles.filter(|cycle| cycle.basis != Basis::Scheduled);
            // A provider that bills by itself has yet to be told of a later cycle's amount.
            let is_told = |cycle: &UpcomingCycle| {
                let sent = self
                    .pending_discounted_amount(mandate)
                    .or(mandate.one_offs.last().copied())
                    .filter(|sent| sent.is_confirmed && sent.cycle == cycle.cycle);
                cycle.basis != Basis::Discounted
                    && self.cycle_amount(mandate, cycle.cycle).is_none()
                    || mandate.authorization.biller.is_some()
                    || sent.map(|sent| sent.amount) == cycle.amount
            };
            all.extend(unscheduled.map(|cycle| Debit {
                authorization_id: mandate.id(),
                cycle,
                is_retry: false,
                is_by_pix: false,
                is_certain: cycle.alternative.is_none()
                    && is_told(&cycle)
                    && !mandate.is_billing_stopped
                    && !matches!(cycle.basis, Basis::UnknownMode | Basis::Elsewhere),
            }));
        }
        let authorization_id = self.pix.terms_id.unwrap_or(self.latest().id());
        let by_pix = self.pix_schedule(now.day(), until).into_iter();
        all.extend(by_pix.map(|cycle| Debit {
            authorization_id,
            cycle,
            is_retry: false,
            is_by_pix: true,
            is_certain: true,
        }));
        all.retain(|debit| debit.cycle.due <= until);
        all.sort_by_key(|debit| (debit.cycle.due, debit.authorization_id));
        all
    }

    /// What one authorization's share of the cycles will cost.
    pub fn forecast<'a>(&'a self, mandate: &'a Mandate, today: Day) -> Forecast<'a> {
        let covered = self
            .predecessor(mandate)
            .filter(|_| mandate.authorization.is_billed_by_panel())
            .and_then(|old| {
                let (last, calendars) = (
                    last_covered(&old.statuses)?,
                    Calendars::of(&old.authorization, &mandate.authorization),
                );
                Some(calendars.map_or(last, |both| both.new_cycle(last)))
            });
        let ends = [
            self.replaced_from(mandate),
            mandate.last_day().map(|last| last.plus_days(1)),
            mandate.terms().first_date.filter(|_| mandate.is_withdrawn),
        ];
        Forecast {
            authorization: &mandate.authorization,
            charges: &mandate.statuses,
            one_offs: &mandate.one_offs,
            price_change: mandate.price_change,
            applied_changes: &mandate.applied_changes,
            handed_over: ends.into_iter().flatten().min(),
            covered,
            today,
        }
    }

    /// The first of this authorization's cycles that its successor debits in its place.
    fn replaced_from(&self, old: &Mandate) -> Option<Day> {
        let new = self.successor(old)?;
        // Where the panel bills, a charge cannot be taken back, so the new one starts after the old one's last.
        let calendars = Calendars::of(&old.authorization, &new.authorization)
            .filter(|_| old.authorization.is_billed_by_panel());
        let after = |(both, last): (Calendars, Day)| {
            both.old_cycle(both.new.next_start(both.new_cycle(last)))
        };
        calendars.zip(last_covered(&old.statuses)).map(after).max(new.boundary)
    }

    /// The successor's cycle that takes the place of this one of `old`.
    pub fn replacing_cycle(&self, old: &Mandate, cycle: Day) -> Option<(&Mandate, Day)> {
        let new = self.successor(old).filter(|new| new.boundary <= Some(cycle))?;
        let calendars = Calendars::of(&old.authorization, &new.authorization)?;
        let paired = match calendars.old.frequency == calendars.new.frequency {
            true => calendars.new_cycle(cycle),
            false => calendars.new.start_around(cycle).unwrap_or(calendars.new.first),
        };
        Some((new, paired))
    }

    /// The next try at a charge that exists, if there is to be one.
    fn attempt(&self, mandate: &Mandate, charge: &StoredCharge, now: Moment) -> Option<Debit> {
        let (status, authorization, today) = (charge.status(), &mandate.authorization, now.day());
        let cycle = status.cycle?;
        let (due, is_dated, is_certain) = match status.state {
            ChargeState::Paid => (charge.pending_attempt?, true, authorization.biller.is_none()),
            _ if status.state.is_upcoming() || status.is_being_debited(now) => {
                (status.attempt_due, true, mandate.is_live() && !charge.is_stranded)
            }
            _ => (
                mandate.expected_retry(charge, today)?,
                false,
                authorization.is_billed_by_panel() && !mandate.is_billing_stopped,
            ),
        };
        // Where one charge can be cancelled, the jobs do so for a cycle that is not to be debited.
        let is_unwanted = self.is_unbilled(cycle)
            || self.price_missed_by(charge).is_some()
            || self.replacing_cycle(mandate, cycle).is_some_and(|(new, paired)| {
                new.charge_of(paired).is_some() || paired.days_since(today) >= MIN_LEAD_DAYS
            });
        // Cancelling the authorization stops its debits, until their cut-off.
        let cancelled_at =
            mandate.cancellation_sent_at.or(mandate.cancelled_at).filter(|_| !mandate.is_open());
        let leaving = authorization
            .pauses
            .leaves_on
            .filter(|last| cycle > *last)
            .map(|last| last.at_hour(0).max(now));
        let cut_off = due.plus_days(-1).at_hour(CUT_OFF_HOUR);
        let is_cancelled =
            cancelled_at.or(mandate.is_withdrawn.then_some(now)).is_some_and(|at| at < cut_off);
        // Where no call stops one debit, it counts until the provider says that it is cancelled.
        let is_stopped = authorization.biller.is_none()
            && (is_cancelled || is_unwanted && status.can_be_cancelled(now));
        let goes_with_the_payer = mandate.is_live() && leaving.is_some_and(|at| at < cut_off);
        (due >= today && !is_stopped && !goes_with_the_payer).then_some(Debit {
            authorization_id: mandate.id(),
            cycle: UpcomingCycle {
                cycle,
                due,
                is_dated,
                amount: status.amount,
                basis: Basis::Scheduled,
                alternative: None,
                is_in_window: false,
            },
            is_retry: due > status.due,
            is_by_pix: false,
            is_certain: is_certain && leaving.is_none(),
        })
    }
}
