//! The part of the upgrade to subscriptions and invoices that SQL alone cannot do.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sha2::{Digest, Sha256};
use sqlx::types::Json;

use crate::{
    domain::{
        ids::{AuthorizationId, SubscriptionId},
        time::Day,
    },
    store::{Result, Store},
};

const MARKER: &str = "has-returns-to-join";
/// How many invitations one cancelled authorization's link could make in format 12.
const ROUNDS: usize = 3;

impl Store {
    /// Joins each payer who came back by their link to the subscription that they had left. Format 12 kept
    /// that only in the idempotency key of the new invitation, which is a hash.
    pub(in crate::store) async fn join_returns(&self) -> Result<()> {
        if !self.marker::<bool>(MARKER).await? {
            return Ok(());
        }
        let mut tx = self.write().await?;
        let cancelled: Vec<AuthorizationId> = sqlx::query_scalar(checked!(
            "SELECT id FROM authorizations WHERE state = 'cancelled' ORDER BY id"
        ))
        .fetch_all(&mut *tx.db)
        .await?;
        let key = |id: AuthorizationId, round: usize| {
            (id, URL_SAFE_NO_PAD.encode(Sha256::digest(format!("0:rejoin-{id}-{round}"))))
        };
        let keys: Vec<(AuthorizationId, String)> = cancelled
            .into_iter()
            .flat_map(|id| (0..ROUNDS).map(move |round| key(id, round)))
            .collect();
        let returns: Vec<(AuthorizationId, AuthorizationId, Day)> = sqlx::query_as(checked!(
            "SELECT value ->> 0, i.authorization_id, i.first_date
            FROM json_each(?) CROSS JOIN changes c ON c.form_key = value ->> 1 CROSS JOIN invitations i ON i.change_id = c.id ORDER BY i.id"
        ))
        .bind(Json(keys))
        .fetch_all(&mut *tx.db)
        .await?;
        for (old, new, first_date) in returns {
            let select = sqlx::query_scalar(checked!(
                "SELECT subscription_id FROM authorizations WHERE id = ?"
            ));
            let subscription: SubscriptionId = select.bind(old).fetch_one(&mut *tx.db).await?;
            tx.end_pauses_by(subscription, first_date).await?;
            tx.join_subscription(new, subscription).await?;
        }
        sqlx::query(checked!("DELETE FROM markers WHERE name = ?"))
            .bind(MARKER)
            .execute(&mut *tx.db)
            .await?;
        // Without the review, which every ledger is already waiting for, and which needs the panel's clock.
        tx.db.commit().await
    }

    /// How many ledgers have yet to have their first review since the upgrade.
    pub(crate) async fn ledgers_to_upgrade(&self) -> Result<u64> {
        sqlx::query_scalar(checked!("SELECT count(*) FROM reviews WHERE at = 0 AND is_upgrade"))
            .fetch_one(&self.reader)
            .await
    }
}
