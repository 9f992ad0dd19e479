//! Payers as pages show them.

use std::collections::BTreeMap;

use crate::{
    domain::{
        ids::PayerId,
        listing::{Listing, Paging, sort_of},
        payers::{Age, Payer, PayerAccount, PayerState, contact::Phone},
        query::Query,
        time::Day,
    },
    store::{
        Result, Sql, Store,
        authorizations::{
            list::MATCHES_COUNTED,
            search::{latest_matches, search},
        },
        narrow, only_by,
        paging::Sorted,
    },
};

const SELECT: &str = "SELECT * FROM payers p";
/// Fewer digits than these would turn up in too many phone numbers.
const MIN_PHONE_DIGITS: usize = 4;
/// Telling whether a payer is active takes a look at their authorizations, so that count stops here.
const ACTIVE_COUNTED: i64 = 10_000;

impl Store {
    pub async fn payers(&self, query: &Query, today: Day) -> Result<Listing<Payer>> {
        self.review().await?;
        let (parts, filter) =
            ((SELECT, "payers p", "p.id"), |sql: &mut Sql| filter(sql, query, today));
        let list = match query.get("state").and_then(PayerState::from_code) {
            Some(PayerState::Overdue) if only_by(query, &["state"]) => {
                let count = sqlx::query_scalar(checked!(
                    "SELECT coalesce(sum(payers), 0) FROM debt_totals WHERE due < ?"
                ));
                let total = count.bind(today).fetch_one(&self.reader).await?;
                Sorted::counted(total, query, parts, filter)
            }
            Some(PayerState::Active | PayerState::Inactive) => {
                Sorted::counted_up_to(ACTIVE_COUNTED, self, query, parts, filter).await?
            }
            _ => Sorted::newest_first(self, query, parts, filter).await?,
        };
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

    /// In the order of `payers`.
    pub async fn accounts_of(&self, payers: Vec<Payer>, today: Day) -> Result<Vec<PayerAccount>> {
        let ids: Vec<PayerId> = payers.iter().map(|payer| payer.id).collect();
        let empty = |payer: Payer| PayerAccount {
            payer,
            authorizations: Vec::new(),
            charges: Vec::new(),
            debts: Vec::new(),
        };
        let mut accounts: BTreeMap<Option<PayerId>, PayerAccount> =
            payers.into_iter().map(|payer| (Some(payer.id), empty(payer))).collect();
        for authorization in self.authorizations_of_payers(&ids).await? {
            accounts
                .entry(authorization.payer_id)
                .and_modify(|account| account.authorizations.push(authorization));
        }
        for charge in self.charges_of_payers(&ids).await? {
            accounts.entry(charge.payer_id).and_modify(|account| account.charges.push(charge));
        }
        for row in self.debts_of(&ids, today).await? {
            accounts.entry(Some(row.payer_id)).and_modify(|account| account.debts.push(row.debt));
        }
        Ok(ids.into_iter().filter_map(|id| accounts.remove(&Some(id))).collect())
    }

    pub async fn payer_account(&self, id: PayerId, today: Day) -> Result<Option<PayerAccount>> {
        Ok(self.accounts_of(Vec::from_iter(self.payer(id).await?), today).await?.pop())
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
    if state == Some(PayerState::Overdue) || age.is_some() {
        narrow(sql, "p.owes_since <", Some(today));
    }
    if let Some((first, last)) = age.map(|age| age.dues(today)) {
        sql.push(" AND EXISTS (SELECT 1 FROM debts WHERE payer_id = p.id");
        narrow(sql, "due >=", first);
        narrow(sql, "due <=", Some(last));
        sql.push(")");
    }
    // Unlike the badge, these ask whether any of a payer's authorizations is in that state.
    let paused = format!("SELECT authorization_id FROM pauses WHERE until > '{}'", today.iso());
    let leaving = "SELECT authorization_id FROM pauses WHERE until IS NULL";
    // A rare state is found from its authorizations, and a common one by asking each payer in turn.
    let rare = |condition: &str| {
        format!("p.id IN (SELECT payer_id FROM authorizations WHERE {condition})")
    };
    let common = |condition: &str| {
        format!("EXISTS (SELECT 1 FROM authorizations a WHERE payer_id = p.id AND {condition})")
    };
    let condition = match state {
        None | Some(PayerState::Overdue) => None,
        Some(PayerState::Active) => {
            Some(common(&format!("+state = 'live' AND +a.id NOT IN ({paused} UNION {leaving})")))
        }
        Some(PayerState::Paused) => Some(rare(&format!("+state = 'live' AND id IN ({paused})"))),
        Some(PayerState::Leaving) => Some(rare(&format!("+state = 'live' AND id IN ({leaving})"))),
        Some(PayerState::Invited) => Some(rare("state IN ('waiting', 'approving')")),
        Some(PayerState::Inactive) => {
            Some(format!("NOT {}", common("+state IN ('waiting', 'approving', 'live')")))
        }
    };
    if let Some(condition) = condition {
        sql.push(" AND ").push(condition);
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
