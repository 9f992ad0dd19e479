//! A dialog is part of the URL and of the server's HTML, so it opens without scripts too.

use leptos::{html, prelude::*};

use super::{FormState, Tone, icon, icons, note};
use crate::{
    domain::{form::Field, problem::Problem},
    ui::{
        i18n::{Told, t},
        url_state::{UrlState, with_dialog},
    },
};

#[component]
pub fn Dialog(title: &'static str, children: Children) -> impl IntoView {
    let url = UrlState::current();
    let node: NodeRef<html::Dialog> = NodeRef::new();
    Effect::new(move || {
        if let Some(dialog) =
            node.get().filter(|dialog| !dialog.matches(":focus-within").unwrap_or(true))
        {
            let _ = dialog.focus();
        }
    });
    view! {
        <div class="backdrop">
            <dialog open aria-modal="true" aria-labelledby="dialog-title" tabindex="-1" node_ref=node>
                <div class="dialog-head">
                    <h2 id="dialog-title">{title}</h2>
                    <a class="icon-button" href=move || url.address() data-noscroll aria-label=t("Fechar", "Close")>
                        {icon(icons::LuX)}
                    </a>
                </div>
                {children()}
            </dialog>
        </div>
    }
}

#[component]
pub fn DialogLink(
    dialog: &'static str,
    #[prop(optional, into)] id: String,
    #[prop(default = "button")] class: &'static str,
    #[prop(optional)] label: Option<String>,
    children: Children,
) -> impl IntoView {
    let url = UrlState::current();
    let opens = format!("{dialog}:{id}");
    view! {
        <a class=class href=move || with_dialog(&url.address(), dialog, &id) data-noscroll data-opens=opens
            aria-label=label aria-haspopup="dialog">{children()}</a>
    }
}

/// In place of a form that cannot be used.
pub fn refusal(problem: &Problem) -> AnyView {
    refusal_in_words(problem.tell())
}

pub fn refusal_in_words(text: String) -> AnyView {
    view! { <div class="dialog-body">{note(Tone::Warning, text)}</div> }.into_any()
}

/// A dialog's failure and buttons, kept in sight below its fields. Its way out is not called
/// "Cancelar" where that could be taken for the action itself.
#[component]
pub fn DialogActions(
    form: FormState,
    submit: &'static str,
    /// Its name while the form's collection is by Pix. The stylesheet shows the right one.
    #[prop(optional)]
    submit_by_pix: Option<&'static str>,
    /// For what cannot be undone.
    #[prop(optional)]
    danger: bool,
    /// Adds a button that redraws a live summary where there are no scripts to do it.
    #[prop(optional)]
    preview: bool,
    /// Another submit button. It comes first, and so is the one that Enter presses.
    #[prop(optional_no_strip)]
    other: Option<AnyView>,
) -> impl IntoView {
    let url = UrlState::current();
    view! {
        <div class="dialog-foot">
            {form.problem_view()}
            <div class="actions">
                <a class="button" href=move || url.address() data-noscroll>
                    {if danger || submit.contains("cancel") { t("Voltar", "Go back") } else { t("Cancelar", "Cancel") }}
                </a>
                {other}
                <button class=if danger { "button danger" } else { "button primary" } aria-disabled=move || form.busy()>{match submit_by_pix {
                    Some(other) => view! { <span class="if-debit">{submit}</span><span class="if-pix">{other}</span> }.into_any(),
                    None => submit.into_any(),
                }}</button>
                {preview.then(|| view! {
                    <button class="button without-script" name=Field::Preview.input_name() value="true">
                        {t("Atualizar resumo", "Update summary")}
                    </button>
                })}
            </div>
        </div>
    }
}
