use std::io::{ErrorKind, Write};

use anyhow::Result;

use super::{audit, settings::Settings, sync::explain};
use crate::{
    domain::{changes::Intent, clock::Clock, query::Query},
    ui::export::{Export, List},
};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Name {
    Plans,
    Authorizations,
    Charges,
    Payers,
}

#[derive(clap::Args)]
pub struct Options {
    list: Name,
    /// The query string of that list's page, like "state=paid&from=01/03/2027"
    #[arg(long, value_name = "QUERY", default_value = "")]
    filter: String,
}

pub async fn run(settings: &Settings, options: Options) -> Result<()> {
    let (list, name) = match options.list {
        Name::Plans => (List::Plans, "plans.csv"),
        Name::Authorizations => (List::Authorizations, "authorizations.csv"),
        Name::Charges => (List::Charges, "charges.csv"),
        Name::Payers => (List::Payers(Clock::default().today()), "payers.csv"),
    };
    let (store, query) = (settings.existing_store().await?, Query::parse(&options.filter));
    audit(&store, name, Intent::Export { filter: query.to_string() }).await?;
    print(Export::new(store, list, query)).await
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
