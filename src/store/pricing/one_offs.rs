use crate::domain::money::Money;
use crate::{
    domain::{
        ids::{AuthorizationId, ChangeId},
        pricing::OneOff,
        time::{Day, Moment},
    },
    store::{Result, Store, Tx},
};

impl Store {
    /// Oldest first. There is more than one only when a replacement went unconfirmed.
    pub async fn one_offs(&self, id: AuthorizationId) -> Result<Vec<OneOff>> {
        sqlx::query_as(checked!(
            "SELECT * FROM one_offs WHERE authorization_id = ? ORDER BY change_id"
        ))
        .bind(id)
        .fetch_all(&self.reader)
        .await
    }

    /// Those set aside when this cycle was passed with no charge, oldest first.
    pub async fn lapsed_one_offs(
        &self,
        id: AuthorizationId,
        cycle: Option<Day>,
    ) -> Result<Vec<OneOff>> {
        sqlx::query_as(checked!("SELECT * FROM lapsed_one_offs WHERE authorization_id = ? AND cycle = ? ORDER BY change_id"))
            .bind(id)
            .bind(cycle)
            .fetch_all(&self.reader)
            .await
    }
}

impl Tx {
    pub async fn add_one_off(
        &mut self,
        change: ChangeId,
        id: AuthorizationId,
        one_off: &OneOff,
    ) -> Result<()> {
        self.touch(id);
        sqlx::query(checked!("INSERT INTO one_offs VALUES (?, ?, ?, ?, ?, ?, 0)"))
            .bind(change)
            .bind(id)
            .bind(one_off.amount)
            .bind(one_off.cycle)
            .bind(one_off.set_at)
            .bind(one_off.is_confirmed)
            .execute(&mut *self.db)
            .await?;
        self.changes += 1;
        Ok(())
    }

    /// For one that carries out a discount, and that staff did not choose.
    pub(crate) async fn mark_one_off_as_discount(&mut self, change: ChangeId) -> Result<()> {
        let update =
            sqlx::query(checked!("UPDATE one_offs SET is_discount = 1 WHERE change_id = ?"));
        update.bind(change).execute(&mut *self.db).await.map(drop)
    }

    /// It replaces any before it.
    pub async fn confirm_one_off(&mut self, change: ChangeId, id: AuthorizationId) -> Result<()> {
        self.touch(id);
        for statement in [
            checked!(
                "UPDATE one_offs SET is_confirmed = 1 WHERE change_id = ?1 AND authorization_id = ?2"
            ),
            checked!("DELETE FROM one_offs WHERE change_id < ?1 AND authorization_id = ?2"),
        ] {
            sqlx::query(statement).bind(change).bind(id).execute(&mut *self.db).await?;
        }
        Ok(())
    }

    /// For the subscription of this authorization. `period` is a `pricing::period_of`.
    pub(crate) async fn set_cycle_amount(
        &mut self,
        id: AuthorizationId,
        period: Day,
        amount: Money,
    ) -> Result<()> {
        self.touch_changed(vec![id]);
        let insert = sqlx::query(checked!(
            "INSERT OR REPLACE INTO cycle_amounts SELECT subscription_id, ?2, ?3 FROM authorizations WHERE id = ?1"
        ));
        insert.bind(id).bind(period).bind(amount).execute(&mut *self.db).await.map(drop)
    }

    /// Unless it is `newer`, the amount that the cycle has just been given.
    pub(crate) async fn delete_cycle_amount(
        &mut self,
        id: AuthorizationId,
        period: Day,
        newer: Money,
    ) -> Result<()> {
        let delete = sqlx::query(checked!(
            "DELETE FROM cycle_amounts WHERE subscription_id = (SELECT subscription_id FROM authorizations WHERE id = ?) AND period = ? AND amount <> ?"
        ));
        delete.bind(id).bind(period).bind(newer).execute(&mut *self.db).await.map(drop)
    }

    pub async fn delete_one_off_of(&mut self, change: ChangeId) -> Result<()> {
        sqlx::query(checked!("DELETE FROM one_offs WHERE change_id = ?"))
            .bind(change)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }

    /// After a charge for `cycle`: those set up to `used_until` are spent, and the rest wait for `next`.
    pub async fn pass_one_offs(
        &mut self,
        id: AuthorizationId,
        (cycle, next): (Day, Day),
        used_until: Option<Moment>,
    ) -> Result<()> {
        for statement in [
            checked!(
                "DELETE FROM one_offs WHERE authorization_id = ?1 AND cycle <= ?2 AND set_at <= ?4"
            ),
            checked!("UPDATE one_offs SET cycle = ?3 WHERE authorization_id = ?1 AND cycle <= ?2"),
        ] {
            let result = sqlx::query(statement)
                .bind(id)
                .bind(cycle)
                .bind(next)
                .bind(used_until)
                .execute(&mut *self.db)
                .await?;
            self.changes += result.rows_affected();
            self.touched.authorizations.extend((result.rows_affected() > 0).then_some(id));
        }
        Ok(())
    }
}
