//! Reads whole ledgers, with one statement for each kind of row however many ledgers there are.

use std::collections::BTreeMap;

use sqlx::{FromRow, SqliteConnection, sqlite::SqliteRow, types::Json};

use crate::{
    domain::{
        charges::Refund,
        ids::{AuthorizationId, ChargeId, InvoiceId, LedgerId, SubscriptionId},
        invoices::{Allocation, Invoice, Payment, ReturnDecision},
        ledger::{Ledger, UnmatchedPayment},
        subscriptions::{Mandate, StoredCharge, Subscription},
    },
    store::{Result, Store, Tx},
};

macro_rules! select_subscriptions {
    ($condition:literal) => {
        concat!(
            "SELECT s.*, (
                SELECT json_group_array(json_object('id', id, 'set_at', set_at, 'since', since, 'until', until,
                    'was_ended_early', {BOOL was_ended_early}, 'problem', json(problem)))
                FROM pauses WHERE subscription_id = s.id
            ) AS pauses, (SELECT json_group_array(month) FROM skipped_months WHERE subscription_id = s.id) AS skipped_months, (
                SELECT json_group_array(json_object('cycle', cycle, 'balance', balance)) FROM invoices
                WHERE (s.pix_terms_id IS NOT NULL OR s.discounts <> '[]') AND subscription_id = s.id AND cycle IS NOT NULL AND is_by_pix
             ) AS pix_invoices, (
                SELECT json_group_array(json_array(period, amount)) FROM cycle_amounts WHERE subscription_id = s.id
             ) AS cycle_amounts FROM subscriptions s WHERE ",
            $condition,
            " ORDER BY +s.id"
        )
    };
}

/// The rows of a statement whose one parameter is a list.
async fn rows<T>(
    db: &mut SqliteConnection,
    sql: &'static str,
    keys: &[impl serde::Serialize + Sync],
) -> Result<Vec<T>>
where
    T: for<'r> FromRow<'r, SqliteRow> + Send + Unpin,
{
    if keys.is_empty() {
        return Ok(Vec::new());
    }
    sqlx::query_as(sql).bind(Json(keys)).fetch_all(db).await
}

fn grouped<K: Ord, T>(rows: Vec<T>, key: impl Fn(&T) -> K) -> BTreeMap<K, Vec<T>> {
    let mut groups: BTreeMap<K, Vec<T>> = BTreeMap::new();
    for row in rows {
        groups.entry(key(&row)).or_default().push(row);
    }
    groups
}

async fn with_mandates(
    db: &mut SqliteConnection,
    mut subscriptions: Vec<Subscription>,
) -> Result<Vec<Subscription>> {
    let ids: Vec<SubscriptionId> =
        subscriptions.iter().map(|subscription| subscription.id).collect();
    let sql =
        checked!(concat!("SELECT ", authorization_columns!(), ", ", include_str!("mandates.sql")));
    let mut mandates: Vec<Mandate> = rows(db, sql, &ids).await?;
    let owners: Vec<AuthorizationId> = mandates.iter().map(Mandate::id).collect();
    let charges: Vec<StoredCharge> =
        rows(db, checked!(include_str!("charges.sql")), &owners).await?;
    let mut charges = grouped(charges, |charge| charge.charge.authorization_id);
    for mandate in &mut mandates {
        mandate.charges = charges.remove(&mandate.id()).unwrap_or_default();
        mandate.statuses = mandate.charges.iter().map(|charge| charge.status().clone()).collect();
    }
    let mut mandates = grouped(mandates, |mandate| mandate.subscription_id);
    for subscription in &mut subscriptions {
        subscription.mandates = mandates.remove(&subscription.id).unwrap_or_default();
    }
    subscriptions.retain(|subscription| !subscription.mandates.is_empty());
    Ok(subscriptions)
}

#[derive(FromRow)]
struct InLedger<T: for<'r> FromRow<'r, SqliteRow>> {
    ledger_id: LedgerId,
    #[sqlx(flatten)]
    row: T,
}

#[derive(FromRow)]
struct Linked {
    #[sqlx(flatten)]
    invoice: Invoice,
    token: Option<String>,
}

