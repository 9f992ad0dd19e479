//! What staff decide of subscriptions and plans that no provider keeps: discounts, collection by Pix and
//! skipped months. With the work that those give the jobs.

use sqlx::types::Json;

use super::{Result, Store, Tx};
use crate::domain::{
    ids::{AuthorizationId, LedgerId, PlanId, SubscriptionId},
    plans::PlanOptions,
    pricing::{discount::Discount, impact::OwnTerms},
    problem::Problem,
    subscriptions::{Pix, Subscription},
    time::{Day, Moment},
};

/// Whose months are skipped.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Skipper {
    Subscription(SubscriptionId),
    Plan(PlanId),
}

impl Store {
    pub(crate) async fn plan_options(&self, plan: PlanId) -> Result<PlanOptions> {
        sqlx::query_as(checked!(
            "SELECT falls_back, beneficiary_label, payer_may_leave FROM plans WHERE id = ?"
        ))
        .bind(plan)
        .fetch_one(&self.reader)
        .await
    }

    /// Their first days, in order.
    pub(crate) async fn months_skipped_by(&self, plan: PlanId) -> Result<Vec<Day>> {
        sqlx::query_scalar(checked!(
            "SELECT month FROM skipped_months WHERE plan_id = ? ORDER BY month"
        ))
        .bind(plan)
        .fetch_all(&self.reader)
        .await
    }

    /// The payers with a running subscription that has an authorization on this plan.
    pub(crate) async fn ledgers_on_plan(&self, plan: PlanId) -> Result<Vec<LedgerId>> {
        self.review().await?;
        sqlx::query_scalar(checked!(
            "SELECT DISTINCT s.ledger_id FROM authorizations a CROSS JOIN subscriptions s ON s.id = a.subscription_id
             WHERE a.plan_id = ? AND +s.state IN ('active', 'paused')"
        ))
        .bind(plan)
        .fetch_all(&self.reader)
        .await
    }

    /// The plan's subscriptions that follow its price with a discount, or by Pix.
    pub(crate) async fn own_terms_on_plan(&self, plan: PlanId) -> Result<Vec<OwnTerms>> {
        self.review().await?;
        sqlx::query_as(checked!(
            "SELECT iif(coalesce(discounts ->> '$[#-1].until' >= ?2, 1), coalesce(discounts -> '$[#-1].reduction', 'null'), 'null') AS reduction,
                a.state <> 'live' AS is_by_pix, a.frequency, a.amount AS minimum, count(*) AS count
             FROM subscriptions s INDEXED BY subscriptions_by_plan CROSS JOIN authorizations a ON a.id = s.latest_id
             WHERE s.plan_id = ?1 AND (pix_since IS NOT NULL OR discounts <> '[]') AND +s.state IN ('active', 'paused')
                AND +a.mode = 'variable' AND a.frequency IS NOT NULL AND a.amount IS NOT NULL
             GROUP BY 1, 2, 3, 4 HAVING is_by_pix OR reduction <> 'null'"
        ))
        .bind(plan)
        .bind(self.clock.today())
        .fetch_all(&self.reader)
        .await
    }

    /// Each with how often it has failed. With `now`, less those that are backing off.
    pub(crate) async fn authorizations_to_enforce(
        &self,
        now: Option<Moment>,
    ) -> Result<Vec<(AuthorizationId, i64)>> {
        self.review().await?;
        sqlx::query_as(checked!(
            "SELECT a.id, coalesce(f.failures, 0) FROM authorizations a INDEXED BY authorizations_to_enforce
             LEFT JOIN enforcement_failures f ON f.authorization_id = a.id WHERE a.needs_enforcing AND coalesce(f.try_after <= ?, 1)"
        ))
        .bind(now)
        .fetch_all(&self.reader)
        .await
    }

    /// Whether any subscription needs the panel to be running: for a discount, a skipped month, a file's
    /// amount or an invoice.
    pub(crate) async fn has_own_terms_ahead(&self, today: Day) -> Result<bool> {
        sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM skipped_months WHERE month >= ?1) OR EXISTS (SELECT 1 FROM cycle_amounts WHERE period >= ?1)
                OR EXISTS (SELECT 1 FROM subscriptions WHERE covered_until >= ?1) OR EXISTS (
                SELECT 1 FROM subscriptions INDEXED BY subscriptions_by_plan WHERE (pix_since IS NOT NULL OR discounts <> '[]') AND +state <> 'ended'
            )"
        ))
        .bind(today.first_of_month())
        .fetch_one(&self.reader)
        .await
    }
}

