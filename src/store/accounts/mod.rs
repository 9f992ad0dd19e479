mod resets;
pub(super) mod sessions;
pub(super) mod sign_in_attempts;

use super::{Result, Store, Tx};
use crate::domain::{
    accounts::{Member, Role, Staff},
    ids::UserId,
    time::Moment,
};

/// A user with what signs them in. It never leaves the server.
#[derive(sqlx::FromRow)]
pub struct Account {
    #[sqlx(flatten)]
    pub member: Member,
    /// Empty until the user has followed their link.
    pub password_hash: String,
    pub sealed_totp_seed: Option<Vec<u8>>,
}

macro_rules! select_users {
    ($rest:literal) => {
        concat!(
            "SELECT *, sealed_totp_seed IS NOT NULL AS has_totp, password_hash <> '' AS has_password,
                sealed_totp_seed IS NULL AND (SELECT requires_totp FROM policy) AS must_enrol FROM users ",
            $rest
        )
    };
}

impl Store {
    pub async fn members(&self) -> Result<Vec<Member>> {
        sqlx::query_as(checked!(select_users!(
            "WHERE id > 0 AND id NOT IN (SELECT user_id FROM api_tokens) ORDER BY email"
        )))
        .fetch_all(&self.reader)
        .await
    }

    pub async fn account(&self, email: &str) -> Result<Option<Account>> {
        sqlx::query_as(checked!(select_users!(
            "WHERE id > 0 AND id NOT IN (SELECT user_id FROM api_tokens) AND email = ?"
        )))
        .bind(email)
        .fetch_optional(&self.reader)
        .await
    }

    /// Disabled or not: a job goes on in the name of whoever set it up.
    pub async fn staff(&self, id: UserId) -> Result<Staff> {
        sqlx::query_as(checked!(select_users!("WHERE id = ?")))
            .bind(id)
            .fetch_one(&self.reader)
            .await
    }

    /// `None` if the user was disabled, or their password changed, since that generation of sign-ins.
    pub async fn signed_in(&self, id: UserId, generation: i64) -> Result<Option<Staff>> {
        sqlx::query_as(checked!(select_users!("WHERE id = ? AND generation = ? AND NOT disabled")))
            .bind(id)
            .bind(generation)
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn requires_totp(&self) -> Result<bool> {
        sqlx::query_scalar(checked!("SELECT requires_totp FROM policy"))
            .fetch_one(&self.reader)
            .await
    }

    pub async fn user_of_link(&self, token_hash: &str, now: Moment) -> Result<Option<Staff>> {
        sqlx::query_as(checked!(select_users!(
            "WHERE link_hash = ? AND link_expires_at > ? AND NOT disabled"
        )))
        .bind(token_hash)
        .bind(now)
        .fetch_optional(&self.reader)
        .await
    }
}

impl Tx {
    /// Those who can sign in now, so not the invited.
    pub async fn active_admins(&mut self) -> Result<i64> {
        sqlx::query_scalar(checked!("SELECT count(*) FROM users WHERE role = 'admin' AND NOT disabled AND password_hash <> ''")).fetch_one(&mut *self.db).await
    }

    /// `None` if the address is taken.
    pub async fn add_user(
        &mut self,
        email: &str,
        password_hash: &str,
        role: Role,
        now: Moment,
    ) -> Result<Option<UserId>> {
        sqlx::query_scalar(checked!("INSERT INTO users (email, password_hash, role, created_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING RETURNING id"))
            .bind(email).bind(password_hash).bind(role).bind(now)
            .fetch_optional(&mut *self.db)
            .await
    }

    pub async fn set_role(&mut self, id: UserId, role: Role) -> Result<()> {
        sqlx::query(checked!("UPDATE users SET role = ? WHERE id = ?"))
            .bind(role)
            .bind(id)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }

    /// Ends the user's sign-ins, and voids their link.
    pub async fn set_disabled(&mut self, id: UserId, disabled: bool) -> Result<()> {
        sqlx::query(checked!("UPDATE users SET disabled = ?, generation = generation + 1, link_hash = NULL WHERE id = ?")).bind(disabled).bind(id).execute(&mut *self.db).await?;
        Ok(())
    }

    /// Ends the user's sign-ins, and voids their link. The TOTP seed is sealed with the password, so
    /// it is either sealed anew or lost. Returns false if the user is no longer at `generation`.
    pub async fn set_password(
        &mut self,
        staff: &Staff,
        password_hash: &str,
        sealed_totp_seed: Option<&[u8]>,
    ) -> Result<bool> {
        let result = sqlx::query(
            checked!("UPDATE users SET password_hash = ?, sealed_totp_seed = ?, generation = generation + 1, link_hash = NULL
             WHERE id = ? AND generation = ?"),
        )
        .bind(password_hash).bind(sealed_totp_seed).bind(staff.id).bind(staff.generation)
        .execute(&mut *self.db)
        .await?;
        Ok(result.rows_affected() > 0)
    }

    pub async fn set_link(
        &mut self,
        id: UserId,
        token_hash: &str,
        expires_at: Moment,
    ) -> Result<()> {
        sqlx::query(checked!("UPDATE users SET link_hash = ?, link_expires_at = ? WHERE id = ?"))
            .bind(token_hash)
            .bind(expires_at)
            .bind(id)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }

    pub async fn set_totp(
        &mut self,
        id: UserId,
        sealed_seed: Option<&[u8]>,
        recovery_hashes: &[String],
    ) -> Result<()> {
        sqlx::query(checked!("UPDATE users SET sealed_totp_seed = ?, recovery_hashes = ?, last_totp_step = 0 WHERE id = ?"))
            .bind(sealed_seed).bind(sqlx::types::Json(recovery_hashes)).bind(id).execute(&mut *self.db).await?;
        Ok(())
    }

    /// Returns false if a code of this step, or a later one, has been used.
    pub async fn spend_totp_step(&mut self, id: UserId, step: i64) -> Result<bool> {
        let spend = sqlx::query(checked!(
            "UPDATE users SET last_totp_step = ?1 WHERE id = ?2 AND last_totp_step < ?1"
        ))
        .bind(step)
        .bind(id);
        Ok(spend.execute(&mut *self.db).await?.rows_affected() > 0)
    }

    pub async fn spend_recovery_code(&mut self, id: UserId, hash: &str) -> Result<bool> {
        let spend = sqlx::query(
            checked!("UPDATE users SET recovery_hashes = (SELECT json_group_array(value) FROM json_each(recovery_hashes) WHERE value <> ?1)
             WHERE id = ?2 AND ?1 IN (SELECT value FROM json_each(recovery_hashes))"),
        );
        Ok(spend.bind(hash).bind(id).execute(&mut *self.db).await?.rows_affected() > 0)
    }

    pub async fn require_totp(&mut self, required: bool) -> Result<()> {
        sqlx::query(checked!("UPDATE policy SET requires_totp = ?"))
            .bind(required)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }
}
