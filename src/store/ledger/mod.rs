//! Runs a ledger's review inside the transaction that changed its facts, and again when time alone
//! changes it. The rules are in `domain::ledger`.

mod filing;
mod load;
mod save;
mod sign_ups;
mod upgrade;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use sqlx::{SqliteExecutor, types::Json};

use super::{Result, Store, Tx, attention::Horizon};
use crate::domain::{
    ids::{AuthorizationId, InvoiceId, LedgerId, PlanId},
    invoices::Invoice,
    ledger::{Before, Context, Ledger, Sequences},
    outgoing::DAYS_KEPT,
    time::{Day, Moment},
};

/// Raise this when a release changes what a review derives, and every ledger is reviewed again.
const RULES: u32 = 4;
/// How many ledgers one transaction reviews, besides those that it has changed.
const BATCH: i64 = 250;
const MARKER: &str = "reviews";

/// What a transaction has changed that a ledger depends on. Every such write must note it here.
#[derive(Default)]
pub(super) struct Touched {
    pub authorizations: BTreeSet<AuthorizationId>,
    pub sales: BTreeSet<String>,
    pub ledgers: BTreeSet<LedgerId>,
    /// It has asked for more reviews than it may have time for.
    pub has_requests: bool,
}

/// What every ledger was last reviewed under. If that no longer holds, all are reviewed again.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Reviewed {
    rules: u32,
    work_since: Option<Day>,
    /// A clock that was set back finds this in the future.
    on: Option<Day>,
}

impl Reviewed {
    fn at(horizon: &Horizon) -> Self {
        Self { rules: RULES, work_since: Some(horizon.since), on: Some(horizon.now.day()) }
    }

    fn holds_at(&self, horizon: &Horizon) -> bool {
        (self.rules, self.work_since) == (RULES, Some(horizon.since))
            && self.on <= Some(horizon.now.day())
    }
}

/// Whether any review is due, and what the last ones were made under.
async fn due(db: impl SqliteExecutor<'_>, now: Moment) -> Result<(bool, Reviewed, Horizon)> {
    let (is_any_due, Json(last), watching_since): (bool, Json<Reviewed>, Option<Moment>) = sqlx::query_as(checked!(
        "SELECT EXISTS (SELECT 1 FROM reviews WHERE at <= ?) OR EXISTS (SELECT 1 FROM authorizations WHERE subscription_id IS NULL),
            coalesce((SELECT value FROM markers WHERE name = ?), '{}'), (SELECT seen_at FROM plan_prices WHERE id = 1)"
    ))
    .bind(now)
    .bind(MARKER)
    .fetch_one(db)
    .await?;
    let horizon = Horizon::of(watching_since, now);
    Ok((is_any_due || !last.holds_at(&horizon), last, horizon))
}

impl Store {
    /// Does the reviews that are due. Every read of derived rows starts here, so none is behind.
    /// Never call this while holding a transaction: it may need one.
    pub(crate) async fn review(&self) -> Result<()> {
        while self.review_batch().await? {}
        Ok(())
    }

    /// Returns whether there was any to do.
    pub(crate) async fn review_batch(&self) -> Result<bool> {
        if !due(&self.reader, self.clock.now()).await?.0 {
            return Ok(false);
        }
        let mut tx = self.write().await?;
        let (_, last, horizon) = due(&mut *tx.db, self.clock.now()).await?;
        if !last.holds_at(&horizon) {
            let all = sqlx::query(checked!(
                "INSERT INTO reviews (ledger_id, at) SELECT DISTINCT ledger_id, 0 FROM subscriptions WHERE true ON CONFLICT DO UPDATE SET at = 0"
            ));
            all.execute(&mut *tx.db).await?;
        }
        if last != Reviewed::at(&horizon) {
            tx.update_marker(MARKER, |last: &mut Reviewed| *last = Reviewed::at(&horizon)).await?;
        }
        let unfiled = sqlx::query_scalar(checked!(
            "SELECT id FROM authorizations WHERE subscription_id IS NULL LIMIT ?"
        ));
        tx.touched
            .authorizations
            .extend::<Vec<AuthorizationId>>(unfiled.bind(BATCH).fetch_all(&mut *tx.db).await?);
        tx.touched.has_requests = true;
        tx.commit().await.map(|()| true)
    }
}

impl Tx {
    /// Has this authorization's ledger reviewed as the transaction commits.
    pub(crate) fn touch(&mut self, id: AuthorizationId) {
        self.touched.authorizations.insert(id);
    }

