//! Which e-mail is on, and who wants or refuses it.

use crate::{
    domain::{ids::UserId, mail::MessageKind, time::Moment},
    store::{Result, Store, Tx},
};

impl Store {
    pub(crate) async fn mail_switched_on(&self) -> Result<Vec<MessageKind>> {
        sqlx::query_scalar(checked!("SELECT kind FROM mail_switches")).fetch_all(&self.reader).await
    }

    pub(crate) async fn reply_address(&self) -> Result<Option<String>> {
        sqlx::query_scalar(checked!("SELECT reply_to FROM policy")).fetch_one(&self.reader).await
    }

    pub(crate) async fn wants_summary(&self, user: UserId) -> Result<bool> {
        sqlx::query_scalar(checked!("SELECT wants_summary FROM users WHERE id = ?"))
            .bind(user)
            .fetch_one(&self.reader)
            .await
    }

    pub(crate) async fn is_unsubscribed(&self, email: &str) -> Result<bool> {
        sqlx::query_scalar(checked!("SELECT EXISTS (SELECT 1 FROM unsubscribed WHERE email = ?)"))
            .bind(email)
            .fetch_one(&self.reader)
            .await
    }
}

impl Tx {
    /// Switching a kind off drops what it has queued, so that switching it on again sends nothing old.
    pub(crate) async fn switch_mail(
        &mut self,
        kind: MessageKind,
        on: bool,
        now: Moment,
    ) -> Result<()> {
        if on {
            let insert =
                sqlx::query(checked!("INSERT OR IGNORE INTO mail_switches VALUES (?, ?, ?)"));
            return insert
                .bind(kind)
                .bind(now)
                .bind(now.day())
                .execute(&mut *self.db)
                .await
                .map(drop);
        }
        sqlx::query(checked!("DELETE FROM mail_switches WHERE kind = ?"))
            .bind(kind)
            .execute(&mut *self.db)
            .await?;
        let update = sqlx::query(checked!(
            "UPDATE messages SET state = 'dropped' WHERE state = 'queued' AND (kind = ?1 OR ?1 = 'invitation' AND kind = 'reminder')"
        ));
        update.bind(kind).execute(&mut *self.db).await.map(drop)
    }

    /// For a restore. Whatever was queued, or happened up to today, may have been sent by the database that is lost.
    pub(crate) async fn start_mail_afresh(&mut self, now: Moment) -> Result<()> {
        sqlx::query(checked!(
            "UPDATE messages SET state = 'dropped', link_token = NULL WHERE state = 'queued'"
        ))
        .execute(&mut *self.db)
        .await?;
        let update = sqlx::query(checked!("UPDATE mail_switches SET since = ?, first_day = ?"));
        update.bind(now).bind(now.day().plus_days(1)).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn set_reply_address(&mut self, address: Option<&str>) -> Result<()> {
        sqlx::query(checked!("UPDATE policy SET reply_to = ?"))
            .bind(address)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub(crate) async fn set_wants_summary(&mut self, user: UserId, on: bool) -> Result<()> {
        self.changes += 1;
        sqlx::query(checked!("UPDATE users SET wants_summary = ? WHERE id = ?"))
            .bind(on)
            .bind(user)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub(crate) async fn set_unsubscribed(
        &mut self,
        email: &str,
        is_unsubscribed: bool,
    ) -> Result<()> {
        let statement = match is_unsubscribed {
            true => checked!("INSERT OR IGNORE INTO unsubscribed VALUES (?)"),
            false => checked!("DELETE FROM unsubscribed WHERE email = ?"),
        };
        sqlx::query(statement).bind(email).execute(&mut *self.db).await.map(drop)
    }
}
