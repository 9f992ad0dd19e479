use super::{Result, Store, Tx};
use crate::domain::{charge::Refund, time::Moment};

impl Store {
    pub async fn refunds(&self, sale_token: &str) -> Result<Vec<Refund>> {
        sqlx::query_as("SELECT * FROM refunds WHERE sale_token = ? ORDER BY at")
            .bind(sale_token)
            .fetch_all(&self.reader)
            .await
    }

    /// The account's other sales are refunded too, and are none of the panel's business.
    pub async fn sales_to_look_up(&self, now: Moment, limit: i64) -> Result<Vec<String>> {
        sqlx::query_scalar(
            "SELECT sale_token FROM sale_lookups l WHERE look_after <= ?
                AND EXISTS (SELECT 1 FROM charges WHERE sale_token = l.sale_token)
             ORDER BY look_after LIMIT ?",
        )
        .bind(now)
        .bind(limit)
        .fetch_all(&self.reader)
        .await
    }
}

impl Tx {
    /// A refund only moves forward, whatever order its news comes in.
    pub async fn merge_refund(&mut self, refund: &Refund) -> Result<()> {
        let result = sqlx::query(
            "INSERT INTO refunds VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET state = excluded.state
             WHERE state <> excluded.state AND (state = 'pending' OR excluded.state = 'paid')",
        )
        .bind(&refund.provider_id)
        .bind(&refund.sale_token)
        .bind(refund.amount)
        .bind(refund.state)
        .bind(refund.at)
        .execute(&mut *self.db)
        .await?;
        self.changes += result.rows_affected();
        Ok(())
    }

    pub async fn look_up_sale(&mut self, sale_token: &str, after: Moment) -> Result<()> {
        sqlx::query("INSERT OR REPLACE INTO sale_lookups VALUES (?, ?)")
            .bind(sale_token)
            .bind(after)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }

    /// Leaves an earlier look in place, if it was asked for after the read of `read_at` left.
    pub async fn look_up_sale_by(
        &mut self,
        sale_token: &str,
        next: Moment,
        read_at: Moment,
    ) -> Result<()> {
        sqlx::query(
            "INSERT INTO sale_lookups VALUES (?1, ?2)
             ON CONFLICT DO UPDATE SET look_after = iif(look_after > ?3, min(look_after, ?2), ?2)",
        )
        .bind(sale_token)
        .bind(next)
        .bind(read_at)
        .execute(&mut *self.db)
        .await
        .map(drop)
    }

    /// A look-up asked for after the read left is still owed.
    pub async fn sale_looked_up(&mut self, sale_token: &str, read_at: Moment) -> Result<()> {
        sqlx::query("DELETE FROM sale_lookups WHERE sale_token = ? AND look_after <= ?")
            .bind(sale_token)
            .bind(read_at)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }
}
