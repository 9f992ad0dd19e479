//! The only SQL. Reads are methods of [`Store`]; writes are methods of [`Tx`].

#[macro_use]
mod checked;

pub mod accounts;
pub(crate) mod api;
pub mod attention;
#[macro_use]
pub mod authorizations;
pub mod billing;
pub(crate) mod bulk;
pub mod changes;
pub(crate) mod charges;
mod codecs;
mod collection;
pub(crate) mod connection;
pub(crate) mod disk;
pub mod events;
pub mod folder;
pub mod imports;
pub mod invitations;
pub(crate) mod invoices;
mod ledger;
pub(crate) mod mail;
mod markers;
mod merchant;
mod outgoing;
pub mod overview;
mod paging;
pub(crate) mod pauses;
pub(crate) mod payers;
mod plans;
mod pricing;
mod replacements;
pub(crate) mod reports;
mod rewind;
mod rules;
pub(crate) mod sign_up;
mod status;
pub(crate) mod subscriptions;
pub(crate) mod terms;

use std::{fs::File, sync::Arc, time::Duration};

use sqlx::{
    FromRow, QueryBuilder, Sqlite, SqlitePool, Transaction,
    migrate::Migrator,
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqliteRow, SqliteSynchronous},
};

use self::{disk::FailedCommit, folder::Folder};
use crate::domain::{clock::Clock, problem::Problem, query::Query};

pub type Error = sqlx::Error;
pub type Result<T> = std::result::Result<T, Error>;
type Sql = QueryBuilder<Sqlite>;

const READERS: u32 = 4;
pub const BATCH_ROWS: i64 = 500;

#[derive(Debug, Clone)]
pub struct Store {
    pub folder: Folder,
    /// Keeps a restore or an upgrade away for as long as the database is open.
    _in_use: Arc<File>,
    reader: SqlitePool,
    /// One connection, so that writers queue here instead of failing with `SQLITE_BUSY`.
    writer: SqlitePool,
    /// Both are for the review that a transaction makes as it commits.
    clock: Clock,
    origin: Arc<str>,
    worklist_turn: Arc<tokio::sync::Mutex<()>>,
    failed_commit: FailedCommit,
}

impl Store {
    async fn connect(folder: Folder, in_use: Arc<File>, migrations: &Migrator) -> Result<Self> {
        let options = SqliteConnectOptions::new()
            .filename(folder.database())
            .busy_timeout(Duration::from_secs(15));
        let durable = options
            .clone()
            // Pruned events must not linger in free pages.
            .pragma("secure_delete", "on")
            // A page of a sync touches more of the file than the usual 2 MB hold.
            .pragma("cache_size", "-6000")
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full);
        let writer = connection::pool(1).connect_with(durable).await?;
        migrations.run(&writer).await?;
        let reader = connection::pool(READERS).connect_with(options.read_only(true)).await?;
        let store = Self {
            folder,
            reader,
            writer,
            _in_use: in_use,
            clock: Clock::default(),
            origin: "".into(),
            worklist_turn: Arc::default(),
            failed_commit: FailedCommit::default(),
        };
        store.join_returns().await?;
        Ok(store)
    }

    pub(crate) fn use_clock(&mut self, clock: Clock) {
        self.clock = clock;
    }

    pub(crate) fn now(&self) -> crate::domain::time::Moment {
        self.clock.now()
    }

    /// Like `https://panel.example.com`, for the links in events.
    pub(crate) fn use_origin(&mut self, origin: &str) {
        self.origin = origin.into();
    }

    /// Never call the provider, or this again, while holding the result.
    pub async fn write(&self) -> Result<Tx> {
        let db = self.writer.begin_with("BEGIN IMMEDIATE").await?;
        Ok(Tx {
            db,
            changes: 0,
            before: Default::default(),
            touched: Default::default(),
            clock: self.clock.clone(),
            origin: self.origin.clone(),
            failed_commit: self.failed_commit.clone(),
        })
    }

    pub async fn close(&self) {
        self.reader.close().await;
        self.writer.close().await;
    }

    /// The next rows of `select` in the order of `key`. An export goes by these, and not by one
    /// cursor, so that a slow download holds no connection.
    async fn batch<T>(
        &self,
        select: &str,
        filter: impl Fn(&mut Sql),
        key: &str,
        after: i64,
    ) -> Result<Vec<T>>
    where
        T: for<'r> FromRow<'r, SqliteRow> + Send + Unpin,
    {
        let mut sql = Sql::new(select);
        filter(sql.push(format!(" WHERE {key} > ")).push_bind(after));
        sql.push(format!(" ORDER BY {key} LIMIT {BATCH_ROWS}"))
            .build_query_as()
            .fetch_all(&self.reader)
            .await
    }
}

/// A write transaction. Dropped without `commit`, it is rolled back.
pub struct Tx {
    db: Transaction<'static, Sqlite>,
    changes: u64,
    before: crate::domain::ledger::Before,
    touched: ledger::Touched,
    clock: Clock,
    origin: Arc<str>,
    failed_commit: FailedCommit,
}

impl Tx {
    /// How many writes so far changed something that a page shows.
    pub fn changes(&self) -> u64 {
        self.changes
    }

    /// Counts a change that pages show, and that the write itself could not tell.
    pub fn announce(&mut self) {
        self.changes += 1;
    }

    pub async fn commit(mut self) -> Result<()> {
        // Boxed, or every future that commits would be as large as this one.
        Box::pin(self.review_touched()).await?;
        if self.changes > 0 {
            sqlx::query(checked!("UPDATE revision SET number = number + 1"))
                .execute(&mut *self.db)
                .await?;
        }
        self.db.commit().await.inspect_err(|error| self.failed_commit.note(error))
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        tracing::error!(%error, "the database failed");
        Self::Internal
    }
}

/// SQLite's result code, without the part that extends it.
fn primary_code(error: &Error) -> Option<u32> {
    Some(error.as_database_error()?.code()?.parse::<u32>().ok()? & 0xff)
}

/// Text without accents or case, for searching and sorting.
pub fn fold(text: &str) -> String {
    crate::domain::form::one_line(&deunicode::deunicode_with_tofu(text, "\u{fffd}").to_lowercase())
}

/// Adds `AND condition value` if there is a value.
fn narrow<T>(sql: &mut Sql, condition: &str, value: Option<T>)
where
    T: for<'q> sqlx::Encode<'q, Sqlite> + sqlx::Type<Sqlite>,
{
    if let Some(value) = value {
        sql.push(" AND ").push(condition).push(" (").push_bind(value).push(")");
    }
}

/// Whether the query filters by nothing but `names`.
fn only_by(query: &Query, names: &[&str]) -> bool {
    query.clone().without(names).without(&["page", "sort", "whole_document"]).pairs().is_empty()
}

fn direction(descending: bool) -> &'static str {
    if descending { "DESC" } else { "ASC" }
}

pub use crate::compat::store::*;
