use anyhow::{Result, ensure};

use super::{
    settings::{PANEL_ADDRESS, Settings},
    sync::explain,
};
use crate::{
    domain::{
        diagnosis::{Finding, Health},
        language::Language,
    },
    store::folder::snapshot::Snapshot,
    ui::i18n::{Named, Told, in_language},
    workflows::diagnosis::{Depth, examine, try_credentials},
};

pub async fn run(settings: &Settings) -> Result<()> {
    settings.address(PANEL_ADDRESS)?;
    let account = settings.connect()?;
    // Looking must not create a database, least of all in the wrong folder.
    if let Err(error) = settings.existing_store().await {
        return report(&[try_credentials(&account.0.provider).await]).and(Err(error));
    }
    let panel = settings.panel_for(account).await?;
    let snapshot = Snapshot::open(&panel.store.folder.database()).await?.is_whole().await;
    let findings = match snapshot {
        Ok(true) => examine(&panel, Depth::Thorough).await.map_err(|problem| explain(&problem))?,
        _ => vec![try_credentials(&panel.provider).await, Finding::DatabaseDamaged],
    };
    panel.store.close().await;
    report(&findings)
}

fn report(findings: &[Finding]) -> Result<()> {
    in_language(Language::English, || {
        for finding in findings {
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
