//! Pages, dialogs and their server functions. Pages and most dialogs are rendered on the server alone.
//! The shell is hydrated in the browser, and so are the dialogs that recalculate as the user types.

// Nothing in the browser calls a page, so the wasm leaves them out. The server's build still checks.
#![cfg_attr(not(feature = "ssr"), allow(dead_code, unused_imports))]

#[macro_use]
pub mod i18n;

#[cfg(feature = "ssr")]
pub(crate) mod account;
pub mod app;
#[cfg(feature = "ssr")]
mod attention;
#[cfg(feature = "ssr")]
mod audit;
mod authorizations;
mod billing;
mod browser;
#[cfg(feature = "ssr")]
pub(crate) mod bulk;
mod charges;
#[cfg(feature = "ssr")]
pub(crate) mod collection;
pub(crate) mod components;
pub(crate) mod context;
#[cfg(feature = "ssr")]
mod events;
#[cfg(feature = "ssr")]
pub mod export;
#[cfg(feature = "ssr")]
mod first_steps;
#[cfg(feature = "ssr")]
mod help;
#[cfg(feature = "ssr")]
pub(crate) mod imports;
#[cfg(feature = "ssr")]
mod integration;
mod invitations;
#[cfg(feature = "ssr")]
mod invoices;
mod live;
#[cfg(feature = "ssr")]
mod mail;
#[cfg(feature = "ssr")]
mod overview;
#[cfg(feature = "ssr")]
pub(crate) mod pages;
#[cfg(feature = "ssr")]
pub mod pay;
#[cfg(feature = "ssr")]
mod payers;
#[cfg(feature = "ssr")]
pub mod plain;
mod plans;
mod pricing;
pub mod protocol;
#[cfg(feature = "ssr")]
pub(crate) mod reports;
mod search;
#[cfg(feature = "ssr")]
pub mod server;
pub(crate) mod settings;
mod shell;
pub(crate) mod sign_in;
#[cfg(feature = "ssr")]
pub(crate) mod sign_up;
#[cfg(feature = "ssr")]
pub(crate) mod subscription;
#[cfg(feature = "ssr")]
mod subscriptions;
pub(crate) mod url_state;

pub use crate::compat::ui::*;
