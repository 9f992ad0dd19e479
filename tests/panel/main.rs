//! The panel through its real router, on a real SQLite file, with the simulator over HTTP.

#![allow(clippy::unwrap_used)]

mod access;
mod accounts;
mod advice;
mod api;
mod asaas;
mod attention;
mod audit;
mod authorizations;
mod billing;
mod bulk;
mod charges;
mod commands;
mod contract;
mod data;
mod durability;
mod exports;
mod first_payments;
mod forecasts;
mod histories;
mod imports;
mod invitations;
mod large_accounts;
mod lists;
mod loops;
mod machine;
mod mail;
mod operation;
mod overview;
mod parsers;
mod payer_links;
mod payers;
mod payers_side;
mod plans;
mod pricing;
mod prism;
mod readings;
mod released;
mod replacements;
mod reports;
mod returns;
mod roles;
mod sandbox_check;
mod screens;
mod search;
mod sign_up;
mod simulator;
mod states;
mod support;
mod sync;
mod webhooks;

/// As in the program itself. With the system's allocator the tests take longer.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
