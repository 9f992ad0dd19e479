//! Queues a message for each cause. A cause has one name, so looking at it again queues nothing more.

use crate::domain::ids::{AuthorizationId, PayerId, PriceChangeId};
use crate::domain::ledger::Notice;
use crate::domain::{ids::InvitationId, invoices::Invoice};
use std::time::Duration;

use crate::{
    domain::{ids::UserId, mail::MessageKind, time::Moment},
    store::{Result, Tx},
};

const REMINDER_AFTER: Duration = Duration::from_hours(48);

impl Tx {
    /// For the invitations and the changes of price since `from`.
    pub(crate) async fn queue_for_payers(&mut self, from: Moment, now: Moment) -> Result<()> {
        let invitations = sqlx::query(checked!(
            "INSERT OR IGNORE INTO messages (cause, kind, invitation_id, try_after, at)
             SELECT k.kind || ':' || i.change_id, k.kind, i.id, i.created_at + k.wait, ?2
             FROM mail_switches s CROSS JOIN invitations i ON i.created_at >= max(?1, s.since)
             CROSS JOIN (SELECT 'invitation' AS kind, 0 AS wait UNION ALL SELECT 'reminder', ?3) k
             WHERE s.kind = 'invitation' AND +i.renewal = 0"
        ));
        self.changes += invitations
            .bind(from)
            .bind(now)
            .bind(REMINDER_AFTER.as_micros() as i64)
            .execute(&mut *self.db)
            .await?
            .rows_affected();

        // A scheduled price is queued again when it is applied, and dropped then for those who were told.
        // A price that the panel may only just have learnt of, from before the switch, is left out.
        let prices = sqlx::query(checked!(
            "WITH changed (name, plan_id, old_id, amount, at) AS (
                SELECT 'scheduled-' || id, plan_id, (SELECT max(id) FROM plan_prices WHERE plan_id = c.plan_id), amount, created_at FROM price_changes c WHERE state = 'pending'
                UNION ALL SELECT id, plan_id, (SELECT max(id) FROM plan_prices WHERE plan_id = p.plan_id AND id < p.id), amount, seen_at FROM plan_prices p
                WHERE not_before IS NULL OR not_before >= (SELECT since FROM mail_switches WHERE kind = 'price-change') OR EXISTS (
                    SELECT 1 FROM changes WHERE plan_id = p.plan_id AND at BETWEEN p.not_before AND p.seen_at AND intent -> 'edit_plan' IS NOT NULL
                )
             )
             INSERT OR IGNORE INTO messages (cause, kind, authorization_id, old_price, new_price, try_after, at)
             SELECT concat_ws(':', s.kind, a.id, c.name), s.kind, a.id, old.amount, c.amount, ?2, ?2
             FROM mail_switches s CROSS JOIN changed c ON c.at >= max(?1, s.since) CROSS JOIN plan_prices old ON old.id = c.old_id
             CROSS JOIN authorizations a ON a.plan_id = c.plan_id
             WHERE s.kind = 'price-change' AND old.amount <> c.amount AND +a.mode = 'variable'
                AND (+a.state = 'live' OR EXISTS (SELECT 1 FROM subscriptions WHERE id = a.subscription_id AND pix_terms_id = a.id AND pix_since IS NOT NULL))"
        ));
        self.changes += prices.bind(from).bind(now).execute(&mut *self.db).await?.rows_affected();

