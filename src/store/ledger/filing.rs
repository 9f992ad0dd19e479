//! Puts each authorization in its subscription, and each subscription in its payer's ledger.

use std::collections::BTreeSet;

use sqlx::types::Json;

use crate::{
    domain::{
        ids::{AuthorizationId, LedgerId, PayerId, SubscriptionId},
        time::Day,
    },
    store::{Result, Tx},
};

impl Tx {
    /// Returns their ledgers, and any that one of them has just left. An authorization with no subscription
    /// gets one of its own, which takes its number.
    pub(super) async fn file(&mut self, ids: &BTreeSet<AuthorizationId>) -> Result<Vec<LedgerId>> {
        type Row = (AuthorizationId, Option<PayerId>, Option<SubscriptionId>, Option<LedgerId>);
        let rows: Vec<Row> = sqlx::query_as(checked!(
            "SELECT a.id, a.payer_id, s.id, s.ledger_id
            FROM json_each(?) CROSS JOIN authorizations a ON a.id = value LEFT JOIN subscriptions s ON s.id = a.subscription_id"
        ))
        .bind(Json(ids))
        .fetch_all(&mut *self.db)
        .await?;
        let (mut ledgers, mut unfiled): (Vec<LedgerId>, Vec<(AuthorizationId, LedgerId)>) =
            Default::default();
        for (id, payer, subscription, ledger) in rows {
            let wanted = payer
                .map(LedgerId::of_payer)
                .or(ledger)
                .unwrap_or(LedgerId::of_subscription(SubscriptionId(id.0)));
            match subscription {
                None => unfiled.push((id, wanted)),
                Some(subscription) if ledger != Some(wanted) => {
                    self.move_to_ledger(subscription, wanted).await?
                }
                Some(_) => {}
            }
            ledgers.extend(ledger.into_iter().chain([wanted]));
        }
        if !unfiled.is_empty() {
            for statement in [
                checked!(
                    "INSERT OR IGNORE INTO subscriptions (id, ledger_id) SELECT value ->> 0, value ->> 1 FROM json_each(?)"
                ),
                checked!(
                    "UPDATE authorizations SET subscription_id = id WHERE id IN (SELECT value ->> 0 FROM json_each(?))"
                ),
            ] {
                sqlx::query(statement).bind(Json(&unfiled)).execute(&mut *self.db).await?;
            }
        }
        Ok(ledgers)
    }

    async fn move_to_ledger(
        &mut self,
        subscription: SubscriptionId,
        ledger: LedgerId,
    ) -> Result<()> {
        for statement in [
            checked!(
                "UPDATE payments SET ledger_id = ?2
                WHERE id IN (SELECT payment_id FROM invoices v CROSS JOIN allocations ON invoice_id = v.id WHERE subscription_id = ?1)"
            ),
            checked!("UPDATE invoices SET ledger_id = ?2 WHERE subscription_id = ?1"),
            checked!("UPDATE subscriptions SET ledger_id = ?2 WHERE id = ?1"),
        ] {
            sqlx::query(statement).bind(subscription).bind(ledger).execute(&mut *self.db).await?;
        }
        Ok(())
    }

    /// Gives a new invitation's placeholder a subscription of its own.
    pub(crate) async fn open_subscription(
        &mut self,
        placeholder: AuthorizationId,
        beneficiary: Option<&str>,
    ) -> Result<()> {
        self.file(&BTreeSet::from([placeholder])).await?;
        let update = sqlx::query(checked!("UPDATE subscriptions SET beneficiary = ? WHERE id = ?"));
        update.bind(beneficiary).bind(placeholder).execute(&mut *self.db).await.map(drop)
    }

    /// Moves an authorization into `subscription`, with all that its own subscription held.
    pub(crate) async fn join_subscription(
        &mut self,
        id: AuthorizationId,
        subscription: SubscriptionId,
    ) -> Result<()> {
        let (own, own_ledger, ledger): (Option<SubscriptionId>, Option<LedgerId>, LedgerId) = sqlx::query_as(checked!(
            "SELECT s.id, s.ledger_id, (SELECT ledger_id FROM subscriptions WHERE id = ?2)
            FROM authorizations a LEFT JOIN subscriptions s ON s.id = a.subscription_id WHERE a.id = ?1"
        ))
        .bind(id)
        .bind(subscription)
        .fetch_one(&mut *self.db)
        .await?;
        let update =
            sqlx::query(checked!("UPDATE authorizations SET subscription_id = ? WHERE id = ?"));
        update.bind(subscription).bind(id).execute(&mut *self.db).await?;
        if let Some(own) = own.filter(|own| *own != subscription) {
            self.move_to_ledger(own, ledger).await?;
            for statement in [
                checked!(
                    "UPDATE authorizations SET subscription_id = ?2 WHERE subscription_id = ?1"
                ),
                checked!("UPDATE pauses SET subscription_id = ?2 WHERE subscription_id = ?1"),
                // Where both have an invoice for one cycle, the review keeps one and gives it both charges.
                checked!(
                    "UPDATE OR IGNORE invoices SET subscription_id = ?2 WHERE subscription_id = ?1"
                ),
                checked!("DELETE FROM subscriptions WHERE id = ?1 AND id <> ?2"),
            ] {
                sqlx::query(statement).bind(own).bind(subscription).execute(&mut *self.db).await?;
            }
        }
        self.touched.ledgers.extend(own_ledger);
        self.touch(id);
        Ok(())
    }

    /// A payer who comes back starts afresh: no pause or last day from before reaches past `first_date`.
    pub(crate) async fn end_pauses_by(
        &mut self,
        subscription: SubscriptionId,
        first_date: Day,
    ) -> Result<()> {
        for statement in [
            checked!("DELETE FROM pauses WHERE subscription_id = ?1 AND since >= ?2"),
            checked!(
                "UPDATE pauses SET until = ?2, was_ended_early = 1 WHERE subscription_id = ?1 AND coalesce(until > ?2, 1)"
            ),
        ] {
            sqlx::query(statement)
                .bind(subscription)
                .bind(first_date)
                .execute(&mut *self.db)
                .await?;
        }
        Ok(())
    }

    /// For when its only authorization was a placeholder that has been deleted.
    pub(in crate::store) async fn delete_subscription_if_empty(
        &mut self,
        id: SubscriptionId,
    ) -> Result<()> {
        let ledger =
            sqlx::query_scalar(checked!("SELECT ledger_id FROM subscriptions WHERE id = ?"));
        self.touched
            .ledgers
            .extend::<Option<LedgerId>>(ledger.bind(id).fetch_optional(&mut *self.db).await?);
        let delete = sqlx::query(checked!(
            "DELETE FROM subscriptions WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM authorizations WHERE subscription_id = ?1)"
        ));
        delete.bind(id).execute(&mut *self.db).await.map(drop)
    }
}
