//! A stand-in for Asaas. It bills nothing by itself, except for subscriptions.

mod api;
mod bank;
mod calendar;
mod controls;
mod seed;
mod webhooks;
mod wire;
mod world;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::{Router, middleware::from_fn_with_state};
use tokio::net::TcpListener;

use self::world::World;
use super::{
    courier::{self, Courier},
    faults::{self, Faults},
    patches::{self, Patches},
};
use crate::domain::clock::Clock;

pub const DEFAULT_KEY: &str = "$aact_hmlg_simulator";
pub const DEFAULT_WEBHOOK_TOKEN: &str = "simulator-webhook-token-for-loopback";

#[derive(Clone)]
pub struct Simulator {
    clock: Clock,
    key: Arc<str>,
    webhook_token: Arc<str>,
    world: Arc<Mutex<World>>,
    faults: Arc<Faults>,
    courier: Courier,
}

impl Simulator {
    pub fn new(clock: Clock, key: &str, webhook_token: &str, seed: u64) -> reqwest::Result<Self> {
        Ok(Self {
            world: Arc::new(Mutex::new(World::new(clock.now().timestamp(), seed))),
            clock,
            key: key.into(),
            webhook_token: webhook_token.into(),
            faults: Arc::new(Faults::new(seed, api::forbidden)),
            courier: courier::new()?,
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
        let patches = Patches::default();
        let api = api::routes()
            .layer(from_fn_with_state(patches.clone(), patches::apply))
            .layer(from_fn_with_state(self.clone(), api::count_against_quota))
            .layer(from_fn_with_state(self.faults.clone(), faults::inject));
        let router = Router::new()
            .nest("/v3", api)
            .nest(
                "/_simulator",
                controls::routes()
                    .merge(faults::routes(self.faults.clone()))
                    .merge(patches::routes(patches)),
            )
            .layer(from_fn_with_state(self.clone(), api::check_credentials))
            .with_state(self);
        axum::serve(listener, router).await
    }

    /// The account, with all that was due by now already done.
    fn world(&self) -> MutexGuard<'_, World> {
        let mut world = self.world.lock().unwrap_or_else(PoisonError::into_inner);
        world.catch_up(self.clock.now().timestamp());
        world
    }
}
