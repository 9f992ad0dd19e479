//! Stores what reviews have derived, with one statement for each kind of row.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};
use sqlx::types::Json;

use crate::{
    domain::{
        attention::rules::WorkItem,
        ids::LedgerId,
        ledger::{Ledger, OwedEntry, Review, overdue, owed},
        money::Money,
        pricing::Basis,
        time::Moment,
    },
    store::{Result, Tx, fold},
};

/// The rows of `after` that are new or differ, and the ids of those of `before` that are gone.
fn difference<'a, T: PartialEq>(
    (before, after): (&'a [Ledger], &'a [Ledger]),
    rows: fn(&Ledger) -> &[T],
    id: fn(&T) -> i64,
) -> (Vec<&'a T>, Vec<i64>) {
    let mut earlier: BTreeMap<i64, &T> =
        before.iter().flat_map(rows).map(|row| (id(row), row)).collect();
    let changed =
        after.iter().flat_map(rows).filter(|row| earlier.remove(&id(row)) != Some(*row)).collect();
    (changed, earlier.into_keys().collect())
}

impl Tx {
    /// Runs a statement whose one parameter is a list, unless the list is empty.
    async fn for_each(&mut self, sql: &'static str, rows: &[impl Serialize + Sync]) -> Result<u64> {
        if rows.is_empty() {
            return Ok(0);
        }
        Ok(sqlx::query(sql).bind(Json(rows)).execute(&mut *self.db).await?.rows_affected())
    }

    pub(super) async fn save_reviews(
        &mut self,
        stored: &[Ledger],
        ledgers: &[Ledger],
        reviews: Vec<Review>,
        now: Moment,
    ) -> Result<()> {
        self.save_books((stored, ledgers)).await?;
        self.save_summaries(ledgers, &reviews, now).await?;
        self.index_beneficiaries(ledgers).await?;
        self.save_pix_changes((stored, ledgers)).await?;
        self.save_revenue_changes(ledgers, now).await?;
        self.save_owed_entries(&reviews, now).await?;
        let ids: Vec<LedgerId> = ledgers.iter().map(|ledger| ledger.id).collect();
        let both = || ledgers.iter().zip(&reviews);
        let items: Vec<(Option<LedgerId>, &WorkItem)> = both()
            .flat_map(|(ledger, review)| review.items.iter().map(|item| (Some(ledger.id), item)))
            .collect();
        self.for_each(
            checked!(
                "DELETE FROM worklist_items WHERE ledger_id IN (SELECT value FROM json_each(?))"
            ),
            &ids,
        )
        .await?;
        self.add_items(&items).await?;
        let mut debits: Vec<Value> = Vec::new();
        for (ledger, review) in both() {
            debits.extend(review.debits.iter().map(|debit| {
                let is_scheduled = debit.cycle.basis == Basis::Scheduled && debit.cycle.is_dated;
                let is_panels = ledger
                    .mandate(debit.authorization_id)
                    .is_some_and(|(_, one)| one.authorization.is_billed_by_panel());
                json!([
                    ledger.id,
                    debit.authorization_id,
                    debit.cycle.due,
                    debit.cycle.amount,
                    is_scheduled,
                    debit.is_retry,
                    is_panels && !is_scheduled && !debit.is_by_pix
                ])
            }));
        }
        self.for_each(
            checked!(
                "DELETE FROM upcoming_debits WHERE ledger_id IN (SELECT value FROM json_each(?))"
            ),
            &ids,
        )
        .await?;
        let insert = checked!(
            "INSERT INTO upcoming_debits
            SELECT NULL, value ->> 0, value ->> 1, value ->> 2, value ->> 3, value ->> 4, value ->> 5, value ->> 6 FROM jsonb_each(?)"
        );
        self.for_each(insert, &debits).await?;
        let next: Vec<(LedgerId, Moment)> = both()
            .map(|(ledger, review)| (ledger.id, review.next_at.unwrap_or(Moment(i64::MAX))))
            .collect();
        self.for_each(checked!("INSERT OR REPLACE INTO reviews SELECT value ->> 0, value ->> 1, 0 FROM jsonb_each(?)"), &next).await?;
        for event in reviews.iter().flat_map(|review| &review.events) {
            self.announce_event(event).await?;
        }
        for notice in reviews.iter().flat_map(|review| &review.notices) {
            self.queue_invoice_notice(notice).await?;
        }
        Ok(())
    }

