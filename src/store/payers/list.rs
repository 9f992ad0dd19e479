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
    store::{Result, Sql, Store, authorizations::search::search, narrow, only_by, paging::Sorted},
};

const SELECT: &str = "SELECT * FROM payers p";
/// Fewer digits than these would turn up in too many phone numbers.
const MIN_PHONE_DIGITS: usize = 4;

impl Store {
    pub async fn payers(&self, query: &Query, today: Day) -> Result<Listing<Payer>> {
        self.review().await?;
        let (parts, filter) =
            ((SELECT, "payers p", "p.id"), |sql: &mut Sql| filter(sql, query, today));
        let list = if query.get("state") == Some(PayerState::Overdue.code())
            && only_by(query, &["state"])
        {
            let count = sqlx::query_scalar(checked!(
                "SELECT coalesce(sum(payers), 0) FROM debt_totals WHERE due < ?"
            ));
            Sorted::counted(count.bind(today).fetch_one(&self.reader).await?, query, parts, filter)
        } else {
            Sorted::newest_first(self, query, parts, filter).await?
        };
        let (column, descending) = sort_of(query).unwrap_or(("name", false));
        let column = match column {
            "owed" => format!(
                "iif(p.owes_since IS NOT NULL, (SELECT nullif(sum(amount), 0) FROM debts WHERE payer_id = p.id AND due < '{}'))",
                today.iso()
            )
            .into(),
            _ => "p.folded_name".into(),
        };
        self.page(&Sorted { column, descending, ..list }).await
    }

    pub async fn payers_after(&self, query: &Query, today: Day, id: i64) -> Result<Vec<Payer>> {
        self.review().await?;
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

fn filter(sql: &mut Sql, query: &Query, today: Day) {
    matches(sql, query);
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
