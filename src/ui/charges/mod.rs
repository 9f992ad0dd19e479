mod api;
#[cfg(feature = "ssr")]
mod debit;
mod dialogs;
#[cfg(feature = "ssr")]
mod list;
#[cfg(feature = "ssr")]
mod notes;

#[cfg(feature = "ssr")]
pub use debit::{Debit, debit};
pub use dialogs::{cancel_dialog, refund_dialog};
use leptos::prelude::AnyView;
#[cfg(feature = "ssr")]
pub use list::{list_page, none_yet, own_table, rows_table};

use super::{
    components::{Tone, Toned, badge},
    i18n::{can, list, t},
    live::Live,
};
use crate::domain::{
    charges::{Charge, ChargeState, ChargeStatus, HOURS_OF_TRIES},
    reasons::Context,
};

fn reason_context(standing: &ChargeStatus) -> Context {
    if standing.state == ChargeState::Cancelled {
        Context::ChargeCancelled
    } else {
        Context::ChargeFailed
    }
}

/// Where the bank's own tries of the day are not reported one by one.
fn is_in_progress(standing: &ChargeStatus) -> bool {
    !can().bills_cycles && standing.is_being_debited(Live::current().now())
}

/// Like `7h, 10h e 13h`.
fn hours_of_tries() -> String {
    list(&HOURS_OF_TRIES.map(|hour| tf!("{hour}h", "{hour}:00")))
}

fn state_badge(charge: &Charge) -> AnyView {
    let standing = &charge.standing;
    if is_in_progress(standing) {
        return badge(Tone::Info, t("Em andamento", "In progress"));
    }
    if let Some(substate) = charge.substate() {
        return substate.badge();
    }
    standing.state.badge()
}
