use leptos::prelude::*;
use leptos_router::{
    SsrMode,
    components::{ParentRoute, Route, Router, Routes},
    path,
};

#[cfg(feature = "ssr")]
pub use super::context::ASSET_ROOT;
pub use super::context::{Page, may};
use super::{
    attention::AttentionPage,
    audit::AuditPage,
    authorizations::{AuthorizationPage, AuthorizationsPage},
    charges::{ChargePage, ChargesPage},
    components::NotFound,
    events::{EventPage, EventsPage},
    imports::{ImportPage, ImportsPage},
    overview::OverviewPage,
    plans::{PlanPage, PlansPage},
    protocol::{Boot, Flash},
    search::SearchPage,
    settings::SettingsPage,
    shell::{Layout, Toasts},
    sign_in::{SetUpPage, SignInPage, WelcomePage},
};

#[cfg(feature = "ssr")]
pub fn document() -> impl IntoView {
    use axum::http::header::CONTENT_SECURITY_POLICY;

    let nonce = leptos::nonce::use_nonce().map(|nonce| nonce.to_string()).unwrap_or_default();
    let policy = format!(
        "default-src 'none'; script-src 'self' 'nonce-{nonce}' 'wasm-unsafe-eval'; style-src 'self'; \
         img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    );
    super::server::set_header(CONTENT_SECURITY_POLICY, &policy);
    let Boot { language, provider, .. } = boot();
    provide_context(language);
    provide_context(provider);
    view! {
        <!DOCTYPE html>
        <html lang=language.code()>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <meta name="color-scheme" content="light dark" />
                <link rel="icon" href=format!("{ASSET_ROOT}/icon.svg") />
                <link rel="stylesheet" href=format!("{ASSET_ROOT}/cadencia.css") />
                <script type="module" src=format!("{ASSET_ROOT}/start.js") nonce=nonce></script>
                <leptos_meta::MetaTags />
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

#[component]
pub fn App() -> impl IntoView {
    leptos_meta::provide_meta_context();
    let boot = SharedValue::new(boot).into_inner();
    #[cfg(feature = "hydrate")]
    {
        super::i18n::set_language(boot.language);
        super::i18n::set_provider(boot.provider);
    }
    let toast = match &boot.flash {
        Some(Flash::Toast(toast)) => Some(toast.clone()),
        _ => None,
    };
    let page = Page {
        boot: StoredValue::new(boot),
        toast: RwSignal::new(toast),
        is_hydrated: RwSignal::new(false),
    };
    provide_context(page);
    Effect::new(move || {
        page.is_hydrated.set(true);
        // A frame later, so that forms inside pages have attached their handlers too.
        request_animation_frame(|| {
            if let Some(html) = leptos::prelude::document().document_element() {
                let _ = html.set_attribute("data-hydrated", "");
            }
        });
    });

    // Async, because the other modes need scripts to put the data in place.
    view! {
        <Router>
            <Routes fallback=NotFound>
                <Route path=path!("/login") view=SignInPage ssr=SsrMode::Async />
                <Route path=path!("/setup") view=SetUpPage ssr=SsrMode::Async />
                <Route path=path!("/welcome") view=WelcomePage ssr=SsrMode::Async />
                <ParentRoute path=path!("") view=Layout ssr=SsrMode::Async>
                    <Route path=path!("/") view=OverviewPage />
                    <Route path=path!("/attention") view=AttentionPage />
                    <Route path=path!("/audit") view=AuditPage />
                    <Route path=path!("/settings") view=SettingsPage />
                    <Route path=path!("/search") view=SearchPage />
                    <Route path=path!("/import") view=ImportsPage />
                    <Route path=path!("/import/:id") view=ImportPage />
                    <Route path=path!("/plans") view=PlansPage />
                    <Route path=path!("/plans/:id") view=PlanPage />
                    <Route path=path!("/authorizations") view=AuthorizationsPage />
                    <Route path=path!("/authorizations/:id") view=AuthorizationPage />
                    <Route path=path!("/charges") view=ChargesPage />
                    <Route path=path!("/charges/:id") view=ChargePage />
                    <Route path=path!("/events") view=EventsPage />
                    <Route path=path!("/events/:id") view=EventPage />
                    <Route path=path!("/*rest") view=NotFound />
                </ParentRoute>
            </Routes>
            <Toasts />
        </Router>
    }
}
