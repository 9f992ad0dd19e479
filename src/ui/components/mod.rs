//! Parts that every tab uses.

mod badge;
mod copy;
mod dialog;
mod erased;
mod fields;
mod filters;
mod form;
#[cfg(feature = "ssr")]
mod html;
mod icon;
mod load;
mod page;
mod reason;
mod table;
#[cfg(feature = "ssr")]
mod ticks;
mod timeline;

pub use badge::*;
pub use copy::*;
pub use dialog::*;
pub use fields::*;
pub use filters::*;
pub use form::*;
#[cfg(feature = "ssr")]
pub use html::*;
pub use icon::*;
pub use load::*;
pub use page::*;
pub use reason::*;
pub use table::*;
#[cfg(feature = "ssr")]
pub use ticks::*;
pub use timeline::*;
