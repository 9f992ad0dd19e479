//! What payers owe, and what the merchant has written off.

use sqlx::types::Json;

use crate::{
    domain::{
        charges::Charge,
        ids::{AuthorizationId, ChangeId, PayerId},
        money::Money,
        payers::{Aging, Debt, WriteOff},
        time::Day,
    },
    store::{Result, Store, Tx},
};

macro_rules! select_debts {
    ($more:literal, $rest:literal) => {
        concat!(
            "SELECT c.id AS charge_id, c.due, c.amount, (SELECT title FROM plans WHERE id = a.plan_id) AS plan_title",
            $more,
            " FROM authorizations a CROSS JOIN charges c ON c.authorization_id = a.id ",
            $rest,
            " ORDER BY +c.due DESC, +c.id DESC"
        )
    };
}

#[derive(sqlx::FromRow)]
pub(super) struct PayersDebt {
    pub payer_id: PayerId,
    #[sqlx(flatten)]
    pub debt: Debt,
}

impl Store {
    /// Newest first.
    pub(super) async fn debts_of(&self, payers: &[PayerId], today: Day) -> Result<Vec<PayersDebt>> {
        sqlx::query_as(checked!(select_debts!(
            ", a.payer_id",
            "WHERE a.payer_id IN (SELECT value FROM json_each(?)) AND +c.cycle IS NOT NULL AND +c.due < ? AND {IS_UNPAID}"
        )))
        .bind(Json(payers))
        .bind(today)
        .fetch_all(&self.reader)
        .await
    }

    /// What the worklist's item for this authorization's payer sums up. That includes a charge that
    /// the bank refused ahead of its date, and leaves out those that have an item of their own.
    pub async fn unpaid_charges(&self, id: AuthorizationId) -> Result<Vec<Debt>> {
        sqlx::query_as(checked!(select_debts!(
            "",
            "WHERE (a.payer_id = (SELECT payer_id FROM authorizations WHERE id = ?1) OR a.id = ?1) AND {IS_UNPAID}
                AND NOT c.is_stranded AND +c.reason_code IS NOT {PAYMENT_UNDONE}"
        )))
        .bind(id)
        .fetch_all(&self.reader)
        .await
    }

    /// Less any that was paid after all.
    pub async fn write_offs(&self, payer: PayerId) -> Result<Vec<WriteOff>> {
        sqlx::query_as(checked!(select_debts!(
            ", w.reason",
            "JOIN write_offs w ON w.authorization_id = a.id AND w.cycle = c.cycle WHERE a.payer_id = ? AND +c.state <> 'paid'"
        )))
        .bind(payer)
        .fetch_all(&self.reader)
        .await
    }

    pub async fn aging(&self, today: Day) -> Result<Aging> {
        self.review().await?;
        let by_due: Vec<(Day, Money)> =
            sqlx::query_as(checked!("SELECT due, amount FROM debt_totals WHERE amount > 0"))
                .fetch_all(&self.reader)
                .await?;
        Ok(Aging::of(&by_due, today))
    }
}

impl Tx {
    pub async fn write_off(
        &mut self,
        charge: &Charge,
        change: ChangeId,
        reason: &str,
    ) -> Result<()> {
        let insert = sqlx::query(checked!("INSERT INTO write_offs VALUES (?, ?, ?, ?)"));
        insert
            .bind(charge.authorization_id)
            .bind(charge.standing.cycle)
            .bind(change)
            .bind(reason)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// Returns whether it had been written off.
    pub async fn undo_write_off(&mut self, charge: &Charge) -> Result<bool> {
        let delete = sqlx::query(checked!(
            "DELETE FROM write_offs WHERE authorization_id = ? AND cycle = ?"
        ));
        Ok(delete
            .bind(charge.authorization_id)
            .bind(charge.standing.cycle)
            .execute(&mut *self.db)
            .await?
            .rows_affected()
            > 0)
    }
}
