//! One queue of what needs a person.

#[cfg(feature = "ssr")]
mod actions;
pub mod advice;
mod api;

#[cfg(feature = "ssr")]
mod dialog;
mod message;
pub(super) mod money;

pub use advice::stranded;
#[cfg(feature = "ssr")]
pub use dialog::dialog;
#[cfg(feature = "ssr")]
mod list;
#[cfg(feature = "ssr")]
pub use list::page;
#[cfg(feature = "ssr")]
use list::{subject_link, who};
