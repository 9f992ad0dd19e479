//! Charges as pages show them.

use sqlx::SqliteExecutor;

use crate::{
    domain::{
        charges::{Charge, ChargeState, ChargeSubstate, ChargeTotal},
        ids::{AuthorizationId, ChargeId},
        listing::{Anchor, BROAD_SEARCH, Listing, PAGE_SIZE, Paging, sort_of},
        query::Query,
        time::Day,
    },
    store::{
        Result, Sql, Store,
        authorizations::search::{self, search},
        direction, narrow, only_by,
        paging::{BroadIndexes, Sorted},
    },
};

macro_rules! select_charges {
    ($rest:literal) => {
        select_charges!("charges c JOIN authorizations a", $rest)
    };
    ($tables:literal, $rest:literal) => {
        concat!(
            "SELECT c.*, a.provider_id AS id_rec, a.payer_name, a.payer_id, p.title AS plan_title,
                (SELECT coalesce(sum(amount), 0) FROM refunds WHERE c.refunded > 0 AND sale_token = c.sale_token AND state = 'pending') AS refunding,
                (SELECT coalesce(sum(amount), 0) FROM refunds WHERE sale_token = c.sale_token AND state IN ('awaiting-approval', 'unknown')) AS held_refunds,
                coalesce((SELECT late_fees FROM sales WHERE sale_token = c.sale_token), 0) AS late_fees,
                (SELECT split_fault FROM sales WHERE sale_token = c.sale_token) AS split_fault
             FROM ",
            $tables,
            " ON a.id = c.authorization_id LEFT JOIN plans p ON p.id = a.plan_id ",
            $rest
        )
    };
}

pub(crate) async fn one(db: impl SqliteExecutor<'_>, id: ChargeId) -> Result<Option<Charge>> {
    sqlx::query_as(checked!(select_charges!("WHERE c.id = ?"))).bind(id).fetch_optional(db).await
}

/// Newest first.
pub(crate) async fn of_authorization(
    db: impl SqliteExecutor<'_>,
    id: AuthorizationId,
) -> Result<Vec<Charge>> {
    sqlx::query_as(checked!(select_charges!(
        "WHERE c.authorization_id = ? ORDER BY c.due DESC, c.id DESC"
    )))
    .bind(id)
    .fetch_all(db)
    .await
}

impl Store {
    pub async fn charge(&self, id: ChargeId) -> Result<Option<Charge>> {
        one(&self.reader, id).await
    }

    /// Only charges of authorizations that have been read can be checked.
    pub async fn newest_unchecked_charge(&self) -> Result<Option<ChargeId>> {
        sqlx::query_scalar(checked!(
            "SELECT max(+c.id) FROM charges c JOIN authorizations a ON a.id = c.authorization_id
             WHERE c.is_unchecked AND a.read_at IS NOT NULL"
        ))
        .fetch_one(&self.reader)
        .await
    }

    /// Earlier cycles first.
    pub async fn unchecked_charges(&self, up_to: ChargeId, limit: i64) -> Result<Vec<Charge>> {
        sqlx::query_as(checked!(select_charges!(
            "WHERE c.is_unchecked AND +c.id <= ? AND a.read_at IS NOT NULL ORDER BY c.cycle LIMIT ?"
        )))
        .bind(up_to)
        .bind(limit)
        .fetch_all(&self.reader)
        .await
    }

    /// Newest first.
    pub async fn charges_of(&self, authorization: AuthorizationId) -> Result<Vec<Charge>> {
        of_authorization(&self.reader, authorization).await
    }

    pub async fn charges(&self, query: &Query) -> Result<Listing<Charge>> {
        Ok(self.charges_with_totals(query).await?.0)
    }

    pub async fn charges_with_totals(
        &self,
        query: &Query,
    ) -> Result<(Listing<Charge>, Vec<ChargeTotal>)> {
        let totals = self.charge_totals(query).await?;
        let count = totals.iter().map(|total| total.count).sum();
        let anchored = self.with_anchor(query, count).await?;
        Ok((self.page(&sorted(anchored.as_ref().unwrap_or(query), count)).await?, totals))
    }

