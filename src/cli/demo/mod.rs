//! The real panel beside the simulator, in a folder that is deleted afterwards. It reads no
//! provider setting and no data folder, so it cannot touch a real account.

mod adoption;
mod families;

use crate::domain::merchant::Merchant;
use anyhow::{Result, ensure};
use tokio::net::TcpListener;

use super::{
    serve,
    settings::{PANEL_ADDRESS, Settings, listen},
    sync,
};
use crate::{
    domain::{
        accounts::{Role, Staff},
        provider::ProviderKind,
        status::{DEMO_EMAIL, DEMO_PASSWORD, Environment},
    },
    providers::{
        Provider, RetryPolicy,
        asaas::{self, Asaas},
        mailer::Mailer,
        paymee::{self, PayMee},
    },
    simulator::{self, Simulator},
    store::folder::Folder,
    workflows::{Panel, Site, accounts::people::Manager, api::tokens, events},
};

#[derive(clap::Args)]
pub struct Options {
    /// How many payers to invent
    #[arg(long, value_name = "N", default_value_t = 300, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    authorizations: u32,
}

pub async fn run(settings: &Settings, options: Options) -> Result<()> {
    let kind = settings.account.kind()?;
    let address = settings.address(PANEL_ADDRESS)?;
    ensure!(
        address.ip().is_loopback(),
        "CADENCIA_LISTEN: the demo has a public password, so it listens on loopback only"
    );
    let listener = listen(address).await?;
    let url = format!("http://{}", listener.local_addr()?);

    let clock = settings.clock()?;
    let (key, token) = match kind {
        ProviderKind::PayMee => (simulator::paymee::DEFAULT_KEY, simulator::paymee::DEFAULT_TOKEN),
        ProviderKind::Asaas => {
            (simulator::asaas::DEFAULT_KEY, simulator::asaas::DEFAULT_WEBHOOK_TOKEN)
        }
    };
    let (simulator, webhook_url) =
        (Simulator::new(kind, clock.clone(), (key, token), 1)?, url.clone() + &kind.webhook_path());
    simulator.invent_history(options.authorizations as usize);
    simulator.set_webhook_url(&webhook_url);
    let simulator_listener = TcpListener::bind("127.0.0.1:0").await?;
    let simulator_url = format!("http://{}", simulator_listener.local_addr()?);
    tokio::spawn(simulator.clone().serve(simulator_listener));

    let folder = tempfile::Builder::new().prefix("cadencia-demo-").tempdir()?;
    let (base_url, api_key, patience) =
        (simulator_url.parse()?, key.into(), RetryPolicy::default());
    let provider = match kind {
        ProviderKind::PayMee => Provider::PayMee(PayMee::new(paymee::Config {
            base_url,
            api_key,
            api_token: token.into(),
            callback_url: Some(webhook_url),
            patience,
        })?),
        ProviderKind::Asaas => Provider::Asaas(Asaas::new(asaas::Config {
            base_url,
            api_key,
            webhook_token: Some(token.into()),
            patience,
        })?),
    };
    let site = Site::new(Environment::Demo, url.clone());
    let panel = Panel::new(Folder(folder.path().into()).open().await?, provider, clock, site)
        .with_api_rate(settings.api_rate()?)
        .with_mailer(Mailer::for_demo());
    panel.store.claim_for("the demo").await?;
    // In the database and not in a setting, so that a visitor can change it on screen.
    let mut tx = panel.store.write().await?;
    tx.save_merchant(&Merchant {
        trade_name: Some("Clube Fictício".into()),
        ..Merchant::default()
    })
    .await?;
    tx.commit().await?;
    let manager =
        Manager { store: &panel.store, author: Staff::PANEL_NAME, now: panel.clock.now() };
    manager
        .add(DEMO_EMAIL, Role::Admin, DEMO_PASSWORD)
        .await
        .map_err(|problem| sync::explain(&problem))?;
    let api_token = tokens::add(&manager, "Demo", Role::Admin)
        .await
        .map_err(|problem| sync::explain(&problem))?;
    sync::with_progress(&panel).await?;
    if !panel.provider.can().keeps_plans {
        adoption::make_plans_and_adopt(&panel).await.map_err(|problem| sync::explain(&problem))?;
        crate::workflows::sync::now(&panel).await.map_err(|problem| sync::explain(&problem))?;
    }

    if options.authorizations >= families::FROM_PAYERS {
        families::enrol(&panel).await.map_err(|problem| sync::explain(&problem))?;
    }
    let (serving, data) = (panel.clone(), folder.path().display().to_string());
    tokio::spawn(async move {
        // The year's webhooks come first, so that the first page already knows each payer's mode.
        simulator.deliver().await;
        let _ = events::apply_pending(&serving).await;
        println!(
            "Cadência demo: invented payers, a simulated {}, and nothing kept afterwards.",
            kind.name()
        );
        println!(
            "  Open:      {url}\n  E-mail:    {DEMO_EMAIL}\n  Password:  {DEMO_PASSWORD}\n  Token:     {api_token}\n  Data:      {data}\n  Simulator: {simulator_url}"
        );
        simulator.keep_time().await;
    });
    serve::until_stopped(&panel, listener).await
}
