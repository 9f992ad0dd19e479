use crate::{
    domain::ids::ChargeId,
    store::{Result, Store},
};

impl Store {
    /// The charges that have this sale token, end-to-end id or instruction, in any of their attempts.
    pub async fn charges_named(&self, id: &str) -> Result<Vec<ChargeId>> {
        sqlx::query_scalar(
            checked!("SELECT id FROM charges WHERE sale_token IN (?1, lower(?1)) OR end_to_end = ?1 OR instruction_id = ?1
             UNION SELECT c.id FROM (
                SELECT authorization_id, due FROM charge_facts WHERE state = 'failed' AND sale_token = ?1
                UNION ALL SELECT authorization_id, due FROM charge_facts WHERE state = 'failed' AND end_to_end = ?1
             ) f CROSS JOIN charges c USING (authorization_id) WHERE f.due BETWEEN +c.due AND c.attempt_due"),
        )
        .bind(id).fetch_all(&self.reader).await
    }
}
