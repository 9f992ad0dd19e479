//! Events for the merchant's own system, as they are kept and listed.

mod deliveries;
mod writing;

use std::path::Path;

use sqlx::types::Json;

use super::{Result, Sql, Store, Tx, api::PageRequest};
use crate::domain::{api, outgoing::EventType, time::Moment};

#[derive(sqlx::FromRow)]
struct Stored {
    position: i64,
    id: String,
    kind: EventType,
    at: Moment,
    data: Json<api::Resource>,
}

impl Store {
    pub(crate) async fn outgoing_events(
        &self,
        kind: Option<EventType>,
        page: PageRequest,
    ) -> Result<(Vec<api::Event>, Option<i64>)> {
        let rows: Vec<Stored> = sqlx::query_as(checked!(
            "SELECT * FROM outgoing_events WHERE position > ? AND kind = coalesce(?, kind) AND kind <> 'test' ORDER BY position LIMIT ? + 1"
        ))
        .bind(page.after).bind(kind).bind(page.limit as i64)
        .fetch_all(&self.reader)
        .await?;
        let (rows, next) = page.cut(rows, |row| row.position);
        let shown = |row: Stored| api::Event {
            id: row.id,
            kind: row.kind,
            timestamp: row.at.into(),
            data: row.data.0,
        };
        Ok((rows.into_iter().map(shown).collect(), next))
    }

    pub(crate) async fn position_of_event(&self, id: &str) -> Result<Option<i64>> {
        sqlx::query_scalar(checked!("SELECT position FROM outgoing_events WHERE id = ?"))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    /// For a restore: takes from the database being replaced what has been announced since the backup,
    /// so that it is not announced again, which tokens were revoked, and who asked for no reminders.
    pub(super) async fn keep_integration_of(&self, replaced: &Path) -> Result<()> {
        let url = url::Url::from_file_path(replaced.canonicalize()?)
            .map_err(|()| sqlx::Error::RowNotFound)?;
        let mut db = self.writer.acquire().await?;
        Sql::new("ATTACH ")
            .push_bind(format!("{url}?mode=ro"))
            .push(" AS replaced")
            .build()
            .execute(&mut *db)
            .await?;
        let mut copy = Sql::new(
            "UPDATE api_tokens AS t SET hash = NULL WHERE name IN (SELECT name FROM replaced.api_tokens r WHERE r.hash IS NOT t.hash);
             INSERT OR IGNORE INTO outgoing_events SELECT * FROM replaced.outgoing_events;
             INSERT OR IGNORE INTO unsubscribed SELECT * FROM replaced.unsubscribed;
             INSERT INTO deliveries (endpoint_id, event, state, failures, try_after, attempts)
             SELECT e.id, d.event, d.state, d.failures, d.try_after, d.attempts
             FROM replaced.deliveries d JOIN replaced.endpoints r ON r.id = d.endpoint_id JOIN main.endpoints e ON e.url = r.url
             WHERE d.event IN (SELECT position FROM main.outgoing_events)
             ON CONFLICT DO UPDATE SET (state, failures, try_after, attempts) = (excluded.state, excluded.failures, excluded.try_after, excluded.attempts)",
        );
        let copied = copy.build().execute(&mut *db).await;
        Sql::new("DETACH replaced").build().execute(&mut *db).await.and(copied).map(drop)
    }
}

impl Tx {
    /// A charge whose payment was undone keeps its events, since the id of its next one counts them.
    pub(crate) async fn forget_outgoing_events_before(&mut self, moment: Moment) -> Result<()> {
        let delete = sqlx::query(checked!(
            "DELETE FROM outgoing_events AS e WHERE position < ?
                AND NOT EXISTS (SELECT 1 FROM outgoing_events WHERE subject = e.subject AND kind = ?)
                AND NOT EXISTS (SELECT 1 FROM deliveries WHERE event = e.position AND +state = 'pending')"
        ));
        delete.bind(moment).bind(EventType::PaymentUndone).execute(&mut *self.db).await.map(drop)
    }
}