/// In the order of `ids`. A ledger with nothing in it comes empty.
pub(super) async fn ledgers(db: &mut SqliteConnection, ids: &[LedgerId]) -> Result<Vec<Ledger>> {
    let subscriptions = rows(
        db,
        checked!(select_subscriptions!("s.ledger_id IN (SELECT value FROM json_each(?))")),
        ids,
    )
    .await?;
    let mut subscriptions =
        grouped(with_mandates(db, subscriptions).await?, |subscription| subscription.ledger_id);
    let sql = checked!(
        "SELECT v.*, token FROM invoices v LEFT JOIN debt_links ON invoice_id = v.id AND other_invoices = '[]'
        WHERE ledger_id IN (SELECT value FROM json_each(?)) ORDER BY +due, +id"
    );
    let mut invoices = grouped(rows(db, sql, ids).await?, |one: &Linked| one.invoice.ledger_id);
    let sql = checked!(
        "SELECT * FROM payments WHERE ledger_id IN (SELECT value FROM json_each(?)) ORDER BY +day, +id"
    );
    let mut payments = grouped(rows(db, sql, ids).await?, |payment: &Payment| payment.ledger_id);
    let sql = checked!(
        "SELECT l.*, p.ledger_id FROM payments p CROSS JOIN allocations l ON l.payment_id = p.id
        WHERE p.ledger_id IN (SELECT value FROM json_each(?)) ORDER BY +l.id"
    );
    let with_payments: Vec<LedgerId> = payments.keys().copied().collect();
    let mut allocations =
        grouped(rows(db, sql, &with_payments).await?, |one: &InLedger<Allocation>| one.ledger_id);
    let unmatched = rows(db, checked!(include_str!("unmatched.sql")), ids).await?;
    let mut unmatched = grouped(unmatched, |one: &InLedger<UnmatchedPayment>| one.ledger_id);
    let mut ledgers: Vec<Ledger> = Vec::new();
    for id in ids {
        let own = invoices.remove(id).unwrap_or_default();
        ledgers.push(Ledger {
            subscriptions: subscriptions.remove(id).unwrap_or_default(),
            debt_links: own
                .iter()
                .filter_map(|one| Some((one.invoice.id, one.token.clone()?)))
                .collect(),
            invoices: own.into_iter().map(|one| one.invoice).collect(),
            payments: payments.remove(id).unwrap_or_default(),
            allocations: allocations.remove(id).into_iter().flatten().map(|one| one.row).collect(),
            unmatched: unmatched.remove(id).into_iter().flatten().map(|one| one.row).collect(),
            ..Ledger::empty(*id)
        });
    }
    add_returns(db, &mut ledgers).await?;
    add_closed_items(db, &mut ledgers).await?;
    Ok(ledgers)
}

async fn add_returns(db: &mut SqliteConnection, ledgers: &mut [Ledger]) -> Result<()> {
    let sales = |ledger: &Ledger| -> Vec<String> {
        let of_charges = ledger
            .charges()
            .filter(|(_, charge)| charge.may_have_returns())
            .map(|(_, charge)| charge.sale());
        of_charges.chain(ledger.unmatched.iter().map(|sale| sale.sale_token.clone())).collect()
    };
    let all: Vec<String> = ledgers.iter().flat_map(sales).collect();
    let sql = checked!(
        "SELECT * FROM refunds WHERE sale_token IN (SELECT value FROM json_each(?)) ORDER BY +at, +provider_id"
    );
    let refunds = grouped(rows(db, sql, &all).await?, |refund: &Refund| refund.sale_token.clone());
    // One that came with a refund counts unless the provider is known not to have made that refund.
    let sql = checked!(
        "SELECT d.* FROM return_decisions d LEFT JOIN changes c ON c.id = d.change_id
        WHERE d.sale_token IN (SELECT value FROM json_each(?)) AND c.outcome IS NOT 'not-done' ORDER BY +d.id"
    );
    let decisions = grouped(rows(db, sql, &all).await?, |decision: &ReturnDecision| {
        decision.sale_token.clone()
    });
    for ledger in ledgers {
        for sale in std::collections::BTreeSet::from_iter(sales(ledger)) {
            ledger.refunds.extend(refunds.get(&sale).into_iter().flatten().cloned());
            ledger.decisions.extend(decisions.get(&sale).into_iter().flatten().cloned());
        }
    }
    Ok(())
}

async fn add_closed_items(db: &mut SqliteConnection, ledgers: &mut [Ledger]) -> Result<()> {
    let keys: Vec<(usize, String)> = ledgers
        .iter()
        .enumerate()
        .flat_map(|(index, ledger)| ledger.closable_keys().into_iter().map(move |key| (index, key)))
        .collect();
    let sql = checked!(
        "SELECT value ->> 0, d.key FROM json_each(?) CROSS JOIN closed_items d ON d.key = value ->> 1"
    );
    for (index, key) in rows::<(u32, String)>(db, sql, &keys).await? {
        ledgers[index as usize].closed.insert(key);
    }
    Ok(())
}

