//! Pauses, and cancellations that are set for a day.

use crate::domain::subscriptions::Subscription;
use sqlx::types::Json;

use super::{Result, Store, Tx};
use crate::domain::{
    ids::{AuthorizationId, UserId},
    pauses::ChurnReason,
    problem::Problem,
    time::{Day, Moment},
};

/// A pause or a cancellation that the job may have to act on.
#[derive(sqlx::FromRow)]
pub(crate) struct OpenPause {
    pub id: i64,
    /// One of its subscription's.
    pub authorization_id: AuthorizationId,
    pub user_id: UserId,
    pub since: Day,
    /// `None` for a cancellation.
    pub until: Option<Day>,
    pub reason: String,
    pub failures: i64,
    pub try_after: Moment,
}

impl Store {
    /// Those with a charge to stop, a cancellation that is due, or a failure to clear.
    pub(crate) async fn pauses_with_work(&self, today: Day) -> Result<Vec<OpenPause>> {
        sqlx::query_as(checked!(
            "SELECT s.*, a.id AS authorization_id FROM pauses s CROSS JOIN authorizations a ON a.subscription_id = s.subscription_id
            WHERE s.failures > 0 OR +a.state IN ('live', 'unknown') AND (
                s.until IS NULL AND s.since <= date(?1, '+1 day')
                OR a.biller IS NULL AND coalesce(s.until > ?1, 1) AND EXISTS (
                    SELECT 1 FROM charges WHERE authorization_id = a.id AND +state IN ('pending', 'scheduled') AND +due > ?1
                        AND +cycle >= s.since AND coalesce(+cycle < s.until, 1)
                )
            ) GROUP BY s.id"))
        .bind(today)
        .fetch_all(&self.reader)
        .await
    }

    pub(crate) async fn churn_reason(&self, id: AuthorizationId) -> Result<Option<ChurnReason>> {
        sqlx::query_scalar(checked!("SELECT churn_reason FROM authorizations WHERE id = ?"))
            .bind(id)
            .fetch_one(&self.reader)
            .await
    }

    pub(crate) async fn has_pauses_ahead(&self, today: Day) -> Result<bool> {
        sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM pauses CROSS JOIN authorizations a USING (subscription_id) WHERE +a.state = 'live' AND coalesce(until > ?, 1))"
        ))
        .bind(today)
        .fetch_one(&self.reader)
        .await
    }
}

impl Tx {
    /// A pause that starts where another ends lengthens that one.
    pub(crate) async fn add_pause(
        &mut self,
        subscription: &Subscription,
        (user, now): (UserId, Moment),
        (since, until): (Day, Option<Day>),
        reason: &str,
    ) -> Result<()> {
        self.touch_ledger(subscription.ledger_id);
        sqlx::query(checked!(
            "INSERT INTO pauses (subscription_id, user_id, since, until, reason, set_at)
             SELECT ?1, ?2, coalesce(min(since), ?3), ?4, ?5, coalesce(min(set_at), ?6)
             FROM pauses WHERE subscription_id = ?1 AND until = ?3 AND ?4 IS NOT NULL"
        ))
        .bind(subscription.id)
        .bind(user)
        .bind(since)
        .bind(until)
        .bind(reason)
        .bind(now)
        .execute(&mut *self.db)
        .await?;
        let absorbed = sqlx::query(checked!(
            "DELETE FROM pauses WHERE subscription_id = ?1 AND until = ?2 AND ?3 IS NOT NULL"
        ));
        absorbed
            .bind(subscription.id)
            .bind(since)
            .bind(until)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// Makes `from` the first cycle that is debited again, for the pauses or else for the cancellation.
    pub(crate) async fn end_pause(
        &mut self,
        subscription: &Subscription,
        from: Day,
        is_cancellation: bool,
    ) -> Result<()> {
        self.touch_ledger(subscription.ledger_id);
        let update = sqlx::query(checked!(
            "UPDATE pauses SET until = ?2, was_ended_early = 1 WHERE subscription_id = ?1 AND iif(?3, until IS NULL, until > ?2)"
        ));
        update
            .bind(subscription.id)
            .bind(from)
            .bind(is_cancellation)
            .execute(&mut *self.db)
            .await?;
        let delete = sqlx::query(checked!(
            "DELETE FROM pauses WHERE subscription_id = ? AND until <= since"
        ));
        delete.bind(subscription.id).execute(&mut *self.db).await.map(drop)
    }

    /// `None` clears the count of failures too.
    pub(crate) async fn set_pause_problem(
        &mut self,
        pause: &OpenPause,
        problem: Option<&Problem>,
        try_after: Moment,
    ) -> Result<()> {
        self.touch(pause.authorization_id);
        let update = sqlx::query(checked!(
            "UPDATE pauses SET problem = ?1, failures = iif(?1 = 'null', 0, failures + 1), try_after = ?2 WHERE id = ?3"
        ));
        update.bind(Json(problem)).bind(try_after).bind(pause.id).execute(&mut *self.db).await?;
        self.changes += 1;
        Ok(())
    }

    pub(crate) async fn set_churn_reason(
        &mut self,
        id: AuthorizationId,
        reason: Option<ChurnReason>,
    ) -> Result<()> {
        let update =
            sqlx::query(checked!("UPDATE authorizations SET churn_reason = ? WHERE id = ?"));
        update.bind(reason).bind(id).execute(&mut *self.db).await.map(drop)
    }
}
