//! The links at which a payer can pay one invoice, and their checkouts.

use super::{Result, Store, Tx};
use crate::domain::{
    collection::Checkout,
    ids::{ChargeId, InvoiceId, UserId},
    time::Moment,
};

#[derive(sqlx::FromRow)]
pub(crate) struct DebtLink {
    pub token: String,
    pub invoice_id: InvoiceId,
    pub user_id: UserId,
    /// The provider may ask for one with each checkout. Empty if none was known.
    pub email: String,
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

    pub(crate) async fn debt_link_of(&self, id: InvoiceId) -> Result<Option<DebtLink>> {
        sqlx::query_as(checked!("SELECT * FROM debt_links WHERE invoice_id = ?"))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    pub(crate) async fn open_checkout(&self, id: InvoiceId) -> Result<Option<Checkout>> {
        sqlx::query_as(checked!("SELECT * FROM checkouts WHERE invoice_id = ? AND is_open"))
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
            WHERE k.is_open AND (coalesce(k.look_after <= ?, 1) OR v.balance <> k.amount)"
        ))
        .bind(now)
        .fetch_all(&self.reader)
        .await
    }
}

impl Tx {
    /// An invoice keeps the link that it was first given.
    pub(crate) async fn save_debt_link(
        &mut self,
        id: InvoiceId,
        user: UserId,
        token: &str,
        email: &str,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
            "INSERT INTO debt_links VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET email = excluded.email"
        ));
        insert.bind(token).bind(id).bind(user).bind(email).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn add_checkout(
        &mut self,
        checkout: &Checkout,
        look_after: Moment,
    ) -> Result<()> {
        sqlx::query(checked!("INSERT INTO checkouts (reference, invoice_id, amount, expires_at, look_after) VALUES (?, ?, ?, ?, ?)"))
            .bind(&checkout.reference)
            .bind(checkout.invoice_id)
            .bind(checkout.amount)
            .bind(checkout.expires_at)
            .bind(look_after)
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
