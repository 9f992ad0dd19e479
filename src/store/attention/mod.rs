//! Reads the worklist, and keeps what staff have closed. `domain::attention::rules` says when an item stands.

mod general;

use super::{Result, Sql, Store, Tx, authorizations::search::search};
use crate::domain::{
    attention::{Concern, Item, Tally},
    ids::{LedgerId, UserId},
    listing::{Listing, PAGE_SIZE, Paging},
    query::Query,
    time::{Day, Moment},
};

/// How far back from the panel's first day failures and refusals still count as work.
const BACKLOG_DAYS: i32 = 30;

/// What the items depend on besides the rows.
pub struct Horizon {
    pub now: Moment,
    /// Failures and refusals from before this day are history, not work.
    pub since: Day,
}

impl Horizon {
    pub(crate) fn of(watching_since: Option<Moment>, now: Moment) -> Self {
        Self { now, since: watching_since.unwrap_or(now).day().plus_days(-BACKLOG_DAYS) }
    }
}

/// Which items to read.
#[derive(Default)]
pub struct Selection<'a> {
    pub concern: Option<Concern>,
    pub closed: bool,
    pub key: Option<&'a str>,
}

impl Selection<'_> {
    pub fn of(query: &Query) -> Self {
        Self {
            concern: query.get("kind").and_then(Concern::from_code),
            closed: query.get("closed").is_some(),
            key: None,
        }
    }
}

/// The items `i` that `?1` to `?4` select, each with its closing as `d`. A sum's key changes as it grows.
macro_rules! selected {
    () => {
        " FROM worklist_items i LEFT JOIN closed_items d ON d.key = i.key AND NOT i.stays_open
        WHERE (?1 IS NULL OR concern = ?1) AND (d.key IS NOT NULL) = ?2
            AND (?3 IS NULL OR i.key = ?3 OR cause GLOB 'other-*' AND ?3 GLOB cause || ':*')
            AND (?4 IS NULL OR i.ledger_id IN (SELECT value FROM json_each(?4))) "
    };
}

/// `?5` of them after the first `?6`. The page is cut first, so that only its own rows are joined.
macro_rules! select_items {
    ($condition:literal, $order:literal) => {
        concat!(
            "SELECT i.*, a.provider_id AS id_rec, coalesce(a.payer_name, y.name) AS payer_name, p.provider_id AS plan_provider_id,
                p.title AS plan_title, n.id AS invitation_id, y.id AS payer_id, iif(y.id IS NULL, n.email, y.email) AS email,
                iif(y.id IS NULL, n.phone, y.phone) AS phone, iif(NOT n.is_revoked, n.token) AS token, u.email AS closed_by, NULL AS payment_link
            FROM (
                SELECT i.*, d.user_id, d.at AS closed_at, d.note AS closing_note",
                selected!(), $condition, " ORDER BY ", $order, " LIMIT ?5 OFFSET ?6
            ) i LEFT JOIN users u ON u.id = i.user_id LEFT JOIN authorizations a ON a.id = i.authorization_id
            LEFT JOIN plans p ON p.id = coalesce(i.plan_id, a.plan_id) LEFT JOIN invitations n ON n.authorization_id = a.id
            LEFT JOIN payers y ON y.id = coalesce(a.payer_id, i.ledger_id)
            ORDER BY ", $order
        )
    };
}

impl Store {
    pub async fn attention_tallies(
        &self,
        horizon: &Horizon,
        selection: &Selection<'_>,
    ) -> Result<Vec<Tally>> {
        self.tallies_of(horizon, selection, None).await
    }

    /// With `ledgers`, of those payers' items alone.
    async fn tallies_of(
        &self,
        horizon: &Horizon,
        selection: &Selection<'_>,
        ledgers: Option<&[LedgerId]>,
    ) -> Result<Vec<Tally>> {
        self.refresh_worklist(horizon).await?;
        let select = sqlx::query_as(checked!(concat!(
            "SELECT concern, count(*) AS count, coalesce(sum(at_stake), 0) AS at_stake",
            selected!(),
            "GROUP BY concern"
        )));
        let mut tallies: Vec<Tally> = select
            .bind(selection.concern)
            .bind(selection.closed)
            .bind(selection.key)
            .bind(ledgers.map(sqlx::types::Json))
            .fetch_all(&self.reader)
            .await?;
        tallies.sort_by_key(Tally::rank);
        Ok(tallies)
    }

    /// Grouped by concern, in the order of their tallies, and within each the largest amount first.
    pub async fn attention_items(
        &self,
        horizon: &Horizon,
        selection: &Selection<'_>,
        range: (i64, i64),
    ) -> Result<Vec<Item>> {
        let tallies = self.tallies_of(horizon, selection, None).await?;
        self.items_of(selection, None, &tallies, range).await
    }

    /// As [`Self::attention_items`], under a page's filters and its search.
    pub(crate) async fn items_matching(
        &self,
        horizon: &Horizon,
        query: &Query,
        range: (i64, i64),
    ) -> Result<Vec<Item>> {
        let (selection, ledgers) = (Selection::of(query), self.ledgers_found(query).await?);
        let tallies = self.tallies_of(horizon, &selection, ledgers.as_deref()).await?;
        self.items_of(&selection, ledgers.as_deref(), &tallies, range).await
    }

