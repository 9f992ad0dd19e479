mod api;
mod cancel;
mod list;
mod page;

pub use api::{AuthorizationView, load_authorization, load_authorizations};
pub use cancel::cancel_dialog;
pub use list::{list_page, mode_filter, rows_table, state_filter, table};
pub use page::page;
