//! Brazil's national bank calendar. Local holidays are not known to it.

use crate::domain::time::Day;

/// As month and day.
const FIXED_HOLIDAYS: [(i8, i8); 9] =
    [(1, 1), (4, 21), (5, 1), (9, 7), (10, 12), (11, 2), (11, 15), (11, 20), (12, 25)];
/// Carnival's two days, Good Friday and Corpus Christi, counted from Easter Sunday.
const MOVABLE_HOLIDAYS: [i32; 4] = [-48, -47, -2, 60];

pub fn is_business_day(day: Day) -> bool {
    let date = day.date();
    let after_21_march = i32::from(date.day_of_year()) - 80 - i32::from(date.in_leap_year());
    date.weekday().to_monday_one_offset() <= 5
        && !FIXED_HOLIDAYS.contains(&(date.month(), date.day()))
        && !MOVABLE_HOLIDAYS.contains(&(after_21_march - easter_after_21_march(date.year().into())))
}

/// The anonymous Gregorian computus.
fn easter_after_21_march(year: i32) -> i32 {
    let (a, b, c) = (year % 19, year / 100, year % 100);
    let h = (19 * a + b - b / 4 - (b - (b + 8) / 25 + 1) / 3 + 15) % 30;
    let l = (32 + 2 * (b % 4) + 2 * (c / 4) - h - c % 4) % 7;
    h + l - 7 * ((a + 11 * h + 22 * l) / 451) + 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::time::day;

    #[test]
    fn weekdays_off_are_the_published_holidays() {
        let off = |year: &str| -> String {
            let days = (0..365).map(|offset| day(&format!("01/01/{year}")).plus_days(offset));
            let holidays = days.filter(|day| {
                day.date().weekday().to_monday_one_offset() <= 5 && !is_business_day(*day)
            });
            holidays.map(|day| day.to_string()[..5].to_owned() + " ").collect()
        };
        assert_eq!(off("2027"), "01/01 08/02 09/02 26/03 21/04 27/05 07/09 12/10 02/11 15/11 ");
        assert_eq!(
            off("2028"),
            "28/02 29/02 14/04 21/04 01/05 15/06 07/09 12/10 02/11 15/11 20/11 25/12 "
        );
    }
}
