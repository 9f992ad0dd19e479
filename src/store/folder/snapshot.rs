//! A database file as a whole: looking at one without changing it, and copying one.

use std::path::Path;

use sqlx::{ConnectOptions, Connection, SqliteConnection, sqlite::SqliteConnectOptions};

use crate::{
    domain::time::Moment,
    store::{Result, Store},
};

/// "Cadc", which the first migration writes into the file's header.
const APPLICATION_ID: i64 = 0x4361_6463;

/// A read-only connection to a file that may be anything.
pub struct Snapshot(SqliteConnection);

impl Snapshot {
    pub async fn open(file: &Path) -> Result<Self> {
        Ok(Self(
            SqliteConnectOptions::new()
                .filename(file)
                .read_only(true)
                .disable_statement_logging()
                .connect()
                .await?,
        ))
    }

    /// The number of its last migration: 0 if it is empty, and `None` if it is another program's.
    pub async fn version(&mut self) -> Result<Option<i64>> {
        let (id, tables): (i64, i64) = sqlx::query_as(
            checked!("SELECT application_id, (SELECT count(*) FROM sqlite_schema WHERE tbl_name <> '_sqlx_migrations') FROM pragma_application_id"),
        )
        .fetch_one(&mut self.0)
        .await?;
        if id != APPLICATION_ID {
            return Ok((tables == 0).then_some(0));
        }
        sqlx::query_scalar(checked!("SELECT max(version) FROM _sqlx_migrations"))
            .fetch_one(&mut self.0)
            .await
    }

    /// The provider and environment that it belongs to, once it has been used with one.
    pub async fn account(&mut self) -> Result<Option<String>> {
        sqlx::query_scalar(checked!("SELECT account FROM policy")).fetch_one(&mut self.0).await
    }

    /// Whether the account was eligible at the provider's last word, and when that came.
    pub async fn eligibility(&mut self) -> Result<(bool, Moment)> {
        sqlx::query_as(checked!("SELECT NOT is_ineligible, eligibility_at FROM policy"))
            .fetch_one(&mut self.0)
            .await
    }

    /// Reads every page, so it takes as long as the file is large.
    pub async fn is_whole(&mut self) -> Result<bool> {
        let verdict: String = sqlx::query_scalar(checked!("PRAGMA integrity_check(1)"))
            .fetch_one(&mut self.0)
            .await?;
        Ok(verdict == "ok"
            && sqlx::query(checked!("PRAGMA foreign_key_check"))
                .fetch_optional(&mut self.0)
                .await?
                .is_none())
    }

    /// The state of one instant, whatever is being written meanwhile. `to` must be empty.
    pub async fn copy_into(&mut self, to: &Path) -> Result<()> {
        sqlx::query(checked!("VACUUM INTO ?"))
            .bind(to.to_string_lossy().into_owned())
            .execute(&mut self.0)
            .await
            .map(drop)
    }

    pub async fn close(self) -> Result<()> {
        self.0.close().await
    }
}

impl Store {
    /// Records whose data this is, the first time. Returns whose it is.
    pub async fn claim_for(&self, account: &str) -> Result<String> {
        sqlx::query_scalar(checked!(
            "UPDATE policy SET account = coalesce(account, ?) RETURNING account"
        ))
        .bind(account)
        .fetch_one(&self.writer)
        .await
    }

    pub async fn size_in_bytes(&self) -> Result<i64> {
        sqlx::query_scalar(checked!(
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        ))
        .fetch_one(&self.reader)
        .await
    }
}
