//! Debts' links, their checkouts, and money received outside the provider.

use sqlx::SqliteExecutor;

use super::{Result, Store, Tx};
use crate::domain::{
    charges::{Charge, ChargeState, charge_merge::ChargeFact},
    collection::{DebtCheckout, OutsidePayment},
    ids::{AuthorizationId, ChargeId, UserId},
    reasons::PAID_IN_CASH,
    time::{Day, Moment},
};

#[derive(sqlx::FromRow)]
pub(crate) struct DebtLink {
    pub token: String,
    pub charge_id: ChargeId,
    pub user_id: UserId,
    /// The provider asks for one with each checkout.
    pub email: String,
}

impl Store {
    /// Whether the charge should have been paid and was not, and whether money has come that may be for it:
    /// in the statement, or left over from a payment that settled another of its payer's charges.
    pub(crate) async fn debt_state(&self, id: ChargeId) -> Result<(bool, bool)> {
        sqlx::query_as(checked!(
            "SELECT c.cycle IS NOT NULL AND {IS_UNPAID},
                (SELECT coalesce(sum(amount), 0) FROM statement_entries WHERE charge_id = c.id AND +kind IN ('payment', 'refund', 'reversal')) > 0
                OR EXISTS (
                    SELECT 1 FROM authorizations a CROSS JOIN authorizations b ON b.payer_id = a.payer_id OR b.id = a.id
                    CROSS JOIN unmatched_payments u ON u.settles_authorization = b.id
                    CROSS JOIN charges paid ON paid.authorization_id = b.id AND +paid.due = u.settles_due
                    WHERE a.id = c.authorization_id
                        AND u.amount - (SELECT coalesce(sum(amount), 0) FROM refunded_sales WHERE sale_token = u.sale_token) > paid.amount
                        AND NOT EXISTS (SELECT 1 FROM closed_items WHERE key = 'overpaid:' || u.sale_token)
                )
             FROM charges c WHERE id = ?"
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

    pub(crate) async fn debt_link_of(&self, id: ChargeId) -> Result<Option<DebtLink>> {
        sqlx::query_as(checked!("SELECT * FROM debt_links WHERE charge_id = ?"))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    pub(crate) async fn open_checkout(&self, charge: &Charge) -> Result<Option<DebtCheckout>> {
        let select = sqlx::query_as(checked!(
            "SELECT * FROM checkouts WHERE authorization_id = ? AND due = ? AND is_open"
        ));
        select
            .bind(charge.authorization_id)
            .bind(charge.standing.due)
            .fetch_optional(&self.reader)
            .await
    }

    /// How many of this charge's checkouts expire after `moment`.
    pub(crate) async fn checkouts_since(&self, charge: &Charge, moment: Moment) -> Result<i64> {
        let select = sqlx::query_scalar(checked!(
            "SELECT count(*) FROM checkouts WHERE authorization_id = ? AND due = ? AND expires_at > ?"
        ));
        select
            .bind(charge.authorization_id)
            .bind(charge.standing.due)
            .bind(moment)
            .fetch_one(&self.reader)
            .await
    }

    /// The charges whose open checkout is due to be read, or that were paid another way meanwhile.
    pub(crate) async fn charges_with_checkout_due(
        &self,
        now: Option<Moment>,
    ) -> Result<Vec<ChargeId>> {
        sqlx::query_scalar(checked!(
            "SELECT c.id FROM checkouts k INDEXED BY checkouts_open CROSS JOIN charges c ON c.authorization_id = k.authorization_id AND +c.due = k.due
             WHERE k.is_open AND (coalesce(k.look_after <= ?, 1) OR +c.state = 'paid')"
        ))
        .bind(now)
        .fetch_all(&self.reader)
        .await
    }

    pub(crate) async fn has_local_payment(&self, charge: &Charge) -> Result<bool> {
        let select = sqlx::query_scalar(checked!(
            "SELECT EXISTS (SELECT 1 FROM outside_payments WHERE authorization_id = ? AND due = ? AND is_local)"
        ));
        select.bind(charge.authorization_id).bind(charge.standing.due).fetch_one(&self.reader).await
    }
}

/// A fact for each cycle that staff recorded as received outside, where only the panel knows.
pub(super) async fn local_payments(
    db: impl SqliteExecutor<'_>,
    id: AuthorizationId,
) -> Result<Vec<ChargeFact>> {
    let rows: Vec<(Day, Day)> = sqlx::query_as(checked!(
        "SELECT due, day FROM outside_payments WHERE authorization_id = ? AND is_local"
    ))
    .bind(id)
    .fetch_all(db)
    .await?;
    let fact = |(due, day): (Day, Day)| ChargeFact {
        due: Some(due),
        reason_code: Some(PAID_IN_CASH.into()),
        ..ChargeFact::bare(ChargeState::Paid, day.vaguely())
    };
    Ok(rows.into_iter().map(fact).collect())
}

impl Tx {
    /// A charge keeps the link that it was first given.
    pub(crate) async fn save_debt_link(
        &mut self,
        id: ChargeId,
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
        checkout: &DebtCheckout,
        look_after: Moment,
    ) -> Result<()> {
        sqlx::query(checked!("INSERT INTO checkouts (reference, authorization_id, due, amount, expires_at, look_after) VALUES (?, ?, ?, ?, ?, ?)"))
            .bind(&checkout.reference)
            .bind(checkout.authorization_id)
            .bind(checkout.due)
            .bind(checkout.amount)
            .bind(checkout.expires_at)
            .bind(look_after)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub(crate) async fn checkout(&mut self, reference: &str) -> Result<Option<DebtCheckout>> {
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

    /// `None` closes it.
    pub(crate) async fn look_at_checkout(
        &mut self,
        reference: &str,
        after: Option<Moment>,
    ) -> Result<()> {
        let update = sqlx::query(checked!(
            "UPDATE checkouts SET is_open = is_open AND ?1 IS NOT NULL, look_after = coalesce(?1, 0) WHERE reference = ?2"
        ));
        update.bind(after).bind(reference).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn save_outside_payment(
        &mut self,
        charge: &Charge,
        payment: &OutsidePayment,
        is_local: bool,
    ) -> Result<()> {
        sqlx::query(checked!("INSERT OR REPLACE INTO outside_payments VALUES (?, ?, ?, ?, ?, ?)"))
            .bind(charge.authorization_id)
            .bind(charge.standing.due)
            .bind(payment.day)
            .bind(payment.amount)
            .bind(&payment.note)
            .bind(is_local)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    pub(crate) async fn delete_outside_payment(&mut self, charge: &Charge) -> Result<()> {
        let delete = sqlx::query(checked!(
            "DELETE FROM outside_payments WHERE authorization_id = ? AND due = ?"
        ));
        delete
            .bind(charge.authorization_id)
            .bind(charge.standing.due)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// Dates the charges of this authorization that were paid by something other than their debit.
    pub(crate) async fn date_other_payments(&mut self, id: AuthorizationId) -> Result<()> {
        sqlx::query(checked!(
            "UPDATE charges AS c SET paid_day = coalesce(
                (SELECT day FROM outside_payments WHERE authorization_id = ?1 AND due = c.due AND c.reason_code = {PAID_IN_CASH}),
                (SELECT min(day) FROM statement_entries WHERE charge_id = c.id AND +kind = 'payment'),
                (SELECT {DAY_OF min(paid_at)} FROM unmatched_payments WHERE settles_authorization = ?1 AND settles_due = c.due),
                paid_day,
                (SELECT {DAY_OF min(at)} FROM charge_facts WHERE authorization_id = ?1 AND +sale_token = c.sale_token AND +state = 'paid')
             ) WHERE authorization_id = ?1 AND +state = 'paid' AND +reason_code IN ({PAID_BY_OTHER_MEANS})"
        ))
        .bind(id)
        .execute(&mut *self.db)
        .await
        .map(drop)
    }
}
