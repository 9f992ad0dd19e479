//! Settings, checked so that each fault is one line that names its setting.

use std::{
    env, fs,
    net::{IpAddr, SocketAddr, ToSocketAddrs},
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use ipnet::IpNet;
use jiff::Timestamp;
use secrecy::{ExposeSecret, SecretString};
use tokio::net::TcpListener;
use url::Url;

use super::account::{Account, AccountSettings};
use crate::{
    domain::{
        clock::Clock,
        status::Environment,
        time::{Day, Moment},
    },
    providers::mailer::Mailer,
    store::{
        Store,
        folder::{Folder, FolderError},
    },
    workflows::{Panel, Site, api::rate::USUAL_PER_MINUTE},
};

pub const PANEL_ADDRESS: &str = "127.0.0.1:3000";

#[derive(clap::Args)]
#[command(next_help_heading = "Settings")]
pub struct Settings {
    /// Address to listen on [default: 127.0.0.1:3000; the simulator: 127.0.0.1:3001]
    #[arg(long, global = true, env = "CADENCIA_LISTEN", value_name = "ADDRESS")]
    listen: Option<String>,
    /// Folder for the database [default: ./data]
    #[arg(long, global = true, env = "CADENCIA_DATA_DIR", value_name = "FOLDER")]
    data_dir: Option<String>,
    /// Address at which browsers and webhooks reach the panel
    #[arg(long, global = true, env = "CADENCIA_PUBLIC_URL", value_name = "URL")]
    public_url: Option<String>,
    /// The name that payers see on their page and in messages
    #[arg(long, global = true, env = "CADENCIA_MERCHANT_NAME", value_name = "NAME")]
    merchant_name: Option<String>,
    /// Addresses or networks whose X-Forwarded-For is believed, separated by commas
    #[arg(long, global = true, env = "CADENCIA_TRUSTED_PROXIES", value_name = "LIST")]
    trusted_proxies: Option<String>,
    /// How many daily backups to keep; 0 takes none [default: 14]
    #[arg(long, global = true, env = "CADENCIA_BACKUPS_KEPT", value_name = "N")]
    backups_kept: Option<String>,
    /// For how many days to keep raw webhooks [default: 90]
    #[arg(long, global = true, env = "CADENCIA_EVENT_DAYS", value_name = "N")]
    event_days: Option<String>,
    /// The address that e-mail comes from; it needs CADENCIA_SMTP_URL, which has no flag
    #[arg(long, global = true, env = "CADENCIA_MAIL_FROM", value_name = "ADDRESS")]
    mail_from: Option<String>,
    /// How many API requests each token may make in a minute [default: 300]
    #[arg(long, global = true, env = "CADENCIA_API_RATE", value_name = "N")]
    api_rate: Option<String>,
    /// Start the clock at this São Paulo time, like 2027-03-01T10:00 (with a simulated provider only)
    #[arg(long, global = true, value_name = "TIME")]
    start: Option<String>,
    #[command(flatten)]
    pub account: AccountSettings,
}

pub fn load_env_file() -> Result<()> {
    match dotenvy::from_path(".env") {
        // The line itself is not shown, as it may hold a secret.
        Err(dotenvy::Error::LineParse(line, _)) => {
            let file = std::fs::read_to_string(".env").unwrap_or_default();
            let whole = file.lines().find(|whole| whole.trim_end().ends_with(line.trim_end()));
            let name =
                whole.unwrap_or(&line).split_once('=').map_or("a line", |(name, _)| name.trim());
            bail!(
                ".env: cannot read {name}; write NAME=value, with quotes around a value that has spaces"
            )
        }
        Err(error) if !error.not_found() => bail!(".env: {error}"),
        _ => Ok(()),
    }
}

/// An empty setting is an unset one.
pub fn given(value: Option<&str>) -> Option<&str> {
    value.map(str::trim).filter(|value| !value.is_empty())
}

impl Settings {
    pub fn address(&self, default: &str) -> Result<SocketAddr> {
        let text = given(self.listen.as_deref()).unwrap_or(default);
        let address = text.to_socket_addrs().ok().and_then(|mut found| found.next());
        address.ok_or_else(|| {
            anyhow!("CADENCIA_LISTEN must be an address and a port, like {default}, not {text:?}")
        })
    }

    pub fn clock(&self) -> Result<Clock> {
        let Some(text) = given(self.start.as_deref()) else { return Ok(Clock::default()) };
        let zoned = text.parse::<Timestamp>().map(Moment::from);
        let start = zoned.or_else(|_| text.parse().map(Moment::in_sao_paulo)).ok();
        let start = start.filter(|start| Day::parse(&start.day().iso()).is_ok());
        start.map(Clock::starting_at).with_context(|| {
            format!("--start must be a time like 2027-03-01T10:00, from 2000 to 2199, not {text:?}")
        })
    }

    pub fn clock_for(&self, is_on_loopback: bool) -> Result<Clock> {
        ensure!(
            self.start.is_none() || is_on_loopback,
            "--start would bill a real account on the wrong days; use it with the simulator only"
        );
        self.clock()
    }

    fn public_url(&self) -> Result<Option<Url>> {
        let Some(text) = given(self.public_url.as_deref()) else { return Ok(None) };
        let url = web_address(text).filter(|url| url.path() == "/");
        url.map(Some).context(
            "CADENCIA_PUBLIC_URL must be an address with no path, like https://panel.example.com",
        )
    }

    pub fn folder(&self) -> Folder {
        Folder(given(self.data_dir.as_deref()).unwrap_or("data").into())
    }

    pub fn about_folder(&self, error: FolderError) -> anyhow::Error {
        let advice = match error {
            FolderError::Damaged => {
                "; stop the server, and run `cadencia restore` with the newest file in its backups folder"
            }
            _ => "",
        };
        anyhow!("CADENCIA_DATA_DIR: cannot use {}: {error}{advice}", self.folder().0.display())
    }

    pub async fn store(&self) -> Result<Store> {
        let mut store = self.folder().open().await.map_err(|error| self.about_folder(error))?;
        // Any read may bring a ledger up to date, and so write events with links in them.
        let public = self.public_url()?.map(|url| url.origin().ascii_serialization());
        store.use_origin(&public.map_or_else(
            || self.address(PANEL_ADDRESS).map(|address| format!("http://{address}")),
            Ok,
        )?);
        if self.start.is_some() {
            store.use_clock(
                self.clock_for(self.connect().is_ok_and(|(account, _)| account.is_on_loopback))?,
            );
        }
        super::progress::upgrade(&store).await?;
        Ok(store)
    }

    pub async fn existing_store(&self) -> Result<Store> {
        let file = self.folder().database();
        ensure!(
            file.exists(),
            "CADENCIA_DATA_DIR: there is no {} yet; `cadencia serve` creates it",
            file.display()
        );
        self.store().await
    }

    pub fn connect(&self) -> Result<(Account, Site)> {
        let public = self.public_url()?.map(|url| url.origin().ascii_serialization());
        let account = self.account.connect(public.as_deref())?;
        let site = self.site(account.environment, public)?;
        Ok((account, site))
    }

    pub async fn panel(&self) -> Result<Panel> {
        self.panel_for(self.connect()?).await
    }

    pub async fn panel_for(
        &self,
        (Account { provider, name: wanted, is_on_loopback, .. }, site): (Account, Site),
    ) -> Result<Panel> {
        let clock = self.clock_for(is_on_loopback)?;
        let store = self.store().await?;
        let held =
            store.claim_for(&wanted).await.map_err(|error| self.about_folder(error.into()))?;
        if held != wanted {
            return Err(self.about_folder(FolderError::OtherAccount { held, wanted }));
        }
        Ok(Panel::new(store, provider, clock, site)
            .with_api_rate(self.api_rate()?)
            .with_mailer(self.mailer()?))
    }

    fn mailer(&self) -> Result<Option<Mailer>> {
        match (secret("CADENCIA_SMTP_URL")?, given(self.mail_from.as_deref())) {
            (Some(url), Some(from)) => {
                Mailer::new(url.expose_secret(), from).map(Some).map_err(anyhow::Error::msg)
            }
            (None, None) => Ok(None),
            _ => bail!("e-mail needs both CADENCIA_SMTP_URL and CADENCIA_MAIL_FROM"),
        }
    }

    pub fn api_rate(&self) -> Result<u16> {
        Ok(number("CADENCIA_API_RATE", &self.api_rate, 1)?.unwrap_or(USUAL_PER_MINUTE))
    }

    fn site(&self, environment: Environment, public: Option<String>) -> Result<Site> {
        let usual = Site::new(environment, format!("http://{}", self.address(PANEL_ADDRESS)?));

        let network = |text: &str| {
            let network =
                text.trim().parse().or_else(|_| text.trim().parse::<IpAddr>().map(IpNet::from));
            network.map_err(|_| anyhow!("CADENCIA_TRUSTED_PROXIES must list addresses or networks, like 127.0.0.1, not {text:?}"))
        };
        Ok(Site {
            has_public_url: public.is_some(),
            merchant: given(self.merchant_name.as_deref()).map(str::to_owned),
            trusted_proxies: given(self.trusted_proxies.as_deref())
                .into_iter()
                .flat_map(|list| list.split(','))
                .map(network)
                .collect::<Result<_>>()?,
            metrics_token: secret("CADENCIA_METRICS_TOKEN")?,
            backups_kept: number("CADENCIA_BACKUPS_KEPT", &self.backups_kept, 0)?
                .map_or(usual.backups_kept, usize::from),
            event_days: number("CADENCIA_EVENT_DAYS", &self.event_days, 1)?
                .unwrap_or(usual.event_days),
            origin: public.unwrap_or(usual.origin),
            environment,
        })
    }
}

fn number(name: &str, text: &Option<String>, least: u16) -> Result<Option<u16>> {
    let parse = |text: &str| {
        text.parse().ok().filter(|number| *number >= least).with_context(|| {
            format!("{name} must be a whole number from {least} to {}, not {text:?}", u16::MAX)
        })
    };
    given(text.as_deref()).map(parse).transpose()
}

pub async fn listen(address: SocketAddr) -> Result<TcpListener> {
    TcpListener::bind(address)
        .await
        .with_context(|| format!("CADENCIA_LISTEN: cannot listen on {address}"))
}

/// From `NAME`, or from the file that `NAME_FILE` names.
pub fn secret(name: &str) -> Result<Option<SecretString>> {
    let (direct, file) = (env::var(name).ok(), env::var(format!("{name}_FILE")).ok());
    let text = match (given(direct.as_deref()), given(file.as_deref())) {
        (Some(_), Some(_)) => bail!("{name} and {name}_FILE are both set; keep one"),
        (Some(text), None) => text.to_owned(),
        (None, Some(path)) => {
            fs::read_to_string(path).with_context(|| format!("{name}_FILE: cannot read {path}"))?
        }
        (None, None) => return Ok(None),
    };
    let text = text.trim_start_matches('\u{feff}').trim();
    ensure!(
        !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_graphic()),
        "{name} must be one word of plain characters"
    );
    Ok(Some(text.into()))
}

pub fn web_address(text: &str) -> Option<Url> {
    let url = Url::parse(text).ok()?;
    let is_bare = url.username().is_empty() && url.query().is_none() && url.fragment().is_none();
    (matches!(url.scheme(), "http" | "https") && is_bare).then_some(url)
}
