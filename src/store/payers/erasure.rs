//! Erases a payer's data, and keeps it from coming back. Amounts, dates and the provider's ids stay.

use std::path::Path;

use sqlx::{ConnectOptions, Row, sqlite::SqliteConnectOptions, types::Json};

use super::holdings::Keys;
use crate::{
    domain::{
        changes::Intent,
        ids::{EventId, LedgerId, PayerId},
        payers::{
            erasure::{ERASED_NAME, ERASED_TEXT, Reach},
            tax_id::TaxId,
        },
        query::Query,
        time::Moment,
    },
    store::{Result, Store, Tx, fold},
};

/// In order, since some rows are found by others.
const CONTACT: [&str; 22] = [
    "UPDATE authorizations SET is_erased = 1 WHERE [authorizations]",
    "INSERT OR IGNORE INTO erased_sales SELECT value, NULL FROM <sales>",
    "DELETE FROM events WHERE [events] AND outcome <> 'pending'",
    "UPDATE payers SET email = NULL, phone = NULL, unconfirmed_email_since = NULL, is_contact_edited = 1 WHERE [payers]",
    "UPDATE invitations SET email = NULL, phone = NULL, qr_code = NULL, uses_own_email = 0, is_revoked = 1 WHERE [invitations]",
    "DELETE FROM payer_links WHERE payer_id IN <payer>",
    "DELETE FROM debt_links WHERE [debt_links]",
    "DELETE FROM payer_notes WHERE [payer_notes]",
    "UPDATE messages SET recipient = NULL, letter = 'null', error = NULL, state = iif(state = 'sent', state, 'dropped') WHERE [messages]",
    // Someone else in the family may use the address still.
    "DELETE FROM unsubscribed WHERE [unsubscribed] AND NOT EXISTS (SELECT 1 FROM payers WHERE payers.email = unsubscribed.email)
        AND NOT EXISTS (SELECT 1 FROM invitations WHERE uses_own_email AND invitations.email = unsubscribed.email)",
    "UPDATE closed_items SET note = <text> WHERE [closed_items]",
    "UPDATE pauses SET reason = <text> WHERE [pauses]",
    "UPDATE cancellations SET reason = <text> WHERE [cancellations]",
    "UPDATE payments SET note = iif(note IS NOT NULL, <text>) WHERE [payments]",
    "UPDATE invoices SET waiver_note = iif(waiver_note IS NOT NULL, <text>), write_off_reason = iif(write_off_reason IS NOT NULL, <text>) WHERE [invoices]",
    // A receiver's answer may repeat what it was sent.
    "UPDATE deliveries SET attempts = '[]' WHERE event IN (SELECT position FROM outgoing_events WHERE [outgoing_events])",
    // A file cannot be edited, and may name the payer in a sheet or a column that was never read. So all go,
// with the previews that stand on them.
"DELETE FROM imports WHERE state = 'preview'",
"DELETE FROM import_files",
"DELETE FROM bulk_changes WHERE state = 'preview' AND id IN (SELECT bulk_id FROM bulk_files UNION SELECT bulk_id FROM bulk_rows WHERE [bulk_rows])",
"DELETE FROM bulk_files",
"UPDATE import_rows SET form = '{}', warnings = '[]', problem = 'null', can_include = 0, verdict = iif(verdict = 'ready', 'left-out', verdict) WHERE [import_rows]",
    "UPDATE bulk_rows SET token = NULL, link = NULL WHERE [bulk_rows]",
];

