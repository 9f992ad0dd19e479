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
    Address { origin: String },
    NoPublicUrl,
    PlainHttp,
    NoTrustedProxy,
    NoMerchantName,
    NoAdministrator,
    CredentialsAccepted,
    Provider(ProviderFault),
    Database { megabytes: i64 },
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
    Webhook { address: String, last: Option<Moment> },
}

impl Finding {
    pub fn health(&self) -> Health {
        match self {
            Self::Address { .. }
            | Self::CredentialsAccepted
            | Self::Database { .. }
            | Self::Backup(_)
            | Self::Synced(_)
            | Self::Webhook { last: Some(_), .. } => Health::Good,
            Self::Provider(_) | Self::DatabaseDamaged | Self::FilesExposed => Health::Fault,
            _ => Health::Warning,
        }
    }
}
