pub(super) mod first_payments;

use super::{Result, Sql, Store, Tx};
use crate::domain::ids::SubscriptionId;
use crate::domain::money::Money;
use crate::domain::{
    authorizations::{Authorization, AuthorizationState},
    ids::{AuthorizationId, ChangeId, InvitationId, PlanId},
    invitations::{Invitation, InvitationTerms, Link},
    time::Moment,
};

macro_rules! select_invitations {
    ($condition:literal) => {
        concat!(
            "SELECT i.*, a.provider_id AS id_rec, a.state, p.provider_id AS plan_provider_id,
                iif(NOT i.is_revoked, i.token) AS live_token
             FROM invitations i JOIN authorizations a ON a.id = i.authorization_id
             JOIN plans p ON p.id = i.plan_id WHERE ",
            $condition
        )
    };
}

#[derive(Debug, Clone, Copy, sqlx::FromRow)]
pub struct Fit {
    pub invitation: InvitationId,
    pub authorization: AuthorizationId,
    /// By weight: the checkout is not given up as lost, amount and last date agree, the code has not
    /// expired, and it was created with the checkout.
    pub strength: i64,
}

const FITTING: &str = include_str!("fitting.sql");

impl Store {
    pub async fn invitation(&self, id: InvitationId) -> Result<Option<Invitation>> {
        sqlx::query_as(checked!(select_invitations!("i.id = ?")))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn invitation_of_change(&self, change: ChangeId) -> Result<Option<Invitation>> {
        sqlx::query_as(checked!(select_invitations!("i.change_id = ?")))
            .bind(change)
            .fetch_optional(&self.reader)
            .await
    }

    pub(crate) async fn subscription_id_of(&self, id: AuthorizationId) -> Result<SubscriptionId> {
        sqlx::query_scalar(checked!("SELECT subscription_id FROM authorizations WHERE id = ?"))
            .bind(id)
            .fetch_one(&self.reader)
            .await
    }

    /// The latest behind a payer's link.
    pub async fn invitation_by_token(&self, token: &str) -> Result<Option<Invitation>> {
        sqlx::query_as(checked!(select_invitations!(
            "i.token = ? AND NOT i.is_revoked ORDER BY i.renewal DESC"
        )))
        .bind(token)
        .fetch_optional(&self.reader)
        .await
    }

    pub async fn invitation_with_reference(&self, reference: &str) -> Result<Option<Invitation>> {
        sqlx::query_as(checked!(select_invitations!("i.reference = ?")))
            .bind(reference)
            .fetch_optional(&self.reader)
            .await
    }

    /// Whether any open invitation has yet to be tied to its authorization.
    pub(crate) async fn has_unlinked_invitations(&self) -> Result<bool> {
        let select = sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM invitations i CROSS JOIN authorizations a ON a.id = i.authorization_id
                WHERE i.link IS NULL AND a.state IN ('waiting', 'unconfirmed'))"
        ));
        select.fetch_one(&self.reader).await
    }

    pub(crate) async fn is_by_due_day(&self, id: InvitationId) -> Result<bool> {
        let select =
            sqlx::query_scalar(checked!("SELECT is_by_due_day FROM invitations WHERE id = ?"));
        select.bind(id).fetch_one(&self.reader).await
    }

    pub async fn candidates(&self, id: InvitationId) -> Result<Vec<Authorization>> {
        let mut sql = Sql::new(FITTING);
        sql.push(" AND i.id = ").push_bind(id);
        let fits: Vec<Fit> = sql.build_query_as().fetch_all(&self.reader).await?;
        let mut candidates: Vec<Authorization> = Vec::new();
        for fit in fits {
            candidates.extend(self.authorization(fit.authorization).await?);
        }
        Ok(candidates)
    }
}

impl Tx {
    pub async fn invitation(&mut self, id: InvitationId) -> Result<Invitation> {
        sqlx::query_as(checked!(select_invitations!("i.id = ?")))
            .bind(id)
            .fetch_one(&mut *self.db)
            .await
    }

