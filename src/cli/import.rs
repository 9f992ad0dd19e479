use crate::domain::invitations::Warning;
use std::{collections::BTreeMap, fs::File, io::Read, path::PathBuf, sync::Arc};

use anyhow::{Context, Result, anyhow, ensure};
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
        form::{Field, Form},
        ids::ImportId,
        imports::{
            COLUMNS, Column, FileFault, ImportState, MAX_FILE_BYTES, PreviewRow, Verdict,
            column_name,
        },
        language::Language,
        plans::Plan,
        problem::Problem,
        query::Query,
    },
    ui::{
        export::{Export, List},
        i18n::{Named, Told, faults_by_column, in_language},
    },
    workflows::{
        Panel,
        imports::{
            self,
            choices::Choice,
            file::FileOptions,
            header::{self, Certainty},
            preview::{Preview, Rows, stage_file},
        },
        sync,
    },
};

#[derive(clap::Args)]
pub struct Options {
    file: PathBuf,
    /// Show each row as understood, and create nothing
    #[arg(long)]
    dry_run: bool,
    /// The title or id of the plan, for rows that have none
    #[arg(long)]
    plan: Option<String>,
    /// "fixed" or "variable", for rows that have none
    #[arg(long)]
    mode: Option<String>,
    /// A date, or a day of the month, for rows that have none
    #[arg(long, value_name = "DATE")]
    first_charge: Option<String>,
    /// The sheet to read, of a workbook that has several
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// What the amount of a variable row is: "minimum", the default, or that payer's own "price"
    #[arg(long, value_name = "MEANING", value_parser = ["minimum", "price"])]
    amount_is: Option<String>,
    /// What a discount with neither % nor R$ is in: "percent" or "reais"
    #[arg(long, value_name = "UNIT", value_parser = ["percent", "reais"])]
    discount_in: Option<String>,
    /// Take a field from this column, like "valor=Mensalidade"; "valor=" takes it from none
    #[arg(long, value_name = "FIELD=HEADER", value_parser = parse_column)]
    column: Vec<(Field, String)>,
}

fn parse_column(text: &str) -> Result<(Field, String)> {
    let (name, header) = text.split_once('=').context("write it like valor=Mensalidade")?;
    match header::meaning(name) {
        Some((field, Certainty::Exact)) if COLUMNS.iter().any(|column| column.0 == field) => {
            Ok((field, header.trim().into()))
        }
        _ => Err(anyhow!("the fields are {}", COLUMNS.map(|column| column.1).join(", "))),
    }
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
    let file: Arc<[u8]> = file.into();
    let file_options = FileOptions {
        columns: options
            .column
            .into_iter()
            .map(|(field, header)| Choice::Named(field, header))
            .collect(),
        defaults: Form::default()
            .with_some(Field::Plan, options.plan)
            .with_some(Field::Variable, options.mode)
            .with_some(Field::FirstDate, options.first_charge)
            .with_some(Field::Sheet, options.sheet)
            .with_some(Field::DiscountUnit, options.discount_in)
            .with_some(Field::AmountMeaning, options.amount_is),
        is_command: true,
        ..FileOptions::default()
    };
    let preview = Preview::of(&panel, file.clone(), file_options.clone()).await.map_err(fail)?;
    if let Some(sheet) = &preview.reading.sheet {
        let others: Vec<&str> = preview
            .reading
            .sheets
            .iter()
            .map(String::as_str)
            .filter(|other| other != sheet)
            .collect();
        let hint = if others.is_empty() {
            String::new()
        } else {
            format!("; --sheet can choose another: {}", others.join(", "))
        };
        eprintln!("{}", format!("sheet “{sheet}”{hint}").replace(char::is_control, " "));
    }
    preview.reading.layout.columns.iter().for_each(print_column);
    let rows = preview.into_rows().map_err(|problem| with_remedy(&problem))?;
    let counts = print_rows(&panel, rows, options.dry_run).await?;
    let count = |verdict: Verdict| counts.get(&verdict).copied().unwrap_or(0);
    let (ready, faulty) = (count(Verdict::Ready), count(Verdict::Faulty));
    eprintln!(
        "{ready} ready, {} skipped, {faulty} with faults.",
        counts.values().sum::<usize>() - ready - faulty
    );
    ensure!(faulty == 0, "nothing was created; correct the rows above and run it again");
    if options.dry_run {
        return Ok(());
    }
    let name = options.file.file_name().unwrap_or_default().to_string_lossy();
    let id = stage_file(&panel, Staff::PANEL, (&name, file), file_options).await.map_err(fail)?;
    create(&panel, &name, id, ready).await
}

