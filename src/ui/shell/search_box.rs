//! The header's search box, which suggests payers as their name is typed.

use leptos::{ev, prelude::*, task::spawn_local, wasm_bindgen::JsCast};
use web_sys::{Element, HtmlElement};

use crate::{
    domain::problem::Problem,
    ui::{components::noted, i18n::t, url_state::UrlState},
};

/// Fewer letters than these fit too many names.
const MIN_LETTERS: usize = 3;

/// A payer's address, name and document.
type Suggestion = (String, String, String);

#[server(endpoint = "payers/suggest")]
async fn suggest(#[server(default)] text: String) -> Result<Vec<Suggestion>, Problem> {
    use crate::{
        domain::{accounts::Role, payers::Payer, query::Query},
        ui::{server::caller, url_state::payer_page},
    };
    const SHOWN: usize = 6;
    let (panel, staff) = caller(Role::Viewer)?;
    if text.trim().chars().count() < MIN_LETTERS {
        return Ok(Vec::new());
    }
    let query = staff.search(Query::default().with("q", text.trim()));
    let payers = staff.shown(panel.store.found_payers(&query, SHOWN).await?.rows);
    let suggestion = |payer: Payer| {
        (payer_page(payer.id), payer.name.unwrap_or_default(), payer.document.to_string())
    };
    Ok(payers.into_iter().map(suggestion).collect())
}

#[component]
pub fn SearchBox() -> impl IntoView {
    let url = UrlState::current();
    let (typed, found) = (StoredValue::new(String::new()), RwSignal::new(Vec::<Suggestion>::new()));
    let ask = move |text: String| {
        typed.set_value(text.clone());
        if text.trim().chars().count() < MIN_LETTERS {
            return found.set(Vec::new());
        }
        spawn_local(async move {
            let answer = suggest(text.clone()).await;
            if *typed.read_value() == text {
                found.set(answer.unwrap_or_default());
            }
        });
    };
    Effect::new(move || {
        url.whole.track();
        ask(String::new());
    });
    let suggestions = move || {
        let link = |(href, name, document): Suggestion| view! { <a href=href>{noted(name, Some(document))}</a> };
        let links: Vec<_> = found.get().into_iter().map(link).collect();
        // Some browsers give a link no focus, so the list would close before the click ends.
        (!links.is_empty()).then(|| view! { <nav class="popover" aria-label=t("Sugestões", "Suggestions") on:mousedown=|event| event.prevent_default()>{links}</nav> })
    };
    let name = t("Buscar", "Search");
    view! {
        <form method="get" action="/search" class="search global" role="search" aria-label=name on:keydown=|event| _ = move_focus(&event)>
            <input id="search" type="search" name="q" maxlength="200" autocomplete="off" aria-label=name
                placeholder=t("Buscar nome, CPF/CNPJ, telefone ou ID", "Search name, CPF/CNPJ, phone or id")
                on:input=move |event| ask(event_target_value(&event)) />
            <kbd aria-hidden="true">"/"</kbd>
            {suggestions}
        </form>
    }
}

/// The arrow keys go through the suggestions, and back up to the box.
fn move_focus(event: &ev::KeyboardEvent) -> Option<()> {
    let from: Element = event_target(event);
    let in_form = |selector: &str| from.closest("form").ok()??.query_selector(selector).ok()?;
    let to = match (event.key().as_str(), from.matches("a").ok()?) {
        ("ArrowDown", false) => in_form("a"),
        ("ArrowDown", true) => from.next_element_sibling(),
        ("ArrowUp", true) => from.previous_element_sibling().or_else(|| in_form("input")),
        ("Escape", true) => in_form("input"),
        _ => None,
    }?;
    event.prevent_default();
    to.unchecked_into::<HtmlElement>().focus().ok()
}
