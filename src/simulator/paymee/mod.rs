//! A stand-in for PayMee.

mod api;
mod billing;
mod controls;
mod seed;
mod webhooks;
mod wire;
mod world;

use std::sync::{Arc, MutexGuard};

use axum::middleware::from_fn_with_state;
use base64::{Engine, engine::general_purpose::STANDARD};
use jiff::{Timestamp, civil::Date};
use tokio::net::TcpListener;

use self::world::{Settings, World};
use super::{
    courier::{self, Delivery},
    faults::Faults,
    host::{Account, Host},
};
use crate::domain::clock::Clock;

pub const DEFAULT_KEY: &str = "simulator-key";
pub const DEFAULT_TOKEN: &str = "simulator-token";

#[derive(Clone)]
pub struct Simulator {
    credentials: Arc<(String, String)>,
    host: Arc<Host<World>>,
}

impl Simulator {
    pub fn new(clock: Clock, key: &str, token: &str, seed: u64) -> reqwest::Result<Self> {
        let world = World::new(clock.now().timestamp(), seed);
        let courier = courier::new(
            "authorization",
            &format!("Basic {}", STANDARD.encode(format!("{key}:{token}"))),
        )?;
        Ok(Self {
            credentials: Arc::new((key.to_owned(), token.to_owned())),
            host: Host::new(clock, world, Faults::new(seed, api::forbidden), courier),
        })
    }

    /// Fills the account with plans, invented payers and a year of their charges.
    pub fn invent_history(&self, authorizations: usize) {
        seed::invent_history(&mut self.world(), authorizations);
    }

    /// Where webhooks go, like an account's "Payment Status URL". Loopback only.
    pub fn set_webhook_url(&self, url: &str) {
        self.world().settings.webhook_url = Some(url.to_owned());
    }

    pub async fn serve(self, listener: TcpListener) -> std::io::Result<()> {
        let api = self
            .host
            .patched(api::routes().layer(from_fn_with_state(self.clone(), api::restyle_refusals)));
        let router = self
            .host
            .router("/v1.1", api, controls::routes())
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
    const REPEAT_SECONDS: &[i64] = &[60; 5];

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
        let shuffler = self.settings.shuffle_webhooks.then_some(&mut self.rng);
        (courier::take_due(&mut self.outbox, self.now, shuffler), self.settings.webhook_url.clone())
    }
}
