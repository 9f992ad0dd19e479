//! The condition behind the search boxes, on an authorization named `a`.

use crate::{
    domain::{payers::tax_id::TaxId, query::Query},
    store::{Sql, fold},
};

const MAX_WORDS: usize = 8;
/// Shorter than this, a fragment would turn up in nearly every id.
const MIN_FRAGMENT: usize = 4;
/// The shortest text that the trigram index can find.
const TRIGRAM: usize = 3;

pub(crate) fn search(sql: &mut Sql, query: &Query) {
    if let Some(pattern) = index_pattern(query) {
        sql.push(" AND a.id IN (SELECT rowid FROM authorization_search(")
            .push_bind(pattern)
            .push("))");
    }
    matches(sql, query);
}

/// Selects `column` of the matches, latest first, in such a way that a limit ends the work.
pub(crate) fn latest_matches(
    sql: &mut Sql,
    column: &str,
    query: &Query,
    filter: impl Fn(&mut Sql),
) {
    sql.push(format!("SELECT {column} FROM "));
    let key = match index_pattern(query) {
        Some(pattern) => {
            sql.push("authorization_search(").push_bind(pattern);
            sql.push(") s CROSS JOIN authorizations a WHERE a.id = s.rowid");
            "s.rowid"
        }
        None => {
            sql.push("authorizations a WHERE 1");
            "a.id"
        }
    };
    matches(sql, query);
    filter(sql);
    sql.push(format!(" ORDER BY {key} DESC"));
}

/// Every word in the name, in any order; or a part of the document, e-mail, idRec or reference.
pub(crate) fn matches(sql: &mut Sql, query: &Query) {
    let Some(text) = query.get("q") else { return };
    let takes_parts = query.get("whole_document").is_none();
    let (folded, document) = (fold(text), TaxId::unchecked(text));
    let words: Vec<&str> = folded.split_whitespace().take(MAX_WORDS).collect();
    sql.push(" AND (a.reference = ").push_bind(text.to_owned()).push(" COLLATE NOCASE");
    if !words.is_empty() {
        sql.push(" OR 1");
        for word in words {
            sql.push(" AND instr(a.folded_name, ").push_bind(word.to_owned()).push(")");
        }
    }
    if text.contains('@') && takes_parts {
        sql.push(" OR a.id IN (SELECT authorization_id FROM invitations WHERE instr(email, ");
        sql.push_bind(text.to_lowercase()).push("))");
    }
    if document.as_str().len() >= MIN_FRAGMENT {
        let in_document =
            if takes_parts { " OR instr(a.payer_document, " } else { " OR a.payer_document = (" };
        sql.push(in_document).push_bind(document).push(")");
        sql.push(" OR instr(a.provider_id, ").push_bind(text.to_owned()).push(")");
        // A reference may hold the document.
        if takes_parts {
            sql.push(" OR instr(lower(a.reference), ").push_bind(text.to_lowercase()).push(")");
        }
    }
    sql.push(")");
}

/// Matches at least the rows that the search does, if the text gives the index enough to go on.
fn index_pattern(query: &Query) -> Option<String> {
    let text = query.get("q").filter(|text| !text.contains('@'))?;
    let phrase = |text: &str| {
        let is_usable = text.chars().count() >= TRIGRAM && !text.contains('\0');
        is_usable.then(|| format!("\"{}\"", text.replace('"', "\"\"")))
    };
    let in_name: Vec<String> =
        fold(text).split_whitespace().take(MAX_WORDS).filter_map(phrase).collect();
    in_name.first()?;
    let in_document = phrase(TaxId::unchecked(text).as_str())
        .map(|phrase| format!(" OR payer_document: {phrase}"));
    Some(format!(
        "folded_name: ({}) OR {{provider_id reference}}: {}{}",
        in_name.join(" AND "),
        phrase(text)?,
        in_document.unwrap_or_default()
    ))
}
