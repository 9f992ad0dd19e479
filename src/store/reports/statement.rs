//! Keeps the provider's statement, and ties its entries to charges.

use crate::domain::ids::AuthorizationId;
use crate::{
    domain::{
        charges::{Refund, RefundState, sale::Receipt},
        money::Money,
        reports::statement::{Fee, StatementEntry},
        time::Day,
    },
    store::{Result, Store, Tx},
};

/// The charge that the sale of entry `e` paid, or was an attempt at.
macro_rules! charge_of_entry {
    () => {
        "coalesce(
            (SELECT max(id) FROM charges WHERE sale_token = e.sale_token),
            (SELECT c.id FROM charges c INDEXED BY charges_paid_twice CROSS JOIN charge_facts f USING (authorization_id)
             WHERE c.payments > 1 AND +f.sale_token = e.sale_token AND +f.due BETWEEN c.due AND date(c.due, '+{RETRY_DAYS} days') ORDER BY +c.due DESC),
            (SELECT c.id FROM charge_facts f CROSS JOIN charges c USING (authorization_id)
             WHERE f.state = 'failed' AND f.sale_token = e.sale_token AND +f.due BETWEEN +c.due AND +c.attempt_due)
        )"
    };
}

impl Store {
    pub(crate) async fn first_payment_day(&self) -> Result<Option<Day>> {
        sqlx::query_scalar(checked!("SELECT min(paid_on) FROM charges WHERE paid_on IS NOT NULL"))
            .fetch_one(&self.reader)
            .await
    }

    /// Our sales of which these days' entries tell more than the panel knows: a payment, or a refund.
    /// For a refund that names no sale, those are the latest with its reference or its payer.
    pub(crate) async fn sales_behind_statement(
        &self,
        (first, last): (Day, Day),
        reads_any_sale: bool,
    ) -> Result<Vec<String>> {
        sqlx::query_scalar(checked!(
            "SELECT e.sale_token FROM statement_entries e LEFT JOIN charges c ON c.id = e.charge_id
             WHERE e.day BETWEEN ?1 AND ?2 AND e.sale_token IS NOT NULL AND CASE
                WHEN c.id IS NULL AND (e.kind <> 'refund' OR {INVOICE_OF_SALE e.sale_token} IS NULL) THEN ?3 AND e.kind = 'payment' AND NOT EXISTS (SELECT 1 FROM unmatched_payments WHERE sale_token = e.sale_token)
                WHEN e.kind = 'payment' THEN ?3 AND (c.state <> 'paid' OR c.reason_code IS {PAID_IN_CASH})
                WHEN e.kind = 'reversal' THEN c.state = 'paid'
                WHEN e.kind = 'refund' THEN (SELECT -sum(amount) FROM statement_entries WHERE sale_token = e.sale_token AND +kind = 'refund')
                    > (SELECT coalesce(sum(amount), 0) FROM refunds WHERE sale_token = e.sale_token AND state = 'paid')
             END
             UNION
             SELECT c.sale_token FROM statement_entries e CROSS JOIN charges c ON c.id IN (
                SELECT o.id FROM charges o WHERE o.id IN (
                    SELECT charge_id FROM statement_entries WHERE reference = e.reference
                    UNION SELECT own.id FROM authorizations a CROSS JOIN charges own ON own.authorization_id = a.id WHERE a.payer_document = e.payer_document
                ) AND +o.paid_on <= e.day AND +o.amount >= -e.amount ORDER BY +o.paid_on DESC LIMIT 12
             )
             WHERE e.day BETWEEN ?1 AND ?2 AND e.kind = 'refund' AND +e.sale_token IS NULL AND c.sale_token IS NOT NULL"
        ))
        .bind(first)
        .bind(last)
        .bind(reads_any_sale)
        .fetch_all(&self.reader)
        .await
    }
}

