//! Payments that fit no charge, and what staff said of them.

use sqlx::SqliteExecutor;

use crate::{
    domain::{
        attention::Movement,
        authorizations::cycles::MAX_LEAD_DAYS,
        charges::{Charge, ChargeState, charge_merge::ChargeFact, sale::Receipt},
        ids::AuthorizationId,
        money::Money,
        payers::tax_id::TaxId,
        reasons::PAID_SEPARATELY,
        time::{Day, Moment},
    },
    store::{Result, Store, Tx, collection::local_payments},
};

impl Store {
    /// Payments by this authorization's payer that may have been for the cycle due on `due`, and
    /// that pay no charge. With each, whether staff have closed its item.
    pub async fn payments_by_payer(
        &self,
        id: AuthorizationId,
        due: Day,
    ) -> Result<Vec<(Movement, bool)>> {
        let rows: Vec<(String, Option<Money>, Moment, bool)> = sqlx::query_as(checked!(concat!(
            "SELECT u.sale_token, u.kept, u.paid_at, EXISTS (SELECT 1 FROM closed_items WHERE key = 'unmatched:' || u.sale_token)
             FROM (",
            include_str!("unmatched_payments.sql"),
            ") u WHERE u.sale_token IN (
                 SELECT p.sale_token FROM authorizations a
                 CROSS JOIN authorizations b ON b.payer_document = a.payer_document OR b.id = a.id
                 CROSS JOIN unmatched_payments p ON p.customer_id = b.customer_id OR p.payer_document = b.payer_document
                 WHERE a.id = ?
             ) AND +u.paid_at >= ? AND u.is_a_payers AND NOT EXISTS (
                 SELECT 1 FROM charges WHERE authorization_id = u.settles_authorization AND +due = u.settles_due AND +amount <= u.kept
             )
             ORDER BY +u.paid_at"
        )))
        .bind(id)
        .bind(due.plus_days(-MAX_LEAD_DAYS).at_hour(0))
        .fetch_all(&self.reader)
        .await?;
        Ok(rows
            .into_iter()
            .map(|(sale_token, amount, at, is_closed)| {
                (Movement { sale_token, amount, at }, is_closed)
            })
            .collect())
    }

    /// Those of them that staff have yet to explain.
    pub async fn unexplained_payments(
        &self,
        id: AuthorizationId,
        due: Day,
    ) -> Result<Vec<Movement>> {
        let all = self.payments_by_payer(id, due).await?;
        Ok(all
            .into_iter()
            .filter_map(|(payment, is_closed)| (!is_closed).then_some(payment))
            .collect())
    }

    /// With those that staff recorded as received outside the provider.
    pub async fn tied_payments(&self, id: AuthorizationId) -> Result<Vec<ChargeFact>> {
        Ok([tied_payments(&self.reader, id).await?, local_payments(&self.reader, id).await?]
            .concat())
    }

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
        let result = sqlx::query(
            checked!("INSERT INTO unmatched_payments (sale_token, customer_id, payer_document, code, is_requested, amount, paid_at, seen_at, has_payer)
             SELECT ?1, ?2, ?3, ?4, ?5 AND NOT EXISTS (SELECT 1 FROM authorizations WHERE code_id = ?4 OR reference = ?4), ?6, ?7, ?8,
                 EXISTS (SELECT 1 FROM authorizations WHERE customer_id = ?2 OR payer_document = ?3 OR code_id = ?4 OR reference = ?4)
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
        let result = sqlx::query(checked!("DELETE FROM unmatched_payments WHERE sale_token = ?"))
            .bind(sale_token)
            .execute(&mut *self.db)
            .await?;
        self.changes += result.rows_affected();
        Ok(())
    }

    /// The authorization whose charge staff said that this payment was for.
    pub async fn tied_authorization(
        &mut self,
        sale_token: &str,
    ) -> Result<Option<AuthorizationId>> {
        sqlx::query_scalar(checked!(
            "SELECT max(settles_authorization) FROM unmatched_payments WHERE sale_token = ?"
        ))
        .bind(sale_token)
        .fetch_one(&mut *self.db)
        .await
    }

    pub async fn identify_customer(
        &mut self,
        customer_id: &str,
        document: Option<&TaxId>,
    ) -> Result<()> {
        sqlx::query(
            checked!("UPDATE unmatched_payments SET payer_document = coalesce(?1, ''),
                 has_payer = has_payer OR EXISTS (SELECT 1 FROM authorizations WHERE payer_document = ?1)
             WHERE customer_id = ?2"))
        .bind(document)
        .bind(customer_id)
        .execute(&mut *self.db)
        .await?;
        self.changes += 1;
        Ok(())
    }

    /// Records which charge a payment was for, or with `None` that it was for none.
    pub async fn tie_payment(&mut self, sale_token: &str, charge: Option<&Charge>) -> Result<()> {
        sqlx::query(checked!("UPDATE unmatched_payments SET settles_authorization = ?, settles_due = ? WHERE sale_token = ?"))
            .bind(charge.map(|charge| charge.authorization_id))
            .bind(charge.map(|charge| charge.standing.due))
            .bind(sale_token)
            .execute(&mut *self.db)
            .await?;
        self.match_sale_again(sale_token).await
    }

    pub async fn tied_payments(&mut self, id: AuthorizationId) -> Result<Vec<ChargeFact>> {
        Ok([tied_payments(&mut *self.db, id).await?, local_payments(&mut *self.db, id).await?]
            .concat())
    }
}

/// A fact for each charge of this authorization that staff said a separate payment was for, while
/// what is left of that payment covers it.
async fn tied_payments(
    db: impl SqliteExecutor<'_>,
    id: AuthorizationId,
) -> Result<Vec<ChargeFact>> {
    let rows: Vec<(Day, Moment)> = sqlx::query_as(
            checked!("SELECT settles_due, paid_at FROM unmatched_payments u WHERE settles_authorization = ?1
                AND amount - (SELECT coalesce(sum(amount), 0) FROM refunded_sales WHERE sale_token = u.sale_token)
                    >= coalesce((SELECT amount FROM charges WHERE authorization_id = ?1 AND +due = settles_due), 1)"),
        )
        .bind(id).fetch_all(db)
        .await?;
    let fact = |(due, at): (Day, Moment)| ChargeFact {
        due: Some(due),
        reason_code: Some(PAID_SEPARATELY.into()),
        ..ChargeFact::bare(ChargeState::Paid, at)
    };
    Ok(rows.into_iter().map(fact).collect())
}
