//! One page for each person or company, with all that they pay and owe.

mod api;
mod debts;
mod dialogs;
pub(super) mod link;
mod list;
pub(super) mod notes;
mod page;
pub(super) mod privacy;
pub(super) mod yearly;

pub use api::load_account;
pub use debts::debts_table;
pub use dialogs::{contact_dialog, name_dialog, note_dialog, write_off_dialog};
pub use list::{aging_rows, list_page, rows_table};
pub use notes::notes;
pub use page::page;

/// Follows the day of the next debit.
fn unsure_remark(ledger: &crate::domain::ledger::Ledger) -> &'static str {
    if ledger.is_next_debit_unsure(super::live::Live::current().now()) {
        super::i18n::t(", valor estimado", ", an estimate")
    } else {
        ""
    }
}
