//! The real panel beside the simulator, in a folder that is deleted afterwards. It reads no
//! provider setting and no data folder, so it cannot touch a real account.

use anyhow::{Result, ensure};
use tokio::net::TcpListener;

use super::{
    serve,
    settings::{PANEL_ADDRESS, Settings, listen},
    sync,
};
use crate::{
    domain::{
        clock::Clock,
        staff::{Role, Staff},
        status::{DEMO_EMAIL, DEMO_PASSWORD, Environment},
    },
    providers::paymee::{Config, Patience, PayMee, WEBHOOK_PATH},
    simulator::{DEFAULT_KEY, DEFAULT_TOKEN, Simulator},
    store::folder::Folder,
    workflows::{Panel, Site, accounts::people::Manager},
};

#[derive(clap::Args)]
pub struct Options {
    /// How many payers to invent
    #[arg(long, value_name = "N", default_value_t = 300, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    authorizations: u32,
}

pub async fn run(settings: &Settings, options: Options) -> Result<()> {
    settings.check_provider()?;
    let address = settings.address(PANEL_ADDRESS)?;
    ensure!(
        address.ip().is_loopback(),
        "CADENCIA_LISTEN: the demo has a public password, so it listens on loopback only"
    );
    let listener = listen(address).await?;
    let url = format!("http://{}", listener.local_addr()?);

    let clock = Clock::default();
    let simulator = Simulator::new(clock.clone(), DEFAULT_KEY, DEFAULT_TOKEN, 1)?;
    simulator.invent_history(options.authorizations as usize);
    simulator.set_webhook_url(&format!("{url}{WEBHOOK_PATH}"));
    let simulator_listener = TcpListener::bind("127.0.0.1:0").await?;
    let simulator_url = format!("http://{}", simulator_listener.local_addr()?);
    tokio::spawn(simulator.clone().serve(simulator_listener));

    let folder = tempfile::Builder::new().prefix("cadencia-demo-").tempdir()?;
    let provider = PayMee::new(Config {
        base_url: simulator_url.parse()?,
        api_key: DEFAULT_KEY.into(),
        api_token: DEFAULT_TOKEN.into(),
        callback_url: Some(format!("{url}{WEBHOOK_PATH}")),
        patience: Patience::default(),
    })?;
    let site = Site {
        merchant: Some("Clube Fictício".into()),
        ..Site::new(Environment::Demo, url.clone())
    };
    let panel = Panel::new(Folder(folder.path().into()).open().await?, provider, clock, site);
    panel.store.claim_for("the demo").await?;
    let manager =
        Manager { store: &panel.store, author: Staff::PANEL_NAME, now: panel.clock.now() };
    manager
        .add(DEMO_EMAIL, Role::Admin, DEMO_PASSWORD)
        .await
        .map_err(|problem| sync::explain(&problem))?;
    sync::with_progress(&panel).await?;

    tokio::spawn(async move {
        // The year's webhooks come first, so that the first page already knows each payer's mode.
        simulator.deliver().await;
        println!(
            "Cadência demo: invented payers, a simulated PayMee, and nothing kept afterwards."
        );
        println!(
            "  Open:      {url}\n  E-mail:    {DEMO_EMAIL}\n  Password:  {DEMO_PASSWORD}\n  Simulator: {simulator_url}"
        );
        simulator.keep_time().await;
    });
    serve::until_stopped(&panel, listener).await
}