const IDENTITY: [&str; 14] = [
    "UPDATE erased_sales SET document = <new_document> WHERE sale_token IN <sales>",
    "UPDATE bulk_rows SET label = <new_name>, title = NULL, problem = 'null' WHERE [bulk_rows]",
    "UPDATE outgoing_events SET data = json_replace(data, '$.name', <new_name>, '$.document', <new_document>, '$.beneficiary', NULL, '$.description', <text>) WHERE [outgoing_events]",
    "UPDATE api_requests SET answer = json_replace(
        answer, '$.Ok.name', <new_name>, '$.Ok.document', <new_document>, '$.Ok.beneficiary', NULL, '$.Ok.description', <text>, '$.Ok.qr_code', NULL
    ) WHERE [api_requests]",
    "UPDATE closed_movements SET particulars = json_remove(particulars, '$.beneficiary') WHERE [closed_movements]",
    "UPDATE statement_entries SET payer_document = iif(payer_document IS NOT NULL, <new_document>) WHERE [statement_entries]",
    "UPDATE unmatched_payments SET payer_document = <new_document> WHERE [unmatched_payments]",
    "UPDATE changes SET topic = 'invite:' || <new_document> WHERE [changes] AND topic GLOB 'invite:*'",
    "UPDATE subscriptions SET beneficiary = NULL WHERE [subscriptions]",
    "UPDATE invoices SET description = iif(description IS NOT NULL, <text>) WHERE [invoices]",
    "UPDATE invitations SET payer_name = <new_name>, payer_document = <new_document> WHERE [invitations]",
    "UPDATE payers SET name = <new_name>, folded_name = <new_folded_name>, document = <new_document>, is_name_edited = 1 WHERE [payers]",
    "UPDATE authorizations SET payer_name = <new_name>, folded_name = <new_folded_name>, folded_beneficiary = '', payer_document = <new_document> WHERE [authorizations]",
    // The search index keeps deleted text until it is compacted.
    "INSERT INTO authorization_search (authorization_search) VALUES ('optimize')",
];

/// Where a merchant's reference can stand. It is erased only if it has the document in it.
const REFERENCES: [(&str, &str, &str); 9] = [
    ("invitations", "reference", "[invitations]"),
    ("authorizations", "reference", "[authorizations]"),
    ("confirmed_sales", "reference", "1"),
    ("statement_entries", "reference", "1"),
    ("unmatched_payments", "code", "1"),
    ("closed_movements", "particulars", "[closed_movements]"),
    ("outgoing_events", "subject", "[outgoing_events]"),
    ("outgoing_events", "data", "[outgoing_events]"),
    ("api_requests", "answer", "[api_requests]"),
];

impl Tx {
    /// `new_document` is for erasing the name and the document too. The caller has checked that this may be done.
    pub(crate) async fn erase_payer(
        &mut self,
        id: PayerId,
        new_document: Option<&TaxId>,
    ) -> Result<()> {
        let select =
            sqlx::query_as(checked!("SELECT document, folded_name FROM payers WHERE id = ?"));
        let (document, name): (TaxId, String) = select.bind(id).fetch_one(&mut *self.db).await?;
        let mut keys = Keys::of(&mut self.db, id, &document).await?;
        keys.set("text", vec![ERASED_TEXT]);
        for statement in CONTACT {
            keys.query(statement).execute(&mut *self.db).await?;
        }
        let mut references: Vec<(String, String)> = Vec::new();
        if let Some(new) = new_document {
            keys.set("new_document", vec![new.as_str()]);
            keys.set("new_name", vec![ERASED_NAME]);
            keys.set("new_folded_name", vec![fold(ERASED_NAME)]);
            references = self.erase_references(&mut keys, &document, new).await?;
            self.redact_searches(&[&name, document.as_str()]).await?;
            for statement in IDENTITY {
                keys.query(statement).execute(&mut *self.db).await?;
            }
        }
        self.redact_changes(
            &keys,
            new_document.map_or(Reach::Contact, |_| Reach::Identity),
            &references,
        )
        .await?;
        self.touch_ledger(LedgerId::of_payer(id));
        self.changes += 1;
        Ok(())
    }

