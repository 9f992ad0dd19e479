//! What is owed from month to month, and the months that are closed.

use super::Period;
use crate::{
    domain::{
        ids::{ChargeId, PayerId, UserId},
        listing::{Listing, PAGE_SIZE, Paging},
        money::Money,
        payers::tax_id::TaxId,
        query::Query,
        reports::{Month, Owed},
        time::{Day, Moment},
    },
    store::{Result, Store, Tx},
};

#[derive(Debug, Clone, sqlx::FromRow)]
pub(crate) struct Closing {
    /// Its first day.
    pub month: Day,
    pub author: String,
    pub at: Moment,
}

/// One invoice's part in a line of what is owed.
#[derive(sqlx::FromRow)]
pub(crate) struct OwedRow {
    pub number: ChargeId,
    pub day: Day,
    /// The day of a closed month that it belongs to.
    pub adjusts: Option<Day>,
    #[sqlx(flatten)]
    pub moved: Owed,
    pub due: Option<Day>,
    pub description: Option<String>,
    pub beneficiary: Option<String>,
    pub payer_id: Option<PayerId>,
    pub payer_name: Option<String>,
    pub payer_document: Option<TaxId>,
    /// How many rows there are on all pages.
    pub total: i64,
}

/// With `rows` as a table `e` of entries, cut to `?4` of them after the first `?5`.
macro_rules! owed_rows {
    ($materialized:literal, $rows:literal) => {
        concat!(
            "WITH chosen AS ", $materialized, " (", $rows, ")
             SELECT e.*, (SELECT count(*) FROM chosen) AS total, e.invoice_id AS number, v.due, coalesce(v.description, p.title) AS description, s.beneficiary,
                y.id AS payer_id, y.name AS payer_name, y.document AS payer_document
             FROM (SELECT * FROM chosen ORDER BY day, invoice_id, id LIMIT ?4 OFFSET ?5) e
             LEFT JOIN invoices v ON v.id = e.invoice_id LEFT JOIN plans p ON p.id = v.plan_id
             LEFT JOIN subscriptions s ON s.id = v.subscription_id LEFT JOIN payers y ON y.id = coalesce(v.ledger_id, e.ledger_id)
             ORDER BY e.day, e.invoice_id, e.id"
        )
    };
}

impl Store {
    /// Oldest first.
    pub(crate) async fn closings(&self) -> Result<Vec<Closing>> {
        sqlx::query_as(checked!("SELECT month, u.email AS author, at FROM closed_months JOIN users u ON u.id = user_id ORDER BY month")).fetch_all(&self.reader).await
    }

    /// What was owed before `first`, and what moved it from then to `last`. The opening balance is worked back
    /// from what is owed now, which reads the months since and not all those before.
    pub(crate) async fn owed_between(&self, first: Day, last: Day) -> Result<(Money, Owed)> {
        #[derive(sqlx::FromRow)]
        struct Row {
            opening: Money,
            #[sqlx(flatten)]
            moved: Owed,
        }
        self.review().await?;
        let select = sqlx::query_as(checked!(
            "SELECT (SELECT coalesce(sum(balance), 0) FROM invoice_totals WHERE plan_id = 0 AND state IN ('open', 'overdue'))
                    - (SELECT coalesce(sum(billed + reopened - paid - waived - written_off), 0) FROM owed_entries WHERE day >= ?1) AS opening,
                coalesce(sum(billed), 0) AS billed, coalesce(sum(reopened), 0) AS reopened, coalesce(sum(paid), 0) AS paid,
                coalesce(sum(waived), 0) AS waived, coalesce(sum(written_off), 0) AS written_off
             FROM owed_entries WHERE day BETWEEN ?1 AND ?2"
        ));
        let Row { opening, moved } = select.bind(first).bind(last).fetch_one(&self.reader).await?;
        Ok((opening, moved))
    }

    /// The entries of those days that are in `line`, or all of them. For `opening` and `closing`, each invoice
    /// that had a balance then, with the sums of its entries. A negative limit is none.
    pub(crate) async fn owed_rows(
        &self,
        (first, last): (Day, Day),
        line: Option<&str>,
        (limit, offset): (i64, i64),
    ) -> Result<Vec<OwedRow>> {
        self.review().await?;
        let sql = match line {
            Some("opening" | "closing") => checked!(owed_rows!(
                "MATERIALIZED",
                "SELECT min(id) AS id, invoice_id, max(ledger_id) AS ledger_id, min(day) AS day, NULL AS adjusts, sum(billed) AS billed,
                    sum(reopened) AS reopened, sum(paid) AS paid, sum(waived) AS waived, sum(written_off) AS written_off
                 FROM owed_entries WHERE +day <= iif(?3 = 'opening', date(?1, '-1 day'), ?2)
                 GROUP BY invoice_id HAVING sum(billed + reopened - paid - waived - written_off) <> 0"
            )),
            _ => checked!(owed_rows!(
                "NOT MATERIALIZED",
                "SELECT * FROM owed_entries WHERE day BETWEEN ?1 AND ?2 AND CASE ?3 WHEN 'billed' THEN billed WHEN 'reopened' THEN reopened
                    WHEN 'paid' THEN paid WHEN 'waived' THEN waived WHEN 'written-off' THEN written_off WHEN 'adjustment' THEN adjusts IS NOT NULL ELSE 1 END"
            )),
        };
        sqlx::query_as(sql)
            .bind(first)
            .bind(last)
            .bind(line)
            .bind(limit)
            .bind(offset)
            .fetch_all(&self.reader)
            .await
    }

