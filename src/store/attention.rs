//! The worklist, derived from the rest of the cache each time that it is read.

use sqlx::{FromRow, sqlite::SqliteRow, types::Json};

use super::{Result, Store, Tx};
use crate::domain::{
    attention::{Concern, Item, Tally},
    ids::{ChargeId, UserId},
    listing::Listing,
    query::Query,
    time::{Day, Moment},
};

/// What the items depend on besides the rows.
pub struct Horizon {
    pub now: Moment,
    /// Failures and refusals from before this day are history, not work.
    pub since: Day,
    /// Failed charges that may still be retried.
    pub retrying: Vec<ChargeId>,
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

macro_rules! over_items {
    ($columns:literal, $rest:literal) => {
        concat!(
            include_str!("attention.sql"),
            " SELECT ", $columns,
            " FROM items i LEFT JOIN closed_items d USING (key) LEFT JOIN users u ON u.id = d.user_id
              LEFT JOIN authorizations a ON a.id = i.authorization_id
              LEFT JOIN plans p ON p.id = coalesce(i.plan_id, a.plan_id)
              LEFT JOIN invitations n ON n.authorization_id = a.id
              WHERE (?6 IS NULL OR concern = ?6) AND (d.key IS NOT NULL) = ?7 AND (?8 IS NULL OR i.key = ?8) ",
            $rest
        )
    };
}

impl Store {
    pub async fn attention_tallies(
        &self,
        horizon: &Horizon,
        selection: &Selection<'_>,
    ) -> Result<Vec<Tally>> {
        let sql = over_items!(
            "concern, count(*) AS count, coalesce(sum(at_stake), 0) AS at_stake",
            "GROUP BY concern LIMIT ?9 OFFSET ?10"
        );
        let mut tallies: Vec<Tally> = self.over_items(sql, horizon, selection, (-1, 0)).await?;
        tallies.sort_by_key(|tally| tally.concern);
        Ok(tallies)
    }

    /// What the panel cannot vouch for comes first, then the most recent.
    pub async fn attention_items(
        &self,
        horizon: &Horizon,
        selection: &Selection<'_>,
        (limit, offset): (i64, i64),
    ) -> Result<Vec<Item>> {
        let sql = over_items!(
            "i.*, a.provider_id AS id_rec, a.payer_name, p.provider_id AS plan_provider_id, p.title AS plan_title,
             n.id AS invitation_id, n.email, n.phone, iif(NOT n.is_revoked, n.token) AS token,
             u.email AS closed_by, d.at AS closed_at, d.note AS closing_note",
            "ORDER BY d.at DESC, concern NOT IN ('job', 'unknown', 'price', 'duplicate', 'unregistered'), day DESC, i.key LIMIT ?9 OFFSET ?10"
        );
        self.over_items(sql, horizon, selection, (limit, offset)).await
    }

    pub async fn attention_page(&self, horizon: &Horizon, query: &Query) -> Result<Listing<Item>> {
        let selection = Selection::of(query);
        let total = self
            .attention_tallies(horizon, &selection)
            .await?
            .iter()
            .map(|tally| tally.count)
            .sum();
        let paging = crate::domain::listing::Paging::of(query, total);
        let window = (crate::domain::listing::PAGE_SIZE, paging.offset());
        Ok(Listing { rows: self.attention_items(horizon, &selection, window).await?, paging })
    }

    async fn over_items<T>(
        &self,
        sql: &'static str,
        horizon: &Horizon,
        selection: &Selection<'_>,
        (limit, offset): (i64, i64),
    ) -> Result<Vec<T>>
    where
        T: for<'r> FromRow<'r, SqliteRow> + Send + Unpin,
    {
        sqlx::query_as(sql)
            .bind(horizon.now)
            .bind(horizon.now.day())
            .bind(horizon.since.at_hour(0))
            .bind(horizon.since)
            .bind(Json(&horizon.retrying))
            .bind(selection.concern)
            .bind(selection.closed)
            .bind(selection.key)
            .bind(limit)
            .bind(offset)
            .fetch_all(&self.reader)
            .await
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
        sqlx::query("INSERT OR IGNORE INTO closed_items VALUES (?, ?, ?, ?)")
            .bind(key)
            .bind(user)
            .bind(note)
            .bind(at)
            .execute(&mut *self.db)
            .await?;
        self.changes += 1;
        Ok(())
    }

    pub async fn reopen_item(&mut self, key: &str) -> Result<()> {
        sqlx::query("DELETE FROM closed_items WHERE key = ?")
            .bind(key)
            .execute(&mut *self.db)
            .await?;
        self.changes += 1;
        Ok(())
    }
}
