mod api;
#[cfg(feature = "ssr")]
mod cancel;
mod list;
#[cfg(feature = "ssr")]
mod page;
#[cfg(feature = "ssr")]
mod pause;
mod state;

pub use api::{AuthorizationView, load_authorization, load_authorizations};
#[cfg(feature = "ssr")]
pub use cancel::cancel_dialog;
#[cfg(feature = "ssr")]
pub use list::list_page;
pub use list::{mode_filter, rows_table, state_filter, table};
#[cfg(feature = "ssr")]
pub use page::page;
#[cfg(feature = "ssr")]
pub use pause::{pause_dialog, resume_dialog, undo_cancellation_dialog};
#[cfg(feature = "ssr")]
pub use state::{badges, price};