    /// Returns each reference that it replaced, with its replacement.
    async fn erase_references(
        &mut self,
        keys: &mut Keys,
        document: &TaxId,
        new: &TaxId,
    ) -> Result<Vec<(String, String)>> {
        let mut old = keys.texts("references");
        old.retain(|reference| TaxId::unchecked(reference).as_str().contains(document.as_str()));
        // A renewal's reference starts with its first's.
        old.sort_by_key(|reference| std::cmp::Reverse(reference.len()));
        let pairs: Vec<(String, String)> = old
            .into_iter()
            .zip(1..)
            .map(|(old, number): (String, u32)| (old, format!("{}-{number}", new.as_str())))
            .collect();
        for (old, new) in &pairs {
            keys.set("old", vec![old.as_str()]);
            keys.set("new", vec![new.as_str()]);
            for (table, column, rows) in REFERENCES {
                let replaced = match column {
                    "particulars" | "data" => {
                        format!("json_replace({column}, '$.reference', <new>)")
                    }
                    "answer" => "json_replace(answer, '$.Ok.reference', <new>)".into(),
                    _ => format!("replace({column}, <old>, <new>)"),
                };
                keys.query(&format!("UPDATE {table} SET {column} = {replaced} WHERE instr({column}, <old>) AND {rows}")).execute(&mut *self.db).await?;
            }
        }
        Ok(pairs)
    }

    async fn redact_changes(
        &mut self,
        keys: &Keys,
        reach: Reach,
        references: &[(String, String)],
    ) -> Result<()> {
        for table in ["changes", "audit"] {
            let rows = keys
                .query(&format!("SELECT id, intent FROM {table} WHERE [{table}]"))
                .fetch_all(&mut *self.db)
                .await?;
            for row in rows {
                let (id, Json(mut intent)): (i64, Json<Intent>) =
                    (row.try_get(0)?, row.try_get(1)?);
                intent.redact(reach);
                let text = references
                    .iter()
                    .fold(serde_json::json!(intent).to_string(), |text, (old, new)| {
                        text.replace(old, new)
                    });
                let update = match table {
                    "changes" => {
                        checked!("UPDATE changes SET intent = ?2 WHERE id = ?1 AND intent <> ?2")
                    }
                    // With no subject of its own, a row shows its payer's present name.
                    _ => checked!(
                        "UPDATE audit SET intent = ?2, subject = NULL, redactions = redactions + 1 WHERE id = ?1 AND (intent <> ?2 OR subject IS NOT NULL)"
                    ),
                };
                sqlx::query(update).bind(id).bind(text).execute(&mut *self.db).await?;
            }
        }
        Ok(())
    }

    /// The audit trail has the filter of each export, which may be a search for this payer.
    async fn redact_searches(&mut self, identity: &[&str; 2]) -> Result<()> {
        let select = sqlx::query_as(checked!(
            "SELECT id, intent ->> '$.export.filter' FROM audit WHERE instr(intent ->> '$.export.filter', 'q=')"
        ));
        let exports: Vec<(i64, String)> = select.fetch_all(&mut *self.db).await?;
        for (id, filter) in exports {
            let query = Query::parse(&filter);
            let is_for_them = |text: &str| {
                let [name, document] = identity;
                name.contains(&fold(text))
                    || !TaxId::unchecked(text).as_str().is_empty()
                        && document.contains(TaxId::unchecked(text).as_str())
            };
            if query.get("q").is_some_and(is_for_them) {
                let intent = Intent::Export { filter: query.with("q", ERASED_TEXT).to_string() };
                let update = sqlx::query(checked!(
                    "UPDATE audit SET intent = ?, redactions = redactions + 1 WHERE id = ?"
                ));
                update.bind(Json(intent)).bind(id).execute(&mut *self.db).await?;
            }
        }
        Ok(())
    }

    /// Of these events, which have been applied, deletes those about an erased payer.
    pub(crate) async fn forget_events_of_the_erased(&mut self, ids: &[EventId]) -> Result<()> {
        let delete = sqlx::query(checked!(
            "DELETE FROM events WHERE id IN (SELECT value FROM json_each(?)) AND CASE WHEN id_rec IS NOT NULL
                THEN EXISTS (SELECT 1 FROM authorizations WHERE provider_id = id_rec AND is_erased)
                WHEN EXISTS (SELECT 1 FROM erased_sales) THEN EXISTS (SELECT 1 FROM json_tree(payload) CROSS JOIN erased_sales ON sale_token = atom)
             END"
        ));
        delete.bind(Json(ids)).execute(&mut *self.db).await.map(drop)
    }
}

