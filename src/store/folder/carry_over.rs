//! What a restore takes from the database that it replaces, where no read of the provider would bring it back.

use std::path::Path;

use serde::{Deserialize, Serialize};
use sqlx::Connection;

use crate::{
    domain::time::Moment,
    store::{Result, Sql, Store},
};

const MARKER: &str = "restore";

/// Each is tried by itself, since the replaced database may be damaged, or of an older format.
const STEPS: [&str; 3] = [
    include_str!("carry_over/events.sql"),
    include_str!("carry_over/requests.sql"),
    include_str!("carry_over/decisions.sql"),
];

/// What an earlier restore left unverifiable. An older format has no such column, and so no such rows.
const UNVERIFIABLE: &str = "INSERT OR IGNORE INTO api_requests (id, user_id, digest, created_at, is_unverifiable)
    SELECT id, user_id, digest, created_at, 1 FROM replaced.api_requests WHERE is_unverifiable AND user_id IN (SELECT user_id FROM main.api_tokens)";

/// What an earlier restore lost is still lost, unless the backup is from after it. `NULL` if that is not known.
const COUNT: &str = "SELECT count(*) + (
        SELECT iif(count(*) = 0, 0, value ->> 'later_changes') FROM replaced.markers
        WHERE name = 'restore' AND value NOT IN (SELECT value FROM main.markers WHERE name = 'restore')
    ) FROM temp.later_changes";

/// The last restore, as the worklist tells of it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Restored {
    pub at: Option<Moment>,
    /// When the last thing that the backup knows of was done.
    pub backup_at: Option<Moment>,
    /// How many changes were made after that. `None` if the replaced database could not be read.
    pub later_changes: Option<i64>,
}

impl Store {
    pub(crate) async fn last_restore(&self) -> Result<Restored> {
        self.marker(MARKER).await
    }

    pub(super) async fn carry_over_from(&self, replaced: &Path, now: Moment) -> Result<()> {
        let backup_at = sqlx::query_scalar(checked!("SELECT max(at) FROM audit WHERE at <= ?"))
            .bind(now)
            .fetch_one(&self.reader)
            .await?;
        let later_changes = self.copy_from(replaced).await.inspect_err(|error| {
            tracing::warn!(%error, "not all could be taken from the database being replaced");
        });
        let restored =
            Restored { at: Some(now), backup_at, later_changes: later_changes.ok().flatten() };
        let mut tx = self.write().await?;
        tx.update_marker(MARKER, |last: &mut Restored| *last = restored).await?;
        tx.announce();
        tx.commit().await
    }

    /// Returns how many changes the backup lacks.
    async fn copy_from(&self, replaced: &Path) -> Result<Option<i64>> {
        let url = url::Url::from_file_path(replaced.canonicalize()?)
            .map_err(|()| sqlx::Error::RowNotFound)?;
        let mut db = self.writer.acquire().await?;
        Sql::new("ATTACH ")
            .push_bind(format!("{url}?mode=ro"))
            .push(" AS replaced")
            .build()
            .execute(&mut *db)
            .await?;
        let mut copied: Result<()> = Ok(());
        for step in STEPS {
            let mut tx = db.begin().await?;
            copied = match Sql::new(step).build().execute(&mut *tx).await {
                Ok(_) => copied.and(tx.commit().await),
                Err(error) => tx.rollback().await.and(Err(error)),
            };
        }
        let _ = Sql::new(UNVERIFIABLE).build().execute(&mut *db).await;
        let count = Sql::new(COUNT).build_query_scalar().fetch_one(&mut *db).await;
        Sql::new("DETACH replaced").build().execute(&mut *db).await?;
        copied.and(count)
    }
}
