//! What is known of a provider's customers, kept on their authorizations.

use crate::domain::ids::AuthorizationId;
use crate::{
    domain::{payers::tax_id::TaxId, time::Moment},
    store::{Result, Store, Tx, fold},
};

impl Store {
    pub async fn nameless_customers(&self, now: Moment, limit: i64) -> Result<Vec<String>> {
        sqlx::query_scalar(checked!(
            "SELECT DISTINCT customer_id FROM authorizations INDEXED BY authorizations_nameless
             WHERE customer_id IS NOT NULL AND payer_name IS NULL AND look_after <= ? LIMIT ?"
        ))
        .bind(now)
        .bind(limit)
        .fetch_all(&self.reader)
        .await
    }

    /// Of the authorizations that the panel bills: how many have the provider's notifications on,
    /// and for how many that is yet to be read.
    pub async fn count_notified(&self) -> Result<(i64, i64)> {
        sqlx::query_as(
            checked!("SELECT coalesce(sum(has_notifications), 0), count(*) - count(has_notifications)
             FROM authorizations INDEXED BY authorizations_to_bill WHERE state = 'live' AND biller = 'panel'"),
        )
        .fetch_one(&self.reader)
        .await
    }
}

impl Tx {
    /// Customers with no authorization are not kept. One with no name is asked for again at `later`.
    pub async fn name_customer(
        &mut self,
        customer_id: &str,
        (name, document): (Option<&str>, Option<&TaxId>),
        later: Moment,
    ) -> Result<()> {
        let named: Vec<AuthorizationId> = sqlx::query_scalar(checked!("UPDATE authorizations SET payer_name = ?1, folded_name = ?2 || folded_beneficiary, payer_document = coalesce(payer_document, ?3),
                 look_after = iif(?1 IS NULL, ?4, look_after)
             WHERE customer_id = ?5 AND payer_name IS NULL RETURNING id")).bind(name).bind(name.map(fold).unwrap_or_default()).bind(document).bind(later).bind(customer_id).fetch_all(&mut *self.db).await?;
        self.changes += named.len() as u64 * u64::from(name.is_some());
        self.touched.authorizations.extend(named);
        Ok(())
    }

    pub async fn set_notifications(&mut self, customer_id: &str, are_on: bool) -> Result<()> {
        let result = sqlx::query(
            checked!("UPDATE authorizations SET has_notifications = ?1 WHERE customer_id = ?2 AND has_notifications IS NOT ?1"),
        )
        .bind(are_on)
        .bind(customer_id)
        .execute(&mut *self.db)
        .await?;
        self.changes += result.rows_affected();
        Ok(())
    }
}
