use sqlx::types::Json;

use super::{Result, Sql, Store, Tx, narrow, paging::Sorted};
use crate::domain::{
    ids::{ImportId, UserId},
    imports::{Import, ImportState, Layout, Row, Verdict},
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
    pub(crate) async fn import_layout(&self, id: ImportId) -> Result<Option<Layout>> {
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
        let filter = |sql: &mut Sql| {
            narrow(sql, "import_id =", Some(id));
            narrow(sql, "verdict =", query.get("verdict").and_then(Verdict::from_code));
        };
        let own_rows = format!("(SELECT * FROM import_rows WHERE import_id = {id})");
        let source = ("SELECT *, line AS id FROM import_rows", own_rows.as_str(), "line");
        let list = Sorted::newest_first(self, query, source, filter).await?;
        self.page(&Sorted { column: "(verdict <> 'faulty')", descending: false, ..list }).await
    }

    /// In the order of the file, from after `line`.
    pub async fn import_rows_after(&self, id: ImportId, line: i64) -> Result<Vec<LinkedRow>> {
        let select = "SELECT r.*, (SELECT token FROM invitations WHERE reference = r.form ->> 'reference'
            AND NOT is_revoked AND r.verdict IN ('created', 'already-invited')) AS token FROM import_rows r";
        self.batch(select, |sql| narrow(sql, "import_id =", Some(id)), "line", line).await
    }
}

impl Tx {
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
        sqlx::query(checked!("INSERT OR REPLACE INTO import_rows VALUES (?, ?, ?, ?, ?, ?)"))
            .bind(id)
            .bind(row.line)
            .bind(Json(&row.form))
            .bind(row.verdict)
            .bind(Json(&row.problem))
            .bind(Json(&row.warnings))
            .execute(&mut *self.db)
            .await?;
        self.changes += 1;
        Ok(())
    }

    pub(crate) async fn save_import_file(
        &mut self,
        id: ImportId,
        file: &[u8],
        layout: &Layout,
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

    /// They hold personal data, and their invitations live on without them.
    pub async fn forget_imports_before(&mut self, moment: Moment) -> Result<()> {
        sqlx::query(checked!("DELETE FROM imports WHERE created_at < ? AND state <> 'running'"))
            .bind(moment)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }
}
