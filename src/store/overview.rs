//! The sums behind the overview.

use super::{
    Result, Sql, Store,
    authorization_list::{IS_REPLACED, IS_REPLACEMENT, LEFT_AT, STARTED_AT, WAS_LIVE},
};
use crate::domain::{
    authorization::Authorization,
    money::Money,
    time::{Day, Moment},
};

/// Live authorizations that will be charged alike, and one of them.
#[derive(sqlx::FromRow)]
pub struct Cohort {
    #[sqlx(flatten)]
    pub example: Authorization,
    pub count: i64,
    pub unbilled: Option<Day>,
    /// It has a one-off amount or is being replaced, and so stands alone.
    pub is_special: bool,
    /// Its replacement is live, and it only has its last cycle to finish.
    pub is_replaced: bool,
}

#[derive(sqlx::FromRow)]
pub struct Movement {
    pub new: i64,
    pub cancelled: i64,
    pub concluded: i64,
    /// Cancelled at an unknown time, which may be inside the window.
    pub undated: i64,
}

#[derive(sqlx::FromRow)]
pub struct Attempts {
    pub attempted: i64,
    pub paid_at_once: i64,
    pub failed_amount: Money,
    pub recovered_amount: Money,
    pub earliest: Option<Day>,
}

impl Store {
    /// When the panel first saw a plan, and so began to witness what happens.
    pub async fn watching_since(&self) -> Result<Option<Moment>> {
        sqlx::query_scalar("SELECT seen_at FROM plan_prices WHERE id = 1")
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn authorization_count(&self) -> Result<i64> {
        sqlx::query_scalar("SELECT coalesce(sum(count), 0) FROM authorization_totals")
            .fetch_one(&self.reader)
            .await
    }

    pub async fn cohorts(&self) -> Result<Vec<Cohort>> {
        Sql::new(format!(
            "SELECT a.*, {IS_REPLACED} AS is_replaced, a.provider_id AS id_rec, NULL AS invitation_id, 0 AS is_code_lost, count(*) AS count,
                p.provider_id AS plan_provider_id, p.title AS plan_title, p.amount AS plan_amount,
                a.id IN (SELECT authorization_id FROM one_offs UNION SELECT old_id FROM handovers WHERE is_open) AS is_special
             FROM authorizations a LEFT JOIN plans p ON p.id = a.plan_id WHERE a.state = 'live'
             GROUP BY a.plan_id, a.mode, a.frequency, a.amount, a.first_date, a.last_date, a.unbilled, a.next_date, iif(is_special, a.id)",
        ))
        .build_query_as()
        .fetch_all(&self.reader)
        .await
    }

    pub async fn movement(&self, since: Day) -> Result<Movement> {
        // One whose next cycle fell due before the window and was never charged had left by then.
        let mut sql = Sql::new(format!(
            "SELECT count(*) FILTER (WHERE {STARTED_AT} >= since_at AND NOT {IS_REPLACEMENT}) AS new,
                count(*) FILTER (WHERE NOT {IS_REPLACED} AND a.state IN ('cancelling', 'cancelled') AND coalesce({LEFT_AT}, a.created_at) >= since_at) AS cancelled,
                count(*) FILTER (WHERE a.state = 'concluded' AND a.last_date >= since_day) AS concluded,
                count(*) FILTER (WHERE a.state IN ('cancelling', 'cancelled') AND {LEFT_AT} IS NULL
                    AND coalesce(a.created_at, 0) < since_at AND a.unbilled >= since_day) AS undated
             FROM authorizations a, (SELECT "
        ));
        sql.push_bind(since.at_hour(0))
            .push(" AS since_at, ")
            .push_bind(since)
            .push(" AS since_day) WHERE ")
            .push(WAS_LIVE);
        sql.build_query_as().fetch_one(&self.reader).await
    }

    pub async fn attempts(&self, since: Day, until: Day) -> Result<Attempts> {
        sqlx::query_as(
            "SELECT coalesce(sum(iif(state = 'paid', cycles, failed_first)), 0) AS attempted, min(due) AS earliest,
                coalesce(sum(cycles - failed_first) FILTER (WHERE state = 'paid'), 0) AS paid_at_once,
                coalesce(sum(failed_first_amount), 0) AS failed_amount,
                coalesce(sum(failed_first_amount) FILTER (WHERE state = 'paid'), 0) AS recovered_amount
             FROM charge_totals WHERE plan_id = 0 AND due BETWEEN ? AND ? AND iif(state = 'paid', cycles, failed_first) > 0",
        )
        .bind(since).bind(until)
        .fetch_one(&self.reader)
        .await
    }

    /// Whether a failure from before `day` is known although its charge was then paid. If so, the
    /// provider's lists keep failed attempts, and the past can be trusted.
    pub async fn knows_past_retries(&self, day: Day) -> Result<bool> {
        sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM charges INDEXED BY charges_recovered WHERE state = 'paid' AND failures > 0 AND attempt_due < ?)")
            .bind(day).fetch_one(&self.reader).await
    }

    /// For each due date from `since`: what was paid, and what is scheduled.
    pub async fn amounts_by_day(&self, since: Day) -> Result<Vec<(Day, Money, Money)>> {
        sqlx::query_as(
            "SELECT due, coalesce(sum(amount) FILTER (WHERE state = 'paid'), 0), coalesce(sum(amount) FILTER (WHERE state <> 'paid'), 0)
             FROM charge_totals WHERE plan_id = 0 AND state IN ('paid', 'pending', 'scheduled') AND due >= ? GROUP BY due",
        )
        .bind(since).fetch_all(&self.reader).await
    }
}
