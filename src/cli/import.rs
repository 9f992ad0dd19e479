use std::{fs::File, io::Read, path::PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;

use super::{
    audit, export,
    settings::Settings,
    sync::{explain, with_progress},
};
use crate::{
    domain::{
        accounts::Staff,
        changes::Intent,
        form::Field,
        imports::{COLUMNS, ImportState, MAX_FILE_BYTES, Row, Verdict},
        language::Language,
        plans::Plan,
        problem::Problem,
        query::Query,
    },
    ui::{
        export::{Export, List},
        i18n::{Named, Told, faults_by_column, in_language},
    },
    workflows::{Panel, imports, sync},
};

#[derive(clap::Args)]
pub struct Options {
    file: PathBuf,
    /// Show each row as understood, and create nothing
    #[arg(long)]
    dry_run: bool,
}

pub async fn run(settings: &Settings, options: Options) -> Result<()> {
    let mut file: Vec<u8> = Vec::new();
    let read = File::open(&options.file)
        .and_then(|found| found.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut file));
    read.with_context(|| format!("cannot read {}", options.file.display()))?;
    let panel = settings.panel().await?;
    let fail = |problem: Problem| explain(&problem);
    // Plans and payers already live are judged from the cache, so it has to be current.
    match sync::standing(&panel).await.map_err(fail)?.0.synced_at {
        Some(_) => sync::now(&panel).await.map_err(fail)?,
        None => with_progress(&panel).await?,
    }
    let (rows, plans) =
        (imports::preview(&panel, file).await.map_err(fail)?, panel.store.plans().await?);
    let count = |verdict: Verdict| rows.iter().filter(|row| row.verdict == verdict).count();
    in_language(Language::English, || {
        for row in &rows {
            if options.dry_run {
                println!("{}", understood(row, &plans));
            } else if !matches!(row.verdict, Verdict::Ready | Verdict::Faulty) {
                eprintln!("row {}: skipped: {}", row.line, row.verdict.name());
            }
            row.warnings
                .iter()
                .for_each(|warning| eprintln!("row {}, warning: {}", row.line, warning.tell()));
            faults_by_column(row).iter().for_each(|fault| eprintln!("row {}, {fault}", row.line));
        }
    });
    let (ready, faulty) = (count(Verdict::Ready), count(Verdict::Faulty));
    eprintln!("{ready} ready, {} skipped, {faulty} with faults.", rows.len() - ready - faulty);
    ensure!(faulty == 0, "nothing was created; correct the rows above and run it again");
    if options.dry_run {
        return Ok(());
    }
    create(&panel, &options.file.file_name().unwrap_or_default().to_string_lossy(), &rows, ready)
        .await
}

async fn create(panel: &Panel, name: &str, rows: &[Row], ready: usize) -> Result<()> {
    let id = imports::stage(panel, Staff::PANEL, name, rows)
        .await
        .map_err(|problem| explain(&problem))?;
    let import = panel.store.import(id).await?.context("the import is gone")?;
    audit(
        &panel.store,
        name,
        Intent::Import { file_name: name.into(), rows: ready as i64, start: true },
    )
    .await?;
    let bar = ProgressBar::new(ready as u64);
    let on_row = || {
        bar.inc(1);
        if bar.is_hidden() && bar.position().is_multiple_of(100) {
            eprintln!("Sent {} of {ready}", bar.position());
        }
    };
    // It stays a preview while it is sent, so that a running server does not send it too.
    let sent = imports::send(panel, &import, on_row).await;
    bar.finish_and_clear();
    let mut tx = panel.store.write().await?;
    tx.move_import(
        id,
        (
            ImportState::Preview,
            if sent.is_ok() { ImportState::Finished } else { ImportState::Stopped },
        ),
        None,
    )
    .await?;
    tx.commit().await?;
    export::print(Export::new(
        panel.store.clone(),
        List::Links(id, panel.site.origin.clone()),
        Query::default(),
    ))
    .await?;

    let import = panel.store.import(id).await?.context("the import is gone")?;
    eprintln!("{} invitations created.", import.count(Verdict::Created));
    sent.map_err(|problem| explain(&problem).context("stopped midway; run it again to carry on"))?;
    ensure!(
        import.count(Verdict::Faulty) == 0,
        "{} refused {} rows; see the last column",
        panel.provider.kind().name(),
        import.count(Verdict::Faulty)
    );
    Ok(())
}

fn understood(row: &Row, plans: &[Plan]) -> String {
    let cells = COLUMNS.map(|(field, ..)| match (field, row.form.text(field)) {
        (Field::Plan, id) => {
            plans.iter().find(|plan| plan.provider_id == id).map_or(id, Plan::name)
        }
        (Field::Variable, "true") => "variable",
        (Field::Variable, "false") => "fixed",
        (_, text) => text,
    });
    format!(
        "row {}: {} | {}",
        row.line,
        row.verdict.name(),
        cells.join(" | ").replace(char::is_control, " ")
    )
}
