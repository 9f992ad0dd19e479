//! Reads the worklist, and keeps what staff have closed. `domain::attention::rules` says when an item stands.

mod general;

use super::{Result, Store, Tx};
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

/// The items `i` that `?1` to `?3` select, each with its closing as `d`. A sum's key changes as it grows.
macro_rules! selected {
    () => {
        " FROM worklist_items i LEFT JOIN closed_items d ON d.key = i.key AND NOT i.stays_open
        WHERE (?1 IS NULL OR concern = ?1) AND (d.key IS NOT NULL) = ?2
            AND (?3 IS NULL OR i.key = ?3 OR cause GLOB 'other-*' AND ?3 GLOB cause || ':*') "
    };
}

impl Store {
    pub async fn attention_tallies(
        &self,
        horizon: &Horizon,
        selection: &Selection<'_>,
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
            .fetch_all(&self.reader)
            .await?;
        tallies.sort_by_key(|tally| tally.concern);
        Ok(tallies)
    }

    /// The kinds that come every day are listed after the others, and within each the most recent first.
    pub async fn attention_items(
        &self,
        horizon: &Horizon,
        selection: &Selection<'_>,
        (limit, offset): (i64, i64),
    ) -> Result<Vec<Item>> {
        self.refresh_worklist(horizon).await?;
        // The page is cut first, so that only its own rows are joined.
        sqlx::query_as(checked!(concat!(
            "SELECT i.*, a.provider_id AS id_rec, coalesce(a.payer_name, y.name) AS payer_name, p.provider_id AS plan_provider_id,
                p.title AS plan_title, n.id AS invitation_id, y.id AS payer_id, iif(y.id IS NULL, n.email, y.email) AS email,
                iif(y.id IS NULL, n.phone, y.phone) AS phone, iif(NOT n.is_revoked, n.token) AS token, u.email AS closed_by, NULL AS payment_link
            FROM (
                SELECT i.*, d.user_id, d.at AS closed_at, d.note AS closing_note,
                    concern IN ('failed', 'ceiling', 'refused', 'expired', 'cancelled') AS is_routine",
            selected!(),
            "ORDER BY closed_at DESC, is_routine, day DESC, i.key LIMIT ?4 OFFSET ?5
            ) i LEFT JOIN users u ON u.id = i.user_id LEFT JOIN authorizations a ON a.id = i.authorization_id
            LEFT JOIN plans p ON p.id = coalesce(i.plan_id, a.plan_id) LEFT JOIN invitations n ON n.authorization_id = a.id
            LEFT JOIN payers y ON y.id = coalesce(a.payer_id, i.ledger_id)
            ORDER BY closed_at DESC, is_routine, day DESC, i.key"
        )))
        .bind(selection.concern)
        .bind(selection.closed)
        .bind(selection.key)
        .bind(limit)
        .bind(offset)
        .fetch_all(&self.reader)
        .await
    }

    pub async fn attention_page(&self, horizon: &Horizon, query: &Query) -> Result<Listing<Item>> {
        let selection = Selection::of(query);
        let total = self
            .attention_tallies(horizon, &selection)
            .await?
            .iter()
            .map(|tally| tally.count)
            .sum();
        let paging = Paging::of(query, total);
        Ok(Listing {
            rows: self.attention_items(horizon, &selection, (PAGE_SIZE, paging.offset())).await?,
            paging,
        })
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
