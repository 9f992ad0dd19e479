use std::sync::Arc;

use anyhow::{Result, anyhow};
use tokio::net::TcpListener;

use super::{
    progress,
    settings::{PANEL_ADDRESS, Settings, listen},
};
use crate::{
    web,
    workflows::{Panel, accounts, background, sync},
};

pub async fn run(settings: &Settings) -> Result<()> {
    let mut panel = settings.panel().await?;
    let listener = listen(settings.address(PANEL_ADDRESS)?).await?;
    let local = format!("http://{}", listener.local_addr()?);
    if !panel.site.has_public_url {
        // With port 0, only now is the address known.
        Arc::make_mut(&mut panel.site).origin.clone_from(&local);
    }
    println!("Cadência is serving at {local} (PayMee: {})", panel.site.environment.code());

    let token = accounts::offer_setup(&panel.store, &panel.clock).await;
    if let Some(token) =
        token.map_err(|_| anyhow!("CADENCIA_DATA_DIR: cannot write to the database"))?
    {
        let base = &panel.site.origin;
        println!(
            "Create the first administrator within 24 hours; the link works once:\n  {base}/setup?token={token}"
        );
    }
    if sync::pulse(&panel).await.is_ok_and(|pulse| pulse.freshness.synced_at.is_none()) {
        let panel = panel.clone();
        tokio::spawn(async move { progress::report_first_sync(&panel).await });
    }
    until_stopped(&panel, listener).await
}

pub async fn until_stopped(panel: &Panel, listener: TcpListener) -> Result<()> {
    let mut loops = background::start(panel);
    web::serve(listener, web::router(panel)?, stop_signal()).await?;
    panel.finish_changes().await;
    loops.shutdown().await;
    panel.store.close().await;
    Ok(())
}

pub async fn stop_signal() {
    #[cfg(unix)]
    if let Ok(mut terminate) =
        tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())
    {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = tokio::signal::ctrl_c() => {}
        }
        return;
    }
    let _ = tokio::signal::ctrl_c().await;
}
