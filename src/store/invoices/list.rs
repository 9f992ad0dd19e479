//! Invoices as lists show them.

use crate::{
    domain::{
        ids::{PayerId, SubscriptionId},
        invoices::{Invoice, InvoiceState},
        listing::{Listing, sort_of},
        money::Money,
        payers::tax_id::TaxId,
        query::Query,
        time::Day,
    },
    store::{
        Result, Sql, Store,
        authorizations::search::search,
        narrow, only_by,
        paging::{BroadIndexes, FEW_MATCHES, Sorted},
    },
};

/// The filters that `invoice_totals` can answer.
const TOTALLED: [&str; 6] = ["state", "plan", "from", "to", "paid_from", "paid_to"];

macro_rules! select_invoices {
    () => {
        select_invoices!("invoices v LEFT JOIN payers y")
    };
    ($tables:literal) => { concat!(
        "SELECT v.*, y.id AS payer_id, coalesce(y.name, a.payer_name) AS payer_name, y.document AS payer_document, p.title AS plan_title,
            s.beneficiary, (SELECT reference FROM authorizations WHERE subscription_id = s.id AND +reference IS NOT NULL ORDER BY +id) AS reference,
            c.reason_code, c.state IN ('pending', 'scheduled') AND c.attempt_due > c.due AS has_retry, c.attempt_due
        FROM ", $tables, " ON y.id = v.ledger_id LEFT JOIN authorizations a ON a.id = v.authorization_id
        LEFT JOIN plans p ON p.id = v.plan_id LEFT JOIN subscriptions s ON s.id = v.subscription_id LEFT JOIN charges c ON c.id = v.charge_id")
    };
}

#[derive(Debug, Clone, sqlx::FromRow)]
pub(crate) struct ListedInvoice {
    #[sqlx(flatten)]
    pub invoice: Invoice,
    pub payer_id: Option<PayerId>,
    pub payer_name: Option<String>,
    pub payer_document: Option<TaxId>,
    pub plan_title: Option<String>,
    pub beneficiary: Option<String>,
    pub reference: Option<String>,
    /// These three are its charge's.
    pub reason_code: Option<String>,
    pub has_retry: Option<bool>,
    pub attempt_due: Option<Day>,
}

/// The sums of one state under a filter.
#[derive(Debug, Clone, sqlx::FromRow)]
pub(crate) struct InvoiceTotal {
    pub state: InvoiceState,
    pub count: i64,
    pub amount: Money,
    pub paid: Money,
    pub balance: Money,
}

/// What a search has found, as two JSON arrays of ids. It is looked for once, for the totals and the page.
#[derive(sqlx::FromRow)]
struct Found {
    ledgers: String,
    subscriptions: String,
}

impl Store {
    pub(crate) async fn invoices(
        &self,
        query: &Query,
    ) -> Result<(Listing<ListedInvoice>, Vec<InvoiceTotal>)> {
        self.review().await?;
        let found = self.subscriptions_found(query).await?;
        let totals = self.invoice_totals(query, found.as_ref()).await?;
        let count = totals.iter().map(|total| total.count).sum();
        let (column, descending) = sort_of(query).unwrap_or(("due", true));
        let column = match column {
            "name" => "y.folded_name",
            "amount" => "v.amount",
            _ => "v.due",
        };
        let (select, tables) = match column {
            // CROSS JOIN makes SQLite start from the payers, whose names are in order.
            "y.folded_name" if count > FEW_MATCHES && self.has_payer_for_each_invoice().await? => (
                checked!(select_invoices!("payers y CROSS JOIN invoices v")),
                "payers y CROSS JOIN invoices v ON y.id = v.ledger_id",
            ),
            "y.folded_name" => (
                checked!(select_invoices!()),
                "invoices v LEFT JOIN payers y ON y.id = v.ledger_id",
            ),
            _ => (checked!(select_invoices!()), "invoices v"),
        };
        let indexes = BroadIndexes::choose(query, column == "v.due", count);
        let list = Sorted::counted(count, query, (select, tables, "v.id"), |sql| {
            narrow_to_found(sql, found.as_ref(), count > FEW_MATCHES);
            filter(sql, query, indexes);
            narrow_to_days_with_payments(sql, query, indexes);
        });
        let is_nullable = column == "v.amount" || tables.contains("LEFT JOIN");
        Ok((self.page(&Sorted { column, is_nullable, descending, ..list }).await?, totals))
    }

    pub(crate) async fn invoices_after(
        &self,
        query: &Query,
        id: i64,
    ) -> Result<Vec<ListedInvoice>> {
        self.review().await?;
        let found = self.subscriptions_found(query).await?;
        let matches = |sql: &mut Sql| {
            narrow_to_found(sql, found.as_ref(), false);
            filter(sql, query, BroadIndexes::Avoided);
        };
        self.batch(select_invoices!(), matches, "v.id", id).await
    }

    async fn invoice_totals(
        &self,
        query: &Query,
        found: Option<&Found>,
    ) -> Result<Vec<InvoiceTotal>> {
        let mut sql = Sql::new(
            "SELECT +v.state AS state, coalesce(sum(v.amount), 0) AS amount, sum(v.paid) AS paid, sum(v.balance) AS balance, ",
        );
        if only_by(query, &TOTALLED) {
            from_stored_totals(sql.push("sum(count) AS count"), query);
        } else {
            narrow_to_found(sql.push("count(*) AS count FROM invoices v WHERE 1"), found, false);
            filter(&mut sql, query, BroadIndexes::Avoided);
        }
        sql.push(" GROUP BY v.state").build_query_as().fetch_all(&self.reader).await
    }

    /// `None` if the query has no search.
    async fn subscriptions_found(&self, query: &Query) -> Result<Option<Found>> {
        if query.get("q").is_none() {
            return Ok(None);
        }
        let mut sql = Sql::new(
            "SELECT json_group_array(s.ledger_id) AS ledgers, json_group_array(s.id) AS subscriptions
             FROM authorizations a CROSS JOIN subscriptions s ON s.id = a.subscription_id WHERE 1",
        );
        search(&mut sql, query);
        sql.build_query_as().fetch_one(&self.reader).await.map(Some)
    }

    /// An authorization whose document is unknown has no payer, and its ledger has a negative id.
    async fn has_payer_for_each_invoice(&self) -> Result<bool> {
        sqlx::query_scalar(checked!(
            "SELECT NOT EXISTS (SELECT 1 FROM invoices WHERE ledger_id < 0)"
        ))
        .fetch_one(&self.reader)
        .await
    }
}

fn from_stored_totals(sql: &mut Sql, query: &Query) {
    sql.push(" FROM invoice_totals v WHERE v.count > 0");
    if query.get("plan").is_none() {
        sql.push(" AND v.plan_id = 0");
    }
    filter(sql, query, BroadIndexes::Allowed);
}

/// An invoice of no subscription goes with any of its payer's. With `are_many`, SQLite is left to walk the order's index.
fn narrow_to_found(sql: &mut Sql, found: Option<&Found>, are_many: bool) {
    let Some(Found { ledgers, subscriptions }) = found else { return };
    sql.push(if are_many { " AND +" } else { " AND " });
    sql.push("v.ledger_id IN (SELECT value FROM json_each(").push_bind(ledgers.clone());
    sql.push(")) AND coalesce(+v.subscription_id IN (SELECT value FROM json_each(")
        .push_bind(subscriptions.clone());
    sql.push(")), 1)");
}

/// The day of payment has no index. The totals tell on which due dates to look for it.
fn narrow_to_days_with_payments(sql: &mut Sql, query: &Query, indexes: BroadIndexes) {
    let is_by_payment = query.day("paid_from").or(query.day("paid_to")).is_some();
    if is_by_payment && only_by(query, &TOTALLED) && matches!(indexes, BroadIndexes::Allowed) {
        from_stored_totals(sql.push(" AND v.due IN (SELECT due"), query);
        sql.push(")");
    }
}

fn filter(sql: &mut Sql, query: &Query, indexes: BroadIndexes) {
    indexes.narrow(
        sql,
        "v",
        query,
        query.get("state").and_then(InvoiceState::from_code).map(InvoiceState::code),
    );
    narrow(sql, "v.due >=", query.day("from"));
    narrow(sql, "v.due <=", query.day("to"));
    narrow(sql, "v.paid_on >=", query.day("paid_from"));
    // The totals have an empty text where an invoice has no day of payment.
    narrow(sql, "nullif(v.paid_on, '') <=", query.day("paid_to"));
    narrow(sql, "v.ledger_id =", query.get("payer").and_then(PayerId::parse));
    narrow(sql, "v.subscription_id =", query.get("subscription").and_then(SubscriptionId::parse));
}
