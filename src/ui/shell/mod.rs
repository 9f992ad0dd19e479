//! What surrounds every signed-in page.

mod banners;
pub(super) mod dialogs;
mod header;

mod search_box;
#[cfg(feature = "ssr")]
pub(super) mod stoppages;
mod toasts;

pub use header::LanguageSwitch;
use leptos::prelude::*;
pub use toasts::Toasts;

use self::{banners::Banners, dialogs::Dialogs, header::Header};
use super::{
    browser::{self, content::PageContent},
    context::Page,
    i18n::*,
    live::Live,
    url_state::UrlState,
};

#[component]
pub fn Layout() -> impl IntoView {
    // The router's guard lets nobody this far who is not signed in.
    let (staff, pulse) = Page::current().boot.read_value().signed_in.clone()?;
    let url = UrlState::current();
    let live = Live::provide(pulse, Page::current().boot.read_value().version.clone());
    browser::listen(Page::current(), url, live);
    Some(view! {
        <div class="page" inert=move || dialogs::is_open(url)>
            <Header staff />
            <main id="content">
                <Banners />
                <PageContent />
            </main>
            <Footer />
        </div>
        <Dialogs />
    })
}

#[component]
pub fn Footer() -> impl IntoView {
    view! {
        <footer>
            {tp!(
                "Cadência é independente {OF_PROVIDER}. Datas e horas de Brasília.",
                "Cadência is independent of {PROVIDER}. Dates are day first, in Brasília time.",
            )}
        </footer>
    }
}
