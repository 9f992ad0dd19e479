use crate::domain::{language::Phrase, time::Day};

/// A charge reaches the payer's bank this many calendar days before it is due, at the latest.
pub const MIN_LEAD_DAYS: i32 = 2;
/// And this many at the earliest.
pub const MAX_LEAD_DAYS: i32 = 10;
/// Retries end this many days after the due date.
pub const RETRY_DAYS: i32 = 7;

coded_enum! {
    Frequency {
        Weekly = "weekly",
        Monthly = "monthly",
        Quarterly = "quarterly",
        HalfYearly = "half-yearly",
        Yearly = "yearly",
    }
}

impl Frequency {
    /// It is here because e-mail says it too.
    pub fn every(self) -> Phrase {
        match self {
            Self::Weekly => Phrase("toda semana", "every week"),
            Self::Monthly => Phrase("todo mês", "every month"),
            Self::Quarterly => Phrase("a cada três meses", "every three months"),
            Self::HalfYearly => Phrase("a cada seis meses", "every six months"),
            Self::Yearly => Phrase("todo ano", "every year"),
        }
    }

    pub fn per_year(self) -> i64 {
        self.months().map_or(52, |months| 12 / i64::from(months))
    }

    fn months(self) -> Option<i32> {
        match self {
            Self::Weekly => None,
            Self::Monthly => Some(1),
            Self::Quarterly => Some(3),
            Self::HalfYearly => Some(6),
            Self::Yearly => Some(12),
        }
    }
}

/// When an authorization's cycles start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Calendar {
    pub frequency: Frequency,
    pub first: Day,
    pub last: Option<Day>,
}

impl Calendar {
    /// Always counted from the first date, so that the 31st comes back after February.
    pub fn start_of(&self, cycle: i32) -> Day {
        match self.frequency.months() {
            Some(months) => self.first.plus_months(cycle * months),
            None => self.first.plus_days(cycle * 7),
        }
    }

    /// The cycle, from 0, in which a day falls. `None` before the first date.
    pub fn cycle_of(&self, day: Day) -> Option<i32> {
        if day < self.first {
            return None;
        }
        let estimate = match self.frequency.months() {
            Some(months) => (day.month_index() - self.first.month_index()) / months,
            None => day.days_since(self.first) / 7,
        };
        Some(if self.start_of(estimate) > day { estimate - 1 } else { estimate })
    }

    /// The start of the cycle in which a day falls. `None` before the first date.
    pub fn start_around(&self, day: Day) -> Option<Day> {
        self.cycle_of(day).map(|cycle| self.start_of(cycle))
    }

    /// The start of the first cycle that begins after `day`.
    pub fn next_start(&self, day: Day) -> Day {
        self.start_of(self.cycle_of(day).map_or(0, |cycle| cycle + 1))
    }

    /// The first days of `cycle` and of those after it, up to the last date.
    pub fn starts_from(self, cycle: i32) -> impl Iterator<Item = Day> {
        (cycle..)
            .map(move |cycle| self.start_of(cycle))
            .take_while(move |start| self.last.is_none_or(|last| *start <= last))
    }

    /// Retries stop after a week, and before the next cycle or the end of the authorization.
    pub fn last_retry_day(&self, due: Day) -> Day {
        let next_cycle = self.next_start(due);
        let limit = self.last.map_or(next_cycle, |last| last.min(next_cycle));
        due.plus_days(RETRY_DAYS).min(limit.plus_days(-1))
    }
}

#[cfg(test)]
mod tests {
    use super::{Frequency::*, *};
    use crate::domain::time::day;

    fn calendar(frequency: Frequency, first: &str) -> Calendar {
        Calendar { frequency, first: day(first), last: None }
    }

    #[test]
    fn cycles_clamp_at_month_ends_and_return() {
        for (frequency, starts) in [
            (Monthly, "2025-09-22 2025-10-22 2025-11-22 2025-12-22"),
            (Monthly, "2025-10-31 2025-11-30 2025-12-31 2026-01-31 2026-02-28 2026-03-31"),
            (Monthly, "2026-12-30 2027-01-30 2027-02-28 2027-03-30"),
            (Monthly, "2027-12-31 2028-01-31 2028-02-29 2028-03-31 2028-04-30"),
            (Monthly, "2027-02-28 2027-03-28 2027-04-28"),
            (Weekly, "2026-12-28 2027-01-04 2027-01-11 2027-01-18"),
            (Quarterly, "2026-11-30 2027-02-28 2027-05-30 2027-08-30 2027-11-30"),
            (HalfYearly, "2026-08-31 2027-02-28 2027-08-31 2028-02-29"),
            (Yearly, "2028-02-29 2029-02-28 2030-02-28 2031-02-28 2032-02-29"),
        ] {
            let calendar = calendar(frequency, &starts[..10]);
            for (cycle, start) in (0..).zip(starts.split(' ').map(day)) {
                assert_eq!(calendar.start_of(cycle), start);
                assert_eq!(calendar.cycle_of(start), Some(cycle));
                assert_eq!(calendar.cycle_of(start.plus_days(-1)), (cycle > 0).then(|| cycle - 1));
            }
        }
    }

    #[test]
    fn cycles_stop_at_the_last_date() {
        let short = Calendar { last: Some(day("2027-04-10")), ..calendar(Monthly, "2027-03-10") };
        assert_eq!(short.starts_from(0).collect::<Vec<_>>(), ["10/03/2027", "10/04/2027"].map(day));
    }

    #[test]
    fn retries_end_at_the_earliest_limit() {
        let due = day("2027-03-10");
        let monthly = calendar(Monthly, "2027-03-10");
        assert_eq!(monthly.last_retry_day(due), day("2027-03-17"));
        assert_eq!(calendar(Weekly, "2027-03-10").last_retry_day(due), day("2027-03-16"));
        let ending = Calendar { last: Some(day("2027-03-13")), ..monthly };
        assert_eq!(ending.last_retry_day(due), day("2027-03-12"));
    }
}
