//! Reads a cell as people and spreadsheets write it, where only one reading is possible.

use super::header::is_listed;
use crate::{
    domain::{
        form::{Fault, Field},
        money::Money,
        payers::{
            contact::{Phone, parse_email},
            tax_id::TaxId,
        },
        pricing::Mode,
        time::Day,
    },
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

/// Without invisible marks, and those that make a spreadsheet keep a cell as text.
pub fn bare(cell: &str) -> String {
    let cell = cell.replace(['\u{200b}', '\u{feff}', '\u{200e}', '\u{202a}', '\u{202c}'], "");
    let cell = cell.trim();
    let quoted = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    quoted.or(cell.strip_prefix('\'')).unwrap_or(cell).trim().into()
}

/// Whether the cell could be meant for this field. It may still have a fault.
pub fn fits(field: Field, cell: &str) -> bool {
    let digits = cell.bytes().filter(u8::is_ascii_digit).count();
    match field {
        Field::Name => {
            cell.chars().filter(|c| c.is_alphabetic()).count() > digits && !cell.contains('@')
        }
        Field::Document => is_document(cell) || is_scientific(cell) || [11, 14].contains(&digits),
        Field::Email => cell.contains('@'),
        Field::Phone => digits > 1 && !cell.contains('@'),
        Field::Variable => mode(cell).is_ok(),
        Field::Amount => !matches!(Money::parse(cell), Err(Fault::Amount)),
        Field::FirstDate | Field::LastDate => digits > 0,
        _ => true,
    }
}

pub fn is_document(cell: &str) -> bool {
    cell.len() >= 9 && document(cell).is_ok_and(|text| TaxId::parse(&text).is_ok())
}

/// With centavos or a currency sign, which a count or a code would not have.
pub fn looks_like_money(cell: &str) -> bool {
    let has_centavos = cell.rsplit_once([',', '.']).is_some_and(|(_, tail)| tail.len() <= 2);
    Money::parse(cell).is_ok() && (has_centavos || cell.contains('$'))
}

pub fn mode(cell: &str) -> Result<Mode, Fault> {
    match fold(cell).trim_start_matches("valor ") {
        "fixo" | "fixa" | "fixed" => Ok(Mode::Fixed),
        "variavel" | "variable" => Ok(Mode::Variable),
        "" => Err(Fault::Required),
        _ => Err(Fault::Mode),
    }
}

/// With the leading zeros that a spreadsheet takes away.
pub fn document(cell: &str) -> Result<String, Fault> {
    if is_scientific(cell) {
        return Err(Fault::Scientific);
    }
    let text = without_decimals(cell);
    if !is_digits(text) || TaxId::parse(text).is_ok() {
        return Ok(text.into());
    }
    // Eleven digits are a mistyped CPF far more often than a CNPJ that lost three zeros.
    let widths: &[usize] = if text.len() == 11 { &[] } else { &[11, 14] };
    let padded = widths.iter().map(|width| format!("{text:0>width$}"));
    match &padded.filter(|whole| TaxId::parse(whole).is_ok()).collect::<Vec<String>>()[..] {
        [] => Ok(text.into()),
        [only] => Ok(only.clone()),
        _ => Err(Fault::AmbiguousDocument),
    }
}

/// Of all that these cells hold, the first mobile, or else the first landline.
pub fn phone(cells: &[&str], area_code: &str) -> Option<Phone> {
    let cells = cells.join(";").replace(",0", ".0").replace(" ou ", ";").replace(" e ", ";");
    let phones = cells.split([';', '/', ',', '|', '\n']).filter_map(|part| {
        let number = without_decimals(part.trim());
        Phone::parse(number).or_else(|_| Phone::parse(&format!("{area_code}{number}"))).ok()
    });
    phones.min_by_key(|phone| !phone.is_mobile())
}

pub fn email(cells: &[&str]) -> Option<String> {
    // A space alone is more often a slip inside one address than the gap between two.
    let parts = cells.iter().flat_map(|cell| {
        let has_several = cell.matches('@').count() > 1;
        cell.split(move |c: char| has_several && (c.is_whitespace() || ";,/|".contains(c)))
    });
    parts.into_iter().find_map(|part| parse_email(part.trim_end_matches([';', ','])).ok())
}

/// Day first, or year first. With a month's name, in any order.
pub fn date(cell: &str) -> Result<Day, Fault> {
    if cell.len() == 5 && is_digits(cell) {
        return Err(Fault::DateSerial);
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

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Like `1,23E+13`, whose last digits are gone.
pub fn is_scientific(text: &str) -> bool {
    let upper = text.to_uppercase();
    upper.split_once("E+").is_some_and(|(head, power)| {
        is_digits(power) && is_digits(&head.replacen([',', '.'], "", 1))
    })
}

/// Accents that were lost, or UTF-8 that was read as Windows-1252 and saved again.
pub fn is_garbled(name: &str) -> bool {
    let mut pairs = name.chars().zip(name.chars().skip(1));
    name.contains('?')
        || pairs.any(|(first, second)| {
            first == 'Ã' && !second.is_ascii() && !('À'..='ÿ').contains(&second)
        })
}

/// Windows-1252 decodes anything, so another code page shows only by the odd signs that it gives.
pub fn is_misdecoded(cell: &str, is_encoding_assumed: bool) -> bool {
    cell.contains(|c: char| match c {
        '\u{fffd}' => true,
        _ if !is_encoding_assumed || c.is_ascii() => false,
        'Æ' | 'Þ' | 'Ð' => true,
        _ => !matches!(
            c,
            'À'..='ÿ' | '\u{a0}' | 'º' | 'ª' | '°' | '´' | '–' | '—' | '‘' | '’' | '“' | '”'
        ),
    })
}

fn without_decimals(text: &str) -> &str {
    [".0", ",0", ".00", ",00"]
        .iter()
        .find_map(|zeros| text.strip_suffix(zeros).filter(|rest| is_digits(rest)))
        .unwrap_or(text)
}

pub fn digits_after_point(amount: &str) -> Option<usize> {
    amount.rsplit_once('.').map(|(_, tail)| tail).filter(|tail| is_digits(tail)).map(str::len)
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
    fn takes_one_of_several_contacts() {
        let shown = |cells: &[&str], area: &str| phone(cells, area).map(|phone| phone.to_string());
        assert_eq!(shown(&["3132345678", "x / (31) 9123-4567"], "").unwrap(), "(31) 99123-4567");
        assert_eq!(shown(&["3234-5678,0"], "31"), None);
        assert_eq!(shown(&["32345678,0"], "31").unwrap(), "(31) 3234-5678");
        assert_eq!(email(&["não tem", "A@example.com; b@example.com"]).unwrap(), "a@example.com");
        assert_eq!(email(&["ana lima@example.com"]), None);
    }
}