    pub async fn invitation_with_reference(
        &mut self,
        reference: &str,
    ) -> Result<Option<Invitation>> {
        sqlx::query_as(checked!(select_invitations!("i.reference = ?")))
            .bind(reference)
            .fetch_optional(&mut *self.db)
            .await
    }

    pub async fn invitation_on(
        &mut self,
        authorization: AuthorizationId,
    ) -> Result<Option<Invitation>> {
        sqlx::query_as(checked!(select_invitations!("i.authorization_id = ?")))
            .bind(authorization)
            .fetch_optional(&mut *self.db)
            .await
    }

    pub async fn fits(&mut self) -> Result<Vec<Fit>> {
        sqlx::query_as(checked!(FITTING)).fetch_all(&mut *self.db).await
    }

    /// The sale of an authorization's first payment, if its invitation asked for one.
    pub async fn first_sale(&mut self, authorization: AuthorizationId) -> Result<Option<String>> {
        sqlx::query_scalar(checked!(
            "SELECT sale_token FROM invitations
             WHERE authorization_id = ? AND first_payment IS NOT NULL AND sale_token IS NOT NULL"
        ))
        .bind(authorization)
        .fetch_optional(&mut *self.db)
        .await
    }

    pub async fn add_invitation(
        &mut self,
        (change, plan, placeholder): (ChangeId, PlanId, AuthorizationId),
        terms: &InvitationTerms,
        (created_at, expires_at): (Moment, Moment),
        (token, renewal): (&str, i64),
    ) -> Result<InvitationId> {
        let id = sqlx::query_scalar(
            checked!("INSERT INTO invitations (authorization_id, newer_than, change_id, plan_id, reference,
                payer_name, payer_document, email, phone, mode, amount, frequency, first_date,
                last_date, first_payment, retries, validity_minutes, created_at, expires_at, token, renewal)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id"),
        )
        .bind(placeholder)
        .bind(placeholder)
        .bind(change)
        .bind(plan)
        .bind(&terms.reference)
        .bind(&terms.payer_name)
        .bind(&terms.payer_document)
        .bind(&terms.email)
        .bind(&terms.phone)
        .bind(terms.offer.mode)
        .bind(terms.offer.amount)
        .bind(terms.offer.frequency)
        .bind(terms.offer.first_date)
        .bind(terms.offer.last_date)
        .bind(terms.offer.first_payment)
        .bind(terms.retries)
        .bind(terms.validity_minutes)
        .bind(created_at)
        .bind(expires_at).bind(token).bind(renewal)
        .fetch_one(&mut *self.db)
        .await?;
        self.move_invitation(id, placeholder, None).await?;
        Ok(id)
    }