async fn one(db: &mut SqliteConnection, id: Option<LedgerId>) -> Result<Option<Ledger>> {
    Ok(ledgers(db, id.as_slice()).await?.pop())
}

/// Each reads in one transaction, so that the parts agree.
impl Store {
    /// Enough for the schedule. It waits for no review, so it may be called while a transaction is held.
    pub(crate) async fn subscription_of(&self, id: AuthorizationId) -> Result<Subscription> {
        let mut db = self.reader.begin().await?;
        let sql = checked!(select_subscriptions!(
            "s.id = (SELECT subscription_id FROM authorizations WHERE id = ?1 ->> 0)"
        ));
        let found = rows(&mut db, sql, &[id]).await?;
        with_mandates(&mut db, found).await?.pop().ok_or(sqlx::Error::RowNotFound)
    }

    pub(crate) async fn ledgers(&self, ids: &[LedgerId]) -> Result<Vec<Ledger>> {
        self.review().await?;
        ledgers(&mut *self.reader.begin().await?, ids).await
    }

    pub(crate) async fn ledgers_by_id(
        &self,
        ids: impl Iterator<Item = LedgerId>,
    ) -> Result<BTreeMap<LedgerId, Ledger>> {
        let ids = Vec::from_iter(std::collections::BTreeSet::from_iter(ids));
        Ok(self.ledgers(&ids).await?.into_iter().map(|ledger| (ledger.id, ledger)).collect())
    }

    pub(crate) async fn ledger(&self, id: LedgerId) -> Result<Ledger> {
        Ok(self.ledgers(&[id]).await?.pop().unwrap_or(Ledger::empty(id)))
    }

    async fn ledger_found_by(&self, sql: &'static str, key: i64) -> Result<Option<Ledger>> {
        self.review().await?;
        let mut db = self.reader.begin().await?;
        let id = sqlx::query_scalar(sql).bind(key).fetch_optional(&mut *db).await?;
        one(&mut db, id).await
    }

    pub(crate) async fn ledger_of_authorization(
        &self,
        id: AuthorizationId,
    ) -> Result<Option<Ledger>> {
        let sql = checked!(
            "SELECT ledger_id FROM authorizations a JOIN subscriptions s ON s.id = a.subscription_id WHERE a.id = ?"
        );
        self.ledger_found_by(sql, id.0).await
    }

    pub(crate) async fn ledger_of_subscription(
        &self,
        id: SubscriptionId,
    ) -> Result<Option<Ledger>> {
        self.ledger_found_by(checked!("SELECT ledger_id FROM subscriptions WHERE id = ?"), id.0)
            .await
    }

    /// Of the invoice or the charge that has this number.
    pub(crate) async fn ledger_of_number(&self, number: ChargeId) -> Result<Option<Ledger>> {
        let sql = checked!(
            "SELECT ledger_id FROM invoices WHERE id = coalesce((SELECT invoice_id FROM charges WHERE id = ?1), ?1)"
        );
        self.ledger_found_by(sql, number.0).await
    }

    /// The next ids after `after`, in order.
    pub(crate) async fn ledger_ids_after(
        &self,
        after: LedgerId,
        limit: i64,
    ) -> Result<Vec<LedgerId>> {
        let select = sqlx::query_scalar(checked!(
            "SELECT DISTINCT ledger_id FROM subscriptions WHERE ledger_id > ? ORDER BY 1 LIMIT ?"
        ));
        select.bind(after).bind(limit).fetch_all(&self.reader).await
    }
}

impl Tx {
    /// As it stood at its last review.
    pub(crate) async fn ledger_of_invoice(&mut self, id: InvoiceId) -> Result<Option<Ledger>> {
        let select = sqlx::query_scalar(checked!("SELECT ledger_id FROM invoices WHERE id = ?"));
        let ledger = select.bind(id).fetch_optional(&mut *self.db).await?;
        one(&mut self.db, ledger).await
    }
}

impl Tx {
    pub(crate) async fn ledger(&mut self, id: LedgerId) -> Result<Ledger> {
        Ok(ledgers(&mut self.db, &[id]).await?.pop().unwrap_or_else(|| Ledger::empty(id)))
    }
}
