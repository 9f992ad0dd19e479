//! The only outward HTTP. Domain types go in and come out; wire types stay inside.

pub mod asaas;
mod call;
mod loose;
pub mod paymee;
mod quirks;
mod transport;

use axum::http::HeaderMap;
pub use call::*;
pub use quirks::Quirks;
pub use transport::RetryPolicy;

use self::{asaas::Asaas, paymee::PayMee};
use crate::domain::{
    authorization::AuthorizationFact,
    charge::Refund,
    clock::Clock,
    event::{EventSummary, WebhookUpdate},
    invitation::InvitationTerms,
    money::Money,
    plan::Plan,
    provider::{Abilities, ProviderKind},
    status::PayerAct,
    time::Moment,
};

/// What both providers do is here. What only one does, a workflow asks of that one.
pub enum Provider {
    PayMee(PayMee),
    Asaas(Asaas),
}

impl Provider {
    pub fn kind(&self) -> ProviderKind {
        match self {
            Self::PayMee(_) => ProviderKind::PayMee,
            Self::Asaas(_) => ProviderKind::Asaas,
        }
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

    /// The waits that the provider asks for are timed by this clock.
    pub(crate) fn use_clock(&mut self, clock: Clock) {
        match self {
            Self::PayMee(paymee) => paymee.http.clock = clock,
            Self::Asaas(asaas) => asaas.http.clock = clock,
        }
    }

    pub(crate) fn quirks(&self) -> &quirks::SharedQuirks {
        match self {
            Self::PayMee(paymee) => &paymee.quirks,
            Self::Asaas(asaas) => &asaas.quirks,
        }
    }

    pub fn accepts_webhook(&self, headers: &HeaderMap) -> bool {
        match self {
            Self::PayMee(paymee) => paymee.accepts_webhook(headers),
            Self::Asaas(asaas) => asaas.accepts_webhook(headers),
        }
    }

    /// Any JSON is an event; one that the panel has no use for has no news.
    pub fn read_event(
        &self,
        query: &str,
        json: &str,
        received_at: Moment,
    ) -> (EventSummary, Vec<WebhookUpdate>) {
        match self {
            Self::PayMee(_) => paymee::read_event(query, json, received_at),
            Self::Asaas(_) => asaas::read_event(json, received_at),
        }
    }

    pub async fn try_credentials(&self) -> Result<()> {
        let page = PageRequest { index: 0, size: 1 };
        match self {
            Self::PayMee(paymee) => paymee.plans(page).await.map(drop),
            Self::Asaas(asaas) => asaas.authorizations(false, page, Moment(0)).await.map(drop),
        }
    }

    pub async fn checkout(
        &self,
        plan: &Plan,
        terms: &InvitationTerms,
        at: Moment,
    ) -> Result<Checkout> {
        match self {
            Self::PayMee(paymee) => paymee.checkout(&plan.provider_id, terms).await,
            Self::Asaas(asaas) => asaas.checkout(plan.name(), terms, at).await,
        }
    }

    /// One or more facts, all of this authorization.
    pub async fn authorization(&self, id_rec: &str, at: Moment) -> Result<Vec<AuthorizationFact>> {
        match self {
            Self::PayMee(paymee) => Ok(vec![paymee.authorization(id_rec, at).await?]),
            Self::Asaas(asaas) => Ok(asaas.authorization(id_rec, at).await?.into()),
        }
    }

    pub async fn cancel_authorization(&self, id_rec: &str, reason: &str) -> Result<()> {
        match self {
            Self::PayMee(paymee) => paymee.cancel_authorization(id_rec, reason).await,
            Self::Asaas(asaas) => asaas.cancel_authorization(id_rec).await,
        }
    }

    /// Returns the refunds that the answer tells of.
    pub async fn refund(
        &self,
        sale_token: &str,
        amount: Money,
        reason: &str,
        at: Moment,
    ) -> Result<Vec<Refund>> {
        match self {
            Self::PayMee(paymee) => {
                let id = paymee.refund(sale_token, amount, reason).await?;
                Ok(id.map(|id| Refund::asked(id, sale_token, amount, at)).into_iter().collect())
            }
            Self::Asaas(asaas) => asaas.refund(sale_token, amount, reason, at).await,
        }
    }

    pub async fn act_as_payer(&self, id_rec: &str, act: PayerAct) -> Result<()> {
        match self {
            Self::PayMee(paymee) => paymee.act_as_payer(id_rec, act).await,
            Self::Asaas(asaas) => asaas.act_as_payer(id_rec, act).await,
        }
    }
}

/// Digests have one length, so the time taken does not reveal even the secret's.
fn is_secret(given: &[u8], secret: &str) -> bool {
    use sha2::{Digest, Sha256};
    subtle::ConstantTimeEq::ct_eq(&Sha256::digest(given)[..], &Sha256::digest(secret)[..]).into()
}

#[deprecated]
pub use RetryPolicy as Patience;
