//! The addresses that get events, and the queue for each.

use sqlx::types::Json;

use crate::{
    domain::{
        ids::{DeliveryId, EndpointId},
        listing::Listing,
        outgoing::{
            EventType,
            deliveries::{Attempt, Delivery, DeliveryState, Endpoint, FAILING_AFTER},
        },
        query::Query,
        time::Moment,
    },
    store::{Result, Sql, Store, Tx, narrow, paging::Sorted},
};

macro_rules! select_deliveries {
    ($rest:literal) => {
        concat!("SELECT d.*, e.id AS event_id, e.kind, e.at, e.data FROM deliveries d CROSS JOIN outgoing_events e ON e.position = d.event ", $rest)
    };
}

impl Store {
    pub(crate) async fn endpoints(&self) -> Result<Vec<Endpoint>> {
        sqlx::query_as(checked!("SELECT * FROM endpoints ORDER BY id"))
            .fetch_all(&self.reader)
            .await
    }

    pub(crate) async fn endpoint(&self, id: EndpointId) -> Result<Option<Endpoint>> {
        Ok(self.endpoints().await?.into_iter().find(|own| own.id == id))
    }

    pub(crate) async fn next_delivery(
        &self,
        endpoint: EndpointId,
        now: Moment,
    ) -> Result<Option<Delivery>> {
        sqlx::query_as(checked!(select_deliveries!(
            "WHERE d.endpoint_id = ?1 AND d.state = 'pending' AND d.try_after <= ?2 AND (SELECT waits_until FROM endpoints WHERE id = ?1) <= ?2
            ORDER BY d.try_after, d.id LIMIT 1"
        )))
        .bind(endpoint).bind(now)
        .fetch_optional(&self.reader)
        .await
    }

    pub(crate) async fn deliveries(
        &self,
        endpoint: EndpointId,
        query: &Query,
    ) -> Result<Listing<Delivery>> {
        let filter = |sql: &mut Sql| {
            narrow(sql, "d.endpoint_id =", Some(endpoint));
            narrow(sql, "d.state =", query.get("state").and_then(DeliveryState::from_code));
        };
        self.page(
            &Sorted::newest_first(
                self,
                query,
                (select_deliveries!(""), "deliveries d", "d.id"),
                filter,
            )
            .await?,
        )
        .await
    }

    /// Tests are not counted.
    pub(crate) async fn count_undelivered(&self, endpoint: EndpointId) -> Result<i64> {
        sqlx::query_scalar(checked!(
            "SELECT count(*) FROM deliveries WHERE endpoint_id = ? AND {IS_UNDELIVERED}"
        ))
        .bind(endpoint)
        .fetch_one(&self.reader)
        .await
    }
}

impl Tx {
    /// `None` if the address is already there.
    pub(crate) async fn add_endpoint(
        &mut self,
        url: &str,
        secret: &str,
    ) -> Result<Option<Endpoint>> {
        sqlx::query_as(checked!(
            "INSERT INTO endpoints (url, secret) VALUES (?, ?) ON CONFLICT DO NOTHING RETURNING *"
        ))
        .bind(url)
        .bind(secret)
        .fetch_optional(&mut *self.db)
        .await
    }

    pub(crate) async fn remove_endpoint(&mut self, id: EndpointId) -> Result<()> {
        sqlx::query(checked!("DELETE FROM endpoints WHERE id = ?"))
            .bind(id)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// Returns false if `endpoint` no longer has the secret that it was read with.
    pub(crate) async fn rotate_secret(
        &mut self,
        endpoint: &Endpoint,
        secret: &str,
        old_until: Moment,
    ) -> Result<bool> {
        let update = sqlx::query(checked!(
            "UPDATE endpoints SET old_secret = secret, secret = ?, old_secret_until = ? WHERE id = ? AND secret = ?"
        ));
        Ok(update
            .bind(secret)
            .bind(old_until)
            .bind(endpoint.id)
            .bind(&endpoint.secret)
            .execute(&mut *self.db)
            .await?
            .rows_affected()
            > 0)
    }

    /// Ahead of the queue.
    pub(crate) async fn queue_test(&mut self, endpoint: EndpointId, event_id: &str) -> Result<()> {
        self.make_endpoint_wait(endpoint, Moment(0)).await?;
        let position =
            self.insert_event(event_id, EventType::Test, "", &serde_json::json!({})).await?;
        let insert = sqlx::query(checked!(
            "INSERT INTO deliveries (endpoint_id, event, try_after) VALUES (?, ?, 0)"
        ));
        insert.bind(endpoint).bind(position).execute(&mut *self.db).await.map(drop)
    }

    /// Starts one delivery afresh, or else all that have failed. Returns how many.
    pub(crate) async fn queue_again(
        &mut self,
        endpoint: EndpointId,
        only: Option<DeliveryId>,
    ) -> Result<u64> {
        self.make_endpoint_wait(endpoint, Moment(0)).await?;
        let update = sqlx::query(checked!(
            "UPDATE deliveries SET state = 'pending', failures = 0, try_after = 0 WHERE endpoint_id = ?1 AND iif(?2 IS NULL, {IS_UNDELIVERED}, id = ?2)"
        ));
        Ok(update.bind(endpoint).bind(only).execute(&mut *self.db).await?.rows_affected())
    }

    /// Nothing is posted to the address before `until`.
    pub(crate) async fn make_endpoint_wait(&mut self, id: EndpointId, until: Moment) -> Result<()> {
        let update = sqlx::query(checked!("UPDATE endpoints SET waits_until = ? WHERE id = ?"));
        update.bind(until).bind(id).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn save_attempt(
        &mut self,
        endpoint: EndpointId,
        delivery: &Delivery,
        attempt: Attempt,
    ) -> Result<()> {
        sqlx::query(checked!("UPDATE deliveries SET state = ?, failures = ?, try_after = ?, attempts = ? WHERE id = ?"))
            .bind(delivery.state).bind(delivery.failures).bind(delivery.try_after).bind(Json(&delivery.attempts)).bind(delivery.id)
            .execute(&mut *self.db)
            .await?;
        sqlx::query(checked!(
            "UPDATE endpoints SET failing_since = iif(?1, NULL, coalesce(failing_since, ?2)), is_failing = NOT ?1 AND coalesce(failing_since <= ?3, 0)
             WHERE id = ?4"
        ))
        .bind(attempt.reply.is_success()).bind(attempt.at).bind(attempt.at.minus(FAILING_AFTER)).bind(endpoint)
        .execute(&mut *self.db)
        .await?;
        self.changes += 1;
        Ok(())
    }
}
