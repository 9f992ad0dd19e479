//! The command line, a file for each subcommand.

mod demo;
mod export;
mod import;
mod progress;
mod serve;
mod settings;
mod simulator;
mod sync;
mod user;

use std::{io::IsTerminal, process::ExitCode};

use anyhow::Context;
use clap::{Parser, Subcommand};

use self::settings::Settings;

/// A self-hosted merchant panel for Pix Automático.
///
/// Settings come from flags, the environment or a .env file, in that order. PAYMEE_API_KEY and
/// PAYMEE_API_TOKEN are never flags; each can also name a file, as PAYMEE_API_KEY_FILE does.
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
    /// Try the panel with invented payers and a simulated PayMee; nothing is kept
    Demo(demo::Options),
    /// Serve the panel for a PayMee account
    Serve,
    /// Serve a stand-in for PayMee's API on loopback
    Simulator(simulator::Options),
    /// Read everything from the provider into the cache
    Sync,
    /// Invite the payers in a CSV or xlsx file, and print their links as CSV
    Import(import::Options),
    /// Print a list from the cache as CSV
    Export(export::Options),
    /// Manage who can sign in
    #[command(subcommand)]
    User(user::Command),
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
    settings::load_env_file()?;
    let Cli { command, settings } = Cli::parse();
    tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .with_target(false)
        .init();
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
            Command::User(command) => user::run(&settings, command).await,
        }
    })
}
