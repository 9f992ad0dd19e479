use std::io::BufRead;

use anyhow::{Result, anyhow};

use super::settings::Settings;
use crate::{
    domain::{
        accounts::{MAX_PASSWORD_LENGTH, MIN_PASSWORD_LENGTH, Role, Staff},
        clock::Clock,
        form::Fault,
        problem::Problem,
    },
    workflows::accounts::people::Manager,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Add a user
    Add {
        email: String,
        /// admin, operator, accountant or viewer
        #[arg(long, value_parser = parse_role)]
        role: Role,
        #[command(flatten)]
        password: Password,
    },
    /// List the users
    List,
    /// Stop a user from signing in, and end their sign-ins
    Disable { email: String },
    /// Set a new password, end the user's sign-ins and second factor, and let them in again if disabled
    Reset {
        email: String,
        #[command(flatten)]
        password: Password,
    },
}

#[derive(clap::Args)]
pub struct Password {
    /// Read the password from the first line of standard input
    #[arg(long, required = true)]
    password_stdin: bool,
}

impl Password {
    fn read(&self) -> Result<String> {
        Ok(std::io::stdin().lock().lines().next().transpose()?.unwrap_or_default())
    }
}

pub fn parse_role(code: &str) -> Result<Role, &'static str> {
    Role::from_code(code).ok_or("it must be admin, operator, accountant or viewer")
}

pub async fn run(settings: &Settings, command: Command) -> Result<()> {
    let store = match command {
        Command::Add { .. } => settings.store().await?,
        _ => settings.existing_store().await?,
    };
    let manager = Manager { store: &store, author: Staff::PANEL_NAME, now: Clock::default().now() };
    match command {
        Command::Add { email, role, password } => {
            manager.add(&email, role, &password.read()?).await.map_err(|p| explain(&p, &email))?;
            println!("Added {email} as {}.", role.code());
        }
        Command::List => {
            for member in store.members().await? {
                let state = match (member.disabled, member.has_password) {
                    (true, _) => "disabled",
                    (false, false) => "invited",
                    (false, true) => "active",
                };
                println!("{}\t{}\t{state}", member.staff.email, member.staff.role.code());
            }
        }
        Command::Disable { email } => {
            manager.set_disabled(&email, true).await.map_err(|p| explain(&p, &email))?;
            println!("Disabled {email}.");
        }
        Command::Reset { email, password } => {
            manager.reset_to(&email, &password.read()?).await.map_err(|p| explain(&p, &email))?;
            println!("Set a new password for {email}. Two-step verification is off for them.");
        }
    }
    store.close().await;
    Ok(())
}

fn explain(problem: &Problem, email: &str) -> anyhow::Error {
    match (problem, problem.faults().first()) {
        (Problem::NotFound, _) => anyhow!("there is no user {email:?}"),
        (Problem::LastAdministrator, _) => {
            anyhow!("{email} is the last administrator; add another first")
        }
        (_, Some((_, Fault::Taken))) => anyhow!("{email} is already a user"),
        (_, Some((_, Fault::Length { .. }))) => {
            anyhow!(
                "the password must have {MIN_PASSWORD_LENGTH} to {MAX_PASSWORD_LENGTH} characters"
            )
        }
        (_, Some(_)) => anyhow!("{email:?} is not an e-mail address"),
        (_, None) => anyhow!("CADENCIA_DATA_DIR: the database failed, as logged above"),
    }
}
