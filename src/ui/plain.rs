//! Pages with no wasm and no database behind them.

use crate::ui::components::IntoHtml;
use leptos::prelude::*;

use super::{context::ASSET_ROOT, i18n::*};
use crate::domain::problem::Problem;

pub const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

pub fn document(title: &str, script: Option<&str>, main: AnyView) -> String {
    view! {
        <!DOCTYPE html>
        <html lang=language().code()>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <meta name="robots" content="noindex" />
                <title inner_html=html_escape::encode_text(title).into_owned()></title>
                <link rel="icon" href=format!("{ASSET_ROOT}/icon.svg") />
                <link rel="stylesheet" href=format!("{ASSET_ROOT}/cadencia.css") />
                {script.map(|name| view! { <script src=format!("{ASSET_ROOT}/{name}") defer></script> })}
            </head>
            <body>{main}</body>
        </html>
    }
    .to_html()
}

pub fn failure(problem: &Problem, request_id: Option<String>) -> String {
    let main = view! {
        <main class="door">
            <span class="brand">"Cadência"</span>
            <div class="empty">
                <h1>{t("Não foi possível continuar", "This could not be done")}</h1>
                <p>{problem.tell()}</p>
                {request_id.map(|id| view! { <small>{tf!("Pedido {id}", "Request {id}")}</small> })}
                <a class="button" href="/">{t("Ir para o início", "Go to the start")}</a>
            </div>
        </main>
    };
    document("Cadência", None, main.into_html())
}
