//! Pages, dialogs and their server functions, rendered on the server and hydrated in the browser.

#[macro_use]
mod words;

pub mod app;
mod authorizations;
mod charges;
mod components;
mod events;
mod invitations;
mod live;
mod place;
mod plans;
mod pricing;
pub mod protocol;
#[cfg(feature = "ssr")]
pub mod server;
mod shell;
mod sign_in;
