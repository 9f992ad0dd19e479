//! What the merge reads and writes of charges.

pub(super) mod list;
pub(super) mod refunds;
pub(super) mod sales;
pub(super) mod search;
pub(super) mod unmatched;

use sha2::{Digest, Sha256};
use sqlx::SqliteExecutor;

use super::{Result, Store, Tx};
use crate::domain::{
    authorizations::AuthorizationTerms,
    charges::{ChargeStatus, charge_merge::ChargeFact, payment_undone::READ_LAG},
    ids::{AuthorizationId, ChargeId},
    money::Money,
    reasons::PAID_IN_CASH,
    time::{Day, Moment},
};

#[derive(sqlx::FromRow)]
struct Stored {
    id: ChargeId,
    #[sqlx(flatten)]
    standing: ChargeStatus,
    retry_until: Option<Day>,
}

async fn facts(db: impl SqliteExecutor<'_>, id: AuthorizationId) -> Result<Vec<ChargeFact>> {
    sqlx::query_as(checked!("SELECT * FROM charge_facts WHERE authorization_id = ?"))
        .bind(id)
        .fetch_all(db)
        .await
}

/// What makes two facts the same one. A read is the same whenever it shows the same thing.
fn digest(fact: &ChargeFact) -> i64 {
    let identity = serde_json::json!([
        fact.read_at.is_none().then_some(fact.at),
        fact.state,
        fact.raw_state,
        fact.instruction_id,
        fact.sale_token,
        fact.due,
        fact.amount,
        fact.end_to_end,
        fact.reason_code,
        fact.reason_text,
        fact.retry_scheduled,
    ]);
    Sha256::digest(identity.to_string())
        .iter()
        .take(8)
        .fold(0, |sum, byte| sum << 8 | i64::from(*byte))
}

impl Store {
    pub async fn charge_facts(&self, id: AuthorizationId) -> Result<Vec<ChargeFact>> {
        facts(&self.reader, id).await
    }

    /// Whether any debit after `day` was paid.
    pub async fn has_payments_after(&self, day: Day) -> Result<bool> {
        sqlx::query_scalar(checked!("SELECT EXISTS (SELECT 1 FROM charges WHERE state = 'paid' AND due > ? AND reason_code IS NULL)"))
            .bind(day)
            .fetch_one(&self.reader)
            .await
    }

    /// The due date of the oldest charge that has not come to an end.
    pub async fn oldest_open_due(&self) -> Result<Option<Day>> {
        sqlx::query_scalar(checked!(
            "SELECT min(due) FROM charges WHERE state IN ('pending', 'scheduled', 'unknown')"
        ))
        .fetch_one(&self.reader)
        .await
    }
}

impl Tx {
    pub async fn save_price_check(&mut self, id: ChargeId, expected: Option<Money>) -> Result<()> {
        sqlx::query(checked!("UPDATE charges SET is_unchecked = 0, expected = ? WHERE id = ?"))
            .bind(expected)
            .bind(id)
            .execute(&mut *self.db)
            .await?;
        self.changes += u64::from(expected.is_some());
        Ok(())
    }

    pub async fn charge_facts(&mut self, id: AuthorizationId) -> Result<Vec<ChargeFact>> {
        facts(&mut *self.db, id).await
    }

