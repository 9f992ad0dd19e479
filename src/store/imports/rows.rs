//! An import's rows, and what became of their people.

use std::collections::{BTreeMap, BTreeSet};

use sqlx::types::Json;

use crate::{
    domain::{
        ids::{ImportId, LedgerId, PayerId, SubscriptionId},
        imports::{Answer, PreviewRow, Verdict},
        invitations::Warning,
        listing::{Listing, PAGE_SIZE, Paging},
        money::Money,
        payers::Contact,
        problem::Problem,
        query::Query,
        time::Day,
    },
    store::{BATCH_ROWS, Result, Store, Tx},
};

/// A row with where its person stands now. That is unset for one with no invitation.
#[derive(sqlx::FromRow)]
pub(crate) struct FollowedRow {
    #[sqlx(flatten)]
    pub preview: PreviewRow,
    pub answer: Option<Answer>,
    /// Of the subscription's newest link.
    pub token: Option<String>,
    pub subscription_id: Option<SubscriptionId>,
    pub ledger_id: Option<LedgerId>,
    pub invited_payer_id: Option<PayerId>,
    /// Of the subscription's newest invitation.
    pub present_first_date: Option<Day>,
    #[sqlx(flatten)]
    pub contact: Contact,
}

/// What confirming would do, and what many rows have in common.
pub(crate) struct Summary {
    pub yearly_price: Money,
    pub mails: i64,
    pub answers: BTreeMap<Answer, i64>,
    /// Each with how many faulty rows have it.
    pub problems: Vec<(Problem, i64)>,
    /// Each with how many ready rows have it.
    pub warnings: Vec<(Vec<Warning>, i64)>,
    /// How many rows of each verdict staff could include.
    pub includable: BTreeMap<Verdict, i64>,
}

/// The rows of the import `?1`. `a` and `i` are the newest invitation of each one's subscription.
macro_rules! followed {
    () => {
        "(SELECT r.*, s.id AS subscription_id, s.ledger_id, p.id AS invited_payer_id, i.first_date AS present_first_date, p.email, p.phone, iif(NOT i.is_revoked, i.token) AS token,
            CASE WHEN s.id IS NULL THEN NULL
                WHEN EXISTS (SELECT 1 FROM authorizations a WHERE a.subscription_id = s.id AND {WAS_LIVE}) THEN 'accepted'
                WHEN s.pix_since IS NOT NULL THEN 'by-pix'
                WHEN {WAS_REFUSED} THEN 'refused' ELSE 'unanswered' END AS answer
          FROM import_rows r
          LEFT JOIN subscriptions s ON s.id = (
            SELECT b.subscription_id FROM invitations n CROSS JOIN authorizations b ON b.id = n.authorization_id WHERE n.id = r.invitation_id)
          LEFT JOIN invitations i ON s.id IS NOT NULL AND i.id = (
            SELECT max(+n.id) FROM authorizations b CROSS JOIN invitations n ON n.authorization_id = b.id WHERE b.subscription_id = s.id)
          LEFT JOIN authorizations a ON a.id = i.authorization_id
          LEFT JOIN payers p ON p.id = s.ledger_id
          WHERE r.import_id = ?1)"
    };
}

/// The verdict and the answer that a query asks for.
fn filters(query: &Query) -> (Option<Verdict>, Option<Answer>) {
    (
        query.get("verdict").and_then(Verdict::from_code),
        query.get("answer").and_then(Answer::from_code),
    )
}

