//! The sums behind the overview.

use super::{
    Result, Store,
    authorizations::list::{IS_REPLACED, IS_REPLACEMENT, LEFT_AT, STARTED_AT, WAS_LIVE},
};
use crate::domain::{
    invitations::TOKEN_FIRST_PAYMENT_CENTAVOS,
    money::Money,
    pauses::ChurnReason,
    time::{Day, Moment},
};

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
    /// A provider's token centavo does not count.
    pub(crate) async fn has_paid_invoice(&self) -> Result<bool> {
        sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM invoices WHERE state = 'paid' AND (kind <> 'joining-fee' OR +amount > ?))")).bind(TOKEN_FIRST_PAYMENT_CENTAVOS)
        .fetch_one(&self.reader)
        .await
    }

    /// When the panel first saw a plan, which is when its own record of the account begins.
    pub async fn watching_since(&self) -> Result<Option<Moment>> {
        sqlx::query_scalar(checked!("SELECT seen_at FROM plan_prices WHERE id = 1"))
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn authorization_count(&self) -> Result<i64> {
        sqlx::query_scalar(checked!("SELECT coalesce(sum(count), 0) FROM authorization_totals"))
            .fetch_one(&self.reader)
            .await
    }

    /// How many authorizations are live, and how many of those are of unknown mode.
    pub(crate) async fn count_live(&self) -> Result<(i64, i64)> {
        sqlx::query_as(checked!(
            "SELECT coalesce(sum(count), 0), coalesce(sum(count) FILTER (WHERE mode IS NULL), 0) FROM authorization_totals WHERE state = 'live'"
        )).fetch_one(&self.reader).await
    }

    /// For each due date from `since`, what its invoices have been paid.
    pub(crate) async fn paid_by_due(&self, since: Day) -> Result<Vec<(Day, Money)>> {
        let sums = sqlx::query_as(checked!(
            "SELECT due, sum(paid) FROM invoice_totals WHERE plan_id = 0 AND due >= ? GROUP BY due"
        ));
        sums.bind(since).fetch_all(&self.reader).await
    }

    pub async fn movement(&self, since: Day) -> Result<Movement> {
        // One whose next cycle fell due before the window and was never charged had left by then.
        let sql = format!(
            "SELECT count(*) FILTER (WHERE {STARTED_AT} >= ?1 AND NOT {IS_REPLACEMENT}) AS new,
                count(*) FILTER (WHERE a.state IN ('cancelling', 'cancelled') AND NOT {IS_REPLACED} AND coalesce({LEFT_AT}, a.created_at) >= ?1) AS cancelled,
                count(*) FILTER (WHERE a.state = 'concluded' AND a.last_date >= ?2) AS concluded,
                count(*) FILTER (WHERE a.state IN ('cancelling', 'cancelled') AND {LEFT_AT} IS NULL
                    AND coalesce(a.created_at, 0) < ?1 AND a.unbilled >= ?2) AS undated
             FROM (
                SELECT id FROM authorizations WHERE created_at >= ?1
                UNION SELECT authorization_id FROM transitions WHERE state IN ('live', 'cancelling', 'cancelled') AND at >= ?1
                UNION SELECT id FROM authorizations INDEXED BY authorizations_concluded WHERE state = 'concluded' AND last_date >= ?2
                UNION SELECT id FROM authorizations INDEXED BY authorizations_cancelled WHERE state IN ('cancelling', 'cancelled') AND unbilled >= ?2
             ) CROSS JOIN authorizations a USING (id) WHERE {WAS_LIVE}"
        );
        sqlx::query_as(sqlx::AssertSqlSafe(sql))
            .bind(since.at_hour(0))
            .bind(since)
            .fetch_one(&self.reader)
            .await
    }

    /// The cancellations that `movement` counts, by their reason, commonest first.
    pub(crate) async fn churn_reasons(
        &self,
        since: Day,
    ) -> Result<Vec<(Option<ChurnReason>, i64)>> {
        let sql = format!(
            "SELECT a.churn_reason, count(*) FROM (
                SELECT id FROM authorizations WHERE created_at >= ?1
                UNION SELECT authorization_id FROM transitions WHERE state IN ('cancelling', 'cancelled') AND at >= ?1
             ) CROSS JOIN authorizations a USING (id)
             WHERE +a.state IN ('cancelling', 'cancelled') AND {WAS_LIVE} AND NOT {IS_REPLACED} AND coalesce({LEFT_AT}, a.created_at) >= ?1
             GROUP BY 1 ORDER BY a.churn_reason IS NULL, 2 DESC, 1"
        );
        sqlx::query_as(sqlx::AssertSqlSafe(sql))
            .bind(since.at_hour(0))
            .fetch_all(&self.reader)
            .await
    }

    pub async fn attempts(&self, since: Day, until: Day) -> Result<Attempts> {
        sqlx::query_as(
            checked!("SELECT coalesce(sum(iif(state = 'paid', cycles, failed_first)), 0) AS attempted, min(due) AS earliest,
                coalesce(sum(cycles - failed_first) FILTER (WHERE state = 'paid'), 0) AS paid_at_once,
                coalesce(sum(failed_first_amount), 0) AS failed_amount,
                coalesce(sum(failed_first_amount) FILTER (WHERE state = 'paid'), 0) AS recovered_amount
             FROM charge_totals WHERE plan_id = 0 AND due BETWEEN ? AND ? AND iif(state = 'paid', cycles, failed_first) > 0"),
        )
        .bind(since).bind(until)
        .fetch_one(&self.reader)
        .await
    }

    /// Whether a failure from before `day` is known although its charge was then paid. If so, the
    /// provider's lists keep failed attempts, and the past can be trusted.
    pub async fn knows_past_retries(&self, day: Day) -> Result<bool> {
        sqlx::query_scalar(checked!("SELECT EXISTS (SELECT 1 FROM charges INDEXED BY charges_recovered WHERE state = 'paid' AND failures > 0 AND attempt_due < ?)"))
            .bind(day).fetch_one(&self.reader).await
    }

    /// For each due date from `since`: what was paid, and what is scheduled.
    pub async fn amounts_by_day(&self, since: Day) -> Result<Vec<(Day, Money, Money)>> {
        sqlx::query_as(
            checked!("SELECT due, coalesce(sum(amount) FILTER (WHERE state = 'paid'), 0), coalesce(sum(amount) FILTER (WHERE state <> 'paid'), 0)
             FROM charge_totals WHERE plan_id = 0 AND state IN ('paid', 'pending', 'scheduled') AND due >= ? GROUP BY due"),
        )
        .bind(since).fetch_all(&self.reader).await
    }
}

pub use crate::compat::store_overview::*;