    /// Returns whether the fact could change a charge.
    pub async fn add_charge_fact(
        &mut self,
        id: AuthorizationId,
        fact: &ChargeFact,
    ) -> Result<bool> {
        let digest = digest(fact);
        let repeats_latest: bool = sqlx::query_scalar(
            checked!("SELECT EXISTS (SELECT 1 FROM charge_facts f
                WHERE authorization_id = ?1 AND digest = ?2 AND at <= ?3 AND NOT EXISTS (
                    SELECT 1 FROM charge_facts WHERE authorization_id = ?1 AND digest <> ?2
                        AND (instruction_id = f.instruction_id AND read_at >= f.read_at
                        -- Which of paid and unpaid was said last decides whether a payment is undone.
                        OR sale_token = f.sale_token AND (state = 'paid') <> (f.state = 'paid')
                            AND coalesce(read_at, iif(state = 'paid', at + ?4)) >= f.read_at)))"),
        )
        .bind(id)
        .bind(digest)
        .bind(fact.at).bind(READ_LAG.as_micros() as i64).fetch_one(&mut *self.db)
        .await?;
        sqlx::query(
            checked!("INSERT INTO charge_facts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
             ON CONFLICT DO UPDATE SET at = min(at, excluded.at), read_at = max(read_at, excluded.read_at)"),
        )
        .bind(id)
        .bind(digest)
        .bind(fact.at)
        .bind(fact.read_at)
        .bind(fact.state)
        .bind(&fact.raw_state)
        .bind(&fact.instruction_id)
        .bind(&fact.sale_token)
        .bind(fact.due)
        .bind(fact.amount)
        .bind(&fact.end_to_end)
        .bind(&fact.reason_code)
        .bind(&fact.reason_text)
        .bind(fact.retry_scheduled)
        .bind(fact.created_at)
        .execute(&mut *self.db)
        .await?;
        Ok(!repeats_latest)
    }

    pub async fn was_told_paid_in_cash(&mut self, sale_token: &str) -> Result<bool> {
        sqlx::query_scalar(
            checked!("SELECT EXISTS (SELECT 1 FROM charges c CROSS JOIN charge_facts f USING (authorization_id)
                WHERE c.sale_token = ?1 AND +f.sale_token = ?1 AND f.reason_code = ?2)"),
        )
        .bind(sale_token)
        .bind(PAID_IN_CASH)
        .fetch_one(&mut *self.db)
        .await
    }

    /// Whether an event has said since `moment` that this sale is paid.
    pub async fn was_told_paid_since(&mut self, sale_token: &str, moment: Moment) -> Result<bool> {
        sqlx::query_scalar(
            checked!("SELECT EXISTS (SELECT 1 FROM charges c CROSS JOIN charge_facts f USING (authorization_id)
                WHERE c.sale_token = ?1 AND +c.state = 'paid' AND +f.state = 'paid' AND f.read_at IS NULL AND f.at >= ?2)"),
        )
        .bind(sale_token)
        .bind(moment)
        .fetch_one(&mut *self.db)
        .await
    }

    /// Makes these the authorization's charges. Each keeps its id for as long as its cycle exists.
    pub async fn replace_charges(
        &mut self,
        id: AuthorizationId,
        charges: &[ChargeStatus],
        authorization: &AuthorizationTerms,
    ) -> Result<()> {
        let stored: Vec<Stored> =
            sqlx::query_as(checked!("SELECT * FROM charges WHERE authorization_id = ?"))
                .bind(id)
                .fetch_all(&mut *self.db)
                .await?;
        for gone in
            stored.iter().filter(|old| charges.iter().all(|c| c.cycle != old.standing.cycle))
        {
            sqlx::query(checked!("DELETE FROM charges WHERE id = ?"))
                .bind(gone.id)
                .execute(&mut *self.db)
                .await?;
            self.changes += 1;
        }
        for charge in charges {
            let retry_until = charge.retry_until(authorization);
            if stored.iter().all(|old| (&old.standing, old.retry_until) != (charge, retry_until)) {
                let saved = self.save_charge(id, charge, retry_until).await?;
                // Once an authorization's calendar is known, a sale may turn out to belong to another cycle.
                let same_sale = |old: &&Stored| {
                    charge.sale_token.is_some() && old.standing.sale_token == charge.sale_token
                };
                let old = stored
                    .iter()
                    .find(|old| old.standing.cycle == charge.cycle)
                    .or(stored.iter().find(same_sale));
                self.before.charge(saved, old.map(|old| (old.id, &old.standing)));
            }
        }
        Ok(())
    }

    async fn save_charge(
        &mut self,
        id: AuthorizationId,
        charge: &ChargeStatus,
        retry_until: Option<Day>,
    ) -> Result<ChargeId> {
        let saved = sqlx::query_scalar(
            checked!("INSERT INTO charges (authorization_id, cycle, state, raw_state, due, attempt_due, amount,
                instruction_id, sale_token, end_to_end, reason_code, reason_text, retry_scheduled,
                failures, payments, retry_until, plan_id, refunded, is_unchecked)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16,
                (SELECT plan_id FROM authorizations WHERE id = ?1),
                (SELECT coalesce(sum(amount), 0) FROM refunded_sales WHERE sale_token = ?9),
                -- What fell due before the panel saw its first price cannot be price-checked.
                ?2 IS NOT NULL AND ?7 IS NOT NULL AND EXISTS (SELECT 1 FROM plan_prices WHERE id = 1 AND seen_at < unixepoch(?5, '+1 day') * 1e6))
             ON CONFLICT DO UPDATE SET state = ?3, raw_state = ?4, due = ?5, attempt_due = ?6,
                amount = ?7, instruction_id = ?8, sale_token = ?9, end_to_end = ?10, reason_code = ?11,
                reason_text = ?12, retry_scheduled = ?13, failures = ?14, payments = ?15, retry_until = ?16, refunded = excluded.refunded, paid_day = iif((state, reason_code) IS (?3, ?11), paid_day),
                is_unchecked = is_unchecked OR (excluded.is_unchecked AND amount IS NOT ?7)
             RETURNING id"),
        )
        .bind(id)
        .bind(charge.cycle)
        .bind(charge.state)
        .bind(&charge.raw_state)
        .bind(charge.due)
        .bind(charge.attempt_due)
        .bind(charge.amount)
        .bind(&charge.instruction_id)
        .bind(&charge.sale_token)
        .bind(&charge.end_to_end)
        .bind(&charge.reason_code)
        .bind(&charge.reason_text)
        .bind(charge.retry_scheduled)
        .bind(charge.failures)
        .bind(charge.payments).bind(retry_until).fetch_one(&mut *self.db).await?;
        self.changes += 1;
        Ok(saved)
    }
}
