//! Authorizations as pages show them.

use super::{Result, Sql, Store, Tx, direction, fold, narrow};
use crate::domain::{
    authorization::{Authorization, AuthorizationState},
    ids::{AuthorizationId, ChangeId, PlanId},
    impact::Group,
    listing::{Listing, sort_of},
    money::Money,
    pricing::Mode,
    query::Query,
    tax_id::TaxId,
};

macro_rules! select_authorizations {
    ($rest:literal) => {
        concat!(
            "SELECT a.*, a.provider_id AS id_rec, i.id AS invitation_id,
                i.id IS NOT NULL AND i.qr_code IS NULL AS is_code_lost,
                p.provider_id AS plan_provider_id, p.title AS plan_title, p.amount AS plan_amount
             FROM authorizations a
             LEFT JOIN plans p ON p.id = a.plan_id
             LEFT JOIN invitations i ON i.authorization_id = a.id ",
            $rest
        )
    };
}

const HAS_SCHEDULED_CHARGE: &str = "EXISTS (SELECT 1 FROM charges WHERE authorization_id = a.id AND +state IN ('pending', 'scheduled'))";
const HAS_ONE_OFF: &str = "EXISTS (SELECT 1 FROM one_offs WHERE authorization_id = a.id)";
/// A cancelled one was live only if it was seen to be, or was charged.
pub(super) const WAS_LIVE: &str = "(a.state IN ('live', 'concluded') OR a.state IN ('cancelling', 'cancelled')
    AND (a.after_last_charge IS NOT NULL OR EXISTS (SELECT 1 FROM transitions WHERE authorization_id = a.id AND state = 'live')))";
pub(super) const STARTED_AT: &str = "coalesce((SELECT at FROM transitions WHERE authorization_id = a.id AND state = 'live'), a.created_at)";
pub(super) const LEFT_AT: &str = "(SELECT min(at) FROM transitions WHERE authorization_id = a.id AND +state IN ('cancelling', 'cancelled'))";
/// A repricing is neither a new payer nor a lost one.
pub(super) const IS_REPLACEMENT: &str =
    "a.id IN (SELECT authorization_id FROM handovers JOIN invitations ON id = invitation_id)";
pub(super) const IS_REPLACED: &str = "a.id IN (SELECT h.old_id FROM handovers h JOIN invitations n ON n.id = h.invitation_id
    JOIN authorizations b ON b.id = n.authorization_id WHERE b.state = 'live' OR b.after_last_charge IS NOT NULL AND a.state <> 'live')";
/// Staff may declare a mode only where nothing stronger has told it.
const IS_DECLARABLE: &str = " WHERE a.provider_id IS NOT NULL AND coalesce(a.event_mode, a.invited_mode, a.history_mode) IS NULL";

impl Tx {
    /// Returns how many rows took the declaration. `None` withdraws one.
    pub async fn declare_mode(
        &mut self,
        query: &Query,
        mode: Option<Mode>,
        change: ChangeId,
    ) -> Result<u64> {
        let mut sql = Sql::new("UPDATE authorizations AS a SET declared_mode = ");
        sql.push_bind(mode).push(", declared_by = ").push_bind(change);
        filter(sql.push(IS_DECLARABLE), query);
        self.changes += 1;
        Ok(sql.build().execute(&mut *self.db).await?.rows_affected())
    }
}

impl Store {
    pub async fn states_of_payer(
        &self,
        plan: &str,
        document: &TaxId,
    ) -> Result<Vec<AuthorizationState>> {
        sqlx::query_scalar("SELECT state FROM authorizations WHERE payer_document = ? AND +plan_id = (SELECT id FROM plans WHERE provider_id = ?)")
            .bind(document).bind(plan).fetch_all(&self.reader).await
    }

    pub async fn authorizations_after(&self, query: &Query, id: i64) -> Result<Vec<Authorization>> {
        self.batch(select_authorizations!(""), |sql| filter(sql, query), "a.id", id).await
    }

