//! The frame of a page: its heading, sections, facts and empty states.

use leptos::prelude::*;

use super::{icon, icons};
use crate::ui::i18n::t;

#[component]
pub fn Heading(
    #[prop(into)] title: String,
    #[prop(into)] about: String,
    #[prop(optional)] badge: Option<AnyView>,
    /// Where the title leads.
    #[prop(optional_no_strip)]
    link: Option<String>,
    /// The list that this page belongs to: its address and name.
    #[prop(optional)]
    parent: Option<(&'static str, &'static str)>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    #[cfg(feature = "ssr")]
    let help = crate::ui::help::menu();
    #[cfg(not(feature = "ssr"))]
    let help: Option<AnyView> = None;
    view! {
        {parent.map(|(href, name)| view! { <a class="parent" href=href data-returns>{icon(icons::LuChevronLeft)} {name}</a> })}
        <div class="heading">
            <div>
                <div class="title"><h1 tabindex="-1">{match link {
                    Some(href) => view! { <a href=href>{title}</a> }.into_any(),
                    None => title.into_any(),
                }}</h1> {badge} {help}</div>
                <p>{about}</p>
            </div>
            <div class="actions">{children.map(|children| children())}</div>
        </div>
    }
}

#[component]
pub fn Section(
    title: &'static str,
    #[prop(optional_no_strip)] action: Option<AnyView>,
    children: Children,
) -> impl IntoView {
    view! {
        <section class="section">
            <div class="title"><h2>{title}</h2> {action}</div>
            {children()}
        </section>
    }
}

/// One name and value inside a `<dl class="facts">`.
pub fn fact(name: &'static str, value: impl IntoAny) -> AnyView {
    view! { <div><dt>{name}</dt><dd>{value.into_any()}</dd></div> }.into_any()
}

pub fn print_button() -> AnyView {
    view! { <button type="button" class="button needs-script" data-print>{icon(icons::LuPrinter)} {t("Imprimir", "Print")}</button> }.into_any()
}

/// The provider's ids and codes, which few people come for.
pub fn technical_details(facts: impl IntoAny) -> AnyView {
    view! {
        <details class="more section">
            <summary>{t("Detalhes técnicos", "Technical details")}</summary>
            <dl class="facts card">{facts.into_any()}</dl>
        </details>
    }
    .into_any()
}

/// A value with small print under it.
pub fn noted(value: impl IntoAny, small: Option<impl Into<String>>) -> AnyView {
    view! { {value.into_any()} {small.map(|text| view! { <small>{text.into()}</small> })} }
        .into_any()
}

#[component]
pub fn Empty(
    title: &'static str,
    #[prop(into)] text: String,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <div class="empty">
            <strong>{title}</strong>
            <p>{text}</p>
            {children.map(|children| children())}
        </div>
    }
}

pub fn not_found() -> AnyView {
    set_status(404);
    let title = t("Página não encontrada", "Page not found");
    view! {

        <div class="empty">
            <h1 tabindex="-1">{title}</h1>
            <p>{t("Confira o endereço, ou volte ao início.", "Check the address, or go back to the start.")}</p>
            <a class="button" href="/">{t("Ir para o início", "Go to the start")}</a>
        </div>
    }.into_any()
}

/// The page's HTTP status. In the browser there is none to set.
pub fn set_status(code: u16) {
    #[cfg(feature = "ssr")]
    if let (Some(response), Ok(status)) =
        (use_context::<leptos_axum::ResponseOptions>(), code.try_into())
    {
        response.set_status(status);
    }
    #[cfg(not(feature = "ssr"))]
    let _ = code;
}

/// One figure inside a `<ul class="totals">`.
pub fn total_card(
    name: &'static str,
    value: String,
    small: Option<String>,
    href: Option<String>,
) -> AnyView {
    let inside = view! { <small>{name}</small> {noted(view! { <strong>{value}</strong> }, small)} };
    match href {
        Some(href) => {
            view! { <li><a class="card" href=href data-noscroll>{inside}</a></li> }.into_any()
        }
        None => view! { <li class="card">{inside}</li> }.into_any(),
    }
}

/// What is folded away below the recent rows.
pub(crate) fn older(content: AnyView) -> AnyView {
    view! { <details class="more older"><summary>{t("Ver anteriores", "Show earlier ones")}</summary> {content}</details> }.into_any()
}

/// A menu of the actions that are seldom needed. `None` if there are none.
pub(crate) fn other_actions(links: Vec<AnyView>, class: &'static str) -> Option<AnyView> {
    (!links.is_empty()).then(|| view! {
        <details class="menu others" name="menu">
            <summary class=class>{t("Mais ações", "More actions")} {icon(icons::LuChevronDown)}</summary>
            <div class="popover">{links}</div>
        </details>
    }.into_any())
}
