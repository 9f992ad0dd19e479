//! The merchant's own details.

use super::{Result, Store, Tx};
use crate::domain::merchant::Merchant;

impl Store {
    pub(crate) async fn merchant(&self) -> Result<Merchant> {
        let select = sqlx::query_as(checked!(
            "SELECT merchant_name AS name, merchant_document AS document, merchant_address AS address FROM policy"
        ));
        select.fetch_one(&self.reader).await
    }
}

impl Tx {
    pub(crate) async fn save_merchant(&mut self, merchant: &Merchant) -> Result<()> {
        self.changes += 1;
        let update = sqlx::query(checked!(
            "UPDATE policy SET merchant_name = ?, merchant_document = ?, merchant_address = ?"
        ));
        update
            .bind(&merchant.name)
            .bind(&merchant.document)
            .bind(&merchant.address)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }
}
