use std::{fs::File, path::PathBuf, time::Duration};

use anyhow::{Context, Result, bail, ensure};

use super::{serve::stop_signal, settings::Settings, sync::explain};
use crate::{
    domain::status::Environment,
    sandbox_check::{self, Operator, Outcome, Verdict, Weight},
    store::folder::Folder,
    workflows::{Panel, Site},
};

#[derive(clap::Args)]
pub struct Options {
    /// Write each request and answer to this new file, as JSON and without secrets
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// With Asaas, how long to wait for a person to pay a QR code; 0 goes on without
    #[arg(long, value_name = "MINUTES", default_value_t = 10)]
    wait: u8,
}

pub async fn run(settings: &Settings, options: Options) -> Result<()> {
    // With no public address, so that the checkouts do not point at an installation.
    let account = settings.account.connect(None)?;
    ensure!(
        account.environment == Environment::Sandbox || account.is_on_loopback,
        "check-sandbox makes and refunds charges, so it runs only against a sandbox or loopback, not {}",
        account.name
    );
    let clock = settings.clock_for(account.is_on_loopback)?;
    account.provider.try_credentials().await.map_err(|error| explain(&error.into()))?;
    let create = |path: &PathBuf| {
        File::create_new(path).with_context(|| format!("--save: cannot create {}", path.display()))
    };
    let file = options.save.as_ref().map(create).transpose()?;

    let folder = tempfile::Builder::new().prefix("cadencia-check-").tempdir()?;
    let site = Site::new(account.environment, "http://127.0.0.1".into());
    let panel =
        Panel::new(Folder(folder.path().into()).open().await?, account.provider, clock, site);
    let operator = Operator {
        pause: &|time| Box::pin(tokio::time::sleep(time)),
        tell: &|step| eprintln!("{step}"),
        patience: Duration::from_mins(options.wait.into()),
    };
    let second_signal = async {
        stop_signal()?.await;
        eprintln!("Press Ctrl+C again to leave without cancelling.");
        stop_signal()?.await;
        anyhow::Ok(())
    };
    let outcome = tokio::select! {
        outcome = sandbox_check::run(&panel, operator, stop_signal()?) => outcome,
        _ = second_signal => bail!("left without cancelling; look in the sandbox for \"Pagador Inventado\" and \"Cadência: verificação\""),
    };
    panel.store.close().await;
    let judged = report(&outcome);
    if let Some(file) = file {
        serde_json::to_writer_pretty(file, &panel.provider.exchanges())
            .context("--save: cannot write")?;
    }
    judged
}

fn report(Outcome { findings, stopped, unfinished, left_behind }: &Outcome) -> Result<()> {
    let (mut held, mut harmless, mut harmful, mut untried) = (0, 0, 0, 0);
    println!();
    for (assumption, verdict) in findings {
        let (count, mark, note) = match (verdict, assumption.weight) {
            (Verdict::Holds, _) => (&mut held, "holds", None),
            (Verdict::DoesNotHold, Weight::Open) => {
                (&mut harmless, "does not hold", Some(assumption.otherwise.to_owned()))
            }
            (Verdict::DoesNotHold, Weight::Needed) => {
                (&mut harmful, "DOES NOT HOLD", Some(assumption.otherwise.to_owned()))
            }
            (Verdict::NotTried(why), _) => {
                (&mut untried, "could not be tried", Some(format!("Because {why}.")))
            }
        };
        *count += 1;
        println!("{mark:<19} {}", assumption.claim);
        if let Some(note) = note {
            println!("{:<19}   {note}", "");
        }
    }
    println!(
        "\nHold: {held}. Do not hold, and the panel copes: {harmless}. Do not hold, and matter: {harmful}. Could not be tried: {untried}."
    );
    for thing in left_behind {
        println!("Not cancelled: {thing}");
    }
    if let Some(why) = stopped {
        bail!("the check stopped early, because {why}");
    }
    ensure!(harmful == 0, "read the lines in capitals before going live");
    ensure!(
        unfinished.is_empty(),
        "these parts failed, so the check proves less than it should: {}",
        unfinished.join("; ")
    );
    Ok(())
}
