mod api;
mod dialogs;
mod list;
mod page;

pub use dialogs::{cancel_dialog, refund_dialog};
pub use list::{ChargesPage, own_table, rows_table};
pub use page::ChargePage;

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
