//! How each authorization stood at two moments.

use crate::{
    domain::{reports::revenue::RevenueRow, time::Moment},
    store::{
        Result, Store,
        authorizations::list::{IS_REPLACED, LEFT_AT, STARTED_AT, WAS_LIVE},
    },
};

/// The authorization `a` has been live since before `?1`, with no end, pause or recorded revenue. Most are, and are
/// only counted.
const IS_STEADY: &str = "coalesce(
    a.state = 'live' AND NOT a.is_replaced AND a.last_date IS NULL AND coalesce(a.created_at, 0) < ?1
    AND a.id NOT IN (SELECT authorization_id FROM transitions WHERE state = 'live' AND at >= ?1)
    AND a.subscription_id NOT IN (SELECT subscription_id FROM pauses UNION ALL SELECT subscription_id FROM revenue_changes), 0)";

impl Store {
    /// Those that began, ended, paused or resumed come by payer, if the payer has others. The rest come
    /// in groups. With `only_changes`, none is grouped, and only those that may have changed come.
    pub(crate) async fn revenue_rows(
        &self,
        (before, after): (Moment, Moment),
        only_changes: bool,
    ) -> Result<Vec<RevenueRow>> {
        self.review().await?;
        // Before the first price that the panel saw, that price is all that is known.
        let price = |at: &str| {
            format!(
                "coalesce((SELECT amount FROM plan_prices WHERE plan_id = p.id AND seen_at < {at} ORDER BY id DESC), (SELECT amount FROM plan_prices WHERE plan_id = p.id ORDER BY id), p.amount)"
            )
        };
        // From its first row in `revenue_changes`, that table says what a subscription brings.
        let is_live = |at: &str| {
            format!(
                "coalesce(started, 0) < {at} AND coalesce(ended >= {at}, 1) AND coalesce(recorded_since >= {at}, 1)"
            )
        };
        let recorded = |at: &str, day: &str, (was, is): (u8, u8)| {
            format!(
                "SELECT coalesce(a.payer_id, -a.id) AS key, a.payer_id, a.payer_name, 1 AS count, 'fixed' AS mode, 'yearly' AS frequency,
                    r.yearly_revenue AS amount, NULL AS plan_before, NULL AS plan_after, {was} AS was_live, {is} AS is_live,
                    {was} AND is_paused AS was_paused, {is} AND is_paused AS is_paused
                 FROM (
                    SELECT subscription_id, max(at), yearly_revenue,
                        EXISTS (SELECT 1 FROM pauses WHERE subscription_id = c.subscription_id AND set_at < {at} AND until > {day}) AS is_paused
                    FROM revenue_changes c WHERE at < {at} GROUP BY subscription_id
                 ) r CROSS JOIN subscriptions s ON s.id = r.subscription_id CROSS JOIN authorizations a ON a.id = s.latest_id"
            )
        };
        let is_paused = |at: &str, day: &str| {
            format!(
                "EXISTS (SELECT 1 FROM pauses WHERE subscription_id = s.subscription_id AND set_at < {at} AND until > max({day}, s.first_date))"
            )
        };
        let sql = format!(
            "WITH prices AS MATERIALIZED (SELECT p.id, {} AS plan_before, {} AS plan_after FROM plans p),
             spans AS MATERIALIZED (
                SELECT a.id, a.subscription_id, coalesce(a.first_date, '') AS first_date, a.payer_id, a.payer_name, a.plan_id, a.mode, a.frequency, a.amount, {STARTED_AT} AS started,
                    (SELECT min(at) FROM revenue_changes WHERE subscription_id = a.subscription_id) AS recorded_since, CASE
                    -- It stops counting when its replacement starts to.
                    WHEN a.is_replaced THEN (
                        SELECT max(coalesce(t.at, b.created_at)) FROM replacements h JOIN invitations n ON n.id = h.invitation_id
                        JOIN authorizations b ON b.id = n.authorization_id LEFT JOIN transitions t ON t.authorization_id = b.id AND t.state = 'live'
                        WHERE h.old_id = a.id AND (b.state = 'live' OR b.after_last_charge IS NOT NULL)
                    )
                    WHEN {IS_REPLACED} THEN 0
                    WHEN a.state = 'concluded' OR a.last_date < date(?4) AND a.state = 'live' THEN coalesce(unixepoch(a.last_date, '+12 hours') * 1e6, 0)
                    -- A cancellation from before the panel's time is dated at the first cycle that was never charged.
                    WHEN a.state <> 'live' THEN coalesce({LEFT_AT}, min(unixepoch(a.unbilled, '+12 hours') * 1e6, ?5), 0)
                END AS ended, 1 AS alike
                FROM authorizations a WHERE {WAS_LIVE} AND a.frequency IS NOT NULL AND a.amount IS NOT NULL
                    AND (NOT {IS_STEADY} OR ?6 AND a.mode = 'variable' AND a.plan_id IN (SELECT id FROM prices WHERE plan_before <> plan_after))
                UNION ALL
                SELECT NULL, NULL, '', NULL, NULL, a.plan_id, a.mode, a.frequency, a.amount, NULL, NULL, NULL, count(*)
                FROM authorizations a WHERE NOT ?6 AND {IS_STEADY} AND a.frequency IS NOT NULL AND a.amount IS NOT NULL
                GROUP BY +a.plan_id, a.mode, a.frequency, +a.amount
             )
             SELECT CASE WHEN has_moved AND (?6 OR recorded_since IS NOT NULL OR EXISTS (SELECT 1 FROM authorizations b WHERE b.payer_id = spanned.payer_id AND b.id <> spanned.id))
                THEN coalesce(payer_id, -id) END AS key, sum(alike) AS count, * FROM (
                SELECT *, was_live <> is_live OR was_paused <> is_paused AS has_moved FROM (
                    SELECT s.*, plan_before, plan_after, {} AS was_live, {} AS is_live, {} AS was_paused, {} AS is_paused
                    FROM spans s LEFT JOIN prices ON prices.id = s.plan_id
                ) WHERE was_live OR is_live
             ) spanned
             WHERE NOT ?6 OR has_moved OR mode = 'variable' AND plan_before <> plan_after
             GROUP BY 1, iif(?6, id, 0), plan_id, mode, frequency, amount, was_live, is_live, was_paused, is_paused",
            price("?1"),
            price("?2"),
            is_live("?1"),
            is_live("?2"),
            is_paused("?1", "?3"),
            is_paused("?2", "?4"),
        );
        let day_before = |at: Moment| Moment(at.0 - 1).day();
        let watched_from = self.watching_since().await?.unwrap_or(after);
        let of_records =
            format!("{} UNION ALL {}", recorded("?1", "?3", (1, 0)), recorded("?2", "?4", (0, 1)));
        let mut rows: Vec<RevenueRow> = Vec::new();
        for sql in [sql, of_records] {
            let select = sqlx::query_as(sqlx::AssertSqlSafe(sql))
                .bind(before)
                .bind(after)
                .bind(day_before(before))
                .bind(day_before(after));
            rows.extend(
                select.bind(watched_from).bind(only_changes).fetch_all(&self.reader).await?,
            );
        }
        Ok(rows)
    }
}
