//! Cycles and bank days, worked out apart from the panel's own.

use jiff::{
    ToSpan,
    civil::{Date, Weekday, date},
};

use super::world::Authorization;

pub const FREQUENCIES: [&str; 5] = ["WEEKLY", "MONTHLY", "QUARTERLY", "SEMIANNUALLY", "ANNUALLY"];
const FIXED_HOLIDAYS: [&str; 9] =
    ["01-01", "04-21", "05-01", "09-07", "10-12", "11-02", "11-15", "11-20", "12-25"];

impl Authorization {
    pub fn start_of(&self, cycle: i32) -> Date {
        self.start.saturating_add(match self.frequency.as_str() {
            "WEEKLY" => cycle.weeks(),
            "QUARTERLY" => (cycle * 3).months(),
            "SEMIANNUALLY" => (cycle * 6).months(),
            "ANNUALLY" => cycle.years(),
            _ => cycle.months(),
        })
    }

    /// `None` outside its term.
    pub fn cycle_of(&self, day: Date) -> Option<i32> {
        let is_in_term = self.finish.is_none_or(|finish| day <= finish);
        (0..).take_while(|cycle| is_in_term && self.start_of(*cycle) <= day).last()
    }
}

/// The narrower of the documentation's two windows, at each end.
pub fn is_in_window(today: Date, due: Date) -> bool {
    let ahead = today.series(1.day()).skip(1).take_while(|day| *day <= due);
    due <= today + 10.days() && ahead.filter(|day| is_bank_day(*day)).count() >= 2
}

fn is_bank_day(day: Date) -> bool {
    let from_easter = (day - easter(day.year())).get_days();
    !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday)
        && ![-48, -47, -2, 60].contains(&from_easter)
        && !FIXED_HOLIDAYS.contains(&day.strftime("%m-%d").to_string().as_str())
}

/// The Sunday after the paschal full moon, by the epacts of 1900 to 2199.
fn easter(year: i16) -> Date {
    let golden = year % 19;
    let days = match (19 * golden + 24) % 30 {
        29 => 28,
        28 if golden > 10 => 27,
        days => days,
    };
    let full_moon = date(year, 3, 21) + i32::from(days).days();
    full_moon.nth_weekday(1, Weekday::Sunday).unwrap_or(full_moon)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn good_fridays_match_the_published_ones() {
        let fridays =
            [2026, 2027, 2028, 2029, 2030].map(|year| (easter(year) - 2.days()).to_string());
        assert_eq!(fridays, ["2026-04-03", "2027-03-26", "2028-04-14", "2029-03-30", "2030-04-19"]);
    }
}
