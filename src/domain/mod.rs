//! Pure rules and the types that cross between browser and server.

#[macro_use]
mod coded;

pub mod accounts;
#[cfg(feature = "ssr")]
pub(crate) mod api;
pub mod attention;
pub mod authorizations;
pub mod billing;
pub mod bulk;
pub mod changes;
pub mod charges;
pub mod clock;
pub mod collection;
pub mod diagnosis;
pub mod events;
pub mod form;
pub mod ids;
pub mod imports;
pub mod invitations;
#[cfg(feature = "ssr")]
pub(crate) mod invoices;
pub mod language;
#[cfg(feature = "ssr")]
pub(crate) mod ledger;
pub mod listing;
pub mod mail;
#[cfg(feature = "ssr")]
pub(crate) mod merchant;
pub mod money;
#[cfg(feature = "ssr")]
pub(crate) mod outgoing;
pub mod overview;
pub mod pauses;
pub mod payers;
pub mod plans;
pub mod pricing;
pub mod problem;
pub mod provider;
pub mod query;
pub mod reasons;
pub mod replacements;
pub mod reports;
#[cfg(feature = "ssr")]
pub(crate) mod sign_up;
pub mod status;
#[cfg(feature = "ssr")]
pub(crate) mod subscriptions;
pub mod time;

pub use crate::compat::domain::*;
