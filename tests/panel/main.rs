//! The panel through its real router, on a real SQLite file, with the simulator over HTTP.

#![allow(clippy::unwrap_used)]

mod access;
mod authorizations;
mod charges;
mod commands;
mod contract;
mod durability;
mod forecasts;
mod handovers;
mod histories;
mod invitations;
mod plans;
mod pricing;
mod simulator;
mod support;
mod sync;
mod webhooks;
