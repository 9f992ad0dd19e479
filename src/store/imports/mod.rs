//! Imports, and the files that they were read from.

pub(crate) mod matching;
pub(crate) mod rows;

use sqlx::types::Json;

use super::{Result, Store, Tx, paging::Sorted};
use crate::domain::{
    ids::{ImportId, UserId},
    imports::{Import, ImportState, Reading, Row},
    listing::Listing,
    problem::Problem,
    query::Query,
    time::Moment,
};

macro_rules! select_imports {
    ($rest:literal) => {
        concat!(
            "SELECT i.*, (SELECT json_group_object(verdict, count) FROM
                (SELECT verdict, count(*) AS count FROM import_rows WHERE import_id = i.id GROUP BY verdict)) AS counts
             FROM imports i ",
            $rest
        )
    };
}

/// A row with the token of its payer's link, if it has one.
#[derive(sqlx::FromRow)]
pub struct LinkedRow {
    #[sqlx(flatten)]
    pub row: Row,
    pub token: Option<String>,
}

impl Store {
    pub async fn import(&self, id: ImportId) -> Result<Option<Import>> {
        sqlx::query_as(checked!(select_imports!("WHERE id = ?")))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn recent_imports(&self) -> Result<Vec<Import>> {
        sqlx::query_as(checked!(select_imports!("ORDER BY id DESC LIMIT 10")))
            .fetch_all(&self.reader)
            .await
    }

    /// Newest first.
    pub(crate) async fn imports(&self, query: &Query) -> Result<Listing<Import>> {
        self.page(
            &Sorted::newest_first(
                self,
                query,
                (checked!(select_imports!("")), "imports i", "i.id"),
                |_| {},
            )
            .await?,
        )
        .await
    }

    pub(crate) async fn import_revision(&self, id: ImportId) -> Result<i64> {
        sqlx::query_scalar(checked!("SELECT revision FROM imports WHERE id = ?"))
            .bind(id)
            .fetch_one(&self.reader)
            .await
    }

    pub async fn running_imports(&self) -> Result<Vec<Import>> {
        sqlx::query_as(checked!(select_imports!("WHERE state = 'running'")))
            .fetch_all(&self.reader)
            .await
    }

    pub async fn import_state(&self, id: ImportId) -> Result<ImportState> {
        sqlx::query_scalar(checked!("SELECT state FROM imports WHERE id = ?"))
            .bind(id)
            .fetch_one(&self.reader)
            .await
    }

    /// `None` for an import that has no file kept.
    pub(crate) async fn import_reading(&self, id: ImportId) -> Result<Option<Reading>> {
        let layout =
            sqlx::query_scalar(checked!("SELECT layout FROM import_files WHERE import_id = ?"));
        Ok(layout.bind(id).fetch_optional(&self.reader).await?.map(|Json(layout)| layout))
    }

    pub(crate) async fn import_file(&self, id: ImportId) -> Result<Option<Vec<u8>>> {
        let file =
            sqlx::query_scalar(checked!("SELECT bytes FROM import_files WHERE import_id = ?"));
        file.bind(id).fetch_optional(&self.reader).await
    }

    /// Faults first.
    pub async fn import_rows(&self, id: ImportId, query: &Query) -> Result<Listing<Row>> {
        let Listing { rows, paging } = self.followed_rows(id, query).await?;
        Ok(Listing { rows: rows.into_iter().map(|one| one.preview.row).collect(), paging })
    }

    /// In the order of the file, from after `line`.
    pub async fn import_rows_after(&self, id: ImportId, line: i64) -> Result<Vec<LinkedRow>> {
        let rows = self.followed_rows_after(id, &Query::default(), line).await?;
        Ok(rows
            .into_iter()
            .map(|one| LinkedRow { row: one.preview.row, token: one.token })
            .collect())
    }
}

impl Store {
    pub(crate) async fn import_replacing(&self, id: ImportId) -> Result<Option<ImportId>> {
        sqlx::query_scalar(checked!(
            "SELECT p.id FROM imports p, json_each(p.replaces) WHERE value = ?"
        ))
        .bind(id)
        .fetch_optional(&self.reader)
        .await
    }
}

impl Tx {
    pub(crate) async fn replace_import(&mut self, old: ImportId, new: ImportId) -> Result<()> {
        sqlx::query(checked!("UPDATE imports SET replaces = (SELECT json_insert(replaces, '$[#]', id) FROM imports WHERE id = ?) WHERE id = ?"))
            .bind(old).bind(new).execute(&mut *self.db).await?;
        self.delete_import(old).await
    }

    pub async fn add_import(
        &mut self,
        user: UserId,
        file_name: &str,
        now: Moment,
    ) -> Result<ImportId> {
        sqlx::query_scalar(checked!("INSERT INTO imports (user_id, file_name, created_at, state) VALUES (?, ?, ?, 'preview') RETURNING id"))
            .bind(user).bind(file_name).bind(now).fetch_one(&mut *self.db).await
    }

    pub async fn save_import_row(&mut self, id: ImportId, row: &Row) -> Result<()> {
        self.save_import_rows(id, &[row.clone().into()]).await
    }

    pub(crate) async fn save_import_file(
        &mut self,
        id: ImportId,
        file: &[u8],
        layout: &Reading,
    ) -> Result<()> {
        self.changes += 1;
        let insert = sqlx::query(checked!("INSERT INTO import_files VALUES (?, ?, ?)"));
        insert.bind(id).bind(Json(layout)).bind(file).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn delete_import(&mut self, id: ImportId) -> Result<()> {
        sqlx::query(checked!("DELETE FROM imports WHERE id = ?"))
            .bind(id)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// Returns whether it was in the state `from`.
    pub async fn move_import(
        &mut self,
        id: ImportId,
        (from, to): (ImportState, ImportState),
        problem: Option<&Problem>,
    ) -> Result<bool> {
        let result = sqlx::query(checked!(
            "UPDATE imports SET state = ?, problem = ? WHERE id = ? AND state = ?"
        ))
        .bind(to)
        .bind(Json(problem))
        .bind(id)
        .bind(from)
        .execute(&mut *self.db)
        .await?;
        self.changes += result.rows_affected();
        Ok(result.rows_affected() > 0)
    }

    /// Files and rows hold personal data. An import that was confirmed stays listed, with the rows whose people
    /// the panel has anyway.
    pub async fn forget_imports_before(&mut self, moment: Moment) -> Result<()> {
        for statement in [
            checked!("DELETE FROM imports WHERE created_at < ? AND state = 'preview'"),
            checked!(
                "UPDATE import_rows SET form = '{}', can_include = 0, verdict = iif(verdict = 'ready', 'left-out', verdict)
                 WHERE import_id IN (SELECT id FROM imports WHERE created_at < ? AND state <> 'running') AND invitation_id IS NULL AND form <> '{}'"
            ),
            checked!("DELETE FROM import_files WHERE import_id IN (SELECT id FROM imports WHERE created_at < ? AND state <> 'running')"),
        ] {
            sqlx::query(statement).bind(moment).execute(&mut *self.db).await?;
        }
        Ok(())
    }
}
