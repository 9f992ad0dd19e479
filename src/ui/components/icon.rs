use icondata_core::Icon;
pub use icondata_lu as icons;
use leptos::prelude::*;

/// Decoration only: the element around it carries the name.
pub fn icon(icon: Icon) -> AnyView {
    view! { <svg class="icon" viewBox="0 0 24 24" aria-hidden="true" inner_html=icon.data></svg> }
        .into_any()
}
