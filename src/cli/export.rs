use std::io::{ErrorKind, Write};

use anyhow::{Context, Result};

use super::{audit, settings::Settings, sync::explain};
use crate::{
    domain::{changes::Intent, clock::Clock, query::Query, reports::Month},
    ui::export::{Export, List},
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
    /// Write an Excel workbook, and not CSV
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
            "statement",
        ),

        Name::Plans => (List::Plans, "plans"),
        Name::Authorizations => (List::Authorizations, "authorizations"),
        Name::Charges => (List::Charges, "charges"),
        Name::Subscriptions => (List::Subscriptions, "subscriptions"),
        Name::Invoices => (List::Invoices, "invoices"),
        Name::Payers => (List::Payers(today), "payers"),
    };
    let store = settings.existing_store().await?;
    let file = format!("{name}.{}", if options.xlsx { "xlsx" } else { "csv" });
    audit(&store, &file, Intent::Export { filter: query.to_string() }).await?;
    let export = Export::new(store, list, query);
    if !options.xlsx {
        return print(export).await;
    }
    let workbook = export.workbook().await.map_err(|problem| explain(&problem))?;
    Ok(std::io::stdout().write_all(&workbook)?)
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
