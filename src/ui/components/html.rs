use leptos::{prelude::*, tachys::html::InertElement};

/// In place of `into_any`, for a view that is never hydrated. `into_any` compiles a dozen ways of
/// drawing each view, and a page on the server needs only one.
pub trait IntoHtml: RenderHtml + Sized {
    fn into_html(self) -> AnyView {
        InertElement::new(self.to_html()).into_any()
    }
}

impl<T: RenderHtml> IntoHtml for T {}
