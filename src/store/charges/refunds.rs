use crate::{
    domain::{
        charges::{Refund, RefundState},
        money::Money,
        time::Moment,
    },
    store::{Result, Store, Tx},
};

impl Store {
    pub async fn refunds(&self, sale_token: &str) -> Result<Vec<Refund>> {
        sqlx::query_as(checked!("SELECT * FROM refunds WHERE sale_token = ? ORDER BY at"))
            .bind(sale_token)
            .fetch_all(&self.reader)
            .await
    }

    /// Only the sales of charges and of first payments are read, and not the account's others.
    pub async fn sales_to_look_up(&self, now: Moment, limit: i64) -> Result<Vec<String>> {
        sqlx::query_scalar(
            checked!("SELECT sale_token FROM sale_lookups l WHERE look_after <= ?
                AND (EXISTS (SELECT 1 FROM charges WHERE sale_token = l.sale_token)
                 OR {INVOICE_OF_SALE l.sale_token} IS NOT NULL
                OR EXISTS (SELECT 1 FROM invitations WHERE sale_token = l.sale_token AND first_payment IS NOT NULL))
             ORDER BY look_after LIMIT ?"),
        )
        .bind(now)
        .bind(limit)
        .fetch_all(&self.reader)
        .await
    }
}

impl Tx {
    /// A refund that has ended stays so, whatever order its news comes in.
    pub async fn merge_refund(&mut self, refund: &Refund) -> Result<()> {
        self.touch_sale(&refund.sale_token);
        let implied_id = Refund::implied_id(&refund.sale_token);
        if refund.provider_id != implied_id && !refund.is_reversal {
            self.delete_refund(&implied_id).await?;
        } else if refund.is_reversal && refund.state != RefundState::Failed {
            // It explains why the sale is cancelled.
            let unexplained = sqlx::query(checked!(
                "DELETE FROM refunds WHERE provider_id = ? AND state = 'unknown'"
            ));
            unexplained.bind(&implied_id).execute(&mut *self.db).await?;
        }
        let result = sqlx::query(
            checked!("INSERT INTO refunds (provider_id, sale_token, amount, state, at, is_reversal, seen_in)
             SELECT ?1, ?2, ?3, ?4, ?5, ?6, number FROM revision
             WHERE ?1 <> ?7 OR NOT EXISTS (
                 SELECT 1 FROM refunds WHERE sale_token = ?2 AND provider_id <> ?7 AND state <> 'failed' AND (NOT is_reversal OR ?4 = 'unknown')
             )
             ON CONFLICT DO UPDATE SET state = excluded.state
             WHERE state <> excluded.state AND (state NOT IN ('paid', 'failed') OR excluded.state = 'paid')"),
        )
        .bind(&refund.provider_id)
        .bind(&refund.sale_token)
        .bind(refund.amount)
        .bind(refund.state)
        .bind(refund.at)
        .bind(refund.is_reversal)
        .bind(implied_id)
        .execute(&mut *self.db)
        .await?;
        if result.rows_affected() > 0 {
            self.before.refunded_sales.insert(refund.sale_token.clone());
        }
        self.changes += result.rows_affected();
        Ok(())
    }

    /// For the whole of what a read lists. Its times replace those of events, which only say when news came.
    pub async fn merge_listed_refunds(
        &mut self,
        sale_token: &str,
        refunds: &[Refund],
        read_at: Moment,
    ) -> Result<()> {
        let implied_id = Refund::implied_id(sale_token);
        if refunds.iter().all(|refund| refund.provider_id != implied_id) {
            self.delete_refund(&implied_id).await?;
        }
        for refund in refunds {
            self.merge_refund(refund).await?;
            // A refund with no time of its own is given that of the read.
            let result = sqlx::query(checked!(
                "UPDATE refunds SET at = ?1 WHERE provider_id = ?2 AND at <> ?1 AND ?1 < ?3"
            ))
            .bind(refund.at)
            .bind(&refund.provider_id)
            .bind(read_at)
            .execute(&mut *self.db)
            .await?;
            self.changes += result.rows_affected();
        }
        Ok(())
    }

    /// `None` unless it is a paid charge's sale.
    pub async fn amount_paid_by(&mut self, sale_token: &str) -> Result<Option<Money>> {
        sqlx::query_scalar(checked!(
            "SELECT max(amount) FROM charges WHERE sale_token = ? AND +state = 'paid'"
        ))
        .bind(sale_token)
        .fetch_one(&mut *self.db)
        .await
    }

    async fn delete_refund(&mut self, provider_id: &str) -> Result<()> {
        let delete = sqlx::query_scalar(checked!(
            "DELETE FROM refunds WHERE provider_id = ? RETURNING sale_token"
        ));
        let sales: Vec<String> = delete.bind(provider_id).fetch_all(&mut *self.db).await?;
        self.changes += sales.len() as u64;
        self.touched.sales.extend(sales);
        Ok(())
    }

    pub async fn look_up_sale(&mut self, sale_token: &str, after: Moment) -> Result<()> {
        sqlx::query(checked!("INSERT OR REPLACE INTO sale_lookups VALUES (?, ?)"))
            .bind(sale_token)
            .bind(after)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }

    /// Schedules the next read of a sale. One that was requested after `read_at` is kept if it comes sooner.
    pub async fn look_up_sale_by(
        &mut self,
        sale_token: &str,
        next: Moment,
        read_at: Moment,
    ) -> Result<()> {
        sqlx::query(checked!(
            "INSERT INTO sale_lookups VALUES (?1, ?2)
             ON CONFLICT DO UPDATE SET look_after = iif(look_after > ?3, min(look_after, ?2), ?2)"
        ))
        .bind(sale_token)
        .bind(next)
        .bind(read_at)
        .execute(&mut *self.db)
        .await
        .map(drop)
    }

    /// Clears a sale's pending read, unless another was requested after `read_at`.
    pub async fn sale_looked_up(&mut self, sale_token: &str, read_at: Moment) -> Result<()> {
        sqlx::query(checked!("DELETE FROM sale_lookups WHERE sale_token = ? AND look_after <= ?"))
            .bind(sale_token)
            .bind(read_at)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }
}
