//! What the merge reads and writes of an authorization.

#[macro_use]
pub(super) mod list;
pub(super) mod search;

use std::collections::BTreeMap;

use sqlx::types::Json;

use super::{Result, Store, Tx, fold};
use crate::domain::{
    authorizations::{AuthorizationState, MergedState, Transition},
    ids::AuthorizationId,
    pricing::Mode,
    time::{Day, Moment},
};

#[derive(Debug, Clone, sqlx::FromRow)]
pub struct Known {
    pub id: AuthorizationId,
    #[sqlx(flatten)]
    pub knowledge: MergedState,
}

#[derive(sqlx::FromRow)]
struct Named {
    provider_id: String,
    #[sqlx(flatten)]
    known: Known,
}

macro_rules! select_known {
    ($condition:literal) => {
        concat!(
            "SELECT a.id, a.provider_id, payer_name, payer_document, a.frequency, a.amount, first_date, last_date, a.created_at, a.retries,
                customer_id, code_id, is_manual, a.read_at, read_state, raw_state, next_date, event_state, event_mode, reference, reason_code,
                p.provider_id AS plan_provider_id
             FROM authorizations a LEFT JOIN plans p ON p.id = a.plan_id WHERE ",
            $condition
        )
    };
}

impl Store {
    /// Authorizations that an event or a charge named, and that no read has shown yet.
    pub async fn unread_authorizations(&self, now: Moment, limit: i64) -> Result<Vec<String>> {
        sqlx::query_scalar(checked!(
            "SELECT provider_id FROM authorizations
             WHERE read_at IS NULL AND provider_id IS NOT NULL AND look_after <= ?
             ORDER BY look_after LIMIT ?"
        ))
        .bind(now)
        .bind(limit)
        .fetch_all(&self.reader)
        .await
    }

    pub async fn cancelled_since(&self, moment: Moment) -> Result<bool> {
        sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM transitions WHERE state = 'cancelled' AND at >= ?)"
        ))
        .bind(moment)
        .fetch_one(&self.reader)
        .await
    }

    pub async fn transitions(&self, id: AuthorizationId) -> Result<Vec<Transition>> {
        sqlx::query_as(checked!(
            "SELECT state, at FROM transitions WHERE authorization_id = ? ORDER BY at"
        ))
        .bind(id)
        .fetch_all(&self.reader)
        .await
    }
}

impl Tx {
    pub async fn known(&mut self, id: AuthorizationId) -> Result<Known> {
        sqlx::query_as(checked!(select_known!("a.id = ?"))).bind(id).fetch_one(&mut *self.db).await
    }

    pub(crate) async fn all_known(&mut self, ids: &[AuthorizationId]) -> Result<Vec<Known>> {
        sqlx::query_as(checked!(select_known!(
            "a.id IN (SELECT value FROM json_each(?)) ORDER BY a.id"
        )))
        .bind(Json(ids))
        .fetch_all(&mut *self.db)
        .await
    }

    pub(crate) async fn known_by_id_recs(
        &mut self,
        id_recs: &[&str],
    ) -> Result<BTreeMap<String, Known>> {
        let rows: Vec<Named> = sqlx::query_as(checked!(select_known!(
            "a.provider_id IN (SELECT value FROM json_each(?))"
        )))
        .bind(Json(id_recs))
        .fetch_all(&mut *self.db)
        .await?;
        Ok(rows.into_iter().map(|row| (row.provider_id, row.known)).collect())
    }

    pub async fn known_by_id_rec(&mut self, id_rec: &str) -> Result<Option<Known>> {
        sqlx::query_as(checked!(select_known!("a.provider_id = ?")))
            .bind(id_rec)
            .fetch_optional(&mut *self.db)
            .await
    }

    pub async fn authorizations_with_reference(
        &mut self,
        reference: &str,
    ) -> Result<Vec<AuthorizationId>> {
        sqlx::query_scalar(checked!("SELECT id FROM authorizations WHERE reference = ?"))
            .bind(reference)
            .fetch_all(&mut *self.db)
            .await
    }

    /// With no `id_rec`, the row is an invitation's placeholder.
    pub async fn add_authorization(&mut self, id_rec: Option<&str>) -> Result<AuthorizationId> {
        sqlx::query_scalar(checked!(
            "INSERT INTO authorizations (provider_id, state) VALUES (?, 'unknown') RETURNING id"
        ))
        .bind(id_rec)
        .fetch_one(&mut *self.db)
        .await
    }

