//! What staff decide about invoices. The review derives the rest.

pub(crate) mod list;
mod payments;

pub(crate) use self::payments::NewPayment;
use super::{Result, Store, Tx};
use crate::domain::{
    ids::{ChangeId, InvoiceId, LedgerId, SubscriptionId},
    invoices::Invoice,
    money::Money,
    time::{Day, Moment},
};

pub(crate) struct NewInvoice {
    pub ledger: LedgerId,
    pub subscription: Option<SubscriptionId>,
    pub description: String,
    pub amount: Money,
    pub due: Day,
}

impl Store {
    /// The invoice that this change made or was to, or that its payment was first for.
    pub(crate) async fn invoice_of_change(&self, change: ChangeId) -> Result<Option<InvoiceId>> {
        sqlx::query_scalar(checked!(
            "SELECT id FROM invoices WHERE change_id = ?1
             UNION ALL SELECT invoice_id FROM changes WHERE id = ?1 AND invoice_id IS NOT NULL
            UNION ALL SELECT invoice_id FROM payments p JOIN allocations ON payment_id = p.id WHERE p.change_id = ?1"
        ))
        .bind(change)
        .fetch_optional(&self.reader)
        .await
    }

    /// Those whose charge the provider must be told is received in cash, or no longer is.
    pub(crate) async fn invoices_with_cash_to_report(
        &self,
        backed_off_by: Option<Moment>,
    ) -> Result<Vec<InvoiceId>> {
        sqlx::query_scalar(checked!(
            "SELECT v.id FROM invoices v INDEXED BY invoices_in_cash CROSS JOIN charges c ON c.id = v.charge_id
            WHERE (is_cash_reported OR settled_by = 'cash') AND report_after <= coalesce(?, report_after) AND iif(
                settled_by IS 'cash', NOT c.is_cash_at_provider AND (c.state IN ('pending', 'scheduled') OR c.reason_code IS {PAID_IN_CASH}),
                c.reason_code IS {PAID_IN_CASH} AND settled_by IS NULL
            )"
        ))
        .bind(backed_off_by)
        .fetch_all(&self.reader)
        .await
    }
}

impl Tx {
    pub(crate) async fn add_invoice(
        &mut self,
        new: &NewInvoice,
        change: ChangeId,
    ) -> Result<InvoiceId> {
        let id: InvoiceId = sqlx::query_scalar(checked!(
            "INSERT INTO invoices (id, ledger_id, subscription_id, kind, description, amount, due, change_id, plan_id)
            VALUES (coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'charges'), 0) + 1, ?1, ?2, 'one-off', ?3, ?4, ?5, ?6,
                (SELECT plan_id FROM subscriptions WHERE id = ?2)) RETURNING id"
        ))
        .bind(new.ledger)
        .bind(new.subscription)
        .bind(&new.description)
        .bind(new.amount)
        .bind(new.due)
        .bind(change)
        .fetch_one(&mut *self.db)
        .await?;
        self.touch_ledger(new.ledger);
        self.reserve_numbers(id.0).await.map(|()| id)
    }

    pub(crate) async fn link_change_to_invoice(
        &mut self,
        change: ChangeId,
        invoice: InvoiceId,
    ) -> Result<()> {
        let update = sqlx::query(checked!("UPDATE changes SET invoice_id = ? WHERE id = ?"));
        update.bind(invoice).bind(change).execute(&mut *self.db).await.map(drop)
    }

    /// `None` undoes it.
    pub(crate) async fn set_write_off(
        &mut self,
        invoice: &Invoice,
        reason: Option<&str>,
    ) -> Result<()> {
        self.touch_ledger(invoice.ledger_id);
        let update = sqlx::query(checked!("UPDATE invoices SET write_off_reason = ? WHERE id = ?"));
        update.bind(reason).bind(invoice.id).execute(&mut *self.db).await.map(drop)
    }

    /// Forgives this much of it, for this reason. `None` undoes that.
    pub(crate) async fn set_waiver(
        &mut self,
        invoice: &Invoice,
        waiver: Option<(Money, &str)>,
    ) -> Result<()> {
        self.touch_ledger(invoice.ledger_id);
        let (amount, note) = waiver.unzip();
        let update = sqlx::query(checked!(
            "UPDATE invoices SET waiver_note = ?, waiver_amount = ? WHERE id = ?"
        ));
        update
            .bind(note)
            .bind(amount.unwrap_or_default())
            .bind(invoice.id)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub(crate) async fn set_on_worklist(&mut self, invoice: &Invoice, is_on: bool) -> Result<()> {
        self.touch_ledger(invoice.ledger_id);
        let update = sqlx::query(checked!("UPDATE invoices SET is_on_worklist = ? WHERE id = ?"));
        update.bind(is_on).bind(invoice.id).execute(&mut *self.db).await.map(drop)
    }

    /// The provider is not asked about its cash again before `next_try`.
    pub(crate) async fn set_cash_reported(
        &mut self,
        invoice: &Invoice,
        is_reported: bool,
        next_try: Moment,
    ) -> Result<()> {
        self.touch_ledger(invoice.ledger_id);
        let update = sqlx::query(checked!(
            "UPDATE invoices SET is_cash_reported = ?, report_after = ? WHERE id = ?"
        ));
        update
            .bind(is_reported)
            .bind(next_try)
            .bind(invoice.id)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }
}
