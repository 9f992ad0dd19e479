//! Authorizations as pages show them.

use crate::domain::authorizations::cycles::Frequency;
use sqlx::{SqliteExecutor, types::Json};

use super::search::{self, search};
use crate::{
    domain::{
        authorizations::{Authorization, AuthorizationState},
        billing::Biller,
        ids::{AuthorizationId, ChangeId, PayerId, PlanId},
        listing::{Listing, PAGE_SIZE, Paging, sort_of},
        money::Money,
        payers::tax_id::TaxId,
        pricing::{Mode, impact::Group},
        query::Query,
    },
    store::{
        Result, Sql, Store, Tx, narrow, only_by,
        paging::{BroadIndexes, Sorted},
    },
};

/// Of the authorization `a`, its plan `p` and its invitation `i`, less its next debit. A pause that was
/// over by its first date is an earlier authorization's.
macro_rules! authorization_columns {
    () => {
        concat!(
            "a.id, a.state, a.raw_state, ",
            include_str!("../authorizations/cancellation_reason.sql"),
            " AS reason_code, a.payer_name, a.payer_document, a.frequency, a.amount, a.first_date, a.last_date,
                a.created_at, a.retries, a.mode, a.mode_source, a.reference, a.biller, a.next_bill, a.payer_id,
                a.has_notifications IS 1 AS has_notifications,
                coalesce((SELECT owes_since FROM payers WHERE id = a.payer_id), (SELECT overdue_since FROM subscriptions WHERE id = a.subscription_id)) AS unpaid_since,
                (SELECT since FROM pauses WHERE subscription_id = a.subscription_id AND {PAUSE_REACHES} ORDER BY until DESC) AS paused_since,
                (SELECT max(until) FROM pauses WHERE subscription_id = a.subscription_id AND {PAUSE_REACHES}) AS paused_until,
                (SELECT date(since, '-1 day') FROM pauses WHERE subscription_id = a.subscription_id AND until IS NULL) AS leaves_on,
                a.provider_id AS id_rec, i.id AS invitation_id, i.id IS NOT NULL AND i.qr_code IS NULL AS is_code_lost,
                p.provider_id AS plan_provider_id, p.title AS plan_title, p.amount AS plan_amount"
        )
    };
}

macro_rules! select_authorizations {
    ($rest:literal) => {
        concat!(
            "SELECT ",
            authorization_columns!(),
            ", a.next_debit AS next_date, a.next_amount
            FROM authorizations a LEFT JOIN plans p ON p.id = a.plan_id LEFT JOIN invitations i ON i.authorization_id = a.id ",
            $rest
        )
    };
}

const HAS_SCHEDULED_CHARGE: &str = "EXISTS (SELECT 1 FROM charges WHERE authorization_id = a.id AND state IN ('pending', 'scheduled'))";
const HAS_ONE_OFF: &str =
    "EXISTS (SELECT 1 FROM one_offs WHERE authorization_id = a.id AND NOT is_discount)";
/// A cancelled one was live only if it was seen to be, or was charged.
pub(crate) const WAS_LIVE: &str = "(a.state IN ('live', 'concluded') OR a.state IN ('cancelling', 'cancelled')
    AND (a.after_last_charge IS NOT NULL OR EXISTS (SELECT 1 FROM transitions WHERE authorization_id = a.id AND state = 'live')))";
pub(crate) const STARTED_AT: &str = "coalesce((SELECT at FROM transitions WHERE authorization_id = a.id AND state = 'live'), a.created_at)";
pub(crate) const LEFT_AT: &str = "(SELECT min(at) FROM transitions WHERE authorization_id = a.id AND +state IN ('cancelling', 'cancelled'))";
/// A repricing is neither a new payer nor a lost one.
pub(crate) const IS_REPLACEMENT: &str = "EXISTS (SELECT 1 FROM invitations n CROSS JOIN replacements ON invitation_id = n.id WHERE n.authorization_id = a.id)";
/// It handed over to a replacement, or is itself one that never took over. Either way its end is no payer's leaving.
pub(crate) const IS_REPLACED: &str = "(a.is_replaced OR a.state <> 'live' AND EXISTS (
    SELECT 1 FROM invitations n CROSS JOIN replacements h ON h.invitation_id = n.id CROSS JOIN authorizations old ON old.id = h.old_id
    WHERE n.authorization_id = a.id AND NOT old.is_replaced
))";
/// A search stops counting here, until someone pages this far.
pub(crate) const MATCHES_COUNTED: i64 = 5 * PAGE_SIZE;