/// An authorization of an erased payer, in the database that a restore replaces.
#[derive(sqlx::FromRow)]
struct Erased {
    id: i64,
    provider_id: Option<String>,
    customer_id: Option<String>,
    created_at: Option<Moment>,
    payer_document: TaxId,
}

impl Store {
    /// The log has the pages as they were before an erasure. A reader that is busy only delays this.
    pub(crate) async fn empty_the_log(&self) -> Result<()> {
        sqlx::query(checked!("PRAGMA wal_checkpoint(TRUNCATE)"))
            .execute(&self.writer)
            .await
            .map(drop)
    }

    /// For a restore: erases again whoever was erased in the database being replaced. It does nothing if that
    /// cannot be read, or is from before erasure existed.
    pub(in crate::store) async fn repeat_erasures_of(&self, replaced: &Path) -> Result<()> {
        let Ok((authorizations, sales)) = erasures_in(replaced).await else { return Ok(()) };
        let mut tx = self.write().await?;
        for one in authorizations {
            let new_document = Some(&one.payer_document).filter(|document| document.is_erased());
            let select = sqlx::query_as(checked!(
                "SELECT payer_id, is_erased AND (?4 IS NULL OR payer_document = ?4) FROM authorizations WHERE provider_id = ?1 OR id = ?2 AND +created_at = ?3"
            ));
            let found: Option<(Option<PayerId>, bool)> = select
                .bind(&one.provider_id)
                .bind(one.id)
                .bind(one.created_at)
                .bind(new_document)
                .fetch_optional(&mut *tx.db)
                .await?;
            if let Some((Some(payer), false)) = found {
                tx.erase_payer(payer, new_document).await?;
            }
            // One that is newer than the backup gets its row now, or the next sync would name its payer.
            let upsert = sqlx::query(checked!(
                "INSERT INTO authorizations (provider_id, customer_id, state, is_erased, payer_document, payer_name, folded_name)
                 SELECT ?1, ?2, 'unknown', 1, ?3, iif(?3 IS NOT NULL, ?4), iif(?3 IS NULL, '', ?5) WHERE ?1 IS NOT NULL
                 ON CONFLICT (provider_id) DO UPDATE SET is_erased = 1,
                    payer_document = coalesce(?3, payer_document), payer_name = iif(?3 IS NULL, payer_name, ?4), folded_name = iif(?3 IS NULL, folded_name, ?5)"
            ));
            upsert
                .bind(&one.provider_id)
                .bind(&one.customer_id)
                .bind(new_document)
                .bind(ERASED_NAME)
                .bind(fold(ERASED_NAME))
                .execute(&mut *tx.db)
                .await?;
        }
        let insert = sqlx::query(checked!(
            "INSERT OR REPLACE INTO erased_sales SELECT value ->> 0, value ->> 1 FROM json_each(?)"
        ));
        insert.bind(Json(sales)).execute(&mut *tx.db).await?;
        // A review now would be made with no account's clock or address, so it is left for the next start.
        tx.defer_reviews().await?;
        tx.commit().await
    }
}

async fn erasures_in(file: &Path) -> Result<(Vec<Erased>, Vec<(String, Option<String>)>)> {
    let mut db = SqliteConnectOptions::new().filename(file).read_only(true).connect().await?;
    let authorizations = sqlx::query_as(checked!(
        "SELECT id, provider_id, customer_id, created_at, payer_document FROM authorizations INDEXED BY authorizations_erased WHERE is_erased"
    ));
    let sales = sqlx::query_as(checked!("SELECT sale_token, document FROM erased_sales"));
    let found = (authorizations.fetch_all(&mut db).await?, sales.fetch_all(&mut db).await?);
    sqlx::Connection::close(db).await.map(|()| found)
}
