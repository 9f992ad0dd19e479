//! A transaction remembers how each authorization and charge stood before it. Just before it commits,
//! it writes an event for each that now stands otherwise, so no change is kept without its event.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sqlx::types::Json;

use crate::{
    domain::{
        authorizations::AuthorizationState,
        charges::ChargeStatus,
        ids::{AuthorizationId, ChargeId},
        money::Money,
        outgoing::{self, DAYS_KEPT, EventType},
        time::{Day, Moment},
    },
    store::{Result, Store, Tx, api::resources, charges},
};

const MARKER: &str = "outgoing";

#[derive(Default, Serialize, Deserialize)]
struct Days {
    /// When this database began to write events. What happened earlier is history.
    first: Option<Day>,
    /// The last day whose coming has had its events.
    announced: Option<Day>,
}

/// How things stood before the transaction. `None` is a state that was not known.
#[derive(Default)]
pub struct Before {
    authorizations: BTreeMap<AuthorizationId, Option<AuthorizationState>>,
    charges: BTreeMap<ChargeId, Option<ChargeStatus>>,
    refunded_sales: BTreeSet<String>,
}

impl Before {
    pub fn authorization(&mut self, id: AuthorizationId, state: AuthorizationState) {
        self.authorizations
            .entry(id)
            .or_insert(Some(state).filter(|state| *state != AuthorizationState::Unknown));
    }

    /// `old` is its row as it was, which had another id if its facts have moved to another cycle.
    pub fn charge(&mut self, id: ChargeId, old: Option<(ChargeId, &ChargeStatus)>) {
        let earliest = old.and_then(|(id, status)| {
            self.charges.get(&id).cloned().unwrap_or(Some(status.clone()))
        });
        self.charges.entry(id).or_insert(earliest);
    }

    pub fn refund(&mut self, sale_token: &str) {
        self.refunded_sales.insert(sale_token.to_owned());
    }
}

impl Store {
    pub(crate) async fn is_day_announced(&self) -> Result<bool> {
        Ok(self.marker::<Days>(MARKER).await?.announced >= Some(self.clock.today()))
    }
}

impl Tx {
    /// The first day that is not history.
    async fn first_day(&mut self) -> Result<Day> {
        let today = self.clock.today();
        let first = match self.marker::<Days>(MARKER).await?.first {
            Some(first) => first,
            None => self.update_marker(MARKER, |days: &mut Days| *days.first.insert(today)).await?,
        };
        Ok(first.max(today.plus_days(1 - DAYS_KEPT)))
    }

    async fn has_synced(&mut self) -> Result<bool> {
        sqlx::query_scalar(checked!("SELECT EXISTS (SELECT 1 FROM markers WHERE name = 'sync' AND value ->> 'full_at' IS NOT NULL)"))
            .fetch_one(&mut *self.db)
            .await
    }

    pub(in crate::store) async fn write_events(&mut self) -> Result<()> {
        let Before { authorizations, mut charges, refunded_sales } =
            std::mem::take(&mut self.before);
        if authorizations.is_empty() && charges.is_empty() && refunded_sales.is_empty() {
            return Ok(());
        }
        let (since, has_synced) = (self.first_day().await?, self.has_synced().await?);
        // During the first sync, only what began with an invitation from here is news.
        let recent: BTreeSet<AuthorizationId> = sqlx::query_scalar(checked!(
            "SELECT id FROM authorizations a WHERE id IN (SELECT value FROM json_each(?1))
                AND (?3 OR EXISTS (SELECT 1 FROM invitations WHERE authorization_id = a.id))
                AND (+created_at >= ?2 OR EXISTS (SELECT 1 FROM transitions WHERE authorization_id = a.id AND state = a.state AND +at >= ?2))"
        ))
        .bind(Json(authorizations.keys().collect::<Vec<&AuthorizationId>>())).bind(since.at_hour(0)).bind(has_synced)
        .fetch_all(&mut *self.db)
        .await?
        .into_iter()
        .collect();
        for (id, before) in authorizations {
            if before.is_some() || recent.contains(&id) {
                self.announce_authorization(id, before).await?;
            }
        }
        let changed: Vec<ChargeId> = sqlx::query_scalar(checked!(
            "SELECT id FROM charges c
             WHERE id IN (SELECT value FROM json_each(?1) UNION SELECT id FROM charges WHERE sale_token IN (SELECT value FROM json_each(?2)))
                AND (?3 OR EXISTS (SELECT 1 FROM invitations WHERE authorization_id = c.authorization_id))
             ORDER BY +due, +id"
        ))
        .bind(Json(charges.keys().collect::<Vec<&ChargeId>>())).bind(Json(refunded_sales)).bind(has_synced)
        .fetch_all(&mut *self.db)
        .await?;
        for id in changed {
            self.announce_charge(id, charges.remove(&id), since).await?;
        }
        Ok(())
    }

