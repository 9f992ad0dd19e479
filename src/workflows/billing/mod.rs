//! The billing engine, for a provider that debits only the charges that the merchant creates.
//!
//! It runs as a job: it decides from the present facts, so it can run at any time and after any
//! downtime. `docs/asaas.md` has its rules.

pub mod control;
pub(super) mod cycles;
pub mod notifications;
mod retries;

use std::time::Duration;

use super::{Panel, Result, sync::SyncTrigger};
use crate::{
    domain::problem::{Problem, ProviderFault},
    providers::Billing,
};

/// Requests without an answer after which a run stops adding to them.
const MAX_LOST: usize = 3;

pub(super) async fn run(panel: &Panel, trigger: SyncTrigger) -> Result<()> {
    let Billing::ByMerchant(client) = panel.provider.billing() else { return Ok(()) };
    if panel.store.billing_state().await?.is_ineligible {
        let mut tx = panel.store.write().await?;
        tx.strand_open_charges().await?;
        tx.commit().await?;
    }
    let billed = cycles::bill_all(panel, client, trigger).await;
    billed.and(retries::ask_for_all(panel, trigger).await)
}

/// How long to wait before asking again for something that did not go through.
fn back_off_after(problem: &Problem) -> Duration {
    match problem {
        Problem::OutcomeUnknown | Problem::Unsettled => Duration::from_mins(2),
        _ if is_outage(problem) => Duration::from_mins(5),
        _ => Duration::from_hours(3),
    }
}

fn is_outage(problem: &Problem) -> bool {
    match problem {
        Problem::Provider(fault) => *fault != ProviderFault::Status(404),
        other => matches!(other, Problem::Denied(_)),
    }
}

/// Counts failures, and tells when the fault is not with one authorization but with the provider.
#[derive(Default)]
struct Breaker {
    lost: usize,
}

impl Breaker {
    fn trips_on(&mut self, problem: &Problem) -> bool {
        self.lost += usize::from(*problem == Problem::OutcomeUnknown || is_outage(problem));
        self.lost >= MAX_LOST
    }
}
