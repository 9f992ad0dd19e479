//! Plans' sign-up links, and the attempts that their limits count.

use crate::domain::{
    ids::{PayerId, SubscriptionId},
    merchant::Documents,
};
use std::time::Duration;

use sqlx::{SqliteExecutor, types::Json};

use super::{Result, Store, Tx, fold};
use crate::domain::{
    ids::{AuthorizationId, InvitationId, PlanId},
    invitations::Invitation,
    sign_up::{PER_DOCUMENT, PER_EMAIL, PER_NETWORK_ADDRESS, PER_PANEL, SignUpLink, SignUpTerms},
    time::Moment,
};

const WINDOW: Duration = Duration::from_hours(24);

/// Each is a hash.
pub(crate) struct Attempt {
    pub source: String,
    pub document: String,
    pub email: String,
}

#[derive(sqlx::FromRow)]
pub(crate) struct Consent {
    pub subscription_id: SubscriptionId,
    pub at: Moment,
    #[sqlx(flatten)]
    pub documents: Documents,
}

async fn is_within_limits(
    db: impl SqliteExecutor<'_>,
    attempt: &Attempt,
    now: Moment,
) -> Result<bool> {
    let (all, source, document, email): (i64, i64, i64, i64) = sqlx::query_as(checked!(
        "SELECT count(*), count(*) FILTER (WHERE source = ?), count(*) FILTER (WHERE document = ?), count(*) FILTER (WHERE email = ?)
         FROM sign_up_attempts WHERE at > ?"
    ))
    .bind(&attempt.source).bind(&attempt.document).bind(&attempt.email).bind(now.minus(WINDOW))
    .fetch_one(db)
    .await?;
    Ok(all < PER_PANEL
        && source < PER_NETWORK_ADDRESS
        && document < PER_DOCUMENT
        && email < PER_EMAIL)
}

impl Store {
    pub(crate) async fn sign_up_link(&self, token: &str) -> Result<Option<SignUpLink>> {
        sqlx::query_as(checked!("SELECT s.*, p.provider_id AS plan_provider_id FROM sign_up_links s JOIN plans p ON p.id = s.plan_id WHERE token = ?"))
            .bind(token)
            .fetch_optional(&self.reader)
            .await
    }

    pub(crate) async fn sign_up_link_of(&self, plan: &str) -> Result<Option<SignUpLink>> {
        sqlx::query_as(checked!("SELECT s.*, p.provider_id AS plan_provider_id FROM sign_up_links s JOIN plans p ON p.id = s.plan_id WHERE p.provider_id = ?"))
            .bind(plan)
            .fetch_optional(&self.reader)
            .await
    }

    /// How many people have started, and how many of them approved.
    pub(crate) async fn count_sign_ups(&self, plan: PlanId) -> Result<(i64, i64)> {
        sqlx::query_as(checked!(
            "SELECT count(DISTINCT i.payer_document), count(DISTINCT i.payer_document) FILTER (WHERE {WAS_LIVE})
             FROM invitations i INDEXED BY invitations_by_sign_up CROSS JOIN authorizations a ON a.id = i.authorization_id
             WHERE i.is_sign_up AND i.plan_id = ?"
        ))
        .bind(plan)
        .fetch_one(&self.reader)
        .await
    }

    /// Newest first.
    pub(crate) async fn consents(&self, payer: PayerId) -> Result<Vec<Consent>> {
        let select = sqlx::query_as(checked!(
            "SELECT c.* FROM subscriptions s CROSS JOIN consents c ON c.subscription_id = s.id WHERE s.ledger_id = ? ORDER BY c.at DESC"
        ));
        select.bind(payer).fetch_all(&self.reader).await
    }

    pub(crate) async fn is_sign_up(&self, id: InvitationId) -> Result<bool> {
        sqlx::query_scalar(checked!("SELECT is_sign_up FROM invitations WHERE id = ?"))
            .bind(id)
            .fetch_one(&self.reader)
            .await
    }

