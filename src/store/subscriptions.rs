//! Lists of subscriptions and of their coming debits, and the work that jobs do on them.

use sqlx::types::Json;

use super::{Result, Sql, Store, Tx, authorizations::search::search, narrow};
use crate::domain::{
    authorizations::cycles::Frequency,
    ids::{AuthorizationId, ChangeId, ChargeId, LedgerId, PayerId, SubscriptionId, UserId},
    listing::{Listing, PAGE_SIZE, Paging},
    money::Money,
    pricing::Mode,
    problem::Problem,
    query::Query,
    subscriptions::{Subscription, SubscriptionState},
    time::{Day, Moment},
};

/// Whose row it is, on a list that a figure of the overview opens.
#[derive(sqlx::FromRow)]
pub(crate) struct Whose {
    pub payer_id: Option<PayerId>,
    pub payer_name: Option<String>,
    pub id_rec: Option<String>,
    pub plan_title: Option<String>,
}

#[derive(sqlx::FromRow)]
pub(crate) struct ListedDebit {
    #[sqlx(flatten)]
    pub whose: Whose,
    pub due: Day,
    pub amount: Option<Money>,
    pub is_scheduled: bool,
    pub is_retry: bool,
}

#[derive(sqlx::FromRow)]
pub(crate) struct ListedRevenue {
    #[sqlx(flatten)]
    pub whose: Whose,
    pub frequency: Frequency,
    pub mode: Option<Mode>,
    pub yearly_revenue: Money,
    /// The yearly revenue of this row and of all before it.
    pub running_total: Money,
}

/// An authorization that must be cancelled because of a change that is done.
#[derive(sqlx::FromRow)]
pub(crate) struct DueCancellation {
    pub authorization_id: AuthorizationId,
    pub id_rec: String,
    pub user_id: UserId,
    pub reason: String,
    pub failures: i64,
    pub try_after: Moment,
}

/// The debits `d` from `?1` to `?2`, or only the scheduled ones with `?3`.
macro_rules! debits_in {
    () => {
        " WHERE d.due BETWEEN ?1 AND ?2 AND (d.is_scheduled OR NOT ?3) AND {WILL_BE_BILLED d}"
    };
}

/// The subscriptions `s` that count in the revenue, in the mode `?1` if that is given.
macro_rules! in_revenue {
    () => {
        " WHERE s.state = 'active' AND s.yearly_revenue > 0 AND coalesce(?1 = coalesce(s.mode, 'unknown'), 1)"
    };
}

