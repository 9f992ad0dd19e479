//! The only outward HTTP. Domain types go in and come out; wire types stay inside.

pub mod asaas;
mod call;
mod loose;
pub mod mailer;
pub mod paymee;
mod quirks;
pub(crate) mod receivers;
mod traits;
mod transport;

use axum::http::HeaderMap;
pub use call::*;
pub use quirks::Quirks;
pub(crate) use traits::{
    AccountSetup, Billing, Checkouts, Client, FilteredLists, Lists, ProviderBilling, RemotePlans,
    SortedLists,
};
pub use traits::{MerchantBilling, Quota};
pub use transport::{Exchange, RetryPolicy};

use self::{asaas::Asaas, paymee::PayMee};
use crate::domain::{
    authorizations::AuthorizationFact,
    charges::Refund,
    clock::Clock,
    events::{EventSummary, WebhookUpdate},
    invitations::InvitationTerms,
    money::Money,
    plans::Plan,
    provider::{Abilities, ProviderKind},
    reports::statement::StatementEntry,
    status::PayerAct,
    time::{Day, Moment},
};

/// Where each provider is registered. The workflows reach one only through its traits.
pub enum Provider {
    PayMee(PayMee),
    Asaas(Asaas),
}

impl Provider {
    fn client(&self) -> &dyn Client {
        match self {
            Self::PayMee(paymee) => paymee,
            Self::Asaas(asaas) => asaas,
        }
    }

    pub(crate) fn remote_plans(&self) -> Option<&dyn RemotePlans> {
        self.client().remote_plans()
    }

    pub(crate) fn billing(&self) -> Billing<'_> {
        self.client().billing()
    }

    pub(crate) fn checkouts(&self) -> &dyn Checkouts {
        self.client().checkouts()
    }

    pub(crate) fn lists(&self) -> Lists<'_> {
        self.client().lists()
    }

    pub(crate) fn account_setup(&self) -> Option<&dyn AccountSetup> {
        self.client().account_setup()
    }

    pub fn kind(&self) -> ProviderKind {
        self.client().kind()
    }

    pub fn can(&self) -> Abilities {
        self.kind().abilities()
    }

    pub fn paymee(&self) -> Option<&PayMee> {
        if let Self::PayMee(paymee) = self { Some(paymee) } else { None }
    }

    pub fn asaas(&self) -> Option<&Asaas> {
        if let Self::Asaas(asaas) = self { Some(asaas) } else { None }
    }

    pub(crate) fn use_clock(&mut self, clock: Clock) {
        match self {
            Self::PayMee(paymee) => paymee.use_clock(clock),
            Self::Asaas(asaas) => asaas.use_clock(clock),
        }
    }

    /// Whether the last answer's time was far from the system's.
    pub(crate) fn doubts_our_clock(&self) -> bool {
        self.http().is_clock_wrong()
    }

    /// Starts keeping each request and its answer, for a bug report.
    pub(crate) fn keep_exchanges(&self) {
        self.http().keep_exchanges();
    }

    /// Those since `keep_exchanges`.
    pub fn exchanges(&self) -> Vec<Exchange> {
        self.http().exchanges()
    }

    fn http(&self) -> &transport::Transport {
        match self {
            Self::PayMee(paymee) => &paymee.http,
            Self::Asaas(asaas) => &asaas.http,
        }
    }

    pub(crate) fn quirks(&self) -> &quirks::SharedQuirks {
        self.client().quirks()
    }

    pub fn accepts_webhook(&self, headers: &HeaderMap) -> bool {
        self.client().accepts_webhook(headers)
    }

    /// Any JSON is an event; one that the panel has no use for gives no updates.
    pub fn read_event(
        &self,
        query: &str,
        json: &str,
        received_at: Moment,
    ) -> (EventSummary, Vec<WebhookUpdate>) {
        self.client().read_event(query, json, received_at)
    }

    pub async fn try_credentials(&self) -> Result<()> {
        self.client().try_credentials().await
    }

    pub async fn checkout(
        &self,
        plan: &Plan,
        terms: &InvitationTerms,
        at: Moment,
    ) -> Result<Checkout> {
        self.client().checkout(plan, terms, at).await
    }

    /// One or more facts, all of this authorization.
    pub async fn authorization(&self, id_rec: &str, at: Moment) -> Result<Vec<AuthorizationFact>> {
        self.client().authorization(id_rec, at).await
    }

    pub async fn cancel_authorization(&self, id_rec: &str, reason: &str) -> Result<()> {
        self.client().cancel_authorization(id_rec, reason).await
    }

    /// Returns the refunds that the answer tells of.
    pub async fn refund(
        &self,
        sale_token: &str,
        amount: Money,
        reason: &str,
        at: Moment,
    ) -> Result<Vec<Refund>> {
        self.client().refund(sale_token, amount, reason, at).await
    }

    /// For the whole of a sale that has had no refund.
    pub(crate) async fn refund_whole(
        &self,
        sale_token: &str,
        amount: Money,
        reason: &str,
        at: Moment,
    ) -> Result<Vec<Refund>> {
        self.client().refund_whole(sale_token, amount, reason, at).await
    }

    pub(crate) async fn statement(
        &self,
        days: (Day, Day),
        page: PageRequest,
    ) -> Result<Page<StatementEntry>> {
        self.client().statement(days, page).await
    }

    pub async fn act_as_payer(&self, id_rec: &str, act: PayerAct) -> Result<()> {
        self.client().act_as_payer(id_rec, act).await
    }
}

/// Digests have one length, so the time taken does not reveal even the secret's.
fn is_secret(given: &[u8], secret: &str) -> bool {
    use sha2::{Digest, Sha256};
    subtle::ConstantTimeEq::ct_eq(&Sha256::digest(given)[..], &Sha256::digest(secret)[..]).into()
}

pub use crate::compat::providers::*;

#[cfg(test)]
mod tests {
    use super::*;

    fn unconnected(kind: ProviderKind) -> Provider {
        let (base_url, patience) = ("http://127.0.0.1".parse().unwrap(), RetryPolicy::default());
        match kind {
            ProviderKind::PayMee => Provider::PayMee(
                PayMee::new(paymee::Config {
                    base_url,
                    api_key: "key".into(),
                    api_token: "token".into(),
                    callback_url: None,
                    patience,
                })
                .unwrap(),
            ),
            ProviderKind::Asaas => Provider::Asaas(
                Asaas::new(asaas::Config {
                    base_url,
                    api_key: "key".into(),
                    webhook_token: None,
                    patience,
                })
                .unwrap(),
            ),
        }
    }

    /// The browser has no clients to ask, so it goes by the abilities that `domain` states.
    #[test]
    fn the_stated_abilities_are_those_that_the_client_implements() {
        for &kind in ProviderKind::ALL {
            let (provider, can) = (unconnected(kind), kind.abilities());
            let bills_cycles = matches!(provider.billing(), Billing::ByProvider(_));
            assert_eq!(provider.kind(), kind);
            assert_eq!(can.keeps_plans, provider.remote_plans().is_some(), "{kind:?}");
            assert_eq!(can.bills_cycles, bills_cycles, "{kind:?}");
            assert!(!can.cancels_charges || bills_cycles, "{kind:?}");
            assert_eq!(can.registers_webhooks, provider.account_setup().is_some(), "{kind:?}");
        }
    }
}
