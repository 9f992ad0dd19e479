//! The guides in `docs/ajuda`, which are in Portuguese whatever the panel's language.

use leptos::prelude::*;
use pulldown_cmark::{CowStr, Event, Options, Parser, Tag};

use super::{components::*, context::ASSET_ROOT, i18n::t, url_state::UrlState};

struct Guide {
    name: &'static str,
    /// A title, a paragraph that says what it is for, and then the steps.
    text: &'static str,
    /// The first segment of each page that offers it.
    pages: &'static [&'static str],
}

macro_rules! guides {
    ($($name:literal on $pages:expr;)+) => {
        &[$(Guide { name: $name, text: include_str!(concat!("../../docs/ajuda/", $name, ".md")), pages: &$pages }),+]
    };
}

static GUIDES: &[Guide] = guides! {
    "primeiros-passos" on ["", "first-steps", "settings"];
    "cadastrar-pagador" on ["", "plans", "payers", "authorizations"];
    "importar-pagadores" on ["import", "payers", "authorizations"];
    "dar-desconto" on ["payers", "authorizations", "bulk"];
    "reajustar-valor" on ["plans", "authorizations", "bulk"];
    "alterar-recorrencia" on ["payers", "authorizations"];
    "cobrar-atraso" on ["", "attention", "charges", "payers"];
    "registrar-pagamento" on ["attention", "charges", "payers"];
    "estornar" on ["attention", "charges"];
    "pausar-ou-cancelar" on ["plans", "payers", "authorizations"];
    "fechar-o-mes" on ["reports"];
    "palavras" on ["", "charges", "authorizations", "reports"];
};

impl Guide {
    /// Its title, and all that follows.
    fn parts(&self) -> (&'static str, &'static str) {
        self.text.trim_start_matches("# ").split_once("\n\n").unwrap_or_default()
    }

    fn link(&self) -> AnyView {
        view! { <a href=format!("/help/{}", self.name) lang="pt-BR">{self.parts().0}</a> }
            .into_html()
    }
}

/// The guides for the page that is being shown.
pub fn menu() -> Option<AnyView> {
    let path = UrlState::current().path.get();
    let section = path.split('/').nth(1)?;
    let links: Vec<AnyView> =
        GUIDES.iter().filter(|guide| guide.pages.contains(&section)).map(Guide::link).collect();
    (!links.is_empty()).then(|| view! {
        <details class="menu help" name="menu">
            <summary>{icon(icons::LuInfo)} {t("Ajuda", "Help")}</summary>
            <div class="popover">{links} <a href="/help">{t("Todos os guias", "All guides")}</a></div>
        </details>
    }.into_html())
}

pub async fn index() -> AnyView {
    let row = |guide: &Guide| view! { <li><div>{noted(guide.link(), guide.parts().1.lines().next())}</div></li> };
    view! {
        <Heading title=t("Ajuda", "Help") about=t("Um guia curto para cada tarefa.", "A short guide to each task, in Portuguese.")>
            {super::context::may(crate::domain::accounts::Role::Operator).then(|| view! { <a class="button" href="/first-steps">{t("Conferir os primeiros passos", "Check the first steps")}</a> })}
        </Heading>
        <ul class="card rows checks" lang="pt-BR">{GUIDES.iter().map(row).collect_view()}</ul>
    }
    .into_html()
}

pub async fn page(name: String) -> AnyView {
    let Some(guide) = GUIDES.iter().find(|guide| guide.name == name) else { return not_found() };
    let (title, body) = guide.parts();
    view! {
        <div lang="pt-BR">
            <Heading title about="" parent=("/help", "Ajuda") />
            <article class="card guide" inner_html=html(body)></article>
        </div>
    }
    .into_html()
}

/// A guide's links are to files beside it, so that they work in the repository too.
fn html(markdown: &str) -> String {
    let mut events: Vec<Event<'_>> = Parser::new_ext(markdown, Options::ENABLE_TABLES).collect();
    for event in &mut events {
        match event {
            Event::Start(Tag::Link { dest_url, .. }) => {
                *dest_url = CowStr::from(format!("/help/{}", dest_url.trim_end_matches(".md")))
            }
            Event::Start(Tag::Image { dest_url, .. }) => {
                *dest_url = CowStr::from(format!(
                    "{ASSET_ROOT}/{}",
                    dest_url.trim_start_matches("imagens/")
                ))
            }
            _ => {}
        }
    }
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events.into_iter());
    html
}
