//! What the billing engine reads and keeps.

pub(super) mod customers;

use sqlx::types::Json;

use super::{Result, Store, Tx};
use crate::domain::{
    billing::BillingState,
    ids::{AuthorizationId, ChargeId, PlanId},
    money::Money,
    problem::Problem,
    time::{Day, Moment},
};

/// Why a cycle has no charge.
pub struct Hold {
    pub cycle: Day,
    pub amount: Option<Money>,
    pub problem: Option<Problem>,
    /// `None` once its window has closed.
    pub try_after: Option<Moment>,
}

/// An authorization with a cycle that is due to be billed.
#[derive(sqlx::FromRow)]
pub struct Candidate {
    pub id: AuthorizationId,
    pub cycle: Day,
    pub try_after: Option<Moment>,
    pub was_refused: bool,
}

impl Store {
    pub async fn billing_state(&self) -> Result<BillingState> {
        sqlx::query_as(checked!("SELECT is_billing_paused, is_ineligible FROM policy"))
            .fetch_one(&self.reader)
            .await
    }

    /// Those whose next cycle starts by `until`: first tries before repeats, and the nearest first.
    pub async fn authorizations_to_bill(&self, until: Day) -> Result<Vec<Candidate>> {
        sqlx::query_as(
            checked!("SELECT id, coalesce(next_bill, first_date) AS cycle, try_after, problem -> 'Refused' IS NOT NULL AS was_refused
             FROM authorizations a INDEXED BY authorizations_to_bill
                LEFT JOIN held_cycles h ON h.authorization_id = a.id AND try_after IS NOT NULL
             WHERE state = 'live' AND biller = 'panel' AND coalesce(next_bill, first_date) <= ?
                AND coalesce(coalesce(next_bill, first_date) <= last_date, 1)
             ORDER BY was_refused, 2"),
        )
        .bind(until)
        .fetch_all(&self.reader)
        .await
    }

    /// Charges that failed for `reason`, or for a reason not yet read, and whose last attempt was on or before `tried_by`.
    pub async fn charges_to_retry(
        &self,
        reason: &str,
        (tried_by, today): (Day, Day),
        backed_off_by: Option<Moment>,
    ) -> Result<Vec<ChargeId>> {
        sqlx::query_scalar(
            checked!("SELECT c.id FROM charges c INDEXED BY charges_by_state CROSS JOIN authorizations a ON a.id = c.authorization_id
             WHERE c.state = 'failed' AND c.due >= date(?3, '-{RETRY_DAYS} days') AND coalesce(c.reason_code, ?1) = ?1 AND c.attempt_due <= ?2
                AND c.retry_until > ?3 AND NOT c.is_stranded AND a.state = 'live' AND a.biller = 'panel'
                AND c.try_after <= coalesce(?4, c.try_after) AND c.is_retry_wanted"),
        )
        .bind(reason)
        .bind(tried_by)
        .bind(today)
        .bind(backed_off_by)
        .fetch_all(&self.reader)
        .await
    }

    /// The cycle whose charge the panel is still trying to create, and what holds it up.
    pub async fn held_cycle(&self, id: AuthorizationId) -> Result<Option<(Day, Problem)>> {
        let held: Option<(Day, Json<Problem>)> = sqlx::query_as(checked!(concat!(
            "SELECT cycle, problem FROM (",
            include_str!("held_cycles.sql"),
            ") WHERE authorization_id = ? AND try_after IS NOT NULL"
        )))
        .bind(id)
        .fetch_optional(&self.reader)
        .await?;
        Ok(held.map(|(cycle, problem)| (cycle, problem.0)))
    }

    pub(crate) async fn count_missed_since(&self, day: Day) -> Result<i64> {
        let count = sqlx::query_scalar(checked!(concat!(
            "SELECT count(*) FROM (",
            include_str!("held_cycles.sql"),
            ") WHERE try_after IS NULL AND cycle >= ?"
        )));
        count.bind(day).fetch_one(&self.reader).await
    }

    pub async fn customer_of(&self, id: AuthorizationId) -> Result<Option<String>> {
        sqlx::query_scalar(checked!("SELECT customer_id FROM authorizations WHERE id = ?"))
            .bind(id)
            .fetch_one(&self.reader)
            .await
    }

    /// The authorizations that this one replaces, or that are to replace it.
    pub async fn counterparts(&self, id: AuthorizationId) -> Result<Vec<String>> {
        sqlx::query_scalar(
            checked!("SELECT a.provider_id FROM replacements h CROSS JOIN invitations n ON n.id = h.invitation_id
                CROSS JOIN authorizations a ON a.id = iif(h.old_id = ?1, n.authorization_id, h.old_id)
             WHERE h.is_open AND ?1 IN (h.old_id, n.authorization_id) AND a.provider_id IS NOT NULL"),
        )
        .bind(id)
        .fetch_all(&self.reader)
        .await
    }

    /// Whether nothing was ever done to it through this database.
    pub async fn is_forgotten(&self, id_rec: &str) -> Result<bool> {
        sqlx::query_scalar(checked!("SELECT NOT EXISTS (SELECT 1 FROM changes WHERE authorization_id = (SELECT id FROM authorizations WHERE provider_id = ?))"))
            .bind(id_rec)
            .fetch_one(&self.reader)
            .await
    }

    pub async fn has_unknown_change(&self, id: AuthorizationId) -> Result<bool> {
        sqlx::query_scalar(checked!("SELECT EXISTS (SELECT 1 FROM changes WHERE authorization_id = ? AND +outcome = 'unknown')"))
            .bind(id)
            .fetch_one(&self.reader)
            .await
    }

    pub(crate) async fn has_authorizations_to_adopt(&self) -> Result<bool> {
        sqlx::query_scalar(checked!("SELECT EXISTS (SELECT 1 FROM authorizations INDEXED BY authorizations_to_adopt WHERE state = 'live' AND biller = 'other')")).fetch_one(&self.reader).await
    }

    /// The live authorizations that the panel bills.
    pub async fn count_billed(&self) -> Result<i64> {
        sqlx::query_scalar(checked!("SELECT count(*) FROM authorizations INDEXED BY authorizations_to_bill WHERE state = 'live' AND biller = 'panel'"))
            .fetch_one(&self.reader)
            .await
    }
}

impl Tx {
    /// A missed cycle keeps the problem that held it up.
    pub async fn hold_cycle(&mut self, id: AuthorizationId, hold: &Hold) -> Result<()> {
        self.touch(id);
        sqlx::query(
            checked!("INSERT INTO held_cycles SELECT ?1, ?2, ?3, ?4, ?5, ?5 IS NULL AND is_billing_paused FROM policy WHERE true ON CONFLICT DO UPDATE
             SET amount = excluded.amount, try_after = excluded.try_after, was_stopped = excluded.was_stopped, problem = coalesce(nullif(excluded.problem, 'null'), problem)"),
        )
        .bind(id)
        .bind(hold.cycle)
        .bind(hold.amount)
        .bind(Json(&hold.problem))
        .bind(hold.try_after)
        .execute(&mut *self.db)
        .await?;
        self.changes += 1;
        Ok(())
    }

    /// Nothing more is to be done for the cycles before `next`. A one-off amount for one that has no
    /// charge is set aside: no later cycle may use it, and its own charge may yet turn up.
    pub async fn pass_cycle(&mut self, id: AuthorizationId, next: Day) -> Result<()> {
        for statement in [
            checked!("UPDATE authorizations SET next_bill = max(?2, coalesce(next_bill, ?2)) WHERE id = ?1"),
            checked!("DELETE FROM held_cycles WHERE authorization_id = ?1 AND cycle < ?2 AND try_after IS NOT NULL"),
            checked!("INSERT INTO lapsed_one_offs SELECT * FROM one_offs WHERE authorization_id = ?1 AND cycle < ?2
                 AND NOT EXISTS (SELECT 1 FROM charges WHERE authorization_id = ?1 AND cycle = one_offs.cycle)"),
            checked!("DELETE FROM one_offs WHERE authorization_id = ?1 AND cycle < ?2 AND change_id IN (SELECT change_id FROM lapsed_one_offs)"),
        ] {
            sqlx::query(statement).bind(id).bind(next).execute(&mut *self.db).await?;
        }
        self.changes += 1;
        self.touch(id);
        Ok(())
    }

    pub(crate) async fn defer_retry_until(&mut self, id: ChargeId, until: Moment) -> Result<()> {
        sqlx::query(checked!("UPDATE charges SET try_after = ? WHERE id = ?"))
            .bind(until)
            .bind(id)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// Why the last request for a retry did not go through.
    pub async fn set_retry_problem(
        &mut self,
        id: ChargeId,
        problem: Option<&Problem>,
    ) -> Result<()> {
        let update = sqlx::query_scalar(checked!(
            "UPDATE charges SET retry_problem = ?1 WHERE id = ?2 AND retry_problem <> ?1 RETURNING authorization_id"
        ));
        let changed: Vec<AuthorizationId> =
            update.bind(Json(problem)).bind(id).fetch_all(&mut *self.db).await?;
        self.touch_changed(changed);
        Ok(())
    }

    pub async fn adopt(&mut self, id: AuthorizationId, plan: PlanId, from: Day) -> Result<()> {
        sqlx::query(checked!("UPDATE authorizations SET is_adopted = 1, plan_id = ? WHERE id = ?"))
            .bind(plan)
            .bind(id)
            .execute(&mut *self.db)
            .await?;
        self.pass_cycle(id, from).await
    }

    pub async fn disown(&mut self, id: AuthorizationId) -> Result<()> {
        for statement in [
            checked!(
                "UPDATE authorizations SET is_adopted = 0, plan_id = NULL, next_bill = NULL WHERE id = ?"
            ),
            checked!(
                "DELETE FROM held_cycles WHERE authorization_id = ? AND try_after IS NOT NULL"
            ),
            checked!("DELETE FROM one_offs WHERE authorization_id = ?"),
        ] {
            sqlx::query(statement).bind(id).execute(&mut *self.db).await?;
        }
        self.touch(id);
        Ok(())
    }

    pub async fn pause_billing(&mut self, is_paused: bool) -> Result<()> {
        sqlx::query(checked!("UPDATE policy SET is_billing_paused = ?"))
            .bind(is_paused)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// The most recent report wins. Returns whether it changed anything.
    pub async fn set_eligibility(&mut self, is_eligible: bool, at: Moment) -> Result<bool> {
        let was_eligible: Option<bool> = sqlx::query_scalar(checked!("UPDATE policy SET eligibility_at = ?1 WHERE eligibility_at <= ?1 RETURNING NOT is_ineligible"))
            .bind(at)
            .fetch_optional(&mut *self.db)
            .await?;
        if was_eligible != Some(!is_eligible) {
            return Ok(false);
        }
        sqlx::query(checked!("UPDATE policy SET is_ineligible = NOT ?"))
            .bind(is_eligible)
            .execute(&mut *self.db)
            .await?;
        let period = match is_eligible {
            true => checked!("UPDATE ineligible_periods SET until = ? WHERE until IS NULL"),
            false => checked!("INSERT OR REPLACE INTO ineligible_periods VALUES (?, NULL)"),
        };
        sqlx::query(period).bind(at).execute(&mut *self.db).await?;
        if is_eligible {
            // A debit that outlived the stop will run.
            let update = sqlx::query_scalar(checked!(
                "UPDATE charges SET is_stranded = 0 WHERE is_stranded AND state IN ('pending', 'scheduled') RETURNING authorization_id"
            ));
            let changed: Vec<AuthorizationId> = update.fetch_all(&mut *self.db).await?;
            self.request_reviews(&changed).await?;
        }
        // It explains some cancellations, and decides whether their payers can be invited again.
        let cancelled =
            sqlx::query_scalar(checked!("SELECT id FROM authorizations WHERE state = 'cancelled'"));
        let cancelled: Vec<AuthorizationId> = cancelled.fetch_all(&mut *self.db).await?;
        self.request_reviews(&cancelled).await?;
        self.changes += 1;
        Ok(true)
    }

    /// While the account is ineligible, marks the charges that were open when it became so. News of
    /// their cancellation may have come first; a cancellation that someone asked for does not count.
    pub async fn strand_open_charges(&mut self) -> Result<()> {
        let stranded: Vec<AuthorizationId> = sqlx::query_scalar(checked!("UPDATE charges SET is_stranded = 1
             FROM (SELECT {DAY_OF eligibility_at} AS lost_on FROM policy WHERE is_ineligible)
             WHERE state IN ('pending', 'scheduled', 'failed', 'cancelled') AND due >= date(lost_on, '-{RETRY_DAYS} days')
                AND NOT is_stranded AND cycle IS NOT NULL AND iif(state = 'failed', retry_until, attempt_due) >= lost_on
                AND NOT EXISTS (SELECT 1 FROM authorizations WHERE id = authorization_id AND reason_code IN ({REQUESTED}))
            RETURNING authorization_id")).fetch_all(&mut *self.db).await?;
        self.changes += stranded.len() as u64;
        self.request_reviews(&stranded).await
    }
}
