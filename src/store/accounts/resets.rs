//! The links that staff ask for when they have forgotten their password.

use crate::{
    domain::{accounts::Staff, ids::UserId, time::Moment},
    store::{Result, Store, Tx},
};

impl Store {
    /// `None` if the link is older than `since`, or its user's password has changed or they were disabled.
    pub(crate) async fn user_of_reset(
        &self,
        token_hash: &str,
        since: Moment,
    ) -> Result<Option<UserId>> {
        let select = sqlx::query_scalar(checked!(
            "SELECT u.id FROM password_resets r JOIN users u ON u.id = r.user_id AND u.generation = r.generation WHERE token_hash = ? AND r.at > ?"
        ));
        select.bind(token_hash).bind(since).fetch_optional(&self.reader).await
    }
}

impl Tx {
    /// How many this user has been sent after `since`. Older ones are forgotten.
    pub(crate) async fn count_resets(&mut self, user: UserId, since: Moment) -> Result<i64> {
        sqlx::query(checked!("DELETE FROM password_resets WHERE at <= ?"))
            .bind(since)
            .execute(&mut *self.db)
            .await?;
        sqlx::query_scalar(checked!("SELECT count(*) FROM password_resets WHERE user_id = ?"))
            .bind(user)
            .fetch_one(&mut *self.db)
            .await
    }

    pub(crate) async fn add_reset(
        &mut self,
        staff: &Staff,
        token_hash: &str,
        now: Moment,
    ) -> Result<()> {
        let insert = sqlx::query(checked!("INSERT INTO password_resets VALUES (?, ?, ?, ?)"));
        insert
            .bind(token_hash)
            .bind(staff.id)
            .bind(staff.generation)
            .bind(now)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }
}
