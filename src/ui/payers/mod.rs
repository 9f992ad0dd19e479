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

fn next_debit_day(next: crate::domain::ledger::NextDebit) -> String {
    match next.is_estimate {
        true => tf!("{}, valor estimado", "{}, an estimate", next.day),
        false => next.day.to_string(),
    }
}