impl Store {
    /// With the sum of all of them.
    pub(crate) async fn upcoming_debits(
        &self,
        (first, last): (Day, Day),
        query: &Query,
    ) -> Result<(Listing<ListedDebit>, Money)> {
        self.review().await?;
        let is_scheduled = query.get("scheduled").is_some();
        let sums = sqlx::query_as(checked!(concat!(
            "SELECT count(*), coalesce(sum(d.amount), 0) FROM upcoming_debits d",
            debits_in!()
        )));
        let (count, total): (i64, Money) =
            sums.bind(first).bind(last).bind(is_scheduled).fetch_one(&self.reader).await?;
        let paging = Paging::of(query, count);
        let page = sqlx::query_as(checked!(concat!(
            "SELECT d.*, a.payer_id, a.payer_name, a.provider_id AS id_rec, p.title AS plan_title
            FROM (SELECT * FROM upcoming_debits d",
            debits_in!(),
            " ORDER BY d.due, d.authorization_id LIMIT ?4 OFFSET ?5) d
            JOIN authorizations a ON a.id = d.authorization_id LEFT JOIN plans p ON p.id = a.plan_id ORDER BY d.due, d.authorization_id"
        )));
        let rows = page
            .bind(first)
            .bind(last)
            .bind(is_scheduled)
            .bind(PAGE_SIZE)
            .bind(paging.offset())
            .fetch_all(&self.reader)
            .await?;
        Ok((Listing { rows, paging }, total))
    }

    /// For each day up to `last`: what is scheduled, and what is only forecast.
    pub(crate) async fn upcoming_by_day(
        &self,
        first: Day,
        last: Day,
    ) -> Result<Vec<(Day, Money, Money)>> {
        self.review().await?;
        let sums = sqlx::query_as(checked!(concat!(
            "SELECT d.due, coalesce(sum(d.amount) FILTER (WHERE d.is_scheduled), 0), coalesce(sum(d.amount) FILTER (WHERE NOT d.is_scheduled), 0)
            FROM upcoming_debits d",
            debits_in!(),
            " GROUP BY 1"
        )));
        sums.bind(first).bind(last).bind(false).fetch_all(&self.reader).await
    }

    /// How many subscriptions count in the revenue, and what they bring in a year.
    pub(crate) async fn yearly_revenue(&self, mode: Option<&str>) -> Result<(i64, Money)> {
        self.review().await?;
        let sums = sqlx::query_as(checked!(concat!(
            "SELECT count(*), coalesce(sum(s.yearly_revenue), 0) FROM subscriptions s",
            in_revenue!()
        )));
        sums.bind(mode).fetch_one(&self.reader).await
    }

    /// By payer's name, with what all of them bring in a year.
    pub(crate) async fn revenue_by_subscription(
        &self,
        query: &Query,
    ) -> Result<(Listing<ListedRevenue>, Money)> {
        let (count, total) = self.yearly_revenue(query.get("mode")).await?;
        let paging = Paging::of(query, count);
        let page = sqlx::query_as(checked!(concat!(
            "SELECT a.payer_id, a.payer_name, a.provider_id AS id_rec, (SELECT title FROM plans WHERE id = a.plan_id) AS plan_title,
                a.frequency, a.mode, s.yearly_revenue, sum(s.yearly_revenue) OVER (ORDER BY a.folded_name, a.id ROWS UNBOUNDED PRECEDING) AS running_total
             FROM authorizations a CROSS JOIN subscriptions s ON s.id = a.subscription_id AND s.latest_id = +a.id",
            in_revenue!(),
            " ORDER BY a.folded_name, a.id LIMIT ?2 OFFSET ?3"
        )));
        let rows = page
            .bind(query.get("mode"))
            .bind(PAGE_SIZE)
            .bind(paging.offset())
            .fetch_all(&self.reader)
            .await?;
        Ok((Listing { rows, paging }, total))
    }

    pub(crate) async fn count_subscriptions(&self, state: SubscriptionState) -> Result<i64> {
        sqlx::query_scalar(checked!("SELECT count(*) FROM subscriptions WHERE state = ?"))
            .bind(state)
            .fetch_one(&self.reader)
            .await
    }

    /// The next after `id`, under the filters `q`, `state`, `plan` and `payer`.
    pub(crate) async fn subscriptions_after(
        &self,
        query: &Query,
        id: i64,
    ) -> Result<Vec<(SubscriptionId, LedgerId)>> {
        self.review().await?;
        let filter = |sql: &mut Sql| {
            if query.get("q").is_some() {
                search(
                    sql.push(
                        " AND s.id IN (SELECT a.subscription_id FROM authorizations a WHERE 1",
                    ),
                    query,
                );
                sql.push(")");
            }
            narrow(sql, "+s.state =", query.get("state").and_then(SubscriptionState::from_code));
            narrow(sql, "s.ledger_id =", query.get("payer").and_then(PayerId::parse));
            narrow(
                sql,
                "(SELECT provider_id FROM plans WHERE id = s.plan_id) =",
                query.get("plan").map(str::to_owned),
            );
        };
        self.batch("SELECT s.id, s.ledger_id FROM subscriptions s", filter, "s.id", id).await
    }

    /// The beneficiary and the reference behind each of these numbers of a charge or an invoice, in their order.
    pub(crate) async fn beneficiaries_of(
        &self,
        numbers: &[Option<ChargeId>],
    ) -> Result<Vec<(Option<String>, Option<String>)>> {
        self.review().await?;
        let select = sqlx::query_as(checked!(
            "SELECT s.beneficiary, (SELECT reference FROM authorizations WHERE subscription_id = s.id AND +reference IS NOT NULL ORDER BY +id) FROM json_each(?) n
             LEFT JOIN invoices v ON v.id = coalesce((SELECT invoice_id FROM charges WHERE id = n.value), n.value)
             LEFT JOIN subscriptions s ON s.id = v.subscription_id ORDER BY n.key"
 ));
        select.bind(Json(numbers)).fetch_all(&self.reader).await
    }

    /// Those that a review wants read again, and that have not been today.
    pub(crate) async fn authorizations_to_verify(
        &self,
        today: Day,
        limit: i64,
    ) -> Result<Vec<(AuthorizationId, String)>> {
        self.review().await?;
        sqlx::query_as(checked!(
            "SELECT id, provider_id FROM authorizations INDEXED BY authorizations_to_verify
            WHERE needs_verifying AND verified_on IS NOT ? AND provider_id IS NOT NULL LIMIT ?"
        ))
        .bind(today)
        .bind(limit)
        .fetch_all(&self.reader)
        .await
    }

    pub(crate) async fn due_cancellations(&self) -> Result<Vec<DueCancellation>> {
        sqlx::query_as(checked!(
            "SELECT x.*, a.provider_id AS id_rec, c.user_id
            FROM cancellations x CROSS JOIN authorizations a ON a.id = x.authorization_id CROSS JOIN changes c ON c.id = x.change_id
            WHERE +a.state IN ('waiting', 'approving', 'live', 'unknown') AND a.provider_id IS NOT NULL AND +c.outcome = 'done'"
        ))
        .fetch_all(&self.reader)
        .await
    }

    pub(crate) async fn is_cancellation_due(&self, id_rec: &str) -> Result<bool> {
        sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM authorizations a JOIN cancellations x ON x.authorization_id = a.id JOIN changes c ON c.id = x.change_id
            WHERE a.provider_id = ? AND +a.state IN ('waiting', 'approving', 'live', 'unknown') AND +c.outcome = 'done')"
    )).bind(id_rec).fetch_one(&self.reader).await
    }
}

