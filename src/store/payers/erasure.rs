//! Erases a payer's data, and keeps it from coming back. Amounts, dates and the provider's ids stay.

use sqlx::{Row, types::Json};

use super::holdings::Keys;
use crate::{
    domain::{
        changes::Intent,
        ids::{EventId, LedgerId, PayerId},
        payers::{
            erasure::{ERASED_NAME, ERASED_TEXT, Reach, is_search_for},
            tax_id::TaxId,
        },
        query::Query,
    },
    store::{Result, Store, Tx, fold},
};

/// In order, since some rows are found by others.
const CONTACT: [&str; 22] = [
    "UPDATE authorizations SET is_erased = 1 WHERE [authorizations]",
    "INSERT OR IGNORE INTO erased_sales SELECT value, NULL FROM <sales>",
    "DELETE FROM events WHERE [events] AND outcome <> 'pending'",
    "UPDATE payers SET email = NULL, phone = NULL, unconfirmed_email_for = NULL, is_contact_edited = 1 WHERE [payers]",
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
    "UPDATE closed_movements SET remark = <text> WHERE [closed_movements] AND kind = 'outside' AND remark IS NOT NULL",
    // A file cannot be edited, and may name the payer in a sheet or a column that was never read.
    // So all files go, with the previews that stand on them.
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
    "UPDATE statement_entries SET payer_document = <new_document> WHERE payer_document IN <documents>",
    "UPDATE unmatched_payments SET payer_document = <new_document> WHERE payer_document IN <documents>",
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
        let select = sqlx::query_scalar(checked!("SELECT document FROM payers WHERE id = ?"));
        let document: TaxId = select.bind(id).fetch_one(&mut *self.db).await?;
        let reach = new_document.map_or(Reach::Contact, |_| Reach::Identity);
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

            for statement in IDENTITY {
                keys.query(statement).execute(&mut *self.db).await?;
            }
        }
        self.redact_changes(&keys, reach, &references).await?;
        self.redact_searches(&keys, reach).await?;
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
                self.rewrite_intent(table, id, text).await?;
            }
        }
        Ok(())
    }

    /// The audit trail has the filter of each export and each declared mode, which may be a search for this payer.
    async fn redact_searches(&mut self, keys: &Keys, reach: Reach) -> Result<()> {
        let lists: &[&str] = if reach == Reach::Identity {
            &["contacts", "documents", "names"]
        } else {
            &["contacts"]
        };
        let known: Vec<String> =
            lists.iter().flat_map(|name| keys.texts(name)).map(|text| fold(&text)).collect();
        for table in ["changes", "audit"] {
            let select = format!(
                "SELECT id, intent FROM {table} WHERE instr(coalesce(intent ->> '$.export.filter', intent ->> '$.declare_mode.filter'), 'q=')"
            );
            for row in keys.query(&select).fetch_all(&mut *self.db).await? {
                let (id, Json(mut intent)): (i64, Json<Intent>) =
                    (row.try_get(0)?, row.try_get(1)?);
                if let Intent::Export { filter } | Intent::DeclareMode { filter: Some(filter), .. } =
                    &mut intent
                    && let query = Query::parse(filter)
                    && query.get("q").is_some_and(|text| {
                        known.iter().any(|known| is_search_for(&fold(text), known))
                    })
                {
                    *filter = query.with("q", ERASED_TEXT).to_string();
                    self.rewrite_intent(table, id, serde_json::json!(intent).to_string()).await?;
                }
            }
        }
        Ok(())
    }

    async fn rewrite_intent(&mut self, table: &str, id: i64, intent: String) -> Result<()> {
        let update = match table {
        "changes" => checked!("UPDATE changes SET intent = ?2 WHERE id = ?1 AND intent <> ?2"),
        // With no subject of its own, a change's row shows its payer's present name.
        _ => checked!(
            "UPDATE audit SET intent = ?2, subject = iif(change_id IS NULL, subject), redactions = redactions + 1
                 WHERE id = ?1 AND (intent <> ?2 OR change_id IS NOT NULL AND subject IS NOT NULL)"
        ),
    };
        sqlx::query(update).bind(id).bind(intent).execute(&mut *self.db).await.map(drop)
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

impl Store {
    /// The log has the pages as they were before an erasure. A reader that is busy only delays this.
    pub(crate) async fn empty_the_log(&self) -> Result<()> {
        sqlx::query(checked!("PRAGMA wal_checkpoint(TRUNCATE)"))
            .execute(&self.writer)
            .await
            .map(drop)
    }
}
