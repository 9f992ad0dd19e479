//! The API's lists, oldest first. A page starts after a row's id, so rows added meanwhile are never skipped.

pub(crate) mod billing;
pub(crate) mod requests;
pub(crate) mod tokens;

use super::{Result, Sql, Store, narrow};
use crate::domain::{
    api,
    authorizations::AuthorizationState,
    charges::ChargeState,
    ids::{AuthorizationId, ChargeId, InvitationId, PayerId},
    payers::tax_id::TaxId,
    time::Day,
};

#[derive(Debug, Clone, Copy)]
pub struct PageRequest {
    pub after: i64,
    pub limit: usize,
}

/// Which authorizations a list is about. Every filter is exact.
#[derive(Debug, Clone, Default)]
pub struct AuthorizationFilter {
    pub id_rec: Option<String>,
    pub document: Option<TaxId>,
    /// Finds every authorization of the subscription that has it.
    pub reference: Option<String>,
    pub payer: Option<PayerId>,
    pub plan: Option<String>,
    pub state: Option<AuthorizationState>,
}

#[derive(Debug, Clone, Default)]
pub struct ChargeFilter {
    pub state: Option<ChargeState>,
    pub due: (Option<Day>, Option<Day>),
    pub paid: (Option<Day>, Option<Day>),
}

impl AuthorizationFilter {
    fn push(&self, sql: &mut Sql) {
        narrow(sql, "a.provider_id =", self.id_rec.clone());
        narrow(sql, "a.payer_document =", self.document.clone());
        narrow(sql, "a.payer_id =", self.payer);
        // The plus keeps SQLite from these broad indexes, whose rows it would have to sort.
        narrow(sql, "+a.state =", self.state);
        if let Some(plan) = self.plan.clone() {
            sql.push(" AND +a.plan_id = (SELECT id FROM plans WHERE provider_id = ")
                .push_bind(plan)
                .push(")");
        }
        billing::narrow_by_reference(sql, "a.subscription_id", self.reference.clone());
    }
}

impl Store {
    /// The ids of a page, and the last of them if more follow.
    async fn page_of_ids<T>(
        &self,
        (tables, key): (&str, &str),
        page: PageRequest,
        filter: impl FnOnce(&mut Sql),
        typed: fn(i64) -> T,
    ) -> Result<(Vec<T>, Option<i64>)> {
        let mut sql = Sql::new(format!("SELECT DISTINCT {key} FROM {tables} WHERE {key} > "));
        filter(sql.push_bind(page.after));
        sql.push(format!(" ORDER BY {key} LIMIT {}", page.limit + 1));
        let (ids, next) =
            page.cut(sql.build_query_scalar().fetch_all(&self.reader).await?, |id: &i64| *id);
        Ok((ids.into_iter().map(typed).collect(), next))
    }

    pub(crate) async fn api_payers(
        &self,
        filter: &AuthorizationFilter,
        page: PageRequest,
    ) -> Result<(Vec<api::Payer>, Option<i64>)> {
        let (ids, next) = self
            .page_of_ids(("authorizations a", "a.payer_id"), page, |sql| filter.push(sql), PayerId)
            .await?;
        let (mut payers, now) = (Vec::new(), self.clock.now());
        for id in ids {
            payers.extend(self.payer(id).await?);
        }
        Ok((
            self.with_ledgers(payers)
                .await?
                .into_iter()
                .map(|(payer, ledger)| api::Payer::of(payer, &ledger, now))
                .collect(),
            next,
        ))
    }

    pub(crate) async fn api_invitation_ids(
        &self,
        filter: &AuthorizationFilter,
        page: PageRequest,
    ) -> Result<(Vec<InvitationId>, Option<i64>)> {
        let source = ("invitations v JOIN authorizations a ON a.id = v.authorization_id", "v.id");
        self.page_of_ids(source, page, |sql| filter.push(sql), InvitationId).await
    }

    pub(crate) async fn api_authorizations(
        &self,
        filter: &AuthorizationFilter,
        page: PageRequest,
    ) -> Result<(Vec<api::Authorization>, Option<i64>)> {
        let source =
            ("authorizations a CROSS JOIN subscriptions s ON s.id = a.subscription_id", "a.id");
        self.page_from_ledgers(
            source,
            page,
            |sql| filter.push(sql),
            |ledger, id| self.show_authorization(ledger, AuthorizationId(id)),
        )
        .await
    }

    pub(crate) async fn api_charges(
        &self,
        (owner, own): (&AuthorizationFilter, &ChargeFilter),
        page: PageRequest,
    ) -> Result<(Vec<api::Charge>, Option<i64>)> {
        let source = (
            "charges c JOIN authorizations a ON a.id = c.authorization_id CROSS JOIN subscriptions s ON s.id = a.subscription_id",
            "c.id",
        );
        let filter = |sql: &mut Sql| {
            owner.push(sql);
            narrow(sql, "+c.state =", own.state);
            narrow(sql, "c.due >=", own.due.0);
            narrow(sql, "c.due <=", own.due.1);
            narrow(sql, "c.paid_on >=", own.paid.0);
            narrow(sql, "c.paid_on <=", own.paid.1);
        };
        self.page_from_ledgers(source, page, filter, |ledger, id| {
            self.show_charge(ledger, ChargeId(id))
        })
        .await
    }
}

impl PageRequest {
    /// From rows that may go past the page: the page, and its last key if they do.
    pub fn cut<T>(self, mut rows: Vec<T>, key: impl Fn(&T) -> i64) -> (Vec<T>, Option<i64>) {
        let has_more = rows.len() > self.limit;
        rows.truncate(self.limit);
        let next = rows.last().filter(|_| has_more).map(key);
        (rows, next)
    }
}
