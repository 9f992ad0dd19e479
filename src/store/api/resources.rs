//! Authorizations and charges as the API shows them. An event reads them inside its own transaction.

use sqlx::{SqliteConnection, types::Json};

use crate::{
    domain::{
        api::{self, Amount, Date},
        charges::{Charge, Retry},
        ids::{AuthorizationId, ChargeId},
        money::Money,
        payers::paid_period_end,
        time::Day,
    },
    store::{Result, Store, authorizations, charges},
};

/// An authorization or one that it replaced.
#[derive(sqlx::FromRow)]
struct Predecessor {
    id: AuthorizationId,
    id_rec: Option<String>,
    /// Without the suffix that a renewal adds.
    reference: Option<String>,
}

/// The authorization itself, then the one that it replaces, and so on.
async fn lineage(db: &mut SqliteConnection, id: AuthorizationId) -> Result<Vec<Predecessor>> {
    sqlx::query_as(checked!(
        "WITH RECURSIVE chain (id) AS (
            SELECT ? UNION SELECT h.old_id FROM chain JOIN invitations i ON i.authorization_id = chain.id JOIN handovers h ON h.invitation_id = i.id
         )
         SELECT a.id, a.provider_id AS id_rec, coalesce((
            SELECT f.reference FROM invitations i JOIN invitations f ON f.token = i.token AND f.renewal = 0 WHERE i.authorization_id = a.id
         ), a.reference) AS reference
         FROM chain CROSS JOIN authorizations a USING (id)"
    ))
    .bind(id)
    .fetch_all(db)
    .await
}

fn first_reference(lineage: Vec<Predecessor>) -> Option<String> {
    lineage.into_iter().rev().find_map(|own| own.reference)
}

async fn paid_until(db: &mut SqliteConnection, lineage: &[Predecessor]) -> Result<Option<Day>> {
    let mut last: Option<Day> = None;
    for Predecessor { id, .. } in lineage {
        if let Some(own) = authorizations::list::one(&mut *db, *id).await? {
            last = last
                .max(paid_period_end(&own, &charges::list::of_authorization(&mut *db, *id).await?));
        }
    }
    Ok(last)
}

pub async fn authorization(
    db: &mut SqliteConnection,
    id: AuthorizationId,
    today: Day,
) -> Result<Option<api::Authorization>> {
    let Some(own) = authorizations::list::one(&mut *db, id).await? else { return Ok(None) };
    let lineage = lineage(db, id).await?;
    let (owed, overdue_since): (Money, Option<Day>) = sqlx::query_as(checked!(
        "SELECT coalesce(sum(c.amount), 0), min(+c.due) FROM charges c
         WHERE c.authorization_id IN (SELECT value FROM json_each(?)) AND +c.cycle IS NOT NULL AND +c.due < ? AND {IS_UNPAID}"
    ))
    .bind(Json(lineage.iter().map(|own| own.id).collect::<Vec<AuthorizationId>>()))
    .bind(today)
    .fetch_one(&mut *db)
    .await?;
    let (replaced_by, one_off_amount, one_off_cycle): (Option<String>, Option<Money>, Option<Day>) = sqlx::query_as(checked!(
        "SELECT (
            SELECT b.provider_id FROM handovers h JOIN invitations n ON n.id = h.invitation_id JOIN authorizations b ON b.id = n.authorization_id
            WHERE h.old_id = a.id AND (+b.state = 'live' OR b.after_last_charge IS NOT NULL AND a.state <> 'live') ORDER BY n.id DESC
         ), o.amount, o.cycle
         FROM authorizations a LEFT JOIN one_offs o ON o.authorization_id = a.id AND o.is_confirmed AND coalesce(o.cycle >= a.unbilled, 1)
         WHERE a.id = ? ORDER BY o.change_id DESC"
    ))
    .bind(id)
    .fetch_one(&mut *db)
    .await?;
    let (is_paused, next_debit) = (own.is_paused(today), own.next_debit());
    let (terms, pauses) = (own.particulars, own.pauses);
    Ok(Some(api::Authorization {
        id: own.id_rec,
        state: own.state,
        invitation: own.invitation_id.map(|id| id.to_string()),
        plan: terms.plan_provider_id,
        payer: own.payer_id.map(|id| id.to_string()),
        name: terms.payer_name,
        document: terms.payer_document,
        mode: own.mode,
        frequency: terms.frequency,
        amount: terms.amount.map(Amount),
        first_date: terms.first_date.map(Date),
        last_date: terms.last_date.map(Date),
        paid_until: paid_until(db, &lineage).await?.map(Date),
        owed: Amount(owed),
        overdue_since: overdue_since.map(Date),
        next_debit: next_debit.map(Date),
        one_off_amount: one_off_amount.map(Amount),
        one_off_cycle: one_off_cycle.map(Date),
        paused_since: pauses.paused_since.filter(|_| is_paused).map(Date),
        paused_until: pauses.paused_until.filter(|_| is_paused).map(Date),
        cancels_on: pauses.leaves_on.filter(|_| !own.state.has_ended()).map(Date),
        replaces: lineage.get(1).and_then(|old| old.id_rec.clone()),
        replaced_by,
        reference: first_reference(lineage),
        reason_code: own.reason_code,
        created_at: terms.created_at.map(Into::into),
    }))
}

