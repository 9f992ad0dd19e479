//! What `cadencia doctor` and the settings page find. The words, with each remedy, are in `ui`.

use serde::{Deserialize, Serialize};

use super::{problem::ProviderFault, time::Moment};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Health {
    Good,
    Warning,
    Fault,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Finding {
    Address {
        origin: String,
    },
    NoPublicUrl,
    PlainHttp,
    NoTrustedProxy,
    NoMerchantName,
    NoAdministrator,
    CredentialsAccepted,
    Provider(ProviderFault),
    /// The same, with what the provider said.
    ProviderSaid(ProviderFault, String),
    /// Reads work and writes do not, for this reason if the provider gave one.
    WritesDenied(Option<String>),
    /// The provider warned at this time that one of the account's keys is about to expire.
    KeyExpiring(Moment),
    Database {
        megabytes: i64,
    },
    DatabaseDamaged,
    FilesExposed,
    Backup(Moment),
    BackupOverdue(Option<Moment>),
    BackupsOff,
    Synced(Moment),
    SyncOverdue(Option<Moment>),
    NoWebhookToken,
    BillingPaused,
    Ineligible,
    Webhook {
        address: String,
        last: Option<Moment>,
    },
    WebhookPaused {
        address: String,
    },
    WebhookMissing {
        address: String,
    },
    /// Payments have been made since the last one came.
    WebhookSilent {
        address: String,
        last: Moment,
    },
    /// This many of the authorizations that the panel bills have the provider's notifications on.
    PaidNotifications(i64),
    /// The mail server answers, or took the last message.
    MailWorks,
    MailFails(String),
    /// Every one of this many invoices adds up, and no cycle has two.
    InvoicesAddUp(usize),
    /// The numbers of those that do not.
    InvoicesInconsistent(Vec<i64>),
    /// The numbers of invoices that two authorizations have debited.
    DebitedTwice(Vec<i64>),
    Stopped(Stoppage),
}

coded_enum! {
    /// Work that is not being done, or soon will not be, whatever the cause.
    Stoppage {
        Clock = "clock",
        DiskFull = "disk-full",
        DiskLow = "disk-low",
        /// A cycle's window opened before today, and it has no charge.
        Billing = "billing",
        Polling = "polling",
        Mail = "mail",
        Deliveries = "deliveries",
    }
}

/// Where the panel's webhook stands at a provider that tells.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum WebhookState {
    Missing,
    Paused,
    Working,
}

impl Finding {
    pub fn of_fault(fault: ProviderFault, words: Option<String>) -> Self {
        words.map_or(Self::Provider(fault), |words| Self::ProviderSaid(fault, words))
    }

    /// Whether registering or resuming the webhook may mend it.
    pub fn is_about_lost_webhooks(&self) -> bool {
        matches!(
            self,
            Self::Webhook { last: None, .. }
                | Self::WebhookPaused { .. }
                | Self::WebhookMissing { .. }
                | Self::WebhookSilent { .. }
        )
    }

    pub fn health(&self) -> Health {
        match self {
            Self::Address { .. }
            | Self::CredentialsAccepted
            | Self::Database { .. }
            | Self::Backup(_)
            | Self::MailWorks
            | Self::InvoicesAddUp(_)
            | Self::Synced(_)
            | Self::Webhook { last: Some(_), .. } => Health::Good,
            Self::Provider(_)
            | Self::ProviderSaid(..)
            | Self::WritesDenied(_)
            | Self::DatabaseDamaged
            | Self::MailFails(_)
            | Self::InvoicesInconsistent(_)
            | Self::Stopped(Stoppage::Clock | Stoppage::DiskFull | Stoppage::Billing)
            | Self::FilesExposed => Health::Fault,
            _ => Health::Warning,
        }
    }
}
