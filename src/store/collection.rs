//! The links at which a payer can pay invoices, and their checkouts.

use super::{Result, Store, Tx};
use crate::domain::{
    collection::Checkout,
    ids::{ChargeId, InvoiceId, UserId},
    time::Moment,
};
use sqlx::types::Json;

#[derive(sqlx::FromRow)]
pub(crate) struct DebtLink {
    pub token: String,
    pub invoice_id: InvoiceId,
    #[sqlx(json)]
    other_invoices: Vec<InvoiceId>,
    pub user_id: UserId,
    /// The provider may ask for one with each checkout. Empty if none was known.
    pub email: String,
}

impl DebtLink {
    pub fn invoices(&self) -> Vec<InvoiceId> {
        [&[self.invoice_id], &self.other_invoices[..]].concat()
    }
}

impl Store {
    /// Whether the statement has money for this charge that the charge itself does not show.
    pub(crate) async fn has_money_in_statement(&self, id: ChargeId) -> Result<bool> {
        sqlx::query_scalar(checked!(
            "SELECT coalesce(sum(e.amount), 0) > 0 FROM charges c CROSS JOIN statement_entries e ON e.charge_id = c.id
            WHERE c.id = ? AND c.state NOT IN ('paid', 'unknown') AND +e.kind IN ('payment', 'refund', 'reversal')"
        ))
        .bind(id)
        .fetch_one(&self.reader)
        .await
    }

    pub(crate) async fn debt_link(&self, token: &str) -> Result<Option<DebtLink>> {
        sqlx::query_as(checked!("SELECT * FROM debt_links WHERE token = ?"))
            .bind(token)
            .fetch_optional(&self.reader)
            .await
    }

    /// The one for exactly these invoices.
    pub(crate) async fn debt_link_for(&self, invoices: &[InvoiceId]) -> Result<Option<DebtLink>> {
        let Some((first, others)) = invoices.split_first() else { return Ok(None) };
        let select = sqlx::query_as(checked!(
            "SELECT * FROM debt_links WHERE invoice_id = ? AND other_invoices = ?"
        ));
        select.bind(first).bind(Json(others)).fetch_optional(&self.reader).await
    }

    pub(crate) async fn open_checkout(&self, id: InvoiceId) -> Result<Option<Checkout>> {
        sqlx::query_as(checked!("SELECT k.* FROM invoices own CROSS JOIN invoices v ON v.ledger_id = own.ledger_id CROSS JOIN checkouts k ON k.invoice_id = v.id
             WHERE own.id = ?1 AND k.is_open AND (v.id = ?1 OR ?1 IN (SELECT value FROM json_each(k.other_invoices)))"))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    /// How many of this invoice's checkouts expire after `moment`.
    pub(crate) async fn checkouts_since(&self, id: InvoiceId, moment: Moment) -> Result<i64> {
        let select = sqlx::query_scalar(checked!(
            "SELECT count(*) FROM checkouts WHERE invoice_id = ? AND expires_at > ?"
        ));
        select.bind(id).bind(moment).fetch_one(&self.reader).await
    }

    /// The invoices whose open checkout is due to be read, or is no longer for their balance.
    pub(crate) async fn invoices_with_checkout_due(
        &self,
        now: Option<Moment>,
    ) -> Result<Vec<InvoiceId>> {
        sqlx::query_scalar(checked!(
            "SELECT v.id FROM checkouts k INDEXED BY checkouts_open CROSS JOIN invoices v ON v.id = k.invoice_id
            WHERE k.is_open AND (coalesce(k.look_after <= ?, 1) OR k.amount <> v.balance
                + (SELECT coalesce(sum(balance), 0) FROM json_each(k.other_invoices) CROSS JOIN invoices ON invoices.id = value))"
        ))
        .bind(now)
        .fetch_all(&self.reader)
        .await
    }
}

impl Tx {
    /// The same invoices keep the link that they were first given.
    pub(crate) async fn save_debt_link(
        &mut self,
        invoices: &[InvoiceId],
        user: UserId,
        token: &str,
        email: &str,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
            "INSERT INTO debt_links VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET email = excluded.email"
        ));
        let Some((first, others)) = invoices.split_first() else { return Ok(()) };
        insert
            .bind(token)
            .bind(first)
            .bind(user)
            .bind(email)
            .bind(Json(others))
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub(crate) async fn add_checkout(
        &mut self,
        checkout: &Checkout,
        look_after: Moment,
    ) -> Result<()> {
        sqlx::query(checked!("INSERT INTO checkouts (reference, invoice_id, amount, expires_at, look_after, other_invoices) VALUES (?, ?, ?, ?, ?, ?)"))
            .bind(&checkout.reference)
            .bind(checkout.invoice_id)
            .bind(checkout.amount)
            .bind(checkout.expires_at)
            .bind(look_after).bind(Json(&checkout.other_invoices))
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub(crate) async fn checkout(&mut self, reference: &str) -> Result<Option<Checkout>> {
        sqlx::query_as(checked!("SELECT * FROM checkouts WHERE reference = ?"))
            .bind(reference)
            .fetch_optional(&mut *self.db)
            .await
    }

    pub(crate) async fn set_checkout_sale(
        &mut self,
        reference: &str,
        sale_token: &str,
        url: Option<&str>,
    ) -> Result<()> {
        let update = sqlx::query(checked!(
            "UPDATE checkouts SET sale_token = ?, url = coalesce(?, url) WHERE reference = ?"
        ));
        update.bind(sale_token).bind(url).bind(reference).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn read_checkout_after(
        &mut self,
        reference: &str,
        after: Moment,
    ) -> Result<()> {
        let update =
            sqlx::query(checked!("UPDATE checkouts SET look_after = ? WHERE reference = ?"));
        update.bind(after).bind(reference).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn close_checkout(&mut self, reference: &str) -> Result<()> {
        sqlx::query(checked!("UPDATE checkouts SET is_open = 0 WHERE reference = ?"))
            .bind(reference)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }
}
