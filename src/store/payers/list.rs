//! Payers as pages show them.

use std::collections::BTreeMap;

use crate::{
    domain::{
        ids::PayerId,
        listing::{Listing, sort_of},
        payers::{Age, Payer, PayerAccount, PayerState, contact::Phone},
        query::Query,
        time::Day,
    },
    store::{
        Result, Sql, Store, authorizations::search::search, narrow, paging::Sorted, rules::expand,
    },
};

const SELECT: &str = "SELECT * FROM payers p";
/// Fewer digits than these would turn up in too many phone numbers.
const MIN_PHONE_DIGITS: usize = 4;

impl Store {
    pub async fn payers(&self, query: &Query, today: Day) -> Result<Listing<Payer>> {
        let list = Sorted::newest_first(self, query, (SELECT, "payers p", "p.id"), |sql| {
            filter(sql, query, today)
        })
        .await?;
        let (column, descending) = sort_of(query).unwrap_or(("name", false));
        let column = match column {
            "owed" => format!(
                "(SELECT nullif(sum(c.amount), 0) {} AND a.payer_id = p.id)",
                debts_before(today)
            )
            .into(),
            _ => "p.folded_name".into(),
        };
        self.page(&Sorted { column, descending, ..list }).await
    }

    pub async fn payers_after(&self, query: &Query, today: Day, id: i64) -> Result<Vec<Payer>> {
        self.batch(SELECT, |sql| filter(sql, query, today), "p.id", id).await
    }

    /// The first few that match, without counting the others.
    pub async fn first_payers(&self, query: &Query, today: Day, limit: i64) -> Result<Vec<Payer>> {
        let mut sql = Sql::new(SELECT);
        filter(sql.push(" WHERE 1"), query, today);
        sql.push(" ORDER BY p.folded_name, p.id LIMIT ")
            .push_bind(limit)
            .build_query_as()
            .fetch_all(&self.reader)
            .await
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

/// From `FROM` on, with each debt as `c` and its authorization as `a`.
fn debts_before(today: Day) -> String {
    let unpaid = expand(
        "FROM authorizations a JOIN charges c INDEXED BY charges_unpaid ON c.authorization_id = a.id WHERE {IS_UNPAID}",
    );
    format!("{unpaid} AND c.cycle IS NOT NULL AND c.due < '{}'", today.iso())
}

fn filter(sql: &mut Sql, query: &Query, today: Day) {
    matches(sql, query);
    let (state, age) = (
        query.get("state").and_then(PayerState::from_code),
        query.get("age").and_then(Age::from_code),
    );
    if state == Some(PayerState::Overdue) || age.is_some() {
        sql.push(format!(" AND p.id IN (SELECT a.payer_id {}", debts_before(today)));
        narrow(sql, "c.due >=", age.and_then(|age| age.dues(today).0));
        narrow(sql, "c.due <=", age.map(|age| age.dues(today).1));
        sql.push(")");
    }
    // Unlike the badge, these ask whether any of a payer's authorizations is in that state.
    let paused = format!("SELECT authorization_id FROM pauses WHERE until > '{}'", today.iso());
    let leaving = "SELECT authorization_id FROM pauses WHERE until IS NULL";
    let any = |condition: &str| {
        format!(
            "p.id IN (SELECT payer_id FROM authorizations WHERE payer_id IS NOT NULL AND {condition})"
        )
    };
    let condition = match state {
        None | Some(PayerState::Overdue) => None,
        Some(PayerState::Active) => {
            Some(any(&format!("state = 'live' AND id NOT IN ({paused} UNION {leaving})")))
        }
        Some(PayerState::Paused) => Some(any(&format!("+state = 'live' AND id IN ({paused})"))),
        Some(PayerState::Leaving) => Some(any(&format!("+state = 'live' AND id IN ({leaving})"))),
        Some(PayerState::Invited) => Some(any("state IN ('waiting', 'approving')")),
        Some(PayerState::Inactive) => {
            Some(format!("NOT {}", any("state IN ('waiting', 'approving', 'live')")))
        }
    };
    if let Some(condition) = condition {
        sql.push(" AND ").push(condition);
    }
}

/// Whatever finds one of their authorizations and, for those who may see them, their e-mail and phone.
fn matches(sql: &mut Sql, query: &Query) {
    let Some(text) = query.get("q") else { return };
    sql.push(" AND (p.id IN (SELECT a.payer_id FROM authorizations a WHERE 1");
    search(sql, query);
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
