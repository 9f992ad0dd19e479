//! What every page needs to know, in one trip to the database.

use serde::de::DeserializeOwned;
use sqlx::types::Json;

use super::{Result, Store};
use crate::domain::{
    billing::BillingState,
    time::{Day, Moment},
};

#[derive(sqlx::FromRow)]
pub struct Vitals<T> {
    pub revision: i64,
    pub marker: Json<T>,
    pub unsettled: i64,
    pub stuck_jobs: i64,
    pub price_flags: i64,
    #[sqlx(flatten)]
    pub billing: BillingState,
}

impl Store {
    pub async fn revision(&self) -> Result<i64> {
        sqlx::query_scalar(checked!("SELECT number FROM revision")).fetch_one(&self.reader).await
    }

    /// Whether a cycle due on these days has no charge for no known reason, and whether events are not being
    /// delivered. Work that came due after `overdue` does not count yet.
    pub(crate) async fn work_overdue(
        &self,
        (first, last): (Day, Day),
        overdue: Moment,
    ) -> Result<(bool, bool)> {
        let select = sqlx::query_as(checked!(
            "SELECT NOT (is_billing_paused OR is_ineligible) AND EXISTS (
                SELECT 1 FROM upcoming_debits u INDEXED BY upcoming_debits_unbilled CROSS JOIN authorizations a ON a.id = u.authorization_id
                WHERE needs_billing AND due BETWEEN ?1 AND ?2 AND NOT is_retry AND +a.state = 'live'
                    AND NOT EXISTS (SELECT 1 FROM transitions WHERE authorization_id = a.id AND state = 'live' AND at > ?3)
                    AND NOT EXISTS (SELECT 1 FROM held_cycles WHERE authorization_id = a.id AND try_after IS NOT NULL)
            ), EXISTS (
                SELECT 1 FROM endpoints e WHERE is_failing OR waits_until < ?3 AND EXISTS (
                    SELECT 1 FROM deliveries WHERE endpoint_id = e.id AND state = 'pending' AND try_after BETWEEN 1 AND ?3
                )
            ) FROM policy"
));
        select.bind(first).bind(last).bind(overdue).fetch_one(&self.reader).await
    }

    /// Only changes sent before `sent_before` count as unsettled.
    pub async fn vitals<T>(&self, marker: &str, sent_before: Moment) -> Result<Vitals<T>>
    where
        T: DeserializeOwned + Send + Unpin + 'static,
    {
        sqlx::query_as(
            checked!(concat!("SELECT number AS revision, coalesce((SELECT value FROM markers WHERE name = ?), '{}') AS marker,
                (SELECT count(*) FROM changes WHERE outcome = 'unknown' AND at < ?) AS unsettled,
                (SELECT count(*) FROM price_changes WHERE state NOT IN ('applied', 'cancelled') AND (state <> 'pending' OR problem <> 'null'))
                    + (SELECT count(*) FROM replacements WHERE is_open AND problem <> 'null')
                + (SELECT count(*) FROM pauses WHERE failures > 0)
                    + (SELECT count(*) FROM cancellations CROSS JOIN authorizations a ON a.id = authorization_id
                        WHERE failures > 0 AND +a.state IN ('waiting', 'approving', 'live', 'unknown'))
                    + (SELECT count(*) FROM (", include_str!("billing/held_cycles.sql"), ") h CROSS JOIN authorizations a ON a.id = h.authorization_id
                        WHERE try_after IS NOT NULL AND +a.state = 'live' ) AS stuck_jobs,
                (SELECT count(*) FROM charges WHERE expected IS NOT NULL AND +state IN ('pending', 'scheduled')) AS price_flags,
                is_billing_paused, is_ineligible
             FROM revision, policy")),
        )
        .bind(marker)
        .bind(sent_before)
        .fetch_one(&self.reader)
        .await
    }
}
