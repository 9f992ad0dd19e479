//! Expiry is in seconds since 1970 on the system's clock, which is the one that cookies follow.

use crate::store::{Result, Store};

impl Store {
    pub async fn session(&self, id_hash: &str) -> Result<Option<(String, i64)>> {
        sqlx::query_as(checked!(
            "SELECT data, expires_at FROM sessions WHERE id_hash = ? AND expires_at > unixepoch()"
        ))
        .bind(id_hash)
        .fetch_optional(&self.reader)
        .await
    }

    pub async fn create_session(&self, id_hash: &str) -> Result<()> {
        sqlx::query(checked!("DELETE FROM sessions WHERE expires_at <= unixepoch()"))
            .execute(&self.writer)
            .await?;
        sqlx::query(checked!("INSERT INTO sessions VALUES (?, '{}', unixepoch() + 60)"))
            .bind(id_hash)
            .execute(&self.writer)
            .await?;
        Ok(())
    }

    /// Never inserts, so a request still in flight cannot bring back a session that has ended.
    pub async fn update_session(&self, id_hash: &str, data: &str, expires_at: i64) -> Result<()> {
        sqlx::query(checked!("UPDATE sessions SET data = ?, expires_at = ? WHERE id_hash = ?"))
            .bind(data)
            .bind(expires_at)
            .bind(id_hash)
            .execute(&self.writer)
            .await?;
        Ok(())
    }

    pub async fn delete_every_session(&self) -> Result<()> {
        sqlx::query(checked!("DELETE FROM sessions")).execute(&self.writer).await.map(drop)
    }

    pub async fn delete_session(&self, id_hash: &str) -> Result<()> {
        sqlx::query(checked!("DELETE FROM sessions WHERE id_hash = ?"))
            .bind(id_hash)
            .execute(&self.writer)
            .await?;
        Ok(())
    }
}