pub async fn charge(db: &mut SqliteConnection, charge: &Charge, today: Day) -> Result<api::Charge> {
    let owner = authorizations::list::one(&mut *db, charge.authorization_id)
        .await?
        .ok_or(sqlx::Error::RowNotFound)?;
    let (paid_on, overdue): (Option<Day>, bool) =
        sqlx::query_as(checked!("SELECT c.paid_on, coalesce(c.cycle IS NOT NULL AND c.due < ? AND {IS_UNPAID}, 0) FROM charges c WHERE c.id = ?"))
            .bind(today)
            .bind(charge.id)
            .fetch_one(&mut *db)
            .await?;
    let status = &charge.standing;
    let next_cycle = owner
        .particulars
        .calendar()
        .zip(status.cycle)
        .map(|(calendar, cycle)| calendar.next_start(cycle));
    Ok(api::Charge {
        id: charge.id.to_string(),
        state: status.state,
        retry_until: match status.retry(&owner, today) {
            Retry::Coming { until } | Retry::Possible { until } => Some(Date(until)),
            Retry::None => None,
        },
        reference: first_reference(lineage(db, owner.id).await?),
        authorization: owner.id_rec,
        plan: owner.particulars.plan_provider_id,
        payer: owner.payer_id.map(|id| id.to_string()),
        document: owner.particulars.payer_document,
        cycle: status.cycle.map(Date),
        cycle_end: next_cycle.map(|day| Date(day.plus_days(-1))),
        due: Date(status.due),
        attempt_date: Date(status.attempt_due),
        amount: status.amount.map(Amount),
        paid_on: paid_on.map(Date),
        late_fees: Amount(charge.late_fees),
        refunded: Amount(charge.refunded - charge.refunding),
        refunding: Amount(charge.refunding + charge.held_refunds),
        overdue,
        reason_code: status.reason_code.clone(),
    })
}

/// Each reads in one transaction, so that its parts agree.
impl Store {
    /// The last day paid for, counting the authorizations that this one replaced.
    pub(crate) async fn paid_until(&self, id: AuthorizationId) -> Result<Option<Day>> {
        let mut db = self.reader.begin().await?;
        let lineage = lineage(&mut db, id).await?;
        paid_until(&mut db, &lineage).await
    }

    /// The authorization, and those that it replaced.
    pub(crate) async fn lineage(&self, id: AuthorizationId) -> Result<Vec<AuthorizationId>> {
        Ok(lineage(&mut *self.reader.acquire().await?, id)
            .await?
            .into_iter()
            .map(|own| own.id)
            .collect())
    }

    pub(crate) async fn api_authorization(
        &self,
        id: AuthorizationId,
    ) -> Result<Option<api::Authorization>> {
        authorization(&mut *self.reader.begin().await?, id, self.clock.today()).await
    }

    pub(crate) async fn api_charge(&self, id: ChargeId) -> Result<Option<api::Charge>> {
        let mut db = self.reader.begin().await?;
        match charges::list::one(&mut *db, id).await? {
            Some(own) => charge(&mut db, &own, self.clock.today()).await.map(Some),
            None => Ok(None),
        }
    }
}
