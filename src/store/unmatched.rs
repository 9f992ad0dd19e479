//! Payments that fit no charge, and what staff said of them.

use super::{Result, Store, Tx};
use crate::domain::{
    attention::Movement,
    charge::{Charge, ChargeState},
    charge_merge::ChargeFact,
    cycles::MAX_LEAD_DAYS,
    ids::AuthorizationId,
    reasons::PAID_SEPARATELY,
    sale::Receipt,
    tax_id::TaxId,
    time::{Day, Moment},
};

impl Store {
    /// Payments by this authorization's payer that may have been for the cycle due on `due`, and
    /// that staff have yet to explain.
    pub async fn unexplained_payments(
        &self,
        id: AuthorizationId,
        due: Day,
    ) -> Result<Vec<Movement>> {
        sqlx::query_as(concat!(
            "SELECT u.sale_token, u.amount, u.paid_at AS at FROM authorizations a CROSS JOIN (",
            include_str!("unmatched_payments.sql"),
            ") u CROSS JOIN authorizations payer ON payer.id = u.authorization_id
             WHERE a.id = ? AND u.paid_at >= ? AND u.is_a_payers
                 AND (payer.id = a.id OR payer.payer_document = a.payer_document OR payer.customer_id = a.customer_id)
                 AND NOT EXISTS (SELECT 1 FROM closed_items WHERE key = 'unmatched:' || u.sale_token)
             ORDER BY u.paid_at"
        ))
        .bind(id)
        .bind(due.plus_days(-MAX_LEAD_DAYS).at_hour(0))
        .fetch_all(&self.reader)
        .await
    }

    /// Unknown customers who paid exactly what a failed charge is for. A Pix is filed under whoever
    /// sent it, which may be a second customer for one of our payers.
    pub async fn customers_to_identify(&self, since: Day, limit: i64) -> Result<Vec<String>> {
        sqlx::query_scalar(
            "SELECT DISTINCT customer_id FROM unmatched_payments u
             WHERE paid_at >= ?1 AND customer_id IS NOT NULL AND payer_document IS NULL AND NOT is_requested
                 AND NOT EXISTS (SELECT 1 FROM charges WHERE sale_token = u.sale_token)
                 AND NOT EXISTS (SELECT 1 FROM authorizations WHERE customer_id = u.customer_id)
                 AND amount IN (SELECT amount FROM charges INDEXED BY charges_failed WHERE state = 'failed' AND due >= ?2)
             LIMIT ?3",
        )
        .bind(since.at_hour(0))
        .bind(since)
        .bind(limit)
        .fetch_all(&self.reader)
        .await
    }
}

impl Tx {
    /// Returns the authorization whose charge it was said to pay, if its amount has changed since.
    pub async fn save_receipt(
        &mut self,
        receipt: &Receipt,
        now: Moment,
    ) -> Result<Option<AuthorizationId>> {
        let written: Option<Option<AuthorizationId>> = sqlx::query_scalar(
            "INSERT INTO unmatched_payments (sale_token, customer_id, payer_document, code, is_requested, amount, paid_at, seen_at)
             SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8 WHERE NOT EXISTS (SELECT 1 FROM charges WHERE sale_token = ?1)
             ON CONFLICT DO UPDATE SET amount = excluded.amount WHERE excluded.amount <> coalesce(amount, -1)
             RETURNING settles_authorization",
        )
        .bind(&receipt.sale_token)
        .bind(&receipt.customer_id)
        .bind(&receipt.payer_document)
        .bind(&receipt.code)
        .bind(receipt.is_requested)
        .bind(receipt.amount)
        .bind(receipt.paid_at)
        .bind(now)
        .fetch_optional(&mut *self.db)
        .await?;
        self.changes += u64::from(written.is_some());
        Ok(written.flatten())
    }

    /// For a sale that is no longer paid. Returns the authorization whose charge it was said to pay.
    pub async fn delete_receipt(&mut self, sale_token: &str) -> Result<Option<AuthorizationId>> {
        let deleted: Option<Option<AuthorizationId>> = sqlx::query_scalar(
            "DELETE FROM unmatched_payments WHERE sale_token = ? RETURNING settles_authorization",
        )
        .bind(sale_token)
        .fetch_optional(&mut *self.db)
        .await?;
        self.changes += u64::from(deleted.is_some());
        Ok(deleted.flatten())
    }

    pub async fn identify_customer(
        &mut self,
        customer_id: &str,
        document: Option<&TaxId>,
    ) -> Result<()> {
        sqlx::query(
            "UPDATE unmatched_payments SET payer_document = coalesce(?, '') WHERE customer_id = ?",
        )
        .bind(document)
        .bind(customer_id)
        .execute(&mut *self.db)
        .await?;
        self.changes += 1;
        Ok(())
    }

    /// Records which charge a payment was for, or with `None` that it was for none. Returns the
    /// authorization that it was tied to before.
    pub async fn tie_payment(
        &mut self,
        sale_token: &str,
        charge: Option<&Charge>,
    ) -> Result<Option<AuthorizationId>> {
        let before: Option<Option<AuthorizationId>> = sqlx::query_scalar(
            "SELECT settles_authorization FROM unmatched_payments WHERE sale_token = ?",
        )
        .bind(sale_token)
        .fetch_optional(&mut *self.db)
        .await?;
        sqlx::query("UPDATE unmatched_payments SET settles_authorization = ?, settles_due = ? WHERE sale_token = ?")
            .bind(charge.map(|charge| charge.authorization_id))
            .bind(charge.map(|charge| charge.standing.due))
            .bind(sale_token)
            .execute(&mut *self.db)
            .await?;
        Ok(before.flatten())
    }

    /// A fact for each charge of this authorization that staff said a separate payment was for.
    pub async fn tied_payments(&mut self, id: AuthorizationId) -> Result<Vec<ChargeFact>> {
        let rows: Vec<(Day, Moment)> = sqlx::query_as(
            "SELECT settles_due, paid_at FROM unmatched_payments WHERE settles_authorization = ? AND amount > 0",
        )
        .bind(id)
        .fetch_all(&mut *self.db)
        .await?;
        let fact = |(due, at): (Day, Moment)| ChargeFact {
            due: Some(due),
            reason_code: Some(PAID_SEPARATELY.into()),
            ..ChargeFact::bare(ChargeState::Paid, at)
        };
        Ok(rows.into_iter().map(fact).collect())
    }
}
