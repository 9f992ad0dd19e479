//! Changing prices: what it does to whom, now or on a day, for a plan or for one payer.

mod api;
mod coming;
mod confirm;
mod declare;
mod impact;
mod one_off;
mod replacement;
mod schedule;

pub use api::{PlanPricing, load_pricing};
pub use coming::coming_table;
pub use confirm::{second_confirmation, split_confirmation, typed_amount};
pub use declare::declare_dialog;
pub use impact::{Timing, impact_preview};
pub use one_off::{one_off_dialog, pending_one_off};
pub use replacement::replacement_note;
pub use schedule::{price_history, schedule_dialog, scheduled_change};