impl Tx {
    /// A cancelled sale is kept only if the panel knows that it had been paid and has been refunded.
    pub(crate) async fn save_statement_entries(
        &mut self,
        entries: &[StatementEntry],
    ) -> Result<()> {
        let row = |entry: &StatementEntry| {
            serde_json::json!({
                "id": entry.provider_id, "day": entry.day, "kind": entry.kind, "raw_kind": entry.raw_kind, "amount": entry.amount,
                "fee": if let Fee::Known(fee) = entry.fee { Some(fee) } else { None }, "has_fee_apart": entry.fee == Fee::Apart,
                "sale": entry.sale_token, "reference": entry.reference, "document": entry.payer_document, "is_cancelled": entry.is_cancelled,
            })
        };
        let result = sqlx::query(checked!(
            "INSERT INTO statement_entries (provider_id, day, kind, raw_kind, amount, fee, has_fee_apart, sale_token, reference, payer_document)
             SELECT e ->> 'id', e ->> 'day', e ->> 'kind', e ->> 'raw_kind', e ->> 'amount', e ->> 'fee', e ->> 'has_fee_apart',
                e ->> 'sale', iif(x.document IS NULL OR EXISTS (
                    SELECT 1 FROM statement_entries WHERE reference = e ->> 'reference'
                    UNION ALL SELECT 1 FROM authorizations WHERE reference = e ->> 'reference'
                    UNION ALL SELECT 1 FROM checkouts WHERE reference = e ->> 'reference'
                ), e ->> 'reference'), coalesce(x.document, e ->> 'document')
             FROM (SELECT value AS e FROM jsonb_each(?1))
             -- An erased payer's document is not stored again, nor a reference that the erasure took out.
            -- A refund may name no sale, and then shares its payment's reference.
             LEFT JOIN erased_sales x ON x.sale_token = coalesce(e ->> 'sale', CASE WHEN EXISTS (SELECT 1 FROM erased_sales) THEN coalesce(
                (SELECT sale_token FROM refunds WHERE provider_id = e ->> 'id'),
                (SELECT sale_token FROM statement_entries WHERE reference = e ->> 'reference' AND +sale_token IS NOT NULL),
                (SELECT value ->> 'sale' FROM jsonb_each(?1) WHERE value ->> 'reference' = e ->> 'reference' AND value ->> 'sale' IS NOT NULL)
             ) END)
             WHERE NOT e ->> 'is_cancelled' OR EXISTS (SELECT 1 FROM refunds WHERE refunds.sale_token = e ->> 'sale' AND state IN ('pending', 'paid'))
             ON CONFLICT DO UPDATE SET day = excluded.day, amount = excluded.amount, fee = coalesce(excluded.fee, fee)
             WHERE (day, amount, fee) IS NOT (excluded.day, excluded.amount, coalesce(excluded.fee, fee))"
        ))
        .bind(sqlx::types::Json(entries.iter().map(row).collect::<Vec<serde_json::Value>>()))
        .execute(&mut *self.db)
        .await?;
        self.changes += result.rows_affected();
        Ok(())
    }

