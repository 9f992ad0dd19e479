//! What every connection to the database is set up with.

use std::{ffi::c_int, ptr};

use libsqlite3_sys::{
    SQLITE_CONFIG_MEMSTATUS, SQLITE_DBCONFIG_ENABLE_QPSG, SQLITE_OK, sqlite3_config,
    sqlite3_db_config,
};
use sqlx::{SqliteConnection, sqlite::SqlitePoolOptions};

use super::{Error, Result};

/// Counting its memory makes SQLite take one lock, shared by all connections, for each allocation. Once SQLite
/// has been used it refuses this, and goes on counting.
#[expect(unsafe_code)]
pub(crate) fn stop_counting_memory() {
    // SAFETY: the program calls this before it starts a thread. This option takes an int.
    unsafe { sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0 as c_int) };
}

pub(super) fn pool(connections: u32) -> SqlitePoolOptions {
    SqlitePoolOptions::new()
        .max_connections(connections)
        .test_before_acquire(false)
        .after_connect(|db, _| Box::pin(keep_plans_stable(db)))
}

/// Turns on SQLite's "query planner stability guarantee", for which there is no pragma. Without it
/// SQLite plans by the bound values, and so compiles most statements again each time that they run.
#[expect(unsafe_code)]
async fn keep_plans_stable(db: &mut SqliteConnection) -> Result<()> {
    let mut locked = db.lock_handle().await?;
    let (handle, on): (_, c_int) = (locked.as_raw_handle().as_ptr(), 1);
    // SAFETY: the lock keeps the connection open and unused. This option takes an int, and a
    // pointer for its new value that may be null.
    let code = unsafe {
        sqlite3_db_config(handle, SQLITE_DBCONFIG_ENABLE_QPSG, on, ptr::null_mut::<c_int>())
    };
    match code {
        SQLITE_OK => Ok(()),
        _ => Err(Error::Protocol(format!("SQLite refused stable query plans, with code {code}"))),
    }
}

#[cfg(test)]
mod tests {
    use sqlx::{Row, SqlitePool};

    use crate::store::folder::Folder;

    /// A program that still reads the limit from its variable was compiled without knowing it.
    async fn is_compiled_once(pool: &SqlitePool) -> bool {
        const EXPLAIN: &str = "EXPLAIN SELECT name FROM sqlite_schema LIMIT ?";
        let steps = sqlx::query(EXPLAIN).bind(5).fetch_all(pool).await.unwrap();
        steps.iter().any(|step| step.get::<&str, _>("opcode") == "Variable")
    }

    #[tokio::test]
    async fn a_statement_is_not_compiled_again_for_its_values() {
        let home = tempfile::tempdir().unwrap();
        let store = Folder(home.path().into()).open().await.unwrap();
        assert!(is_compiled_once(&store.reader).await && is_compiled_once(&store.writer).await);
        assert!(!is_compiled_once(&SqlitePool::connect("sqlite::memory:").await.unwrap()).await);
    }
}
