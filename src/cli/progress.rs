//! Shows a full sync's progress: a bar on a terminal, and plain lines anywhere else.

use crate::store::{self, Store};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::{
    domain::status::{Freshness, Progress},
    workflows::{Panel, sync},
};

const REDRAW: Duration = Duration::from_millis(200);

/// Follows the stored progress until `is_over` says so. Where there can be no bar, `say` gets lines.
pub async fn follow(panel: &Panel, is_over: impl Fn(&Freshness) -> bool, say: fn(&str)) {
    let style = ProgressStyle::with_template("Reading {msg} {wide_bar} {human_pos}/{human_len}");
    let bar = ProgressBar::new(0)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    let mut last_line = None;
    loop {
        let freshness = sync::pulse(panel).await.map(|pulse| pulse.freshness).unwrap_or_default();
        if is_over(&freshness) {
            return;
        }
        if let Some(Progress { collection, done, total }) =
            freshness.progress.filter(|p| p.total > 0)
        {
            bar.set_message(collection.code());
            bar.set_length(total);
            bar.set_position(done);
            let line = Some((collection, done * 10 / total));
            if bar.is_hidden() && std::mem::replace(&mut last_line, line) != line {
                say(&format!("Reading {}: {done} of {total}", collection.code()));
            }
        }
        tokio::time::sleep(REDRAW).await;
    }
}

pub async fn report_first_sync(panel: &Panel) {
    tracing::info!("First sync: reading the whole account. The panel can be used meanwhile.");
    follow(panel, |freshness| freshness.synced_at.is_some(), |line| tracing::info!("{line}")).await;
    tracing::info!("First sync finished.");
}

/// Makes the invoices of a database from an earlier release. Each batch is kept, so it can be stopped at any time.
pub async fn upgrade(store: &Store) -> store::Result<()> {
    let total = store.ledgers_to_upgrade().await?;
    let mut reported: u64 = 0;
    while total > 0 && store.review_batch().await? {
        let done = total - store.ledgers_to_upgrade().await?;
        // At each twentieth, and on standard error, since a command may be writing a file to the output.
        if done * 20 / total > reported {
            reported = done * 20 / total;
            eprintln!("Upgrading the database: {done} of {total} payers have their invoices");
        }
    }
    Ok(())
}
