//! Keeps open pages current. They poll, since each open stream would hold one of the browser's six
//! connections.

use std::time::Duration;

use leptos::{prelude::*, task::spawn_local};

use crate::domain::{problem::Problem, status::PanelStatus, time::Moment};

const POLL_INTERVAL: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub struct Live {
    pub pulse: RwSignal<PanelStatus>,
    /// Changes when a page's data may have: on a write, and when the day turns.
    pub revision: Memo<(i64, String)>,
    /// Why the last poll failed.
    pub trouble: RwSignal<Option<Problem>>,
    /// Whether a key or the mouse was used since the last poll. Polling alone keeps nobody signed in.
    pub was_used: StoredValue<bool>,
    version: StoredValue<String>,
}

/// Its address, its arguments and the way that it says `Outdated` must never change: this is how a
/// page from any earlier release learns to reload. `active` is whether a person has used the page.
#[server(endpoint = "pulse")]
async fn load_pulse(
    version: Option<String>,
    #[server(default)] active: bool,
) -> Result<PanelStatus, Problem> {
    let (panel, _) = super::server::account_holder()?;
    if version.is_some_and(|version| version != super::context::ASSET_ROOT) {
        return Err(Problem::Outdated);
    }
    if active {
        super::server::visitor()?.note_activity().await?;
    }
    crate::workflows::sync::pulse(&panel).await
}

impl Live {
    pub fn provide(first: PanelStatus, version: String) -> Self {
        let pulse = RwSignal::new(first);
        let revision =
            Memo::new(move |_| pulse.with(|pulse| (pulse.revision, pulse.now.day().iso())));
        let live = Self {
            pulse,
            revision,
            trouble: RwSignal::new(None),
            was_used: StoredValue::new(false),
            version: StoredValue::new(version),
        };
        Effect::new(move || {
            let is_asking = StoredValue::new(false);
            let poll = move || {
                if !document().hidden() && is_asking.try_get_value() == Some(false) {
                    is_asking.set_value(true);
                    spawn_local(async move {
                        live.refresh().await;
                        is_asking.try_set_value(false);
                    });
                }
            };
            if let Ok(timer) = set_interval_with_handle(poll, POLL_INTERVAL) {
                on_cleanup(move || timer.clear());
            }
        });
        provide_context(live);
        live
    }

    pub fn current() -> Self {
        expect_context()
    }

    /// The server's time at the last poll. Reading it does not subscribe.
    pub fn now(self) -> Moment {
        self.pulse.read_untracked().now
    }

    pub async fn refresh(self) {
        let was_used = self.was_used.try_update_value(std::mem::take).unwrap_or(false);
        let answer = load_pulse(self.version.try_get_value(), was_used).await;
        let trouble = answer.as_ref().err().cloned();
        if self.trouble.try_get_untracked().is_some_and(|before| before != trouble) {
            self.trouble.set(trouble);
        }
        if let Ok(pulse) = answer {
            self.pulse.try_update(|shown| {
                if pulse.now >= shown.now || pulse.revision > shown.revision {
                    *shown = pulse;
                }
            });
        }
    }
}