    pub async fn save_knowledge(&mut self, id: AuthorizationId, known: &MergedState) -> Result<()> {
        self.touch(id);
        let particulars = &known.particulars;
        let plan = match &particulars.plan_provider_id {
            Some(provider_id) => Some(self.plan_named(provider_id).await?),
            None => None,
        };
        sqlx::query(
            checked!("UPDATE authorizations SET state = ?1, plan_id = ?2,
                cycle_limit = iif(plan_id IS NULL AND ?15 IS NULL, (SELECT nullif(occurrences, 0) FROM plans WHERE id = ?2), cycle_limit), payer_name = coalesce((SELECT name FROM payers WHERE document = ?5 AND is_name_edited), ?3),
                folded_name = coalesce((SELECT folded_name FROM payers WHERE document = ?5 AND is_name_edited), ?4) || folded_beneficiary,
                payer_document = ?5, frequency = ?6, amount = ?7, first_date = ?8, last_date = ?9,
                next_date = ?10, created_at = ?11, retries = ?12,
                customer_id = ?13, code_id = ?14, is_manual = ?15, reference = ?16, reason_code = ?17, read_at = ?18,
                read_state = ?19, raw_state = ?20, event_state = ?21, event_mode = ?22
             WHERE id = ?23"),
        )
        .bind(known.state())
        .bind(plan)
        .bind(&particulars.payer_name)
        .bind(particulars.payer_name.as_deref().map(fold).unwrap_or_default())
        .bind(&particulars.payer_document)
        .bind(particulars.frequency)
        .bind(particulars.amount)
        .bind(particulars.first_date)
        .bind(particulars.last_date)
        .bind(known.next_date)
        .bind(particulars.created_at).bind(particulars.retries).bind(&particulars.customer_id).bind(&particulars.code_id).bind(particulars.is_manual)
        .bind(&known.reference)
        .bind(&known.reason_code)
        .bind(known.read_at)
        .bind(known.read_state)
        .bind(&known.raw_state)
        .bind(known.event_state)
        .bind(known.event_mode)
        .bind(id)
        .execute(&mut *self.db)
        .await?;
        self.changes += 1;
        Ok(())
    }

    /// Makes the transaction write the event, if any, for its move from `state`.
    pub(crate) fn note_earlier_state(&mut self, id: AuthorizationId, state: AuthorizationState) {
        self.before.authorization(id, state);
        self.touch(id);
    }

    /// Records the time of a read that changed nothing, so that an older, slower read still loses to it.
    pub async fn mark_read(&mut self, id: AuthorizationId, read_at: Option<Moment>) -> Result<()> {
        sqlx::query(checked!("UPDATE authorizations SET read_at = ? WHERE id = ?"))
            .bind(read_at)
            .bind(id)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }

    pub async fn postpone_authorization_lookup(
        &mut self,
        id_rec: &str,
        until: Moment,
    ) -> Result<()> {
        sqlx::query(checked!("UPDATE authorizations SET look_after = ? WHERE provider_id = ?"))
            .bind(until)
            .bind(id_rec)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }

    pub(crate) async fn save_billings(
        &mut self,
        all: &[(AuthorizationId, Option<Mode>, Option<Day>)],
    ) -> Result<()> {
        sqlx::query(checked!(
            "UPDATE authorizations SET history_mode = value ->> 1, after_last_charge = value ->> 2 FROM jsonb_each(?)
             WHERE authorizations.id = value ->> 0 AND (history_mode IS NOT value ->> 1 OR after_last_charge IS NOT value ->> 2)"
        ))
        .bind(Json(all))
        .execute(&mut *self.db)
        .await?;
        Ok(())
    }

    /// Keeps the earliest time at which the state was heard of.
    pub async fn add_transition(
        &mut self,
        id: AuthorizationId,
        state: AuthorizationState,
        at: Moment,
    ) -> Result<()> {
        let result = sqlx::query(checked!(
            "INSERT INTO transitions VALUES (?, ?, ?)
             ON CONFLICT DO UPDATE SET at = excluded.at WHERE excluded.at < at"
        ))
        .bind(id)
        .bind(state)
        .bind(at)
        .execute(&mut *self.db)
        .await?;
        self.touched.authorizations.extend((result.rows_affected() > 0).then_some(id));
        self.changes += result.rows_affected();
        Ok(())
    }
}
