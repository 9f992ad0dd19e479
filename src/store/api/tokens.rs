//! API tokens, of which only the hash is kept.

use crate::{
    domain::{accounts::Role, ids::UserId, time::Moment},
    store::{Result, Store, Tx},
};

#[derive(Debug, Clone, sqlx::FromRow)]
pub struct Token {
    pub user_id: UserId,
    pub name: String,
    pub role: Role,
    pub created_at: Moment,
    pub last_used_at: Option<Moment>,
}

impl Store {
    /// Less those that were revoked.
    pub(crate) async fn tokens(&self) -> Result<Vec<Token>> {
        sqlx::query_as(checked!("SELECT t.*, u.role FROM api_tokens t JOIN users u ON u.id = t.user_id WHERE hash IS NOT NULL ORDER BY name"))
            .fetch_all(&self.reader)
            .await
    }

    pub(crate) async fn token(&self, hash: &str) -> Result<Option<Token>> {
        sqlx::query_as(checked!(
            "SELECT t.*, u.role FROM api_tokens t JOIN users u ON u.id = t.user_id WHERE hash = ?"
        ))
        .bind(hash)
        .fetch_optional(&self.reader)
        .await
    }
}

impl Tx {
    /// A revoked token's name can be used again, and keeps its idempotency keys. Returns false if the name is taken.
    pub(crate) async fn add_token(
        &mut self,
        name: &str,
        role: Role,
        hash: &str,
        now: Moment,
    ) -> Result<bool> {
        let user: Option<UserId> = sqlx::query_scalar(checked!(
            "INSERT INTO users (email, password_hash, role, disabled, created_at) VALUES ('API: ' || ?, '', ?, 1, ?)
             ON CONFLICT DO UPDATE SET role = excluded.role WHERE id IN (SELECT user_id FROM api_tokens WHERE hash IS NULL) RETURNING id"
        ))
        .bind(name).bind(role).bind(now)
        .fetch_optional(&mut *self.db)
        .await?;
        let Some(user) = user else { return Ok(false) };
        let insert = sqlx::query(checked!(
            "INSERT OR REPLACE INTO api_tokens (user_id, name, hash, created_at) VALUES (?, ?, ?, ?)"
        ));
        insert.bind(user).bind(name).bind(hash).bind(now).execute(&mut *self.db).await?;
        Ok(true)
    }

    /// Returns false if there is none of that name.
    pub(crate) async fn revoke_token(&mut self, name: &str) -> Result<bool> {
        let update = sqlx::query(checked!(
            "UPDATE api_tokens SET hash = NULL WHERE name = ? AND hash IS NOT NULL"
        ));
        Ok(update.bind(name).execute(&mut *self.db).await?.rows_affected() > 0)
    }

    pub(crate) async fn note_token_use(&mut self, user: UserId, now: Moment) -> Result<()> {
        let update =
            sqlx::query(checked!("UPDATE api_tokens SET last_used_at = ? WHERE user_id = ?"));
        update.bind(now).bind(user).execute(&mut *self.db).await.map(drop)
    }
}
