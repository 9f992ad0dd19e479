use crate::{
    domain::time::Moment,
    store::{Result, Store, Tx},
};

impl Store {
    /// Whether this browser has signed in to this account before.
    pub async fn is_known_device(&self, device_hash: &str, email_hash: &str) -> Result<bool> {
        sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM devices WHERE device_hash = ? AND email_hash = ?)"
        ))
        .bind(device_hash)
        .bind(email_hash)
        .fetch_one(&self.reader)
        .await
    }
}

impl Tx {
    /// The attempts from a source since a moment, oldest first, and whether each was for this
    /// account. Older ones are forgotten.
    pub async fn sign_in_attempts(
        &mut self,
        source: &str,
        email_hash: &str,
        since: Moment,
    ) -> Result<Vec<(Moment, bool)>> {
        sqlx::query(checked!("DELETE FROM sign_in_attempts WHERE at < ?"))
            .bind(since)
            .execute(&mut *self.db)
            .await?;
        sqlx::query_as(checked!(
            "SELECT at, email_hash = ? FROM sign_in_attempts WHERE source = ? ORDER BY at"
        ))
        .bind(email_hash)
        .bind(source)
        .fetch_all(&mut *self.db)
        .await
    }

    pub async fn add_sign_in_attempt(
        &mut self,
        source: &str,
        email_hash: &str,
        at: Moment,
    ) -> Result<()> {
        sqlx::query(checked!("INSERT INTO sign_in_attempts VALUES (?, ?, ?)"))
            .bind(source)
            .bind(email_hash)
            .bind(at)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }

    pub async fn forget_sign_in_attempts(&mut self, source: &str, email_hash: &str) -> Result<()> {
        sqlx::query(checked!("DELETE FROM sign_in_attempts WHERE source = ? AND email_hash = ?"))
            .bind(source)
            .bind(email_hash)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }

    pub async fn remember_device(&mut self, device_hash: &str, email_hash: &str) -> Result<()> {
        sqlx::query(checked!("INSERT OR IGNORE INTO devices VALUES (?, ?)"))
            .bind(device_hash)
            .bind(email_hash)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }
}
