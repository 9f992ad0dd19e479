//! Authorizations as pages show them.

use super::{Result, Sql, Store, direction, fold, narrow};
use crate::domain::{
    authorization::{Authorization, AuthorizationState},
    ids::AuthorizationId,
    listing::{Listing, sort_of},
    pricing::Mode,
    query::Query,
    tax_id::TaxId,
};

macro_rules! select_authorizations {
    ($rest:literal) => {
        concat!(
            "SELECT a.*, a.provider_id AS id_rec, i.id AS invitation_id,
                p.provider_id AS plan_provider_id, p.title AS plan_title, p.amount AS plan_amount
             FROM authorizations a
             LEFT JOIN plans p ON p.id = a.plan_id
             LEFT JOIN invitations i ON i.authorization_id = a.id ",
            $rest
        )
    };
}

impl Store {
    pub async fn authorization(&self, id: AuthorizationId) -> Result<Option<Authorization>> {
        sqlx::query_as(select_authorizations!("WHERE a.id = ?"))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn authorization_by_id_rec(&self, id_rec: &str) -> Result<Option<Authorization>> {
        sqlx::query_as(select_authorizations!("WHERE a.provider_id = ?"))
            .bind(id_rec)
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn authorizations(&self, query: &Query) -> Result<Listing<Authorization>> {
        let (column, descending) = sort_of(query).unwrap_or(("created", true));
        let column = match column {
            "name" => "a.folded_name",
            "amount" => "a.amount",
            "next" => "a.next_date",
            _ => "a.created_at",
        };
        let order = format!("{column} {0} NULLS LAST, a.id {0}", direction(descending));
        let statements = (select_authorizations!(""), "SELECT count(*) FROM authorizations a");
        self.listing(query, statements, |sql| filter(sql, query), &order).await
    }
}

fn filter(sql: &mut Sql, query: &Query) {
    if let Some(text) = query.get("q") {
        search(sql, text);
    }
    narrow(sql, "a.state =", query.get("state").and_then(AuthorizationState::from_code));
    of_plan(sql, query);
    narrow(sql, "a.mode =", query.get("mode").and_then(Mode::from_code));
    if query.get("mode") == Some("unknown") {
        sql.push(" AND a.mode IS NULL");
    }
    narrow(sql, "a.created_at >=", query.day("from").map(|day| day.at_hour(0)));
    narrow(sql, "a.created_at <", query.day("to").map(|day| day.plus_days(1).at_hour(0)));
    narrow(sql, "a.next_date >=", query.day("next_from"));
    narrow(sql, "a.next_date <=", query.day("next_to"));
}

pub(super) fn of_plan(sql: &mut Sql, query: &Query) {
    if let Some(plan) = query.get("plan") {
        sql.push(" AND a.plan_id = (SELECT id FROM plans WHERE provider_id = ");
        sql.push_bind(plan.to_owned()).push(")");
    }
}

/// Every word in the name, in any order; or a part of the document, idRec or reference.
pub(super) fn search(sql: &mut Sql, text: &str) {
    const MAX_WORDS: usize = 8;
    // Shorter than this, a fragment would turn up in nearly every id.
    const MIN_FRAGMENT: usize = 4;
    sql.push(" AND (a.reference = ").push_bind(text.to_owned()).push(" COLLATE NOCASE");
    let words = fold(text);
    if !words.is_empty() {
        sql.push(" OR 1");
        for word in words.split(' ').take(MAX_WORDS) {
            sql.push(" AND instr(a.folded_name, ").push_bind(word.to_owned()).push(")");
        }
    }
    let document = TaxId::unchecked(text);
    if document.as_str().len() >= MIN_FRAGMENT {
        sql.push(" OR instr(a.payer_document, ").push_bind(document).push(")");
        sql.push(" OR instr(a.provider_id, ").push_bind(text.to_owned()).push(")");
        sql.push(" OR instr(lower(a.reference), ").push_bind(text.to_lowercase()).push(")");
    }
    sql.push(")");
}
