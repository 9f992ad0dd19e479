//! A part of each cycle's charge that goes to another account at the provider.

use serde::{Deserialize, Serialize};

use crate::domain::{
    form::{Fault, Field, Form, Reader},
    money::Money,
    pricing::Confirmations,
    problem::Problem,
};

const WHOLE: i64 = 10_000;
const LONGEST_WALLET: usize = 64;
/// No call tells the provider's fee on a charge. The highest seen is R$ 1,99.
const HIGHEST_FEE_CENTAVOS: i64 = 199;

coded_enum! {
    SplitKind {
        Off = "off",
        Fixed = "fixed",
        Percentage = "percentage",
    }
}

/// Stored as JSON.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Split {
    pub kind: SplitKind,
    pub wallet: String,
    /// Centavos, or hundredths of a percent of what is left after the provider's fee.
    pub hundredths: i64,
}

impl Split {
    pub const FIELDS: [Field; 3] = [Field::SplitKind, Field::SplitShare, Field::SplitWallet];
    pub const OFF: Self = Self { kind: SplitKind::Off, wallet: String::new(), hundredths: 0 };

    /// Like `R$ 5,00` or `12,50%`. Empty when it is off.
    pub fn share(&self) -> String {
        match self.kind {
            SplitKind::Off => String::new(),
            SplitKind::Fixed => Money::from_centavos(self.hundredths).to_string(),
            SplitKind::Percentage => {
                format!("{},{:02}%", self.hundredths / 100, self.hundredths % 100)
            }
        }
    }

    pub fn fill(&self, form: Form) -> Form {
        form.with(Field::SplitKind, self.kind.code())
            .with(Field::SplitShare, self.share())
            .with(Field::SplitWallet, &self.wallet)
    }

    /// `None` if the form has no split fields, or has a fault in them.
    pub fn read(reader: &mut Reader<'_>) -> Option<Self> {
        let kind = reader
            .optional(Field::SplitKind, |code| SplitKind::from_code(code).ok_or(Fault::Choice))?;
        if kind == SplitKind::Off {
            return Some(Self::OFF);
        }
        let hundredths = reader.required(Field::SplitShare, |typed| match kind {
            SplitKind::Percentage => {
                let number =
                    Money::parse(typed.trim_end_matches('%')).ok().filter(|_| !typed.contains('$'));
                number
                    .map(Money::centavos)
                    .filter(|number| *number <= WHOLE)
                    .ok_or(Fault::Percentage)
            }
            _ => Money::parse(typed).map(Money::centavos),
        });
        let wallet = reader.required(Field::SplitWallet, |typed| {
            let is_id = typed.len() <= LONGEST_WALLET
                && typed.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
            is_id.then(|| typed.to_owned()).ok_or(Fault::Wallet)
        });
        Some(Self { kind, wallet: wallet?, hundredths: hundredths? })
    }

    /// `field` is where the fault is shown.
    pub fn check_leaves_some(&self, amount: Money, field: Field) -> Result<(), Problem> {
        match self.swallows(amount) {
            true => Err(Problem::at(field, Fault::NotAboveSplit(self.hundredths.into()))),
            false => Ok(()),
        }
    }

    /// A fixed split that may leave too little for the fee must be confirmed.
    pub fn check_fits(
        &self,
        confirmed: Confirmations,
        amount: Money,
        field: Field,
    ) -> Result<(), Problem> {
        self.check_leaves_some(amount, field)?;
        let left = self.left_of(amount);
        let is_doubtful = self.kind == SplitKind::Fixed && left.centavos() < HIGHEST_FEE_CENTAVOS;
        if is_doubtful && confirmed.left_by_split != Some(left) {
            return Err(Problem::at(Field::ConfirmSplit, Fault::SplitLeavesLittle(left)));
        }
        Ok(())
    }

    /// What a fixed split leaves of a charge.
    pub fn left_of(&self, amount: Money) -> Money {
        (amount.centavos() - self.hundredths).into()
    }

    /// Whether it would take all of a charge of this amount, which the provider refuses.
    pub fn swallows(&self, amount: Money) -> bool {
        self.kind == SplitKind::Fixed && self.hundredths >= amount.centavos()
    }
}
