use std::io::{ErrorKind, Write};

use anyhow::{Context, Result, bail};

use super::{audit, settings::Settings, sync::explain};
use crate::{
    domain::{changes::Intent, clock::Clock, query::Query, reports::Month},
    ui::{
        export::{Export, List},
        reports::statement_file,
    },
};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Name {
    Plans,
    Authorizations,
    Charges,
    Payers,
    Statement,
    Subscriptions,
    Invoices,
}

#[derive(clap::Args)]
pub struct Options {
    list: Name,
    /// The query string of that list's page, like "state=paid&from=01/03/2027"
    #[arg(long, value_name = "QUERY", default_value = "")]
    filter: String,
    /// Write the statement as an Excel workbook, and not as CSV
    #[arg(long)]
    xlsx: bool,
}

pub async fn run(settings: &Settings, options: Options) -> Result<()> {
    let (query, today) = (Query::parse(&options.filter), Clock::default().today());
    let (list, name) = match options.list {
        Name::Statement => (
            List::Statement(
                Month::in_query(&query, today)
                    .context("--filter: give the month like month=2027-03")?,
            ),
            if options.xlsx { "statement.xlsx" } else { "statement.csv" },
        ),
        _ if options.xlsx => bail!("--xlsx: only the statement can be written as a workbook"),
        Name::Plans => (List::Plans, "plans.csv"),
        Name::Authorizations => (List::Authorizations, "authorizations.csv"),
        Name::Charges => (List::Charges, "charges.csv"),
        Name::Subscriptions => (List::Subscriptions, "subscriptions.csv"),
        Name::Invoices => (List::Invoices, "invoices.csv"),
        Name::Payers => (List::Payers(today), "payers.csv"),
    };
    let store = settings.existing_store().await?;
    audit(&store, name, Intent::Export { filter: query.to_string() }).await?;
    match list {
        List::Statement(month) if options.xlsx => Ok(std::io::stdout().write_all(
            &statement_file::xlsx(&store, month, &query)
                .await
                .map_err(|problem| explain(&problem))?,
        )?),
        list => print(Export::new(store, list, query)).await,
    }
}

pub async fn print(mut export: Export) -> Result<()> {
    while let Some(batch) = export.next().await.map_err(|problem| explain(&problem))? {
        match std::io::stdout().write_all(&batch) {
            // As when piped into `head`.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => break,
            written => written?,
        }
    }
    Ok(())
}
