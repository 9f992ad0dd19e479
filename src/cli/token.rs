use anyhow::{Result, anyhow};

use super::{explain_field, settings::Settings, user::parse_role};
use crate::{
    domain::{
        accounts::{Role, Staff},
        problem::Problem,
    },
    workflows::{accounts::people::Manager, api::tokens},
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make a token, and print it; it cannot be shown again
    Add {
        name: String,
        /// admin, operator, accountant or viewer
        #[arg(long, value_parser = parse_role)]
        role: Role,
    },
    /// List the tokens, with their roles and last use
    List,
    /// Revoke a token
    Remove { name: String },
}

pub async fn run(settings: &Settings, command: Command) -> Result<()> {
    let store = match command {
        Command::Add { .. } => settings.store().await?,
        _ => settings.existing_store().await?,
    };
    let manager =
        Manager { store: &store, author: Staff::PANEL_NAME, now: settings.clock()?.now() };
    match command {
        Command::Add { name, role } => println!(
            "{}",
            tokens::add(&manager, &name, role)
                .await
                .map_err(|problem| explain_field(&name, &problem))?
        ),
        Command::List => {
            for token in store.tokens().await? {
                let last_use = token.last_used_at.map_or("never used".into(), |at| at.day().iso());
                println!("{}\t{}\t{last_use}", token.name, token.role.code());
            }
        }
        Command::Remove { name } => {
            tokens::revoke(&manager, &name).await.map_err(|problem| match problem {
                Problem::NotFound => anyhow!("there is no token {name:?}"),
                _ => explain_field(&name, &problem),
            })?;
            println!("Revoked {name}.");
        }
    }
    store.close().await;
    Ok(())
}
