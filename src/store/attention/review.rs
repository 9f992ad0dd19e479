//! Keeps the stored items and the debts right. A trigger asks for an authorization's review whenever
//! something of its own changes, and each read first does the reviews that are due.

use std::sync::LazyLock;

use sha2::{Digest, Sha256};
use sqlx::{Sqlite, SqliteExecutor, query::Query, sqlite::SqliteArguments, types::Json};

use super::Horizon;
use crate::{
    domain::{
        ids::AuthorizationId,
        time::{Day, Moment},
    },
    store::{BATCH_ROWS, Result, Store, Tx},
};

const MARKER: &str = "reviews";

/// `?1` to `?4` are as in `head.sql`, and `?5` is the authorizations to review.
macro_rules! with_reviewed {
    ($($statement:expr),+) => {
        concat!(
            "WITH reviewed (id) AS MATERIALIZED (SELECT value FROM json_each(?5)),
             own AS MATERIALIZED (
                SELECT a.id, state, plan_id, payer_id, payer_document, customer_id, frequency, amount, first_date, unbilled, reason_code,
                    created_at, {DAY_OF created_at} AS created_on
                FROM reviewed CROSS JOIN authorizations a USING (id)
             ), unused_first_payments AS NOT MATERIALIZED (", include_str!("../invitations/unused_first_payments.sql"),
            "), cancellations AS NOT MATERIALIZED (SELECT id, ", include_str!("../authorizations/cancellation_reason.sql"), " AS cause FROM authorizations a",
            "), uncollected AS MATERIALIZED (", include_str!("uncollected.sql"), ") ",
            $($statement),+
        )
    };
}

fn steps() -> [&'static str; 6] {
    [
        checked!(with_reviewed!("DELETE FROM stored_items WHERE authorization_id IN reviewed")),
        checked!(with_reviewed!("DELETE FROM debts WHERE authorization_id IN reviewed")),
        checked!(with_reviewed!("DELETE FROM reviews WHERE authorization_id IN reviewed")),
        checked!(with_reviewed!(
            "INSERT INTO debts SELECT a.id, c.id, a.payer_id, c.due, c.amount, c.due < ?2
             FROM own a CROSS JOIN charges c INDEXED BY charges_unpaid ON c.authorization_id = a.id WHERE c.cycle IS NOT NULL AND {IS_UNPAID}"
        )),
        checked!(with_reviewed!(
            ", items (key, concern, cause, day, at_stake, reason_code, intent, authorization_id, charge_id, plan_id) AS (",
            include_str!("stored.sql"),
            ") INSERT INTO stored_items
             SELECT key, concern, cause, day, at_stake, i.reason_code, authorization_id, charge_id, d.at, d.at IS NOT NULL, {IS_ROUTINE},
                json_array(priced.mode, priced.amount, priced.plan_id)
             FROM items i LEFT JOIN closed_items d USING (key) LEFT JOIN authorizations priced ON {IS_WORTH_A_CYCLE}"
        )),
        checked!(with_reviewed!(include_str!("next_review.sql"))),
    ]
}

/// What every stored row depends on. When it changes, all are worked out again.
#[derive(Default, PartialEq, serde::Serialize, serde::Deserialize)]
struct Basis {
    /// Of the statements, since a later release may have other rules.
    digest: Vec<u8>,
    since: Option<Day>,
    eligibility: String,
}

#[derive(Default, serde::Serialize, serde::Deserialize)]
#[serde(default)]
struct Reviewed {
    basis: Basis,
    /// The day of the last review. A clock that was set back finds it in the future.
    on: Option<Day>,
}

enum Due {
    Nothing,
    Some,
    Everything(Basis),
}

async fn due(db: impl SqliteExecutor<'_>, now: Moment) -> Result<(Due, Horizon)> {
    static DIGEST: LazyLock<Vec<u8>> = LazyLock::new(|| Sha256::digest(steps().concat()).to_vec());
    let (Json(last), eligibility, is_any_due, watching_since): (Json<Reviewed>, String, bool, Option<Moment>) = sqlx::query_as(checked!(
        "SELECT coalesce((SELECT value FROM markers WHERE name = ?), '{}'),
            is_ineligible || (SELECT json_group_array(json_array(since, until)) FROM ineligible_periods),
            EXISTS (SELECT 1 FROM reviews WHERE at <= ?), (SELECT seen_at FROM plan_prices WHERE id = 1)
         FROM policy"
    ))
    .bind(MARKER)
    .bind(now)
    .fetch_one(db)
    .await?;
    let horizon = Horizon::of(watching_since, now);
    let basis = Basis { digest: DIGEST.clone(), since: Some(horizon.since), eligibility };
    let due = match is_any_due {
        _ if last.basis != basis || last.on > Some(now.day()) => Due::Everything(basis),
        true => Due::Some,
        false => Due::Nothing,
    };
    Ok((due, horizon))
}

impl Store {
    /// Never call this while holding a transaction: it may need one.
    pub(crate) async fn review(&self) -> Result<()> {
        let mut goes_on = !matches!(due(&self.reader, self.clock.now()).await?.0, Due::Nothing);
        while goes_on {
            let mut tx = self.write().await?;
            goes_on = tx.review_batch().await?;
            tx.commit().await?;
        }
        Ok(())
    }
}

impl Tx {
    /// Returns whether more may be due.
    async fn review_batch(&mut self) -> Result<bool> {
        let (due, horizon) = due(&mut *self.db, self.clock.now()).await?;
        let basis = match due {
            Due::Nothing => return Ok(false),
            Due::Some => None,
            Due::Everything(basis) => {
                sqlx::query(checked!(
                    "INSERT OR REPLACE INTO reviews SELECT id, 0 FROM authorizations"
                ))
                .execute(&mut *self.db)
                .await?;
                Some(basis)
            }
        };
        self.update_marker(MARKER, |last: &mut Reviewed| {
            last.on = Some(horizon.now.day());
            if let Some(basis) = basis {
                last.basis = basis;
            }
        })
        .await?;
        let asked: Vec<AuthorizationId> = sqlx::query_scalar(checked!(
            "SELECT authorization_id FROM reviews WHERE at <= ? ORDER BY at LIMIT ?"
        ))
        .bind(horizon.now)
        .bind(BATCH_ROWS)
        .fetch_all(&mut *self.db)
        .await?;
        let reviewed = self.with_related(&asked).await?;
        for step in steps() {
            over_reviewed(step, &horizon, &reviewed).execute(&mut *self.db).await?;
        }
        Ok(asked.len() as i64 == BATCH_ROWS)
    }

    /// Adds those whose items may depend on these, and all the others of their payers.
    async fn with_related(&mut self, ids: &[AuthorizationId]) -> Result<Vec<AuthorizationId>> {
        sqlx::query_scalar(checked!(
            "WITH RECURSIVE related (id) AS (
                SELECT value FROM json_each(?)
                UNION SELECT b.id FROM related CROSS JOIN authorizations a USING (id) CROSS JOIN authorizations b ON b.payer_document = a.payer_document
                UNION SELECT b.id FROM related CROSS JOIN authorizations a USING (id) CROSS JOIN authorizations b ON b.customer_id = a.customer_id
                UNION SELECT h.old_id FROM related CROSS JOIN invitations n ON n.authorization_id = related.id CROSS JOIN handovers h ON h.invitation_id = n.id
             ) SELECT id FROM related"
        ))
        .bind(Json(ids))
        .fetch_all(&mut *self.db)
        .await
    }

    /// Closes the payer's earlier failures with the item `key`, which stood for them too.
    pub(crate) async fn close_earlier_debts(
        &mut self,
        horizon: &Horizon,
        key: &str,
        authorization: AuthorizationId,
    ) -> Result<()> {
        let sql = checked!(with_reviewed!(
            "INSERT OR IGNORE INTO closed_items SELECT other.key, d.user_id, d.note, d.at
             FROM closed_items d JOIN uncollected shown USING (key) JOIN uncollected other ON other.debtor = shown.debtor AND other.due <= shown.due
             WHERE d.key = ?6"
        ));
        let related = self.with_related(&[authorization]).await?;
        over_reviewed(sql, horizon, &related).bind(key).execute(&mut *self.db).await.map(drop)
    }
}

fn over_reviewed<'a>(
    sql: &'static str,
    horizon: &Horizon,
    reviewed: &[AuthorizationId],
) -> Query<'a, Sqlite, SqliteArguments> {
    sqlx::query(sql)
        .bind(horizon.now)
        .bind(horizon.now.day())
        .bind(horizon.since.at_hour(0))
        .bind(horizon.since)
        .bind(Json(reviewed))
}