    pub(in crate::store) async fn add_items(
        &mut self,
        items: &[(Option<LedgerId>, &WorkItem)],
    ) -> Result<()> {
        let insert = checked!(
            "INSERT OR REPLACE INTO worklist_items
            SELECT i ->> 'key', ledger, i ->> 'concern', i ->> 'cause', i ->> 'day', i ->> 'at_stake', i ->> 'reason_code', i -> 'intent',
                i -> 'problem', i ->> 'authorization_id', i ->> 'charge_id', i ->> 'plan_id', i ->> 'stays_open'
            FROM (SELECT value ->> 0 AS ledger, jsonb_extract(value, '$[1]') AS i FROM jsonb_each(?))"
        );
        self.for_each(insert, items).await.map(drop)
    }

    /// Invoices, payments and allocations, and which invoice each charge is for.
    async fn save_books(&mut self, both: (&[Ledger], &[Ledger])) -> Result<()> {
        let (invoices, gone) = difference(both, |ledger| &ledger.invoices, |invoice| invoice.id.0);
        self.changes += self
            .for_each(
                checked!("DELETE FROM invoices WHERE id IN (SELECT value FROM json_each(?))"),
                &gone,
            )
            .await?;
        self.changes +=
            self.for_each(checked!(include_str!("save_invoices.sql")), &invoices).await?;
        let (payments, gone) = difference(both, |ledger| &ledger.payments, |payment| payment.id.0);
        self.for_each(
            checked!("DELETE FROM payments WHERE id IN (SELECT value FROM json_each(?))"),
            &gone,
        )
        .await?;
        let upsert = checked!(
            "INSERT INTO payments (id, ledger_id, method, day, amount, charge_id, sale_token, returned, returned_credit, credit)
            SELECT p ->> 'id', p ->> 'ledger_id', p ->> 'method', p ->> 'day', p ->> 'amount', p ->> 'charge_id', p ->> 'sale_token',
                p ->> 'returned', p ->> 'returned_credit', p ->> 'credit'
            FROM (SELECT value AS p FROM jsonb_each(?)) WHERE true
            ON CONFLICT DO UPDATE SET (method, day, amount, sale_token, returned, returned_credit, credit)
                = (excluded.method, excluded.day, excluded.amount, excluded.sale_token, excluded.returned, excluded.returned_credit, excluded.credit)"
        );
        self.for_each(upsert, &payments).await?;
        let (allocations, _) =
            difference(both, |ledger| &ledger.allocations, |allocation| allocation.id);
        let upsert = checked!(
            "INSERT INTO allocations SELECT value ->> 'id', value ->> 'payment_id', value ->> 'invoice_id', value ->> 'amount'
            FROM jsonb_each(?) WHERE true ON CONFLICT DO UPDATE SET amount = excluded.amount"
        );
        self.for_each(upsert, &allocations).await?;
        let charges =
            both.0.iter().flat_map(Ledger::charges).zip(both.1.iter().flat_map(Ledger::charges));
        let changed: Vec<Value> = charges
            .filter(|((_, was), (_, now))| {
                (was.invoice_id, was.is_retry_wanted) != (now.invoice_id, now.is_retry_wanted)
            })
            .map(|(_, (_, now))| json!([now.charge.id, now.invoice_id, now.is_retry_wanted]))
            .collect();
        let update = checked!(
            "UPDATE charges SET invoice_id = value ->> 1, is_retry_wanted = value ->> 2 FROM jsonb_each(?) WHERE charges.id = value ->> 0"
        );
        self.for_each(update, &changed).await.map(drop)
    }

    async fn save_pix_changes(&mut self, (stored, reviewed): (&[Ledger], &[Ledger])) -> Result<()> {
        let both = stored
            .iter()
            .flat_map(|ledger| &ledger.subscriptions)
            .zip(reviewed.iter().flat_map(|ledger| &ledger.subscriptions));
        for (_, now) in both.filter(|(was, now)| was.pix != now.pix).collect::<Vec<_>>() {
            self.write_pix(now.id, now.pix).await?;
        }
        Ok(())
    }

    async fn save_owed_entries(&mut self, reviews: &[Review], now: Moment) -> Result<()> {
        let entries: Vec<&OwedEntry> = reviews.iter().flat_map(|review| &review.entries).collect();
        if entries.is_empty() {
            return Ok(());
        }
        let insert = sqlx::query(checked!(
            "INSERT INTO owed_entries SELECT NULL, e ->> 'invoice_id', e ->> 'ledger_id', iif(is_closed, ?2, e ->> 'day'), iif(is_closed, e ->> 'day'),
                e ->> 'billed', e ->> 'reopened', e ->> 'paid', e ->> 'waived', e ->> 'written_off'
             FROM (SELECT value AS e, value ->> 'day' < (SELECT date(max(month), '+1 month') FROM closed_months) AS is_closed FROM jsonb_each(?1))"
        ));
        insert.bind(Json(entries)).bind(now.day()).execute(&mut *self.db).await.map(drop)
    }

