use std::fmt;

use serde::{Deserialize, Serialize};

use crate::domain::form::Fault;

const CPF_LENGTH: usize = 11;
const CNPJ_LENGTH: usize = 14;
/// Starts what stands in for a document that was erased.
const ERASED: &str = "APAGADO";

/// A CPF or CNPJ without punctuation.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::Type), sqlx(transparent))]
pub struct TaxId(String);

impl TaxId {
    pub fn parse(typed: &str) -> Result<Self, Fault> {
        let id = Self::unchecked(typed);
        let bytes = id.0.as_bytes();
        let (body_is_valid, highest_weight) = match bytes.len() {
            0 => return Err(Fault::Required),
            CPF_LENGTH => (bytes.iter().all(u8::is_ascii_digit), 11),
            CNPJ_LENGTH => (bytes.iter().all(u8::is_ascii_alphanumeric), 9),
            _ => (false, 0),
        };
        if !body_is_valid {
            return Err(Fault::DocumentShape);
        }
        let checks = |at: usize| bytes[at] == check_digit(&bytes[..at], highest_weight);
        let repeated = bytes.iter().all(|byte| *byte == bytes[0]);
        if repeated || !checks(bytes.len() - 2) || !checks(bytes.len() - 1) {
            return Err(Fault::DocumentDigits);
        }
        Ok(id)
    }

    /// For what a provider reports, which is kept even when its check digits are wrong.
    pub fn unchecked(text: &str) -> Self {
        let kept = text.chars().filter(|c| !c.is_whitespace() && !matches!(c, '.' | '/' | '-'));
        Self(kept.map(|c| c.to_ascii_uppercase()).collect())
    }

    /// Without its first three and last two characters; of an odd length, without any.
    pub fn masked(&self) -> Self {
        let length = self.0.chars().count();
        let is_shown = |index: usize| {
            [CPF_LENGTH, CNPJ_LENGTH].contains(&length) && (3..length - 2).contains(&index)
        };
        Self(
            self.0
                .chars()
                .enumerate()
                .map(|(index, c)| if is_shown(index) { c } else { '*' })
                .collect(),
        )
    }

    /// Takes the place of a payer's document wherever that stood, so that their rows still belong together.
    #[cfg(feature = "ssr")]
    pub(crate) fn erased() -> Self {
        Self(format!("{ERASED}{:010X}", rand::random::<u64>() >> 24))
    }

    pub(crate) fn is_erased(&self) -> bool {
        self.0.starts_with(ERASED) && self.0.len() > CNPJ_LENGTH
    }

    pub fn is_company(&self) -> bool {
        self.0.len() == CNPJ_LENGTH
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Weights run from 2 at the right end up to `highest_weight`, then start over.
fn check_digit(body: &[u8], highest_weight: u32) -> u8 {
    let weights = (2..=highest_weight).cycle();
    let sum: u32 = body.iter().rev().zip(weights).map(|(c, w)| u32::from(c - b'0') * w).sum();
    match (sum % 11) as u8 {
        0 | 1 => b'0',
        rest => b'0' + 11 - rest,
    }
}

impl fmt::Display for TaxId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mask = match self.0.chars().count() {
            CPF_LENGTH => "###.###.###-##",
            CNPJ_LENGTH => "##.###.###/####-##",
            _ => return f.write_str(&self.0),
        };
        let mut characters = self.0.chars();
        let masked: String = mask
            .chars()
            .filter_map(|m| if m == '#' { characters.next() } else { Some(m) })
            .collect();
        f.write_str(&masked)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accepts_valid_documents_however_punctuated() {
        for (typed, shown) in [
            ("529.982.247-25", "529.982.247-25"),
            ("12345678909", "123.456.789-09"),
            (" 012 345 678 90 ", "012.345.678-90"),
            ("11222333000181", "11.222.333/0001-81"),
            ("00.000.000/0001-91", "00.000.000/0001-91"),
            ("12.abc.345/01de-35", "12.ABC.345/01DE-35"),
        ] {
            assert_eq!(TaxId::parse(typed).unwrap().to_string(), shown);
        }
    }

    #[test]
    fn tells_a_wrong_digit_from_a_wrong_shape() {
        for typed in ["529.982.247-26", "529.982.247-15", "111.111.111-11", "12.ABC.345/01DE-3A"] {
            assert_eq!(TaxId::parse(typed), Err(Fault::DocumentDigits), "{typed}");
        }
        for typed in ["5299822472", "52998224A25", "12.ÁBC.345/01DE-3", "529_982_247_25"] {
            assert_eq!(TaxId::parse(typed), Err(Fault::DocumentShape), "{typed}");
        }
    }
}
