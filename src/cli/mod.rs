//! The command line, a file for each subcommand.

mod account;
mod backup;
mod check_sandbox;
mod demo;
mod doctor;
mod export;
mod import;
mod progress;
mod serve;
mod settings;
mod simulator;
mod sync;
mod token;
mod user;
mod webhook;

use std::{io::IsTerminal, path::PathBuf, process::ExitCode};

use anyhow::Context;
use clap::{Parser, Subcommand};

use self::settings::Settings;
use crate::{
    domain::{
        accounts::Staff, changes::Intent, clock::Clock, language::Language, problem::Problem,
    },
    store::Store,
    ui::i18n::{Told, in_language},
};

/// A self-hosted merchant panel for Pix Automático.
///
/// Settings come from flags, the environment or a .env file, in that order. PAYMEE_API_KEY,
/// PAYMEE_API_TOKEN, ASAAS_API_KEY, ASAAS_WEBHOOK_TOKEN and CADENCIA_SMTP_URL are never flags;
/// each can also name a file, as PAYMEE_API_KEY_FILE does.
#[derive(Parser)]
#[command(name = "cadencia", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Subcommand)]
enum Command {
    /// Try the panel with invented payers and a simulated provider; nothing is kept
    Demo(demo::Options),
    /// Serve the panel for a PayMee or Asaas account
    Serve,
    /// Serve a stand-in for the provider's API on loopback
    Simulator(simulator::Options),
    /// Read everything from the provider into the cache
    Sync,
    /// Invite the payers in a CSV file or a spreadsheet, and print their links as CSV
    Import(import::Options),
    /// Print a list from the cache as CSV
    Export(export::Options),
    /// Write a consistent copy of the database, even while serving
    Backup { file: PathBuf },
    /// Verify a backup and put it in the database's place, keeping what it replaces
    Restore { file: PathBuf },
    /// Check the settings, credentials, database, backups, sync and webhooks
    Doctor,
    /// Try each assumption about the provider in its sandbox, with invented payers
    CheckSandbox(check_sandbox::Options),
    /// Manage who can sign in
    #[command(subcommand)]
    User(user::Command),
    /// Manage the tokens of the API
    #[command(subcommand)]
    Token(token::Command),
    /// Manage the addresses that get the panel's events
    #[command(subcommand)]
    Webhook(webhook::Command),
}

pub fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("cadencia: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> anyhow::Result<()> {
    crate::store::connection::stop_counting_memory();
    settings::load_env_file()?;
    let Cli { command, settings } = Cli::parse();
    crate::ui::i18n::set_provider(settings.account.kind().unwrap_or_default());
    let log = tracing_subscriber::fmt().with_writer(std::io::stderr).with_target(false);
    // For a person to read on a terminal, and for a program anywhere else.
    if std::io::stderr().is_terminal() {
        log.init()
    } else {
        log.json().flatten_event(true).with_span_list(false).init()
    }
    // Unoptimised views are deep enough to overflow the default stack.
    let runtime =
        tokio::runtime::Builder::new_multi_thread().thread_stack_size(8 << 20).enable_all().build();
    runtime.context("cannot start")?.block_on(async {
        match command {
            Command::Demo(options) => demo::run(&settings, options).await,
            Command::Serve => serve::run(&settings).await,
            Command::Simulator(options) => simulator::run(&settings, options).await,
            Command::Sync => sync::run(&settings).await,
            Command::Import(options) => import::run(&settings, options).await,
            Command::Export(options) => export::run(&settings, options).await,
            Command::Backup { file } => backup::back_up(&settings, &file).await,
            Command::Restore { file } => backup::restore(&settings, &file).await,
            Command::Token(command) => token::run(&settings, command).await,
            Command::Webhook(command) => webhook::run(&settings, command).await,
            Command::Doctor => doctor::run(&settings).await,
            Command::CheckSandbox(options) => check_sandbox::run(&settings, options).await,
            Command::User(command) => user::run(&settings, command).await,
        }
    })
}

/// Commands have no signed-in user, so what they do is put down to the panel itself.
async fn audit(store: &Store, subject: &str, intent: Intent) -> anyhow::Result<()> {
    let mut tx = store.write().await?;
    tx.audit(Clock::default().now(), Some(Staff::PANEL_NAME), Some(subject), intent).await?;
    Ok(tx.commit().await?)
}

/// For a command with one argument that can be refused.
fn explain_field(argument: &str, problem: &Problem) -> anyhow::Error {
    let words = in_language(Language::English, || {
        problem.faults().first().map_or_else(|| problem.tell(), |(_, fault)| fault.tell())
    });
    anyhow::anyhow!("{argument:?}: {words}")
}
