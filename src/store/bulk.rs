//! Changes to many payers, and their rows.

use std::collections::{BTreeMap, BTreeSet};

use sqlx::types::Json;

use super::{Result, Sql, Store, Tx, narrow};
use crate::domain::{
    authorizations::cycles::{Frequency, MIN_LEAD_DAYS},
    bulk::{BulkChange, BulkRow, BulkTerms, DetailedRow, RowDetails, RowState, Tally},
    ids::{BulkId, PayerId, UserId},
    ids::{LedgerId, SubscriptionId},
    imports::ImportState,
    imports::Reading,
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
    #[sqlx(flatten)]
    pub details: RowDetails,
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

    pub billed_by_panel: bool,
}

impl Outlook {
    fn rows(self) -> String {
        let (Self { id, today, .. }, was_refused) = (self, super::rules::expand("{WAS_REFUSED}"));
        let was_live = super::authorizations::list::WAS_LIVE;
        let last_in_time = today.plus_days(MIN_LEAD_DAYS).iso();
        format!(
            "(SELECT r.*, r.line AS id, p.id AS payer_id, coalesce(old.payer_document, p.document) AS document, p.email, p.phone, i.id AS invitation_id, i.is_revoked, CASE
                WHEN r.token IS NULL THEN r.state
                WHEN a.state IN ('live', 'concluded') OR a.after_last_charge IS NOT NULL OR a.is_replaced THEN 'approved'
                WHEN {was_refused} OR {was_live} THEN 'refused'
                WHEN a.state IN ('cancelling', 'cancelled') THEN 'unanswered'
                WHEN r.day > '{last_in_time}' AND (old.state = 'live' OR r.subscription_id IS NOT NULL) THEN 'waiting'
                ELSE 'unanswered'
            END AS outcome
            FROM bulk_rows r LEFT JOIN authorizations old ON old.provider_id = r.id_rec LEFT JOIN payers p ON p.id = coalesce(old.payer_id, r.ledger_id)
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
    pub(crate) async fn next_bulk_row(&self, id: BulkId, line: i64) -> Result<Option<DetailedRow>> {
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

    /// The plans, and the idRecs, whose price comes from a repricing made since `moment`. So may that of
    /// anyone who has joined one of its plans since then, or changed terms on it.
    pub(crate) async fn repriced_since(&self, moment: Moment) -> Result<Vec<String>> {
        let select = sqlx::query_scalar(checked!(
            "WITH recent AS (
                SELECT r.*, b.created_at FROM bulk_changes b CROSS JOIN bulk_rows r ON r.bulk_id = b.id
                WHERE b.created_at >= ? AND b.terms -> 'repricing' IS NOT NULL AND r.state = 'done'
             ), campaigns AS (
                SELECT DISTINCT bulk_id, created_at, coalesce(
                    (SELECT id FROM plans WHERE provider_id = plan), (SELECT plan_id FROM authorizations WHERE provider_id = id_rec)
                ) AS plan_id FROM recent
             )
             SELECT plan FROM recent WHERE plan IS NOT NULL
             UNION SELECT a.provider_id FROM campaigns c CROSS JOIN authorizations a ON a.plan_id = c.plan_id
             LEFT JOIN invitations i ON i.authorization_id = a.id
             WHERE +a.provider_id IS NOT NULL AND coalesce(i.created_at, +a.created_at) >= c.created_at
                AND NOT EXISTS (SELECT 1 FROM bulk_rows WHERE id_rec = a.provider_id AND +bulk_id = c.bulk_id)
             UNION SELECT a.provider_id FROM recent r CROSS JOIN invitations i ON i.token = r.token
             CROSS JOIN authorizations a ON a.id = i.authorization_id WHERE +a.provider_id IS NOT NULL"
        ));
        select.bind(moment).fetch_all(&self.reader).await
    }

    /// The rows of files of amounts that have set one of this subscription's cycles, newest first.
    pub(crate) async fn amounts_sent(&self, id: SubscriptionId) -> Result<Vec<DetailedRow>> {
        let select = sqlx::query_as(checked!(
            "SELECT r.* FROM bulk_rows r CROSS JOIN bulk_changes b ON b.id = r.bulk_id
             WHERE r.subscription_id = ? AND r.asked_day IS NOT NULL AND r.state = 'done' AND b.terms -> 'amounts' IS NOT NULL
             ORDER BY r.sequence DESC"
        ));
        select.bind(id).fetch_all(&self.reader).await
    }

    /// The running subscriptions that fit all that is given. An idRec or a reference may be that of any of
    /// their authorizations. An enrolment number also fits where its payer has it with another plan's suffix.
    pub(crate) async fn subscriptions_matching(
        &self,
        id_rec: Option<&str>,
        (reference, is_enrolment_number): (Option<&str>, bool),
        document: Option<&TaxId>,
    ) -> Result<Vec<(SubscriptionId, LedgerId)>> {
        self.review().await?;
        let select = sqlx::query_as(checked!(
            "SELECT s.id, s.ledger_id FROM (
                SELECT subscription_id, 1 AS key FROM authorizations WHERE provider_id = ?1
                UNION SELECT subscription_id, 2 FROM authorizations WHERE reference = ?2
                UNION SELECT o.subscription_id, 2 FROM authorizations a CROSS JOIN authorizations o ON o.payer_document = a.payer_document
                WHERE ?4 AND a.reference = ?2 AND substr(o.reference, 1, length(o.reference) - 4) = ?2 || '-'
                UNION SELECT subscription_id, 3 FROM authorizations WHERE payer_document = ?3
             ) m CROSS JOIN subscriptions s ON s.id = m.subscription_id WHERE +s.state IN ('active', 'paused')
             GROUP BY s.id HAVING count(*) = (?1 IS NOT NULL) + (?2 IS NOT NULL) + (?3 IS NOT NULL)"
        ));
        select
            .bind(id_rec)
            .bind(reference)
            .bind(document)
            .bind(is_enrolment_number)
            .fetch_all(&self.reader)
            .await
    }

    /// Whether any authorization has it, running or not.
    pub(crate) async fn knows_reference(&self, reference: &str) -> Result<bool> {
        let select = sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM authorizations WHERE reference = ?)"
        ));
        select.bind(reference).fetch_one(&self.reader).await
    }

    /// Its revision, and how many e-mails its ready rows send.
    pub(crate) async fn bulk_status(&self, id: BulkId) -> Result<(i64, i64)> {
        let select = sqlx::query_as(checked!(
            "SELECT revision, (SELECT count(*) FROM bulk_rows WHERE bulk_id = ?1 AND state = 'ready' AND is_mailed) FROM bulk_changes WHERE id = ?1"
        ));
        select.bind(id).fetch_one(&self.reader).await
    }

    /// `None` for a change that was read from no file.
    pub(crate) async fn bulk_reading(&self, id: BulkId) -> Result<Option<Reading>> {
        let select =
            sqlx::query_scalar(checked!("SELECT layout FROM bulk_files WHERE bulk_id = ?"));
        Ok(select.bind(id).fetch_optional(&self.reader).await?.map(|Json(reading)| reading))
    }

    /// With those of `earlier` that have not been included since.
    pub(crate) async fn bulk_lines_left_out(
        &self,
        id: BulkId,
        earlier: &BTreeSet<i64>,
    ) -> Result<Vec<i64>> {
        let select = sqlx::query_scalar(checked!(
            "SELECT line FROM bulk_rows WHERE bulk_id = ?1 AND state = 'left-out' UNION SELECT value FROM json_each(?2)
             EXCEPT SELECT line FROM bulk_rows WHERE bulk_id = ?1 AND state = 'ready'"
        ));
        select.bind(id).bind(Json(earlier)).fetch_all(&self.reader).await
    }

    pub(crate) async fn bulk_file(&self, id: BulkId) -> Result<Option<Vec<u8>>> {
        sqlx::query_scalar(checked!("SELECT bytes FROM bulk_files WHERE bulk_id = ?"))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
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

    /// Plans first, and then whatever needs a look. Rows that an action does not apply to come last.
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
        page.push(" ORDER BY plan IS NULL, state = 'skipped' AND problem -> 'NotApplicable' IS NOT NULL, state NOT IN ('jump', 'scheduled', 'recent', 'occupied', 'check', 'skipped', 'failed'), line LIMIT ");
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

impl Store {
    pub(crate) async fn bulk_change_replacing(&self, id: BulkId) -> Result<Option<BulkId>> {
        sqlx::query_scalar(checked!(
            "SELECT p.id FROM bulk_changes p, json_each(p.replaces) WHERE value = ?"
        ))
        .bind(id)
        .fetch_optional(&self.reader)
        .await
    }
}

impl Tx {
    pub(crate) async fn replace_bulk_change(&mut self, old: BulkId, new: BulkId) -> Result<()> {
        sqlx::query(checked!("UPDATE bulk_changes SET replaces = (SELECT json_insert(replaces, '$[#]', id) FROM bulk_changes WHERE id = ?) WHERE id = ?"))
            .bind(old).bind(new).execute(&mut *self.db).await?;
        self.delete_bulk_change(old).await
    }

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

    pub(crate) async fn save_bulk_row(
        &mut self,
        id: BulkId,
        DetailedRow { row, details }: &DetailedRow,
    ) -> Result<()> {
        sqlx::query(checked!(
            "INSERT OR REPLACE INTO bulk_rows VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?,
                (SELECT coalesce(max(sequence), 0) + 1 FROM bulk_rows WHERE subscription_id = ? AND asked_day IS NOT NULL))"
        ))
            .bind(id).bind(row.line).bind(&row.id_rec).bind(&row.plan).bind(&row.label).bind(row.payers).bind(row.frequency)
            .bind(row.old_amount).bind(row.new_amount).bind(row.monthly_change).bind(row.day).bind(row.is_variable)
            .bind(row.is_drastic).bind(row.state).bind(Json(&row.problem)).bind(&row.token)
            .bind(details.ledger_id).bind(details.subscription_id).bind(details.invoice_id).bind(&details.item_key).bind(&details.title)
            .bind(&details.link).bind(details.asked_day).bind(details.other_amount).bind(details.is_added).bind(details.is_mailed)
            .bind(details.subscription_id)
            .execute(&mut *self.db)
            .await?;
        self.changes += 1;
        Ok(())
    }

    pub(crate) async fn delete_bulk_change(&mut self, id: BulkId) -> Result<()> {
        self.changes += 1;
        sqlx::query(checked!("DELETE FROM bulk_changes WHERE id = ?"))
            .bind(id)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub(crate) async fn save_bulk_file(
        &mut self,
        id: BulkId,
        file: &[u8],
        reading: &Reading,
    ) -> Result<()> {
        let insert = sqlx::query(checked!("INSERT INTO bulk_files VALUES (?, ?, ?)"));
        insert.bind(id).bind(Json(reading)).bind(file).execute(&mut *self.db).await.map(drop)
    }

    /// Leaves out the rows that are ready, or takes those with a flag on to their next one; with `only`, just
    /// the row on that line. With `adds`, their amounts are added to those that their cycles have. Returns how
    /// many rows those were.
    pub(crate) async fn choose_bulk_rows(
        &mut self,
        id: BulkId,
        state: RowState,
        only: Option<i64>,
        adds: bool,
    ) -> Result<u64> {
        let update = sqlx::query(checked!(
            "UPDATE bulk_rows SET new_amount = new_amount + iif(?4, other_amount, 0), is_added = is_added OR ?4, state = CASE
                WHEN state = 'ready' THEN 'left-out'
                WHEN state = 'scheduled' AND other_amount IS NOT NULL THEN 'occupied'
                WHEN is_drastic AND state NOT IN ('jump', 'left-out') THEN 'jump' ELSE 'ready' END
             WHERE bulk_id = ?1 AND state = ?2 AND line = coalesce(?3, line)"
        ));
        let count = update
            .bind(id)
            .bind(state)
            .bind(only)
            .bind(adds)
            .execute(&mut *self.db)
            .await?
            .rows_affected();
        self.changes += 1;
        let update =
            sqlx::query(checked!("UPDATE bulk_changes SET revision = revision + 1 WHERE id = ?"));
        update.bind(id).execute(&mut *self.db).await?;
        Ok(count)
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
        for statement in [
            checked!("DELETE FROM bulk_changes WHERE created_at < ? AND state = 'preview'"),
            checked!(
                "DELETE FROM bulk_files WHERE bulk_id IN (SELECT id FROM bulk_changes WHERE created_at < ?)"
            ),
        ] {
            sqlx::query(statement).bind(moment).execute(&mut *self.db).await?;
        }
        Ok(())
    }
}