    /// Counts an attempt if it is within the limits. One that is past them is refused without taking the writer.
    pub(crate) async fn admit_sign_up(&self, attempt: &Attempt, now: Moment) -> Result<bool> {
        if !is_within_limits(&self.reader, attempt, now).await? {
            return Ok(false);
        }
        let mut tx = self.write().await?;
        if !is_within_limits(&mut *tx.db, attempt, now).await? {
            return Ok(false);
        }
        sqlx::query(checked!("DELETE FROM sign_up_attempts WHERE at <= ?"))
            .bind(now.minus(WINDOW))
            .execute(&mut *tx.db)
            .await?;
        let insert = sqlx::query(checked!("INSERT INTO sign_up_attempts VALUES (?, ?, ?, ?)"));
        insert
            .bind(now)
            .bind(&attempt.source)
            .bind(&attempt.document)
            .bind(&attempt.email)
            .execute(&mut *tx.db)
            .await?;
        tx.commit().await.map(|()| true)
    }
}

impl Tx {
    /// `token` serves only for a plan that has none yet.
    pub(crate) async fn save_sign_up_link(
        &mut self,
        plan: PlanId,
        token: &str,
        terms: &SignUpTerms,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
            "INSERT INTO sign_up_links VALUES (?, ?, ?) ON CONFLICT (plan_id) DO UPDATE SET terms = excluded.terms"
        ));
        insert.bind(plan).bind(token).bind(Json(terms)).execute(&mut *self.db).await.map(drop)
    }

    /// For an attempt that made no invitation.
    pub(crate) async fn forget_sign_up_attempt(&mut self, attempt: &Attempt) -> Result<()> {
        let delete = sqlx::query(checked!(
            "DELETE FROM sign_up_attempts WHERE rowid = (SELECT max(rowid) FROM sign_up_attempts WHERE (source, document, email) = (?, ?, ?))"
        ));
        delete
            .bind(&attempt.source)
            .bind(&attempt.document)
            .bind(&attempt.email)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// For the subscription of this authorization.
    pub(crate) async fn add_consent(
        &mut self,
        id: AuthorizationId,
        documents: &Documents,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
            "INSERT INTO consents SELECT subscription_id, ?, ?, ? FROM authorizations WHERE id = ?"
        ));
        insert
            .bind(self.clock.now())
            .bind(&documents.terms_url)
            .bind(&documents.privacy_url)
            .bind(id)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub(crate) async fn mark_sign_up(&mut self, id: InvitationId) -> Result<()> {
        sqlx::query(checked!(
            "UPDATE invitations SET is_sign_up = 1, uses_own_email = 1 WHERE id = ?"
        ))
        .bind(id)
        .execute(&mut *self.db)
        .await
        .map(drop)
    }

    /// Once a sign-up is approved, its contact details fill those that the payer lacks. Its name becomes theirs
    /// only if they are known by nothing but sign-ups that were never approved.
    pub(crate) async fn take_approved_details(&mut self, id: AuthorizationId) -> Result<()> {
        let Some(Invitation { id, terms, .. }) = self.invitation_on(id).await? else {
            return Ok(());
        };
        for statement in [
        checked!(
            "UPDATE payers SET name = ?1, folded_name = ?2
                 WHERE document = ?5 AND NOT is_name_edited AND (SELECT is_sign_up FROM invitations WHERE id = ?6) AND NOT EXISTS (
                    SELECT 1 FROM authorizations a LEFT JOIN invitations i ON i.authorization_id = a.id
                    WHERE a.payer_id = payers.id AND i.id IS NOT ?6 AND (i.is_sign_up IS NOT 1 OR {WAS_LIVE})
                 )"
        ),
        checked!(
            "UPDATE payers SET email = ?3, phone = coalesce(phone, ?4), unconfirmed_email_for = (
                    SELECT subscription_id FROM invitations i CROSS JOIN authorizations a ON a.id = i.authorization_id WHERE i.id = ?6
                 ) WHERE document = ?5 AND email IS NULL AND (SELECT uses_own_email FROM invitations WHERE id = ?6)"
        ),
    ] {
        sqlx::query(statement)
            .bind(&terms.payer_name).bind(fold(&terms.payer_name)).bind(&terms.email).bind(&terms.phone).bind(&terms.payer_document).bind(id)
            .execute(&mut *self.db).await?;
    }
        Ok(())
    }
}
