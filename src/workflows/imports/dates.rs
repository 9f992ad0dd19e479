//! Reads a cell as a day or a month, in the ways that people and spreadsheets write them.

use super::{
    header::is_listed,
    values::{is_digits, without_decimals},
};
use crate::{
    domain::{form::Fault, reports::Month, time::Day},
    store::fold,
};

const MONTHS: [&str; 12] = [
    "janeiro january",
    "fevereiro february",
    "marco march",
    "abril april",
    "maio may",
    "junho june",
    "julho july",
    "agosto august",
    "setembro september",
    "outubro october",
    "novembro november",
    "dezembro december",
];
const WEEKDAYS: &str = "segunda terca quarta quinta sexta sabado domingo feira monday tuesday wednesday thursday friday saturday sunday";
const FILLERS: &str = "de of o st nd rd th t as dia todo";

/// Like `03/2027` or `março`, with the day if the cell is a whole date. A name alone is the such month
/// that is nearest to `present`.
pub fn month(cell: &str, present: Month) -> Result<(Month, Option<Day>), Fault> {
    if let Ok(day) = date(cell) {
        return Ok((Month::of(day), Some(day)));
    }
    let parts = date_parts(cell).ok_or(Fault::Month)?;
    let number = |part: &str| month_named(part).map_or(part.to_owned(), |month| month.to_string());
    let first = match &parts.iter().map(String::as_str).collect::<Vec<&str>>()[..] {
        [name] if let Some(wanted) = month_named(name) => {
            let mut near = (-5..=6).map(|months| present.plus(months).first());
            near.find(|day| day.date().month() as usize == wanted).ok_or(Fault::Month)
        }
        [all] if all.len() == 6 => from_numbers(["1", &all[..2], &all[2..]])
            .or_else(|_| from_numbers(["1", &all[4..], &all[..4]])),
        [year, month] if year.len() == 4 && is_digits(year) => {
            from_numbers(["1", &number(month), year])
        }
        [month, year] => from_numbers(["1", &number(month), year]),
        _ => Err(Fault::Month),
    };
    first.map(|day| (Month::of(day), None)).map_err(|_| Fault::Month)
}

/// `None` for the words and the zeros that mean no end.
pub fn end_date(cell: &str) -> Result<Option<Day>, Fault> {
    const NO_END: [&str; 8] =
        ["indeterminad", "indefinid", "sem ", "nao ", "nenhum", "n/a", "null", "none"];
    let is_blank = !cell.contains(|c: char| c.is_alphanumeric() && c != '0');
    if is_blank || NO_END.iter().any(|word| fold(cell).starts_with(word)) {
        Ok(None)
    } else {
        date(cell).map(Some)
    }
}

/// Day first, or year first. With a month's name, in any order.
pub fn date(cell: &str) -> Result<Day, Fault> {
    // A spreadsheet counts days, with the time as their fraction.
    if let Some(days) =
        cell.split([',', '.']).next().filter(|whole| whole.len() == 5 && is_digits(whole))
    {
        let since_2000 = days.parse::<i32>().unwrap_or(0) - 36_526;
        return Some(first_of_2000().plus_days(since_2000))
            .filter(|_| (0..36_525).contains(&since_2000))
            .ok_or(Fault::DateSerial);
    }
    let parts = date_parts(cell).ok_or(Fault::Date)?;
    let month = parts.iter().find_map(|part| month_named(part)).map(|month| month.to_string());
    let numbers: Vec<&str> =
        parts.iter().map(String::as_str).filter(|part| is_digits(part)).collect();
    match (&numbers[..], &month) {
        ([first, last], Some(month)) if parts.len() == 3 => from_numbers([first, month, last]),
        ([first, month, last], None) => from_numbers([first, month, last]),
        ([all], None) if all.len() == 8 => {
            Day::parse(all).or_else(|_| from_numbers([&all[..4], &all[4..6], &all[6..]]))
        }
        _ => Err(Fault::Date),
    }
}

pub(super) fn first_of_2000() -> Day {
    Day::parse("2000-01-01").expect("it is a date")
}

