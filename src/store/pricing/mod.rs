//! A plan's past prices and its scheduled one.

pub(super) mod one_offs;

use sqlx::types::Json;

use super::{Result, Store, Tx};
use crate::domain::{
    ids::{PlanId, PriceChangeId, UserId},
    money::Money,
    pricing::price_history::{Price, PriceChange, PriceChangeState, with_authors},
    problem::Problem,
    time::{Day, Moment},
};

macro_rules! select_open_changes {
    ($rest:literal) => {
        concat!(
            "SELECT c.*, u.email AS author, p.provider_id AS plan_provider_id
             FROM price_changes c JOIN users u ON u.id = c.user_id JOIN plans p ON p.id = c.plan_id
             WHERE state NOT IN ('applied', 'cancelled') ",
            $rest
        )
    };
}

impl Store {
    /// Oldest first.
    pub async fn prices(&self, plan: &str) -> Result<Vec<Price>> {
        let prices = sqlx::query_as(checked!("SELECT * FROM plan_prices WHERE plan_id = (SELECT id FROM plans WHERE provider_id = ?) ORDER BY id")).bind(plan);
        Ok(with_authors(prices.fetch_all(&self.reader).await?, &self.changes_to_plan(plan).await?))
    }

    pub async fn open_price_changes(&self) -> Result<Vec<PriceChange>> {
        sqlx::query_as(checked!(select_open_changes!(""))).fetch_all(&self.reader).await
    }

    /// A plan has one at most.
    pub async fn open_price_change(&self, plan: &str) -> Result<Option<PriceChange>> {
        sqlx::query_as(checked!(select_open_changes!("AND p.provider_id = ?")))
            .bind(plan)
            .fetch_optional(&self.reader)
            .await
    }
}

impl Tx {
    pub async fn add_price_change(
        &mut self,
        plan: PlanId,
        user: UserId,
        (day, amount): (Day, Money),
        now: Moment,
    ) -> Result<()> {
        sqlx::query(checked!("INSERT INTO price_changes (plan_id, user_id, amount, day, created_at, state) VALUES (?, ?, ?, ?, ?, 'pending')"))
            .bind(plan).bind(user).bind(amount).bind(day).bind(now).execute(&mut *self.db).await?;
        self.changes += 1;
        self.request_reviews_of_plan(plan).await
    }

    /// One that was applied or cancelled stays so.
    pub async fn set_price_change_state(
        &mut self,
        id: PriceChangeId,
        state: PriceChangeState,
        problem: Option<&Problem>,
    ) -> Result<()> {
        let update = sqlx::query_scalar(checked!(
            "UPDATE price_changes SET state = ?1, problem = ?2
            WHERE id = ?3 AND state NOT IN ('applied', 'cancelled') AND (state, problem) <> (?1, ?2) RETURNING plan_id"
        ));
        let Some(plan) =
            update.bind(state).bind(Json(problem)).bind(id).fetch_optional(&mut *self.db).await?
        else {
            return Ok(());
        };
        if !matches!(state, PriceChangeState::Pending | PriceChangeState::Applied) {
            self.queue_price_corrections(id).await?;
        }
        self.changes += 1;
        self.request_reviews_of_plan(plan).await
    }
}