    async fn save_revenue_changes(&mut self, ledgers: &[Ledger], now: Moment) -> Result<()> {
        let rows: Vec<Value> = ledgers
            .iter()
            .flat_map(|ledger| &ledger.subscriptions)
            .filter(|one| one.pix.terms_id.is_some() || !one.discounts.is_empty())
            .map(|one| json!([one.id, now, one.yearly_price(now.day())]))
            .collect();
        let insert = checked!(
            "INSERT OR REPLACE INTO revenue_changes SELECT value ->> 0, value ->> 1, value ->> 2 FROM jsonb_each(?)
             WHERE value ->> 2 IS NOT (SELECT yearly_revenue FROM revenue_changes WHERE subscription_id = value ->> 0 ORDER BY at DESC)"
        );
        self.for_each(insert, &rows).await.map(drop)
    }

    async fn index_beneficiaries(&mut self, ledgers: &[Ledger]) -> Result<()> {
        let folded = |name: &String| format!(" {}", fold(name));
        let rows: Vec<Value> = ledgers
            .iter()
            .flat_map(Ledger::mandates)
            .map(|(subscription, mandate)| {
                json!([
                    mandate.id(),
                    subscription.beneficiary.as_ref().map(folded).unwrap_or_default()
                ])
            })
            .collect();
        let update = checked!(
            "UPDATE authorizations SET folded_beneficiary = value ->> 1,
                 folded_name = substr(folded_name, 1, length(folded_name) - length(folded_beneficiary)) || (value ->> 1)
             FROM jsonb_each(?) WHERE authorizations.id = value ->> 0 AND folded_beneficiary <> value ->> 1"
 );
        self.for_each(update, &rows).await.map(drop)
    }

    /// What lists show, sort and filter by.
    async fn save_summaries(
        &mut self,
        ledgers: &[Ledger],
        reviews: &[Review],
        now: Moment,
    ) -> Result<()> {
        let today = now.day();
        let (mut payers, mut subscriptions, mut authorizations): (
            Vec<Value>,
            Vec<Value>,
            Vec<Value>,
        ) = Default::default();
        for (ledger, review) in ledgers.iter().zip(reviews) {
            let owed = Some(owed(ledger.invoices.iter())).filter(|owed| *owed > Money::ZERO);
            payers.push(json!([
                ledger.id,
                ledger.payer_state(today),
                owed,
                ledger.overdue().next().map(|invoice| invoice.due)
            ]));
            for one in &ledger.subscriptions {
                let (latest, overdue_since) = (
                    one.latest(),
                    overdue(ledger.invoices_of(one.id)).next().map(|invoice| invoice.due),
                );
                let revenue = one.yearly_revenue(today);
                subscriptions.push(json!([
                    one.id,
                    one.followed_since,
                    one.state(today),
                    latest.id(),
                    latest.plan_id,
                    one.leaves_on(),
                    overdue_since,
                    revenue,
                    latest.authorization.mode
                ]));
            }
            for (subscription, mandate) in ledger.mandates() {
                let (day, amount) = subscription.next_debit_of(mandate, now).unzip();
                let (needs_verifying, is_replaced) = (
                    review.to_verify.contains(&mandate.id()),
                    subscription.successor(mandate).is_some(),
                );
                authorizations.push(json!([
                    mandate.id(),
                    day,
                    amount.flatten(),
                    needs_verifying,
                    is_replaced,
                    !subscription.enforcements(mandate, now).is_empty()
                ]));
            }
        }
        let update = checked!(
            "UPDATE payers SET (state, owed, owes_since) = (value ->> 1, value ->> 2, value ->> 3) FROM jsonb_each(?)
            WHERE payers.id = value ->> 0 AND (state, owed, owes_since) IS NOT (value ->> 1, value ->> 2, value ->> 3)"
        );
        self.for_each(update, &payers).await?;
        let update = checked!(
            "UPDATE subscriptions SET (followed_since, state, latest_id, plan_id, leaves_on, overdue_since, yearly_revenue, mode) = (value ->> 1, value ->> 2, value ->> 3, value ->> 4, value ->> 5, value ->> 6, value ->> 7, value ->> 8)
             FROM jsonb_each(?) WHERE subscriptions.id = value ->> 0"
        );
        self.for_each(update, &subscriptions).await?;
        let update = checked!(
            "UPDATE authorizations SET (next_debit, next_amount, needs_verifying, is_replaced, needs_enforcing) =
                (value ->> 1, value ->> 2, value ->> 3, value ->> 4, value ->> 5)
            FROM jsonb_each(?) WHERE authorizations.id = value ->> 0
                AND (next_debit, next_amount, needs_verifying, is_replaced, needs_enforcing)
                IS NOT (value ->> 1, value ->> 2, value ->> 3, value ->> 4, value ->> 5)"
        );
        self.for_each(update, &authorizations).await.map(drop)
    }
}
