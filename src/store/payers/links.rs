//! The link to each payer's own page.

use crate::{
    domain::{ids::PayerId, payers::Payer},
    store::{Result, Store, Tx},
};

impl Store {
    pub(crate) async fn payer_with_link(&self, token: &str) -> Result<Option<Payer>> {
        let select = sqlx::query_as(checked!(
            "SELECT p.* FROM payer_links CROSS JOIN payers p ON p.id = payer_id WHERE token = ?"
        ));
        select.bind(token).fetch_optional(&self.reader).await
    }

    pub(crate) async fn payer_token(&self, id: PayerId) -> Result<Option<String>> {
        let select =
            sqlx::query_scalar(checked!("SELECT token FROM payer_links WHERE payer_id = ?"));
        select.bind(id).fetch_optional(&self.reader).await
    }
}

impl Tx {
    /// Returns the payer's token, which is `new` unless they had one.
    pub(crate) async fn ensure_payer_token(&mut self, id: PayerId, new: &str) -> Result<String> {
        let upsert = sqlx::query_scalar(checked!(
            "INSERT INTO payer_links VALUES (?, ?) ON CONFLICT (payer_id) DO UPDATE SET token = token RETURNING token"
        ));
        upsert.bind(id).bind(new).fetch_one(&mut *self.db).await
    }

    pub(crate) async fn delete_payer_token(&mut self, id: PayerId) -> Result<()> {
        let delete = sqlx::query(checked!("DELETE FROM payer_links WHERE payer_id = ?"));
        delete.bind(id).execute(&mut *self.db).await.map(drop)
    }
}