    /// Whether the same payer has a later authorization on the same plan that is live or waiting.
    pub async fn has_newer_open_authorization(&self, id: AuthorizationId) -> Result<bool> {
        sqlx::query_scalar(
            "SELECT EXISTS (SELECT 1 FROM authorizations a JOIN authorizations b ON b.payer_document = a.payer_document
                WHERE a.id = ? AND +b.id > a.id AND +b.plan_id = a.plan_id AND +b.state IN ('unconfirmed', 'waiting', 'approving', 'live'))",
        ).bind(id).fetch_one(&self.reader).await
    }

    pub async fn count_declarable(&self, query: &Query) -> Result<u64> {
        let mut sql = Sql::new("SELECT count(*) FROM authorizations a");
        filter(sql.push(IS_DECLARABLE), query);
        sql.build_query_scalar().fetch_one(&self.reader).await
    }

    pub async fn impact_groups(&self, plan: PlanId) -> Result<Vec<Group>> {
        let mut sql = Sql::new(format!(
            "SELECT mode, iif(mode = 'variable', frequency) AS frequency, iif(mode = 'variable', amount) AS minimum,
                count(*) AS count, sum({HAS_SCHEDULED_CHARGE}) AS with_scheduled_charge, sum({HAS_ONE_OFF}) AS with_one_off
             FROM authorizations a WHERE state = 'live' AND plan_id = "
        ));
        sql.push_bind(plan).push(" GROUP BY 1, 2, 3").build_query_as().fetch_all(&self.reader).await
    }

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
    search(sql, query);
    narrow(sql, "a.state =", query.get("state").and_then(AuthorizationState::from_code));
    of_plan(sql, query);
    narrow(sql, "a.mode =", query.get("mode").and_then(Mode::from_code));
    if query.get("mode") == Some("unknown") {
        sql.push(" AND a.mode IS NULL");
    }
    narrow(sql, "a.created_at >=", query.day("from").map(|day| day.at_hour(0)));
    narrow(sql, "a.created_at <", query.day("to").map(|day| day.plus_days(1).at_hour(0)));
    let start_of = |name: &str| query.day(name).map(|day| day.at_hour(0));
    narrow(
        sql,
        &format!("{WAS_LIVE} AND NOT {IS_REPLACEMENT} AND {STARTED_AT} >="),
        start_of("started"),
    );
    narrow(
        sql,
        &format!(
            "{WAS_LIVE} AND NOT {IS_REPLACED} AND a.state IN ('cancelling', 'cancelled') AND coalesce({LEFT_AT}, a.created_at) >="
        ),
        start_of("left"),
    );
    let amount = |name: &str| Money::parse(query.get(name)?).ok();
    narrow(sql, "coalesce(a.amount, 0) <=", amount("up_to"));
    narrow(sql, "a.amount >", amount("above"));
    narrow(sql, "a.provider_id =", query.get("id_rec").map(str::to_owned));
    for (name, condition) in [("scheduled", HAS_SCHEDULED_CHARGE), ("one_off", HAS_ONE_OFF)] {
        if query.get(name).is_some() {
            sql.push(" AND ").push(condition);
        }
    }
    narrow(sql, "a.next_date >=", query.day("next_from"));
    narrow(sql, "a.next_date <=", query.day("next_to"));
}

pub(super) fn of_plan(sql: &mut Sql, query: &Query) {
    if let Some(plan) = query.get("plan") {
        sql.push(" AND a.plan_id = (SELECT id FROM plans WHERE provider_id = ");
        sql.push_bind(plan.to_owned()).push(")");
    }
}

/// Every word in the name, in any order; or a part of the document, e-mail, idRec or reference.
pub(super) fn search(sql: &mut Sql, query: &Query) {
    let Some(text) = query.get("q") else { return };
    let takes_parts = query.get("whole_document").is_none();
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
    if text.contains('@') && takes_parts {
        sql.push(" OR a.id IN (SELECT authorization_id FROM invitations WHERE instr(email, ");
        sql.push_bind(text.to_lowercase()).push("))");
    }
    let document = TaxId::unchecked(text);
    if document.as_str().len() >= MIN_FRAGMENT {
        sql.push(if takes_parts {
            " OR instr(a.payer_document, "
        } else {
            " OR a.payer_document = ("
        })
        .push_bind(document)
        .push(")");
        sql.push(" OR instr(a.provider_id, ").push_bind(text.to_owned()).push(")");
        sql.push(" OR instr(lower(a.reference), ").push_bind(text.to_lowercase()).push(")");
    }
    sql.push(")");
}
