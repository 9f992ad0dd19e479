//! One queue of what needs a person.

mod actions;
pub mod advice;
mod api;

mod dialog;
mod message;
pub(super) mod money;

pub use advice::stranded;
pub use dialog::dialog;
mod list;
pub use list::page;
use list::{subject_link, who};
