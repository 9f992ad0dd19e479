mod again;
mod api;
mod new;
pub mod qr;
mod show;
pub mod summary;

pub use again::{again_dialog, invite_again_link};
pub use new::{NewRecurrenceLink, new_dialog, reprice_dialog};
pub use show::{dialog, payer_buttons};
