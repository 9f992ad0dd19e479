//! How far each pass has got. It is stored, so that a restart carries on.

use serde::{Deserialize, Serialize};

use super::pages::{Cursor, Landmark};
use crate::{
    domain::{
        money::Money,
        problem::ProviderFault,
        status::{Freshness, Progress},
        time::Moment,
    },
    workflows::{Panel, Result},
};

pub const MARKER: &str = "sync";
/// The nightly pass is due from this hour in São Paulo.
const NIGHTLY_HOUR: i8 = 3;

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    /// When each pass that last finished began.
    pub recent_at: Option<Moment>,
    pub open_at: Option<Moment>,
    pub full_at: Option<Moment>,
    pub recent_fault: Option<ProviderFault>,
    pub full_fault: Option<ProviderFault>,
    /// The top rows of each list at the last look. `None` before the first.
    pub authorization_landmarks: Option<Vec<Landmark>>,
    pub charge_landmarks: Option<Vec<Landmark>>,
    pub full_pass: Option<FullPass>,
    pub balance: Option<(Money, Moment)>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct FullPass {
    pub began: Moment,
    pub cursor: Cursor,
    pub progress: Progress,
}

impl State {
    pub async fn load(panel: &Panel) -> Result<Self> {
        Ok(panel.store.marker(MARKER).await?)
    }

    pub async fn update(panel: &Panel, change: impl FnOnce(&mut Self)) -> Result<()> {
        let mut tx = panel.store.write().await?;
        // Pages show these two, so they must hear when either changes.
        let shown =
            |state: &Self| (state.full_at.is_some(), state.balance.map(|(amount, _)| amount));
        let is_news = tx.update_marker(MARKER, |state: &mut Self| {
            let before = shown(state);
            change(state);
            shown(state) != before
        });
        if is_news.await? {
            tx.announce();
        }
        Ok(tx.commit().await?)
    }

    pub fn is_full_pass_due(&self, now: Moment) -> bool {
        let today = now.day().at_hour(NIGHTLY_HOUR);
        let last_night =
            if now >= today { today } else { now.day().plus_days(-1).at_hour(NIGHTLY_HOUR) };
        self.full_pass.is_some() || self.full_at < Some(last_night)
    }

    pub fn freshness(&self) -> Freshness {
        Freshness {
            synced_at: self.full_at.and(self.recent_at),
            fault: self.recent_fault.or(self.full_fault),
            progress: self.full_pass.map(|pass| pass.progress),
        }
    }
}
