//! What the panel does. Each workflow joins the provider and the store under the domain's rules.

pub mod accounts;
pub(crate) mod api;
pub mod attention;
pub mod authorizations;
pub mod background;
pub mod billing;
pub mod bulk;
pub(crate) mod changes;
pub mod charges;
pub(crate) mod collection;
pub mod diagnosis;
pub mod events;
pub(crate) mod first_steps;
pub mod imports;
pub mod invitations;
pub(crate) mod invoices;
pub mod mail;
pub(crate) mod merchant;
pub mod outgoing;
pub mod overview;
pub(crate) mod pauses;
pub(crate) mod payers;
pub mod plans;
pub mod pricing;
pub mod replacements;
pub mod reports;
pub mod sandbox;
pub(crate) mod sign_up;
pub(crate) mod subscriptions;
pub mod summaries;
pub mod sync;
pub(crate) mod timekeeping;

use std::sync::{Arc, Mutex};

use tokio::sync::Notify;
use tokio_util::task::TaskTracker;

use crate::{
    domain::{
        accounts::Staff, changes::Intent, clock::Clock, problem::Problem, status::Environment,
    },
    providers::{
        AccountSetup, Billing, MerchantBilling, Provider, ProviderBilling, Quirks, mailer::Mailer,
    },
    store::Store,
};

pub type Result<T> = std::result::Result<T, Problem>;

/// For a row that must exist and does not. The user sees only that the panel failed, so the log says what.
fn missing(what: &'static str) -> Problem {
    tracing::error!(what, "a record is missing from the database");
    Problem::Internal
}

/// One installation: a database and a provider account. Cheap to clone.
#[derive(Clone)]
pub struct Panel {
    pub store: Store,
    pub provider: Arc<Provider>,
    pub clock: Clock,
    pub site: Arc<Site>,
    attention_count: Arc<Mutex<Option<(CountVersion, i64)>>>,
    summaries: Arc<summaries::Summaries>,
    inbox: Arc<inbox::Inbox>,
    pub reveals: Arc<accounts::reveals::Reveals>,
    locks: Arc<changes::locks::Locks>,
    api_rate: Arc<api::rate::RateLimit>,
    /// `None` while e-mail is not set up.
    mailer: Option<Arc<Mailer>>,
    receivers: Arc<crate::providers::receivers::Receivers>,
    wakeups: Arc<Wakeups>,
    restarts: Arc<background::supervisor::Restarts>,
    /// Changes in flight, which outlive the request that asked for them.
    changes: TaskTracker,
}

/// The revision and the period of time for which a count holds.
type CountVersion = (i64, i64);

/// What the settings say of this installation.
#[derive(Debug, Clone)]
pub struct Site {
    pub environment: Environment,
    /// Like `https://panel.example.com`: the public URL, or else the address listened on.
    pub origin: String,
    pub has_public_url: bool,
    /// What payers know the merchant as.
    pub merchant: Option<String>,
    pub trusted_proxies: Vec<ipnet::IpNet>,
    pub metrics_token: Option<secrecy::SecretString>,
    /// How many daily backups; 0 for none.
    pub backups_kept: usize,
    pub event_days: u16,
}

impl Site {
    /// With every other setting at its default.
    pub fn new(environment: Environment, origin: String) -> Self {
        Self {
            environment,
            origin,
            has_public_url: false,
            merchant: None,
            trusted_proxies: Vec::new(),
            metrics_token: None,
            backups_kept: 14,
            event_days: 90,
        }
    }
}

/// Ways to wake the background loops before their time.
#[derive(Default)]
struct Wakeups {
    event_stored: Notify,
    poll_wanted: Notify,
    full_pass_due: Notify,
    jobs_due: Notify,
    import_started: Notify,
    bulk_started: Notify,
    mail_due: Notify,
}

impl Panel {
    pub fn new(mut store: Store, mut provider: Provider, clock: Clock, site: Site) -> Self {
        let (clock, locks) = (clock.held_apart(), changes::locks::Locks::of(store.folder.clone()));
        store.use_clock(clock.clone());
        store.use_origin(&site.origin);
        provider.use_clock(clock.clone());
        Self {
            store,
            provider: Arc::new(provider),
            clock,
            site: Arc::new(site),
            attention_count: Arc::default(),
            summaries: Arc::default(),
            inbox: Arc::default(),
            reveals: Arc::default(),
            locks: Arc::new(locks),
            api_rate: Arc::default(),
            mailer: None,
            receivers: Arc::default(),
            wakeups: Arc::default(),
            restarts: Arc::default(),
            changes: TaskTracker::new(),
        }
    }

    /// Sets how many API requests each token may make in a minute.
    pub(crate) fn with_api_rate(self, per_minute: u16) -> Self {
        Self { api_rate: Arc::new(api::rate::RateLimit::new(per_minute)), ..self }
    }

    pub fn with_mailer(self, mailer: Option<Mailer>) -> Self {
        Self { mailer: mailer.map(Arc::new), ..self }
    }

    fn provider_billing(&self) -> Result<&dyn ProviderBilling> {
        match self.provider.billing() {
            Billing::ByProvider(client) => Ok(client),
            Billing::ByMerchant(_) => Err(Problem::Unsupported),
        }
    }

    fn merchant_billing(&self) -> Result<&dyn MerchantBilling> {
        match self.provider.billing() {
            Billing::ByMerchant(client) => Ok(client),
            Billing::ByProvider(_) => Err(Problem::Unsupported),
        }
    }

    fn account_setup(&self) -> Result<&dyn AccountSetup> {
        self.provider.account_setup().ok_or(Problem::Unsupported)
    }

    /// Makes a call in the forms that the account is known to take, and stores any that it learns.
    async fn with_quirks<T>(&self, call: impl Future<Output = T>) -> Result<T> {
        const MARKER: &str = "quirks";
        let (quirks, known): (_, Quirks) =
            (self.provider.quirks(), self.store.marker(MARKER).await?);
        if quirks.get() == Quirks::default() {
            quirks.set(known);
        }
        let answer = call.await;
        if quirks.get() != known {
            let mut tx = self.store.write().await?;
            tx.update_marker(MARKER, |stored: &mut Quirks| *stored = quirks.get()).await?;
            tx.commit().await?;
        }
        Ok(answer)
    }

    /// Audits an action that is not run as a change, and so would otherwise not be recorded.
    pub async fn audit(&self, staff: &Staff, subject: Option<&str>, intent: Intent) -> Result<()> {
        let mut tx = self.store.write().await?;
        tx.audit(self.clock.now(), Some(&staff.email), subject, intent).await?;
        Ok(tx.commit().await?)
    }

    /// Waits until every change in flight has recorded its outcome.
    pub async fn finish_changes(&self) {
        self.changes.close();
        self.changes.wait().await;
    }
}

pub use crate::compat::workflows::*;
