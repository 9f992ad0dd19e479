use anyhow::{Result, bail};

use super::{progress, settings::Settings};
use crate::{
    domain::{problem::ProviderFault, query::Query},
    workflows::{Panel, sync},
};

pub async fn run(settings: &Settings) -> Result<()> {
    let panel = settings.panel().await?;
    with_progress(&panel).await?;
    let (store, all) = (&panel.store, Query::default());
    println!(
        "Synced {} plans, {} authorizations and {} charges.",
        store.plans().await?.len(),
        store.authorizations(&all).await?.paging.total,
        store.charges(&all).await?.paging.total
    );
    store.close().await;
    Ok(())
}

pub async fn with_progress(panel: &Panel) -> Result<()> {
    let result = tokio::select! {
        result = sync::everything(panel) => result,
        () = progress::follow(panel, |_| false) => Ok(()),
    };
    let Err(problem) = result else { return Ok(()) };
    match sync::fault_of(&problem) {
        Some(ProviderFault::Credentials) => {
            bail!("PayMee refused the credentials; check PAYMEE_API_KEY and PAYMEE_API_TOKEN")
        }
        Some(ProviderFault::Unreachable) => bail!(
            "PayMee could not be reached; check the network, and PAYMEE_BASE_URL if it is set"
        ),
        Some(ProviderFault::TimedOut) => {
            bail!("PayMee did not answer in time; run it again to carry on")
        }
        Some(ProviderFault::RateLimited) => {
            bail!("PayMee asked for fewer requests (HTTP 429); run it again to carry on")
        }
        Some(ProviderFault::Status(code)) => {
            bail!("PayMee answered HTTP {code}; run it again to carry on")
        }
        Some(ProviderFault::Unreadable) => {
            bail!("PayMee's answer could not be read; run it again to carry on")
        }
        None => bail!("CADENCIA_DATA_DIR: the database failed, as logged above"),
    }
}
