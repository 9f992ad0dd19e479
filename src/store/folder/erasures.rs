//! Carries erasures over a restore.

use std::path::Path;

use sqlx::{ConnectOptions, sqlite::SqliteConnectOptions, types::Json};

use crate::{
    domain::{
        ids::PayerId,
        payers::{erasure::ERASED_NAME, tax_id::TaxId},
        time::Moment,
    },
    store::{Result, Store, fold},
};

/// An authorization of an erased payer, in the database that a restore replaces.
#[derive(sqlx::FromRow)]
struct Erased {
    provider_id: Option<String>,
    customer_id: Option<String>,
    /// Its invitation, which is all that a backup has of it from before it showed at the provider.
    invitation_id: Option<i64>,
    invited_at: Option<Moment>,
    payer_document: TaxId,
}

impl Store {
    /// For a restore: erases again whoever was erased in the database being replaced. It does nothing if that
    /// cannot be read, or is from before erasure existed.
    pub(in crate::store) async fn repeat_erasures_of(&self, replaced: &Path) -> Result<()> {
        let Ok((authorizations, sales)) = erasures_in(replaced).await else { return Ok(()) };
        let mut tx = self.write().await?;
        for one in authorizations {
            let new_document = Some(&one.payer_document).filter(|document| document.is_erased());
            let select = sqlx::query_as(checked!(
                "SELECT payer_id, is_erased AND (?4 IS NULL OR payer_document = ?4) FROM authorizations
                 WHERE provider_id = ?1 OR id = (SELECT authorization_id FROM invitations WHERE id = ?2 AND +created_at = ?3) ORDER BY 2"
            ));
            let found: Option<(Option<PayerId>, bool)> = select
                .bind(&one.provider_id)
                .bind(one.invitation_id)
                .bind(one.invited_at)
                .bind(new_document)
                .fetch_optional(&mut *tx.db)
                .await?;
            if let Some((Some(payer), false)) = found {
                tx.erase_payer(payer, new_document).await?;
            }
            // One that is newer than the backup gets its row now, or the next sync would name its payer.
            let upsert = sqlx::query(checked!(
                "INSERT INTO authorizations (provider_id, customer_id, state, is_erased, payer_document, payer_name, folded_name)
                 SELECT ?1, ?2, 'unknown', 1, ?3, iif(?3 IS NOT NULL, ?4), iif(?3 IS NULL, '', ?5) WHERE ?1 IS NOT NULL
                 ON CONFLICT (provider_id) DO UPDATE SET is_erased = 1,
                    payer_document = coalesce(?3, payer_document), payer_name = iif(?3 IS NULL, payer_name, ?4), folded_name = iif(?3 IS NULL, folded_name, ?5)"
            ));
            upsert
                .bind(&one.provider_id)
                .bind(&one.customer_id)
                .bind(new_document)
                .bind(ERASED_NAME)
                .bind(fold(ERASED_NAME))
                .execute(&mut *tx.db)
                .await?;
        }
        let insert = sqlx::query(checked!(
            "INSERT OR REPLACE INTO erased_sales SELECT value ->> 0, value ->> 1 FROM json_each(?)"
        ));
        insert.bind(Json(sales)).execute(&mut *tx.db).await?;
        // A review now would be made with no account's clock or address, so it is left for the next start.
        tx.defer_reviews().await?;
        tx.commit().await
    }
}

async fn erasures_in(file: &Path) -> Result<(Vec<Erased>, Vec<(String, Option<String>)>)> {
    let mut db = SqliteConnectOptions::new().filename(file).read_only(true).connect().await?;
    let authorizations = sqlx::query_as(checked!(
        "SELECT provider_id, customer_id, a.payer_document, i.id AS invitation_id, i.created_at AS invited_at
         FROM authorizations a INDEXED BY authorizations_erased LEFT JOIN invitations i ON i.authorization_id = a.id WHERE is_erased"
    ));
    let sales = sqlx::query_as(checked!("SELECT sale_token, document FROM erased_sales"));
    let found = (authorizations.fetch_all(&mut db).await?, sales.fetch_all(&mut db).await?);
    sqlx::Connection::close(db).await.map(|()| found)
}
