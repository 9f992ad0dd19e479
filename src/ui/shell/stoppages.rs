//! Says above every page which work is not being done. The server renders it with the page's content.

use leptos::prelude::*;

use crate::{
    domain::diagnosis::{Finding, Health, Stoppage},
    ui::{components::*, i18n::*, server},
    workflows::diagnosis::stoppages::stoppages,
};

pub(in crate::ui) async fn stoppage_banners() -> AnyView {
    let stopped: Vec<Stoppage> = match server::account_holder() {
        // If the database cannot be read, the page itself says so.
        Ok((panel, _)) => stoppages(&panel).await.unwrap_or_default(),
        Err(_) => Vec::new(),
    };
    let banner = |stoppage: Stoppage| {
        let is_fault = Finding::Stopped(stoppage).health() == Health::Fault;
        note(if is_fault { Tone::Bad } else { Tone::Warning }, stoppage.tell())
    };
    // Always there, so that a banner's coming or going moves no other element out of its place.
    view! { <div class="banners">{stopped.into_iter().map(banner).collect_view()}</div> }
        .into_html()
}
