use serde::{Deserialize, Serialize};

use super::{
    authorizations::AuthorizationFact,
    charges::{
        Refund,
        charge_merge::ChargeFact,
        sale::{Receipt, Sale},
    },
    ids::EventId,
    money::Money,
    time::Moment,
};
use crate::domain::ids::PayerId;

coded_enum! {
    EventKind {
        Requested = "requested",
        Authorized = "authorized",
        Rejected = "rejected",
        Expired = "expired",
        Cancelled = "cancelled",
        Concluded = "concluded",
        ChargeCreated = "charge-created",
        ChargeScheduled = "charge-scheduled",
        ChargePaid = "charge-paid",
        ChargeFailed = "charge-failed",
        ChargeCancelled = "charge-cancelled",
        Payment = "payment",
        Refund = "refund",
        Eligibility = "eligibility",
        Other = "other",
    }
}

coded_enum! {
    EventOutcome {
        /// Stored and acknowledged; about to be applied.
        Pending = "pending",
        Applied = "applied",
        /// It told nothing new about the records in the panel.
        Unchanged = "unchanged",
        /// Of a kind that the panel does not use.
        Kept = "kept",
        /// Of a known kind, without the fields that it needs.
        Unreadable = "unreadable",
        Failed = "failed",
    }
}

/// A received webhook.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(sqlx::FromRow))]
pub struct Event {
    pub id: EventId,
    pub received_at: Moment,
    pub kind: EventKind,
    /// The provider's name for the kind.
    pub label: Option<String>,
    pub id_rec: Option<String>,
    pub payer_name: Option<String>,
    pub payer_id: Option<PayerId>,
    pub outcome: EventOutcome,
}

/// What an event is filed under.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EventSummary {
    /// A second event with the same one is dropped.
    pub provider_id: Option<String>,
    pub kind: EventKind,
    pub label: Option<String>,
    pub id_rec: Option<String>,
}

/// What an event says, in the panel's terms.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum WebhookUpdate {
    Authorization(Box<AuthorizationFact>, Option<Box<ChargeFact>>),
    /// A paid sale, which is a first payment if an authorization has its reference.
    Payment {
        reference: String,
        sale_token: String,
        amount: Option<Money>,
        at: Moment,
    },
    /// Comes with each `Payment`, in case that is nobody's first.
    Receipt(Receipt),
    Refund(Refund),
    Sale(Box<Sale>),
    /// Only a read of this sale can tell more.
    SaleChanged(String),
    Eligibility {
        is_eligible: bool,
        at: Moment,
    },
    Unreadable,
}

pub use crate::compat::domain_events::*;
