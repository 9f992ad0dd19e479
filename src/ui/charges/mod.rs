mod api;
mod dialogs;
mod list;
mod page;

pub use dialogs::{cancel_dialog, refund_dialog};
pub use list::{ChargesPage, own_table, rows_table};
pub use page::ChargePage;

use leptos::prelude::AnyView;

use super::{
    components::{Tone, Toned, badge},
    live::Live,
    words::{can, t},
};
use crate::domain::{
    charge::{ChargeState, Standing},
    reasons::Context,
};

fn reason_context(standing: &Standing) -> Context {
    if standing.state == ChargeState::Cancelled {
        Context::ChargeCancelled
    } else {
        Context::ChargeFailed
    }
}

/// Where the bank's own tries of the day are not reported one by one.
fn is_in_progress(standing: &Standing) -> bool {
    !can().bills_cycles && standing.is_being_debited(Live::current().now())
}

fn state_badge(standing: &Standing) -> AnyView {
    match standing.state {
        _ if is_in_progress(standing) => badge(Tone::Info, t("Em andamento", "In progress")),
        _ if standing.is_overdue() => badge(Tone::Bad, t("Vencida", "Overdue")),
        state => state.badge(),
    }
}
