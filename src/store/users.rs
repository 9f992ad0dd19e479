use super::{Result, Store, Tx};
use crate::domain::{
    ids::UserId,
    staff::{Role, Staff},
    time::Moment,
};

#[derive(sqlx::FromRow)]
pub struct Account {
    #[sqlx(flatten)]
    pub staff: Staff,
    pub password_hash: String,
    pub disabled: bool,
}

impl Store {
    pub async fn accounts(&self) -> Result<Vec<Account>> {
        sqlx::query_as("SELECT * FROM users WHERE id > 0 ORDER BY email")
            .fetch_all(&self.reader)
            .await
    }

    pub async fn account(&self, email: &str) -> Result<Option<Account>> {
        sqlx::query_as("SELECT * FROM users WHERE email = ?")
            .bind(email)
            .fetch_optional(&self.reader)
            .await
    }

    /// Disabled or not: a job goes on in the name of whoever set it up.
    pub async fn staff(&self, id: UserId) -> Result<Staff> {
        sqlx::query_as("SELECT id, email, role FROM users WHERE id = ?")
            .bind(id)
            .fetch_one(&self.reader)
            .await
    }

    pub async fn active_staff(&self, id: UserId) -> Result<Option<Staff>> {
        sqlx::query_as("SELECT id, email, role FROM users WHERE id = ? AND NOT disabled")
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }
}

impl Tx {
    pub async fn active_admins(&mut self) -> Result<i64> {
        sqlx::query_scalar("SELECT count(*) FROM users WHERE role = 'admin' AND NOT disabled")
            .fetch_one(&mut *self.db)
            .await
    }

    /// `None` if the address is taken.
    pub async fn add_user(
        &mut self,
        email: &str,
        password_hash: &str,
        role: Role,
        now: Moment,
    ) -> Result<Option<Staff>> {
        sqlx::query_as(
            "INSERT INTO users (email, password_hash, role, created_at) VALUES (?, ?, ?, ?)
             ON CONFLICT DO NOTHING RETURNING id, email, role",
        )
        .bind(email)
        .bind(password_hash)
        .bind(role)
        .bind(now)
        .fetch_optional(&mut *self.db)
        .await
    }

    pub async fn disable_user(&mut self, id: UserId) -> Result<()> {
        sqlx::query("UPDATE users SET disabled = 1 WHERE id = ?")
            .bind(id)
            .execute(&mut *self.db)
            .await?;
        self.end_sessions(id).await
    }

    /// Also lets a disabled user back in.
    pub async fn reset_password(&mut self, id: UserId, password_hash: &str) -> Result<()> {
        sqlx::query("UPDATE users SET password_hash = ?, disabled = 0 WHERE id = ?")
            .bind(password_hash)
            .bind(id)
            .execute(&mut *self.db)
            .await?;
        self.end_sessions(id).await
    }

    /// The attempts from an address since a moment, oldest first, and whether each was for this
    /// account. Older ones are forgotten.
    pub async fn sign_in_attempts(
        &mut self,
        address: &str,
        email_hash: &str,
        since: Moment,
    ) -> Result<Vec<(Moment, bool)>> {
        sqlx::query("DELETE FROM sign_in_attempts WHERE at < ?")
            .bind(since)
            .execute(&mut *self.db)
            .await?;
        sqlx::query_as(
            "SELECT at, email_hash = ? FROM sign_in_attempts WHERE address = ? ORDER BY at",
        )
        .bind(email_hash)
        .bind(address)
        .fetch_all(&mut *self.db)
        .await
    }

    pub async fn add_sign_in_attempt(
        &mut self,
        address: &str,
        email_hash: &str,
        at: Moment,
    ) -> Result<()> {
        sqlx::query("INSERT INTO sign_in_attempts VALUES (?, ?, ?)")
            .bind(address)
            .bind(email_hash)
            .bind(at)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }

    pub async fn forget_sign_in_attempts(&mut self, address: &str, email_hash: &str) -> Result<()> {
        sqlx::query("DELETE FROM sign_in_attempts WHERE address = ? AND email_hash = ?")
            .bind(address)
            .bind(email_hash)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }
}