/// Staff may declare a mode only where nothing stronger has told it.
const IS_DECLARABLE: &str = " WHERE a.provider_id IS NOT NULL AND coalesce(a.event_mode, a.invited_mode, a.history_mode) IS NULL";

pub(crate) async fn one(
    db: impl SqliteExecutor<'_>,
    id: AuthorizationId,
) -> Result<Option<Authorization>> {
    sqlx::query_as(checked!(select_authorizations!("WHERE a.id = ?")))
        .bind(id)
        .fetch_optional(db)
        .await
}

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
        filter(sql.push(IS_DECLARABLE), query, BroadIndexes::unordered(query));
        let declared: Vec<AuthorizationId> =
            sql.push(" RETURNING id").build_query_scalar().fetch_all(&mut *self.db).await?;
        self.changes += 1;
        self.request_reviews(&declared).await?;
        Ok(declared.len() as u64)
    }
}

impl Store {
    pub async fn states_of_payer(
        &self,
        plan: &str,
        document: &TaxId,
    ) -> Result<Vec<AuthorizationState>> {
        sqlx::query_scalar(checked!("SELECT state FROM authorizations WHERE payer_document = ? AND +plan_id = (SELECT id FROM plans WHERE provider_id = ?)"))
            .bind(document).bind(plan).fetch_all(&self.reader).await
    }

    /// As [`Self::states_of_payer`], less those that are plainly for someone else. One with no beneficiary may be
    /// for anyone. A subscription that is collected by Pix counts as live.
    pub(crate) async fn states_for(
        &self,
        plan: &str,
        document: &TaxId,
        beneficiary: &str,
    ) -> Result<Vec<AuthorizationState>> {
        sqlx::query_scalar(checked!(
            "SELECT iif(s.pix_since IS NOT NULL AND s.pix_terms_id = a.id, 'live', a.state)
             FROM authorizations a LEFT JOIN subscriptions s ON s.id = a.subscription_id
             WHERE a.payer_document = ?1 AND +a.plan_id = (SELECT id FROM plans WHERE provider_id = ?2)
                AND (?3 = '' OR trim(a.folded_beneficiary) IN ('', ?3))"
        ))
        .bind(document)
        .bind(plan)
        .bind(crate::store::fold(&crate::domain::form::one_line(beneficiary)))
        .fetch_all(&self.reader)
        .await
    }

    pub async fn authorizations_after(&self, query: &Query, id: i64) -> Result<Vec<Authorization>> {
        self.review().await?;
        self.batch(
            checked!(select_authorizations!("")),
            |sql| filter(sql, query, BroadIndexes::Avoided),
            "a.id",
            id,
        )
        .await
    }