impl Tx {
    pub(crate) async fn set_beneficiary(
        &mut self,
        subscription: &Subscription,
        beneficiary: Option<&str>,
    ) -> Result<()> {
        self.touch_ledger(subscription.ledger_id);
        let update = sqlx::query(checked!("UPDATE subscriptions SET beneficiary = ? WHERE id = ?"));
        update.bind(beneficiary).bind(subscription.id).execute(&mut *self.db).await.map(drop)
    }

    /// For the subscription of this authorization.
    pub(crate) async fn set_distinct_from(
        &mut self,
        id: AuthorizationId,
        others: &[SubscriptionId],
    ) -> Result<()> {
        let update = sqlx::query(checked!(
            "UPDATE subscriptions SET distinct_from = ? WHERE id = (SELECT subscription_id FROM authorizations WHERE id = ?)"
        ));
        update.bind(Json(others)).bind(id).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn mark_verified(&mut self, id: AuthorizationId, today: Day) -> Result<()> {
        self.touch(id);
        sqlx::query(checked!("UPDATE authorizations SET verified_on = ? WHERE id = ?"))
            .bind(today)
            .bind(id)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// The authorization is to be cancelled once `change` is done.
    pub(crate) async fn add_cancellation(
        &mut self,
        id: AuthorizationId,
        change: ChangeId,
        reason: &str,
    ) -> Result<()> {
        self.touch(id);
        self.queue_change_correction(id).await?;
        let insert = sqlx::query(checked!(
            "INSERT OR REPLACE INTO cancellations (authorization_id, change_id, reason) VALUES (?, ?, ?)"
        ));
        insert.bind(id).bind(change).bind(reason).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn defer_cancellation(
        &mut self,
        id: AuthorizationId,
        problem: &Problem,
        until: Moment,
    ) -> Result<()> {
        self.touch(id);
        self.changes += 1;
        let update = sqlx::query(checked!(
            "UPDATE cancellations SET problem = ?, failures = failures + 1, try_after = ? WHERE authorization_id = ?"
        ));
        update.bind(Json(problem)).bind(until).bind(id).execute(&mut *self.db).await.map(drop)
    }
}
