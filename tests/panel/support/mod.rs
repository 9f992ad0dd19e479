//! A running panel with no background loops: each test says when to sync and when to deliver.

mod browser;
mod crash;
mod gym;
mod histories;
mod mishaps;
mod process;
mod simulated;
mod smtp;
mod staff_view;

use std::{io::Write, os::unix::fs::OpenOptionsExt, time::Duration};

pub use browser::*;
pub use cadencia::{
    domain::{
        accounts::Role,
        authorizations::{Authorization, AuthorizationState},
        charges::Charge,
        form::{Fault, Field},
        money::Money,
        problem::{Problem, ProviderFault},
        query::Query,
    },
    workflows,
};
use cadencia::{
    domain::{
        clock::Clock, payers::tax_id::TaxId, provider::ProviderKind, status::Environment, time::Day,
    },
    providers::{
        Provider, RetryPolicy,
        asaas::{self, Asaas},
        paymee::{Config, PayMee},
    },
    store::folder::Folder,
    workflows::{Panel, Site},
};
pub use crash::*;
pub use gym::*;
pub use histories::*;
pub use process::*;
pub use serde_json::{Value, json};
pub use simulated::*;
pub use smtp::*;
pub use staff_view::*;
use tempfile::TempDir;
use tokio::net::TcpListener;

pub const PASSWORD: &str = "a long enough password";
pub const CPF: &str = "52998224725";

pub fn day(text: &str) -> Day {
    Day::parse(text).unwrap()
}

pub fn reais(text: &str) -> Money {
    Money::parse(text).unwrap()
}

/// Valid CPFs, all different.
pub fn invented_documents() -> impl Iterator<Item = String> {
    (100_000_000_u64..).filter_map(|base| {
        (0..100)
            .map(|digits| format!("{base}{digits:02}"))
            .find(|whole| TaxId::parse(whole).is_ok())
    })
}

/// From 10:00 on Monday 1 March 2027, so that no test depends on when it runs.
pub fn test_clock() -> Clock {
    Clock::starting_at(day("2027-03-01").at_hour(10))
}

fn patience() -> RetryPolicy {
    RetryPolicy { back_off: Duration::ZERO, longest_wait: Duration::ZERO, ..RetryPolicy::default() }
}

pub fn client_of(base_url: &str, callback_url: Option<String>) -> PayMee {
    let base_url = base_url.parse().unwrap();
    PayMee::new(Config {
        base_url,
        api_key: KEY.into(),
        api_token: TOKEN.into(),
        callback_url,
        patience: patience(),
    })
    .unwrap()
}

pub fn provider_at(kind: ProviderKind, base_url: &str, callback_url: Option<String>) -> Provider {
    if kind == ProviderKind::PayMee {
        return Provider::PayMee(client_of(base_url, callback_url));
    }
    let (base_url, webhook_token) = (base_url.parse().unwrap(), Some(TOKEN.into()));
    Provider::Asaas(
        Asaas::new(asaas::Config {
            base_url,
            api_key: KEY.into(),
            webhook_token,
            patience: patience(),
        })
        .unwrap(),
    )
}

pub async fn loopback() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    (listener, url)
}

/// A copy of one empty database, since running the migrations takes longer than most tests do.
async fn migrated_folder() -> TempDir {
    static EMPTY: tokio::sync::OnceCell<Vec<u8>> = tokio::sync::OnceCell::const_new();
    let bytes = EMPTY.get_or_init(async || {
        let home = TempDir::new().unwrap();
        let (folder, copy) = (Folder(home.path().into()), home.path().join("copy.db"));
        let _store = folder.open().await.unwrap();
        folder.back_up(&copy).await.unwrap();
        std::fs::read(copy).unwrap()
    });
    let home = TempDir::new().unwrap();
    let mut file = std::fs::OpenOptions::new()
        .create_new(true)
        .write(true)
        .mode(0o600)
        .open(home.path().join("cadencia.db"))
        .unwrap();
    file.write_all(bytes.await).unwrap();
    home
}

pub struct App {
    pub panel: Panel,
    pub provider: Simulated,
    pub url: String,
    pub admin: Browser,
    _folder: TempDir,
}

impl App {
    /// At 10:00 on 1 March 2027, synced with an empty account.
    pub async fn start() -> Self {
        let app = Self::unsynced(1, Environment::Sandbox).await;
        workflows::sync::everything(&app.panel).await.unwrap();
        app
    }

    pub async fn unsynced(seed: u64, environment: Environment) -> Self {
        let app = Self::on(ProviderKind::PayMee, seed, environment).await;
        app.provider.set(json!({ "lead_days": 5 })).await;
        app
    }

    pub async fn on(kind: ProviderKind, seed: u64, environment: Environment) -> Self {
        Self::on_clock(kind, seed, environment, test_clock()).await
    }

    async fn on_clock(
        kind: ProviderKind,
        seed: u64,
        environment: Environment,
        clock: Clock,
    ) -> Self {
        let provider = Simulated::start_as(kind, clock.clone(), seed).await;
        let mut app =
            Self::serve(kind, provider, clock, migrated_folder().await, environment).await;
        app.admin = app.user("admin@example.com", Role::Admin).await;
        app
    }

    /// A data folder with a copy of the database as it is now.
    pub async fn backup(&self) -> TempDir {
        let folder = TempDir::new().unwrap();
        self.panel.store.folder.back_up(&Folder(folder.path().into()).database()).await.unwrap();
        folder
    }

