//! The worklist. The kinds of item that come by the thousand are kept as rows, by `review`. The
//! others are derived from the rest of the cache each time that it is read.

mod review;

use std::collections::BTreeMap;

use sqlx::{
    Arguments, FromRow,
    sqlite::{SqliteArguments, SqliteRow},
};

use super::{Result, Store, Tx};
use crate::domain::{
    attention::{Cause, Concern, Item, Movement, Tally},
    ids::UserId,
    listing::{Listing, PAGE_SIZE, Paging},
    money::Money,
    pricing::{Mode, regular_price},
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

/// What the items are made from. Each file of items selects the columns that `items` names.
/// `$stored` is the condition for the stored ones to include, besides the one with the key `?7`.
macro_rules! with_items {
    ($stored:literal) => {
        concat!(
            "WITH payers_payments AS NOT MATERIALIZED (", include_str!("../charges/unmatched_payments.sql"),
            "), uncharged_cycles AS NOT MATERIALIZED (",
            include_str!("../billing/held_cycles.sql"),
            "), fitting AS (", include_str!("../invitations/fitting.sql"),
            "), ", include_str!("head.sql"),
            ", items (key, concern, cause, day, at_stake, reason_code, intent, authorization_id, charge_id, plan_id) AS (",
            include_str!("charges.sql"),
            " UNION ALL ", include_str!("money.sql"),
            " UNION ALL ", include_str!("authorizations.sql"),
            " UNION ALL ", include_str!("jobs.sql"),
            " UNION ALL SELECT key, concern, cause, day, at_stake, reason_code, 'null', authorization_id, charge_id, NULL
              FROM (SELECT * FROM stored_items WHERE key = ?7 UNION ALL SELECT * FROM (SELECT * FROM stored_items WHERE ?7 IS NULL AND ", $stored, "))) "
        )
    };
    () => {
        with_items!("0")
    };
}

/// The selected items, as `i`, each with its closing as `d`.
macro_rules! over_items {
    ($stored:literal, $before:expr, $after:literal) => {
        concat!(
            with_items!($stored),
            $before,
            " FROM items i LEFT JOIN closed_items d USING (key) LEFT JOIN authorizations priced ON {IS_WORTH_A_CYCLE}
             WHERE (?5 IS NULL OR concern = ?5) AND (d.key IS NOT NULL) = ?6 -- A sum's key changes as it grows.
                AND (?7 IS NULL OR i.key = ?7 OR cause GLOB 'other-*' AND ?7 GLOB cause || ':*') ",
            $after
        )
    };
}

/// What `domain::pricing` needs to price an item that is worth one cycle.
macro_rules! price_terms {
    () => {
        "priced.mode, priced.amount AS authorized, (SELECT amount FROM plans WHERE id = priced.plan_id) AS plan_amount"
    };
}

#[derive(FromRow)]
struct PriceTerms {
    mode: Option<Mode>,
    authorized: Option<Money>,
    plan_amount: Option<Money>,
}

impl PriceTerms {
    fn price(&self) -> Option<Money> {
        Some(regular_price(self.mode.unwrap_or(Mode::Fixed), self.authorized?, self.plan_amount))
    }
}

struct Unpriced<T>(T, PriceTerms);

impl<'r, T: FromRow<'r, SqliteRow>> FromRow<'r, SqliteRow> for Unpriced<T> {
    fn from_row(row: &'r SqliteRow) -> Result<Self> {
        Ok(Self(T::from_row(row)?, PriceTerms::from_row(row)?))
    }
}

const TALLIES: &str = over_items!(
    "0",
    concat!(
        "SELECT concern, count(*) AS count, coalesce(sum(at_stake), 0) AS at_stake, ",
        price_terms!()
    ),
    "GROUP BY concern, priced.mode, priced.amount, priced.plan_id
     UNION ALL
     SELECT concern, count, at_stake, terms ->> 0, terms ->> 1, (SELECT amount FROM plans WHERE id = terms ->> 2) FROM item_totals
     WHERE is_closed = ?6 AND count > 0 AND (?5 IS NULL OR concern = ?5) AND ?7 IS NULL
     LIMIT ?8 OFFSET ?9"
);

