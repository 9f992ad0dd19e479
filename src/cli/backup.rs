use std::path::Path;

use anyhow::{Context, Result};

use super::{audit, settings::Settings};
use crate::{
    domain::{changes::Intent, clock::Clock},
    workflows::billing::control::set_eligibility,
};

pub async fn back_up(settings: &Settings, file: &Path) -> Result<()> {
    let store = settings.existing_store().await?;
    store.folder.back_up(file).await.with_context(|| format!("cannot write {}", file.display()))?;
    audit(&store, &file.to_string_lossy(), Intent::Backup {}).await?;
    store.close().await;
    println!("Wrote {}. It holds payers' personal data; keep it private.", file.display());
    Ok(())
}

pub async fn restore(settings: &Settings, file: &Path) -> Result<()> {
    let folder = settings.folder();
    let account = settings.connect().ok().map(|(account, _)| account.name);
    // No read of the provider would bring this back.
    let eligibility = folder.eligibility().await;
    let kept = folder.restore(file, account, Clock::default().now()).await;
    let kept = kept.with_context(|| {
        format!("cannot restore {} into {}", file.display(), folder.0.display())
    })?;
    let store = settings.store().await?;

    audit(&store, &file.to_string_lossy(), Intent::Restore {}).await?;
    let is_paused = store.billing_state().await?.is_billing_paused;
    let mut tx = store.write().await?;
    if let Some((is_eligible, at)) = eligibility {
        set_eligibility(&mut tx, is_eligible, at).await?;
    }
    tx.commit().await?;
    let restored = store.last_restore().await?;
    let has_integration = !store.tokens().await?.is_empty() || !store.endpoints().await?.is_empty();
    store.close().await;
    println!("Restored {}. The next start catches up with the provider.", file.display());
    let since = restored.backup_at.map_or_else(|| "the backup".into(), |at| at.to_string());
    match restored.later_changes {
        Some(0) => {}
        Some(count) => println!(
            "Changes made since {since}: {count}. Pauses, days of leaving and links were kept for the payers whom the backup has. Do not repeat refunds or cancellations, which the next sync brings back. Make again what else the audit trail lists, such as discounts, prices and cash, and review the payers who joined since."
        ),
        None => println!(
            "No earlier database could be read whole, so what was done in the panel since {since} may be lost: pauses, days of leaving, discounts, prices, cash and the API's idempotency keys. Check each before you make it again. Refunds and cancellations come back with the next sync."
        ),
    }
    if is_paused {
        println!(
            "Billing is paused. Plans and prices are as they were in the backup, and authorizations made since then must be adopted. Review them, then resume billing in Settings."
        );
    }
    if has_integration {
        println!(
            "API tokens, webhook addresses and their secrets come from the backup. Review them in Settings."
        );
    }
    if let Some(kept) = kept {
        println!("The database that it replaced is now {}.", kept.display());
    }
    Ok(())
}