    /// For a page number typed into the address: the same query with the row before that page. The
    /// stored totals say on which day that row is due, so only that day's rows are counted off.
    async fn with_anchor(&self, query: &Query, count: i64) -> Result<Option<Query>> {
        let (paging, (column, descending)) =
            (Paging::of(query, count), sort_of(query).unwrap_or(("due", true)));
        if paging.page == 1
            || Anchor::of(query).is_some()
            || column != "due"
            || !has_stored_totals(query)
        {
            return Ok(None);
        }
        let way = direction(descending);
        let mut day = Sql::new(format!(
            "SELECT due, reached - count FROM (SELECT due, sum(count) AS count, sum(sum(count)) OVER (ORDER BY due {way}) AS reached"
        ));
        from_stored_totals(&mut day, query);
        day.push(" GROUP BY due) WHERE reached >= ")
            .push_bind(paging.offset())
            .push(" ORDER BY reached LIMIT 1");
        let Some((due, before)): Option<(Day, i64)> =
            day.build_query_as().fetch_optional(&self.reader).await?
        else {
            return Ok(None);
        };
        let mut row = Sql::new("SELECT c.id FROM charges c WHERE c.due = ");
        filter(row.push_bind(due), query, BroadIndexes::Allowed);
        row.push(format!(" ORDER BY c.id {way} LIMIT 1 OFFSET "))
            .push_bind(paging.offset() - before - 1);
        let id: Option<i64> = row.build_query_scalar().fetch_optional(&self.reader).await?;
        Ok(id.map(|id| query.clone().with("page", format!("{}a{id}", paging.page))))
    }

    /// The first pages of a search that matches so many payers that their charges are not counted or
    /// summed. `None` for any other search, page or order.
    pub(crate) async fn charges_of_broad_search(
        &self,
        query: &Query,
    ) -> Result<Option<Listing<Charge>>> {
        if query.get("q").is_none() || !only_by(query, &["q", "view"]) || sort_of(query).is_some() {
            return Ok(None);
        }
        let mut probe = Sql::new(
            "SELECT count(*), coalesce(sum((SELECT count(*) FROM charges WHERE authorization_id = found.id)), 0) FROM (",
        );
        search::latest_matches(&mut probe, "a.id", query, |_| {});
        probe.push(" LIMIT ").push_bind(BROAD_SEARCH + 1).push(") found");
        let (matches, charges): (i64, i64) = probe.build_query_as().fetch_one(&self.reader).await?;
        let counted = (charges - 1).min(BROAD_SEARCH) / PAGE_SIZE * PAGE_SIZE;
        if matches <= BROAD_SEARCH || Paging::of(query, counted).step(false).is_none() {
            return Ok(None);
        }
        // With so many matches, walking the charges in order soon fills a page.
        let (select, filter) = (
            select_charges!("charges c CROSS JOIN authorizations a", ""),
            Box::new(|sql: &mut Sql| search::matches(sql, query)),
        );
        self.page(&Sorted { select, filter, has_more: true, ..sorted(query, counted) })
            .await
            .map(Some)
    }

    pub async fn charges_after(&self, query: &Query, id: i64) -> Result<Vec<Charge>> {
        self.batch(select_charges!(""), |sql| filter(sql, query, BroadIndexes::Avoided), "c.id", id)
            .await
    }

    pub async fn charge_totals(&self, query: &Query) -> Result<Vec<ChargeTotal>> {
        let mut sql = Sql::new("");
        if has_stored_totals(query) {
            sql.push("SELECT state, sum(count) AS count, sum(amount) AS amount, sum(unpriced) AS unpriced, sum(refunded) AS refunded");
            from_stored_totals(&mut sql, query);
        } else {
            sql.push(
                "SELECT +c.state AS state, count(*) AS count, coalesce(sum(c.amount), 0) AS amount, count(*) - count(c.amount) AS unpriced,
                    sum(c.refunded) AS refunded
                 FROM ",
            );
            filter(sql.push(tables(query)).push(" WHERE 1"), query, BroadIndexes::unordered(query));
        }
        sql.push(" GROUP BY 1").build_query_as().fetch_all(&self.reader).await
    }

    /// Hops from each code to the next in the index; DISTINCT would read all of it.
    pub async fn reason_codes_in_use(&self) -> Result<Vec<String>> {
        sqlx::query_scalar(
            checked!("WITH RECURSIVE codes (code) AS (
                SELECT '' UNION ALL SELECT (SELECT min(reason_code) FROM charges WHERE reason_code > code) FROM codes WHERE code IS NOT NULL
             ) SELECT code FROM codes WHERE code > ''"),
        )
        .fetch_all(&self.reader)
        .await
    }
}

