mod again;
mod api;
mod change;
mod collection;
mod new;
pub mod qr;
#[cfg(feature = "ssr")]
pub(super) mod revoke;
mod show;
pub mod summary;

pub use again::{again_dialog, change_pix_dialog, collect_dialog, invite_again_link, payer_dialog};
pub use change::change_dialog;
pub use new::{NewRecurrenceLink, new_dialog};
pub use show::{dialog, payer_buttons};

pub use collection::discount_fields;