    /// Another installation for the same account, started from a backup.
    pub async fn restored(self, backup: TempDir) -> Self {
        let Self { panel, provider, .. } = self;
        let app = Self::serve(
            panel.provider.kind(),
            provider,
            panel.clock,
            backup,
            panel.site.environment,
        )
        .await;
        app.admin.sign_in("admin@example.com", PASSWORD).await.unwrap();
        app
    }

    pub async fn serve(
        kind: ProviderKind,
        provider: Simulated,
        clock: Clock,
        folder: TempDir,
        environment: Environment,
    ) -> Self {
        let (listener, url) = loopback().await;
        let store = Folder(folder.path().into()).open().await.unwrap();
        let callback_url = url.clone() + &kind.webhook_path();
        provider.set(json!({ "webhook_url": callback_url })).await;
        let site = Site {
            merchant: Some("Loja <Exemplo>".into()),
            metrics_token: Some("metrics-token".into()),
            ..Site::new(environment, url.clone())
        };
        let panel =
            Panel::new(store, provider_at(kind, &provider.url, Some(callback_url)), clock, site);
        let router = cadencia::web::router(&panel).unwrap();
        tokio::spawn(cadencia::web::serve(listener, router, std::future::pending()));
        Self { admin: Browser::new(&url), panel, provider, url, _folder: folder }
    }

    /// After a change to `panel`'s settings.
    pub async fn serve_again(&mut self) {
        let listener;
        (listener, self.url) = loopback().await;
        tokio::spawn(cadencia::web::serve(
            listener,
            cadencia::web::router(&self.panel).unwrap(),
            std::future::pending(),
        ));
        self.admin = Browser::new(&self.url);
        self.admin.sign_in("admin@example.com", PASSWORD).await.unwrap();
    }

    pub async fn user(&self, email: &str, role: Role) -> Browser {
        let manager = workflows::accounts::people::Manager {
            store: &self.panel.store,
            author: "test",
            now: self.panel.clock.now(),
        };
        manager.add(email, role, PASSWORD).await.unwrap();
        let browser = Browser::new(&self.url);
        browser.sign_in(email, PASSWORD).await.unwrap();
        browser
    }

    /// For what no command or page can do to the file.
    pub async fn raw_database(&self) -> sqlx::SqlitePool {
        sqlx::SqlitePool::connect(&format!(
            "sqlite:{}",
            self.panel.store.folder.database().display()
        ))
        .await
        .unwrap()
    }

    /// The same database under a new process's memory.
    pub fn restarted(&self) -> Panel {
        Panel::new(
            self.panel.store.clone(),
            provider_at(self.panel.provider.kind(), &self.provider.url, None),
            self.panel.clock.clone(),
            (*self.panel.site).clone(),
        )
    }

    /// Syncs on each morning up to `date`, as a running panel would.
    pub async fn live_until(&self, date: &str) {
        while self.panel.clock.today() < day(date) {
            self.go_to(&self.panel.clock.today().plus_days(1).iso(), 9);
            workflows::sync::routine(&self.restarted()).await.unwrap();
        }
    }

    pub async fn sync(&self) {
        workflows::sync::now(&self.panel).await.unwrap();
    }

    /// Sends the webhooks that are due, and applies them.
    pub async fn deliver(&self) {
        self.provider.control("deliver", json!({})).await;
        workflows::events::apply_pending(&self.panel).await.unwrap();
    }

    pub fn pass_minutes(&self, minutes: u64) {
        self.panel.clock.advance(Duration::from_mins(minutes));
    }

    pub fn go_to(&self, date: &str, hour: i8) {
        let clock = &self.panel.clock;
        clock.advance(day(date).at_hour(hour).since(clock.now()));
    }

    /// A monthly plan, made at PayMee and synced.
    pub async fn plan(&self, title: &str, amount: Value) -> String {
        let id = self.provider.add_plan(title, amount).await;
        self.sync().await;
        id
    }

    /// Invites a payer from 10 March at R$ 15,00, unless `fields` say otherwise.
    pub async fn invite(&self, plan: &str, fields: &[(&str, &str)]) -> Answer {
        let usual = [
            ("plan", plan),
            ("name", "Marina Conceição"),
            ("document", CPF),
            ("amount", "15"),
            ("first_date", "10/03/2027"),
            ("validity", "120"),
        ];
        self.admin.post("invitations/create", &[&usual, fields].concat()).await
    }

    /// Invites a payer who approves, and returns the idRec.
    pub async fn enrol(&self, plan: &str, fields: &[(&str, &str)]) -> String {
        self.invite(plan, fields).await.unwrap();
        let id_rec = self.provider.last_id_rec().await;
        self.admin
            .post("sandbox/act-as-payer", &[("id", &id_rec), ("choice", "approve")])
            .await
            .unwrap();
        id_rec
    }

    pub async fn authorizations(&self, query: &str) -> Vec<Authorization> {
        let listing: Value =
            self.admin.call("authorizations/list", &[("query", query)]).await.unwrap();
        serde_json::from_value(listing["rows"].clone()).unwrap()
    }

    pub async fn authorization(&self, id_rec: &str) -> Authorization {
        self.panel.store.authorization_by_id_rec(id_rec).await.unwrap().unwrap()
    }

    /// Oldest first.
    pub async fn charges(&self, id_rec: &str) -> Vec<Charge> {
        let mut charges =
            self.panel.store.charges_of(self.authorization(id_rec).await.id).await.unwrap();
        charges.reverse();
        charges
    }

    /// Like `10/03/2027 paid R$ 15,00`.
    pub async fn ledger(&self, id_rec: &str) -> Vec<String> {
        let line = |c: Charge| {
            format!("{} {} {}", c.standing.due, c.standing.state.code(), c.standing.amount.unwrap())
        };
        self.charges(id_rec).await.into_iter().map(line).collect()
    }
}