fn has_stored_totals(query: &Query) -> bool {
    only_by(query, &["state", "plan", "from", "to", "view"]) && substate(query).is_none()
}

fn from_stored_totals(sql: &mut Sql, query: &Query) {
    sql.push(" FROM charge_totals c WHERE c.count > 0");
    if query.get("plan").is_none() {
        sql.push(" AND c.plan_id = 0");
    }
    filter(sql, query, BroadIndexes::unordered(query));
}

/// Those that the query's filter and order name.
fn tables(query: &Query) -> &'static str {
    match query.get("q").is_some() || sort_of(query).is_some_and(|(column, _)| column == "name") {
        true => "charges c JOIN authorizations a ON a.id = c.authorization_id",
        false => "charges c",
    }
}

pub(crate) fn sorted(query: &Query, total: i64) -> Sorted<'_> {
    let (column, descending) = sort_of(query).unwrap_or(("due", true));
    let column = match column {
        "name" => "a.folded_name",
        "amount" => "c.amount",
        _ => "c.due",
    };
    let tables = tables(query).to_owned();
    let indexes = BroadIndexes::choose(query, column == "c.due", total);
    let select = match (column, indexes) {
        // CROSS JOIN makes SQLite start from the payers, whose names are in order.
        ("a.folded_name", BroadIndexes::Avoided) => {
            select_charges!("authorizations a CROSS JOIN charges c", "")
        }
        _ => select_charges!(""),
    };
    let filter = Box::new(move |sql: &mut Sql| filter(sql, query, indexes));
    Sorted {
        query,
        total,
        has_more: false,
        select,
        tables,
        filter,
        column,
        is_nullable: column == "c.amount",
        key: "c.id",
        descending,
    }
}

/// With both ends, since SQLite takes an open range for too wide to start from.
fn payment_period(query: &Query) -> Option<(String, String)> {
    let (first, last) = (query.day("paid_from"), query.day("paid_to"));
    first.or(last)?;
    Some((
        first.map_or_else(String::new, Day::iso),
        last.map_or_else(|| "9999-12-31".into(), Day::iso),
    ))
}

fn substate(query: &Query) -> Option<ChargeSubstate> {
    query.get("state").and_then(ChargeSubstate::from_code)
}

/// The rows for which `Charge::substate` gives it.
fn condition(substate: ChargeSubstate) -> &'static str {
    match substate {
        ChargeSubstate::Retrying => {
            "c.state IN ('pending', 'scheduled', 'failed') AND iif(c.state = 'failed', c.retry_scheduled, c.failures > 0 OR c.attempt_due > c.due)"
        }
        ChargeSubstate::Refunded => {
            "+c.state = 'paid' AND c.refunded > 0 AND c.payments <= 1
             AND c.refunded >= coalesce(c.amount, 0) + coalesce((SELECT late_fees FROM sales WHERE sale_token = c.sale_token), 0)"
        }
        ChargeSubstate::PartlyRefunded => {
            "+c.state = 'paid' AND c.refunded > 0 AND c.payments <= 1
             AND c.refunded < c.amount + coalesce((SELECT late_fees FROM sales WHERE sale_token = c.sale_token), 0)"
        }
        ChargeSubstate::Disputed => "c.state = 'unknown' AND c.reason_code = {DISPUTED}",
    }
}

fn filter(sql: &mut Sql, query: &Query, indexes: BroadIndexes) {
    search(sql, query);
    indexes.narrow(
        sql,
        "c",
        query,
        query.get("state").and_then(ChargeState::from_code).map(ChargeState::code),
    );
    if let Some(substate) = substate(query) {
        sql.push(" AND ").push(crate::store::rules::expand(condition(substate)));
    }
    narrow(sql, "c.due >=", query.day("from"));
    narrow(sql, "c.due <=", query.day("to"));
    if let Some((first, last)) = payment_period(query) {
        sql.push(format!(" AND {}c.paid_on BETWEEN ", indexes.prefix()));
        sql.push_bind(first).push(" AND ").push_bind(last);
    }
    narrow(sql, "c.reason_code =", query.get("reason").map(str::to_owned));

    for (name, condition) in [
        ("flagged", " AND c.expected IS NOT NULL"),
        ("attempted", " AND c.cycle IS NOT NULL AND (c.state = 'paid' OR c.failures > 0)"),
        ("failed_first", " AND c.failures > 0"),
    ] {
        if query.get(name).is_some() {
            sql.push(condition);
        }
    }
}