    pub async fn attention_page(&self, horizon: &Horizon, query: &Query) -> Result<Listing<Item>> {
        Ok(self.attention_page_with_tallies(horizon, query).await?.0)
    }

    pub(crate) async fn attention_page_with_tallies(
        &self,
        horizon: &Horizon,
        query: &Query,
    ) -> Result<(Listing<Item>, Vec<Tally>)> {
        let (selection, ledgers) = (Selection::of(query), self.ledgers_found(query).await?);
        let tallies = self.tallies_of(horizon, &selection, ledgers.as_deref()).await?;
        let paging = Paging::of(query, tallies.iter().map(|tally| tally.count).sum());
        let rows = self
            .items_of(&selection, ledgers.as_deref(), &tallies, (PAGE_SIZE, paging.offset()))
            .await?;
        Ok((Listing { rows, paging }, tallies))
    }

    /// Those with an item that the query's search finds. `None` if it has no search.
    async fn ledgers_found(&self, query: &Query) -> Result<Option<Vec<LedgerId>>> {
        if query.get("q").is_none() {
            return Ok(None);
        }
        self.review().await?;
        let mut sql = Sql::new(
            "SELECT DISTINCT s.ledger_id FROM authorizations a CROSS JOIN subscriptions s ON s.id = a.subscription_id
             WHERE EXISTS (SELECT 1 FROM worklist_items WHERE ledger_id = s.ledger_id)",
        );
        search(&mut sql, query);
        sql.build_query_scalar().fetch_all(&self.reader).await.map(Some)
    }

    async fn items_of(
        &self,
        selection: &Selection<'_>,
        ledgers: Option<&[LedgerId]>,
        tallies: &[Tally],
        (limit, mut offset): (i64, i64),
    ) -> Result<Vec<Item>> {
        let select = |sql: &'static str, concern: Option<Concern>, (limit, offset): (i64, i64)| {
            let select =
                sqlx::query_as(sql).bind(concern).bind(selection.closed).bind(selection.key);
            select
                .bind(ledgers.map(sqlx::types::Json))
                .bind(limit)
                .bind(offset)
                .fetch_all(&self.reader)
        };
        if selection.closed {
            let sql = checked!(select_items!("", "closed_at DESC, at_stake DESC, day DESC, i.key"));
            return select(sql, selection.concern, (limit, offset)).await;
        }
        // One concern at a time, since each is in order in the index.
        let sql = checked!(select_items!("AND concern = ?1", "at_stake DESC, day DESC, i.key"));
        let mut items: Vec<Item> = Vec::new();
        for tally in tallies {
            // A negative limit is none.
            let wanted = limit - items.len() as i64;
            if offset < tally.count && wanted != 0 {
                items.extend(select(sql, Some(tally.concern), (wanted, offset)).await?);
            }
            offset = (offset - tally.count).max(0);
        }
        Ok(items)
    }

    /// Each of these keys that is about a ledger, with that ledger.
    pub(crate) async fn ledgers_of_items(&self, keys: &[&str]) -> Result<Vec<(String, LedgerId)>> {
        let select = sqlx::query_as(checked!(
            "SELECT key, ledger_id FROM worklist_items WHERE key IN (SELECT value FROM json_each(?)) AND +ledger_id IS NOT NULL"
        ));
        select.bind(sqlx::types::Json(keys)).fetch_all(&self.reader).await
    }
}

impl Tx {
    pub async fn close_item(
        &mut self,
        key: &str,
        user: UserId,
        note: &str,
        at: Moment,
    ) -> Result<()> {
        let insert =
            sqlx::query(checked!("INSERT OR REPLACE INTO closed_items VALUES (?, ?, ?, ?)"));
        insert.bind(key).bind(user).bind(note).bind(at).execute(&mut *self.db).await?;
        self.touch_item(key).await
    }

    /// Also forgets what staff answered as they closed it.
    pub async fn reopen_item(&mut self, key: &str) -> Result<()> {
        for statement in [
            checked!("DELETE FROM closed_items WHERE key = ?"),
            checked!("DELETE FROM return_decisions WHERE item_key = ?"),
            checked!("UPDATE unmatched_payments SET closed_with = NULL WHERE closed_with = ?"),
            checked!("UPDATE refunds SET closed_with = NULL WHERE closed_with = ?"),
        ] {
            sqlx::query(statement).bind(key).execute(&mut *self.db).await?;
        }
        self.touch_item(key).await
    }

    async fn touch_item(&mut self, key: &str) -> Result<()> {
        let select =
            sqlx::query_scalar(checked!("SELECT max(ledger_id) FROM worklist_items WHERE key = ?"));
        self.touched
            .ledgers
            .extend::<Option<LedgerId>>(select.bind(key).fetch_one(&mut *self.db).await?);
        self.changes += 1;
        Ok(())
    }
}
