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
    store::{Result, Sql, Store, authorizations::search::search, narrow, paging::Sorted},
};

const TABLES: &str = "invoices v LEFT JOIN payers y ON y.id = v.ledger_id";

macro_rules! select_invoices {
    () => {
        "SELECT v.*, y.id AS payer_id, coalesce(y.name, a.payer_name) AS payer_name, y.document AS payer_document, p.title AS plan_title,
            s.beneficiary, (SELECT reference FROM authorizations WHERE subscription_id = s.id AND +reference IS NOT NULL ORDER BY +id) AS reference,
            c.reason_code, c.state IN ('pending', 'scheduled') AND c.attempt_due > c.due AS has_retry, c.attempt_due
        FROM invoices v LEFT JOIN payers y ON y.id = v.ledger_id LEFT JOIN authorizations a ON a.id = v.authorization_id
        LEFT JOIN plans p ON p.id = v.plan_id LEFT JOIN subscriptions s ON s.id = v.subscription_id LEFT JOIN charges c ON c.id = v.charge_id"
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

impl Store {
    pub(crate) async fn invoices(
        &self,
        query: &Query,
    ) -> Result<(Listing<ListedInvoice>, Vec<InvoiceTotal>)> {
        self.review().await?;
        let mut sums = Sql::new(
            "SELECT v.state, count(*) AS count, coalesce(sum(v.amount), 0) AS amount, sum(v.paid) AS paid, sum(v.balance) AS balance
            FROM invoices v WHERE 1",
        );
        filter(&mut sums, query);
        let totals: Vec<InvoiceTotal> =
            sums.push(" GROUP BY 1").build_query_as().fetch_all(&self.reader).await?;
        let (column, descending) = sort_of(query).unwrap_or(("due", true));
        let (column, tables) = match column {
            "name" => ("y.folded_name", TABLES),
            "amount" => ("v.amount", "invoices v"),
            _ => ("v.due", "invoices v"),
        };
        let count = totals.iter().map(|total| total.count).sum();
        let list =
            Sorted::counted(count, query, (checked!(select_invoices!()), tables, "v.id"), |sql| {
                filter(sql, query)
            });
        Ok((
            self.page(&Sorted { column, is_nullable: column != "v.due", descending, ..list })
                .await?,
            totals,
        ))
    }

    pub(crate) async fn invoices_after(
        &self,
        query: &Query,
        id: i64,
    ) -> Result<Vec<ListedInvoice>> {
        self.review().await?;
        self.batch(select_invoices!(), |sql| filter(sql, query), "v.id", id).await
    }
}

fn filter(sql: &mut Sql, query: &Query) {
    if query.get("q").is_some() {
        let matches = |sql: &mut Sql, column: &str| {
            search(sql.push(format!("SELECT a.{column} FROM authorizations a WHERE 1")), query);
        };
        matches(sql.push(" AND (v.subscription_id IN ("), "subscription_id");
        matches(sql.push(") OR v.subscription_id IS NULL AND v.ledger_id IN ("), "payer_id");
        sql.push("))");
    }
    narrow(sql, "v.state =", query.get("state").and_then(InvoiceState::from_code));
    narrow(sql, "v.due >=", query.day("from"));
    narrow(sql, "v.due <=", query.day("to"));
    narrow(sql, "v.paid_on >=", query.day("paid_from"));
    narrow(sql, "v.paid_on <=", query.day("paid_to"));
    narrow(sql, "v.ledger_id =", query.get("payer").and_then(PayerId::parse));
    narrow(sql, "v.subscription_id =", query.get("subscription").and_then(SubscriptionId::parse));
    if let Some(plan) = query.get("plan") {
        sql.push(" AND v.plan_id = (SELECT id FROM plans WHERE provider_id = ")
            .push_bind(plan.to_owned())
            .push(")");
    }
}
