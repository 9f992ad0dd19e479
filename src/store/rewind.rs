//! Takes back the times that were stored while the clock was ahead, and that would hold work back.

use super::{Result, Tx};
use crate::domain::{
    ids::AuthorizationId,
    time::{Day, Moment},
};

impl Tx {
    /// A cycle due from `first_billable` on cannot have been missed yet, so billing goes back to it.
    pub(crate) async fn rewind_to(&mut self, now: Moment, first_billable: Day) -> Result<()> {
        // A wait is cut short, which only brings a try forward. A read is made older, so that the next one wins.
        for statement in [
            checked!("UPDATE changes SET at = ?1 WHERE outcome = 'unknown' AND at > ?1"),
            checked!("UPDATE pauses SET try_after = ?1 WHERE try_after > ?1"),
            checked!("UPDATE cancellations SET try_after = ?1 WHERE try_after > ?1"),
            checked!("UPDATE replacements SET try_after = ?1 WHERE try_after > ?1"),
            checked!("UPDATE enforcement_failures SET try_after = ?1 WHERE try_after > ?1"),
            checked!("UPDATE held_cycles SET try_after = ?1 WHERE try_after > ?1"),
            checked!("UPDATE charges SET try_after = ?1 WHERE try_after > ?1"),
            checked!("UPDATE invoices SET report_after = ?1 WHERE report_after > ?1"),
            checked!(
                "UPDATE deliveries SET try_after = ?1 WHERE state = 'pending' AND try_after > ?1"
            ),
            checked!("UPDATE endpoints SET waits_until = ?1 WHERE waits_until > ?1"),
            checked!(
                "UPDATE messages SET at = ?1, try_after = ?1 + max(try_after - at, 0) WHERE state = 'queued' AND at > ?1"
            ),
            checked!("UPDATE sale_lookups SET look_after = ?1 WHERE look_after > ?1"),
            checked!("UPDATE checkouts SET look_after = ?1 WHERE is_open AND look_after > ?1"),
            checked!(
                "UPDATE authorizations SET read_at = min(read_at, ?1), look_after = min(look_after, ?1) WHERE read_at > ?1 OR look_after > ?1"
            ),
            checked!("UPDATE charge_facts SET read_at = ?1, at = min(at, ?1) WHERE read_at > ?1"),
            checked!("UPDATE plans SET read_at = ?1 WHERE read_at > ?1"),
            checked!("UPDATE policy SET eligibility_at = ?1 WHERE eligibility_at > ?1"),
        ] {
            sqlx::query(statement).bind(now).execute(&mut *self.db).await?;
        }
        let rewind = sqlx::query_scalar(checked!(
            "UPDATE authorizations SET next_bill = missed.cycle FROM (
                SELECT authorization_id, min(cycle) AS cycle FROM held_cycles WHERE try_after IS NULL AND cycle >= ? GROUP BY 1
            ) missed WHERE id = missed.authorization_id AND next_bill > missed.cycle RETURNING id"
        ));
        let rewound: Vec<AuthorizationId> =
            rewind.bind(first_billable).fetch_all(&mut *self.db).await?;
        // A cycle that was passed as paused or skipped left no row, and is billed after all if that is called off.
        let unpass = sqlx::query(checked!(
            "UPDATE authorizations AS a SET next_bill = min(next_bill, max(?1, iif(is_adopted, coalesce(
                (SELECT max(intent ->> '$.adopt.from') FROM changes WHERE authorization_id = a.id), next_bill
            ), '')))
            WHERE next_bill > ?1 AND (
                subscription_id IN (SELECT subscription_id FROM pauses WHERE coalesce(until > ?1, 1) UNION SELECT subscription_id FROM skipped_months)
                OR plan_id IN (SELECT plan_id FROM skipped_months WHERE month >= substr(?1, 1, 7))
            )"
));
        unpass.bind(first_billable).execute(&mut *self.db).await?;
        for statement in [
            checked!("INSERT OR IGNORE INTO one_offs SELECT * FROM lapsed_one_offs WHERE cycle >= ?1
                AND (authorization_id, cycle) IN (SELECT authorization_id, cycle FROM held_cycles WHERE try_after IS NULL)"),
            checked!("DELETE FROM lapsed_one_offs WHERE cycle >= ? AND change_id IN (SELECT change_id FROM one_offs)"),
            checked!("DELETE FROM held_cycles WHERE cycle >= ?1
                AND authorization_id IN (SELECT authorization_id FROM held_cycles WHERE try_after IS NULL AND cycle >= ?1)"),
        ] {
            sqlx::query(statement).bind(first_billable).execute(&mut *self.db).await?;
        }
        self.changes += rewound.len() as u64;
        self.request_reviews(&rewound).await
    }
}
