//! Payments that fit no charge, and what staff said of them.

use crate::{
    domain::{
        charges::sale::Receipt,
        payers::tax_id::TaxId,
        time::{Day, Moment},
    },
    store::{Result, Store, Tx},
};

impl Store {
    /// Unknown customers who paid exactly the amount of a charge that has failed. A Pix is filed under whoever
    /// sent it, which may be a second customer for one of our payers.
    pub async fn customers_to_identify(&self, since: Day, limit: i64) -> Result<Vec<String>> {
        sqlx::query_scalar(
            checked!("SELECT DISTINCT customer_id FROM unmatched_payments u
             WHERE has_payer = 0 AND is_requested = 0 AND paid_at >= ?1 AND +customer_id IS NOT NULL AND +payer_document IS NULL
                 AND amount IN (
                     SELECT amount FROM charges WHERE state IN ('failed', 'pending', 'scheduled') AND due >= ?2 AND failures > 0
                     UNION SELECT amount FROM charges INDEXED BY charges_recovered WHERE state = 'paid' AND failures > 0 AND attempt_due >= ?2
                 )
             LIMIT ?3"),
        )
        .bind(since.at_hour(0))
        .bind(since)
        .bind(limit)
        .fetch_all(&self.reader)
        .await
    }
}

impl Tx {
    /// Does nothing for a sale that is a charge's.
    pub async fn save_receipt(&mut self, receipt: &Receipt, now: Moment) -> Result<()> {
        self.touch_sale(&receipt.sale_token);
        let result = sqlx::query(
            checked!("INSERT INTO unmatched_payments (sale_token, customer_id, payer_document, code, is_requested, amount, paid_at, seen_at, has_payer)
             SELECT ?1, ?2, coalesce(erased, ?3), iif(erased IS NULL, ?4), ?5 AND NOT EXISTS (SELECT 1 FROM authorizations WHERE code_id = ?4 OR reference = ?4), ?6, ?7, ?8,
                 EXISTS (SELECT 1 FROM authorizations WHERE customer_id = ?2 OR payer_document = coalesce(erased, ?3) OR code_id = ?4 OR reference = ?4)
            FROM (SELECT (SELECT document FROM erased_sales WHERE sale_token = ?1) AS erased)
            WHERE NOT EXISTS (SELECT 1 FROM charges WHERE sale_token = ?1)
             ON CONFLICT DO UPDATE SET amount = coalesce(excluded.amount, amount), has_payer = has_payer OR excluded.has_payer
             WHERE excluded.amount <> coalesce(amount, -1) OR excluded.has_payer > has_payer"),
        )
        .bind(&receipt.sale_token)
        .bind(&receipt.customer_id)
        .bind(&receipt.payer_document)
        .bind(&receipt.code)
        .bind(receipt.is_requested)
        .bind(receipt.amount)
        .bind(receipt.paid_at)
        .bind(now)
        .execute(&mut *self.db)
        .await?;
        self.changes += result.rows_affected();
        Ok(())
    }

    /// For a sale that is no longer paid.
    pub async fn delete_receipt(&mut self, sale_token: &str) -> Result<()> {
        self.touch_sale(sale_token);
        let result = sqlx::query(checked!("DELETE FROM unmatched_payments WHERE sale_token = ?"))
            .bind(sale_token)
            .execute(&mut *self.db)
            .await?;
        self.changes += result.rows_affected();
        Ok(())
    }

    pub async fn identify_customer(
        &mut self,
        customer_id: &str,
        document: Option<&TaxId>,
    ) -> Result<()> {
        let sales: Vec<String> = sqlx::query_scalar(checked!(
            "UPDATE unmatched_payments SET payer_document = coalesce(?1, ''),
                has_payer = has_payer OR EXISTS (SELECT 1 FROM authorizations WHERE payer_document = ?1)
            WHERE customer_id = ?2 RETURNING sale_token"
        )).bind(document).bind(customer_id).fetch_all(&mut *self.db).await?;
        self.touched.sales.extend(sales);
        self.changes += 1;
        Ok(())
    }
}