impl Store {
    /// Faults first, and then whatever else needs a look.
    pub(crate) async fn followed_rows(
        &self,
        id: ImportId,
        query: &Query,
    ) -> Result<Listing<FollowedRow>> {
        self.review().await?;
        let (verdict, answer) = filters(query);
        let total = match answer {
            Some(answer) => self.import_answers(id).await?.get(&answer).copied().unwrap_or(0),
            None => {
                let count = sqlx::query_scalar(checked!(
                    "SELECT count(*) FROM import_rows WHERE import_id = ?1 AND coalesce(verdict = ?2, 1)"
                ));
                count.bind(id).bind(verdict).fetch_one(&self.reader).await?
            }
        };
        let paging = Paging::of(query, total);
        let page = match answer {
            Some(answer) => sqlx::query_as(checked!(concat!(
                "SELECT * FROM ", followed!(), " WHERE invitation_id IS NOT NULL AND answer = ?2 ORDER BY line LIMIT ?3 OFFSET ?4"
            ))).bind(id).bind(answer),
            // The page is cut first, so that only its own rows are joined.
            None => sqlx::query_as(checked!(concat!(
                "SELECT * FROM ", followed!(), " WHERE line IN (
                    SELECT line FROM import_rows INDEXED BY import_rows_by_verdict WHERE import_id = ?1 AND coalesce(verdict = ?2, 1)
                    ORDER BY verdict <> 'faulty', verdict <> 'held', line LIMIT ?3 OFFSET ?4
                 ) ORDER BY verdict <> 'faulty', verdict <> 'held', line"
            ))).bind(id).bind(verdict),
        };
        Ok(Listing {
            rows: page.bind(PAGE_SIZE).bind(paging.offset()).fetch_all(&self.reader).await?,
            paging,
        })
    }

    /// In the order of the file, from after `line`.
    pub(crate) async fn followed_rows_after(
        &self,
        id: ImportId,
        query: &Query,
        line: i64,
    ) -> Result<Vec<FollowedRow>> {
        self.review().await?;
        let select = sqlx::query_as(checked!(concat!(
            "SELECT * FROM ",
            followed!(),
            " WHERE line > ?2 AND (?3 IS NULL OR answer = ?3) ORDER BY line LIMIT ?4"
        )));
        select
            .bind(id)
            .bind(line)
            .bind(filters(query).1)
            .bind(BATCH_ROWS)
            .fetch_all(&self.reader)
            .await
    }

    pub(crate) async fn ready_import_rows_after(
        &self,
        id: ImportId,
        line: i64,
    ) -> Result<Vec<PreviewRow>> {
        let select = sqlx::query_as(checked!(
            "SELECT * FROM import_rows WHERE import_id = ? AND verdict = 'ready' AND line > ? ORDER BY line LIMIT ?"
        ));
        select.bind(id).bind(line).bind(BATCH_ROWS).fetch_all(&self.reader).await
    }

    /// With those of `earlier` that have not been included since.
    pub(crate) async fn import_lines_left_out(
        &self,
        id: ImportId,
        earlier: &BTreeSet<i64>,
    ) -> Result<Vec<i64>> {
        let select = sqlx::query_scalar(checked!(
            "SELECT line FROM import_rows WHERE import_id = ?1 AND verdict = 'left-out' UNION SELECT value FROM json_each(?2)
             EXCEPT SELECT line FROM import_rows WHERE import_id = ?1 AND verdict = 'ready'"
        ));
        select.bind(id).bind(Json(earlier)).fetch_all(&self.reader).await
    }

    pub(crate) async fn import_answers(&self, id: ImportId) -> Result<BTreeMap<Answer, i64>> {
        let select = sqlx::query_as(checked!(concat!(
            "SELECT answer, count(*) FROM ",
            followed!(),
            " WHERE invitation_id IS NOT NULL AND answer IS NOT NULL GROUP BY 1"
        )));
        Ok(select.bind(id).fetch_all(&self.reader).await?.into_iter().collect())
    }

    pub(crate) async fn import_summary(&self, id: ImportId) -> Result<Summary> {
        type Group = (Verdict, bool, Json<Option<Problem>>, Json<Vec<Warning>>, i64, Money, i64);
        self.review().await?;
        let select = sqlx::query_as(checked!(
            "SELECT verdict, can_include, problem, warnings, count(*), coalesce(sum(yearly_price), 0), sum(is_mailed)
             FROM import_rows WHERE import_id = ? GROUP BY +verdict, 2, 3, 4"
        ));
        let groups: Vec<Group> = select.bind(id).fetch_all(&self.reader).await?;
        let mut summary = Summary {
            yearly_price: Money::ZERO,
            mails: 0,
            answers: self.import_answers(id).await?,
            problems: Vec::new(),
            warnings: Vec::new(),
            includable: BTreeMap::new(),
        };
        for (verdict, can_include, Json(problem), Json(warnings), count, yearly_price, mails) in
            groups
        {
            match verdict {
                Verdict::Ready => {
                    (summary.yearly_price, summary.mails) =
                        (summary.yearly_price + yearly_price, summary.mails + mails);
                    summary.warnings.push((warnings, count));
                }
                _ if can_include => *summary.includable.entry(verdict).or_default() += count,
                _ => summary.problems.extend(problem.map(|problem| (problem, count))),
            }
        }
        Ok(summary)
    }
}

impl Tx {
    pub(crate) async fn save_import_rows(
        &mut self,
        id: ImportId,
        rows: &[PreviewRow],
    ) -> Result<()> {
        // One statement for many rows, since each statement costs a trip to the connection's thread.
        const ROWS_PER_STATEMENT: usize = 250;
        for some in rows.chunks(ROWS_PER_STATEMENT) {
            let mut insert = crate::store::Sql::new("INSERT OR REPLACE INTO import_rows ");
            insert.push_values(
                some,
                |mut values,
                 PreviewRow {
                     row,
                     expected,
                     is_mailed,
                     can_include,
                     is_distinct,
                     invitation_id,
                     payer_id,
                 }| {
                    values
                        .push_bind(id)
                        .push_bind(row.line)
                        .push_bind(Json(&row.form))
                        .push_bind(row.verdict);
                    values.push_bind(Json(&row.problem)).push_bind(Json(&row.warnings));
                    values
                        .push_bind(expected.due)
                        .push_bind(expected.amount)
                        .push_bind(expected.alternative)
                        .push_bind(expected.yearly_price);
                    values
                        .push_bind(is_mailed)
                        .push_bind(can_include)
                        .push_bind(is_distinct)
                        .push_bind(invitation_id)
                        .push_bind(payer_id);
                },
            );
            insert
                .build()
                .persistent([1, ROWS_PER_STATEMENT].contains(&some.len()))
                .execute(&mut *self.db)
                .await?;
        }
        self.changes += 1;
        Ok(())
    }

    /// Leaves out the rows that are ready, or includes those with another verdict; with `line`, only that one.
    pub(crate) async fn choose_import_rows(
        &mut self,
        id: ImportId,
        verdict: Verdict,
        line: Option<i64>,
    ) -> Result<()> {
        let update = sqlx::query(checked!(
            "UPDATE import_rows SET verdict = iif(verdict = 'ready', 'left-out', 'ready'), can_include = verdict = 'ready',
                is_distinct = is_distinct OR verdict = 'held'
             WHERE import_id = ? AND verdict = ? AND line = coalesce(?, line) AND (can_include OR verdict = 'ready')"
        ));
        update.bind(id).bind(verdict).bind(line).execute(&mut *self.db).await?;
        self.changes += 1;
        let update =
            sqlx::query(checked!("UPDATE imports SET revision = revision + 1 WHERE id = ?"));
        update.bind(id).execute(&mut *self.db).await.map(drop)
    }
}
