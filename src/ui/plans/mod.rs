mod api;
mod dialogs;
mod list;
#[cfg(feature = "ssr")]
mod page;
mod terms;

pub use api::load_plans;
pub use dialogs::{edit_dialog, new_dialog, switch_dialog};
pub use list::{list_page, table};
#[cfg(feature = "ssr")]
pub use page::page;
pub use terms::{described, differences, plan_filter, price_label, split_words};