    pub(crate) async fn mark_by_due_day(&mut self, id: InvitationId) -> Result<()> {
        let update = sqlx::query(checked!("UPDATE invitations SET is_by_due_day = 1 WHERE id = ?"));
        update.bind(id).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn set_list_price(&mut self, id: InvitationId, price: Money) -> Result<()> {
        let update = sqlx::query(checked!("UPDATE invitations SET list_price = ? WHERE id = ?"));
        update.bind(price).bind(id).execute(&mut *self.db).await.map(drop)
    }

    /// Returns how often its link's button has now been pressed to replace it.
    pub async fn count_press(&mut self, id: InvitationId) -> Result<i64> {
        sqlx::query_scalar(checked!(
            "UPDATE invitations SET presses = presses + 1 WHERE id = ? RETURNING presses"
        ))
        .bind(id)
        .fetch_one(&mut *self.db)
        .await
    }

    pub async fn revoke_link(&mut self, id: InvitationId) -> Result<()> {
        sqlx::query(checked!("UPDATE invitations SET is_revoked = 1 WHERE token = (SELECT token FROM invitations WHERE id = ?)")).bind(id).execute(&mut *self.db).await?;
        self.changes += 1;
        Ok(())
    }

    pub(crate) async fn replace_link(&mut self, id: InvitationId, token: &str) -> Result<()> {
        let update = sqlx::query(checked!(
            "UPDATE invitations SET is_revoked = 0, token = ? WHERE token = (SELECT token FROM invitations WHERE id = ?)"
        ));
        update.bind(token).bind(id).execute(&mut *self.db).await.map(drop)
    }

    pub async fn save_checkout(
        &mut self,
        id: InvitationId,
        sale_token: Option<&str>,
        qr_code: Option<&str>,
    ) -> Result<()> {
        let update = sqlx::query_scalar(checked!(
            "UPDATE invitations SET sale_token = ?, qr_code = ? WHERE id = ? RETURNING authorization_id"
        ));
        let changed: Vec<AuthorizationId> =
            update.bind(sale_token).bind(qr_code).bind(id).fetch_all(&mut *self.db).await?;
        self.touch_changed(changed);
        Ok(())
    }

    /// For a code that the provider gave a shorter life than was asked for.
    pub async fn limit_code_life(&mut self, id: InvitationId, minutes: i64) -> Result<()> {
        sqlx::query(checked!(
            "UPDATE invitations SET validity_minutes = ?1, expires_at = created_at + ?1 * 60000000
             WHERE id = ?2 AND validity_minutes > ?1"
        ))
        .bind(minutes)
        .bind(id)
        .execute(&mut *self.db)
        .await
        .map(drop)
    }

    /// Does nothing once the invitation has a real authorization.
    pub async fn set_placeholder_state(
        &mut self,
        id: InvitationId,
        state: AuthorizationState,
    ) -> Result<()> {
        let changed: Vec<AuthorizationId> = sqlx::query_scalar(checked!(
            "UPDATE authorizations SET state = ? WHERE provider_id IS NULL AND id = (SELECT authorization_id FROM invitations WHERE id = ?) RETURNING id"
        )).bind(state).bind(id).fetch_all(&mut *self.db).await?;
        self.touch_changed(changed);
        Ok(())
    }

    /// Marks as expired the unlinked invitations past their time, except those in `but`.
    pub async fn expire_placeholders(&mut self, now: Moment, but: &[InvitationId]) -> Result<()> {
        let expired: Vec<AuthorizationId> = sqlx::query_scalar(checked!(
            "UPDATE authorizations SET state = 'expired' WHERE state = 'waiting' AND id IN (
                SELECT authorization_id FROM invitations WHERE link IS NULL AND expires_at <= ?
                    AND id NOT IN (SELECT value FROM json_each(?))) RETURNING id"
        ))
        .bind(now)
        .bind(sqlx::types::Json(but))
        .fetch_all(&mut *self.db)
        .await?;
        for id in expired {
            self.note_earlier_state(id, AuthorizationState::Waiting);
            self.changes += 1;
        }
        Ok(())
    }

