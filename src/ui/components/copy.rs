use leptos::prelude::*;

use super::{icon, icons};
use crate::ui::i18n::t;

/// An id or a code with a button that copies it. `what` completes the button's name.
#[component]
pub fn Copyable(
    text: String,
    what: &'static str,
    #[prop(optional)] prominent: bool,
) -> impl IntoView {
    view! {
        <span class="copyable" class:prominent=prominent>
            <code>{text}</code>
            <button type="button" class=if prominent { "button needs-script" } else { "icon-button needs-script" } data-copy aria-live="polite">
                <span class="if-not-copied">{icon(icons::LuCopy)} <span class:unseen=!prominent>{tf!("Copiar {what}", "Copy {what}")}</span></span>
                <span class="if-copied">{icon(icons::LuCheck)} <span class:unseen=!prominent>{t("Copiado", "Copied")}</span></span>
            </button>
        </span>
    }
}

pub fn copyable(text: Option<String>, what: &'static str) -> AnyView {
    match text {
        Some(text) => view! { <Copyable text what /> }.into_any(),
        None => "—".into_any(),
    }
}
