use leptos::prelude::*;

use super::{icon, icons};
use crate::{
    domain::{payers::Contact, query::segment},
    ui::i18n::t,
};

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

/// Buttons that open WhatsApp and the mail program with a message ready to send.
pub fn send_buttons(text: &str, to: &Contact) -> AnyView {
    let address =
        segment(to.email.as_deref().unwrap_or_default()).replace("%40", "@").replace("%2E", ".");

    let email =
        format!("mailto:{address}?subject={}&body={}", segment("Pix Automático"), segment(text));
    view! {
        {whatsapp_button(text, to)}
        <a class="button" href=email rel="external">{t("Abrir no e-mail", "Open in e-mail")}</a>
    }
    .into_any()
}

pub fn whatsapp_button(text: &str, to: &Contact) -> AnyView {
    let phone = to.phone.as_ref().map(|phone| format!("55{}", phone.as_str())).unwrap_or_default();
    let href = format!("https://wa.me/{phone}?text={}", segment(text));
    view! { <a class="button" href=href target="_blank" rel="noreferrer">{t("Abrir no WhatsApp", "Open in WhatsApp")}</a> }.into_any()
}