    /// Under the query's `kind` and `page`.
    pub(crate) async fn owed_page(
        &self,
        days: (Day, Day),
        query: &Query,
    ) -> Result<Listing<OwedRow>> {
        let rows_from = |offset: i64| self.owed_rows(days, query.get("kind"), (PAGE_SIZE, offset));
        // Each row carries the total, so only a page past the end has to ask again.
        let asked = Paging::of(query, i32::MAX.into());
        let mut rows = rows_from(asked.offset()).await?;
        let is_past_the_end = rows.is_empty() && asked.page > 1;
        if is_past_the_end {
            rows = rows_from(0).await?;
        }
        let paging = Paging::of(query, rows.first().map_or(0, |row| row.total));
        if is_past_the_end && paging.page > 1 {
            rows = rows_from(paging.offset()).await?;
        }
        Ok(Listing { rows, paging })
    }

    /// How many adjustments are dated in this month: to its money, and to what is owed.
    pub(crate) async fn count_adjustments(&self, month: Month) -> Result<(i64, i64)> {
        let select = sqlx::query_as(checked!(
            "SELECT (SELECT count(*) FROM closed_movements WHERE day BETWEEN ?1 AND ?2 AND month <> ?1),
                (SELECT count(*) FROM owed_entries WHERE day BETWEEN ?1 AND ?2 AND adjusts IS NOT NULL)"
        ));
        select.bind(month.first()).bind(month.last()).fetch_one(&self.reader).await
    }
}

impl Tx {
    /// `period` is the whole month.
    pub(crate) async fn close_month(&mut self, period: Period<'_>, user: UserId) -> Result<()> {
        let insert = sqlx::query(checked!("INSERT INTO closed_months VALUES (?, ?, ?)"));
        insert.bind(period.first).bind(user).bind(self.clock.now()).execute(&mut *self.db).await?;
        let copy = checked!(concat!(
            "INSERT INTO closed_movements SELECT ?1, day, kind, gross, fee, late_fees, is_in_statement, sale_token, remark, charge_id,
                coalesce((SELECT plan_id FROM charges WHERE id = m.charge_id), (SELECT plan_id FROM invoices WHERE id = m.charge_id)), ",
            include_str!("particulars.sql"), " FROM (", include_str!("movements.sql"), ") m"
        ));
        over!(sqlx::query(copy), period).execute(&mut *self.db).await.map(drop)
    }

    /// Dates today whatever a closed month now has that its rows and their adjustments do not add up to.
    pub(crate) async fn adjust_closed_month(&mut self, period: Period<'_>) -> Result<()> {
        let adjust = checked!(concat!(
            "INSERT INTO closed_movements SELECT ?1, ?5, kind, gross, fee, late_fees, is_in_statement, sale_token, remark, charge_id,
                coalesce((SELECT plan_id FROM charges WHERE id = m.charge_id), (SELECT plan_id FROM invoices WHERE id = m.charge_id)), ",
            include_str!("particulars.sql"), " FROM (
                SELECT kind, sum(gross) AS gross, coalesce(sum(fee), 0) AS fee, sum(late_fees) AS late_fees, max(is_in_statement) AS is_in_statement,
                    sale_token, max(remark) AS remark, charge_id
                FROM (
                    SELECT kind, gross, fee, late_fees, is_in_statement, sale_token, remark, charge_id FROM (", include_str!("movements.sql"), ")
                    UNION ALL SELECT kind, -gross, -fee, -late_fees, is_in_statement, sale_token, remark, charge_id FROM closed_movements WHERE month = ?1
                ) GROUP BY kind, sale_token, charge_id
             ) m WHERE gross <> 0 OR fee <> 0 OR late_fees <> 0"
        ));
        self.changes += over!(sqlx::query(adjust), period)
            .bind(self.clock.today())
            .execute(&mut *self.db)
            .await?
            .rows_affected();
        Ok(())
    }

    /// Its adjustments go back to the days that they belong to, as do any of a month that was closed only by coming before it.
    pub(crate) async fn reopen_month(&mut self, month: Month) -> Result<()> {
        for statement in [
            checked!("DELETE FROM closed_months WHERE month = ?1"),
            checked!(
                "UPDATE owed_entries SET day = adjusts, adjusts = NULL
                 WHERE day >= ?1 AND adjusts >= coalesce((SELECT date(max(month), '+1 month') FROM closed_months), '')"
            ),
        ] {
            sqlx::query(statement).bind(month.first()).execute(&mut *self.db).await?;
        }
        Ok(())
    }
}
