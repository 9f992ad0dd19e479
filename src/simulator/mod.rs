//! Stateful stand-ins for the providers, served over HTTP.
//!
//! Each is written from its provider's documentation and shares only the clock with the panel: no
//! wire type, no calendar and no pricing code. Where that documentation is silent they make the
//! panel's assumptions too, or offer a switch, so they cannot show that those are right.

pub mod asaas;
mod br_code;
mod courier;
mod faults;
mod host;
pub mod invented;
mod patches;
pub mod paymee;

use tokio::net::TcpListener;

use crate::domain::{clock::Clock, provider::ProviderKind};

#[derive(Clone)]
pub enum Simulator {
    PayMee(paymee::Simulator),
    Asaas(asaas::Simulator),
}

macro_rules! either {
    ($simulator:expr, $own:ident => $call:expr) => {
        match $simulator {
            Simulator::PayMee($own) => $call,
            Simulator::Asaas($own) => $call,
        }
    };
}

impl Simulator {
    /// The same `seed` and the same calls give the same account.
    pub fn new(
        kind: ProviderKind,
        clock: Clock,
        (key, token): (&str, &str),
        seed: u64,
    ) -> reqwest::Result<Self> {
        Ok(match kind {
            ProviderKind::PayMee => Self::PayMee(paymee::Simulator::new(clock, key, token, seed)?),
            ProviderKind::Asaas => Self::Asaas(asaas::Simulator::new(clock, key, token, seed)?),
        })
    }

    /// Fills the account with invented payers and a year of their charges.
    pub fn invent_history(&self, authorizations: usize) {
        either!(self, own => own.invent_history(authorizations));
    }

    /// Where the account's webhooks go. Loopback only.
    pub fn set_webhook_url(&self, url: &str) {
        either!(self, own => own.set_webhook_url(url));
    }

    /// Answers requests. Webhooks leave only through `deliver` or `keep_time`.
    pub async fn serve(self, listener: TcpListener) -> std::io::Result<()> {
        either!(self, own => own.serve(listener).await)
    }

    pub async fn deliver(&self) {
        either!(self, own => own.deliver().await);
    }

    /// Debits and sends webhooks as time passes, for ever.
    pub async fn keep_time(self) {
        loop {
            self.deliver().await;
            tokio::time::sleep(std::time::Duration::from_millis(250)).await;
        }
    }
}
