//! Payments that no charge tells of, what each is for, and what staff said of money that went back.

use crate::{
    domain::{
        ids::{ChangeId, InvoiceId, LedgerId, PaymentId},
        invoices::{Method, Payment, ReturnDecision},
        money::Money,
        time::Day,
    },
    store::{Result, Tx},
};

pub(crate) struct NewPayment<'a> {
    pub ledger: LedgerId,
    pub method: Method,
    pub day: Day,
    pub amount: Money,
    pub sale_token: Option<&'a str>,
    pub note: Option<&'a str>,
    pub change: Option<ChangeId>,
}

impl Tx {
    /// It pays `invoices` in that order.
    pub(crate) async fn record_payment(
        &mut self,
        new: &NewPayment<'_>,
        invoices: &[InvoiceId],
    ) -> Result<()> {
        let id: PaymentId = sqlx::query_scalar(checked!(
            "INSERT INTO payments (ledger_id, method, day, amount, sale_token, note, change_id) VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING id"
        ))
        .bind(new.ledger)
        .bind(new.method)
        .bind(new.day)
        .bind(new.amount)
        .bind(new.sale_token)
        .bind(new.note)
        .bind(new.change)
        .fetch_one(&mut *self.db)
        .await?;
        for invoice in invoices {
            self.allocate((new.ledger, id), *invoice).await?;
        }
        Ok(())
    }

    /// Whether this sale is a payment already, even if the review has yet to run.
    pub(crate) async fn has_payment_by(&mut self, sale_token: &str) -> Result<bool> {
        let select = sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM payments WHERE sale_token = ?1 AND charge_id IS NULL) OR EXISTS (SELECT 1 FROM charges WHERE sale_token = ?1)"
        ));
        select.bind(sale_token).fetch_one(&mut *self.db).await
    }

    /// Gives the invoice what the payment has left after the invoices that it was already for.
    pub(crate) async fn allocate(
        &mut self,
        (ledger, payment): (LedgerId, PaymentId),
        invoice: InvoiceId,
    ) -> Result<()> {
        self.touch_ledger(ledger);
        self.changes += 1;
        let insert = sqlx::query(checked!(
            "INSERT OR IGNORE INTO allocations (payment_id, invoice_id) VALUES (?, ?)"
        ));
        insert.bind(payment).bind(invoice).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn delete_payment(&mut self, payment: &Payment) -> Result<()> {
        self.touch_ledger(payment.ledger_id);
        sqlx::query(checked!("DELETE FROM payments WHERE id = ?"))
            .bind(payment.id)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// Records that staff gave a payment's credit back in cash.
    pub(crate) async fn hand_back_credit(&mut self, payment: &Payment, day: Day) -> Result<()> {
        self.touch_ledger(payment.ledger_id);
        let update = sqlx::query(checked!(
            "UPDATE payments SET handed_back = handed_back + ?, handed_back_on = ? WHERE id = ?"
        ));
        update
            .bind(payment.credit)
            .bind(day)
            .bind(payment.id)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// `change` is the refund that it came with, if it did.
    pub(crate) async fn decide_return(
        &mut self,
        decision: &ReturnDecision,
        change: Option<ChangeId>,
    ) -> Result<()> {
        self.touch_sale(&decision.sale_token);
        sqlx::query(checked!("INSERT INTO return_decisions (sale_token, amount, debt_stands, change_id, item_key) VALUES (?, ?, ?, ?, ?)"))
            .bind(&decision.sale_token)
            .bind(decision.amount)
            .bind(decision.debt_stands)
            .bind(change)
            .bind(&decision.item_key)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }
}