fn print_column(column: &Column) {
    let taken = column
        .field
        .map_or(if column.doubt.is_some() { "in doubt" } else { "ignored" }, column_name);
    let line = format!("column “{}”: {taken} ({})", column.header, column.samples.join(" | "));
    eprintln!("{}", line.replace(char::is_control, " "));
}

fn with_remedy(problem: &Problem) -> anyhow::Error {
    let flag = |field: Field| match field {
        Field::Plan => "--plan",
        Field::Variable => "--mode",
        Field::DiscountUnit => "--discount-in",
        _ => "--first-charge",
    };
    let told = explain(problem);
    match (problem, problem.faults()) {
        (_, [(field, fault), ..]) => {
            anyhow!("{}: {}", flag(*field), in_language(Language::English, || fault.tell()))
        }
        (
            Problem::File(FileFault::DoubtfulColumns(name, _) | FileFault::RepeatedColumn(name)),
            _,
        ) => {
            anyhow!("{told} Choose with --column {name}=HEADER, or take none with --column {name}=")
        }
        (Problem::File(FileFault::MissingColumns(_)), _) => {
            anyhow!(
                "{told} Name each with --column FIELD=HEADER, or use --plan, --mode and --first-charge."
            )
        }
        _ => told,
    }
}

/// Returns how many rows have each verdict.
async fn print_rows(
    panel: &Panel,
    mut rows: Rows,
    shows_all: bool,
) -> Result<BTreeMap<Verdict, usize>> {
    let (plans, mut counts, mut told_of_token) =
        (panel.store.plans().await?, BTreeMap::new(), false);
    while let Some(part) = rows.next(panel).await.map_err(|problem| explain(&problem))? {
        in_language(Language::English, || {
            for own in &part {
                let row = &own.row;
                *counts.entry(row.verdict).or_default() += 1;
                if shows_all {
                    println!("{}", understood(own, &plans));
                } else if !matches!(row.verdict, Verdict::Ready | Verdict::Faulty) {
                    eprintln!("row {}: skipped: {}", row.line, row.verdict.name());
                }
                for warning in &row.warnings {
                    // It is about the plan, and would be the same on every row.
                    if *warning != Warning::TokenFirstPayment
                        || !std::mem::replace(&mut told_of_token, true)
                    {
                        eprintln!("row {}, warning: {}", row.line, warning.tell());
                    }
                }
                faults_by_column(row)
                    .iter()
                    .for_each(|fault| eprintln!("row {}, {fault}", row.line));
            }
        });
    }
    Ok(counts)
}

async fn create(panel: &Panel, name: &str, id: ImportId, ready: usize) -> Result<()> {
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
    sent.map_err(|problem| match problem {
        Problem::Provider(_) => {
            anyhow!(in_language(Language::English, || problem.tell_as_hold_up()))
        }
        other => explain(&other),
    })
    .context("stopped midway; run it again to carry on")?;
    ensure!(
        import.count(Verdict::Faulty) == 0,
        "{} refused {} rows; see the last column",
        panel.provider.kind().name(),
        import.count(Verdict::Faulty)
    );
    Ok(())
}

fn understood(PreviewRow { row, expected, .. }: &PreviewRow, plans: &[Plan]) -> String {
    let cells = COLUMNS.map(|(field, ..)| match (field, row.form.text(field)) {
        (Field::Plan, id) => {
            plans.iter().find(|plan| plan.provider_id == id).map_or(id, Plan::name)
        }
        (Field::Variable, "true") => "variable",
        (Field::Variable, "false") => "fixed",
        (_, text) => text,
    });
    let debit = expected.amount.zip(expected.due).filter(|_| row.verdict == Verdict::Ready);
    let debit =
        debit.map(|(amount, due)| format!(" | first debit {amount} on {due}")).unwrap_or_default();
    format!(
        "row {}: {} | {}{debit}",
        row.line,
        row.verdict.name(),
        cells.join(" | ").replace(char::is_control, " ")
    )
}
