//! Rows are only ever added; triggers refuse anything else. Changes get theirs from triggers too.

use sqlx::types::Json;

use crate::{
    domain::{
        changes::{
            Intent, Outcome,
            audit::{AuditEntry, Category},
        },
        listing::Listing,
        query::Query,
        time::Moment,
    },
    store::{Result, Sql, Store, Tx, narrow, paging::Sorted},
};

const SELECT: &str = "SELECT *, (SELECT a.payer_id FROM changes c JOIN authorizations a ON a.id = c.authorization_id WHERE c.id = e.change_id) AS payer_id
    FROM audit e";

impl Store {
    pub async fn audit(&self, query: &Query) -> Result<Listing<AuditEntry>> {
        let source = (SELECT, "audit e", "e.id");
        self.page(&Sorted::newest_first(self, query, source, |sql| filter(sql, query)).await?).await
    }

    pub async fn audit_after(&self, query: &Query, id: i64) -> Result<Vec<AuditEntry>> {
        self.batch(SELECT, |sql| filter(sql, query), "id", id).await
    }
}

fn filter(sql: &mut Sql, query: &Query) {
    // A change has a row for its intent and one for its outcome. The later stands for both.
    sql.push(" AND NOT EXISTS (SELECT 1 FROM audit WHERE change_id = e.change_id AND id > e.id)");
    if let Some(text) = query.get("q") {
        sql.push(" AND instr(lower(concat(author, ' ', subject)), lower(")
            .push_bind(text.to_owned())
            .push("))");
    }
    narrow(sql, "category =", query.get("category").and_then(Category::from_code));
    narrow(sql, "at >=", query.day("from").map(|day| day.at_hour(0)));
    narrow(sql, "at <", query.day("to").map(|day| day.plus_days(1).at_hour(0)));
}

impl Tx {
    /// For what is not a change to the provider's account: sign-ins, exports, users.
    pub async fn audit(
        &mut self,
        at: Moment,
        author: Option<&str>,
        subject: Option<&str>,
        intent: Intent,
    ) -> Result<()> {
        let (category, outcome) = match intent {
            Intent::FailedSignIn { .. } => (Category::SignIn, Outcome::NotDone),
            Intent::SignIn { .. } | Intent::SignOut {} => (Category::SignIn, Outcome::Done),
            Intent::Export { .. } | Intent::Backup {} => (Category::Export, Outcome::Done),
            Intent::Account { .. } | Intent::Integration { .. } => {
                (Category::Account, Outcome::Done)
            }
            _ => (Category::Change, Outcome::Done),
        };
        sqlx::query(checked!("INSERT INTO audit (at, author, category, subject, intent, outcome) VALUES (?, ?, ?, ?, ?, ?)"))
            .bind(at).bind(author).bind(category).bind(subject).bind(Json(intent)).bind(outcome)
            .execute(&mut *self.db)
            .await?;
        self.changes += u64::from(category != Category::SignIn);
        Ok(())
    }
}
