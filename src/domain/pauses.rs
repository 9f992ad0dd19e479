//! Cycles that are not to be debited: those of a pause, and all those after a payer's last day.

use serde::{Deserialize, Serialize};

use super::{
    authorizations::{Authorization, AuthorizationState, cycles::RETRY_DAYS},
    billing::last_notice_day,
    charges::{ChargeState, ChargeStatus, Retry},
    form::{Fault, Field, Form, whole_number},
    language::Phrase,
    pricing::forecast::UpcomingCycle,
    problem::Problem,
    time::{Day, Moment},
};

/// How far ahead a pause may end, or a cancellation be set.
pub const LONGEST_MONTHS: i32 = 12;

/// What staff have set for an authorization. Of several pauses, this has the one that ends last.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Pauses {
    /// The first cycle that is skipped, and the first after it that is not.
    pub paused_since: Option<Day>,
    pub paused_until: Option<Day>,
    /// The day on which it is to be cancelled. No cycle that starts later is debited.
    pub leaves_on: Option<Day>,
}

impl Pauses {
    pub fn skips(self, cycle: Day) -> bool {
        self.is_after_leaving(cycle)
            || (Some(cycle) >= self.paused_since && Some(cycle) < self.paused_until)
    }

    pub fn is_after_leaving(self, cycle: Day) -> bool {
        self.leaves_on.is_some_and(|last| cycle > last)
    }
}

impl Authorization {
    /// From the moment that it is paused until the day of the next cycle that it pays.
    pub fn is_paused(&self, today: Day) -> bool {
        self.state == AuthorizationState::Live && Some(today) < self.pauses.paused_until
    }

    /// By its subscription's schedule.
    pub fn next_debit(&self) -> Option<Day> {
        self.next_date
    }
}

coded_enum! {
    /// Why a payer leaves, as staff tell it.
    ChurnReason {
        Price = "price",
        NotUsing = "not-using",
        Moved = "moved",
        Dissatisfied = "dissatisfied",
        NonPayment = "non-payment",
        OtherMethod = "other-method",
        Other = "other",
    }
}

impl ChurnReason {
    /// It is here because the provider is told it too.
    pub fn phrase(self) -> Phrase {
        match self {
            Self::Price => Phrase("Preço", "Price"),
            Self::NotUsing => Phrase("Deixou de usar", "No longer uses it"),
            Self::Moved => Phrase("Mudou de endereço", "Moved away"),
            Self::Dissatisfied => Phrase("Insatisfação", "Dissatisfied"),
            Self::NonPayment => Phrase("Inadimplência", "Non-payment"),
            Self::OtherMethod => Phrase("Trocou a forma de pagamento", "Pays another way"),
            Self::Other => Phrase("Outro motivo", "Another reason"),
        }
    }
}

/// A subscription's year ahead under its newest authorization, from which dialogs and commands work out the same consequences.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Schedule {
    pub authorization: Authorization,
    pub charges: Vec<ChargeStatus>,
    pub cycles: Vec<UpcomingCycle>,
    /// Counting the authorizations that it replaced.
    pub paid_until: Option<Day>,
    /// Whether the provider lets a charge that exists be cancelled.
    pub cancels_charges: bool,
    pub now: Moment,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PauseLength {
    Cycles(usize),
    /// Debits on this day and after it are made.
    Until(Day),
}

impl PauseLength {
    pub fn from_form(form: &Form) -> Result<Self, Problem> {
        match form.text(Field::When) {
            "day" => form.read(Field::Day, Day::parse).map(Self::Until),
            _ => form
                .read(Field::Occurrences, whole_number(1, 52))
                .map(|count| Self::Cycles(count as usize)),
        }
    }
}

/// When an authorization is to be cancelled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Departure {
    Now,
    On(Day),
}

impl Departure {
    /// For the end of the paid period, the form carries the day that it showed.
    pub fn from_form(form: &Form) -> Result<Self, Problem> {
        match form.text(Field::When) {
            "" | "now" => Ok(Self::Now),
            "day" => form.read(Field::Day, Day::parse).map(Self::On),
            shown => {
                Day::parse(shown).map(Self::On).map_err(|_| Problem::at(Field::When, Fault::Choice))
            }
        }
    }
}

/// The cycles from `first_skipped` and before `from` stay without a debit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Resumption {
    pub first_skipped: Day,
    pub from: Day,
}

impl Schedule {
    pub fn charge_of(&self, cycle: Day) -> Option<&ChargeStatus> {
        // During a change of terms, two authorizations may have charged it.
        self.charges
            .iter()
            .filter(|charge| charge.cycle == Some(cycle))
            .max_by_key(|charge| charge.state != ChargeState::Cancelled)
    }

    /// The cycles that are going to be debited, as things stand.
    pub fn debits(&self) -> impl Iterator<Item = &UpcomingCycle> + Clone {
        self.cycles
            .iter()
            .filter(|coming| coming.is_debited() && !self.authorization.pauses.skips(coming.cycle))
    }

