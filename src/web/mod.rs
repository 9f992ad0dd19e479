//! The HTTP side: the router, and the layers that every request passes.

mod account;
mod api;
mod assets;
mod client;
mod content;
mod error_page;
mod files;
mod forgotten;
mod forms;
mod guard;
mod join;
mod language;
mod metrics;
mod monitoring;
mod pay;
mod server;
mod sessions;
mod uploads;
mod webhooks;
mod whole_pages;

use std::{sync::LazyLock, time::Duration};

use axum::{
    Router,
    extract::{DefaultBodyLimit, Request},
    http::{HeaderValue, header},
    middleware::{Next, from_fn, from_fn_with_state},
    response::Response,
    routing::{get, post},
};
use leptos::config::LeptosOptions;
use leptos_axum::{AxumRouteListing, LeptosRoutes};
use leptos_router::{Method, SsrMode};
pub use server::serve;
use tower_http::{catch_panic::CatchPanicLayer, csrf::CsrfLayer, timeout::RequestBodyTimeoutLayer};

use crate::{
    domain::problem::Problem,
    ui::{
        app::{SIGN_IN_PATHS, document},
        pages::ROUTES,
        protocol::DIALOG_PATH,
    },
    workflows::Panel,
};

/// The longest that a request's body may send nothing.
const BODY_SILENCE: Duration = Duration::from_secs(30);

/// Async, because the other modes need scripts to put a dialog's data in place.
pub static PAGES: LazyLock<Vec<AxumRouteListing>> = LazyLock::new(|| {
    let paths = SIGN_IN_PATHS.into_iter().chain(ROUTES.iter().map(|route| route.path));
    paths
        .map(|path| AxumRouteListing::new(path.into(), SsrMode::Async, [Method::Get], Vec::new()))
        .collect()
});

pub fn router(panel: &Panel) -> anyhow::Result<Router> {
    let options = LeptosOptions::builder().output_name("cadencia").build();
    // A proxy may rewrite `Host`, which an old browser's `Origin` is compared with.
    let cross_site = CsrfLayer::new()
        .add_trusted_origin(&panel.site.origin)?
        .with_rejection_response(|_| forms::refusal(&Problem::CrossSite));
    let is_https = panel.site.origin.starts_with("https:");
    let webhook_path = panel.provider.kind().webhook_path();

    // Layers run from the last to the first.
    let staff_side = Router::new()
        .leptos_routes(&options, PAGES.clone(), document)
        .route_layer(from_fn(content::render))
        .route_layer(from_fn(whole_pages::render))
        .route(
            DIALOG_PATH,
            post(content::dialog).layer(DefaultBodyLimit::max(2 * forms::MAX_FORM_BYTES)),
        )
        .route("/export/{file}", get(files::export))
        .route(
            crate::ui::settings::merchant::LOGO_UPLOAD,
            post(uploads::logo).layer(DefaultBodyLimit::max(uploads::MAX_LOGO_UPLOAD_BYTES)),
        )
        .route(
            "/import/upload",
            post(uploads::payers).layer(DefaultBodyLimit::max(uploads::MAX_UPLOAD_BYTES)),
        )
        .route(
            "/import/{id}/columns",
            post(uploads::columns).layer(DefaultBodyLimit::max(forms::MAX_FORM_BYTES)),
        )
        .route(
            "/bulk/{id}/columns",
            post(uploads::amount_columns).layer(DefaultBodyLimit::max(forms::MAX_FORM_BYTES)),
        )
        .route(
            crate::ui::components::TICKED_PATH,
            post(uploads::ticked).layer(DefaultBodyLimit::max(forms::MAX_FORM_BYTES)),
        )
        .route(
            crate::ui::bulk::UPLOAD,
            post(uploads::amounts).layer(DefaultBodyLimit::max(uploads::MAX_UPLOAD_BYTES)),
        )
        .with_state(options)
        .layer(from_fn_with_state(panel.clone(), guard::admit))
        .layer(from_fn(forms::adapt))
        .layer(sessions::layer(panel.store.clone(), is_https));
    let public_side = Router::new()
        .route("/join/{token}", get(join::page).post(join::submit))
        .route("/pay/{token}", get(pay::page).post(pay::renew))
        .route("/pay/{token}/stage", get(pay::stage))
        .route("/pay/{token}/rejoin", post(pay::rejoin))
        .route("/pay/{token}/debts", post(pay::pay_all))
        .route("/pay/{token}/years/{year}", get(pay::yearly_statement))
        .route("/pay/{token}/debts/{charge}", post(pay::pay_debt))
        .route("/pay/{token}/receipts/{charge}", get(pay::receipt))
        .route("/account/{token}", get(account::page))
        .route("/account/{token}/debts", post(account::pay_all))
        .route("/account/{token}/debts/{number}", post(account::pay_debt))
        .route("/account/{token}/receipts/{number}", get(account::receipt))
        .route("/account/{token}/years/{year}", get(account::yearly_statement))
        .route("/account/{token}/leave/{subscription}", get(account::leaving).post(account::leave))
        .route(crate::domain::merchant::LOGO_PATH, get(pay::logo))
        .route("/forgot", get(forgotten::page).post(forgotten::ask))
        .route("/reset/{token}", get(forgotten::link).post(forgotten::reset))
        .route("/debt/{token}", get(pay::debt).post(pay::check_out_debt))
        .route("/debt/{token}/stage", get(pay::debt_stage))
        .route("/unsubscribe/{token}", get(pay::reminders).post(pay::unsubscribe))
        .layer(DefaultBodyLimit::max(forms::MAX_FORM_BYTES));
    Ok(Router::new()
        .route("/assets/{version}/{*name}", get(assets::serve))
        .route("/healthz", get(monitoring::health))
        .route("/metrics", get(monitoring::metrics))
        .route("/language", get(language::switch))
        .merge(public_side)
        .route(&webhook_path, post(webhooks::receive))
        .route(&format!("{webhook_path}/"), post(webhooks::receive))
        .route("/webhooks/{*rest}", post(webhooks::misdirected))
        .with_state(panel.clone())
        .merge(staff_side)
        .layer(cross_site)
        // It takes no cookie, so another site has nothing to forge.
        .merge(api::router(panel))
        .layer(CatchPanicLayer::custom(|_| forms::refusal(&Problem::Internal)))
        .layer(RequestBodyTimeoutLayer::new(BODY_SILENCE))
        .layer(from_fn(error_page::render_error))
        .layer(from_fn(add_safety_headers))
        .layer(from_fn(monitoring::log)))
}

/// Pages bring their own content security policy, and assets their own caching.
async fn add_safety_headers(request: Request, next: Next) -> Response {
    let mut response = next.run(request).await;
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, "default-src 'none'; frame-ancestors 'none'"),
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // Forms without scripts find their way back by the referrer.
        (header::REFERRER_POLICY, "same-origin"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}
