//! Replacing an authorization with a new one, so that each cycle is charged by exactly one of them.
//!
//! Cancelling an authorization takes its scheduled charges with it. So the old one is kept until
//! the cycles that are still its own have run, and no longer than the eve of the new one's first.

use serde::{Deserialize, Serialize};

use super::{
    authorizations::{
        Authorization, AuthorizationState, AuthorizationTerms,
        cycles::{Calendar, MIN_LEAD_DAYS},
    },
    billing::last_notice_day,
    charges::{ChargeState, ChargeStatus, Retry},
    ids::{AuthorizationId, InvitationId, UserId},
    problem::Problem,
    time::{Day, Moment},
};

/// What the provider is told of a cancellation that makes way for a replacement. Its merchants are Brazilian.
#[cfg(feature = "ssr")]
pub(crate) const REASON: &str = "Substituída por nova autorização";

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Replacement {
    pub invitation_id: InvitationId,
    pub user_id: UserId,
    pub old_id: AuthorizationId,
    pub old_id_rec: String,
    pub old_state: AuthorizationState,
    pub new_id: AuthorizationId,
    pub new_id_rec: Option<String>,
    pub new_state: AuthorizationState,
    pub first_date: Day,
    /// The first cycle that the old one is not to charge. Earlier than `first_date` if the due day changes.
    pub boundary: Day,
    pub is_open: bool,
    pub failures: i64,
    pub try_after: Moment,
    /// Why the last try at cancelling failed.
    #[cfg_attr(feature = "ssr", sqlx(json))]
    pub problem: Option<Problem>,
    /// A cycle that both charged, which only a refund can mend.
    pub charged_twice: Option<Day>,
}

impl Replacement {
    /// False once the new authorization has come to nothing.
    pub fn is_under_way(&self) -> bool {
        self.is_open
            && !self.new_state.has_ended()
            && !matches!(
                self.new_state,
                AuthorizationState::NotCreated | AuthorizationState::Cancelling
            )
    }
}

/// An authorization with its charges.
#[derive(Clone, Copy)]
pub struct Side<'a>(pub &'a Authorization, pub &'a [ChargeStatus]);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// The old one still has a cycle to finish. Charges of its from `from` on are to be cancelled.
    Wait {
        from: Day,
    },
    CancelOld,
}

/// The first cycle not yet charged that leaves the payer at least today to answer.
pub fn first_date(Side(old, charges): Side<'_>, today: Day) -> Option<Day> {
    let last_charged = charges
        .iter()
        .filter(|c| c.state == ChargeState::Paid || c.state.is_upcoming() || c.due <= today);
    let last_charged = last_charged.filter_map(|charge| charge.cycle).max();
    let mut starts = old.particulars.calendar()?.starts_from(0);
    starts.find(|start| Some(*start) > last_charged && start.days_since(today) > MIN_LEAD_DAYS)
}

/// The days on which a replacement may start, given `first_date`. A later one leaves some days
/// unbilled; an earlier one would bill them twice.
pub fn possible_starts(
    old: &AuthorizationTerms,
    boundary: Day,
) -> impl Iterator<Item = Day> + use<> {
    const LONGEST_MONTH: i32 = 31;
    let (next, last) =
        (old.calendar().map(|calendar| calendar.next_start(boundary)), old.last_date);
    (0..LONGEST_MONTH)
        .map(move |days| boundary.plus_days(days))
        .take_while(move |day| Some(*day) < next && last.is_none_or(|last| *day <= last))
}

/// Pairs the cycles of the old authorization with those of the new that take their place.
#[derive(Clone, Copy)]
pub struct Calendars {
    pub old: Calendar,
    pub new: Calendar,
}

impl Calendars {
    pub fn of(old: &Authorization, new: &Authorization) -> Option<Self> {
        Some(Self { old: old.particulars.calendar()?, new: new.particulars.calendar()? })
    }

    /// The number of the old cycle that the new one's first takes the place of.
    fn offset(self) -> i32 {
        self.old.cycle_of(self.new.first).unwrap_or(0)
    }

