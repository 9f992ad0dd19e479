//! How the monthly recurring revenue moved between two moments.

use std::collections::BTreeMap;

use crate::domain::{
    authorizations::cycles::Frequency,
    ids::PayerId,
    money::Money,
    pricing::{Mode, per_month, regular_price},
};

coded_enum! {
    RevenuePart {
        New = "new",
        Increase = "increase",
        Decrease = "decrease",
        /// Less what was resumed.
        Paused = "paused",
        Cancelled = "cancelled",
    }
}

/// Authorizations with the same terms, which stood alike at each of the two moments.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct RevenueRow {
    /// Rows with one key are judged together, so that a replacement is an increase and not a new payer.
    pub key: Option<i64>,
    pub payer_id: Option<PayerId>,
    pub payer_name: Option<String>,
    pub count: i64,
    pub mode: Option<Mode>,
    pub frequency: Frequency,
    pub amount: Money,
    pub plan_before: Option<Money>,
    pub plan_after: Option<Money>,
    pub was_live: bool,
    pub is_live: bool,
    pub was_paused: bool,
    pub is_paused: bool,
}

/// What one payer, or a group of payers who are alike, did to the revenue of a year.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RevenueChange {
    pub part: RevenuePart,
    pub payer_id: Option<PayerId>,
    pub payer_name: Option<String>,
    yearly: Money,
}

impl RevenueChange {
    pub fn monthly(&self) -> Money {
        monthly(self.yearly)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RevenueMovement {
    pub start: Money,
    /// In the order of [`RevenuePart::ALL`]. They add up to `end` less `start`.
    pub parts: [Money; 5],
    pub end: Money,
    pub changes: Vec<RevenueChange>,
}

fn monthly(yearly: Money) -> Money {
    per_month([(Frequency::Yearly, yearly)].into_iter())
}

impl RevenueRow {
    fn yearly(&self, plan: Option<Money>, counts: bool) -> Money {
        regular_price(self.mode.unwrap_or(Mode::Fixed), self.amount, plan)
            .times(self.frequency.per_year() * self.count * i64::from(counts))
    }
}

impl RevenueMovement {
    pub fn of(rows: &[RevenueRow]) -> Self {
        let mut groups: BTreeMap<(Option<i64>, usize), Vec<&RevenueRow>> = BTreeMap::new();
        for (index, row) in rows.iter().enumerate() {
            groups
                .entry((row.key, if row.key.is_some() { 0 } else { index }))
                .or_default()
                .push(row);
        }
        let (mut start, mut end, mut changes) = (Money::ZERO, Money::ZERO, Vec::new());
        for group in groups.into_values() {
            let sum = |of: fn(&RevenueRow) -> Money| group.iter().map(|row| of(row)).sum::<Money>();
            let (before, after) = (
                sum(|row| row.yearly(row.plan_before, row.was_live)),
                sum(|row| row.yearly(row.plan_after, row.is_live)),
            );
            let paused_before =
                sum(|row| row.yearly(row.plan_before, row.was_live && row.was_paused));
            let paused_after = sum(|row| row.yearly(row.plan_after, row.is_live && row.is_paused));
            (start, end) = (start + before - paused_before, end + after - paused_after);
            let part = match (before.centavos(), after.centavos()) {
                (0, _) => RevenuePart::New,
                (_, 0) => RevenuePart::Cancelled,
                _ if after > before => RevenuePart::Increase,
                _ => RevenuePart::Decrease,
            };
            let own = [(part, after - before), (RevenuePart::Paused, paused_before - paused_after)];
            changes.extend(own.into_iter().filter(|(_, yearly)| *yearly != Money::ZERO).map(
                |(part, yearly)| RevenueChange {
                    part,
                    payer_id: group[0].payer_id,
                    payer_name: group[0].payer_name.clone(),
                    yearly,
                },
            ));
        }
        let (start, end) = (monthly(start), monthly(end));
        let mut parts: [Money; 5] = std::array::from_fn(|index| {
            monthly(
                changes
                    .iter()
                    .filter(|change| change.part == RevenuePart::ALL[index])
                    .map(|change| change.yearly)
                    .sum(),
            )
        });
        // Each figure is rounded by itself, so the largest part takes the centavos that are left over.
        let left_over = end - start - parts.into_iter().sum();
        if let Some(largest) = parts.iter_mut().max_by_key(|part| part.centavos().abs()) {
            *largest = *largest + left_over;
        }
        Self { start, parts, end, changes }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_add_up_to_the_change_whatever_the_rounding() {
        let weekly = |key: i64, centavos: i64, was_live: bool, is_live: bool| RevenueRow {
            key: Some(key),
            payer_id: None,
            payer_name: None,
            count: 1,
            mode: None,
            frequency: Frequency::Weekly,
            amount: centavos.into(),
            plan_before: None,
            plan_after: None,
            was_live,
            is_live,
            was_paused: false,
            is_paused: false,
        };
        // 10,00 a week is 43,333 a month, and payer 1 went from that to 10,01.
        let moved = RevenueMovement::of(&[
            weekly(1, 1000, true, false),
            weekly(1, 1001, false, true),
            weekly(2, 1000, false, true),
            weekly(3, 1000, true, true),
        ]);
        assert_eq!([moved.start, moved.end].map(Money::centavos), [8667, 13004]);
        assert_eq!(moved.parts.map(Money::centavos), [4333, 4, 0, 0, 0]);
        let moved =
            RevenueMovement::of(&[weekly(1, 1000, true, true), weekly(2, 1000, false, true)]);
        assert_eq!(
            [moved.start, moved.parts[0], moved.end].map(Money::centavos),
            [4333, 4334, 8667]
        );
    }
}
