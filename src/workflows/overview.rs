//! Works out the first page's figures.

use super::{Panel, Result, attention, reports, sync};
use crate::domain::{
    overview::{Month, Overview, Rate, WINDOW_DAYS},
    pricing::{Mode, monthly},
    problem::Problem,
    subscriptions::SubscriptionState,
    time::Day,
};

/// The chart's months, counted from this one.
const MONTHS: std::ops::RangeInclusive<i32> = -8..=3;

pub async fn load(panel: &Panel) -> Result<Overview> {
    let (store, today) = (&panel.store, panel.clock.today());
    let (since, until) = (today.plus_days(-WINDOW_DAYS), today.plus_days(WINDOW_DAYS));
    let month = |offset: i32| today.first_of_month().plus_months(offset);
    let watched_from = store.watching_since().await?.map_or(today, |at| at.day());

    store.review().await?;
    // The longest reads go on two connections, which leaves the others to the lists.
    let past = async { Ok((reports::received(store, today).await?, store.movement(since).await?)) };
    let others = async {
        let upcoming = store.upcoming_by_day(today, month(MONTHS.end() + 1)).await?;
        Ok::<_, Problem>((
            upcoming,
            attention::tallies(panel).await?,
            store.churn_reasons(since).await?,
        ))
    };
    let ((received, movement), (upcoming, attention, churn_reasons)) =
        tokio::try_join!(past, others)?;
    let (active, unknown_modes) = store.count_live().await?;
    let paused = store.count_subscriptions(SubscriptionState::Paused).await?;
    let running = paused + store.count_subscriptions(SubscriptionState::Active).await?;
    let knows_cancellations = movement.undated == 0 || watched_from < since;
    let attempts = store.attempts(since, today).await?;
    let knows_attempts = attempts.earliest.is_none_or(|due| due >= watched_from)
        || store.knows_past_retries(watched_from).await?;

    let paid = store.paid_by_due(month(*MONTHS.start())).await?;
    let upcoming_in =
        |from: Day, to: Day| upcoming.iter().filter(move |(due, ..)| (from..=to).contains(due));
    let months = MONTHS.map(|offset| {
        let (first, last) = (month(offset), month(offset + 1).plus_days(-1));
        Month {
            first,
            received: paid
                .iter()
                .filter(|(due, _)| (first..=last).contains(due))
                .map(|row| row.1)
                .sum(),
            expected: upcoming_in(first, last)
                .map(|(_, scheduled, forecast)| *scheduled + *forecast)
                .sum(),
        }
    });
    let monthly_revenue = monthly(store.yearly_revenue(None).await?.1);
    let variable = monthly(store.yearly_revenue(Some(Mode::Variable.code())).await?.1);

    let (freshness, balance) = sync::standing(panel).await?;
    Ok(Overview {
        today,
        is_synced: freshness.synced_at.is_some(),
        has_plan: !store.plans().await?.is_empty(),
        has_authorization: store.authorization_count().await? > 0,
        monthly_revenue,
        variable_share: Rate::Of { part: variable.centavos(), whole: monthly_revenue.centavos() },
        unknown_modes,
        active,
        new: movement.new,
        // Those active at the start and those new since are the ones still here, and the ones who left.
        churn: Rate::given(
            knows_cancellations,
            movement.cancelled,
            running + movement.cancelled + movement.concluded,
        ),
        first_attempt: Rate::given(knows_attempts, attempts.paid_at_once, attempts.attempted),
        recovery: Rate::given(
            knows_attempts,
            attempts.recovered_amount.centavos(),
            attempts.failed_amount.centavos(),
        ),
        scheduled: upcoming_in(today, until).map(|row| row.1).sum(),
        forecast: upcoming_in(today, until).map(|row| row.2).sum(),
        balance,
        months: months.collect(),
        attention,
        received,
        overdue: store.aging(today).await?,
        paused,
        churn_reasons,
    })
}