    /// Ties these days' entries to their sales and charges, gives payments their fees, and dates the charges.
    pub(crate) async fn match_statement(&mut self, (first, last): (Day, Day)) -> Result<()> {
        for statement in [
            checked!(
                "UPDATE statement_entries AS e SET sale_token = coalesce(
                    (SELECT sale_token FROM refunds WHERE provider_id = e.provider_id),
                    (SELECT iif(count(*) = 1, sale_token) FROM statement_entries WHERE reference = e.reference AND +kind = 'payment' AND +day <= e.day)
                 ) WHERE day BETWEEN ?1 AND ?2 AND kind = 'refund' AND (+sale_token IS NULL OR provider_id IN (SELECT provider_id FROM refunds))"
            ),
            checked!(concat!("UPDATE statement_entries AS e SET charge_id = ", charge_of_entry!(), " WHERE day BETWEEN ?1 AND ?2 AND (+charge_id IS NULL OR kind = 'refund') AND +sale_token IS NOT NULL")),
            checked!(
                "UPDATE statement_entries AS e SET is_in_payment = 1 WHERE day BETWEEN ?1 AND ?2 AND kind = 'fee' AND NOT is_in_payment
                    AND EXISTS (SELECT 1 FROM statement_entries WHERE sale_token = e.sale_token AND +day = e.day AND +kind = 'payment' AND has_fee_apart)"
            ),
            // With no entry for its fee a payment had none, unless that day has a fee that names no sale.
            checked!(
                "UPDATE statement_entries AS e SET fee = iif(
                    id > (SELECT min(id) FROM statement_entries WHERE sale_token = e.sale_token AND +day = e.day AND +kind = 'payment'), 0,
                    coalesce(
                        (SELECT -sum(amount) FROM statement_entries WHERE sale_token = e.sale_token AND +day = e.day AND is_in_payment),
                        iif(day NOT IN (SELECT day FROM statement_entries WHERE day BETWEEN ?1 AND ?2 AND kind = 'fee' AND +sale_token IS NULL), 0)
                    )
                 ) WHERE day BETWEEN ?1 AND ?2 AND kind = 'payment' AND has_fee_apart"
            ),
            ] {
            sqlx::query(statement).bind(first).bind(last).execute(&mut *self.db).await?;
        }
        let dated = sqlx::query_scalar(checked!(
            "UPDATE charges SET paid_day = paid.day FROM (
                SELECT charge_id, (SELECT min(day) FROM statement_entries WHERE charge_id = e.charge_id AND +kind = 'payment') AS day
                FROM statement_entries e WHERE day BETWEEN ?1 AND ?2 AND kind = 'payment'
            ) paid WHERE id = charge_id AND +paid_on <> paid.day AND coalesce(reason_code NOT IN ({PAID_OUTSIDE_ITS_SALE}), 1)
            RETURNING authorization_id"
        ));
        let dated: Vec<AuthorizationId> =
            dated.bind(first).bind(last).fetch_all(&mut *self.db).await?;
        self.request_reviews(&dated).await?;
        self.changes += 1;
        Ok(())
    }

    /// These days' refunds of our sales that are more than any read or event has told of.
    pub(crate) async fn refunds_only_in_statement(
        &mut self,
        (first, last): (Day, Day),
    ) -> Result<Vec<Refund>> {
        let rows: Vec<(String, String, Money, Day)> = sqlx::query_as(checked!(
            "SELECT provider_id, sale_token, -amount, day FROM statement_entries e
             WHERE day BETWEEN ? AND ? AND kind = 'refund' AND coalesce(charge_id, {INVOICE_OF_SALE e.sale_token}) IS NOT NULL
                AND provider_id NOT IN (SELECT provider_id FROM refunds WHERE state = 'paid')
                AND (SELECT -sum(amount) FROM statement_entries WHERE sale_token = e.sale_token AND +kind = 'refund') + amount
                    >= (SELECT coalesce(sum(amount), 0) FROM refunds WHERE sale_token = e.sale_token AND state IN ('pending', 'paid') AND provider_id <> e.provider_id)"
        ))
        .bind(first)
        .bind(last)
        .fetch_all(&mut *self.db)
        .await?;
        let reversal = |(id, sale_token, amount, day): (String, String, Money, Day)| Refund {
            state: RefundState::Paid,
            is_reversal: true,
            ..Refund::asked(id, &sale_token, amount, day.vaguely())
        };
        Ok(rows.into_iter().map(reversal).collect())
    }

    /// These days' payments that fit no charge: those by one of our payers or for one of our codes, and
    /// anyone's from `strangers_since` on.
    /// One of exactly a payer's price is taken for a cycle's, and not for another of the merchant's sales.
    pub(crate) async fn receipts_only_in_statement(
        &mut self,
        (first, last): (Day, Day),
        strangers_since: Day,
    ) -> Result<Vec<Receipt>> {
        sqlx::query_as(checked!(
            "SELECT sale_token, NULL AS customer_id, payer_document, reference AS code, amount, CAST({START_OF day} AS INTEGER) AS paid_at, NOT EXISTS (
                SELECT 1 FROM authorizations a LEFT JOIN plans p ON p.id = a.plan_id WHERE a.payer_document = e.payer_document AND +a.state = 'live'
                    AND e.amount IN (a.amount, iif(a.mode IS NOT 'fixed', p.amount))
             ) AS is_requested FROM statement_entries e
             WHERE day BETWEEN ? AND ? AND kind = 'payment' AND +charge_id IS NULL AND +sale_token IS NOT NULL AND (
                EXISTS (SELECT 1 FROM authorizations WHERE payer_document = e.payer_document OR reference = e.reference) OR reference IN (SELECT reference FROM checkouts)
                OR day >= ? AND NOT EXISTS (SELECT 1 FROM payments WHERE sale_token = e.sale_token)
            )" )) .bind(first) .bind(last).bind(strangers_since)
        .fetch_all(&mut *self.db)
        .await
    }
}
