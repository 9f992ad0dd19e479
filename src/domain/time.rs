//! Days and instants. Every day is São Paulo's, whatever the zone of the server or browser.

use std::{fmt, time::Duration};

use jiff::{
    SignedDuration, Timestamp,
    civil::{Date, DateTime},
    tz::{self, Offset, TimeZone},
};
use serde::{Deserialize, Serialize};

use super::form::Fault;

static SAO_PAULO: TimeZone = tz::get!("America/Sao_Paulo");

/// For SQL, which has no time zones. A test fails if the zone's rules ever differ from it.
#[cfg(any(feature = "ssr", test))]
pub(crate) const HOURS_BEHIND_UTC: i32 = 3;

/// Days outside these years are typing errors or placeholders.
const YEARS: std::ops::RangeInclusive<i16> = 2000..=2199;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Day(Date);

impl Day {
    /// Reads `10/03/2027` (day first; `-` and `.` serve too), `10032027` or `2027-03-10`.
    pub fn parse(typed: &str) -> Result<Self, Fault> {
        let typed = typed.trim();
        let parts: Vec<&str> = typed.split(['/', '-', '.']).collect();
        let (year, month, day) = match parts[..] {
            [""] => return Err(Fault::Required),
            [year, month, day] if year.len() == 4 => (year, month, day),
            [day, month, year] if year.len() == 4 => (year, month, day),
            [all] if all.len() == 8 && all.is_ascii() => (&all[4..], &all[2..4], &all[..2]),
            _ => return Err(Fault::Date),
        };
        Self::from_parts(year, month, day)
            .filter(|day| YEARS.contains(&day.0.year()))
            .ok_or(Fault::Date)
    }

    fn from_parts(year: &str, month: &str, day: &str) -> Option<Self> {
        Date::new(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?).ok().map(Self)
    }

    pub fn date(self) -> Date {
        self.0
    }

    pub fn iso(self) -> String {
        format!("{:04}-{:02}-{:02}", self.0.year(), self.0.month(), self.0.day())
    }

    pub fn plus_days(self, days: i32) -> Self {
        Self(self.0.saturating_add(SignedDuration::from_hours(i64::from(days) * 24)))
    }

    /// The same day of a later month, or that month's last day if it is shorter.
    pub fn plus_months(self, months: i32) -> Self {
        let index = self.month_index() + months;
        let first = Date::new((index / 12) as i16, (index % 12 + 1) as i8, 1);
        let date = first.and_then(|first| {
            Date::new(first.year(), first.month(), self.0.day().min(first.days_in_month()))
        });
        Self(date.unwrap_or(Date::MAX))
    }

    pub fn first_of_month(self) -> Self {
        Self(self.0.first_of_month())
    }

    /// Months since the start of the era.
    pub fn month_index(self) -> i32 {
        i32::from(self.0.year()) * 12 + i32::from(self.0.month()) - 1
    }

    pub fn days_since(self, earlier: Self) -> i32 {
        (self.0.duration_since(earlier.0).as_hours() / 24) as i32
    }

    /// Stands for a time of which only the day is known.
    pub fn vaguely(self) -> Moment {
        self.at_hour(23)
    }

    pub fn at_hour(self, hour: i8) -> Moment {
        Moment::in_sao_paulo(self.0.at(hour, 0, 0, 0))
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}/{:02}/{:04}", self.0.day(), self.0.month(), self.0.year())
    }
}

impl From<Day> for String {
    fn from(day: Day) -> Self {
        day.iso()
    }
}

impl TryFrom<String> for Day {
    type Error = &'static str;
    fn try_from(iso: String) -> Result<Self, Self::Error> {
        match iso.split('-').collect::<Vec<&str>>()[..] {
            [year, month, day] => Self::from_parts(year, month, day),
            _ => None,
        }
        .ok_or("not an ISO date")
    }
}

/// An instant, in microseconds since 1970: fine enough to put two reads in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::Type), sqlx(transparent))]
pub struct Moment(pub i64);

impl Moment {
    pub fn in_sao_paulo(wall: DateTime) -> Self {
        SAO_PAULO.to_timestamp(wall).unwrap_or(Timestamp::MAX).into()
    }

    pub fn in_utc(wall: DateTime) -> Self {
        Offset::UTC.to_timestamp(wall).unwrap_or(Timestamp::MAX).into()
    }

    pub fn timestamp(self) -> Timestamp {
        Timestamp::from_microsecond(self.0).unwrap_or(Timestamp::MAX)
    }

    pub fn wall(self) -> DateTime {
        SAO_PAULO.to_datetime(self.timestamp())
    }

    pub fn day(self) -> Day {
        Day(self.wall().date())
    }

    /// False for the two times that stand for a whole day.
    pub fn is_exact(self) -> bool {
        ![self.day().at_hour(0), self.day().vaguely()].contains(&self)
    }

    pub fn plus(self, duration: Duration) -> Self {
        Self(self.0 + duration.as_micros() as i64)
    }

    pub fn minus(self, duration: Duration) -> Self {
        Self(self.0 - duration.as_micros() as i64)
    }

    /// Zero if `earlier` is in fact later.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_micros(u64::try_from(self.0 - earlier.0).unwrap_or(0))
    }
}

impl From<Timestamp> for Moment {
    fn from(timestamp: Timestamp) -> Self {
        Self(timestamp.as_microsecond())
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wall = self.wall();
        write!(f, "{} {:02}:{:02}", self.day(), wall.hour(), wall.minute())
    }
}

#[cfg(test)]
pub fn day(text: &str) -> Day {
    Day::parse(text).unwrap()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_days_first() {
        for typed in ["10/03/2027", "10/3/2027", "10.03.2027", "10032027", "2027-03-10"] {
            assert_eq!(Day::parse(typed).unwrap().iso(), "2027-03-10", "{typed}");
        }
        for typed in ["03/25/2027", "29/02/2027", "10/03/27", "10/03", "amanhã", "10/03/0027"] {
            assert_eq!(Day::parse(typed), Err(Fault::Date), "{typed}");
        }
    }

    #[test]
    fn sao_paulo_keeps_one_offset() {
        let since: Timestamp = "2020-01-01T00:00:00Z".parse().unwrap();
        assert_eq!(SAO_PAULO.to_offset(since).seconds(), -3600 * HOURS_BEHIND_UTC);
        assert!(SAO_PAULO.following(since).next().is_none());
    }

    #[test]
    fn the_day_turns_at_midnight_in_sao_paulo() {
        let at = |text: &str| Moment::from(text.parse::<Timestamp>().unwrap());
        assert_eq!(at("2027-03-10T02:59:59Z").to_string(), "09/03/2027 23:59");
        assert_eq!(at("2027-03-10T03:00:00Z").day(), day("2027-03-10"));
        assert_eq!(day("2027-03-09").at_hour(22), at("2027-03-10T01:00:00Z"));
    }
}
