//! The sums and rows behind a month's report.

use sqlx::types::Json;

use super::{Result, Store};
use crate::domain::{
    ids::ChargeId,
    listing::{Listing, PAGE_SIZE, Paging},
    money::Money,
    query::Query,
    reports::{
        Movement, Settlement, Subtotal, Totals,
        statement::{Coverage, Difference},
    },
    time::Day,
};

/// Some days, and what has been read of the statement.
#[derive(Clone, Copy)]
pub(crate) struct Period<'a> {
    pub first: Day,
    pub last: Day,
    pub coverage: &'a Coverage,
}

/// Binds `?1` to `?4`.
macro_rules! over {
    ($query:expr, $period:expr) => {{
        let settled = $period.coverage.settled().map(|(first, last)| (first.iso(), last.iso()));
        let (first, last) = settled.unwrap_or(("9999-12-31".into(), String::new()));
        $query.bind($period.first).bind($period.last).bind(first).bind(last)
    }};
}

macro_rules! booked {
    () => {
        concat!("WITH live AS (", include_str!("movements.sql"), ") ", include_str!("booked.sql"))
    };
}

pub(crate) mod closing;
mod revenue;
mod statement;

#[derive(sqlx::FromRow)]
pub(crate) struct BookedMovement {
    #[sqlx(flatten)]
    pub movement: Movement,
    pub beneficiary: Option<String>,
    pub reference: Option<String>,
    /// The first day of the closed month that it corrects.
    pub adjusts: Option<Day>,
}