    async fn announce_authorization(
        &mut self,
        id: AuthorizationId,
        before: Option<AuthorizationState>,
    ) -> Result<()> {
        let Some(own) = resources::authorization(&mut self.db, id, self.clock.today()).await?
        else {
            return Ok(());
        };
        let Some(kind) = outgoing::of_authorization(before, own.state, own.replaced_by.is_some())
        else {
            return Ok(());
        };
        let subject = match (&own.invitation, &own.id) {
            // An invitation can expire before its authorization shows, which is then no second event.
            (Some(_), _) if kind == EventType::Expired => {
                self.invitation_on(id).await?.map(|own| own.terms.reference)
            }
            (_, id_rec) => id_rec.clone(),
        };
        self.add_event(kind, &subject.unwrap_or_default(), "", &own).await
    }

    /// For the start or the end of a pause. `at` tells it from the authorization's other pauses.
    pub(crate) async fn announce_pause(
        &mut self,
        id: AuthorizationId,
        kind: EventType,
        at: Moment,
    ) -> Result<()> {
        let Some(own) = resources::authorization(&mut self.db, id, self.clock.today()).await?
        else {
            return Ok(());
        };
        self.add_event(kind, own.id.as_deref().unwrap_or_default(), &at.0.to_string(), &own).await
    }

    /// `before` is `None` if the charge's own state has not changed.
    async fn announce_charge(
        &mut self,
        id: ChargeId,
        before: Option<Option<ChargeStatus>>,
        since: Day,
    ) -> Result<()> {
        let Some(charge) = charges::list::one(&mut *self.db, id).await? else { return Ok(()) };
        let (status, own) =
            (&charge.standing, resources::charge(&mut self.db, &charge, self.clock.today()).await?);
        let before = before.unwrap_or(Some(status.clone()));
        let mut events: Vec<(EventType, String)> =
            outgoing::of_charge(before.as_ref(), status, own.paid_on.map(|day| day.0), since)
                .into_iter()
                .map(|(kind, attempt)| (kind, attempt.map(Day::iso).unwrap_or_default()))
                .collect();
        if own.overdue
            && (status.due >= since
                || events.iter().any(|(kind, _)| *kind == EventType::PaymentUndone))
        {
            events.push((EventType::ChargeOverdue, String::new()));
        }
        if own.refunded.0 > Money::ZERO
            && self.was_refunded_since(status.sale_token.as_deref(), since).await?
        {
            events.push((EventType::ChargeRefunded, own.refunded.into()));
        }
        // A first payment keeps its sale when it moves from an invitation to its authorization.
        let subject = match status.cycle {
            Some(cycle) => {
                format!("{}/{}", charge.id_rec.as_deref().unwrap_or_default(), cycle.iso())
            }
            None => status.sale_token.clone().or(charge.id_rec.clone()).unwrap_or_default(),
        };
        for (kind, detail) in events {
            self.add_event(kind, &subject, &detail, &own).await?;
        }
        Ok(())
    }

