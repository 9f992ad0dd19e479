//! The merchant's own details.

use super::{Result, Store, Tx};
use crate::domain::merchant::{Logo, Merchant};

impl Store {
    pub(crate) async fn merchant(&self) -> Result<Merchant> {
        let select = sqlx::query_as(checked!(
            "SELECT merchant_name AS name, merchant_trade_name AS trade_name, merchant_document AS document, merchant_address AS address,
                merchant_phone AS phone, fee_word, terms_url, privacy_url, reply_to, (SELECT id FROM logo) AS logo_id FROM policy"
        ));
        select.fetch_one(&self.reader).await
    }

    pub(crate) async fn logo(&self) -> Result<Option<Logo>> {
        sqlx::query_as(checked!("SELECT * FROM logo")).fetch_optional(&self.reader).await
    }
}

impl Tx {
    pub(crate) async fn save_merchant(&mut self, merchant: &Merchant) -> Result<()> {
        self.changes += 1;
        let update = sqlx::query(checked!(
            "UPDATE policy SET merchant_name = ?, merchant_trade_name = ?, merchant_document = ?, merchant_address = ?,
                merchant_phone = ?, fee_word = ?, terms_url = ?, privacy_url = ?"
        ));
        update
            .bind(&merchant.name)
            .bind(&merchant.trade_name)
            .bind(&merchant.document)
            .bind(&merchant.address)
            .bind(&merchant.phone)
            .bind(&merchant.fee_word)
            .bind(&merchant.terms_url)
            .bind(&merchant.privacy_url)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub(crate) async fn save_logo(&mut self, logo: Option<&Logo>) -> Result<()> {
        sqlx::query(checked!("DELETE FROM logo")).execute(&mut *self.db).await?;
        let Some(logo) = logo else { return Ok(()) };
        let insert = sqlx::query(checked!("INSERT INTO logo (media_type, bytes) VALUES (?, ?)"));
        insert.bind(&logo.media_type).bind(&logo.bytes).execute(&mut *self.db).await.map(drop)
    }
}