    /// The first old cycle that must not be charged, if the new one charges from `start`.
    pub fn old_cycle(self, start: Day) -> Day {
        // By number where possible, since a short month may have moved a date by a few days.
        match self.new.cycle_of(start).filter(|_| self.old.frequency == self.new.frequency) {
            Some(cycle) => self.old.start_of(self.offset() + cycle),
            None => self.old.start_around(start).unwrap_or(start),
        }
    }

    /// The last new cycle that must not be charged, if the old one has charged `start`.
    pub fn new_cycle(self, start: Day) -> Day {
        let cycle = self.old.cycle_of(start).map(|cycle| cycle - self.offset());
        cycle.filter(|cycle| *cycle >= 0).map_or(start, |cycle| self.new.start_of(cycle))
    }
}

/// An approval after this would come too late for the first charge to be scheduled.
pub fn answer_deadline(first_date: Day) -> Moment {
    first_date.plus_days(-MIN_LEAD_DAYS).at_hour(0)
}

/// The last cycle whose charge stands. Where the panel bills, the new one starts after it.
pub fn last_covered(charges: &[ChargeStatus]) -> Option<Day> {
    let is_void = |charge: &ChargeStatus| {
        charge.state == ChargeState::Cancelled
            || (charge.state == ChargeState::Failed && charge.retry_scheduled == Some(false))
    };
    charges.iter().filter(|charge| !is_void(charge)).filter_map(|charge| charge.cycle).max()
}

/// For a new authorization that is live.
pub fn next_step(old: Side<'_>, new: Side<'_>, today: Day) -> Step {
    // A cycle whose window the new one has missed stays with the old.
    let by_panel = new.0.is_billed_by_panel();
    let calendars = Calendars::of(old.0, new.0);
    let covered = calendars
        .zip(last_covered(old.1))
        .filter(|_| by_panel)
        .map(|(calendars, last)| calendars.new_cycle(last));
    let will_charge = |start: &Day| {
        (today <= last_notice_day(*start, by_panel) && Some(*start) > covered)
            || new.1.iter().any(|charge| charge.cycle == Some(*start))
    };
    let from =
        new.0.particulars.calendar().and_then(|calendar| calendar.starts_from(0).find(will_charge));
    let Some(from) = from else { return Step::Wait { from: today.plus_months(1200) } };
    let from = calendars.map_or(from, |calendars| calendars.old_cycle(from));
    let is_unfinished = |start: Day| match old.1.iter().find(|charge| charge.cycle == Some(start)) {
        Some(charge) => {
            charge.state <= ChargeState::Unknown || charge.retry(old.0, today) != Retry::None
        }
        None => start >= today,
    };
    let own_cycles =
        old.0.particulars.calendar().into_iter().flat_map(|calendar| calendar.starts_from(0));
    let has_work_left = own_cycles.take_while(|start| *start < from).any(is_unfinished);
    // The panel creates no charge for the old one from then on, so there is no hurry.
    if has_work_left && (by_panel || today < from.plus_days(-1)) {
        Step::Wait { from }
    } else {
        Step::CancelOld
    }
}

/// A cycle that both have debited, or can no longer be stopped from debiting.
pub fn charged_twice(old: Side<'_>, new: Side<'_>, now: Moment) -> Option<Day> {
    let debited = |side: Side<'_>| -> Vec<Day> {
        let taken =
            side.1.iter().filter(|c| c.state == ChargeState::Paid || c.survives_cancellation(now));
        taken.filter_map(|charge| charge.cycle).collect()
    };
    let (first_of_new, by_old) = (debited(new).into_iter().min()?, debited(old));
    let first_of_new = Calendars::of(old.0, new.0)
        .map_or(first_of_new, |calendars| calendars.old_cycle(first_of_new));
    by_old.into_iter().filter(|cycle| *cycle >= first_of_new).min()
}

pub use crate::compat::domain_replacements::*;
