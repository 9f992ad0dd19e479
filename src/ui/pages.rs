//! Which address shows which page. A page's content is rendered here, apart from the shell around it,
//! so that an open browser can ask for the content alone.

use crate::ui::components::IntoHtml;
use axum::http::{header, request::Parts};
use futures_util::{FutureExt, future::BoxFuture};
use leptos::{prelude::*, reactive::computed::ScopedFuture};
use leptos_axum::ResponseOptions;

use super::{
    attention, audit, authorizations, bulk, collection,
    components::not_found,
    context::Page,
    events,
    i18n::language,
    imports, integration,
    live::Live,
    mail, overview, payers, plans,
    protocol::{Boot, Content},
    reports, search, settings,
    shell::{dialogs, stoppages::stoppage_banners},
    sign_up,
    url_state::UrlState,
};
use crate::domain::language::Phrase;

pub struct Route {
    /// As axum writes it.
    pub path: &'static str,
    title: Phrase,
    /// Takes the last segment of the address.
    view: fn(String) -> BoxFuture<'static, AnyView>,
}

macro_rules! routes {
    ($($path:literal, $portuguese:literal, $english:literal, |$id:pat_param| $view:expr;)+) => {
        &[$(Route { path: $path, title: Phrase($portuguese, $english), view: |$id| $view.boxed() }),+]
    };
}

pub static ROUTES: &[Route] = routes! {
    "/", "Visão geral", "Overview", |_| overview::page();
    "/upcoming", "Débitos previstos", "Upcoming debits", |_| overview::upcoming_page();
    "/revenue", "Receita recorrente mensal", "Monthly recurring revenue", |_| overview::revenue_page();
    "/attention", "Pendências", "Worklist", |_| attention::page();
    "/audit", "Auditoria", "Audit", |_| audit::page();
    "/settings", "Configurações", "Settings", |name| settings::page(name);
    "/settings/company", "Empresa", "Company", |name| settings::page(name);
    "/settings/mail", "E-mail", "E-mail", |name| settings::page(name);
    "/settings/users", "Usuários", "Users", |name| settings::page(name);
    "/settings/diagnosis", "Diagnóstico", "Diagnosis", |name| settings::page(name);
    "/settings/advanced", "Avançado", "Advanced", |name| settings::page(name);
    "/first-steps", "Primeiros passos", "First steps", |_| super::first_steps::page();
    "/help", "Ajuda", "Help", |_| super::help::index();
    "/help/{name}", "Ajuda", "Help", |name| super::help::page(name);
    "/settings/webhooks/{id}", "Webhook de saída", "Outgoing webhook", |id| integration::deliveries_page(id);
    "/outbox", "Caixa de saída", "Outbox", |_| mail::outbox_page();
    "/search", "Busca", "Search", |_| search::page();
    "/import", "Importar pagadores", "Import payers", |_| imports::upload_page();
    "/import/{id}", "Importação", "Import", |id| imports::preview_page(id);
    "/bulk", "Alterações em lote", "Bulk changes", |_| bulk::list_page();
    "/bulk/{id}", "Alteração em lote", "Bulk change", |id| bulk::page(id);
    "/plans", "Planos", "Plans", |_| plans::list_page();
    "/plans/{id}", "Plano", "Plan", |id| plans::page(id);
    "/posters/{id}", "QR Code de cadastro", "Sign-up QR code", |id| sign_up::poster_page(id);
    "/payers", "Pagadores", "Payers", |_| payers::list_page();
    "/payers/{id}", "Pagador", "Payer", |id| payers::page(id);
    "/authorizations", "Autorizações", "Authorizations", |_| authorizations::list_page();
    "/authorizations/{id}", "Autorização", "Authorization", |id| authorizations::page(id);
    "/charges", "Cobranças", "Invoices", |_| super::invoices::list_page();
    "/charges/{id}", "Cobrança", "Invoice", |id| super::invoices::page(id);
    "/receipts/{id}", "Recibo", "Receipt", |id| collection::receipt_page(id);
    "/statements/{id}", "Declaração anual", "Yearly statement", |id| payers::yearly::page(id);
    "/reports", "Relatórios", "Reports", |_| reports::page();
    "/reports/movements", "Movimentos", "Movements", |_| reports::movements_page();
    "/reports/owed", "A receber", "Owed", |_| reports::owed_page();
    "/reports/revenue", "Receita recorrente", "Recurring revenue", |_| reports::revenue_page();
    "/events", "Eventos", "Events", |_| events::list_page();
    "/events/{id}", "Evento", "Event", |id| events::page(id);
    "/{*rest}", "Página não encontrada", "Page not found", |_| async { not_found() };
};

impl Route {
    /// `None` if nobody is signed in.
    pub async fn render(&self, request: Parts) -> Option<Content> {
        let last_segment = request.uri.path().rsplit('/').next().unwrap_or_default();
        let id =
            percent_encoding::percent_decode_str(last_segment).decode_utf8_lossy().into_owned();
        render(request.uri.to_string(), request, || {
            let page = (self.view)(id);
            let content = async { (stoppage_banners().await, page.await).into_html() };
            Some((self.title.say(language()), content.boxed()))
        })
        .await
    }
}

/// Put on a request for a whole document, beside the page's own [`Content`].
#[derive(Clone)]
pub struct DialogContent(pub Content);

/// The inside of the dialog that `address` names. `None` unless the server renders it for this user.
pub async fn dialog(request: Parts, address: String) -> Option<Content> {
    render(address, request, dialogs::on_server).await
}

async fn render(
    address: String,
    request: Parts,
    start: impl FnOnce() -> Option<(&'static str, BoxFuture<'static, AnyView>)>,
) -> Option<Content> {
    let boot: Boot = request.extensions.get().cloned()?;
    let (_, status) = boot.signed_in.clone()?;
    let (owner, response) = (Owner::new_root(None), ResponseOptions::default());
    let rendering = owner.with(|| {
        UrlState::provide(address);
        Live::provide(status, boot.version.clone());
        Page::provide(boot);
        provide_context(request);
        provide_context(response.clone());
        ScopedFuture::new(async {
            let (title, view) = start()?;
            Some((title, view.await.to_html()))
        })
    });
    let rendered = rendering.await;
    owner.unset_with_forced_cleanup();
    let ((title, html), head) = (rendered?, response.0.read().ok()?);
    let redirect = head.headers.get(header::LOCATION).and_then(|to| to.to_str().ok());
    Some(Content {
        title: format!("{title} · Cadência"),
        html,
        status: head.status.unwrap_or_default().as_u16(),
        redirect: redirect.map(str::to_owned),
    })
}