    async fn was_refunded_since(&mut self, sale_token: Option<&str>, day: Day) -> Result<bool> {
        sqlx::query_scalar(checked!("SELECT EXISTS (SELECT 1 FROM refunds WHERE sale_token = ? AND state = 'paid' AND +at >= ?)"))
            .bind(sale_token).bind(day.at_hour(0))
            .fetch_one(&mut *self.db)
            .await
    }

    /// Writes the events that only the passing of days causes: a charge falls overdue, or a pause runs out.
    pub(crate) async fn announce_day(&mut self) -> Result<()> {
        if !self.has_synced().await? {
            return Ok(());
        }
        let (since, today) = (self.first_day().await?, self.clock.today());
        let last = self
            .update_marker(MARKER, |days: &mut Days| days.announced.replace(today))
            .await?
            .unwrap_or(since)
            .max(since);
        let debts: Vec<ChargeId> = sqlx::query_scalar(checked!(
            "SELECT c.id FROM charges c WHERE c.due >= ? AND c.due < ? AND c.cycle IS NOT NULL AND {IS_UNPAID} ORDER BY c.due"
        ))
        .bind(last).bind(today)
        .fetch_all(&mut *self.db)
        .await?;
        for id in debts {
            self.announce_charge(id, None, since).await?;
        }
        // One that staff ended early had its event then.
        let ended: Vec<(AuthorizationId, Day)> = sqlx::query_as(checked!(
            "SELECT a.id, max(s.until) AS last FROM pauses s CROSS JOIN authorizations a ON a.id = s.authorization_id
             WHERE +a.state = 'live' AND (
                SELECT intent -> 'pause' IS NOT NULL FROM changes
                WHERE authorization_id = a.id AND coalesce(intent -> 'pause', intent -> 'resume') IS NOT NULL ORDER BY id DESC
             ) GROUP BY a.id HAVING last > ? AND last <= ?"
        ))
        .bind(last).bind(today)
        .fetch_all(&mut *self.db)
        .await?;
        for (id, day) in ended {
            self.announce_pause(id, EventType::Resumed, day.at_hour(0)).await?;
        }
        Ok(())
    }

    /// The id is made from what happened, so that hearing of it again, even after a restore, gives the same one.
    async fn add_event(
        &mut self,
        kind: EventType,
        subject: &str,
        detail: &str,
        data: &(impl Serialize + Sync),
    ) -> Result<()> {
        let round: i64 = sqlx::query_scalar(checked!(
            "SELECT count(*) FROM outgoing_events WHERE subject = ? AND kind = ?"
        ))
        .bind(subject)
        .bind(kind.repeats_after())
        .fetch_one(&mut *self.db)
        .await?;
        let hash = Sha256::digest(format!("{} {subject} {detail} {round}", kind.code()));
        let id: String = hash.iter().take(16).map(|byte| format!("{byte:02x}")).collect();
        if let Some(position) = self.insert_event(&format!("evt_{id}"), kind, subject, data).await?
        {
            let queue = sqlx::query(checked!(
                "INSERT INTO deliveries (endpoint_id, event, try_after) SELECT id, ?, ? FROM endpoints"
            ));
            queue.bind(position).bind(self.clock.now()).execute(&mut *self.db).await?;
        }
        Ok(())
    }

    /// Returns its position, or `None` if it was written before.
    pub(super) async fn insert_event(
        &mut self,
        id: &str,
        kind: EventType,
        subject: &str,
        data: &(impl Serialize + Sync),
    ) -> Result<Option<i64>> {
        sqlx::query_scalar(checked!(
            "INSERT OR IGNORE INTO outgoing_events
             VALUES (max(?1, coalesce((SELECT max(position) FROM outgoing_events), 0) + 1), ?2, ?3, ?4, ?1, ?5) RETURNING position"
        ))
        .bind(self.clock.now()).bind(id).bind(kind).bind(subject).bind(Json(data))
        .fetch_optional(&mut *self.db)
        .await
    }
}
