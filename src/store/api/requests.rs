//! What became of each write, by its idempotency key.

use sqlx::types::Json;

use crate::{
    domain::{
        api::Resource,
        ids::{ChangeId, UserId},
        problem::Problem,
        time::Moment,
    },
    store::{Result, Store, Tx},
};

pub type Answer = std::result::Result<Resource, Problem>;

#[derive(sqlx::FromRow)]
pub struct StoredRequest {
    /// Of its address and body.
    pub digest: String,
    pub change_id: Option<ChangeId>,
    pub is_to_subscription: bool,
    pub is_unverifiable: bool,
    #[sqlx(json)]
    pub answer: Option<Answer>,
}

impl Store {
    pub(crate) async fn api_request(
        &self,
        id: &str,
        user: UserId,
    ) -> Result<Option<StoredRequest>> {
        sqlx::query_as(checked!("SELECT * FROM api_requests WHERE id = ? AND user_id = ?"))
            .bind(id)
            .bind(user)
            .fetch_optional(&self.reader)
            .await
    }
}

impl Tx {
    pub(crate) async fn add_api_request(
        &mut self,
        id: &str,
        user: UserId,
        (digest, is_to_subscription): (&str, bool),
        now: Moment,
    ) -> Result<()> {
        let insert = sqlx::query(checked!(
            "INSERT OR IGNORE INTO api_requests (id, user_id, digest, is_to_subscription, created_at) VALUES (?, ?, ?, ?, ?)"
        ));
        insert
            .bind(id)
            .bind(user)
            .bind(digest)
            .bind(is_to_subscription)
            .bind(now)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }

    /// With no answer, the request is left as if it had never been tried.
    pub(crate) async fn answer_api_request(
        &mut self,
        id: &str,
        answer: Option<&Answer>,
    ) -> Result<()> {
        let update = sqlx::query(checked!(
            "UPDATE api_requests SET answer = ?, change_id = NULL WHERE id = ?"
        ));
        update.bind(Json(answer)).bind(id).execute(&mut *self.db).await.map(drop)
    }

    pub(crate) async fn forget_api_requests_before(&mut self, moment: Moment) -> Result<()> {
        sqlx::query(checked!("DELETE FROM api_requests WHERE created_at < ?"))
            .bind(moment)
            .execute(&mut *self.db)
            .await
            .map(drop)
    }
}
