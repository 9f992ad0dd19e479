use anyhow::{Result, ensure};

use super::{
    settings::{PANEL_ADDRESS, Settings},
    sync::explain,
};
use crate::{
    domain::{diagnosis::Health, language::Language},
    ui::words::{Named, Told, in_language},
    workflows::diagnosis::{Depth, examine},
};

pub async fn run(settings: &Settings) -> Result<()> {
    settings.address(PANEL_ADDRESS)?;
    settings.provider()?;
    // Looking must not create a database, least of all in the wrong folder.
    settings.existing_store().await?.close().await;
    let panel = settings.panel().await?;
    let findings = examine(&panel, Depth::Thorough).await.map_err(|problem| explain(&problem))?;
    panel.store.close().await;
    in_language(Language::English, || {
        for finding in &findings {
            let mark = match finding.health() {
                Health::Good => "ok",
                Health::Warning => "warning",
                Health::Fault => "FAULT",
            };
            println!("{mark:<8} {:<12} {}", finding.name(), finding.tell());
        }
    });
    let faults = findings.iter().filter(|finding| finding.health() == Health::Fault).count();
    ensure!(faults == 0, "faults found: {faults}");
    Ok(())
}
