mod api;
mod new;
mod qr;
mod show;
mod summary;

pub use new::{NewRecurrenceLink, new_dialog, reprice_dialog};
pub use show::{dialog, payer_buttons};
