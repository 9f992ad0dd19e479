pub mod account_health;
pub(crate) mod stoppages;

use crate::{
    domain::ids::LedgerId,
    store::{Store, disk::Room},
};
use std::time::Duration;

use super::{Panel, Result, sync};
use crate::{
    domain::{
        accounts::Role,
        diagnosis::{Finding, Stoppage},
        problem::Problem,
        time::Moment,
    },
    providers::Provider,
};

const SYNC_OVERDUE: Duration = Duration::from_mins(10);
const BACKUP_OVERDUE: Duration = Duration::from_hours(26);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// From the cache alone, for a page.
    Quick,
    /// Calls the provider too.
    Thorough,
}

pub async fn try_credentials(provider: &Provider) -> Finding {
    match provider.try_credentials().await {
        Ok(()) => Finding::CredentialsAccepted,
        Err(error) => Finding::of_fault(error.fault(), Problem::from(error).provider_words()),
    }
}

pub async fn examine(panel: &Panel, depth: Depth) -> Result<Vec<Finding>> {
    let (site, store, now) = (&panel.site, &panel.store, panel.clock.now());
    let is_https = site.origin.starts_with("https:");
    let mut findings = vec![match (site.has_public_url, is_https) {
        (false, _) => Finding::NoPublicUrl,
        (true, false) => Finding::PlainHttp,
        (true, true) => Finding::Address { origin: site.origin.clone() },
    }];
    let has_admin = store
        .members()
        .await?
        .iter()
        .any(|one| one.staff.role == Role::Admin && one.has_password && !one.disabled);
    let (billing, (notified, _)) = (store.billing_state().await?, store.count_notified().await?);
    let conditions = [
        (is_https && site.trusted_proxies.is_empty(), Finding::NoTrustedProxy),
        (super::merchant::load(panel).await?.known_as().is_none(), Finding::NoMerchantName),
        (!has_admin, Finding::NoAdministrator),
        (
            panel.provider.account_setup().is_some_and(|client| !client.takes_webhooks()),
            Finding::NoWebhookToken,
        ),
        (billing.is_billing_paused, Finding::BillingPaused),
        (billing.is_ineligible, Finding::Ineligible),
        (notified > 0, Finding::PaidNotifications(notified)),
        (!store.folder.is_private(), Finding::FilesExposed),
    ];
    findings
        .extend(conditions.into_iter().filter_map(|(applies, finding)| applies.then_some(finding)));

    let (freshness, _) = sync::standing(panel).await?;
    let credentials = match depth {
        Depth::Quick => freshness
            .fault
            .map(|fault| Finding::of_fault(fault, freshness.fault_words))
            .or(freshness.synced_at.map(|_| Finding::CredentialsAccepted)),
        Depth::Thorough => Some(try_credentials(&panel.provider).await),
    };
    if credentials == Some(Finding::CredentialsAccepted) {
        // It stores what it learns, which a full disk would refuse.
        let may_probe = depth == Depth::Thorough && store.room().await? != Room::Full;
        if let Some(client) = panel.provider.account_setup().filter(|_| may_probe) {
            account_health::probe(panel, client).await?;
        }
        findings.extend(account_health::denied_write(panel).await?.or(credentials));
    } else {
        findings.extend(credentials);
    }
    findings.extend(account_health::expiring_key(panel).await?);
    findings.extend(super::mail::finding(panel, depth == Depth::Thorough).await?);
    // A sync that is overdue and a mail server that fails have fuller findings of their own.
    let is_mail_told = findings.iter().any(|finding| matches!(finding, Finding::MailFails(_)));
    let mut stopped = stoppages::stoppages(panel).await?;
    stopped.retain(|one| *one != Stoppage::Polling && !(*one == Stoppage::Mail && is_mail_told));
    findings.extend(stopped.into_iter().map(Finding::Stopped));
    let megabytes = (store.size_in_bytes().await? >> 20) + 1;
    findings.push(Finding::Database { megabytes });

    if depth == Depth::Thorough {
        findings.extend(check_invoices(store).await?);
    }
    let recent = |at: Option<Moment>, limit: Duration| at.filter(|at| now.since(*at) < limit);
    let backup = store.folder.last_daily_backup();
    findings.extend([
        match site.backups_kept {
            0 => Finding::BackupsOff,
            _ => recent(backup, BACKUP_OVERDUE)
                .map_or(Finding::BackupOverdue(backup), Finding::Backup),
        },
        recent(freshness.synced_at, SYNC_OVERDUE)
            .map_or(Finding::SyncOverdue(freshness.synced_at), Finding::Synced),
        account_health::webhook_finding(panel).await?,
    ]);
    Ok(findings)
}

/// Holds every payer's ledger against the rules that must be true of it.
async fn check_invoices(store: &Store) -> Result<Vec<Finding>> {
    const BATCH: i64 = 500;
    let (mut count, mut inconsistent, mut twice): (usize, Vec<i64>, Vec<i64>) = Default::default();
    let mut after = LedgerId(i64::MIN);
    while let ids = store.ledger_ids_after(after, BATCH).await?
        && let Some(last) = ids.last()
    {
        for ledger in store.ledgers(&ids).await? {
            count += ledger.invoices.len();
            inconsistent.extend(ledger.inconsistencies());
            twice.extend(ledger.debited_twice().map(|invoice| invoice.id.0));
        }
        after = *last;
    }
    let sums = if inconsistent.is_empty() {
        Finding::InvoicesAddUp(count)
    } else {
        Finding::InvoicesInconsistent(inconsistent)
    };
    Ok([sums]
        .into_iter()
        .chain((!twice.is_empty()).then_some(Finding::DebitedTwice(twice)))
        .collect())
}
