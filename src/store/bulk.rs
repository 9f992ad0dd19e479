//! Changes to many authorizations, and their rows.

use std::collections::BTreeMap;

use sqlx::types::Json;

use super::{Result, Sql, Store, Tx, narrow};
use crate::domain::{
    authorizations::cycles::{Frequency, MIN_LEAD_DAYS},
    bulk::{BulkChange, BulkRow, BulkTerms, RowState, Tally},
    ids::{BulkId, PayerId, UserId},
    imports::ImportState,
    listing::{Listing, PAGE_SIZE, Paging},
    money::Money,
    payers::{Contact, tax_id::TaxId},
    pricing::per_month,
    problem::Problem,
    query::Query,
    time::{Day, Moment},
};

/// A row as pages and exports show it.
#[derive(sqlx::FromRow)]
pub(crate) struct ShownRow {
    #[sqlx(flatten)]
    pub row: BulkRow,
    /// Its state or, for an invitation, what the payer has answered.
    pub outcome: RowState,
    pub payer_id: Option<PayerId>,
    pub document: Option<TaxId>,
    #[sqlx(flatten)]
    pub contact: Contact,
    /// The latest behind its link.
    pub invitation_id: Option<i64>,
    pub is_revoked: Option<bool>,
}

/// What the rows' outcomes depend on.
#[derive(Clone, Copy)]
pub(crate) struct Outlook {
    pub id: BulkId,
    pub today: Day,
    /// False where the provider also calls a code that was left unpaid "rejected".
    pub tells_refusals: bool,
    pub billed_by_panel: bool,
}

impl Outlook {
    fn rows(self) -> String {
        let Self { id, today, tells_refusals, .. } = self;
        let last_in_time = today.plus_days(MIN_LEAD_DAYS).iso();
        format!(
            "(SELECT r.*, r.line AS id, old.payer_id, old.payer_document AS document, p.email, p.phone, i.id AS invitation_id, i.is_revoked, CASE
                WHEN r.token IS NULL THEN r.state
                WHEN a.state IN ('live', 'concluded') OR a.after_last_charge IS NOT NULL THEN 'approved'
                WHEN a.state IN ('cancelling', 'cancelled') OR a.state = 'rejected' AND ({tells_refusals}
                    OR (SELECT at FROM transitions WHERE authorization_id = a.id AND +state = 'rejected') < i.expires_at) THEN 'refused'
                WHEN r.day > '{last_in_time}' AND old.state = 'live' THEN 'waiting'
                ELSE 'unanswered'
            END AS outcome
            FROM bulk_rows r LEFT JOIN authorizations old ON old.provider_id = r.id_rec LEFT JOIN payers p ON p.id = old.payer_id
            LEFT JOIN invitations i ON i.id = (SELECT id FROM invitations WHERE token = r.token ORDER BY renewal DESC)
            LEFT JOIN authorizations a ON a.id = i.authorization_id WHERE r.bulk_id = {id})"
        )
    }
}

