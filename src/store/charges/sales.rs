//! Ties a provider's sales to the authorizations that they belong to.

use crate::domain::charges::ChargeState;
use crate::{
    domain::{
        charges::sale::{ManualPayment, Sale},
        ids::{AuthorizationId, ChargeId},
        money::Money,
        time::{Day, Moment},
    },
    store::{Result, Store, Tx},
};

/// What the cache already has that bears on a sale.
#[derive(sqlx::FromRow)]
pub struct SaleMatch {
    pub is_unchanged: bool,
    pub is_first_payment: bool,
    pub is_of_a_payer: bool,
    /// The authorization that has it as a cycle's charge.
    pub id_rec: Option<String>,
}

impl SaleMatch {
    pub fn may_be_a_cycle(&self, sale: &Sale) -> bool {
        !self.is_first_payment
            && (self.is_of_a_payer || self.id_rec.is_some() || sale.id_rec.is_some())
    }
}

async fn acquaintance(db: impl sqlx::SqliteExecutor<'_>, sale: &Sale) -> Result<SaleMatch> {
    sqlx::query_as(
        checked!("SELECT EXISTS (SELECT 1 FROM sales WHERE sale_token = ?1 AND version = ?2) AS is_unchanged,
            EXISTS (SELECT 1 FROM authorizations WHERE code_id = ?3) AS is_first_payment,
            EXISTS (SELECT 1 FROM authorizations WHERE customer_id = ?4) AS is_of_a_payer,
            (SELECT a.provider_id FROM charges c JOIN authorizations a ON a.id = c.authorization_id
                WHERE c.sale_token = ?1 AND c.cycle IS NOT NULL) AS id_rec"),
    )
    .bind(&sale.token)
    .bind(&sale.version)
    .bind(&sale.code_id)
    .bind(&sale.customer_id)
    .fetch_one(db)
    .await
}

impl Store {
    /// The panel knows of its own charges' splits at once, and of others from the statement.
    pub(crate) async fn payment_day_and_split(&self, id: ChargeId) -> Result<(Option<Day>, bool)> {
        let select = sqlx::query_as(checked!(
            "SELECT paid_on, split_fault IS NULL AND (
                EXISTS (SELECT 1 FROM statement_entries WHERE charge_id = c.id AND +kind = 'split') OR EXISTS (
                    SELECT 1 FROM changes WHERE authorization_id = c.authorization_id AND +outcome = 'done'
                        AND intent ->> '$.bill.cycle' = c.cycle AND intent ->> '$.bill.split' IS NOT NULL
                )
            ) FROM charges c LEFT JOIN sales USING (sale_token) WHERE id = ?"
        ));
        select.bind(id).fetch_one(&self.reader).await
    }

    pub async fn acquaintance(&self, sale: &Sale) -> Result<SaleMatch> {
        acquaintance(&self.reader, sale).await
    }

    pub async fn collection(&self, id: ChargeId, now: Moment) -> Result<ManualPayment> {
        let ledger = self.ledger_of_number(id).await?;
        let (_, charge) =
            ledger.as_ref().and_then(|ledger| ledger.charge(id)).ok_or(sqlx::Error::RowNotFound)?;
        let state = charge.status().state;
        Ok(ManualPayment {
            link: charge.payable_link(now).map(str::to_owned),
            is_stranded: charge.is_stranded && state != ChargeState::Paid,
            retry_problem: charge.retry_problem.clone().filter(|_| state == ChargeState::Failed),
        })
    }

    /// The most recently due first, so that news does not wait behind a backlog.
    pub async fn sales_due_a_look(&self, now: Moment, limit: i64) -> Result<Vec<String>> {
        sqlx::query_scalar(checked!("SELECT sale_token FROM sale_lookups WHERE look_after <= ? ORDER BY look_after DESC LIMIT ?"))
            .bind(now)
            .bind(limit)
            .fetch_all(&self.reader)
            .await
    }

    /// Those that no read has shown since `moment`.
    pub async fn waiting_authorizations(&self, moment: Moment) -> Result<Vec<String>> {
        sqlx::query_scalar(checked!("SELECT provider_id FROM authorizations WHERE state = 'waiting' AND read_at < ?1 AND look_after <= ?1"))
            .bind(moment)
            .fetch_all(&self.reader)
            .await
    }
}