    /// Whether a pause made now would stop it.
    pub fn can_skip(&self, coming: &UpcomingCycle) -> bool {
        self.charge_of(coming.cycle)
            .is_none_or(|charge| self.cancels_charges && charge.can_be_cancelled(self.now))
    }

    pub fn skippable(&self) -> impl Iterator<Item = &UpcomingCycle> + Clone {
        self.debits().skip_while(|coming| !self.can_skip(coming))
    }

    /// The debits that a pause of this length takes away. There is at least one.
    pub fn skipped_by(&self, length: PauseLength) -> Result<Vec<UpcomingCycle>, Problem> {
        let first = self.skippable().next().ok_or(Problem::NoCycleLeft)?;
        let limit = first.cycle.plus_months(LONGEST_MONTHS);
        let within = self.skippable().take_while(|coming| coming.cycle < limit).copied();
        match length {
            PauseLength::Cycles(count) if count > within.clone().count() => Err(Problem::at(
                Field::Occurrences,
                Fault::WholeNumber { min: 1, max: within.count() as i64 },
            )),
            PauseLength::Cycles(count) => Ok(within.take(count).collect()),
            PauseLength::Until(day) if day <= first.cycle || day > limit => {
                Err(Problem::at(Field::Day, Fault::DateOutside(first.cycle.plus_days(1), limit)))
            }
            PauseLength::Until(day) => Ok(within.take_while(|coming| coming.cycle < day).collect()),
        }
    }

    pub fn check_last_day(&self, day: Day) -> Result<(), Problem> {
        let (today, limit) = (self.now.day(), self.now.day().plus_months(LONGEST_MONTHS));
        // A yearly payer who has paid ahead is paid for longer than that.
        let limit = self.paid_until.map_or(limit, |paid| paid.max(limit));
        if (today..=limit).contains(&day) {
            Ok(())
        } else {
            Err(Problem::at(Field::Day, Fault::DateOutside(today, limit)))
        }
    }

    /// What ending the pause now would do, or else undoing the cancellation. `None` if that would
    /// change nothing. A charge that was cancelled cannot be brought back.
    pub fn resumption(&self, undoes_cancellation: bool) -> Option<Resumption> {
        let (calendar, today, pauses) =
            (self.authorization.particulars.calendar()?, self.now.day(), self.authorization.pauses);
        let since = if undoes_cancellation {
            pauses.leaves_on?.plus_days(1)
        } else {
            pauses.paused_since?
        };
        let last_cancelled = self
            .charges
            .iter()
            .filter(|charge| charge.state == ChargeState::Cancelled)
            .filter_map(|charge| charge.cycle)
            .max();
        let is_in_time = |start: Day| match self.charge_of(start) {
            Some(charge) => charge.state.is_upcoming(),
            None => today <= last_notice_day(start, self.authorization.is_billed_by_panel()),
        };
        // During a change of terms, the old authorization may have cycles before this calendar's first.
        let known = self
            .cycles
            .iter()
            .map(|coming| coming.cycle)
            .chain(self.charges.iter().filter_map(|charge| charge.cycle));
        let earlier: std::collections::BTreeSet<Day> =
            known.filter(|cycle| *cycle < calendar.first).collect();
        let mut starts = earlier
            .into_iter()
            .chain((0..).map(|cycle| calendar.start_of(cycle)))
            .skip_while(|start| *start < since)
            .peekable();
        let first_skipped = *starts.peek()?;
        let from = starts.find(|start| Some(*start) > last_cancelled && is_in_time(*start))?;
        (undoes_cancellation || Some(from) < pauses.paused_until)
            .then_some(Resumption { first_skipped, from })
    }

    /// Whether a cancellation set for this day would be sent at once.
    pub fn would_leave_now(&self, last_day: Day) -> bool {
        let mut schedule = self.clone();
        schedule.authorization.pauses.leaves_on = Some(last_day);
        schedule.is_time_to_leave()
    }

    /// Whether the time has come to cancel it. A cancellation takes retries with it, so it waits for
    /// those of the last cycle, unless only the cancellation can stop a later debit.
    pub fn is_time_to_leave(&self) -> bool {
        let (own, today) = (&self.authorization, self.now.day());
        let is_later = |charge: &ChargeStatus| {
            charge.cycle.is_some_and(|cycle| own.pauses.is_after_leaving(cycle))
        };
        let is_unfinished = |charge: &ChargeStatus| {
            let may_run = charge.state.is_upcoming() || charge.retry(own, today) != Retry::None;
            may_run
                && charge.cycle.is_some_and(|cycle| !own.pauses.skips(cycle))
                && today <= charge.due.plus_days(RETRY_DAYS)
        };
        let is_imminent = |charge: &ChargeStatus| {
            is_later(charge) && charge.state.is_upcoming() && charge.due <= today.plus_days(1)
        };
        let has_come = own.pauses.leaves_on.is_some_and(|last| last <= today);
        has_come
            && (!self.charges.iter().any(is_unfinished) || self.charges.iter().any(is_imminent))
    }
}