fn from_numbers([first, month, last]: [&str; 3]) -> Result<Day, Fault> {
    let century = if first.len() <= 2 && last.len() == 2 { "20" } else { "" };
    Day::parse(&format!("{first}/{month}/{century}{last}"))
}

pub fn has_month_first(cell: &str) -> bool {
    let parts = date_parts(cell).unwrap_or_default();
    matches!(&parts[..], [first, second, year] if first.len() <= 2 && is_digits(first) && is_digits(second)
        && from_numbers([first, second, year]).is_err() && from_numbers([second, first, year]).is_ok())
}

/// Like `10` or `todo dia 10`.
pub fn day_of_month(cell: &str) -> Option<i8> {
    match &date_parts(without_decimals(cell))?[..] {
        [only] => only.parse().ok().filter(|day| (1..=31).contains(day)),
        _ => None,
    }
}

/// Its numbers and its month's name, without the weekday or the time. `None` if it has another word.
fn date_parts(cell: &str) -> Option<Vec<String>> {
    let text = fold(&cell.replace('°', "o"));
    let date = text
        .split_once(':')
        .map_or(&*text, |(start, _)| start.trim_end_matches(|c: char| c.is_ascii_digit()));
    let runs = date.as_bytes().chunk_by(|a, b| {
        (a.is_ascii_digit(), a.is_ascii_alphabetic())
            == (b.is_ascii_digit(), b.is_ascii_alphabetic())
    });
    let parts = runs
        .filter(|run| run[0].is_ascii_alphanumeric())
        .map(|run| String::from_utf8_lossy(run).into_owned());
    let parts: Vec<String> =
        parts.filter(|part| !is_listed(part, FILLERS) && !starts_one_of(part, WEEKDAYS)).collect();
    parts.iter().all(|part| is_digits(part) || month_named(part).is_some()).then_some(parts)
}

fn month_named(word: &str) -> Option<usize> {
    MONTHS.iter().position(|names| starts_one_of(word, names)).map(|index| index + 1)
}

fn starts_one_of(word: &str, names: &str) -> bool {
    word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_a_date_in_any_usual_spelling() {
        for cell in [
            "05.03.30",
            "5/3/2030",
            "05-03-2030",
            "05 03 2030",
            "05032030",
            "20300305",
            "2030-03-05",
            "2030/03/05 00:00",
            "2030-03-05T00:00:00",
            "05/03/30 9:30",
            "5-mar-30",
            "05/MAR/2030",
            "05mar2030",
            "5 de março de 2030",
            "terça-feira, 5 de março de 2030",
            "5º mar. 2030",
            "5th March 2030",
            "March 5, 2030",
            "Tue, 5 Mar 2030 às 10:00",
        ] {
            assert_eq!(date(cell).map(Day::iso), Ok("2030-03-05".into()), "{cell}");
            assert!(!has_month_first(cell), "{cell}");
        }
        for cell in [
            "31/02/2030",
            "mar/2030",
            "05/03",
            "5 mar abr 2030",
            "amanhã",
            "5 ma 2030",
            "é:",
            "1/2/3/2030",
        ] {
            assert_eq!(date(cell), Err(Fault::Date), "{cell}");
        }
        assert!(has_month_first("3/25/30") && has_month_first("03.25.2030 10:00"));
        assert_eq!(
            ["10", "todo dia 5", "1º", "10,0", "0", "32", "10/03"].map(day_of_month),
            [Some(10), Some(5), Some(1), Some(10), None, None, None]
        );
    }

    #[test]
    fn reads_months() {
        let december = Month::parse("2026-12").unwrap();
        for cell in [
            "03/2027",
            "3/27",
            "2027-03",
            "mar/27",
            "Março de 2027",
            "março",
            "032027",
            "202703",
            "46447",
            "10/03/2027",
        ] {
            assert_eq!(
                month(cell, december).map(|read| read.0.to_string()),
                Ok("2027-03".into()),
                "{cell}"
            );
        }
        for cell in ["13/2027", "3", "2027", "sempre"] {
            assert_eq!(month(cell, december), Err(Fault::Month), "{cell}");
        }
    }
}