        Ok(())
    }

    /// For each payer who was told of this scheduled price, or is about to be.
    pub(in crate::store) async fn queue_price_corrections(
        &mut self,
        id: PriceChangeId,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
        "INSERT OR IGNORE INTO messages (cause, kind, authorization_id, try_after, at)
             SELECT concat_ws(':', 'price-withdrawn', a.id, c.id), 'price-withdrawn', a.id, ?2, ?2
             FROM price_changes c CROSS JOIN authorizations a ON a.plan_id = c.plan_id CROSS JOIN messages m ON m.authorization_id = a.id
             WHERE c.id = ?1 AND m.kind = 'price-change' AND m.new_price = c.amount AND +m.state IN ('sent', 'queued')"
    ));
        insert.bind(id).bind(self.clock.now()).execute(&mut *self.db).await.map(drop)
    }

    /// If this authorization is for a change of terms, and its payer was mailed its invitation.
    pub(in crate::store) async fn queue_change_correction(
        &mut self,
        id: AuthorizationId,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
        "INSERT OR IGNORE INTO messages (cause, kind, authorization_id, try_after, at)
             SELECT 'price-withdrawn:' || ?1, 'price-withdrawn', ?1, ?2, ?2 FROM invitations i CROSS JOIN replacements r ON r.invitation_id = i.id
             WHERE i.authorization_id = ?1 AND EXISTS (
                SELECT 1 FROM invitations first CROSS JOIN messages m ON m.invitation_id = first.id WHERE first.token = i.token AND +m.state = 'sent'
             )"
    ));
        insert.bind(id).bind(self.clock.now()).execute(&mut *self.db).await.map(drop)
    }

    /// For a kind that has no switch, and is about a payer or one of their authorizations.
    pub(crate) async fn queue_message(
        &mut self,
        (cause, kind): (&str, MessageKind),
        payer: Option<PayerId>,
        authorization: Option<AuthorizationId>,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
            "INSERT OR IGNORE INTO messages (cause, kind, payer_id, authorization_id, try_after, at) VALUES (?2 || ':' || ?1, ?2, ?3, ?4, ?5, ?5)"
        ));
        let insert =
            insert.bind(cause).bind(kind).bind(payer).bind(authorization).bind(self.clock.now());
        self.changes += insert.execute(&mut *self.db).await?.rows_affected();
        Ok(())
    }

    /// If its kind is switched on. A payment has one receipt, and a cycle one notice of each other kind and `occasion`.
    pub(in crate::store) async fn queue_notice(
        &mut self,
        notice: &Notice,
        (event_id, subject): (&str, &str),
    ) -> Result<()> {
        let about = if notice.kind == MessageKind::Receipt { event_id } else { subject };
        let cause = format!("{}:{about}{}", notice.kind.code(), notice.occasion);
        let insert = sqlx::query(checked!(
            "INSERT OR IGNORE INTO messages (cause, kind, authorization_id, invoice_id, try_after, at)
            SELECT ?, kind, ?, ?, ?, ? FROM mail_switches WHERE kind = ? AND first_day <= ?"
        ));
        let insert = insert
            .bind(cause)
            .bind(notice.authorization_id)
            .bind(notice.invoice_id)
            .bind(notice.send_after)
            .bind(self.clock.now());
        self.changes += insert
            .bind(notice.kind)
            .bind(notice.about)
            .execute(&mut *self.db)
            .await?
            .rows_affected();
        Ok(())
    }

    /// An invoice by Pix has no switch, since a payer who is not debited has no other way to learn of it.
    pub(in crate::store) async fn queue_invoice_notice(&mut self, notice: &Notice) -> Result<()> {
        if notice.kind.switch().is_some() {
            return self.queue_notice(notice, ("", &notice.invoice_id.to_string())).await;
        }
        let insert = sqlx::query(checked!(
            "INSERT OR IGNORE INTO messages (cause, kind, authorization_id, invoice_id, try_after, at) VALUES (?1 || ':' || ?3, ?1, ?2, ?3, ?4, ?4)
             ON CONFLICT (cause) DO UPDATE SET state = 'queued' WHERE state = 'dropped'"
        ));
        let insert = insert
            .bind(notice.kind)
            .bind(notice.authorization_id)
            .bind(notice.invoice_id)
            .bind(notice.send_after);
        self.changes += insert.execute(&mut *self.db).await?.rows_affected();
        Ok(())
    }

    /// One for each address of each payer who paid in that year. Asking again on the same day queues no more.
    pub(crate) async fn queue_yearly_statements(&mut self, year: i16, now: Moment) -> Result<u64> {
        let insert = sqlx::query(checked!(
            "INSERT OR IGNORE INTO messages (cause, kind, authorization_id, year, try_after, at)
             SELECT concat_ws(':', 'yearly-statement', ?1, ?3, s.ledger_id, iif(i.uses_own_email, i.id, 0)),
                'yearly-statement', a.id, ?1, ?2, ?2
             FROM subscriptions s CROSS JOIN authorizations a ON a.id = s.latest_id CROSS JOIN payers y ON y.id = s.ledger_id
             LEFT JOIN invitations i ON i.authorization_id = a.id
             WHERE s.ledger_id IN (SELECT ledger_id FROM payments WHERE day GLOB ?1 || '-*') AND (i.is_sign_up IS NOT 1 OR {WAS_LIVE})"
        ));
        let queued = insert
            .bind(year)
            .bind(now)
            .bind(now.day())
            .execute(&mut *self.db)
            .await?
            .rows_affected();
        self.changes += queued;
        Ok(queued)
    }

    /// For a message that staff asked for, about an invitation or else an invoice. `cause` makes asking again harmless.
    pub(crate) async fn queue_requested(
        &mut self,
        (cause, kind): (&str, MessageKind),
        invitation: Option<InvitationId>,
        invoice: Option<&Invoice>,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
            "INSERT OR IGNORE INTO messages (cause, kind, invitation_id, authorization_id, invoice_id, try_after, at, is_requested)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?6, 1)"
        ));
        let insert = insert
            .bind(cause)
            .bind(kind)
            .bind(invitation)
            .bind(invoice.and_then(|one| one.authorization_id));
        self.changes += insert
            .bind(invoice.map(|one| one.id))
            .bind(self.clock.now())
            .execute(&mut *self.db)
            .await?
            .rows_affected();
        Ok(())
    }

    /// One for each user who wants it, each day.
    pub(crate) async fn queue_summaries(&mut self, now: Moment) -> Result<()> {
        let insert = sqlx::query(checked!(
            "INSERT OR IGNORE INTO messages (cause, kind, user_id, try_after, at)
             SELECT concat_ws(':', 'summary', id, ?1), 'summary', id, ?2, ?2 FROM users WHERE wants_summary AND NOT disabled"
        ));
        self.changes +=
            insert.bind(now.day()).bind(now).execute(&mut *self.db).await?.rows_affected();
        Ok(())
    }

    /// One for each administrator. `occasion` tells it from other alerts of its kind.
    pub(crate) async fn queue_alert(
        &mut self,
        kind: MessageKind,
        occasion: &str,
        now: Moment,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
            "INSERT OR IGNORE INTO messages (cause, kind, user_id, try_after, at)
             SELECT concat_ws(':', ?1, id, ?2), ?1, id, ?3, ?3 FROM users WHERE role = 'admin' AND NOT disabled AND password_hash <> ''"
        ));
        self.changes += insert
            .bind(kind)
            .bind(occasion)
            .bind(now)
            .execute(&mut *self.db)
            .await?
            .rows_affected();
        Ok(())
    }

    pub(crate) async fn queue_password_link(
        &mut self,
        kind: MessageKind,
        user: UserId,
        token: &str,
        now: Moment,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
            "INSERT INTO messages (cause, kind, user_id, link_token, try_after, at) VALUES (concat_ws(':', ?1, ?2, ?4), ?1, ?2, ?3, ?4, ?4)"
        ));
        self.changes += insert
            .bind(kind)
            .bind(user)
            .bind(token)
            .bind(now)
            .execute(&mut *self.db)
            .await?
            .rows_affected();
        Ok(())
    }
}
