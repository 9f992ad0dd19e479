//! What all payers owe.

use crate::{
    domain::{money::Money, payers::Aging, time::Day},
    store::{Result, Store},
};

impl Store {
    pub async fn aging(&self, today: Day) -> Result<Aging> {
        self.review().await?;
        let select = sqlx::query_as(checked!(
            "SELECT due, sum(balance) FROM invoice_totals WHERE plan_id = 0 AND state = 'overdue' GROUP BY due"
        ));
        let by_due: Vec<(Day, Money)> = select.fetch_all(&self.reader).await?;
        Ok(Aging::of(&by_due, today))
    }
}
