//! Reads a cell as people and spreadsheets write it, where only one reading is possible.

use super::dates::{first_of_2000, month};
use super::grid::UNCOMPUTED;
use super::header::is_listed;
use crate::domain::{
    authorizations::cycles::Frequency, imports::DiscountUnit, pricing::discount::Reduction,
    reports::Month,
};
use crate::{
    domain::{
        form::{Fault, Field},
        money::Money,
        payers::{
            contact::{Phone, parse_email},
            tax_id::TaxId,
        },
        pricing::Mode,
    },
    store::fold,
};
use std::borrow::Cow;

/// Without invisible marks, and those that make a spreadsheet keep a cell as text.
pub fn bare(cell: &str) -> Cow<'_, str> {
    const INVISIBLE: [char; 5] = ['\u{200b}', '\u{feff}', '\u{200e}', '\u{202a}', '\u{202c}'];
    if !cell.is_ascii() && cell.contains(INVISIBLE) {
        return bare(&cell.replace(INVISIBLE, "")).into_owned().into();
    }
    let cell = cell.trim();
    let quoted = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    quoted.or(cell.strip_prefix('\'')).unwrap_or(cell).trim().into()
}

/// Whether the cell could be meant for this field. It may still have a fault.
pub fn fits(field: Field, cell: &str) -> bool {
    let digits = cell.bytes().filter(u8::is_ascii_digit).count();
    match field {
        _ if cell == UNCOMPUTED => true,
        Field::Name => {
            cell.chars().filter(|c| c.is_alphabetic()).count() > digits && !cell.contains('@')
        }
        Field::Document => is_document(cell) || is_scientific(cell) || [11, 14].contains(&digits),
        Field::Email => cell.contains('@'),
        Field::Phone => digits > 1 && !cell.contains('@'),
        Field::Variable => mode(cell).is_ok(),
        Field::Amount => money(cell) != Err(Fault::Amount),
        Field::FirstDate | Field::LastDate => digits > 0,
        Field::DiscountUntil => !looks_like_money(cell),
        Field::Beneficiary => !is_listed(&fold(cell), "sim nao s n x yes no true false"),
        Field::Discount => digits > 0 || discount(cell, None).is_ok(),
        Field::Frequency => frequency(cell).is_some(),
        Field::Month => month(cell, Month::of(first_of_2000())).is_ok(),
        _ => true,
    }
}

pub fn is_document(cell: &str) -> bool {
    cell.len() >= 9 && document(cell, Some(11)).is_ok_and(|text| TaxId::parse(&text).is_ok())
}

/// With centavos or a currency sign, which a count or a code would not have.
pub fn looks_like_money(cell: &str) -> bool {
    let has_centavos = cell.rsplit_once([',', '.']).is_some_and(|(_, tail)| tail.len() <= 2);
    money(cell).is_ok() && (has_centavos || cell.contains('$'))
}

/// As [`Money::parse`], and with spaces between its thousands too.
pub fn money(cell: &str) -> Result<Money, Fault> {
    if cell.starts_with('=') {
        return Err(Fault::Formula);
    }
    Money::parse(cell).or_else(|fault| {
        let groups: Vec<&str> = cell.trim_start_matches("R$").split_whitespace().collect();
        let separator = if cell.contains('.') { "," } else { "." };
        let is_grouped = groups
            .last()
            .is_some_and(|last| last.split([',', '.']).next().map(str::len) == Some(3));
        if groups.len() > 1 && is_grouped {
            Money::parse(&groups.join(separator)).map_err(|_| Fault::Amount)
        } else {
            Err(fault)
        }
    })
}

/// `unit` is that of a bare number. `None` is no discount.
pub fn discount(cell: &str, unit: Option<DiscountUnit>) -> Result<Option<Reduction>, Fault> {
    // Some systems write a discount as a negative amount.
    let cell = cell.replace(['-', '−'], "");
    let (cell, has_value) = (cell.trim(), cell.contains(|c: char| ('1'..='9').contains(&c)));
    if !has_value && !cell.starts_with('=') {
        return match fold(cell).as_str() {
            "integral" | "bolsa integral" | "isento" | "isenta" => {
                Reduction::percent("100").map(Some)
            }
            "" | "nao" | "n" | "sem" | "sem desconto" | "nenhum" | "no" | "none" => Ok(None),
            word if word.contains('0') => Ok(None),
            _ => Err(Fault::Discount),
        };
    }
    match unit {
        _ if cell.contains('%') => Reduction::parse(cell),
        Some(DiscountUnit::Reais) => money(cell).map(Reduction::Amount),
        _ if cell.contains(['$', '=']) => money(cell).map(Reduction::Amount),
        // A spreadsheet keeps 20% as 0,2, and 100% as 1.
        Some(DiscountUnit::Percent) if money(cell).is_ok_and(|number| number.centavos() > 100) => {
            Reduction::percent(cell)
        }
        _ => Err(Fault::Discount),
    }
    .map(Some)
}

/// Whether a status is that of a customer who is to be billed. `None` if it is not a word that is known.
/// `header_says` is what "yes" means under its header, as under "Ativo" or "Cancelado".
pub fn is_active(cell: &str, header_says: Option<bool>) -> Option<bool> {
    const INACTIVE: &str = "cancel inativ inactive tranc deslig encerr suspen transferid evadid evasao desist exclu \
        bloque falec formad conclu rescind desativ congel arquiv removid ex- finaliz ended terminated churn paus";
    const ACTIVE: &str = "ativ active matriculad rematriculad cursando regular adimpl inadimpl dia atras pend \
        pag paid aberto vigente normal ok bolsist isent";
    let text = fold(cell);
    let has_any = |stems: &str| {
        text.split(' ').any(|word| stems.split_whitespace().any(|stem| word.starts_with(stem)))
    };
    match text.as_str() {
        // A column "Ativo" may have a mark for those who are, and nothing for the others.
        "" | "-" if header_says == Some(true) => None,
        "" | "-" | "a" => Some(true),
        "i" => Some(false),
        "sim" | "s" | "x" | "1" | "true" | "verdadeiro" | "yes" => header_says,
        "nao" | "n" | "0" | "false" | "falso" | "no" => header_says.map(|says| !says),
        _ if has_any(INACTIVE) => Some(false),
        _ if text.starts_with("nao ") => None,
        _ => has_any(ACTIVE).then_some(true),
    }
}

