//! A month's report.

pub(crate) mod closing;
pub mod statement;

use super::{Panel, Result};
use crate::{
    domain::{
        money::Money,
        problem::Problem,
        reports::{
            Month, Subtotal, Totals,
            revenue::RevenueMovement,
            statement::{Coverage, Difference},
        },
        time::Day,
    },
    store::{Store, reports::Period},
};

#[derive(Clone)]
pub struct Report {
    pub month: Month,
    pub subtotals: Vec<Subtotal>,
    pub month_before: Totals,
    pub revenue: RevenueMovement,
    pub coverage: Coverage,
    /// The last day of the month up to which the statement and the charges have been compared.
    pub checked_until: Option<Day>,
    pub differences: Vec<Difference>,
}

pub(crate) fn period(month: Month, coverage: &Coverage) -> Period<'_> {
    Period { first: month.first(), last: month.last(), coverage }
}

pub async fn load(panel: &Panel, month: Month) -> Result<Report> {
    closing::book_adjustments(&panel.store).await?;
    let (store, coverage) = (&panel.store, statement::coverage(&panel.store).await?);
    let own = period(month, &coverage);
    // Before the goal there was no payment to look for.
    let is_start_read = |first: Day| first <= month.first() || coverage.progress().is_none();
    let read_until = coverage
        .days
        .filter(|(first, _)| is_start_read(*first) && *first <= month.last())
        .map(|(_, last)| last.min(month.last()));
    let awaited = store.first_unconfirmed_day(own).await?;
    let checked_until =
        read_until.map(|last| awaited.map_or(last, |day| last.min(day.plus_days(-1))));
    // On two connections, which leaves the others to the lists.
    let money = async {
        let (subtotals, differences) = (store.subtotals(own).await?, store.differences(own).await?);
        Ok((subtotals, differences))
    };
    let others = async {
        let month_before = store.totals(period(month.plus(-1), &coverage)).await?;
        Ok::<_, Problem>((month_before, revenue(panel, month, false).await?))
    };
    let ((subtotals, differences), (month_before, revenue)) = tokio::try_join!(money, others)?;
    let checked_until = checked_until.filter(|day| *day >= month.first());
    Ok(Report { month, subtotals, month_before, revenue, checked_until, differences, coverage })
}

/// With `by_payer`, its changes name each payer, and its start and end mean nothing.
pub(crate) async fn revenue(
    panel: &Panel,
    month: Month,
    by_payer: bool,
) -> Result<RevenueMovement> {
    let now = panel.clock.now();
    let moments = (month.first().at_hour(0).min(now), month.plus(1).first().at_hour(0).min(now));
    Ok(RevenueMovement::of(&panel.store.revenue_rows(moments, by_payer).await?))
}

pub(super) async fn received(store: &Store, today: Day) -> Result<Money> {
    Ok(store.received(period(Month::of(today), &statement::coverage(store).await?)).await?)
}
