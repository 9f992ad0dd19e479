use sqlx::types::Json;

use super::{Result, Store, Tx};
use crate::domain::{
    ids::{AuthorizationId, InvitationId},
    replacements::Replacement,
    time::Day,
};

macro_rules! select_replacements {
    ($condition:literal) => {
        concat!(
            "SELECT h.*, c.user_id, i.first_date, old.provider_id AS old_id_rec, old.state AS old_state,
                new.id AS new_id, new.provider_id AS new_id_rec, new.state AS new_state
             FROM replacements h JOIN invitations i ON i.id = h.invitation_id JOIN changes c ON c.id = i.change_id
             JOIN authorizations old ON old.id = h.old_id JOIN authorizations new ON new.id = i.authorization_id
             WHERE ",
            $condition
        )
    };
}

impl Store {
    pub async fn open_replacements(&self) -> Result<Vec<Replacement>> {
        sqlx::query_as(checked!(select_replacements!("h.is_open"))).fetch_all(&self.reader).await
    }

    /// The latest attempt to replace this authorization.
    pub async fn replacement_from(&self, old: AuthorizationId) -> Result<Option<Replacement>> {
        sqlx::query_as(checked!(select_replacements!("h.old_id = ? ORDER BY h.invitation_id DESC")))
            .bind(old)
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn replacement_to(&self, new: AuthorizationId) -> Result<Option<Replacement>> {
        sqlx::query_as(checked!(select_replacements!("i.authorization_id = ?")))
            .bind(new)
            .fetch_optional(&self.reader)
            .await
    }
}

impl Tx {
    pub async fn add_replacement(
        &mut self,
        invitation: InvitationId,
        old: AuthorizationId,
    ) -> Result<()> {
        sqlx::query(checked!(
            "INSERT INTO replacements (invitation_id, old_id, boundary) VALUES (?1, ?2, (SELECT first_date FROM invitations WHERE id = ?1))"
        ))
            .bind(invitation)
            .bind(old)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }

    pub(crate) async fn set_boundary(
        &mut self,
        invitation: InvitationId,
        boundary: Day,
    ) -> Result<()> {
        let update =
            sqlx::query(checked!("UPDATE replacements SET boundary = ? WHERE invitation_id = ?"));
        update.bind(boundary).bind(invitation).execute(&mut *self.db).await.map(drop)
    }

    pub async fn save_replacement(&mut self, replacement: &Replacement) -> Result<()> {
        self.touch(replacement.old_id);
        sqlx::query(checked!("UPDATE replacements SET is_open = ?, failures = ?, try_after = ?, problem = ?, charged_twice = ? WHERE invitation_id = ?"))
            .bind(replacement.is_open).bind(replacement.failures).bind(replacement.try_after).bind(Json(&replacement.problem)).bind(replacement.charged_twice).bind(replacement.invitation_id)
            .execute(&mut *self.db)
            .await?;
        self.changes += 1;
        Ok(())
    }
}