/// The movements `m` under `?5`, a line of the report, and `?6`, a plan.
macro_rules! selected {
    () => {
        concat!(" FROM (", booked!(), ") m WHERE (?6 IS NULL OR coalesce((SELECT p.provider_id FROM plans p WHERE p.id = {PLAN_OF m}), 'none') = ?6)
        AND CASE coalesce(?5, '')
            WHEN 'adjustment' THEN m.adjusts IS NOT NULL
            WHEN 'other-sales' THEN m.charge_id IS NULL AND m.kind <> 'other'
            WHEN 'other-movements' THEN m.charge_id IS NULL AND m.kind = 'other'
            ELSE m.charge_id IS NOT NULL AND CASE coalesce(?5, '')
                WHEN '' THEN 1
                WHEN 'net' THEN m.kind <> 'outside'
                WHEN 'late-fees' THEN m.late_fees <> 0
                WHEN 'fee' THEN m.fee IS NOT 0
                WHEN 'unknown-fee' THEN m.fee IS NULL
                ELSE m.kind = ?5
            END
        END")
    };
}

impl Store {
    pub(crate) async fn subtotals(&self, period: Period<'_>) -> Result<Vec<Subtotal>> {
        self.subtotals_by(period, true).await
    }

    /// Looking up each movement's plan is most of the work, and a total needs none.
    pub(crate) async fn totals(&self, period: Period<'_>) -> Result<Totals> {
        Ok(Totals::of(&self.subtotals_by(period, false).await?))
    }

    async fn subtotals_by(&self, period: Period<'_>, is_by_plan: bool) -> Result<Vec<Subtotal>> {
        let sql = checked!(concat!(
            "SELECT s.*, p.provider_id AS plan_provider_id, p.title AS plan_title FROM (
                SELECT day, kind, charge_id IS NOT NULL AS is_of_a_charge, iif(?5, {PLAN_OF m}) AS plan_id,
                    sum(gross) AS gross, sum(late_fees) AS late_fees, coalesce(sum(fee), 0) AS fees, count(*) - count(fee) AS unknown_fees
                FROM (",
            booked!(),
            ") m GROUP BY 1, 2, 3, 4
            ) s LEFT JOIN plans p ON p.id = s.plan_id ORDER BY 1, 2, 3, 4"
        ));
        over!(sqlx::query_as(sql), period).bind(is_by_plan).fetch_all(&self.reader).await
    }

    /// What charges brought in through the provider, before refunds and fees.
    pub(crate) async fn received(&self, period: Period<'_>) -> Result<Money> {
        let sql = checked!(concat!(
            "SELECT coalesce(sum(gross), 0) FROM (",
            booked!(),
            ") WHERE kind = 'payment' AND charge_id IS NOT NULL"
        ));
        over!(sqlx::query_scalar(sql), period).fetch_one(&self.reader).await
    }

    /// Oldest first, under the query's `kind` and `plan`. A negative limit is none.
    pub(crate) async fn movements(
        &self,
        period: Period<'_>,
        query: &Query,
        (limit, offset): (i64, i64),
    ) -> Result<Vec<BookedMovement>> {
        // The page is cut first, so that only its own rows are joined.
        let sql = checked!(concat!(
            "WITH page AS MATERIALIZED (SELECT m.*, coalesce(m.particulars, ", include_str!("particulars.sql"), ") AS own FROM (SELECT m.*", selected!(),
            " ORDER BY m.day, m.charge_id, m.gross DESC, m.sale_token LIMIT ?7 OFFSET ?8) m)
             SELECT *, own ->> 'due' AS due, own ->> 'plan_title' AS plan_title, own ->> 'id_rec' AS id_rec, own ->> 'payer_id' AS payer_id,
                coalesce((SELECT name FROM payers WHERE id = own ->> 'payer_id'), own ->> 'payer_name') AS payer_name,
                coalesce((SELECT document FROM payers WHERE id = own ->> 'payer_id'), own ->> 'payer_document') AS payer_document, own ->> 'beneficiary' AS beneficiary,
                own ->> 'reference' AS reference
             FROM page ORDER BY day, charge_id, gross DESC, sale_token"
        ));
        over!(sqlx::query_as(sql), period)
            .bind(query.get("kind"))
            .bind(query.get("plan"))
            .bind(limit)
            .bind(offset)
            .fetch_all(&self.reader)
            .await
    }

    /// With the sums of all the rows' gross amounts and of their known fees, and how many fees are unknown.
    pub(crate) async fn movements_page(
        &self,
        period: Period<'_>,
        query: &Query,
    ) -> Result<(Listing<BookedMovement>, Money, Money, i64)> {
        let sql = checked!(concat!(
            "SELECT m.day, count(*), sum(m.gross), coalesce(sum(m.fee), 0), count(*) - count(m.fee)",
            selected!(),
            " GROUP BY 1 ORDER BY 1"
        ));
        let select =
            over!(sqlx::query_as(sql), period).bind(query.get("kind")).bind(query.get("plan"));
        let days: Vec<(Day, i64, Money, Money, i64)> = select.fetch_all(&self.reader).await?;
        let paging = Paging::of(query, days.iter().map(|day| day.1).sum());
        // The page's rows are sorted out of their own days, and not out of the whole month.
        let (mut own, mut offset, mut reached) = (period, paging.offset(), 0);
        for (day, count, ..) in &days {
            if reached <= paging.offset() {
                (own.first, offset) = (*day, paging.offset() - reached);
            }
            if reached < paging.offset() + PAGE_SIZE {
                own.last = *day;
            }
            reached += count;
        }
        Ok((
            Listing { rows: self.movements(own, query, (PAGE_SIZE, offset)).await?, paging },
            days.iter().map(|day| day.2).sum(),
            days.iter().map(|day| day.3).sum(),
            days.iter().map(|day| day.4).sum(),
        ))
    }

    /// The first day with a movement that the statement has yet to show.
    pub(crate) async fn first_unconfirmed_day(&self, period: Period<'_>) -> Result<Option<Day>> {
        let sql = checked!(concat!(
            "SELECT min(day) FROM (",
            include_str!("movements.sql"),
            ") WHERE NOT is_in_statement AND kind <> 'outside'"
        ));
        over!(sqlx::query_scalar(sql), period).fetch_one(&self.reader).await
    }

    /// Oldest first. A stray payment counts for as long as the worklist has it.
    pub(crate) async fn differences(&self, period: Period<'_>) -> Result<Vec<Difference>> {
        self.review().await?;
        let sql = checked!(concat!(
            "SELECT d.*, a.payer_id, a.payer_name FROM (",
            include_str!("differences.sql"),
            ") d LEFT JOIN authorizations a ON a.id = d.authorization_id ORDER BY d.day, d.charge_id"
        ));
        over!(sqlx::query_as(sql), period).fetch_all(&self.reader).await
    }

    /// In the order of `charges`, which must all exist.
    pub(crate) async fn settlements(&self, charges: &[ChargeId]) -> Result<Vec<Settlement>> {
        sqlx::query_as(checked!(include_str!("settlements.sql")))
            .bind(Json(charges))
            .fetch_all(&self.reader)
            .await
    }
}
