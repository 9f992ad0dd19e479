//! A stand-in for Asaas. It bills nothing by itself, except for subscriptions.

mod api;
mod bank;
mod calendar;
mod controls;
mod seed;
mod statement;
mod webhooks;
mod wire;
mod world;

use std::sync::{Arc, MutexGuard};

use axum::middleware::from_fn_with_state;
use jiff::{Timestamp, civil::Date};
use tokio::net::TcpListener;

use self::world::{Settings, World};
use super::{
    courier::{self, Delivery},
    faults::Faults,
    host::{Account, Host},
};
use crate::domain::clock::Clock;

pub const DEFAULT_KEY: &str = "$aact_hmlg_simulator";
pub const DEFAULT_WEBHOOK_TOKEN: &str = "simulator-webhook-token-for-loopback";

#[derive(Clone)]
pub struct Simulator {
    key: Arc<str>,
    host: Arc<Host<World>>,
}

impl Simulator {
    pub fn new(clock: Clock, key: &str, webhook_token: &str, seed: u64) -> reqwest::Result<Self> {
        let world = World::new(clock.now().timestamp(), seed);
        let courier = courier::new("asaas-access-token", webhook_token)?;
        Ok(Self {
            key: key.into(),
            host: Host::new(clock, world, Faults::new(seed, api::forbidden), courier),
        })
    }

    /// Fills the account with invented payers, and a year of charges made by some earlier system.
    /// Each `contractId` is `DEMO-PLAN-NUMBER`, where `PLAN` indexes the invented plans.
    pub fn invent_history(&self, authorizations: usize) {
        seed::invent_history(&mut self.world(), authorizations);
    }

    pub fn set_webhook_url(&self, url: &str) {
        self.world().settings.webhook_url = Some(url.to_owned());
    }

    pub async fn serve(self, listener: TcpListener) -> std::io::Result<()> {
        let api = self
            .host
            .patched(api::routes())
            .layer(from_fn_with_state(self.clone(), api::count_against_quota));
        let router = self
            .host
            .router("/v3", api, controls::routes())
            .layer(from_fn_with_state(self.clone(), api::check_credentials))
            .with_state(self.clone());
        axum::serve(listener, self.host.dated(router)).await
    }

    /// Sends the webhooks that are due, and returns how many were acknowledged.
    pub async fn deliver(&self) -> usize {
        self.host.deliver().await
    }

    fn world(&self) -> MutexGuard<'_, World> {
        self.host.account()
    }
}

impl Account for World {
    type Settings = Settings;
    const REPEAT_SECONDS: &[i64] =
        &[30, 60, 210, 300, 900, 1500, 3600, 3600, 3600, 3600, 3600, 7200, 7200, 10_800];

    fn advance_to(&mut self, now: Timestamp) {
        self.catch_up(now);
    }

    fn time(&self) -> (Timestamp, Date) {
        (self.now, self.today())
    }

    fn settings(&mut self) -> &mut Settings {
        &mut self.settings
    }

    fn outbox(&mut self) -> &mut Vec<Delivery> {
        &mut self.outbox
    }

    fn take_due(&mut self) -> (Vec<Delivery>, Option<String>) {
        if self.webhooks.iter().any(|webhook| webhook.interrupted || !webhook.enabled) {
            return (Vec::new(), None);
        }
        let shuffler = self.settings.shuffle_webhooks.then_some(&mut self.rng);
        (courier::take_due(&mut self.outbox, self.now, shuffler), self.settings.webhook_url.clone())
    }
}
