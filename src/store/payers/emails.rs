//! Whether a payer's address can be trusted. Anyone can type any address beside any document at a sign-up.

use crate::domain::{
    ids::UserId,
    payers::{Contact, tax_id::TaxId},
};
use crate::{
    domain::ids::PayerId,
    store::{Result, Store, Tx},
};

impl Store {
    /// The payer's address, if staff entered or confirmed it.
    pub(crate) async fn confirmed_email(&self, id: PayerId) -> Result<Option<String>> {
        let select = sqlx::query_scalar(checked!(
            "SELECT email FROM payers WHERE id = ? AND unconfirmed_email_for IS NULL"
        ));
        Ok(select.bind(id).fetch_optional(&self.reader).await?.flatten())
    }

    /// The address for mail that is about no one subscription. One from a sign-up serves while that is all they have.
    pub(crate) async fn general_email(&self, id: PayerId) -> Result<Option<String>> {
        let select = sqlx::query_scalar(checked!(
        "SELECT email FROM payers p WHERE id = ? AND (coalesce(unconfirmed_email_for, 0) = 0
                OR NOT EXISTS (SELECT 1 FROM subscriptions WHERE ledger_id = p.id AND +id <> unconfirmed_email_for))"
    ));
        Ok(select.bind(id).fetch_optional(&self.reader).await?.flatten())
    }

    /// The addresses that mail goes to, and that came from a sign-up or through the API.
    pub(crate) async fn unconfirmed_emails(&self, id: PayerId) -> Result<Vec<String>> {
        sqlx::query_scalar(checked!(
            "SELECT email FROM payers WHERE id = ?1 AND email IS NOT NULL AND unconfirmed_email_for IS NOT NULL
             UNION SELECT i.email FROM payers p CROSS JOIN authorizations a ON a.payer_id = p.id
                CROSS JOIN invitations i ON i.authorization_id = a.id CROSS JOIN subscriptions s ON s.id = a.subscription_id
             WHERE p.id = ?1 AND i.uses_own_email AND i.email <> coalesce(p.email, '') AND (+s.state <> 'ended' OR p.email IS NULL)"
        )).bind(id).fetch_all(&self.reader).await
    }
}

impl Tx {
    pub(super) async fn payer_email(&mut self, id: PayerId) -> Result<Option<String>> {
        sqlx::query_scalar(checked!("SELECT email FROM payers WHERE id = ?"))
            .bind(id)
            .fetch_one(&mut *self.db)
            .await
    }

    /// As [`Self::offer_contact`]. A program may be passing on what a visitor typed, so an address that it brings is
    /// used as before, and is not sent the link to the payer's own page.
    pub(crate) async fn offer_contact_from(
        &mut self,
        user: UserId,
        document: &TaxId,
        contact: &Contact,
    ) -> Result<()> {
        let select = sqlx::query_scalar(checked!("SELECT email FROM payers WHERE document = ?"));
        let before: Option<Option<String>> =
            select.bind(document).fetch_optional(&mut *self.db).await?;
        self.offer_contact(document, contact).await?;
        let update = sqlx::query(checked!(
            "UPDATE payers SET unconfirmed_email_for = 0 WHERE document = ? AND email IS NOT ? AND EXISTS (SELECT 1 FROM api_tokens WHERE user_id = ?)"
        ));
        update
            .bind(document)
            .bind(before.flatten())
            .bind(user)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// From now on all of the payer's mail goes to this address, that about their sign-ups too.
    pub(crate) async fn confirm_email(&mut self, id: PayerId, email: Option<&str>) -> Result<()> {
        for statement in [
            checked!(
                "UPDATE payers SET email = ?2, unconfirmed_email_for = NULL, is_contact_edited = 1 WHERE id = ?1"
            ),
            checked!(
                "UPDATE invitations SET uses_own_email = 0 WHERE authorization_id IN (SELECT id FROM authorizations WHERE payer_id = ?1)"
            ),
        ] {
            sqlx::query(statement).bind(id).bind(email).execute(&mut *self.db).await?;
        }
        Ok(())
    }
}
