//! The API's lists of subscriptions and invoices, and each record read off its ledger.

use super::PageRequest;
use crate::{
    domain::{
        api,
        ids::{AuthorizationId, ChargeId, InvoiceId, LedgerId, PayerId, SubscriptionId},
        invoices::InvoiceState,
        ledger::Ledger,
        payers::tax_id::TaxId,
        subscriptions::SubscriptionState,
        time::Day,
    },
    store::{Result, Sql, Store, narrow},
};

/// Every filter is exact.
#[derive(Debug, Default)]
pub struct SubscriptionFilter {
    /// Of any of its authorizations.
    pub reference: Option<String>,
    pub document: Option<TaxId>,
    pub payer: Option<PayerId>,
    pub plan: Option<String>,
    pub state: Option<SubscriptionState>,
}

#[derive(Debug, Default)]
pub struct InvoiceFilter {
    pub subscription: Option<SubscriptionId>,
    pub reference: Option<String>,
    pub payer: Option<PayerId>,
    pub state: Option<InvoiceState>,
    pub due: (Option<Day>, Option<Day>),
}

/// Narrows `column` to the subscription that has this reference on any of its authorizations.
pub(super) fn narrow_by_reference(sql: &mut Sql, column: &str, reference: Option<String>) {
    if let Some(reference) = reference {
        sql.push(format!(
            " AND {column} IN (SELECT subscription_id FROM authorizations WHERE reference = "
        ))
        .push_bind(reference)
        .push(")");
    }
}

impl Store {
    /// A page of rows, each shown from its own ledger. `source` has a `ledger_id` beside the key.
    pub(super) async fn page_from_ledgers<T>(
        &self,
        (source, key): (&str, &str),
        page: PageRequest,
        filter: impl FnOnce(&mut Sql),
        show: impl Fn(&Ledger, i64) -> Option<T>,
    ) -> Result<(Vec<T>, Option<i64>)> {
        self.review().await?;
        let mut sql = Sql::new(format!("SELECT {key}, ledger_id FROM {source} WHERE {key} > "));
        filter(sql.push_bind(page.after));
        sql.push(format!(" ORDER BY {key} LIMIT {}", page.limit + 1));
        let (rows, next) = page.cut(
            sql.build_query_as().fetch_all(&self.reader).await?,
            |(id, _): &(i64, LedgerId)| *id,
        );
        let ledgers = self.ledgers_by_id(rows.iter().map(|(_, ledger)| *ledger)).await?;
        Ok((
            rows.into_iter().filter_map(|(id, ledger)| show(ledgers.get(&ledger)?, id)).collect(),
            next,
        ))
    }

    pub(crate) async fn api_subscriptions(
        &self,
        wanted: SubscriptionFilter,
        page: PageRequest,
    ) -> Result<(Vec<api::Subscription>, Option<i64>)> {
        let filter = |sql: &mut Sql| {
            narrow_by_reference(sql, "s.id", wanted.reference);
            if let Some(document) = wanted.document {
                sql.push(" AND s.ledger_id = (SELECT id FROM payers WHERE document = ")
                    .push_bind(document)
                    .push(")");
            }
            narrow(sql, "s.ledger_id =", wanted.payer.map(|payer| payer.0.max(0)));
            narrow(sql, "(SELECT provider_id FROM plans WHERE id = s.plan_id) =", wanted.plan);
            narrow(sql, "+s.state =", wanted.state);
        };
        self.page_from_ledgers(("subscriptions s", "s.id"), page, filter, |ledger, id| {
            self.show_subscription(ledger, SubscriptionId(id))
        })
        .await
    }

    pub(crate) async fn api_invoices(
        &self,
        wanted: InvoiceFilter,
        page: PageRequest,
    ) -> Result<(Vec<api::Invoice>, Option<i64>)> {
        let filter = |sql: &mut Sql| {
            narrow_by_reference(sql, "v.subscription_id", wanted.reference);
            narrow(sql, "v.subscription_id =", wanted.subscription);
            narrow(sql, "v.ledger_id =", wanted.payer.map(|payer| payer.0.max(0)));
            narrow(sql, "+v.state =", wanted.state);
            narrow(sql, "v.due >=", wanted.due.0);
            narrow(sql, "v.due <=", wanted.due.1);
        };
        self.page_from_ledgers(("invoices v", "v.id"), page, filter, |ledger, id| {
            self.show_invoice(ledger, InvoiceId(id))
        })
        .await
    }

    pub(crate) async fn api_subscription(
        &self,
        id: SubscriptionId,
    ) -> Result<Option<api::Subscription>> {
        Ok(self
            .ledger_of_subscription(id)
            .await?
            .and_then(|ledger| self.show_subscription(&ledger, id)))
    }

    pub(crate) async fn api_invoice(&self, id: InvoiceId) -> Result<Option<api::Invoice>> {
        Ok(self
            .ledger_of_number(ChargeId(id.0))
            .await?
            .and_then(|ledger| self.show_invoice(&ledger, id)))
    }

    pub(crate) async fn api_authorization(
        &self,
        id: AuthorizationId,
    ) -> Result<Option<api::Authorization>> {
        Ok(self
            .ledger_of_authorization(id)
            .await?
            .and_then(|ledger| self.show_authorization(&ledger, id)))
    }

    pub(crate) async fn api_charge(&self, id: ChargeId) -> Result<Option<api::Charge>> {
        Ok(self.ledger_of_number(id).await?.and_then(|ledger| self.show_charge(&ledger, id)))
    }

    fn show_subscription(&self, ledger: &Ledger, id: SubscriptionId) -> Option<api::Subscription> {
        Some(api::Subscription::of(
            ledger,
            ledger.subscription(id)?,
            &self.origin,
            self.clock.now(),
        ))
    }

    fn show_invoice(&self, ledger: &Ledger, id: InvoiceId) -> Option<api::Invoice> {
        Some(api::Invoice::of(ledger, ledger.invoice(id)?, &self.origin, self.clock.now()))
    }

    pub(super) fn show_authorization(
        &self,
        ledger: &Ledger,
        id: AuthorizationId,
    ) -> Option<api::Authorization> {
        ledger.mandate(id).map(|(subscription, mandate)| {
            api::Authorization::of(ledger, subscription, mandate, self.clock.now())
        })
    }

    pub(super) fn show_charge(&self, ledger: &Ledger, id: ChargeId) -> Option<api::Charge> {
        ledger
            .charge(id)
            .map(|(mandate, charge)| api::Charge::of(ledger, mandate, charge, self.clock.today()))
    }
}