impl Tx {
    pub async fn acquaintance(&mut self, sale: &Sale) -> Result<SaleMatch> {
        acquaintance(&mut *self.db, sale).await
    }

    pub async fn save_sale(&mut self, sale: &Sale) -> Result<()> {
        sqlx::query(
            checked!("INSERT INTO sales (sale_token, version, link) VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET version = ?2, link = ?3"),
        )
        .bind(&sale.token)
        .bind(&sale.version)
        .bind(&sale.link)
        .execute(&mut *self.db)
        .await?;
        self.save_amounts(sale, true).await
    }

    /// What an event or an answer says, ahead of the read that completes the sale.
    pub async fn save_link(&mut self, sale: &Sale) -> Result<()> {
        sqlx::query(checked!(
            "INSERT OR IGNORE INTO sales (sale_token, version, link) VALUES (?, '', ?)"
        ))
        .bind(&sale.token)
        .bind(&sale.link)
        .execute(&mut *self.db)
        .await?;
        self.save_amounts(sale, false).await
    }

    /// An event may be old, so only a read clears late fees or a split's fault.
    async fn save_amounts(&mut self, sale: &Sale, is_read: bool) -> Result<()> {
        self.touch_sale(&sale.token);
        let fees = Some(sale.late_fees).filter(|fees| is_read || *fees != Money::ZERO);
        let split = sale.split.as_ref().filter(|split| is_read || split.fault.is_some());
        let result = sqlx::query(checked!(
            "UPDATE sales SET late_fees = coalesce(?2, late_fees),
                 split_fault = iif(?3, ?4, split_fault), split_amount = iif(?3, ?5, split_amount)
             WHERE sale_token = ?1 AND (late_fees <> ?2 OR ?3 AND split_fault IS NOT ?4)"
        ))
        .bind(&sale.token)
        .bind(fees)
        .bind(split.is_some())
        .bind(split.and_then(|split| split.fault.as_deref()))
        .bind(split.and_then(|split| split.amount))
        .execute(&mut *self.db)
        .await?;
        self.changes += result.rows_affected();
        if let Some(paid_at) = sale.paid_at {
            let update = sqlx::query(checked!(
                "UPDATE charges SET paid_day = ?2 WHERE sale_token = ?1 AND +paid_on <> ?2 AND reason_code IS NOT {PAID_SEPARATELY}
                    AND NOT (reason_code IS {PAID_IN_CASH} AND {HAS_OWN_PAYMENT charges.invoice_id})
                    AND NOT EXISTS (SELECT 1 FROM statement_entries WHERE charge_id = charges.id AND +kind = 'payment')"
            ));
            self.changes += update
                .bind(&sale.token)
                .bind(paid_at.day())
                .execute(&mut *self.db)
                .await?
                .rows_affected();
        }
        Ok(())
    }

    /// The authorizations whose first payment carries `key`.
    pub async fn authorizations_paid_by(&mut self, key: &str) -> Result<Vec<AuthorizationId>> {
        sqlx::query_scalar(checked!(
            "SELECT id FROM authorizations WHERE code_id = ?1 OR reference = ?1"
        ))
        .bind(key)
        .fetch_all(&mut *self.db)
        .await
    }

    /// Of one authorization, or of all.
    pub async fn look_up_open_charges(
        &mut self,
        id: Option<AuthorizationId>,
        now: Moment,
    ) -> Result<()> {
        let mut sql =
            crate::store::Sql::new("INSERT OR REPLACE INTO sale_lookups SELECT sale_token, ");
        sql.push_bind(now).push(" FROM charges WHERE sale_token IS NOT NULL AND ");
        sql.push(if id.is_some() { "+state" } else { "state" })
            .push(" IN ('pending', 'scheduled')");
        crate::store::narrow(&mut sql, "authorization_id =", id);
        sql.build().execute(&mut *self.db).await.map(drop)
    }
}
