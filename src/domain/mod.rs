//! Pure rules and the types that cross between browser and server.

#[macro_use]
mod coded;

pub mod attention;
pub mod audit;
pub mod authorization;
pub mod bank_days;
pub mod billing;
pub mod change;
pub mod charge;
pub mod charge_merge;
pub mod clock;
pub mod contact;
pub mod cycles;
pub mod diagnosis;
pub mod event;
pub mod forecast;
pub mod form;
pub mod handover;
pub mod ids;
pub mod impact;
pub mod import;
pub mod invitation;
pub mod language;
pub mod listing;
pub mod masking;
pub mod money;
pub mod overview;
pub mod payer_link;
pub mod payment_undone;
pub mod plan;
pub mod price_check;
pub mod price_history;
pub mod pricing;
pub mod problem;
pub mod provider;
pub mod query;
pub mod reasons;
pub mod refund;
pub mod sale;
pub mod split;
pub mod staff;
pub mod status;
pub mod tax_id;
pub mod time;
pub mod timeline;
