//! Payers, what they owe, and pausing, leaving and changing. Each test runs on both providers.

use cadencia::domain::{provider::ProviderKind, time::Day};

use crate::support::*;

mod changes;
mod debts;
mod histories;
mod pauses;
mod records;

/// The debits that a pause's dialog says will not be made.
fn promised(dialog: &str) -> Vec<String> {
    dialog.split("<li>").skip(1).map(|line| line[..10].to_owned()).collect()
}
