use leptos::prelude::*;

use crate::ui::{
    components::{icon, icons},
    context::Page,
    i18n::{Named, Told, t},
};

/// A success fades by itself. A failure stays until it is dismissed.
#[component]
pub fn Toasts() -> impl IntoView {
    let toast = Page::current().toast;
    let dismiss = move || toast.set(None);
    let show = move || {
        match toast.get()? {
        Ok(notice) => Some(
            view! { <div class="toast" on:animationend=move |_| dismiss()>{icon(icons::LuCheck)} {notice.name()}</div> }.into_any(),
        ),
        Err(problem) => Some(
            view! {
                <div class="toast failed">
                    {problem.tell()}
                    <button class="icon-button needs-script" aria-label=t("Dispensar", "Dismiss") on:click=move |_| dismiss()>
                        {icon(icons::LuX)}
                    </button>
                </div>
            }
            .into_any(),
        ),
    }
    };
    view! { <div class="toasts" role="status">{show}</div> }
}
