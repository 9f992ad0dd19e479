//! Which rows are about one payer. The export of their data and its erasure both go by this.

use serde_json::{Map, Value};
use sqlx::{AssertSqlSafe, Column, Row, SqliteConnection, sqlite::SqliteRow};

use crate::{
    domain::{ids::PayerId, payers::tax_id::TaxId, time::Moment},
    store::{Result, Store},
};

/// Each list of a payer's keys, and the query that finds it. `<name>` stands for an earlier list.
const KEYS: [(&str, &str); 13] = [
    ("authorizations", "SELECT id FROM authorizations WHERE payer_id IN <payer>"),
    ("id_recs", "SELECT provider_id FROM authorizations WHERE id IN <authorizations>"),
    ("customers", "SELECT customer_id FROM authorizations WHERE id IN <authorizations> UNION SELECT customer_id FROM unmatched_payments WHERE payer_document IN <documents>"),
    ("subscriptions", "SELECT id FROM subscriptions WHERE ledger_id IN <payer>"),
    ("invitations", "SELECT id FROM invitations WHERE authorization_id IN <authorizations> OR payer_document IN <documents>"),
    ("invoices", "SELECT id FROM invoices WHERE ledger_id IN <payer>"),
    ("references", "SELECT reference FROM invitations WHERE id IN <invitations> UNION SELECT reference FROM authorizations WHERE id IN <authorizations>"),
    ("emails", "SELECT email FROM payers WHERE id IN <payer> UNION SELECT email FROM invitations WHERE id IN <invitations>
        UNION SELECT recipient FROM messages WHERE payer_id IN <payer> OR authorization_id IN <authorizations> OR invoice_id IN <invoices>"),
    ("sales", "SELECT sale_token FROM charge_facts WHERE authorization_id IN <authorizations> UNION SELECT sale_token FROM charges WHERE authorization_id IN <authorizations>
        UNION SELECT sale_token FROM invitations WHERE id IN <invitations> UNION SELECT sale_token FROM checkouts WHERE invoice_id IN <invoices>
        UNION SELECT sale_token FROM payments WHERE ledger_id IN <payer> UNION SELECT sale_token FROM statement_entries WHERE payer_document IN <documents>
        UNION SELECT sale_token FROM unmatched_payments WHERE payer_document IN <documents> OR customer_id IN <customers>"),
    ("items", "SELECT key FROM worklist_items WHERE ledger_id IN <payer> UNION SELECT 'overdue:' || value FROM <invoices> UNION SELECT 'credit:' || id FROM payments WHERE ledger_id IN <payer>
        UNION SELECT 'overpaid:' || sale_token FROM payments WHERE ledger_id IN <payer> UNION SELECT 'unmatched:' || value FROM <sales>"),
    ("changes", "SELECT change_id FROM change_payers WHERE payer_id IN <payer> UNION SELECT change_id FROM audit WHERE payer_id IN <payer>
        UNION SELECT id FROM changes WHERE topic = 'attention' AND intent ->> '$.close_item.key' IN <items>"),
    ("contacts", "SELECT value FROM <emails> UNION SELECT phone FROM payers WHERE id IN <payer> UNION SELECT phone FROM invitations WHERE id IN <invitations>
        UNION SELECT atom FROM changes c, json_tree(c.intent, '$.edit_contact') WHERE c.id IN <changes> AND key IN ('email', 'phone')"),
    ("names", "SELECT name FROM payers WHERE id IN <payer> UNION SELECT payer_name FROM invitations WHERE id IN <invitations> UNION SELECT beneficiary FROM subscriptions WHERE id IN <subscriptions>
        UNION SELECT intent ->> '$.rename_payer.before' FROM changes WHERE id IN <changes>"),
];

/// Each table that can hold something of a payer's, and which of its rows are theirs. A row that never became an
/// invitation, or an event that names no authorization, is found by the document or the ids in it.
const HOLDINGS: [(&str, &str); 29] = [
    ("payers", "id IN <payer>"),
    ("payer_notes", "payer_id IN <payer>"),
    ("subscriptions", "id IN <subscriptions>"),
    ("consents", "subscription_id IN <subscriptions>"),
    ("pauses", "subscription_id IN <subscriptions>"),
    ("skipped_months", "subscription_id IN <subscriptions>"),
    ("cycle_amounts", "subscription_id IN <subscriptions>"),
    ("invitations", "id IN <invitations>"),
    ("authorizations", "id IN <authorizations>"),
    ("cancellations", "authorization_id IN <authorizations>"),
    ("charges", "authorization_id IN <authorizations>"),
    ("invoices", "id IN <invoices>"),
    ("payments", "ledger_id IN <payer>"),
    ("refunds", "sale_token IN <sales>"),
    ("debt_links", "invoice_id IN <invoices>"),
    ("checkouts", "invoice_id IN <invoices>"),
    ("unmatched_payments", "sale_token IN <sales>"),
    ("statement_entries", "sale_token IN <sales> OR payer_document IN <documents>"),
    ("closed_movements", "particulars ->> 'payer_id' IN <payer>"),
    ("closed_items", "key IN <items> OR key IN (SELECT intent ->> '$.close_item.key' FROM changes WHERE id IN <changes>)"),
    ("messages", "payer_id IN <payer> OR authorization_id IN <authorizations> OR invitation_id IN <invitations> OR invoice_id IN <invoices>
        OR charge_id IN (SELECT id FROM charges WHERE authorization_id IN <authorizations>)"),
    ("unsubscribed", "email IN <emails>"),
    ("changes", "id IN <changes>"),
    ("audit", "change_id IN <changes> OR payer_id IN <payer>"),
    ("events", "id_rec IN <id_recs> OR id_rec IS NULL AND EXISTS (
        SELECT 1 FROM json_tree(payload) WHERE CAST(atom AS TEXT) IN <documents> OR atom IN <sales> OR atom IN <customers>)"),
    ("outgoing_events", "CAST(data ->> 'payer' AS INTEGER) IN <payer> OR data ->> 'document' IN <documents>"),
    ("api_requests", "change_id IN <changes> OR answer ->> '$.Ok.document' IN <documents>"),
    ("import_rows", "payer_id IN <payer> OR invitation_id IN <invitations> OR EXISTS (
        SELECT 1 FROM json_each(form) WHERE ltrim(replace(replace(replace(replace(upper(value), '.', ''), '-', ''), '/', ''), ' ', ''), '0') IN <bare_document>)"),
    ("bulk_rows", "ledger_id IN <payer> OR id_rec IN <id_recs> OR EXISTS (SELECT 1 FROM <documents> WHERE instr(label, value))"),
];

/// Secrets and working columns, which say nothing of the payer.
const LEFT_OUT: [&str; 9] = [
    "token",
    "link_token",
    "qr_code",
    "form_key",
    "form_digest",
    "digest",
    "topic",
    "folded_name",
    "folded_beneficiary",
];

/// A payer's keys, as a JSON object of lists that each statement gets as `?1`.
pub(super) struct Keys(pub Map<String, Value>);

impl Keys {
    pub async fn of(db: &mut SqliteConnection, id: PayerId, document: &TaxId) -> Result<Self> {
        let mut keys = Self(Map::new());
        keys.set("payer", vec![id.0]);
        keys.set("documents", vec![document.as_str().to_owned(), document.to_string()]);
        // A spreadsheet drops leading zeros.
        keys.set("bare_document", vec![document.as_str().trim_start_matches('0')]);
        for (name, select) in KEYS {
            let sql = format!(
                "WITH found (value) AS ({select}) SELECT json_group_array(value) FROM found WHERE value IS NOT NULL"
            );
            let sqlx::types::Json::<Value>(list) =
                keys.query(&sql).fetch_one(&mut *db).await?.try_get(0)?;
            keys.set(name, list);
        }
        Ok(keys)
    }

    pub fn set(&mut self, name: &str, list: impl Into<Value>) {
        self.0.insert(name.into(), list.into());
    }

    pub fn texts(&self, name: &str) -> Vec<String> {
        let list = self.0.get(name).and_then(Value::as_array).into_iter().flatten();
        list.filter_map(Value::as_str).map(str::to_owned).collect()
    }

    /// In `sql`, `[table]` stands for the condition that picks the payer's rows of it, and `<name>` for a list of keys.
    pub fn query(
        &self,
        sql: &str,
    ) -> sqlx::query::Query<'static, sqlx::Sqlite, sqlx::sqlite::SqliteArguments> {
        let sql = HOLDINGS.iter().fold(sql.to_owned(), |sql, (table, rows)| {
            sql.replace(&format!("[{table}]"), &format!("({rows})"))
        });
        let sql = self.0.keys().fold(sql, |sql, name| {
            sql.replace(
                &format!("<{name}>"),
                &format!("(SELECT value FROM json_each(?1, '$.{name}'))"),
            )
        });
        sqlx::query(AssertSqlSafe(sql))
            .persistent(false)
            .bind(Value::Object(self.0.clone()).to_string())
    }
}

impl Store {
    /// The payer's rows, by table.
    pub(crate) async fn holdings(
        &self,
        id: PayerId,
        document: &TaxId,
    ) -> Result<Map<String, Value>> {
        self.review().await?;
        let mut db = self.reader.begin().await?;
        let (keys, mut all) = (Keys::of(&mut db, id, document).await?, Map::new());
        for (table, _) in HOLDINGS {
            let rows = keys
                .query(&format!("SELECT * FROM {table} WHERE [{table}]"))
                .fetch_all(&mut *db)
                .await?;
            all.extend((!rows.is_empty()).then(|| {
                (table.to_owned(), rows.iter().map(|row| as_json(row, document)).collect())
            }));
        }
        Ok(all)
    }
}

fn as_json(row: &SqliteRow, document: &TaxId) -> Value {
    let cell = |name: &str| match (
        row.try_get::<Option<i64>, _>(name),
        row.try_get::<Option<String>, _>(name),
    ) {
        (Ok(Some(micros)), _) if name == "at" || name.ends_with("_at") => {
            Some(Moment(micros).timestamp().to_string().into())
        }
        (Ok(Some(number)), _) => Some(number.into()),
        (_, Ok(Some(text))) if text == "null" => None,
        // A relative may have paid for them.
        (_, Ok(Some(text))) if name == "payer_document" && text != document.as_str() => None,
        (_, Ok(Some(text))) if text.starts_with(['{', '[']) => {
            Some(serde_json::from_str(&text).unwrap_or(Value::String(text)))
        }
        (_, text) => text.ok().flatten().map(Value::String),
    };
    let names = row.columns().iter().map(Column::name).filter(|name| !LEFT_OUT.contains(name));
    Value::Object(names.filter_map(|name| Some((name.to_owned(), cell(name)?))).collect())
}
