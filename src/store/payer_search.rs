//! The condition behind the search boxes, on an authorization named `a`.

use super::{Sql, fold};
use crate::domain::{query::Query, tax_id::TaxId};

const MAX_WORDS: usize = 8;
/// Shorter than this, a fragment would turn up in nearly every id.
const MIN_FRAGMENT: usize = 4;
/// The least that the index can look for.
const TRIGRAM: usize = 3;

/// Every word in the name, in any order; or a part of the document, e-mail, idRec or reference.
pub(super) fn search(sql: &mut Sql, query: &Query) {
    let Some(text) = query.get("q") else { return };
    let takes_parts = query.get("whole_document").is_none();
    let (folded, document) = (fold(text), TaxId::unchecked(text));
    let words: Vec<&str> = folded.split_whitespace().take(MAX_WORDS).collect();
    let may_be_email = text.contains('@') && takes_parts;

    if let Some(pattern) = index_pattern(text, &words, document.as_str()).filter(|_| !may_be_email)
    {
        sql.push(" AND a.id IN (SELECT rowid FROM authorization_search(")
            .push_bind(pattern)
            .push("))");
    }
    sql.push(" AND (a.reference = ").push_bind(text.to_owned()).push(" COLLATE NOCASE");
    if !words.is_empty() {
        sql.push(" OR 1");
        for word in words {
            sql.push(" AND instr(a.folded_name, ").push_bind(word.to_owned()).push(")");
        }
    }
    if may_be_email {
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
fn index_pattern(text: &str, words: &[&str], document: &str) -> Option<String> {
    let phrase = |text: &str| {
        let is_usable = text.chars().count() >= TRIGRAM && !text.contains('\0');
        is_usable.then(|| format!("\"{}\"", text.replace('"', "\"\"")))
    };
    let in_name: Vec<String> = words.iter().filter_map(|word| phrase(word)).collect();
    in_name.first()?;
    let in_document = phrase(document).map(|phrase| format!(" OR payer_document: {phrase}"));
    Some(format!(
        "folded_name: ({}) OR {{provider_id reference}}: {}{}",
        in_name.join(" AND "),
        phrase(text)?,
        in_document.unwrap_or_default()
    ))
}