impl Tx {
    pub(crate) async fn save_discounts(
        &mut self,
        id: SubscriptionId,
        discounts: &[Discount],
    ) -> Result<()> {
        let update = sqlx::query_scalar(checked!(
            "UPDATE subscriptions SET discounts = ? WHERE id = ? RETURNING ledger_id"
        ));
        let ledger = update.bind(Json(discounts)).bind(id).fetch_one(&mut *self.db).await?;
        self.before.changed.insert(id);
        self.touch_ledger(ledger);
        Ok(())
    }

    pub(crate) async fn save_pix(&mut self, id: SubscriptionId, pix: Pix) -> Result<()> {
        let ledger = self.write_pix(id, pix).await?;
        self.touch_ledger(ledger);
        Ok(())
    }

    /// For the review, which must not ask for another.
    pub(super) async fn write_pix(&mut self, id: SubscriptionId, pix: Pix) -> Result<LedgerId> {
        self.changes += 1;
        let update = sqlx::query_scalar(checked!(
            "UPDATE subscriptions SET falls_back = ?, pix_since = ?, pix_terms_id = ?, pix_stopped_on = ? WHERE id = ? RETURNING ledger_id"
        ));
        update
            .bind(pix.falls_back)
            .bind(pix.since)
            .bind(pix.terms_id)
            .bind(pix.stopped_on)
            .bind(id)
            .fetch_one(&mut *self.db)
            .await
    }

    pub(crate) async fn set_fallback(
        &mut self,
        subscription: &Subscription,
        on: bool,
    ) -> Result<()> {
        self.touch_ledger(subscription.ledger_id);
        let update = sqlx::query(checked!("UPDATE subscriptions SET falls_back = ? WHERE id = ?"));
        update.bind(on).bind(subscription.id).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn save_plan_options(
        &mut self,
        plan: PlanId,
        options: &PlanOptions,
    ) -> Result<()> {
        let update = sqlx::query(checked!(
            "UPDATE plans SET falls_back = ?, beneficiary_label = ?, payer_may_leave = ? WHERE id = ?"
        ));
        update
            .bind(options.falls_back)
            .bind(&options.beneficiary_label)
            .bind(options.payer_may_leave)
            .bind(plan)
            .execute(&mut *self.db)
            .await?;
        self.review_plan(plan).await
    }

    async fn review_plan(&mut self, plan: PlanId) -> Result<()> {
        let select =
            sqlx::query_scalar(checked!("SELECT id FROM authorizations WHERE plan_id = ?"));
        let ids: Vec<AuthorizationId> = select.bind(plan).fetch_all(&mut *self.db).await?;
        self.request_reviews(&ids).await
    }

    /// `month` is its first day.
    pub(crate) async fn set_month_skipped(
        &mut self,
        whose: Skipper,
        month: Day,
        on: bool,
    ) -> Result<()> {
        let (subscription, plan) = match whose {
            Skipper::Subscription(id) => (Some(id), None),
            Skipper::Plan(id) => (None, Some(id)),
        };
        let statement = match on {
            true => checked!("INSERT OR IGNORE INTO skipped_months VALUES (?1, ?2, ?3)"),
            false => checked!(
                "DELETE FROM skipped_months WHERE (subscription_id = ?1 OR plan_id = ?2) AND month = ?3"
            ),
        };
        sqlx::query(statement)
            .bind(subscription)
            .bind(plan)
            .bind(month)
            .execute(&mut *self.db)
            .await?;
        match whose {
            Skipper::Plan(id) => self.review_plan(id).await,
            Skipper::Subscription(id) => {
                let select = sqlx::query_scalar(checked!(
                    "SELECT ledger_id FROM subscriptions WHERE id = ?"
                ));
                let ledger = select.bind(id).fetch_one(&mut *self.db).await?;
                self.before.changed.insert(id);
                self.touch_ledger(ledger);
                Ok(())
            }
        }
    }

    /// `None` clears it.
    pub(crate) async fn set_enforcement_failure(
        &mut self,
        id: AuthorizationId,
        failure: Option<(&Problem, Moment)>,
    ) -> Result<()> {
        self.touch_changed(vec![id]);
        let statement = match failure {
            None => sqlx::query(checked!("DELETE FROM enforcement_failures WHERE authorization_id = ?")).bind(id),
            Some((problem, try_after)) => sqlx::query(checked!(
                "INSERT INTO enforcement_failures VALUES (?, 1, ?, ?)
                 ON CONFLICT DO UPDATE SET failures = failures + 1, try_after = excluded.try_after, problem = excluded.problem"
            ))
            .bind(id)
            .bind(try_after)
            .bind(Json(problem)),
        };
        statement.execute(&mut *self.db).await.map(drop)
    }
}
