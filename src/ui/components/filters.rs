//! Filters are links and GET forms, so they work before the wasm arrives.

use leptos::prelude::*;

use super::{icon, icons};
use crate::{
    domain::{reports::Month, time::Day},
    ui::{
        i18n::{Told, month_name, t},
        live::Live,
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

/// The page's other filters, for a form that sets `own`.
fn others(own: Vec<&'static str>) -> impl IntoView {
    let url = UrlState::current();
    move || {
        let kept = url.query.get().without(&["page"]).without(&own).pairs();
        kept.into_iter()
            .map(|(name, value)| view! { <input type="hidden" name=name value=value /> })
            .collect_view()
    }
}

/// An input that shows a query parameter.
fn parameter_input(
    name: &'static str,
    kind: &'static str,
    label: &'static str,
    placeholder: &'static str,
) -> AnyView {
    let value = UrlState::current().get(name).unwrap_or_default();
    view! {
        <input type=kind name=name value=value aria-label=label placeholder=placeholder
            maxlength="200" autocomplete="off" />
    }
    .into_any()
}

#[component]
pub fn SearchFilter(label: &'static str, placeholder: &'static str) -> impl IntoView {
    view! {
        <form method="get" action=UrlState::current().path class="search">
            {others(vec!["q"])}
            {parameter_input("q", "search", label, placeholder)}
            <button class="icon-button" aria-label=t("Filtrar", "Filter")>{icon(icons::LuSearch)}</button>
        </form>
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
    let url = UrlState::current();
    let names = choices.clone();
    let chosen = Signal::derive(move || {
        let value = url.get(name)?;
        let known = names.iter().find(|(code, _)| *code == value);
        Some(known.map_or_else(
            || tf!("{value} (desconhecido)", "{value} (unknown)"),
            |(_, text)| text.clone(),
        ))
    });
    let link = move |(code, text): (String, String)| view! { <a href=move || url.with(name, &code) data-noscroll>{text}</a> };
    view! { <Chip label names=vec![name] chosen>{choices.into_iter().map(link).collect_view()}</Chip> }
}

/// A filter that only links set. It shows while it is set, so that it can be removed.
#[component]
pub fn LinkedFilter(label: &'static str, name: &'static str) -> impl IntoView {
    let url = UrlState::current();
    move || {
        let value = url.get(name)?;
        let text = if value == "true" { label.to_owned() } else { format!("{label} {value}") };
        Some(
            view! { <div class="chip set"><span>{text}</span> {remove_link(label, vec![name])}</div> },
        )
    }
}

fn remove_link(label: &'static str, names: Vec<&'static str>) -> AnyView {
    let url = UrlState::current();
    view! {
        <a href=move || url.without(&names) data-noscroll aria-label=tf!("Remover filtro {label}", "Remove filter {label}")>{icon(icons::LuX)}</a>
    }
    .into_any()
}

#[component]
pub fn DateFilter(
    label: &'static str,
    from: &'static str,
    to: &'static str,
    /// Months to offer, counted from this one.
    #[prop(optional)]
    months: &'static [i32],
) -> impl IntoView {
    let (url, this_month) = (UrlState::current(), Month::of(Live::current().now().day()));
    let preset = move |offset: &i32| {
        let month = this_month.plus(*offset);
        let href = url
            .query
            .get()
            .without(&["page"])
            .with(from, month.first())
            .with(to, month.last())
            .on(&url.path.get());
        view! { <a href=href data-noscroll>{month_name(month)}</a> }
    };
    let chosen =
        Signal::derive(move || match url.query.with(|query| (query.day(from), query.day(to))) {
            (Some(from), Some(to)) => Some(tf!("{from} a {to}", "{from} to {to}")),
            (Some(from), None) => Some(tf!("desde {from}", "from {from}")),
            (None, Some(to)) => Some(tf!("até {to}", "until {to}")),
            (None, None) => None,
        });
    let fault = move || {
        let (typed, fault) = [from, to].into_iter().find_map(|name| {
            let typed = url.get(name)?;
            Day::parse(&typed).err().map(|fault| (typed, fault))
        })?;
        Some(
            view! { <span class="fault" role="alert">{tf!("“{typed}” foi ignorado. {}", "“{typed}” was ignored. {}", fault.tell())}</span> },
        )
    };
    let pattern = t("dd/mm/aaaa", "dd/mm/yyyy");
    view! {
        <Chip label names=vec![from, to] chosen>
            {months.iter().map(preset).collect_view()}
            <form method="get" action=url.path class="range">
                {others(vec![from, to])}
                <label>{t("De", "From")} {parameter_input(from, "text", t("De", "From"), pattern)}</label>
                <label>{t("Até", "To")} {parameter_input(to, "text", t("Até", "To"), pattern)}</label>
                <button class="button primary">{t("Aplicar", "Apply")}</button>
            </form>
        </Chip>
        {fault}
    }
}
