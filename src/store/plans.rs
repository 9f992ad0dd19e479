use super::{Result, Store, Tx, fold};
use crate::domain::{
    authorizations::cycles::Frequency,
    ids::PlanId,
    listing::sort_of,
    plans::{Plan, PlanRead, PlanTerms},
    query::Query,
    time::Moment,
};

macro_rules! select_plans {
    ($rest:literal) => {
        concat!(
            "SELECT p.*, (SELECT coalesce(sum(count), 0) FROM authorization_totals WHERE plan_id = p.id AND state = 'live') AS live,
                (SELECT day FROM price_changes WHERE plan_id = p.id AND state NOT IN ('applied', 'cancelled')) AS price_change_day
             FROM plans p WHERE read_at IS NOT NULL ",
            $rest
        )
    };
}

impl Store {
    /// Enabled plans first, then by title.
    pub async fn plans(&self) -> Result<Vec<Plan>> {
        let mut plans: Vec<Plan> =
            sqlx::query_as(checked!(select_plans!(""))).fetch_all(&self.reader).await?;
        plans.sort_by_cached_key(|plan| (!plan.is_enabled(), fold(plan.name()), plan.id));
        Ok(plans)
    }

    /// An account has few plans, so they are filtered and sorted in memory.
    pub async fn plans_matching(&self, query: &Query) -> Result<Vec<Plan>> {
        let mut plans = self.plans().await?;
        let words = query.get("q").map(fold);
        let frequency = query.get("frequency").and_then(Frequency::from_code);
        let enabled = query.get("enabled").and_then(|text| text.parse::<bool>().ok());
        plans.retain(|plan| {
            words.as_ref().is_none_or(|words| fold(plan.name()).contains(words))
                && frequency.is_none_or(|frequency| plan.terms.frequency == Some(frequency))
                && enabled.is_none_or(|enabled| plan.is_enabled() == enabled)
        });
        if let Some((column, descending)) = sort_of(query) {
            match column {
                "amount" => plans.sort_by_key(|plan| plan.terms.amount),
                "live" => plans.sort_by_key(|plan| plan.live),
                _ => plans.sort_by_cached_key(|plan| fold(plan.name())),
            }
            if descending {
                plans.reverse();
            }
        }
        Ok(plans)
    }

    pub async fn plan(&self, id: PlanId) -> Result<Option<Plan>> {
        sqlx::query_as(checked!(select_plans!("AND id = ?")))
            .bind(id)
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn plan_by_provider_id(&self, provider_id: &str) -> Result<Option<Plan>> {
        sqlx::query_as(checked!(select_plans!("AND provider_id = ?")))
            .bind(provider_id)
            .fetch_optional(&self.reader)
            .await
    }
}

impl Tx {
    /// Stores the plan, unless a read that was sent after `read_at` is already stored.
    pub async fn merge_plan(
        &mut self,
        plan: &PlanRead,
        read_at: Moment,
        now: Moment,
    ) -> Result<PlanId> {
        let id = self.plan_named(&plan.provider_id).await?;
        let before: Option<PlanTerms> = sqlx::query_as(checked!(
            "SELECT * FROM plans WHERE id = ? AND coalesce(read_at, 0) <= ?"
        ))
        .bind(id)
        .bind(read_at)
        .fetch_optional(&mut *self.db)
        .await?;
        let Some(before) = before else { return Ok(id) };
        let terms = &plan.terms;
        if let Some(amount) = terms.amount.filter(|_| terms.amount != before.amount) {
            sqlx::query(checked!(
                "INSERT INTO plan_prices SELECT NULL, id, ?, read_at, ? FROM plans WHERE id = ?"
            ))
            .bind(amount)
            .bind(now)
            .bind(id)
            .execute(&mut *self.db)
            .await?;
        }
        sqlx::query(
            checked!("UPDATE plans SET title = ?, description = ?, frequency = ?, occurrences = ?, amount = ?,
                minimum = ?, joining_fee = ?, retries = ?, enabled = ?, split = ?,
                created_at = coalesce(?, created_at), read_at = ?
             WHERE id = ?"),
        )
        .bind(&terms.title)
        .bind(&terms.description)
        .bind(terms.frequency)
        .bind(terms.occurrences)
        .bind(terms.amount)
        .bind(terms.minimum)
        .bind(terms.joining_fee)
        .bind(terms.retries)
        .bind(terms.enabled).bind(sqlx::types::Json(&terms.split))
        .bind(plan.created_at)
        .bind(read_at)
        .bind(id)
        .execute(&mut *self.db)
        .await?;
        self.changes += u64::from(before != *terms);
        if terms.amount != before.amount {
            self.request_reviews_of_plan(id).await?;
        }
        Ok(id)
    }

    /// The id for a plan that may not have been read yet.
    pub(super) async fn plan_named(&mut self, provider_id: &str) -> Result<PlanId> {
        let known = sqlx::query_scalar(checked!("SELECT id FROM plans WHERE provider_id = ?"))
            .bind(provider_id);
        if let Some(id) = known.fetch_optional(&mut *self.db).await? {
            return Ok(id);
        }
        sqlx::query_scalar(checked!("INSERT INTO plans (provider_id) VALUES (?) RETURNING id"))
            .bind(provider_id)
            .fetch_one(&mut *self.db)
            .await
    }
}
