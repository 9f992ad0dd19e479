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
pub mod language;
pub mod listing;
pub mod mail;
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
pub mod time;

#[deprecated]
pub use accounts as staff;
#[deprecated]
pub use accounts::masking;
#[deprecated]
pub use authorizations as authorization;
#[deprecated]
pub use authorizations::cycles;
#[deprecated]
pub use authorizations::timeline;
#[deprecated]
pub use billing::bank_days;
#[deprecated]
pub use changes as change;
#[deprecated]
pub use changes::audit;
#[deprecated]
pub use charges as charge;
#[deprecated]
pub use charges::charge_merge;
#[deprecated]
pub use charges::sale;
#[deprecated]
pub use events as event;
#[deprecated]
pub use imports as import;
#[deprecated]
pub use invitations as invitation;
#[deprecated]
pub use invitations::payer_link;
#[deprecated]
pub use payers::contact;
#[deprecated]
pub use payers::tax_id;
#[deprecated]
pub use plans as plan;
#[deprecated]
pub use plans::split;
#[deprecated]
pub use pricing::forecast;
#[deprecated]
pub use pricing::impact;
#[deprecated]
pub use pricing::price_check;
#[deprecated]
pub use pricing::price_history;
#[deprecated]
pub use replacements as handover;
