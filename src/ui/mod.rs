//! Pages, dialogs and their server functions, rendered on the server and hydrated in the browser.

#[macro_use]
pub mod i18n;

pub mod app;
mod attention;
mod audit;
mod authorizations;
mod billing;
mod charges;
mod components;
pub(crate) mod context;
mod events;
#[cfg(feature = "ssr")]
pub mod export;
mod imports;
mod invitations;
mod live;
mod overview;
#[cfg(feature = "ssr")]
pub mod pay;
#[cfg(feature = "ssr")]
pub mod plain;
mod plans;
mod pricing;
pub mod protocol;
mod search;
#[cfg(feature = "ssr")]
pub mod server;
mod settings;
mod shell;
mod sign_in;
mod url_state;

#[deprecated]
pub use i18n as words;
