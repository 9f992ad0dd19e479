//! Payers, their contact details and staff's notes. Triggers create the rows.

mod debts;
mod emails;
mod erasure;
mod holdings;
mod links;
mod list;

use super::{Result, Store, Tx};
use crate::domain::{
    ids::{PayerId, UserId},
    payers::{Contact, Note, Payer, tax_id::TaxId},
    time::Moment,
};

#[derive(sqlx::FromRow)]
pub(crate) struct NumberedNote {
    pub id: i64,
    #[sqlx(flatten)]
    pub note: Note,
}

impl Store {
    pub async fn payer(&self, id: PayerId) -> Result<Option<Payer>> {
        sqlx::query_as(checked!("SELECT * FROM payers WHERE id = ?"))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    /// Empty for an authorization that has no payer.
    pub async fn contact(&self, id: Option<PayerId>) -> Result<Contact> {
        let contact =
            sqlx::query_as(checked!("SELECT email, phone FROM payers WHERE id = ?")).bind(id);
        Ok(contact.fetch_optional(&self.reader).await?.unwrap_or_default())
    }

    /// Newest first.
    pub async fn notes(&self, id: PayerId) -> Result<Vec<Note>> {
        Ok(self.numbered_notes(id).await?.into_iter().map(|one| one.note).collect())
    }
}

impl Tx {
    /// A new address is confirmed by being typed.
    pub async fn save_contact(&mut self, id: PayerId, contact: &Contact) -> Result<()> {
        if self.payer_email(id).await? != contact.email {
            self.confirm_email(id, contact.email.as_deref()).await?;
        }
        let update = sqlx::query(checked!(
            "UPDATE payers SET email = ?, phone = ?, is_contact_edited = 1 WHERE id = ?"
        ));
        update
            .bind(&contact.email)
            .bind(&contact.phone)
            .bind(id)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// Everywhere that the panel shows it. What a stranger typed at a sign-up stays, since their link shows that.
    pub(crate) async fn rename_payer(&mut self, id: PayerId, name: &str) -> Result<()> {
        for statement in [
            checked!(
                "UPDATE invitations SET payer_name = ?2 WHERE NOT is_sign_up AND authorization_id IN (SELECT id FROM authorizations WHERE payer_id = ?1)"
            ),
            checked!(
                "UPDATE authorizations SET payer_name = ?2, folded_name = ?3 || folded_beneficiary WHERE payer_id = ?1"
            ),
            checked!(
                "UPDATE payers SET name = ?2, folded_name = ?3, is_name_edited = 1 WHERE id = ?1"
            ),
        ] {
            sqlx::query(statement)
                .bind(id)
                .bind(name)
                .bind(super::fold(name))
                .execute(&mut *self.db)
                .await?;
        }
        Ok(())
    }

    /// For what a new invitation says. It replaces what an earlier one said, and never what staff set. An address
    /// that only came along with a filled-in form is not confirmed by that.
    pub async fn offer_contact(&mut self, document: &TaxId, contact: &Contact) -> Result<()> {
        sqlx::query(checked!(
        "UPDATE payers SET email = iif(is_contact_edited AND unconfirmed_email_for IS NULL, coalesce(email, ?1), coalesce(?1, email)),
                phone = iif(is_contact_edited, coalesce(phone, ?2), coalesce(?2, phone)),
                unconfirmed_email_for = iif(coalesce(?1, email) IS email, unconfirmed_email_for)
             WHERE document = ?3"
    )).bind(&contact.email).bind(&contact.phone).bind(document).execute(&mut *self.db).await.map(drop)
    }

    /// Returns whether the payer had it.
    pub(crate) async fn delete_note(&mut self, payer: PayerId, note: i64) -> Result<bool> {
        let delete = sqlx::query(checked!("DELETE FROM payer_notes WHERE id = ? AND payer_id = ?"));
        Ok(delete.bind(note).bind(payer).execute(&mut *self.db).await?.rows_affected() > 0)
    }

    pub async fn add_note(
        &mut self,
        id: PayerId,
        user: UserId,
        text: &str,
        at: Moment,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
            "INSERT INTO payer_notes (payer_id, user_id, at, text) VALUES (?, ?, ?, ?)"
        ));
        insert.bind(id).bind(user).bind(at).bind(text).execute(&mut *self.db).await.map(drop)
    }
}

impl Store {
    /// As [`Self::notes`], each with its id.
    pub(crate) async fn numbered_notes(&self, id: PayerId) -> Result<Vec<NumberedNote>> {
        sqlx::query_as(checked!(
        "SELECT n.id, u.email AS author, n.at, n.text FROM payer_notes n JOIN users u ON u.id = n.user_id WHERE payer_id = ? ORDER BY n.id DESC"
    )).bind(id).fetch_all(&self.reader).await
    }

    pub(crate) async fn count_payers_who_paid_in(&self, year: i16) -> Result<i64> {
        let count = sqlx::query_scalar(checked!(
            "SELECT count(DISTINCT ledger_id) FROM payments WHERE day GLOB ? || '-*' AND ledger_id > 0"
        ));
        count.bind(year).fetch_one(&self.reader).await
    }

    pub(crate) async fn payers_with_notes(&self, among: &[PayerId]) -> Result<Vec<PayerId>> {
        sqlx::query_scalar(checked!("SELECT DISTINCT payer_id FROM payer_notes WHERE payer_id IN (SELECT value FROM json_each(?))"))
            .bind(sqlx::types::Json(among))
            .fetch_all(&self.reader)
            .await
    }
}
