//! Reads what the items about no one payer are derived from, and stores those items.

use super::Horizon;
use crate::{
    domain::{
        attention::{
            Cause, Movement,
            rules::{
                WorkItem,
                general::{self, Facts},
            },
        },
        ids::LedgerId,
        money::Money,
    },
    store::{Result, Store, Tx},
};

/// The account's other sales and their refunds from `?1` on, until staff close the item that sums them.
/// `position` tells which of them staff had been shown by then.
macro_rules! with_other_sales {
    ($rest:literal) => {
        concat!(
            "WITH other_payments AS (
                SELECT sale_token, amount, paid_at AS at, seen_at AS position FROM unmatched_payments u
                WHERE closed_with IS NULL AND paid_at >= ?1 AND (+has_payer = 0 OR +is_requested)
                    AND NOT {PAYS_AN_INVOICE u.sale_token}
                    AND NOT EXISTS (SELECT 1 FROM worklist_items WHERE key = 'unmatched:' || u.sale_token)
            ),
            other_refunds AS (
                SELECT provider_id, sale_token, amount, at, seen_in AS position FROM refunds r
                WHERE at >= ?1 AND closed_with IS NULL AND state <> 'failed'
                    AND NOT EXISTS (SELECT 1 FROM charges WHERE sale_token = r.sale_token) AND NOT {PAYS_AN_INVOICE r.sale_token}
                    -- A payer's own item, while it is open, is for what is left after its refunds.
                    AND NOT EXISTS (
                        SELECT 1 FROM unmatched_payments WHERE sale_token = r.sale_token AND +has_payer AND NOT is_requested
                            AND NOT EXISTS (SELECT 1 FROM closed_items WHERE key = 'unmatched:' || r.sale_token)
                    )
            ) ",
            $rest
        )
    };
}

impl Store {
    /// Brings every item up to date. It writes only if one has changed.
    pub(super) async fn refresh_worklist(&self, horizon: &Horizon) -> Result<()> {
        self.review().await?;
        // Two reads at once could otherwise store their results in the wrong order.
        let _turn = self.worklist_turn.lock().await;
        let items = general::items(self.general_facts(horizon).await?, horizon.now);
        let stored = sqlx::query_as(checked!(
            "SELECT * FROM worklist_items WHERE ledger_id IS NULL ORDER BY key"
        ));
        if items == stored.fetch_all(&self.reader).await? as Vec<WorkItem> {
            return Ok(());
        }
        let mut tx = self.write().await?;
        sqlx::query(checked!("DELETE FROM worklist_items WHERE ledger_id IS NULL"))
            .execute(&mut *tx.db)
            .await?;
        tx.add_items(
            &items.iter().map(|item| (None, item)).collect::<Vec<(Option<LedgerId>, &WorkItem)>>(),
        )
        .await?;
        tx.commit().await
    }

