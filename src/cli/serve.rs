use std::{sync::Arc, time::Duration};

use anyhow::{Result, anyhow};
use tokio::{
    net::TcpListener,
    signal::unix::{SignalKind, signal},
};

use super::{
    progress,
    settings::{PANEL_ADDRESS, Settings, listen},
};
use crate::{
    web,
    workflows::{Panel, accounts, background, sync, timekeeping},
};

const CLOCK_CHECK_TIME: Duration = Duration::from_secs(5);

pub async fn run(settings: &Settings) -> Result<()> {
    let account = settings.connect()?;
    let _only_server =
        settings.folder().lock_for_serving().map_err(|error| settings.about_folder(error))?;
    let mut panel = settings.panel_for(account).await?;
    let listener = listen(settings.address(PANEL_ADDRESS)?).await?;
    let local = format!("http://{}", listener.local_addr()?);
    if !panel.site.has_public_url {
        // With port 0, only now is the address known.
        Arc::make_mut(&mut panel.site).origin.clone_from(&local);
    }
    println!(
        "Cadência is serving at {local} ({}: {})",
        panel.provider.kind().name(),
        panel.site.environment.code()
    );

    // Before anything is stamped with the time. The loops check again, so a slow provider need not delay the start.
    let _ = tokio::time::timeout(CLOCK_CHECK_TIME, timekeeping::check(&panel)).await;
    let token = accounts::first::offer(&panel).await;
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
    let (router, stop) = (web::router(panel)?, stop_signal()?);
    let mut loops = background::start(panel);
    // The loops stop first, so that no new change starts while those in flight are finishing.
    web::serve(listener, router, async {
        stop.await;
        tracing::info!("stopping, once the changes in flight have finished");
        loops.shutdown().await;
    })
    .await;
    panel.finish_changes().await;
    panel.store.close().await;
    Ok(())
}

/// Listens from the moment that it is called, not from when it is first awaited.
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}
