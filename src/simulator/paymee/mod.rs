//! A stand-in for PayMee.

mod api;
mod billing;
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

pub const DEFAULT_KEY: &str = "simulator-key";
pub const DEFAULT_TOKEN: &str = "simulator-token";

#[derive(Clone)]
pub struct Simulator {
    clock: Clock,
    credentials: Arc<(String, String)>,
    world: Arc<Mutex<World>>,
    faults: Arc<Faults>,
    courier: Courier,
}

impl Simulator {
    pub fn new(clock: Clock, key: &str, token: &str, seed: u64) -> reqwest::Result<Self> {
        Ok(Self {
            world: Arc::new(Mutex::new(World::new(clock.now().timestamp(), seed))),
            clock,
            credentials: Arc::new((key.to_owned(), token.to_owned())),
            faults: Arc::new(Faults::new(seed, api::forbidden)),
            courier: courier::new()?,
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
        let patches = Patches::default();
        let api = api::routes()
            .layer(from_fn_with_state(self.clone(), api::restyle_refusals))
            .layer(from_fn_with_state(patches.clone(), patches::apply))
            .layer(from_fn_with_state(self.faults.clone(), faults::inject));
        let router = Router::new()
            .nest("/v1.1", api)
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
