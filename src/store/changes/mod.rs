pub(super) mod audit;

use sqlx::types::Json;

use super::{Result, Store, Tx};
use crate::domain::{
    changes::{Change, Intent, Outcome, Subject},
    ids::{AuthorizationId, ChangeId, PlanId, UserId},
    time::Moment,
};

/// Who asked for a change, and with which form.
#[derive(Debug, Clone)]
pub struct ChangeOrigin {
    pub user: UserId,
    pub form_key: String,
    pub form_digest: String,
    /// The lock key: changes with the same one run one at a time.
    pub topic: String,
}

#[derive(sqlx::FromRow)]
pub struct Recorded {
    #[sqlx(flatten)]
    pub change: Change,
    pub form_digest: String,
    pub topic: String,
}

macro_rules! select_changes {
    ($condition:literal) => {
        concat!(
            "SELECT c.*, u.email AS author FROM changes c JOIN users u ON u.id = c.user_id WHERE ",
            $condition
        )
    };
}

impl Store {
    pub async fn change(&self, id: ChangeId) -> Result<Change> {
        sqlx::query_as(checked!(select_changes!("c.id = ?"))).bind(id).fetch_one(&self.reader).await
    }

    pub async fn change_by_form(&self, form_key: &str) -> Result<Option<Recorded>> {
        sqlx::query_as(checked!(select_changes!("c.form_key = ?")))
            .bind(form_key)
            .fetch_optional(&self.reader)
            .await
    }

    pub async fn unknown_changes(&self) -> Result<Vec<Recorded>> {
        sqlx::query_as(checked!(select_changes!("c.outcome = 'unknown' ORDER BY c.topic, c.id")))
            .fetch_all(&self.reader)
            .await
    }

    pub async fn changes_to_plan(&self, plan: &str) -> Result<Vec<Change>> {
        sqlx::query_as(checked!(select_changes!(
            "c.plan_id = (SELECT id FROM plans WHERE provider_id = ?) ORDER BY c.id DESC"
        )))
        .bind(plan)
        .fetch_all(&self.reader)
        .await
    }

    pub async fn changes_to_authorization(&self, id: AuthorizationId) -> Result<Vec<Change>> {
        sqlx::query_as(checked!(select_changes!("c.authorization_id = ?1 OR c.id = (SELECT declared_by FROM authorizations WHERE id = ?1) ORDER BY c.id DESC")))
            .bind(id)
            .fetch_all(&self.reader)
            .await
    }
}

impl Tx {
    pub async fn add_change(
        &mut self,
        origin: &ChangeOrigin,
        subject: Subject,
        intent: &Intent,
        at: Moment,
    ) -> Result<ChangeId> {
        sqlx::query_scalar(checked!(
            "INSERT INTO changes (form_key, form_digest, topic, user_id, at, plan_id,
                authorization_id, charge_id, intent, outcome)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, 'unknown') RETURNING id"
        ))
        .bind(&origin.form_key)
        .bind(&origin.form_digest)
        .bind(&origin.topic)
        .bind(origin.user)
        .bind(at)
        .bind(subject.plan_id)
        .bind(subject.authorization_id)
        .bind(subject.charge_id)
        .bind(Json(intent))
        .fetch_one(&mut *self.db)
        .await
    }

    pub async fn settle_change(&mut self, id: ChangeId, outcome: Outcome) -> Result<()> {
        let update = sqlx::query_scalar(checked!(
            "UPDATE changes SET outcome = ?1, form_key = iif(?1 = 'done', form_key) WHERE id = ?2 RETURNING authorization_id"
        ));
        let subject: Option<Option<AuthorizationId>> =
            update.bind(outcome).bind(id).fetch_optional(&mut *self.db).await?;
        self.touched.authorizations.extend(subject.flatten());
        self.changes += 1;
        Ok(())
    }

    /// A new plan has no id until the provider has made it.
    pub async fn set_change_plan(&mut self, id: ChangeId, plan: PlanId) -> Result<()> {
        sqlx::query(checked!("UPDATE changes SET plan_id = ? WHERE id = ?"))
            .bind(plan)
            .bind(id)
            .execute(&mut *self.db)
            .await?;
        Ok(())
    }
}

pub use crate::compat::store_changes::*;