    /// Takes the invitation's mode, reference and history from its present row to another.
    /// A placeholder left behind is deleted.
    pub async fn move_invitation(
        &mut self,
        id: InvitationId,
        to: AuthorizationId,
        link: Option<Link>,
    ) -> Result<()> {
        let from = self.invitation(id).await?.authorization_id;
        self.move_subscription(from, to).await?;
        for statement in [
            // A sign-up that was tied to the wrong authorization is judged again on the right one.
            checked!(
                "DELETE FROM cancellations WHERE authorization_id = ?2 AND ?2 <> ?3
                    AND EXISTS (SELECT 1 FROM invitations WHERE id = ?1 AND link IS NOT NULL AND sign_up_outcome IN ('repeat', 'spare'))"
            ),
            checked!("UPDATE invitations SET sign_up_outcome = NULL WHERE id = ?1 AND link IS NOT NULL AND ?2 <> ?3"),
            checked!("UPDATE invitations SET authorization_id = ?3, link = ?4 WHERE id = ?1"),
            checked!(
                "UPDATE changes SET authorization_id = ?3
             WHERE id = (SELECT change_id FROM invitations WHERE id = ?1)"
            ),
            checked!(
                "UPDATE authorizations SET invited_mode = NULL,
                reference = nullif(reference, (SELECT reference FROM invitations WHERE id = ?1))
             WHERE id = ?2"
            ),
            checked!(
                "UPDATE authorizations SET (invited_mode, reference) =
                (SELECT mode, reference FROM invitations WHERE id = ?1) WHERE id = ?3"
            ),
            checked!(
                "UPDATE OR REPLACE cancellations SET authorization_id = ?3 WHERE authorization_id = ?2"
            ),
            checked!(
                "UPDATE subscriptions SET pix_terms_id = ?3 WHERE pix_terms_id = ?2 AND id = (SELECT subscription_id FROM authorizations WHERE id = ?3)"
            ),
            // A provider may name the payer only later, and a payer with no authorization is deleted, contact and all.
            checked!(
                "UPDATE authorizations SET payer_id = (SELECT payer_id FROM authorizations WHERE id = ?2 AND provider_id IS NULL)
                WHERE id = ?3 AND payer_id IS NULL"
            ),
            checked!(
                "DELETE FROM authorizations WHERE id = ?2 AND id <> ?3 AND provider_id IS NULL"
            ),
            // A repricing that was given up for want of an authorization has one after all.
            checked!("UPDATE replacements SET is_open = 1 WHERE invitation_id = ?1 AND ?2 <> ?3"),
        ] {
            sqlx::query(statement)
                .bind(id)
                .bind(from)
                .bind(to)
                .bind(link)
                .execute(&mut *self.db)
                .await?;
        }
        self.changes += 1;
        Ok(())
    }

    /// An invitation takes its subscription along. An authorization that it leaves gets one of its own.
    async fn move_subscription(
        &mut self,
        from: AuthorizationId,
        to: AuthorizationId,
    ) -> Result<()> {
        self.touched.authorizations.extend([from, to]);
        let select = sqlx::query_as(checked!(
            "SELECT subscription_id, provider_id IS NOT NULL FROM authorizations WHERE id = ?"
        ));
        let (subscription, is_real): (Option<SubscriptionId>, bool) =
            select.bind(from).fetch_one(&mut *self.db).await?;
        // A subscription that has a real authorization's number stays with that authorization.
        let Some(subscription) =
            subscription.filter(|own| from != to && !(is_real && own.0 == from.0))
        else {
            return Ok(());
        };
        sqlx::query(checked!("UPDATE authorizations SET subscription_id = NULL WHERE id = ?"))
            .bind(from)
            .execute(&mut *self.db)
            .await?;
        self.join_subscription(to, subscription).await
    }

    /// For a checkout that the provider refused: nothing was created, so nothing is listed.
    /// A placeholder that an invoice was issued on stays, or the invoice would lose its payer.
    pub async fn delete_invitation_of(&mut self, change: ChangeId) -> Result<()> {
        let row: Option<(AuthorizationId, Option<SubscriptionId>)> = sqlx::query_as(checked!(
            "DELETE FROM invitations WHERE change_id = ?
            RETURNING authorization_id, (SELECT subscription_id FROM authorizations WHERE authorizations.id = authorization_id)"
        )).bind(change).fetch_optional(&mut *self.db).await?;
        let Some((row, subscription)) = row else { return Ok(()) };
        for statement in [
            checked!(
                "DELETE FROM authorizations WHERE id = ?1 AND provider_id IS NULL AND NOT EXISTS (
                    SELECT 1 FROM changes c JOIN invoices v ON v.change_id = c.id WHERE c.authorization_id = ?1
                )"
            ),
            checked!(
                "UPDATE authorizations SET invited_mode = NULL, reference = NULL,
                state = iif(provider_id IS NULL, 'not-created', state) WHERE id = ?"
            ),
        ] {
            sqlx::query(statement).bind(row).execute(&mut *self.db).await?;
        }
        if let Some(subscription) = subscription {
            self.delete_subscription_if_empty(subscription).await?;
        }
        self.changes += 1;
        Ok(())
    }
}
