//! Payers as pages show them.

use crate::domain::{ids::LedgerId, ledger::Ledger};

use crate::{
    domain::{
        listing::{Listing, Paging, sort_of},
        payers::{Age, Payer, PayerState, contact::Phone},
        query::Query,
        time::Day,
    },
    store::{
        Result, Sql, Store,
        authorizations::{
            list::MATCHES_COUNTED,
            search::{latest_matches, search},
        },
        narrow,
        paging::Sorted,
    },
};

const SELECT: &str = "SELECT * FROM payers p";
/// Fewer digits than these would turn up in too many phone numbers.
const MIN_PHONE_DIGITS: usize = 4;

impl Store {
    pub async fn payers(&self, query: &Query, today: Day) -> Result<Listing<Payer>> {
        self.review().await?;
        let (parts, filter) =
            ((SELECT, "payers p", "p.id"), |sql: &mut Sql| filter(sql, query, today));
        let list = Sorted::newest_first(self, query, parts, filter).await?;
        let (column, descending) = sort_of(query).unwrap_or(("name", false));
        let column = if column == "owed" { "p.owed" } else { "p.folded_name" };
        self.page(&Sorted { column, is_nullable: column == "p.owed", descending, ..list }).await
    }

    pub async fn payers_after(&self, query: &Query, today: Day, id: i64) -> Result<Vec<Payer>> {
        self.review().await?;
        self.batch(SELECT, |sql| filter(sql, query, today), "p.id", id).await
    }

    /// The first `limit` by name that the query's search finds. Of many matches, only the latest
    /// are considered, so that a common surname costs no more than a rare one.
    pub(crate) async fn found_payers(&self, query: &Query, limit: usize) -> Result<Listing<Payer>> {
        let mut sql = Sql::new(SELECT);
        matches(sql.push(" WHERE 1"), query, |sql| {
            latest_matches(sql, "DISTINCT a.payer_id", query, |sql| {
                sql.push(" AND a.payer_id IS NOT NULL");
            });
            sql.push(" LIMIT ").push_bind(MATCHES_COUNTED + 1);
        });
        sql.push(" ORDER BY +p.folded_name, p.id LIMIT ").push_bind(MATCHES_COUNTED + 1);
        let mut rows: Vec<Payer> = sql.build_query_as().fetch_all(&self.reader).await?;
        let found = rows.len() as i64;
        rows.truncate(limit);
        let paging = Paging::of(query, found.min(MATCHES_COUNTED));
        Ok(Listing { rows, paging: Paging { has_more: found > MATCHES_COUNTED, ..paging } })
    }

    pub(crate) async fn payer_of(&self, ledger: LedgerId) -> Result<Option<Payer>> {
        match ledger.payer() {
            Some(id) => self.payer(id).await,
            None => Ok(None),
        }
    }

    /// In the order of `payers`.
    pub(crate) async fn with_ledgers(&self, payers: Vec<Payer>) -> Result<Vec<(Payer, Ledger)>> {
        let ids: Vec<LedgerId> = payers.iter().map(|payer| LedgerId::of_payer(payer.id)).collect();
        Ok(payers.into_iter().zip(self.ledgers(&ids).await?).collect())
    }
}

fn filter(sql: &mut Sql, query: &Query, today: Day) {
    matches(sql, query, |sql| {
        search(sql.push("SELECT a.payer_id FROM authorizations a WHERE 1"), query);
    });
    let (state, age) = (
        query.get("state").and_then(PayerState::from_code),
        query.get("age").and_then(Age::from_code),
    );
    if let Some((first, last)) = age.map(|age| age.dues(today)) {
        sql.push(" AND p.id IN (SELECT ledger_id FROM invoices WHERE state = 'overdue'");
        narrow(sql, "due >=", first);
        narrow(sql, "due <=", Some(last));
        sql.push(")");
    }
    // Unlike the badge, these three ask whether any of a payer's subscriptions is in that state.
    match state {
        Some(PayerState::Paused) => _ = sql.push(" AND p.id IN (SELECT ledger_id FROM subscriptions WHERE state = 'paused')"),
        Some(PayerState::Leaving) => _ = sql.push(" AND p.id IN (SELECT ledger_id FROM subscriptions WHERE leaves_on IS NOT NULL)"),
        Some(PayerState::Invited) => _ = sql.push(" AND p.id IN (SELECT payer_id FROM authorizations WHERE state IN ('waiting', 'approving'))"),
        state => narrow(sql, "p.state =", state.map(PayerState::code)),
    }
}

/// The payers that `by_authorization` selects and, for staff who may see them, any whose e-mail or phone matches.
fn matches(sql: &mut Sql, query: &Query, by_authorization: impl Fn(&mut Sql)) {
    let Some(text) = query.get("q") else { return };
    by_authorization(sql.push(" AND (p.id IN ("));
    sql.push(")");
    if query.get("whole_document").is_none() {
        let digits: String = text.chars().filter(|c| !" +().-".contains(*c)).collect();
        if let Ok(phone) = Phone::parse(text) {
            sql.push(" OR p.phone = ").push_bind(phone);
        } else if digits.len() >= MIN_PHONE_DIGITS
            && digits.bytes().all(|byte| byte.is_ascii_digit())
        {
            sql.push(" OR instr(p.phone, ").push_bind(digits).push(")");
        } else if text.contains('@') {
            sql.push(" OR instr(p.email, ").push_bind(text.to_lowercase()).push(")");
        }
    }
    sql.push(")");
}