/// The page is cut first, so that only its own rows are joined.
const PAGE: &str = over_items!(
    "is_closed = ?6 AND (?5 IS NULL OR concern = ?5) ORDER BY closed_at DESC, is_routine, day DESC, key LIMIT iif(?8 < 0, -1, ?8 + ?9)",
    concat!("SELECT i.*, a.provider_id AS id_rec, a.payer_name, p.provider_id AS plan_provider_id, p.title AS plan_title,
        n.id AS invitation_id, a.payer_id,
        iif(y.id IS NULL, n.email, y.email) AS email, iif(y.id IS NULL, n.phone, y.phone) AS phone, iif(NOT n.is_revoked, n.token) AS token, u.email AS closed_by,
        coalesce((SELECT problem FROM held_cycles WHERE authorization_id = a.id AND cycle = i.day AND i.charge_id IS NULL),
            (SELECT problem FROM handovers WHERE old_id = a.id AND is_open AND i.cause = 'handover-stuck' AND problem <> 'null'),
            (SELECT retry_problem FROM charges WHERE id = i.charge_id AND i.cause = 'failed'),
            (SELECT problem FROM pauses WHERE authorization_id = a.id AND 'pause:' || id = i.key), 'null') AS problem,
        (SELECT link FROM (", include_str!("../charges/payment_links.sql"), ") WHERE id = i.charge_id) AS payment_link
     FROM (
        SELECT i.*, d.user_id, d.at AS closed_at, d.note AS closing_note,
            {IS_ROUTINE} AS is_routine, ", price_terms!()),
    "ORDER BY closed_at DESC, is_routine, day DESC, i.key LIMIT ?8 OFFSET ?9
     ) i LEFT JOIN users u ON u.id = i.user_id LEFT JOIN authorizations a ON a.id = i.authorization_id
        LEFT JOIN plans p ON p.id = coalesce(i.plan_id, a.plan_id) LEFT JOIN invitations n ON n.authorization_id = a.id LEFT JOIN payers y ON y.id = a.payer_id
     ORDER BY closed_at DESC, is_routine, day DESC, i.key"
);

impl Store {
    pub async fn attention_tallies(
        &self,
        horizon: &Horizon,
        selection: &Selection<'_>,
    ) -> Result<Vec<Tally>> {
        self.review().await?;
        let groups: Vec<Unpriced<Tally>> =
            self.over_items(checked!(TALLIES), horizon, selection, (-1, 0)).await?;
        let mut tallies: BTreeMap<Concern, Tally> = BTreeMap::new();
        for Unpriced(Tally { concern, count, at_stake }, terms) in groups {
            let tally = tallies.entry(concern).or_insert(Tally {
                concern,
                count: 0,
                at_stake: Money::ZERO,
            });
            tally.count += count;
            tally.at_stake =
                tally.at_stake + at_stake + terms.price().unwrap_or_default().times(count);
        }
        Ok(tallies.into_values().collect())
    }

    /// What the panel cannot vouch for comes first, then the most recent.
    pub async fn attention_items(
        &self,
        horizon: &Horizon,
        selection: &Selection<'_>,
        (limit, offset): (i64, i64),
    ) -> Result<Vec<Item>> {
        self.review().await?;
        let rows: Vec<Unpriced<Item>> =
            self.over_items(checked!(PAGE), horizon, selection, (limit, offset)).await?;
        Ok(rows
            .into_iter()
            .map(|Unpriced(item, terms)| Item { at_stake: item.at_stake.or(terms.price()), ..item })
            .collect())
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
        let window = (PAGE_SIZE, paging.offset());
        Ok(Listing { rows: self.attention_items(horizon, &selection, window).await?, paging })
    }

    /// The latest of the payments or refunds that one item sums up.
    pub async fn other_movements(
        &self,
        horizon: &Horizon,
        cause: Cause,
        limit: i64,
    ) -> Result<Vec<Movement>> {
        let sql = match cause {
            Cause::OtherPayments => checked!(concat!(
                with_items!(),
                "SELECT * FROM other_payments ORDER BY at DESC LIMIT ?8 OFFSET ?9"
            )),
            Cause::OtherRefunds => checked!(concat!(
                with_items!(),
                "SELECT * FROM other_refunds ORDER BY at DESC LIMIT ?8 OFFSET ?9"
            )),
            _ => return Ok(Vec::new()),
        };
        self.over_items(sql, horizon, &Selection::default(), (limit, 0)).await
    }

    async fn over_items<T>(
        &self,
        sql: &'static str,
        horizon: &Horizon,
        selection: &Selection<'_>,
        window: (i64, i64),
    ) -> Result<Vec<T>>
    where
        T: for<'r> FromRow<'r, SqliteRow> + Send + Unpin,
    {
        sqlx::query_as_with(sql, arguments(horizon, selection, window)?)
            .fetch_all(&self.reader)
            .await
    }
}

/// `?1` to `?9` of a statement over the items.
fn arguments(
    horizon: &Horizon,
    selection: &Selection<'_>,
    (limit, offset): (i64, i64),
) -> Result<SqliteArguments> {
    let mut all = SqliteArguments::default();
    [
        all.add(horizon.now),
        all.add(horizon.now.day()),
        all.add(horizon.since.at_hour(0)),
        all.add(horizon.since),
        all.add(selection.concern),
        all.add(selection.closed),
        all.add(selection.key),
        all.add(limit),
        all.add(offset),
    ]
    .into_iter()
    .try_for_each(|added| added.map_err(sqlx::Error::Encode))?;
    Ok(all)
}

impl Tx {
    pub async fn close_item(
        &mut self,
        key: &str,
        user: UserId,
        note: &str,
        at: Moment,
    ) -> Result<()> {
        sqlx::query(checked!("INSERT OR IGNORE INTO closed_items VALUES (?, ?, ?, ?)"))
            .bind(key)
            .bind(user)
            .bind(note)
            .bind(at)
            .execute(&mut *self.db)
            .await?;
        self.changes += 1;
        Ok(())
    }

    /// For an item that sums movements: sets aside those that it had when its key was shown. That
    /// includes the one that the key names even if it has left the sum, or its return would reuse the key.
    pub async fn close_movements(
        &mut self,
        horizon: &Horizon,
        cause: Cause,
        key: &str,
    ) -> Result<()> {
        let sql = match cause {
            Cause::OtherPayments => checked!(concat!(
                with_items!(),
                "UPDATE unmatched_payments SET closed_with = ?7 WHERE sale_token IN (SELECT sale_token FROM other_payments WHERE position <= ?8
                    UNION SELECT substr(?7, length('other-payments:' || ?8) + 2)) AND closed_with IS NULL"
            )),
            Cause::OtherRefunds => checked!(concat!(
                with_items!(),
                "UPDATE refunds SET closed_with = ?7 WHERE provider_id IN (SELECT provider_id FROM other_refunds WHERE position <= ?8
                    UNION SELECT substr(?7, length('other-refunds:' || ?8) + 2)) AND closed_with IS NULL"
            )),
            _ => return Ok(()),
        };
        let shown: Option<i64> = key.split(':').nth(1).and_then(|position| position.parse().ok());
        let selection = Selection { key: Some(key), ..Selection::default() };
        sqlx::query_with(sql, arguments(horizon, &selection, (shown.unwrap_or(0), 0))?)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub async fn reopen_item(&mut self, key: &str) -> Result<()> {
        for statement in [
            checked!("DELETE FROM closed_items WHERE key = ?"),
            checked!("UPDATE unmatched_payments SET closed_with = NULL WHERE closed_with = ?"),
            checked!("UPDATE refunds SET closed_with = NULL WHERE closed_with = ?"),
        ] {
            sqlx::query(statement).bind(key).execute(&mut *self.db).await?;
        }
        self.changes += 1;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::store::{folder::Folder, paging::tests::plan};

    #[tokio::test]
    async fn the_worklist_scans_neither_large_table() {
        let home = tempfile::tempdir().unwrap();
        let store = Folder(home.path().into()).open().await.unwrap();
        for sql in [super::TALLIES, super::PAGE] {
            let plan =
                plan(&store, &super::super::Sql::new(super::super::rules::expand(sql))).await;
            let scans = plan.lines().filter_map(|step| step.strip_prefix("SCAN "));
            // These indexes hold only the rows that they are named for.
            let partial =
                ["charges_flagged", "charges_paid_twice", "changes_unknown", "charges_stranded"];
            for scan in scans.filter(|scan| partial.iter().all(|index| !scan.ends_with(index))) {
                let table = scan.split(' ').next().unwrap();
                assert!(!["a", "b", "c", "authorizations", "charges"].contains(&table), "{plan}");
                assert!(!scan.contains("charges_by"), "{plan}");
            }
        }
    }
}