    async fn general_facts(&self, horizon: &Horizon) -> Result<Facts> {
        let mut facts = Facts { mail_outage: self.mail_outage().await?, ..Facts::default() };
        let restored = self.last_restore().await?;
        facts.restore = restored
            .at
            .filter(|_| restored.later_changes != Some(0))
            .map(|at| (at, restored.backup_at, restored.later_changes.is_some()));
        for change in self.unknown_changes().await?.into_iter().map(|recorded| recorded.change) {
            let amount: Option<Money> =
                match (change.subject.charge_id, change.subject.authorization_id) {
                    (Some(id), _) => {
                        self.charge(id).await?.and_then(|charge| charge.standing.amount)
                    }
                    (None, Some(id)) => self
                        .authorization(id)
                        .await?
                        .and_then(|authorization| authorization.regular_price()),
                    (None, None) => None,
                };
            facts.unanswered_changes.push((change, amount));
        }
        for change in self.open_price_changes().await? {
            let plan = self.plan_by_provider_id(&change.plan_provider_id).await?;
            facts.price_changes.extend(plan.map(|plan| (change, plan.id)));
        }
        facts.endpoints = sqlx::query_as(checked!(
            "SELECT p.id, iif(p.is_failing, p.failing_since) AS failing_since, max(e.id) AS last_failed, max(e.at) AS last_failed_at
            FROM endpoints p LEFT JOIN (
                SELECT d.id, d.endpoint_id, at FROM endpoints CROSS JOIN deliveries d ON d.endpoint_id = endpoints.id AND d.state = 'failed'
                CROSS JOIN outgoing_events ON position = d.event AND kind <> 'test'
            ) e ON e.endpoint_id = p.id GROUP BY p.id"
        ))
        .fetch_all(&self.reader)
        .await?;
        facts.unlinked = sqlx::query_as(checked!(concat!(
            "SELECT n.id, n.authorization_id, n.created_at, n.amount FROM invitations n CROSS JOIN authorizations a ON a.id = n.authorization_id
            WHERE +a.state = 'waiting' AND n.id IN (SELECT invitation FROM (",
            include_str!("../invitations/fitting.sql"),
            "))"
        )))
        .fetch_all(&self.reader)
        .await?;
        facts.other_sales = sqlx::query_as(checked!(with_other_sales!(
            "SELECT 'other-payments:' || max(position) || ':' || min(sale_token) AS key, max(at) AS at, sum(amount) AS amount
            FROM other_payments HAVING count(*) > 0
            UNION ALL SELECT 'other-refunds:' || max(position) || ':' || min(provider_id), max(at), sum(amount) FROM other_refunds HAVING count(*) > 0
            UNION ALL SELECT key, at,
                coalesce((SELECT sum(amount) FROM unmatched_payments WHERE closed_with = key), (SELECT sum(amount) FROM refunds WHERE closed_with = key))
            FROM closed_items WHERE key GLOB 'other-*'"
        )))
        .bind(horizon.since.at_hour(0))
        .fetch_all(&self.reader)
        .await?;
        facts.stopped_cycles = sqlx::query_as(checked!(
            "SELECT max(h.cycle), coalesce(sum(coalesce(v.balance, h.amount)), 0)
             FROM held_cycles h INDEXED BY held_cycles_stopped CROSS JOIN authorizations a ON a.id = h.authorization_id
             LEFT JOIN invoices v ON v.subscription_id = a.subscription_id AND v.cycle = h.cycle
             WHERE h.was_stopped AND iif(v.id IS NULL, +a.state = 'live', v.charge_id IS NULL AND v.balance > 0) HAVING count(*) > 0"
        ))
        .fetch_optional(&self.reader)
        .await?;
        Ok(facts)
    }

    /// The latest of the payments or refunds that one item sums up.
    pub async fn other_movements(
        &self,
        horizon: &Horizon,
        cause: Cause,
        limit: i64,
    ) -> Result<Vec<Movement>> {
        let sql = match cause {
            Cause::OtherPayments => checked!(with_other_sales!(
                "SELECT * FROM other_payments ORDER BY at DESC LIMIT ?2"
            )),
            Cause::OtherRefunds => {
                checked!(with_other_sales!("SELECT * FROM other_refunds ORDER BY at DESC LIMIT ?2"))
            }
            _ => return Ok(Vec::new()),
        };
        sqlx::query_as(sql).bind(horizon.since.at_hour(0)).bind(limit).fetch_all(&self.reader).await
    }
}

impl Tx {
    /// For an item that sums movements: sets aside those that it had when its key was shown. That
    /// includes the one that the key names even if it has left the sum, or its return would reuse the key.
    pub async fn close_movements(
        &mut self,
        horizon: &Horizon,
        cause: Cause,
        key: &str,
    ) -> Result<()> {
        let sql = match cause {
            Cause::OtherPayments => checked!(with_other_sales!(
                "UPDATE unmatched_payments SET closed_with = ?2
                WHERE sale_token IN (SELECT sale_token FROM other_payments WHERE position <= ?3 UNION SELECT ?4) AND closed_with IS NULL"
            )),
            Cause::OtherRefunds => checked!(with_other_sales!(
                "UPDATE refunds SET closed_with = ?2
                WHERE provider_id IN (SELECT provider_id FROM other_refunds WHERE position <= ?3 UNION SELECT ?4) AND closed_with IS NULL"
            )),
            _ => return Ok(()),
        };
        let mut parts = key.splitn(3, ':').skip(1);
        let shown: i64 = parts.next().and_then(|position| position.parse().ok()).unwrap_or(0);
        sqlx::query(sql)
            .bind(horizon.since.at_hour(0))
            .bind(key)
            .bind(shown)
            .bind(parts.next())
            .execute(&mut *self.db)
            .await
            .map(drop)
    }
}
