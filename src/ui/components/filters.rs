//! Filters are links and GET forms, so they work before the wasm arrives.

use leptos::{ev, html, prelude::*, wasm_bindgen::JsCast};
use leptos_router::{NavigateOptions, hooks::use_navigate};

use super::{icon, icons, inputs_of};
use crate::{
    domain::{query::Query, time::Day},
    ui::{
        i18n::{Told, t},
        url_state::UrlState,
    },
};

pub type Choices = Vec<(String, String)>;

/// Each variant of an enum, by its code and its name.
macro_rules! choices {
    ($type:ty) => {
        <$type>::ALL
            .iter()
            .map(|value| (value.code().to_owned(), $crate::ui::i18n::Named::name(value).to_owned()))
            .collect::<$crate::ui::components::Choices>()
    };
}
pub(crate) use choices;

/// A form that goes to `action` with its fields as the query.
#[component]
pub fn GetForm(
    #[prop(into)] action: Signal<String>,
    class: &'static str,
    #[prop(optional)] role: Option<&'static str>,
    #[prop(optional)] label: Option<&'static str>,
    children: Children,
) -> impl IntoView {
    let navigate = use_navigate();
    let node: NodeRef<html::Form> = NodeRef::new();
    let go = move |event: ev::SubmitEvent| {
        let Some(form) = node.get_untracked() else { return };
        event.prevent_default();
        let query = inputs_of(&form)
            .fold(Query::default(), |query, (name, value)| query.with(&name, value.trim()));
        close_menus(None);
        navigate(
            &query.on(&action.get_untracked()),
            NavigateOptions { scroll: false, ..Default::default() },
        );
    };
    view! { <form method="get" action=action class=class role=role aria-label=label node_ref=node on:submit=go>{children()}</form> }
}

/// The page's other filters, for a form that sets `own`.
fn others(own: Vec<&'static str>) -> impl IntoView {
    let place = UrlState::current();
    move || {
        let kept = place.query.get().without(&["page"]).without(&own).pairs();
        kept.into_iter()
            .map(|(name, value)| view! { <input type="hidden" name=name value=value /> })
            .collect_view()
    }
}

/// An input that shows a query parameter, and follows it when it changes by other means.
fn parameter_input(
    name: &'static str,
    kind: &'static str,
    label: &'static str,
    placeholder: &'static str,
) -> AnyView {
    let place = UrlState::current();
    let node: NodeRef<html::Input> = NodeRef::new();
    let value = Memo::new(move |_| place.get(name).unwrap_or_default());
    let follow = move |text: &String, _: Option<&String>, _: Option<()>| {
        if let Some(input) = node.get_untracked() {
            input.set_value(text);
        }
    };
    Effect::watch(move || value.get(), follow, false);
    view! {
        <input type=kind name=name value=value.get_untracked() aria-label=label placeholder=placeholder
            maxlength="200" autocomplete="off" node_ref=node />
    }
    .into_any()
}

#[component]
pub fn SearchFilter(label: &'static str, placeholder: &'static str) -> impl IntoView {
    view! {
        <GetForm action=UrlState::current().path class="search">
            {others(vec!["q"])}
            {parameter_input("q", "search", label, placeholder)}
            <button class="icon-button" aria-label=t("Filtrar", "Filter")>{icon(icons::LuSearch)}</button>
        </GetForm>
    }
}

#[component]
fn Chip(
    label: &'static str,
    names: Vec<&'static str>,
    chosen: Signal<Option<String>>,
    children: Children,
) -> impl IntoView {
    view! {
        <div class="chip" class:set=move || chosen.read().is_some()>
            <details class="menu" name="menu">
                <summary>{move || chosen.get().map_or(format!("+ {label}"), |value| format!("{label}: {value}"))}</summary>
                <div class="popover">{children()}</div>
            </details>
            {move || chosen.read().is_some().then(|| remove_link(label, names.clone()))}
        </div>
    }
}

#[component]
pub fn ChoiceFilter(label: &'static str, name: &'static str, choices: Choices) -> impl IntoView {
    let place = UrlState::current();
    let names = choices.clone();
    let chosen = Signal::derive(move || {
        let value = place.get(name)?;
        let known = names.iter().find(|(code, _)| *code == value);
        Some(known.map_or_else(
            || tf!("{value} (desconhecido)", "{value} (unknown)"),
            |(_, text)| text.clone(),
        ))
    });
    let link = move |(code, text): (String, String)| view! { <a href=move || place.with(name, &code) data-noscroll>{text}</a> };
    view! { <Chip label names=vec![name] chosen>{choices.into_iter().map(link).collect_view()}</Chip> }
}

/// A filter that only links set. It shows while it is set, so that it can be removed.
#[component]
pub fn LinkedFilter(label: &'static str, name: &'static str) -> impl IntoView {
    let place = UrlState::current();
    move || {
        let value = place.get(name)?;
        let text = if value == "true" { label.to_owned() } else { format!("{label} {value}") };
        Some(
            view! { <div class="chip set"><span>{text}</span> {remove_link(label, vec![name])}</div> },
        )
    }
}

fn remove_link(label: &'static str, names: Vec<&'static str>) -> AnyView {
    let place = UrlState::current();
    view! {
        <a href=move || place.without(&names) data-noscroll aria-label=tf!("Remover filtro {label}", "Remove filter {label}")>{icon(icons::LuX)}</a>
    }
    .into_any()
}

#[component]
pub fn DateFilter(label: &'static str, from: &'static str, to: &'static str) -> impl IntoView {
    let place = UrlState::current();
    let chosen =
        Signal::derive(move || match place.query.with(|query| (query.day(from), query.day(to))) {
            (Some(from), Some(to)) => Some(tf!("{from} a {to}", "{from} to {to}")),
            (Some(from), None) => Some(tf!("desde {from}", "from {from}")),
            (None, Some(to)) => Some(tf!("até {to}", "until {to}")),
            (None, None) => None,
        });
    let fault = move || {
        let (typed, fault) = [from, to].into_iter().find_map(|name| {
            let typed = place.get(name)?;
            Day::parse(&typed).err().map(|fault| (typed, fault))
        })?;
        Some(
            view! { <span class="fault" role="alert">{tf!("“{typed}” foi ignorado. {}", "“{typed}” was ignored. {}", fault.tell())}</span> },
        )
    };
    let pattern = t("dd/mm/aaaa", "dd/mm/yyyy");
    view! {
        <Chip label names=vec![from, to] chosen>
            <GetForm action=place.path class="range">
                {others(vec![from, to])}
                <label>{t("De", "From")} {parameter_input(from, "text", t("De", "From"), pattern)}</label>
                <label>{t("Até", "To")} {parameter_input(to, "text", t("Até", "To"), pattern)}</label>
                <button class="button primary">{t("Aplicar", "Apply")}</button>
            </GetForm>
        </Chip>
        {fault}
    }
}

/// Closes open menus, except the one that `clicked` is working in.
pub fn close_menus(clicked: Option<&web_sys::Element>) {
    let Ok(menus) = document().query_selector_all("details.menu[open]") else { return };
    let is_choice = clicked.is_some_and(|element| matches!(element.closest("a"), Ok(Some(_))));
    for menu in (0..menus.length()).filter_map(|index| menus.item(index)) {
        if is_choice || !menu.contains(clicked.map(AsRef::as_ref)) {
            let _ = menu.unchecked_into::<web_sys::Element>().remove_attribute("open");
        }
    }
}