impl Store {
    pub(crate) async fn bulk_change(&self, id: BulkId) -> Result<Option<BulkChange>> {
        sqlx::query_as(checked!("SELECT * FROM bulk_changes WHERE id = ?"))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    pub(crate) async fn recent_bulk_changes(&self) -> Result<Vec<BulkChange>> {
        sqlx::query_as(checked!("SELECT * FROM bulk_changes ORDER BY id DESC LIMIT 50"))
            .fetch_all(&self.reader)
            .await
    }

    pub(crate) async fn running_bulk_changes(&self) -> Result<Vec<BulkChange>> {
        sqlx::query_as(checked!("SELECT * FROM bulk_changes WHERE state = 'running'"))
            .fetch_all(&self.reader)
            .await
    }

    /// The first that is ready after `line`, unless the change has been stopped.
    pub(crate) async fn next_bulk_row(&self, id: BulkId, line: i64) -> Result<Option<BulkRow>> {
        let select = sqlx::query_as(checked!(
            "SELECT * FROM bulk_rows WHERE bulk_id = ?1 AND line > ?2 AND state = 'ready'
                AND (SELECT state FROM bulk_changes WHERE id = ?1) = 'running' ORDER BY line LIMIT 1"
        ));
        select.bind(id).bind(line).fetch_optional(&self.reader).await
    }

    pub(crate) async fn has_scheduled_plan(&self, id: BulkId, plan: &str) -> Result<bool> {
        let select = sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM bulk_rows WHERE bulk_id = ? AND plan = ? AND state IN ('done', 'unchanged'))"
        ));
        select.bind(id).bind(plan).fetch_one(&self.reader).await
    }

    /// The plans, and the idRecs, whose price comes from a repricing made since `moment`.
    pub(crate) async fn repriced_since(&self, moment: Moment) -> Result<Vec<String>> {
        let select = sqlx::query_scalar(checked!(
            "SELECT coalesce(r.plan, a.provider_id) FROM bulk_changes b CROSS JOIN bulk_rows r ON r.bulk_id = b.id
             LEFT JOIN invitations i ON i.token = r.token LEFT JOIN authorizations a ON a.id = i.authorization_id
             WHERE b.created_at >= ? AND r.state = 'done' AND coalesce(r.plan, a.provider_id) IS NOT NULL"
        ));
        select.bind(moment).fetch_all(&self.reader).await
    }

    /// Whether a file of amounts with this digest has set this authorization's.
    pub(crate) async fn was_amount_sent(&self, digest: &str, id_rec: &str) -> Result<bool> {
        let select = sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM bulk_rows r CROSS JOIN bulk_changes b ON b.id = r.bulk_id
                WHERE r.id_rec = ? AND r.state IN ('done', 'unchanged') AND b.state <> 'preview' AND b.terms ->> '$.amounts.digest' = ?)"
        ));
        select.bind(id_rec).bind(digest).fetch_one(&self.reader).await
    }

    /// The idRecs that fit all that is given, and whether each is live. A reference also finds its renewals
    /// and replacements. A fixed one whose replacement is approved does not count as live.
    pub(crate) async fn id_recs_matching(
        &self,
        id_rec: Option<&str>,
        reference: Option<&str>,
        document: Option<&TaxId>,
    ) -> Result<Vec<(String, bool)>> {
        let select = sqlx::query_as(checked!(
            "WITH of_reference AS (
                SELECT b.id FROM authorizations r CROSS JOIN authorizations b USING (subscription_id) WHERE r.reference = ?2
             )
             SELECT provider_id, state = 'live' AND NOT (?1 IS NULL AND mode IS 'fixed' AND EXISTS (
                SELECT 1 FROM replacements h JOIN invitations n ON n.id = h.invitation_id JOIN authorizations b ON b.id = n.authorization_id
                WHERE h.old_id = a.id AND +b.state = 'live'
             )) FROM authorizations a
             WHERE id IN (SELECT id FROM authorizations WHERE provider_id = ?1 OR payer_document = ?3 UNION SELECT id FROM of_reference)
                AND +provider_id = coalesce(?1, provider_id) AND (?3 IS NULL OR +payer_document = ?3) AND (?2 IS NULL OR +id IN of_reference)"
        ));
        select.bind(id_rec).bind(reference).bind(document).fetch_all(&self.reader).await
    }

    pub(crate) async fn bulk_tallies(&self, outlook: Outlook) -> Result<BTreeMap<RowState, Tally>> {
        type Group = (RowState, Option<Frequency>, i64, Money, Money, Money);
        let groups: Vec<Group> = Sql::new(format!(
            "SELECT outcome, frequency, count(*), coalesce(sum(old_amount), 0), coalesce(sum(new_amount), 0), sum(monthly_change) FROM {} GROUP BY 1, 2",
            outlook.rows()
        ))
        .build_query_as()
        .fetch_all(&self.reader)
        .await?;
        let tally = |groups: &[Group]| Tally {
            rows: groups.iter().map(|group| group.2).sum(),
            old_amount: groups.iter().map(|group| group.3).sum(),
            new_amount: groups.iter().map(|group| group.4).sum(),
            monthly_change: groups.iter().map(|group| group.5).sum::<Money>()
                + per_month(groups.iter().filter_map(|group| Some((group.1?, group.4 - group.3)))),
        };
        Ok(groups.chunk_by(|a, b| a.0 == b.0).map(|own| (own[0].0, tally(own))).collect())
    }

    /// Plans first, and then whatever needs a look.
    pub(crate) async fn bulk_rows(
        &self,
        outlook: Outlook,
        query: &Query,
    ) -> Result<Listing<ShownRow>> {
        let (rows, outcome) = (outlook.rows(), query.get("state").and_then(RowState::from_code));
        let filter = move |sql: &mut Sql| narrow(sql, "outcome =", outcome);
        let select = format!("SELECT * FROM {rows}");
        let mut count = Sql::new(format!("SELECT count(*) FROM {rows} WHERE 1"));
        filter(&mut count);
        let paging = Paging::of(query, count.build_query_scalar().fetch_one(&self.reader).await?);
        let mut page = Sql::new(select + " WHERE 1");
        filter(&mut page);
        page.push(" ORDER BY plan IS NULL, state NOT IN ('jump', 'scheduled', 'recent', 'skipped', 'failed'), line LIMIT ");
        page.push_bind(PAGE_SIZE).push(" OFFSET ").push_bind(paging.offset());
        Ok(Listing { rows: page.build_query_as().fetch_all(&self.reader).await?, paging })
    }

    pub(crate) async fn bulk_rows_after(
        &self,
        outlook: Outlook,
        line: i64,
    ) -> Result<Vec<ShownRow>> {
        self.batch(&format!("SELECT * FROM {}", outlook.rows()), |_| {}, "line", line).await
    }
}

