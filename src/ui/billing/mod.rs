//! Where the panel creates the charges: whom it bills, and whether it is running.

mod adopt;
mod api;
mod notifications;
mod state;

pub use adopt::{adopt_dialog, biller_action, biller_note, disown_dialog};
pub use notifications::notifications_note;
pub use state::{banners, held_note, order_dialog, section};
