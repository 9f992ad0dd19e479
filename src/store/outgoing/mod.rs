//! Events for the merchant's own system, as they are kept and listed.

mod deliveries;
mod writing;

use sqlx::types::Json;

use super::{Result, Store, Tx, api::PageRequest};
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
