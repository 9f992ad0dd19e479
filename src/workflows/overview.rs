//! Works out the first page's figures.

use super::{Panel, Result, attention, pricing::forecast::BillingContext, reports, sync};
use crate::{
    domain::{
        billing::Biller,
        money::Money,
        overview::{Month, Overview, Rate, WINDOW_DAYS},
        pricing::{
            Mode,
            forecast::{Forecast, UpcomingCycle},
            per_month,
            price_history::{PriceChange, PriceChangeState},
            regular_price,
        },
        time::Day,
    },
    store::overview::Cohort,
};

/// The chart's months, counted from this one.
const MONTHS: std::ops::RangeInclusive<i32> = -8..=3;

pub async fn load(panel: &Panel) -> Result<Overview> {
    let (store, today) = (&panel.store, panel.clock.today());
    let (since, until) = (today.plus_days(-WINDOW_DAYS), today.plus_days(WINDOW_DAYS));
    let month = |offset: i32| today.first_of_month().plus_months(offset);
    let watched_from = store.watching_since().await?.map_or(today, |at| at.day());

    let cohorts = store.cohorts().await?;
    let count = |wanted: fn(&&Cohort) -> bool| {
        cohorts.iter().filter(wanted).map(|cohort| cohort.count).sum::<i64>()
    };
    let (active, movement) = (count(|_| true), store.movement(since).await?);
    let knows_cancellations = movement.undated == 0 || watched_from < since;
    let attempts = store.attempts(since, today).await?;
    let knows_attempts = attempts.earliest.is_none_or(|due| due >= watched_from)
        || store.knows_past_retries(watched_from).await?;

    let forecast = forecast(panel, &cohorts, month(MONTHS.end() + 1)).await?;
    let by_day = store.amounts_by_day(month(*MONTHS.start())).await?;
    let forecast_in = |from: Day, to: Day| {
        forecast.iter().filter(|(due, _)| (from..=to).contains(due)).map(|row| row.1).sum::<Money>()
    };
    let days_in =
        |from: Day, to: Day| by_day.iter().filter(move |(due, ..)| (from..=to).contains(due));
    let months = MONTHS.map(|offset| {
        let (first, last) = (month(offset), month(offset + 1).plus_days(-1));
        let scheduled: Money = days_in(first, last).map(|row| row.2).sum();
        Month {
            first,
            received: days_in(first, last).map(|row| row.1).sum(),
            expected: scheduled + forecast_in(first, last),
        }
    });

    let monthly_revenue = revenue(cohorts.iter(), today);
    let variable =
        revenue(cohorts.iter().filter(|cohort| cohort.mode == Some(Mode::Variable)), today);
    let (freshness, balance) = sync::standing(panel).await?;
    Ok(Overview {
        today,
        is_synced: freshness.synced_at.is_some(),
        has_plan: !store.plans().await?.is_empty(),
        has_authorization: store.authorization_count().await? > 0,
        monthly_revenue,
        variable_share: Rate::Of { part: variable.centavos(), whole: monthly_revenue.centavos() },
        unknown_modes: count(|cohort| cohort.mode.is_none()),
        active,
        new: movement.new,
        // Those active at the start and those new since are the ones still here, and the ones who left.
        churn: Rate::given(
            knows_cancellations,
            movement.cancelled,
            count(|cohort| !cohort.is_replaced) + movement.cancelled + movement.concluded,
        ),
        first_attempt: Rate::given(knows_attempts, attempts.paid_at_once, attempts.attempted),
        recovery: Rate::given(
            knows_attempts,
            attempts.recovered_amount.centavos(),
            attempts.failed_amount.centavos(),
        ),
        scheduled: days_in(since, until).map(|row| row.2).sum(),
        forecast: forecast_in(today, until),
        balance,
        months: months.collect(),
        attention: attention::tallies(panel).await?,
        received: reports::received(store, today).await?,
        overdue: store.aging(today).await?,
        paused: cohorts
            .iter()
            .filter(|cohort| cohort.paused_until > Some(today))
            .map(|cohort| cohort.count)
            .sum(),
        churn_reasons: store.churn_reasons(since).await?,
    })
}

fn revenue<'a>(cohorts: impl Iterator<Item = &'a Cohort>, today: Day) -> Money {
    per_month(
        cohorts
            .filter(|cohort| !cohort.is_replaced && cohort.paused_until <= Some(today))
            .filter_map(|cohort| {
                let price = regular_price(
                    cohort.mode.unwrap_or(Mode::Fixed),
                    cohort.amount?,
                    cohort.plan_amount,
                );
                Some((cohort.frequency?, price.times(cohort.count)))
            }),
    )
}

/// The cycles not yet scheduled that fall due before `end`, with what each cohort pays for them.
async fn forecast(panel: &Panel, cohorts: &[Cohort], end: Day) -> Result<Vec<(Day, Money)>> {
    let (today, changes) = (panel.clock.today(), panel.store.open_price_changes().await?);
    let is_running = panel.store.billing_state().await?.is_running();
    let mut amounts: Vec<(Day, Money)> = Vec::new();
    for cohort in cohorts.iter().filter(|cohort| is_running || cohort.biller != Some(Biller::Panel))
    {
        let example = &cohort.example(cohort.biller);
        let is_its_own = |change: &&PriceChange| {
            change.state == PriceChangeState::Pending
                && cohort.plan_provider_id.as_ref() == Some(&change.plan_provider_id)
        };
        let price_change =
            changes.iter().find(is_its_own).map(|change| (change.day, change.amount));
        let plain = Forecast {
            authorization: example,
            charges: &[],
            one_offs: &[],
            price_change,
            applied_changes: &[],
            handed_over: None,
            covered: None,
            today,
        };
        let special = match cohort.alone {
            Some(id) => Some(BillingContext::load(&panel.store, id).await?),
            None => None,
        };
        let forecast = special.as_ref().map_or(plain, |context| context.outlook(today));
        let open =
            forecast.cycles().take_while(|coming| coming.due < end).filter(UpcomingCycle::is_open);
        amounts.extend(
            open.filter(|coming| Some(coming.cycle) >= cohort.unbilled)
                .filter_map(|c| Some((c.due, c.amount?.times(cohort.count)))),
        );
    }
    Ok(amounts)
}
