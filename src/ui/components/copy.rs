use std::time::Duration;

use leptos::{html, prelude::*};

use super::{icon, icons};
use crate::ui::i18n::t;

/// An id or a code with a button that copies it. `what` completes the button's name.
#[component]
pub fn Copyable(
    text: String,
    what: &'static str,
    #[prop(optional)] prominent: bool,
) -> impl IntoView {
    let code: NodeRef<html::Code> = NodeRef::new();
    let copied = RwSignal::new(false);
    let copy = move |_| {
        let Some(code) = code.get_untracked() else { return };
        // Plain HTTP away from localhost has no clipboard, so there the text is only selected.
        if !window().is_secure_context() {
            let _ =
                window().get_selection().map(|found| found.map(|s| s.select_all_children(&code)));
            return;
        }
        let writing =
            window().navigator().clipboard().write_text(&code.text_content().unwrap_or_default());
        leptos::task::spawn_local(async move {
            copied.try_set(writing.await.is_ok());
            set_timeout(move || _ = copied.try_set(false), Duration::from_secs(2));
        });
    };
    let label = move || {
        if copied.get() {
            t("Copiado", "Copied").to_owned()
        } else {
            tf!("Copiar {what}", "Copy {what}")
        }
    };
    view! {
        <span class="copyable" class:prominent=prominent>
            <code node_ref=code>{text}</code>
            <button type="button" class=if prominent { "button needs-script" } else { "icon-button needs-script" } on:click=copy>
                {move || icon(if copied.get() { icons::LuCheck } else { icons::LuCopy })}
                <span class:unseen=!prominent aria-live="polite">{label}</span>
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
