//! Writes the events that a review derives, with their deliveries and their e-mail.

use serde::Serialize;
use sha2::{Digest, Sha256};
use sqlx::types::Json;

use crate::{
    domain::{ids::AuthorizationId, ledger::Event, outgoing::EventType, time::Day},
    store::{Result, Tx},
};

impl Tx {
    /// Records the day on which this database began to write events. What happened earlier is history.
    pub(in crate::store) async fn begin_events(&mut self, today: Day) -> Result<Day> {
        let begin = |days: &mut serde_json::Map<String, serde_json::Value>| {
            days.insert("first".into(), today.iso().into())
        };
        self.update_marker("outgoing", begin).await.map(|_| today)
    }

    /// For a pause that staff set, or end early.
    pub(crate) fn announce_pause(&mut self, id: AuthorizationId, kind: EventType) {
        self.before.pauses.push((id, kind));
        self.touch(id);
    }

    /// Does nothing for an event that was written before, as after a restore.
    pub(in crate::store) async fn announce_event(&mut self, event: &Event) -> Result<()> {
        let Event { kind, subject, detail, data, notice } = event;
        let round: i64 = match kind.repeats_after() {
            None => 0,
            Some(other) => {
                let count = sqlx::query_scalar(checked!(
                    "SELECT count(*) FROM outgoing_events WHERE subject = ? AND kind = ?"
                ));
                count.bind(subject).bind(other).fetch_one(&mut *self.db).await?
            }
        };
        let hash = Sha256::digest(format!("{} {subject} {detail} {round}", kind.code()));
        let id = format!(
            "evt_{}",
            hash.iter().take(16).map(|byte| format!("{byte:02x}")).collect::<String>()
        );
        let Some(position) = self.insert_event(&id, *kind, subject, data).await? else {
            return Ok(());
        };
        let queue = sqlx::query(checked!(
            "INSERT INTO deliveries (endpoint_id, event, try_after) SELECT id, ?, ? FROM endpoints"
        ));
        queue.bind(position).bind(self.clock.now()).execute(&mut *self.db).await?;
        match notice {
            Some(notice) => self.queue_notice(notice, (&id, subject)).await,
            None => Ok(()),
        }
    }

    /// Returns its position, or `None` if it was written before.
    pub(super) async fn insert_event(
        &mut self,
        id: &str,
        kind: EventType,
        subject: &str,
        data: &(impl Serialize + Sync),
    ) -> Result<Option<i64>> {
        sqlx::query_scalar(checked!(
            "INSERT OR IGNORE INTO outgoing_events
            VALUES (max(?1, coalesce((SELECT max(position) FROM outgoing_events), 0) + 1), ?2, ?3, ?4, ?1, ?5) RETURNING position"
        ))
        .bind(self.clock.now())
        .bind(id)
        .bind(kind)
        .bind(subject)
        .bind(Json(data))
        .fetch_optional(&mut *self.db)
        .await
    }
}
