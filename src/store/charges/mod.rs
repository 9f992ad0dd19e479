//! What the merge reads and writes of charges.

pub(super) mod list;
mod rebuild;
pub(super) mod refunds;
pub(super) mod sales;
pub(super) mod search;
pub(super) mod unmatched;

use std::collections::BTreeMap;

use sha2::{Digest, Sha256};
use sqlx::{SqliteExecutor, types::Json};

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
    authorization_id: AuthorizationId,
    id: ChargeId,
    #[sqlx(flatten)]
    standing: ChargeStatus,
    retry_until: Option<Day>,
}

#[derive(sqlx::FromRow)]
struct OwnFact {
    authorization_id: AuthorizationId,
    #[sqlx(flatten)]
    fact: ChargeFact,
}

/// All that an authorization's facts say its charges are.
pub(crate) struct Derived<'a> {
    pub id: AuthorizationId,
    pub terms: &'a AuthorizationTerms,
    pub charges: Vec<ChargeStatus>,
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
        let flagged = sqlx::query_scalar(checked!(
            "UPDATE charges SET expected = ?1 WHERE id = ?2 AND expected IS NOT ?1 RETURNING authorization_id"
        ));
        let changed: Vec<AuthorizationId> =
            flagged.bind(expected).bind(id).fetch_all(&mut *self.db).await?;
        self.touch_changed(changed);
        sqlx::query(checked!("UPDATE charges SET is_unchecked = 0 WHERE id = ?"))
            .bind(id)
            .execute(&mut *self.db)
            .await
            .map(drop)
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
        Ok(self.add_charge_facts(&[(id, fact)]).await? == [true])
    }

    /// Returns, for each, whether it could change a charge.
    pub(crate) async fn add_charge_facts(
        &mut self,
        facts: &[(AuthorizationId, &ChargeFact)],
    ) -> Result<Vec<bool>> {
        let rows: Vec<(AuthorizationId, i64, &ChargeFact)> =
            facts.iter().map(|(id, fact)| (*id, digest(fact), *fact)).collect();
        let Json(repeated): Json<Vec<usize>> = sqlx::query_scalar(checked!(
            "SELECT json_group_array(new.key) FROM jsonb_each(?1) new
             CROSS JOIN charge_facts f ON f.authorization_id = new.value ->> 0 AND f.digest = new.value ->> 1
             WHERE f.at <= new.value ->> '$[2].at' AND NOT EXISTS (
                SELECT 1 FROM charge_facts WHERE authorization_id = f.authorization_id AND digest <> f.digest
                    AND (instruction_id = f.instruction_id AND read_at >= f.read_at
                    -- Which of paid and unpaid was said last decides whether a payment is undone.
                    OR sale_token = f.sale_token AND (state = 'paid') <> (f.state = 'paid')
                        AND coalesce(read_at, iif(state = 'paid', at + ?2)) >= f.read_at))"
        ))
        .bind(Json(&rows))
        .bind(READ_LAG.as_micros() as i64)
        .fetch_one(&mut *self.db)
        .await?;
        sqlx::query(checked!(
            "INSERT INTO charge_facts
             SELECT id, digest, f ->> 'at', f ->> 'read_at', f ->> 'state', f ->> 'raw_state', f ->> 'instruction_id', f ->> 'sale_token',
                f ->> 'due', f ->> 'amount', f ->> 'end_to_end', f ->> 'reason_code', f ->> 'reason_text', f ->> 'retry_scheduled', f ->> 'created_at'
             FROM (SELECT value ->> 0 AS id, value ->> 1 AS digest, jsonb_extract(value, '$[2]') AS f FROM jsonb_each(?)) WHERE true
             ON CONFLICT DO UPDATE SET at = min(at, excluded.at), read_at = max(read_at, excluded.read_at)"
        ))
        .bind(Json(&rows))
        .execute(&mut *self.db)
        .await?;
        Ok((0..facts.len()).map(|index| !repeated.contains(&index)).collect())
    }

    pub(crate) async fn charge_facts_of(
        &mut self,
        ids: &[AuthorizationId],
    ) -> Result<BTreeMap<AuthorizationId, Vec<ChargeFact>>> {
        let rows: Vec<OwnFact> = sqlx::query_as(checked!(
            "SELECT * FROM charge_facts WHERE authorization_id IN (SELECT value FROM json_each(?))"
        ))
        .bind(Json(ids))
        .fetch_all(&mut *self.db)
        .await?;
        let mut facts: BTreeMap<AuthorizationId, Vec<ChargeFact>> = BTreeMap::new();
        for row in rows {
            facts.entry(row.authorization_id).or_default().push(row.fact);
        }
        Ok(facts)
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

    pub(crate) async fn replace_all_charges(&mut self, all: &[Derived<'_>]) -> Result<()> {
        let ids: Vec<AuthorizationId> = all.iter().map(|own| own.id).collect();
        self.touched.authorizations.extend(&ids);
        let stored: Vec<Stored> = sqlx::query_as(checked!(
            "SELECT id, authorization_id, cycle, state, raw_state, due, attempt_due, amount, instruction_id, sale_token, end_to_end,
                reason_code, reason_text, retry_scheduled, failures, payments, retry_until
             FROM charges WHERE authorization_id IN (SELECT value FROM json_each(?))"
        ))
        .bind(Json(ids))
        .fetch_all(&mut *self.db)
        .await?;
        let mut by_authorization: BTreeMap<AuthorizationId, Vec<Stored>> = BTreeMap::new();
        for old in stored {
            by_authorization.entry(old.authorization_id).or_default().push(old);
        }
        let stored_of = |id: AuthorizationId| by_authorization.get(&id).into_iter().flatten();
        let mut changed: Vec<(AuthorizationId, &ChargeStatus, Option<Day>)> = Vec::new();
        for Derived { id, terms, charges } in all {
            for old in stored_of(*id) {
                if charges.iter().all(|charge| charge.cycle != old.standing.cycle) {
                    sqlx::query(checked!("DELETE FROM charges WHERE id = ?"))
                        .bind(old.id)
                        .execute(&mut *self.db)
                        .await?;
                    self.changes += 1;
                }
            }
            for charge in charges {
                let retry_until = charge.retry_until(terms);
                if stored_of(*id)
                    .all(|old| (&old.standing, old.retry_until) != (charge, retry_until))
                {
                    changed.push((*id, charge, retry_until));
                }
            }
        }
        let saved = self.save_charges(&changed).await?;
        for (id, charge, _) in changed {
            // Once an authorization's calendar is known, a sale may turn out to belong to another cycle.
            let same_sale = |old: &&Stored| {
                charge.sale_token.is_some() && old.standing.sale_token == charge.sale_token
            };
            let old = stored_of(id)
                .find(|old| old.standing.cycle == charge.cycle)
                .or(stored_of(id).find(same_sale));
            let saved = saved.get(&(id, charge.cycle)).ok_or(sqlx::Error::RowNotFound)?;
            self.before.charge(*saved, old.map(|old| (old.id, &old.standing)));
        }
        Ok(())
    }

    /// Each comes with the last day for a retry. Returns their ids, by authorization and cycle.
    async fn save_charges(
        &mut self,
        charges: &[(AuthorizationId, &ChargeStatus, Option<Day>)],
    ) -> Result<BTreeMap<(AuthorizationId, Option<Day>), ChargeId>> {
        if charges.is_empty() {
            return Ok(BTreeMap::new());
        }
        let saved: Vec<(AuthorizationId, Option<Day>, ChargeId)> = sqlx::query_as(checked!(
            "INSERT INTO charges (authorization_id, cycle, state, raw_state, due, attempt_due, amount, instruction_id, sale_token, end_to_end,
                reason_code, reason_text, retry_scheduled, failures, payments, retry_until, plan_id, refunded, is_unchecked)
             SELECT owner, c ->> 'cycle', c ->> 'state', c ->> 'raw_state', c ->> 'due', c ->> 'attempt_due', c ->> 'amount', c ->> 'instruction_id',
                c ->> 'sale_token', c ->> 'end_to_end', c ->> 'reason_code', c ->> 'reason_text', c ->> 'retry_scheduled', c ->> 'failures',
                c ->> 'payments', last_retry, (SELECT plan_id FROM authorizations WHERE id = owner),
                (SELECT coalesce(sum(amount), 0) FROM refunded_sales WHERE sale_token = c ->> 'sale_token'),
                -- What fell due before the panel saw its first price cannot be price-checked.
                c ->> 'cycle' IS NOT NULL AND c ->> 'amount' IS NOT NULL
                    AND EXISTS (SELECT 1 FROM plan_prices WHERE id = 1 AND seen_at < unixepoch(c ->> 'due', '+1 day') * 1e6)
             FROM (SELECT value ->> 0 AS owner, jsonb_extract(value, '$[1]') AS c, value ->> 2 AS last_retry FROM jsonb_each(?)) WHERE true
             ON CONFLICT DO UPDATE SET
                (state, raw_state, due, attempt_due, amount, instruction_id, sale_token, end_to_end, reason_code, reason_text,
                    retry_scheduled, failures, payments, retry_until, refunded)
                = (excluded.state, excluded.raw_state, excluded.due, excluded.attempt_due, excluded.amount, excluded.instruction_id,
                    excluded.sale_token, excluded.end_to_end, excluded.reason_code, excluded.reason_text, excluded.retry_scheduled,
                    excluded.failures, excluded.payments, excluded.retry_until, excluded.refunded),
                paid_day = iif((state, reason_code) IS (excluded.state, excluded.reason_code), paid_day),
                is_unchecked = is_unchecked OR (excluded.is_unchecked AND amount IS NOT excluded.amount)
             RETURNING authorization_id, cycle, id"
        ))
        .bind(Json(charges))
        .fetch_all(&mut *self.db)
        .await?;
        self.changes += saved.len() as u64;
        Ok(saved
            .into_iter()
            .map(|(authorization, cycle, id)| ((authorization, cycle), id))
            .collect())
    }
}