pub fn frequency(cell: &str) -> Option<Frequency> {
    Some(match fold(cell).as_str() {
        "semanal" | "weekly" => Frequency::Weekly,
        "mensal" | "monthly" => Frequency::Monthly,
        "trimestral" | "quarterly" => Frequency::Quarterly,
        "semestral" | "half-yearly" | "semiannually" => Frequency::HalfYearly,
        "anual" | "yearly" | "annual" | "annually" => Frequency::Yearly,
        _ => return None,
    })
}

pub fn mode(cell: &str) -> Result<Mode, Fault> {
    match fold(cell).trim_start_matches("valor ") {
        "fixo" | "fixa" | "fixed" => Ok(Mode::Fixed),
        "variavel" | "variable" => Ok(Mode::Variable),
        "" => Err(Fault::Required),
        _ => Err(Fault::Mode),
    }
}

/// With the leading zeros that a spreadsheet takes away. `length` is 11 or 14, if its header says which it is.
pub fn document(cell: &str, length: Option<usize>) -> Result<String, Fault> {
    if is_scientific(cell) {
        return Err(Fault::Scientific);
    }
    let text = without_decimals(cell);
    if !is_digits(text) || TaxId::parse(text).is_ok() {
        return Ok(text.into());
    }
    // Eleven digits are a mistyped CPF far more often than a CNPJ that lost three zeros.
    let widths: &[usize] = if text.len() == 11 { &[] } else { &[11, 14] };
    // Read as a CNPJ, a CPF that lost a zero or two would have a branch number that hardly any company has.
    let is_no_branch = (9..11).contains(&text.len()) && !text[text.len() - 6..].starts_with("00");
    let length = length.or(is_no_branch.then_some(11));
    let padded = widths.iter().map(|width| format!("{text:0>width$}"));
    match &padded.filter(|whole| TaxId::parse(whole).is_ok()).collect::<Vec<String>>()[..] {
        [] => Ok(text.into()),
        [only] => Ok(only.clone()),
        both => both
            .iter()
            .find(|one| Some(one.len()) == length)
            .cloned()
            .ok_or(Fault::AmbiguousDocument),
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

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Like `1,23E+13`, whose last digits are gone.
pub fn is_scientific(text: &str) -> bool {
    if !text.contains('+') {
        return false;
    }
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
    cell.chars().zip(cell.chars().skip(1).chain([' '])).any(|(c, next)| match c {
        '\u{fffd}' => true,
        // These end a word in a brand or a measure. Inside a word, they are another code page's letters.
        '®' | '©' | '™' | '²' | '³' | '½' | '•' | '§' | '«' | '»' if !next.is_alphabetic() => {
            false
        }
        _ if !is_encoding_assumed || c.is_ascii() => false,
        'Æ' | 'Þ' | 'Ð' => true,
        _ => !matches!(
            c,
            'À'..='ÿ' | '\u{a0}' | 'º' | 'ª' | '°' | '´' | '–' | '—' | '‘' | '’' | '“' | '”'
        ),
    })
}

pub(super) fn without_decimals(text: &str) -> &str {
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
    fn takes_one_of_several_contacts() {
        let shown = |cells: &[&str], area: &str| phone(cells, area).map(|phone| phone.to_string());
        assert_eq!(shown(&["3132345678", "x / (31) 9123-4567"], "").unwrap(), "(31) 99123-4567");
        assert_eq!(shown(&["3234-5678,0"], "31"), None);
        assert_eq!(shown(&["32345678,0"], "31").unwrap(), "(31) 3234-5678");
        assert_eq!(email(&["não tem", "A@example.com; b@example.com"]).unwrap(), "a@example.com");
        assert_eq!(email(&["ana lima@example.com"]), None);
    }

    #[test]
    fn reads_amounts_and_discounts() {
        for cell in ["1 234,56", "R$ 1\u{a0}234,56", "1\u{202f}234.56"] {
            assert_eq!(money(cell), Ok(123_456.into()), "{cell}");
        }
        assert_eq!(
            ["12 34,56", "100 20", "=1+1"].map(money),
            [Err(Fault::Amount), Err(Fault::Amount), Err(Fault::Formula)]
        );
        let read = |cell: &str, unit| {
            discount(cell, unit).map(|one| one.map(|one| one.to_string()).unwrap_or_default())
        };
        let (percent, reais) = (Some(DiscountUnit::Percent), Some(DiscountUnit::Reais));
        for (cell, unit, wanted) in [
            ("20", percent, "20%"),
            ("20", reais, "R$ 20,00"),
            ("20%", reais, "20%"),
            ("-R$ 20", percent, "R$ 20,00"),
            ("Integral", None, "100%"),
            ("0,00", None, ""),
            ("0%", None, ""),
            ("-", None, ""),
        ] {
            assert_eq!(read(cell, unit).as_deref(), Ok(wanted), "{cell}");
        }
        for (cell, unit) in [("20", None), ("0,2", percent), ("1", percent), ("sim", percent)] {
            assert_eq!(read(cell, unit), Err(Fault::Discount), "{cell}");
        }
    }
}
