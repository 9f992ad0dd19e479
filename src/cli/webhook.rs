use anyhow::{Context, Result};

use super::{explain_field, settings::Settings};
use crate::{
    domain::accounts::Staff,
    workflows::{accounts::people::Manager, outgoing::endpoints},
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Send events to an address, and print the secret that signs them; it cannot be shown again
    Add { url: String },
    /// List the addresses, with their ids
    List,
    /// Stop sending to an address, given as it is listed or by its id
    Remove { url: String },
}

pub async fn run(settings: &Settings, command: Command) -> Result<()> {
    let store = match command {
        Command::Add { .. } => settings.store().await?,
        _ => settings.existing_store().await?,
    };
    let manager =
        Manager { store: &store, author: Staff::PANEL_NAME, now: settings.clock()?.now() };
    match command {
        Command::Add { url } => println!(
            "{}",
            endpoints::add(&manager, &url)
                .await
                .map_err(|problem| explain_field(&url, &problem))?
                .secret
        ),
        Command::List => {
            for endpoint in store.endpoints().await? {
                let state = endpoint
                    .failing_since
                    .map_or("ok".into(), |since| format!("failing since {since}"));
                println!("{}\t{}\t{state}", endpoint.id, endpoint.url);
            }
        }
        Command::Remove { url } => {
            let written = url::Url::parse(&url).map_or(url.clone(), String::from);
            let endpoint = store
                .endpoints()
                .await?
                .into_iter()
                .find(|own| own.url == written || own.id.to_string() == url);
            let endpoint = endpoint.with_context(|| format!("there is no webhook {url:?}"))?;
            endpoints::remove(&manager, &endpoint)
                .await
                .map_err(|problem| explain_field(&url, &problem))?;
            println!("Removed {}.", endpoint.label());
        }
    }
    store.close().await;
    Ok(())
}