impl Tx {
    pub(crate) async fn add_bulk_change(
        &mut self,
        user: UserId,
        terms: &BulkTerms,
        now: Moment,
    ) -> Result<BulkId> {
        self.changes += 1;
        let insert = sqlx::query_scalar(checked!(
            "INSERT INTO bulk_changes (user_id, created_at, terms) VALUES (?, ?, ?) RETURNING id"
        ));
        insert.bind(user).bind(now).bind(Json(terms)).fetch_one(&mut *self.db).await
    }

    pub(crate) async fn save_bulk_row(&mut self, id: BulkId, row: &BulkRow) -> Result<()> {
        sqlx::query(checked!("INSERT OR REPLACE INTO bulk_rows VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"))
            .bind(id).bind(row.line).bind(&row.id_rec).bind(&row.plan).bind(&row.label).bind(row.payers).bind(row.frequency)
            .bind(row.old_amount).bind(row.new_amount).bind(row.monthly_change).bind(row.day).bind(row.is_variable)
            .bind(row.is_drastic).bind(row.state).bind(Json(&row.problem)).bind(&row.token)
            .execute(&mut *self.db)
            .await?;
        self.changes += 1;
        Ok(())
    }

    /// Staff accept the rows that have this flag, or `only` the one on a line. Returns how many those were.
    pub(crate) async fn include_bulk_rows(
        &mut self,
        id: BulkId,
        flag: RowState,
        only: Option<i64>,
    ) -> Result<u64> {
        let update = sqlx::query(checked!(
            "UPDATE bulk_rows SET state = iif(is_drastic AND state <> 'jump', 'jump', 'ready')
             WHERE bulk_id = ? AND state = ? AND line = coalesce(?, line)"
        ));
        self.changes += 1;
        Ok(update.bind(id).bind(flag).bind(only).execute(&mut *self.db).await?.rows_affected())
    }

    pub(crate) async fn count_ready_bulk_rows(&mut self, id: BulkId) -> Result<i64> {
        let count = sqlx::query_scalar(checked!(
            "SELECT count(*) FROM bulk_rows WHERE bulk_id = ? AND state = 'ready'"
        ));
        count.bind(id).fetch_one(&mut *self.db).await
    }

    /// Does nothing unless it is in the state `from`.
    pub(crate) async fn move_bulk_change(
        &mut self,
        id: BulkId,
        (from, to): (ImportState, ImportState),
        problem: Option<&Problem>,
    ) -> Result<()> {
        let update = sqlx::query(checked!(
            "UPDATE bulk_changes SET state = ?, problem = ? WHERE id = ? AND state = ?"
        ));
        self.changes += update
            .bind(to)
            .bind(Json(problem))
            .bind(id)
            .bind(from)
            .execute(&mut *self.db)
            .await?
            .rows_affected();
        Ok(())
    }

    pub(crate) async fn forget_bulk_previews_before(&mut self, moment: Moment) -> Result<()> {
        let delete = sqlx::query(checked!(
            "DELETE FROM bulk_changes WHERE created_at < ? AND state = 'preview'"
        ));
        delete.bind(moment).execute(&mut *self.db).await.map(drop)
    }
}
