//! A stateful stand-in for PayMee, served over HTTP.
//!
//! It is written from PayMee's documentation and shares only the clock with the panel: no wire
//! type, no calendar and no pricing code. Where that documentation is silent it makes the panel's
//! assumptions too, so it cannot show that they are right.

mod api;
mod billing;
mod br_code;
mod controls;
mod faults;
mod seed;
mod webhooks;
mod wire;
mod world;

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use axum::{Router, middleware::from_fn_with_state};
use tokio::net::TcpListener;

use self::{faults::Faults, world::World};
use crate::domain::clock::Clock;

pub const DEFAULT_KEY: &str = "simulator-key";
pub const DEFAULT_TOKEN: &str = "simulator-token";

const TICK: Duration = Duration::from_millis(250);

#[derive(Clone)]
pub struct Simulator {
    clock: Clock,
    credentials: Arc<(String, String)>,
    world: Arc<Mutex<World>>,
    faults: Arc<Faults>,
    /// Held while webhooks go out, so that whoever asks for a delivery knows when it is over.
    courier: Arc<tokio::sync::Mutex<reqwest::Client>>,
}

impl Simulator {
    /// The same `seed` and the same calls give the same account.
    pub fn new(clock: Clock, key: &str, token: &str, seed: u64) -> reqwest::Result<Self> {
        let client = reqwest::Client::builder()
            .no_proxy()
            .tls_certs_only([])
            .redirect(reqwest::redirect::Policy::none())
            .timeout(Duration::from_secs(10))
            .build()?;
        Ok(Self {
            world: Arc::new(Mutex::new(World::new(clock.now().timestamp(), seed))),
            clock,
            credentials: Arc::new((key.to_owned(), token.to_owned())),
            faults: Arc::new(Faults::new(seed)),
            courier: Arc::new(client.into()),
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

    /// Answers requests. Webhooks leave only through `keep_time` or the `deliver` control.
    pub async fn serve(self, listener: TcpListener) -> std::io::Result<()> {
        let api = api::routes().layer(from_fn_with_state(self.clone(), faults::inject));
        let router = Router::new()
            .nest("/v1.1", api)
            .nest("/_simulator", controls::routes())
            .layer(from_fn_with_state(self.clone(), api::check_credentials))
            .with_state(self);
        axum::serve(listener, router).await
    }

    /// Bills and sends webhooks as time passes, for ever.
    pub async fn keep_time(self) {
        loop {
            self.deliver().await;
            tokio::time::sleep(TICK).await;
        }
    }

    /// The account, with all that was due by now already done.
    fn world(&self) -> MutexGuard<'_, World> {
        let mut world = self.world.lock().unwrap_or_else(PoisonError::into_inner);
        world.catch_up(self.clock.now().timestamp());
        world
    }
}
