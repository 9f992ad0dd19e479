//! The document, and the root of what is hydrated.

use leptos::prelude::*;

#[cfg(feature = "ssr")]
pub use super::context::ASSET_ROOT;
pub use super::context::{Page, may};
use super::{
    protocol::{Boot, BootCodec},
    shell::{Layout, Toasts},
    sign_in::{SetUpPage, SignInPage, WelcomePage},
    url_state::UrlState,
};

/// The pages for someone who is not signed in. `ui::pages` has the rest.
#[cfg(feature = "ssr")]
pub(crate) const SIGN_IN_PATHS: [&str; 3] = ["/login", "/setup", "/welcome"];

#[cfg(feature = "ssr")]
pub fn document() -> impl IntoView {
    use super::{protocol::Content, server};
    use crate::domain::language::Phrase;

    let nonce = leptos::nonce::use_nonce().map(|nonce| nonce.to_string()).unwrap_or_default();
    let policy = format!(
        "default-src 'none'; script-src 'self' 'nonce-{nonce}' 'wasm-unsafe-eval'; style-src 'self'; \
         img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    );
    server::set_header(axum::http::header::CONTENT_SECURITY_POLICY, &policy);
    let language = boot().language;
    let title = server::from_request::<Content>().map_or_else(
        || Phrase("Entrar · Cadência", "Sign in · Cadência").say(language).to_owned(),
        |content| content.title,
    );
    view! {
        <!DOCTYPE html>
        <html lang=language.code()>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <meta name="color-scheme" content="light dark" />
                // As a child, the text would get a hydration marker that the browser's tab shows.
                <title inner_html=title></title>
                <link rel="icon" href=format!("{ASSET_ROOT}/icon.svg") />
                <link rel="stylesheet" href=format!("{ASSET_ROOT}/cadencia.css") />
                <script type="module" src=format!("{ASSET_ROOT}/start.js") nonce=nonce></script>
            </head>
            <body>
                <App />
            </body>
        </html>
    }
}

/// In the browser the value comes from the page instead.
fn boot() -> Boot {
    #[cfg(feature = "ssr")]
    return super::server::from_request().unwrap_or_default();
    #[cfg(not(feature = "ssr"))]
    Boot::default()
}

fn address() -> String {
    #[cfg(feature = "ssr")]
    return with_context(|parts: &axum::http::request::Parts| parts.uri.to_string())
        .unwrap_or_default();
    #[cfg(not(feature = "ssr"))]
    super::browser::navigation::shown_address()
}

#[component]
pub fn App() -> impl IntoView {
    let boot = SharedValue::<Boot, BootCodec>::new_with_encoding(boot).into_inner();
    #[cfg(feature = "hydrate")]
    {
        super::i18n::set_language(boot.language);
        super::i18n::set_provider(boot.provider);
    }
    let (page, url) = (Page::provide(boot), UrlState::provide(address()));
    Effect::new(move || {
        page.is_hydrated.set(true);
        // A frame later, so that forms inside dialogs have attached their handlers too.
        request_animation_frame(|| {
            if let Some(html) = leptos::prelude::document().document_element() {
                let _ = html.set_attribute("data-hydrated", "");
            }
        });
    });
    // The way between the first three and the rest is always a full load.
    let body = match url.path.get_untracked().as_str() {
        "/login" => view! { <SignInPage /> }.into_any(),
        "/setup" => view! { <SetUpPage /> }.into_any(),
        "/welcome" => view! { <WelcomePage /> }.into_any(),
        _ => view! { <Layout /> }.into_any(),
    };
    view! { {body} <Toasts /> }
}
