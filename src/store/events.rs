use super::{Result, Sql, Store, Tx, narrow, paging::Sorted};
use crate::domain::{
    events::{Event, EventKind, EventOutcome, EventSummary},
    ids::EventId,
    listing::Listing,
    query::Query,
    time::Moment,
};

/// A webhook exactly as it came.
#[derive(Debug, Clone, sqlx::FromRow)]
pub struct RawEvent {
    pub received_at: Moment,
    pub query: String,
    pub payload: String,
}

#[derive(sqlx::FromRow)]
pub struct StoredEvent {
    pub id: EventId,
    #[sqlx(flatten)]
    pub raw: RawEvent,
}

const ROWS_PER_INSERT: usize = 32;

macro_rules! select_events {
    ($rest:literal) => {
        concat!(
            "SELECT e.id, e.received_at, e.kind, e.label, e.id_rec, e.outcome, a.payer_name, a.payer_id
             FROM events e LEFT JOIN authorizations a ON a.provider_id = e.id_rec ",
            $rest
        )
    };
}

impl Store {
    pub async fn event(&self, id: EventId) -> Result<Option<Event>> {
        sqlx::query_as(checked!(select_events!("WHERE e.id = ?")))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn raw_event(&self, id: EventId) -> Result<Option<RawEvent>> {
        sqlx::query_as(checked!("SELECT * FROM events WHERE id = ?"))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn events(&self, query: &Query) -> Result<Listing<Event>> {
        let source = (select_events!(""), "events e", "e.id");
        self.page(&Sorted::newest_first(self, query, source, |sql| filter(sql, query)).await?).await
    }

    pub async fn events_after(&self, query: &Query, id: i64) -> Result<Vec<Event>> {
        self.batch(select_events!(""), |sql| filter(sql, query), "e.id", id).await
    }

    pub async fn last_event_at(&self) -> Result<Option<Moment>> {
        sqlx::query_scalar(checked!("SELECT received_at FROM events ORDER BY id DESC LIMIT 1"))
            .fetch_optional(&self.reader)
            .await
    }

    /// When the last event that the provider calls `label` came, for a kind that is only kept.
    pub async fn last_kept_event_at(&self, label: &str) -> Result<Option<Moment>> {
        sqlx::query_scalar(checked!(
            "SELECT max(received_at) FROM events WHERE outcome = 'kept' AND label = ?"
        ))
        .bind(label)
        .fetch_one(&self.reader)
        .await
    }

    pub async fn pending_events(&self, limit: i64) -> Result<Vec<StoredEvent>> {
        sqlx::query_as(checked!("SELECT id, received_at, query, payload FROM events WHERE outcome = 'pending' ORDER BY id LIMIT ?"))
            .bind(limit)
            .fetch_all(&self.reader)
            .await
    }
}

fn filter(sql: &mut Sql, query: &Query) {
    if let Some(text) = query.get("q") {
        sql.push(" AND e.id_rec IN (SELECT ").push_bind(text.to_owned());
        sql.push(" UNION SELECT a.provider_id FROM authorizations a WHERE 1");
        super::authorizations::search::search(sql, query);
        sql.push(")");
    }
    narrow(sql, "e.kind =", query.get("kind").and_then(EventKind::from_code));
    narrow(sql, "e.outcome =", query.get("outcome").and_then(EventOutcome::from_code));
}

impl Tx {
    /// One that repeats an id of the provider's is dropped.
    pub async fn add_events(&mut self, events: &[(&RawEvent, EventSummary)]) -> Result<()> {
        for part in events.chunks(ROWS_PER_INSERT) {
            let mut sql = Sql::new(
                "INSERT INTO events (received_at, query, payload, provider_id, kind, label, id_rec, outcome) ",
            );
            sql.push_values(part, |mut row, (raw, heading)| {
                row.push_bind(raw.received_at).push_bind(&raw.query).push_bind(&raw.payload);
                row.push_bind(&heading.provider_id)
                    .push_bind(heading.kind)
                    .push_bind(&heading.label)
                    .push_bind(&heading.id_rec)
                    .push("'pending'");
            });
            sql.push(" ON CONFLICT DO NOTHING").build().execute(&mut *self.db).await?;
        }
        Ok(())
    }

    /// What they told is kept, in the records that they were applied to.
    pub async fn forget_events_before(&mut self, moment: Moment) -> Result<()> {
        sqlx::query(checked!("DELETE FROM events WHERE received_at < ? AND outcome <> 'pending'"))
            .bind(moment)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub async fn set_event_outcomes(&mut self, outcomes: &[(EventId, EventOutcome)]) -> Result<()> {
        sqlx::query(checked!("UPDATE events SET outcome = told.value ->> 1 FROM json_each(?) told WHERE events.id = told.value ->> 0"))
            .bind(sqlx::types::Json(outcomes))
            .execute(&mut *self.db)
            .await?;
        self.changes += 1;
        Ok(())
    }
}
