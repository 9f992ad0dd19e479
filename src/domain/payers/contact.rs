use std::fmt;

use serde::{Deserialize, Serialize};

use crate::domain::form::Fault;

/// A Brazilian phone: area code and number, without the country code.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::Type), sqlx(transparent))]
pub struct Phone(String);

impl Phone {
    pub fn parse(typed: &str) -> Result<Self, Fault> {
        let bare: String =
            typed.chars().filter(|c| !c.is_whitespace() && !"().-".contains(*c)).collect();
        let national = match bare.strip_prefix('+') {
            Some(international) => international.strip_prefix("55").ok_or(Fault::Phone)?,
            // 55 is an area code too, so only the length tells that it is the country's.
            None if bare.len() >= 12 => bare.strip_prefix("55").unwrap_or(&bare),
            None => &bare,
        };
        let digits = national.strip_prefix('0').unwrap_or(national);
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Fault::Phone);
        }
        match (digits.len(), digits.as_bytes().get(2)) {
            (11, Some(b'9')) | (10, Some(b'2'..=b'5')) if is_area_code(&digits[..2]) => {
                Ok(Self(digits.to_owned()))
            }
            // Mobiles gained a ninth digit by 2016, and older records lack it.
            (10, Some(b'6'..=b'9')) if is_area_code(&digits[..2]) => {
                Ok(Self(format!("{}9{}", &digits[..2], &digits[2..])))
            }
            _ => Err(Fault::Phone),
        }
    }

    pub fn is_mobile(&self) -> bool {
        self.0.len() == 11
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

fn is_area_code(digits: &str) -> bool {
    matches!(
        digits.parse::<u8>(),
        Ok(
            11..=19
            | 21
            | 22
            | 24
            | 27
            | 28
            | 31..=35
            | 37
            | 38
            | 41..=49
            | 51
            | 53..=55
            | 61..=69
            | 71
            | 73..=75
            | 77
            | 79
            | 81..=89
            | 91..=99,
        )
    )
}

impl fmt::Display for Phone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (area, number) = self.0.split_at(2);
        let (head, tail) = number.split_at(number.len() - 4);
        write!(f, "({area}) {head}-{tail}")
    }
}

/// An address in lower case. Only its shape is checked.
pub fn parse_email(typed: &str) -> Result<String, Fault> {
    let address = typed.trim().to_lowercase();
    if address.is_empty() {
        return Err(Fault::Required);
    }
    let (local, domain) = address.split_once('@').ok_or(Fault::Email)?;
    let is_odd = |c: char| c.is_whitespace() || c.is_control() || "@<>,;:\"()[]\\".contains(c);
    let well_formed = address.len() <= 254
        && !local.is_empty()
        && !local.contains(is_odd)
        && !domain.contains(is_odd)
        && domain.contains('.')
        && [local, domain].iter().all(|part| part.split('.').all(|label| !label.is_empty()));
    match well_formed {
        // Many mail servers take no other, and in Brazil an accent is nearly always a slip.
        true if !address.is_ascii() => Err(Fault::EmailAccent),
        true => Ok(address),
        false => Err(Fault::Email),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_phones_with_or_without_prefixes() {
        for (typed, shown) in [
            ("+55 (11) 91234-5678", "(11) 91234-5678"),
            ("5511912345678", "(11) 91234-5678"),
            ("011 91234 5678", "(11) 91234-5678"),
            ("1131234567", "(11) 3123-4567"),
            ("(31) 8123-4567", "(31) 98123-4567"),
            ("55912345678", "(55) 91234-5678"),
            ("555531234567", "(55) 3123-4567"),
        ] {
            assert_eq!(Phone::parse(typed).unwrap().to_string(), shown);
        }
    }

    #[test]
    fn refuses_phones_that_cannot_ring() {
        for typed in
            ["91234-5678", "(20) 91234-5678", "11 81234-5678", "+1 1191234567", "11é1234567"]
        {
            assert_eq!(Phone::parse(typed), Err(Fault::Phone), "{typed}");
        }
    }

    #[test]
    fn checks_the_shape_of_an_email() {
        assert_eq!(parse_email(" Ana+pix@Example.com ").unwrap(), "ana+pix@example.com");
        assert_eq!(parse_email("joão@example.com"), Err(Fault::EmailAccent));
        for typed in [
            "ana",
            "ana@example",
            "@example.com",
            "a@b@c.com",
            "a b@c.com",
            "a@c..com",
            "a..b@example.com",
            ".a@example.com",
        ] {
            assert_eq!(parse_email(typed), Err(Fault::Email), "{typed}");
        }
    }
}