    /// For a write that returns the authorization of each row that it changed, and that pages show.
    pub(super) fn touch_changed(&mut self, ids: Vec<AuthorizationId>) {
        self.changes += ids.len() as u64;
        self.touched.authorizations.extend(ids);
    }

    pub(crate) fn touch_ledger(&mut self, id: LedgerId) {
        self.touched.ledgers.insert(id);
    }

    pub(super) fn touch_sale(&mut self, sale_token: &str) {
        self.touched.sales.insert(sale_token.to_owned());
    }

    /// For more authorizations than one transaction may have time for.
    pub(super) async fn request_reviews(&mut self, ids: &[AuthorizationId]) -> Result<()> {
        let request = sqlx::query(checked!(
            "INSERT INTO reviews (ledger_id, at)
            SELECT s.ledger_id, 0 FROM json_each(?) CROSS JOIN authorizations a ON a.id = value CROSS JOIN subscriptions s ON s.id = a.subscription_id
            WHERE true ON CONFLICT DO UPDATE SET at = 0"
        ));
        self.touched.has_requests |=
            request.bind(Json(ids)).execute(&mut *self.db).await?.rows_affected() > 0;
        Ok(())
    }

    /// Leaves the reviews of the ledgers that it has touched for whoever next reads them.
    pub(super) async fn defer_reviews(&mut self) -> Result<()> {
        let request = sqlx::query(checked!(
            "INSERT INTO reviews (ledger_id, at) SELECT value, 0 FROM json_each(?) WHERE true ON CONFLICT DO UPDATE SET at = 0"
        ));
        request
            .bind(Json(std::mem::take(&mut self.touched.ledgers)))
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// For the payers who follow this plan's price.
    pub(super) async fn request_reviews_of_plan(&mut self, plan: PlanId) -> Result<()> {
        let select = sqlx::query_scalar(checked!(
            "SELECT id FROM authorizations WHERE plan_id = ? AND mode IS NOT 'fixed'"
        ));
        let ids: Vec<AuthorizationId> = select.bind(plan).fetch_all(&mut *self.db).await?;
        self.request_reviews(&ids).await
    }

    /// The step itself: load the ledgers that changed, review each, and store what that derives.
    pub(super) async fn review_touched(&mut self) -> Result<()> {
        let ids = self.touched_ledgers().await?;
        if ids.is_empty() {
            return Ok(());
        }
        let (context, upgrades, first_ids) = self.context(&ids).await?;
        loop {
            let stored = load::ledgers(&mut self.db, &ids).await?;
            let (mut ledgers, mut last_ids) = (stored.clone(), first_ids);
            let review = |ledger: &mut Ledger| {
                ledger.review(&context, &self.before, upgrades.contains(&ledger.id), &mut last_ids)
            };
            let reviews: Vec<_> = ledgers.iter_mut().map(review).collect();
            if self.settle_charges(&stored, &ledgers).await?
                || self.settle_sign_ups(&ledgers, context.now).await?
            {
                continue;
            }
            self.before = Before::default();
            if last_ids.invoice != first_ids.invoice {
                self.reserve_numbers(last_ids.invoice).await?;
            }
            return self.save_reviews(&stored, &ledgers, reviews, context.now).await;
        }
    }

    async fn touched_ledgers(&mut self) -> Result<Vec<LedgerId>> {
        let Touched { mut authorizations, sales, mut ledgers, has_requests } =
            std::mem::take(&mut self.touched);
        if !sales.is_empty() {
            let owners: Vec<(Option<AuthorizationId>, Option<LedgerId>)> = sqlx::query_as(checked!(
                "WITH sales (token) AS (SELECT value FROM json_each(?))
                SELECT authorization_id, NULL FROM sales CROSS JOIN charges ON sale_token = token
                UNION SELECT NULL, ledger_id FROM sales CROSS JOIN payments ON sale_token = token AND charge_id IS NULL
                UNION SELECT NULL, ledger_id FROM sales CROSS JOIN worklist_items ON key = 'unmatched:' || token
                UNION SELECT {PAYER_OF u}, NULL FROM sales CROSS JOIN unmatched_payments u ON sale_token = token AND +has_payer"
            ))
            .bind(Json(sales))
            .fetch_all(&mut *self.db)
            .await?;
            authorizations.extend(owners.iter().filter_map(|(authorization, _)| *authorization));
            ledgers.extend(owners.iter().filter_map(|(_, ledger)| *ledger));
        }
        if !authorizations.is_empty() {
            ledgers.extend(self.file(&authorizations).await?);
        }
        if has_requests {
            let due = sqlx::query_scalar(checked!(
                "SELECT ledger_id FROM reviews WHERE at <= ? ORDER BY at LIMIT ?"
            ));
            ledgers.extend::<Vec<LedgerId>>(
                due.bind(self.clock.now()).bind(BATCH).fetch_all(&mut *self.db).await?,
            );
        }
        Ok(ledgers.into_iter().collect())
    }

    /// With those of `ids` whose review is the first since an upgrade.
    async fn context(&mut self, ids: &[LedgerId]) -> Result<(Context, Vec<LedgerId>, Sequences)> {
        #[derive(sqlx::FromRow)]
        struct Row {
            watching_since: Option<Moment>,
            first_event_day: Option<Day>,
            announced_until: Option<Day>,
            has_synced: bool,
            is_ineligible: bool,
            upgrades: Json<Vec<LedgerId>>,
            #[sqlx(flatten)]
            sequences: Sequences,
        }
        let row: Row = sqlx::query_as(checked!(
            "SELECT (SELECT seen_at FROM plan_prices WHERE id = 1) AS watching_since, is_ineligible,
                (SELECT value ->> 'first' FROM markers WHERE name = 'outgoing') AS first_event_day,
                (SELECT value ->> 'announced' FROM markers WHERE name = 'outgoing') AS announced_until,
                EXISTS (SELECT 1 FROM markers WHERE name = 'sync' AND value ->> 'full_at' IS NOT NULL) AS has_synced,
                (SELECT json_group_array(ledger_id) FROM json_each(?) CROSS JOIN reviews ON ledger_id = value WHERE is_upgrade) AS upgrades,
                coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'charges'), 0) AS invoice,
                coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'payments'), 0) AS payment,
                coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'allocations'), 0) AS allocation
            FROM policy"
        ))
        .bind(Json(ids))
        .fetch_one(&mut *self.db)
        .await?;
        let now = self.clock.now();
        let first_event_day = match row.first_event_day {
            Some(day) => day,
            None => self.begin_events(now.day()).await?,
        };
        let context = Context {
            now,
            work_since: Horizon::of(row.watching_since, now).since,
            events_since: first_event_day.max(now.day().plus_days(1 - DAYS_KEPT)),
            has_synced: row.has_synced,
            is_ineligible: row.is_ineligible,
            announced_until: row.announced_until,
            origin: self.origin.to_string(),
        };
        Ok((context, row.upgrades.0, row.sequences))
    }

    /// A charge shows as paid once other means have settled its invoice, and no longer once that is undone.
    /// Returns whether any has changed, in which case the review must be made again on the new charges.
    async fn settle_charges(&mut self, stored: &[Ledger], reviewed: &[Ledger]) -> Result<bool> {
        let settlement =
            |invoice: &Invoice| invoice.settled_by.map(|method| (method, invoice.paid_on));
        let earlier: BTreeMap<InvoiceId, &Invoice> =
            stored.iter().flat_map(|ledger| &ledger.invoices).map(|one| (one.id, one)).collect();
        let mut changed: Vec<AuthorizationId> = Vec::new();
        for invoice in reviewed
            .iter()
            .flat_map(|ledger| &ledger.invoices)
            .filter(|invoice| invoice.charge_id.is_some())
        {
            if earlier.get(&invoice.id).is_some_and(|was| {
                settlement(was) != settlement(invoice)
                    || invoice.settled_by.is_some() && was.charge_id != invoice.charge_id
            }) {
                let update = sqlx::query(checked!(
                    "UPDATE invoices SET settled_by = ?, paid_on = ?, charge_id = ? WHERE id = ?"
                ));
                update
                    .bind(invoice.settled_by)
                    .bind(invoice.paid_on)
                    .bind(invoice.charge_id)
                    .bind(invoice.id)
                    .execute(&mut *self.db)
                    .await?;
                changed.extend(invoice.authorization_id);
            }
        }
        self.rebuild_charges(&changed).await?;
        Ok(!changed.is_empty())
    }

    /// Takes the numbers up to `last` out of the sequence that invoices share with charges.
    pub(super) async fn reserve_numbers(&mut self, last: i64) -> Result<()> {
        for statement in [
            checked!("UPDATE sqlite_sequence SET seq = ?1 WHERE name = 'charges'"),
            checked!(
                "INSERT INTO sqlite_sequence SELECT 'charges', ?1 WHERE NOT EXISTS (SELECT 1 FROM sqlite_sequence WHERE name = 'charges')"
            ),
        ] {
            sqlx::query(statement).bind(last).execute(&mut *self.db).await?;
        }
        Ok(())
    }
}
