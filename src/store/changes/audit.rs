//! Rows are only ever added, or redacted by an erasure; triggers refuse anything else. Changes get theirs from triggers too.

use crate::domain::accounts::Staff;
use crate::domain::ids::PayerId;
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
    store::{Result, Sql, Store, Tx, fold, narrow, paging::Sorted},
};

/// The payer of the row `e`, whom an invitation has only once its authorization shows.
macro_rules! payer {
    () => {
        "coalesce(e.payer_id, (SELECT payer_id FROM change_payers WHERE change_id = e.change_id))"
    };
}

/// What the row `e` is about. Older rows hold a payer's name as it then was.
macro_rules! subject { () => { concat!(
    "coalesce(e.subject, nullif(concat_ws(' · ', (SELECT name FROM payers WHERE id = ", payer!(), "), (
            SELECT concat_ws(' · ', iif(a.payer_id IS NULL, a.payer_name), a.provider_id) FROM changes c JOIN authorizations a ON a.id = c.authorization_id
            WHERE c.id = e.change_id AND coalesce(a.provider_id, iif(a.payer_id IS NULL, a.payer_name)) IS NOT NULL
        )), ''))"
) }; }

const SELECT: &str = concat!(
    "SELECT id, at, author, category, intent, outcome, ",
    payer!(),
    " AS payer_id, ",
    subject!(),
    " AS subject FROM audit e"
);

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
        sql.push(concat!(" AND (instr(lower(concat(author, ' ', ", subject!(), ")), lower("))
            .push_bind(text.to_owned());
        sql.push(concat!(
            ")) OR instr((SELECT folded_name FROM payers WHERE id = ",
            payer!(),
            "), "
        ))
        .push_bind(fold(text))
        .push("))");
    }
    if query.get("automatic") == Some("hidden") {
        // The panel's name also stands for the command line, and on an invitation for a payer who signed up.
        sql.push(" AND (category <> 'change' OR intent -> 'invite' IS NOT NULL OR author IS NOT ")
            .push_bind(Staff::PANEL_NAME)
            .push(")");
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
        self.add_audit_row(at, author, (subject, None), intent).await
    }

    pub(crate) async fn audit_about(
        &mut self,
        author: &str,
        payer: PayerId,
        intent: Intent,
    ) -> Result<()> {
        self.add_audit_row(self.clock.now(), Some(author), (None, Some(payer)), intent).await
    }

    async fn add_audit_row(
        &mut self,
        at: Moment,
        author: Option<&str>,
        (subject, payer): (Option<&str>, Option<PayerId>),
        intent: Intent,
    ) -> Result<()> {
        let (category, outcome) = match intent {
            Intent::FailedSignIn { .. } => (Category::SignIn, Outcome::NotDone),
            Intent::SignIn { .. } | Intent::SignOut {} => (Category::SignIn, Outcome::Done),
            Intent::Export { .. } | Intent::ExportPayer {} | Intent::Backup {} => {
                (Category::Export, Outcome::Done)
            }
            Intent::Account { .. } | Intent::Integration { .. } => {
                (Category::Account, Outcome::Done)
            }
            _ => (Category::Change, Outcome::Done),
        };
        sqlx::query(checked!("INSERT INTO audit (at, author, category, subject, intent, outcome, payer_id) VALUES (?, ?, ?, ?, ?, ?, ?)"))
            .bind(at).bind(author).bind(category).bind(subject).bind(Json(intent)).bind(outcome).bind(payer)
            .execute(&mut *self.db)
            .await?;
        self.changes += u64::from(category != Category::SignIn);
        Ok(())
    }
}
