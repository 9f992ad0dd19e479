//! What the header says about the installation and its cache.

use serde::{Deserialize, Serialize};

use super::{billing::BillingState, problem::ProviderFault, provider::Abilities, time::Moment};

/// The demo's account, which exists nowhere else.
pub const DEMO_EMAIL: &str = "demo@example.com";
pub const DEMO_PASSWORD: &str = "cadencia-demo";

coded_enum! {
    Environment {
        Demo = "demo",
        Sandbox = "sandbox",
        Production = "production",
        /// An address of the operator's choosing, which may well lead to real money.
        Custom = "custom",
    }
}

impl Environment {
    pub fn is_rehearsal(self) -> bool {
        matches!(self, Self::Demo | Self::Sandbox)
    }

    pub fn lets_staff_act_as_payer(self, can: Abilities) -> bool {
        self == Self::Demo || (self == Self::Sandbox && can.has_sandbox_payer)
    }
}

coded_enum! {
    /// What staff may do in the payer's place where no real money moves.
    PayerAct {
        Approve = "approve",
        Reject = "reject",
        Cancel = "cancel",
    }
}

coded_enum! {
    Collection {
        Authorizations = "authorizations",
        Payers = "payers",
        Charges = "charges",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    pub collection: Collection,
    pub done: u64,
    pub total: u64,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Freshness {
    /// When the last pass that finished began. `None` until the first sync is whole.
    pub synced_at: Option<Moment>,
    pub fault: Option<ProviderFault>,
    /// What the provider said with that fault.
    #[serde(default)]
    pub fault_words: Option<String>,
    pub progress: Option<Progress>,
}

/// What open pages ask for every few seconds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PanelStatus {
    /// Rises whenever something that a page shows has changed.
    pub revision: i64,
    pub now: Moment,
    pub freshness: Freshness,
    /// Changes sent to the provider whose answer never came.
    pub unsettled: i64,
    /// Scheduled prices, replacements and cycles' charges that cannot go on.
    pub stuck_jobs: i64,
    /// Charges of an unexpected amount that are yet to be debited.
    pub price_flags: i64,
    /// Open items in the worklist.
    pub attention: i64,
    pub billing: BillingState,
}

pub use crate::compat::domain_status::*;
