use anyhow::{Result, anyhow};

use super::{progress, settings::Settings};
use crate::{
    domain::{language::Language, problem::Problem, query::Query},
    ui::i18n::{Told, in_language},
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
        () = progress::follow(panel, |_| false, |line| eprintln!("{line}")) => Ok(()),
    };
    result.map_err(|problem| explain(&problem))
}

pub fn explain(problem: &Problem) -> anyhow::Error {
    anyhow!(in_language(Language::English, || match problem {
        Problem::Provider(fault) => fault.tell(),
        Problem::Internal => "CADENCIA_DATA_DIR: the database failed, as logged above".into(),
        other => other.tell(),
    }))
}
