use std::io::{ErrorKind, Write};

use anyhow::Result;

use super::{settings::Settings, sync::explain};
use crate::{
    domain::query::Query,
    ui::export::{Export, List},
};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Name {
    Plans,
    Authorizations,
    Charges,
}

#[derive(clap::Args)]
pub struct Options {
    list: Name,
    /// The query string of that list's page, like "state=paid&from=01/03/2027"
    #[arg(long, value_name = "QUERY", default_value = "")]
    filter: String,
}

pub async fn run(settings: &Settings, options: Options) -> Result<()> {
    let list = match options.list {
        Name::Plans => List::Plans,
        Name::Authorizations => List::Authorizations,
        Name::Charges => List::Charges,
    };
    print(Export::new(settings.store().await?, list, Query::parse(&options.filter))).await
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
