//! A month's money, by the day on which it moved.

pub mod revenue;
pub mod statement;

use std::fmt;

use super::{
    ids::{ChargeId, PayerId},
    money::Money,
    payers::tax_id::TaxId,
    query::Query,
    time::Day,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Month(Day);

impl Month {
    pub fn of(day: Day) -> Self {
        Self(day.first_of_month())
    }

    /// Like `2027-03`.
    pub fn parse(text: &str) -> Option<Self> {
        Day::parse(&format!("{text}-01"))
            .ok()
            .filter(|_| text.len() == 7 && text.as_bytes()[4] == b'-')
            .map(Self)
    }

    /// The one that the query names, or else today's. `None` if it names something that is no month.
    pub fn in_query(query: &Query, today: Day) -> Option<Self> {
        query.get("month").map_or(Some(Self::of(today)), Self::parse)
    }

    pub fn first(self) -> Day {
        self.0
    }

    pub fn last(self) -> Day {
        self.0.plus_months(1).plus_days(-1)
    }

    pub fn plus(self, months: i32) -> Self {
        Self(self.0.plus_months(months))
    }
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iso()[..7])
    }
}

coded_enum! {
    MovementKind {
        Payment = "payment",
        Refund = "refund",
        /// Money that the provider, or the payer's bank, took back by itself.
        Reversal = "reversal",
        /// One that is not part of a payment's row.
        Fee = "fee",
        Split = "split",
        /// Anything else, such as a block on a payment or a withdrawal.
        Other = "other",
        /// Cash or a transfer, which never passed through the provider.
        Outside = "outside",
    }
}

/// Money that came or went.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Movement {
    pub day: Day,
    pub kind: MovementKind,
    /// Negative when it goes out. It includes `late_fees`.
    pub gross: Money,
    pub late_fees: Money,
    /// `None` while it is not known.
    pub fee: Option<Money>,
    pub is_in_statement: bool,
    pub sale_token: Option<String>,
    /// The provider's name for its kind, or staff's note on money received outside.
    pub remark: Option<String>,
    pub charge_id: Option<ChargeId>,
    pub due: Option<Day>,
    pub id_rec: Option<String>,
    pub payer_id: Option<PayerId>,
    pub payer_name: Option<String>,
    pub payer_document: Option<TaxId>,
    pub plan_title: Option<String>,
}

impl Movement {
    pub fn net(&self) -> Option<Money> {
        Some(self.gross - self.fee?)
    }
}

/// The movements of one day, plan and kind.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Subtotal {
    pub day: Day,
    pub kind: MovementKind,
    /// False for the merchant's other sales, transfers and the like.
    pub is_of_a_charge: bool,
    pub plan_provider_id: Option<String>,
    pub plan_title: Option<String>,
    pub gross: Money,
    pub late_fees: Money,
    pub fees: Money,
    pub unknown_fees: i64,
}

/// Money going out is negative.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Totals {
    /// What was billed and paid, without `late_fees`.
    pub gross: Money,
    pub late_fees: Money,
    pub refunds: Money,
    pub reversals: Money,
    pub fees: Money,
    pub splits: Money,
    pub adjustments: Money,
    /// How many movements have a fee that is not known, and so is not in `fees`.
    pub unknown_fees: i64,
    // None of the rest is part of the net.
    pub outside: Money,
    /// Net of their refunds and fees.
    pub other_sales: Money,
    /// As `unknown_fees`, for `other_sales`.
    pub unknown_fees_of_other_sales: i64,
    pub other_movements: Money,
}

impl Totals {
    pub fn of<'a>(subtotals: impl IntoIterator<Item = &'a Subtotal>) -> Self {
        let mut totals = Self::default();
        for row in subtotals {
            let add = |total: &mut Money, amount: Money| *total = *total + amount;
            match (row.is_of_a_charge, row.kind) {
                (_, MovementKind::Outside) => add(&mut totals.outside, row.gross),
                (false, MovementKind::Other) => {
                    add(&mut totals.other_movements, row.gross - row.fees)
                }
                (false, _) => {
                    add(&mut totals.other_sales, row.gross - row.fees);
                    totals.unknown_fees_of_other_sales += row.unknown_fees;
                }
                (true, kind) => {
                    let line = match kind {
                        MovementKind::Payment => &mut totals.gross,
                        MovementKind::Refund => &mut totals.refunds,
                        MovementKind::Reversal => &mut totals.reversals,
                        MovementKind::Split => &mut totals.splits,
                        MovementKind::Fee | MovementKind::Other | MovementKind::Outside => {
                            &mut totals.adjustments
                        }
                    };
                    add(line, row.gross - row.late_fees);
                    add(&mut totals.late_fees, row.late_fees);
                    add(&mut totals.fees, Money::ZERO - row.fees);
                    totals.unknown_fees += row.unknown_fees;
                }
            }
        }
        totals
    }

    /// Before any fees that are not known.
    pub fn net(&self) -> Money {
        [
            self.gross,
            self.late_fees,
            self.refunds,
            self.reversals,
            self.fees,
            self.splits,
            self.adjustments,
        ]
        .into_iter()
        .sum()
    }
}

/// What moved the total that payers owe.
#[cfg(feature = "ssr")]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, sqlx::FromRow)]
pub(crate) struct Owed {
    pub billed: Money,
    /// Owed again, since a payment went back or a waiver or a write-off was undone.
    pub reopened: Money,
    pub paid: Money,
    pub waived: Money,
    pub written_off: Money,
}

#[cfg(feature = "ssr")]
impl Owed {
    pub fn change(self) -> Money {
        self.billed + self.reopened - self.paid - self.waived - self.written_off
    }
}

/// What is known of the money that paid one charge.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Settlement {
    pub paid_on: Option<Day>,
    /// With any fine and interest.
    pub paid: Option<Money>,
    pub fee: Option<Money>,
    /// What staff recorded as received outside the provider, and their note.
    pub outside: Option<Money>,
    pub note: Option<String>,
    pub payer_document: Option<TaxId>,
}

impl Settlement {
    /// After refunds too. A payment apart from the charge is counted net of its own already.
    #[cfg(feature = "ssr")]
    pub(crate) fn net_of_returns(&self, charge: &super::charges::Charge) -> Option<Money> {
        Some(
            self.net()?
                - if charge.standing.was_paid_outside_its_sale() {
                    Money::ZERO
                } else {
                    charge.refunded
                },
        )
    }

    /// Before refunds and splits.
    pub fn net(&self) -> Option<Money> {
        Some(self.paid? - self.fee?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_month_is_read_in_one_form_only() {
        assert_eq!(
            Month::parse("2028-02").map(|month| (month.to_string(), month.last().iso())),
            Some(("2028-02".into(), "2028-02-29".into()))
        );
        for text in ["", "2027-13", "2027-3", "03/2027", "2027-03-01", "2027é3", "01-2027"] {
            assert_eq!(Month::parse(text), None, "{text}");
        }
    }
}
