use std::{fmt, iter::Sum, ops};

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::form::Fault;

/// Pix carries at most ten digits before the comma.
const MAX_WHOLE_DIGITS: usize = 10;

/// An amount in reais, always a whole number of centavos.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(from = "i64", into = "i64")]
pub struct Money(Decimal);

impl Money {
    pub const ZERO: Self = Self(Decimal::ZERO);

    pub fn from_centavos(centavos: i64) -> Self {
        Self(Decimal::new(centavos, 2))
    }

    pub fn centavos(self) -> i64 {
        let mut exact = self.0;
        exact.rescale(2);
        i64::try_from(exact.mantissa()).expect("amounts are bounded where they enter")
    }

    /// `None` for a fraction of a centavo or more than Pix can carry: never a rounded value.
    pub fn from_reais(reais: Decimal) -> Option<Self> {
        let limit = Decimal::from(10_i64.pow(MAX_WHOLE_DIGITS as u32));
        (reais.normalize().scale() <= 2 && reais.abs() < limit).then_some(Self(reais))
    }

    pub fn times(self, count: i64) -> Self {
        Self(self.0 * Decimal::from(count))
    }

    pub fn reais(self) -> Decimal {
        self.0
    }

    /// Reads a positive amount as people type it: `29,9`, `R$ 1.234,56`, `29.90`, `1.234`.
    pub fn parse(typed: &str) -> Result<Self, Fault> {
        let typed = typed.trim();
        if typed.is_empty() {
            return Err(Fault::Required);
        }
        let unsigned = typed.trim_start_matches(['-', '−']).trim_start();
        let bare = unsigned.strip_prefix("R$").or(unsigned.strip_prefix("r$")).unwrap_or(unsigned);
        let digits = bare.trim_start().trim_start_matches(['-', '−']);
        let (whole, fraction) = split(digits).ok_or(Fault::Amount)?;
        if fraction.len() > 2 {
            return Err(Fault::ThirdDecimal);
        }
        if whole.trim_start_matches('0').len() > MAX_WHOLE_DIGITS {
            return Err(Fault::AmountTooLarge);
        }
        let centavos: i64 = format!("{whole}{fraction:0<2}").parse().map_err(|_| Fault::Amount)?;
        if centavos == 0 || typed.contains(['-', '−']) {
            return Err(Fault::NotPositive);
        }
        Ok(Self::from_centavos(centavos))
    }
}

/// The digits before and after the decimal mark, if there is only one way to read them.
fn split(text: &str) -> Option<(String, &str)> {
    if let Some(whole) = ungroup(text, '.') {
        return Some((whole, ""));
    }
    let mark = text.rfind([',', '.'])?;
    let (whole, fraction) = (&text[..mark], &text[mark + 1..]);
    let thousands = if text[mark..].starts_with(',') { '.' } else { ',' };
    is_digits(fraction).then_some((ungroup(whole, thousands)?, fraction))
}

/// Plain digits, or digits in proper groups of three.
fn ungroup(text: &str, separator: char) -> Option<String> {
    let Some((first, rest)) = text.split_once(separator) else {
        return is_digits(text).then(|| text.to_owned());
    };
    let grouped = is_digits(first)
        && first.len() <= 3
        && !first.starts_with('0')
        && rest.split(separator).all(|group| group.len() == 3 && is_digits(group));
    grouped.then(|| text.replace(separator, ""))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `1234567` as `1.234.567`.
pub fn group_thousands(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{}.{:03}", group_thousands(number / 1000), number % 1000),
    }
}

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if *self < Self::ZERO { "−" } else { "" };
        let centavos = self.centavos().unsigned_abs();
        write!(f, "{sign}R$ {},{:02}", group_thousands(centavos / 100), centavos % 100)
    }
}

impl From<i64> for Money {
    fn from(centavos: i64) -> Self {
        Self::from_centavos(centavos)
    }
}

impl From<Money> for i64 {
    fn from(money: Money) -> Self {
        money.centavos()
    }
}

impl ops::Add for Money {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl ops::Sub for Money {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Sum for Money {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        amounts.fold(Self::ZERO, ops::Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_brazilians_type() {
        for (typed, centavos) in [
            ("29,9", 2990),
            ("29.90", 2990),
            ("29.9", 2990),
            ("R$ 1.234,56", 123_456),
            ("r$\u{a0}1234,56 ", 123_456),
            ("1.234", 123_400),
            ("1.234.567", 123_456_700),
            ("1,234.56", 123_456),
            ("0,01", 1),
            ("9.999.999.999,99", 999_999_999_999),
        ] {
            assert_eq!(Money::parse(typed).map(Money::centavos), Ok(centavos), "{typed}");
        }
    }

    #[test]
    fn never_guesses() {
        for (fault, examples) in [
            (Fault::Required, &["", "  "][..]),
            (Fault::ThirdDecimal, &["1,234", "29,901", "0.123", "1234.567", "1.234,567"]),
            (Fault::NotPositive, &["0", "0,00", "-5", "R$ -5,00", "-R$ 5"]),
            (Fault::AmountTooLarge, &["10000000000", "99999999999999999999999999999999"]),
            (Fault::Amount, &["abc", "1e3", "1.23.4", "12.34,5", "1,2,3", "29,", "1 2", "R$", "٣"]),
        ] {
            for typed in examples {
                assert_eq!(Money::parse(typed), Err(fault.clone()), "{typed}");
            }
        }
    }

    #[test]
    fn reads_back_what_it_shows() {
        assert_eq!(Money::from_centavos(123_400).to_string(), "R$ 1.234,00");
        assert_eq!(Money::from_centavos(-5).to_string(), "−R$ 0,05");
        for centavos in (0..12).flat_map(|power| [1, 7, 9].map(|n| n * 10_i64.pow(power) + 3)) {
            let money = Money::from_centavos(centavos);
            assert_eq!(Money::parse(&money.to_string()), Ok(money));
        }
    }

    #[test]
    fn a_fraction_of_a_centavo_is_not_money() {
        assert_eq!(Money::from_reais(Decimal::new(29_900, 3)), Some(Money::from_centavos(2990)));
        assert_eq!(Money::from_reais(Decimal::new(29_899, 3)), None);
    }
}
