//! Charges as pages show them.

use super::{
    Result, Sql, Store,
    authorization_list::{of_plan, search},
    direction, narrow,
};
use crate::domain::{
    charge::{Charge, ChargeState, ChargeTotal},
    ids::{AuthorizationId, ChargeId},
    listing::{Listing, sort_of},
    query::Query,
    time::Day,
};

macro_rules! refunded {
    () => {
        "(SELECT coalesce(sum(amount), 0) FROM refunds WHERE sale_token = c.sale_token AND state <> 'failed')"
    };
}

macro_rules! select_charges {
    ($rest:literal) => {
        concat!(
            "SELECT c.*, a.provider_id AS id_rec, a.payer_name, p.title AS plan_title, ",
            refunded!(),
            " AS refunded FROM charges c JOIN authorizations a ON a.id = c.authorization_id
             LEFT JOIN plans p ON p.id = a.plan_id ",
            $rest
        )
    };
}

impl Store {
    pub async fn charge(&self, id: ChargeId) -> Result<Option<Charge>> {
        sqlx::query_as(select_charges!("WHERE c.id = ?"))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    /// Only charges of authorizations that have been read can be checked.
    pub async fn newest_unchecked_charge(&self) -> Result<Option<ChargeId>> {
        sqlx::query_scalar(
            "SELECT max(+c.id) FROM charges c JOIN authorizations a ON a.id = c.authorization_id
             WHERE c.is_unchecked AND a.read_at IS NOT NULL",
        )
        .fetch_one(&self.reader)
        .await
    }

    /// Earlier cycles first.
    pub async fn unchecked_charges(&self, up_to: ChargeId, limit: i64) -> Result<Vec<Charge>> {
        sqlx::query_as(select_charges!(
            "WHERE c.is_unchecked AND +c.id <= ? AND a.read_at IS NOT NULL ORDER BY c.cycle LIMIT ?"
        ))
        .bind(up_to)
        .bind(limit)
        .fetch_all(&self.reader)
        .await
    }

    pub async fn flagged_upcoming_charges(&self) -> Result<i64> {
        sqlx::query_scalar("SELECT count(*) FROM charges WHERE expected IS NOT NULL AND state IN ('pending', 'scheduled')")
            .fetch_one(&self.reader).await
    }

    /// Newest first.
    pub async fn charges_of(&self, authorization: AuthorizationId) -> Result<Vec<Charge>> {
        sqlx::query_as(select_charges!(
            "WHERE c.authorization_id = ? ORDER BY c.due DESC, c.id DESC"
        ))
        .bind(authorization)
        .fetch_all(&self.reader)
        .await
    }

    pub async fn charges(&self, query: &Query) -> Result<Listing<Charge>> {
        let (column, descending) = sort_of(query).unwrap_or(("due", true));
        let column = match column {
            "name" => "a.folded_name",
            "amount" => "c.amount",
            _ => "c.due",
        };
        let order = format!("{column} {0}, c.id {0}", direction(descending));
        let count =
            "SELECT count(*) FROM charges c JOIN authorizations a ON a.id = c.authorization_id";
        self.listing(query, (select_charges!(""), count), |sql| filter(sql, query), &order).await
    }

    pub async fn charges_after(&self, query: &Query, id: i64) -> Result<Vec<Charge>> {
        self.batch(select_charges!(""), |sql| filter(sql, query), "c.id", id).await
    }

    pub async fn failed_charges_since(&self, day: Day) -> Result<Vec<Charge>> {
        sqlx::query_as(select_charges!("WHERE c.state = 'failed' AND c.due >= ?"))
            .bind(day)
            .fetch_all(&self.reader)
            .await
    }

    pub async fn charge_totals(&self, query: &Query) -> Result<Vec<ChargeTotal>> {
        let mut sql = Sql::new(concat!(
            "SELECT c.state, count(*) AS count, coalesce(sum(c.amount), 0) AS amount,
                count(*) - count(c.amount) AS unpriced, sum(",
            refunded!(),
            ") AS refunded FROM charges c JOIN authorizations a ON a.id = c.authorization_id WHERE 1"
        ));
        filter(&mut sql, query);
        sql.push(" GROUP BY c.state").build_query_as().fetch_all(&self.reader).await
    }

    pub async fn reason_codes_in_use(&self) -> Result<Vec<String>> {
        sqlx::query_scalar(
            "SELECT DISTINCT reason_code FROM charges WHERE reason_code IS NOT NULL ORDER BY 1",
        )
        .fetch_all(&self.reader)
        .await
    }
}

fn filter(sql: &mut Sql, query: &Query) {
    search(sql, query);
    narrow(sql, "c.state =", query.get("state").and_then(ChargeState::from_code));
    narrow(sql, "c.due >=", query.day("from"));
    narrow(sql, "c.due <=", query.day("to"));
    narrow(sql, "c.reason_code =", query.get("reason").map(str::to_owned));
    of_plan(sql, query);
    for (name, condition) in [
        ("flagged", " AND c.expected IS NOT NULL"),
        ("attempted", " AND c.cycle IS NOT NULL AND (c.state = 'paid' OR c.failures > 0)"),
        ("failed_first", " AND c.failures > 0"),
    ] {
        if query.get(name).is_some() {
            sql.push(condition);
        }
    }
}