    /// Whether the same payer has a later authorization on the same plan, for the same beneficiary, that is live or waiting.
    /// A sign-up that nobody has approved does not count, since anyone can start one with any document.
    /// Nor does a waiting one that may yet be linked to this one's own invitation.
    pub async fn has_newer_open_authorization(&self, id: AuthorizationId) -> Result<bool> {
        sqlx::query_scalar(
            checked!(concat!("SELECT EXISTS (SELECT 1 FROM authorizations a JOIN authorizations b ON b.payer_document = a.payer_document
                WHERE a.id = ? AND +b.id > a.id AND (+b.subscription_id = a.subscription_id OR +b.plan_id = a.plan_id AND +b.folded_beneficiary = a.folded_beneficiary AND NOT EXISTS (
                    SELECT 1 FROM subscriptions s CROSS JOIN json_each(s.distinct_from) d
                    WHERE s.id IN (a.subscription_id, b.subscription_id) AND d.value IN (a.subscription_id, b.subscription_id)
                )) AND +b.state IN ('unconfirmed', 'waiting', 'approving', 'live')
                    AND (+b.state = 'live' OR NOT EXISTS (SELECT 1 FROM invitations WHERE authorization_id = b.id AND is_sign_up)
                        AND NOT EXISTS (SELECT 1 FROM invitations own CROSS JOIN (", include_str!("../invitations/fitting.sql"), ") f ON f.invitation = own.id
                            WHERE own.authorization_id = a.id AND f.authorization = b.id)))")),
        ).bind(id).fetch_one(&self.reader).await
    }

    pub async fn count_declarable(&self, query: &Query) -> Result<u64> {
        let mut sql = Sql::new("SELECT count(*) FROM authorizations a");
        filter(sql.push(IS_DECLARABLE), query, BroadIndexes::unordered(query));
        sql.build_query_scalar().fetch_one(&self.reader).await
    }

    pub async fn impact_groups(&self, plan: PlanId) -> Result<Vec<Group>> {
        sqlx::query_as(
            checked!("SELECT mode, iif(mode = 'variable', frequency) AS frequency, iif(mode = 'variable', amount) AS minimum, count(*) AS count,
                sum(EXISTS (SELECT 1 FROM charges WHERE authorization_id = a.id AND state IN ('pending', 'scheduled'))) AS with_scheduled_charge,
                sum(EXISTS (SELECT 1 FROM one_offs WHERE authorization_id = a.id AND NOT is_discount)) AS with_one_off
            FROM authorizations a WHERE plan_id = ? AND +state = 'live' GROUP BY 1, 2, 3"),
        )
        .bind(plan)
        .fetch_all(&self.reader)
        .await
    }

    pub async fn authorization(&self, id: AuthorizationId) -> Result<Option<Authorization>> {
        one(&self.reader, id).await
    }

    /// How many of a plan's authorizations, approved or still open, may follow its price at another frequency than this.
    pub(crate) async fn count_following_otherwise(
        &self,
        plan: PlanId,
        frequency: Frequency,
    ) -> Result<i64> {
        let count = sqlx::query_scalar(checked!(
            "SELECT count(*) FROM authorizations WHERE plan_id = ? AND mode IS NOT 'fixed' AND frequency <> ?
                AND +state IN ('unconfirmed', 'waiting', 'approving', 'live')"
        ));
        count.bind(plan).bind(frequency).fetch_one(&self.reader).await
    }

    pub async fn authorization_by_id_rec(&self, id_rec: &str) -> Result<Option<Authorization>> {
        sqlx::query_as(checked!(select_authorizations!("WHERE a.provider_id = ?")))
            .bind(id_rec)
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn authorizations(&self, query: &Query) -> Result<Listing<Authorization>> {
        self.review().await?;
        if let Some(found) = self.quick_search(query).await? {
            return Ok(found);
        }
        let mut count = Sql::new(match only_by(query, &["state", "plan", "mode"]) {
            true => "SELECT coalesce(sum(count), 0) FROM authorization_totals a WHERE 1",
            false => "SELECT count(*) FROM authorizations a WHERE 1",
        });
        filter(&mut count, query, BroadIndexes::unordered(query));
        let total = count.build_query_scalar().fetch_one(&self.reader).await?;
        self.page(&sorted(query, total)).await
    }

    /// Costs the same however many rows match. `None` for a page or an order that needs them all.
    async fn quick_search(&self, query: &Query) -> Result<Option<Listing<Authorization>>> {
        if query.get("q").is_none() || Paging::of(query, MATCHES_COUNTED).step(false).is_none() {
            return Ok(None);
        }
        let mut probe = Sql::new("SELECT json_group_array(id) FROM (");
        search::latest_matches(&mut probe, "a.id", query, |sql| {
            other_filters(sql, query, BroadIndexes::Avoided)
        });
        probe.push(" LIMIT ").push_bind(MATCHES_COUNTED + 1).push(")");
        let ids: Json<Vec<i64>> = probe.build_query_scalar().fetch_one(&self.reader).await?;

        let (found, lowest) = (ids.len() as i64, ids.iter().min().copied());
        let has_more = found > MATCHES_COUNTED;
        if has_more && sort_of(query).is_some() {
            return Ok(None);
        }
        let filter = Box::new(move |sql: &mut Sql| {
            if !has_more {
                sql.push(" AND a.id IN (SELECT value FROM json_each(")
                    .push_bind(ids.clone())
                    .push("))");
                return;
            }
            // The order's index is walked, and the rows that the probe ruled out are never read.
            sql.push(" AND (+a.id < ").push_bind(lowest);
            sql.push(" OR +a.id IN (SELECT value FROM json_each(")
                .push_bind(ids.clone())
                .push(")))");
            search::matches(sql, query);
            other_filters(sql, query, BroadIndexes::Avoided);
        });
        let list = Sorted { filter, has_more, ..sorted(query, found.min(MATCHES_COUNTED)) };
        self.page(&list).await.map(Some)
    }
}

pub(crate) fn sorted(query: &Query, total: i64) -> Sorted<'_> {
    let (column, descending) = sort_of(query).unwrap_or(("created", true));
    let column = match column {
        "name" => "a.folded_name",
        "amount" => "a.amount",
        "next" => "a.next_debit",
        _ => "a.created_at",
    };
    let (select, tables) = (checked!(select_authorizations!("")), "authorizations a".to_owned());
    let indexes = BroadIndexes::choose(query, column == "a.created_at", total);
    let filter = Box::new(move |sql: &mut Sql| filter(sql, query, indexes));
    Sorted {
        query,
        total,
        has_more: false,
        select,
        tables,
        filter,
        column,
        is_nullable: column != "a.folded_name",
        key: "a.id",
        descending,
    }
}

fn filter(sql: &mut Sql, query: &Query, indexes: BroadIndexes) {
    search(sql, query);
    other_filters(sql, query, indexes);
}

fn other_filters(sql: &mut Sql, query: &Query, indexes: BroadIndexes) {
    indexes.narrow(
        sql,
        "a",
        query,
        query.get("state").and_then(AuthorizationState::from_code).map(AuthorizationState::code),
    );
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
    narrow(sql, "coalesce(a.churn_reason, 'none') =", query.get("churn_reason").map(str::to_owned));
    narrow(sql, "a.payer_id =", query.get("payer").and_then(PayerId::parse));
    narrow(sql, "a.biller =", query.get("biller").and_then(Biller::from_code));
    narrow(sql, "a.provider_id =", query.get("id_rec").map(str::to_owned));
    for (name, condition) in [("scheduled", HAS_SCHEDULED_CHARGE), ("one_off", HAS_ONE_OFF)] {
        if query.get(name).is_some() {
            sql.push(" AND ").push(condition);
        }
    }
    narrow(sql, "a.next_debit >=", query.day("next_from"));
    narrow(sql, "a.next_debit <=", query.day("next_to"));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::{folder::Folder, paging::tests::plan};

    /// They are asked of every authorization, so a scan in one would make a page take hours.
    #[tokio::test]
    async fn what_is_asked_of_each_authorization_scans_nothing() {
        let home = tempfile::tempdir().unwrap();
        let store = Folder(home.path().into()).open().await.unwrap();
        for own in [WAS_LIVE, STARTED_AT, LEFT_AT, IS_REPLACEMENT, IS_REPLACED] {
            let sql = Sql::new(format!("SELECT {own} FROM authorizations a WHERE a.id = 1"));
            let plan = plan(&store, &sql).await;
            assert!(!plan.contains("SCAN"), "{own}\n{plan}");
        }
    }
}
