//! How far each pass has got. It is stored, so that a restart carries on.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::sorted_lists::Landmark;
use crate::{
    domain::{
        money::Money,
        problem::ProviderFault,
        status::{Freshness, Progress},
        time::Moment,
    },
    providers::{Page, PageRequest},
    workflows::{Panel, Result},
};

pub const MARKER: &str = "sync";
/// The nightly pass is due from this hour in São Paulo.
const NIGHTLY_HOUR: i8 = 3;
const PAGE_SIZE: u64 = 100;

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    /// When each pass that last finished began.
    pub recent_at: Option<Moment>,
    pub open_at: Option<Moment>,
    pub full_at: Option<Moment>,
    pub recent_fault: Option<ProviderFault>,
    pub full_fault: Option<ProviderFault>,
    /// What the provider said with each of those.
    pub recent_words: Option<String>,
    pub full_words: Option<String>,
    /// The top rows of each list at the last poll. `None` before the first.
    pub authorization_landmarks: Option<Vec<Landmark>>,
    pub charge_landmarks: Option<Vec<Landmark>>,
    pub full_pass: Option<FullPass>,
    pub is_full_pass_wanted: bool,
    pub sales_at: Option<Moment>,
    #[serde(rename = "resting_until")]
    pub backed_off_until: BTreeMap<Pass, Moment>,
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
        self.is_full_pass_wanted || self.full_pass.is_some() || self.full_at < Some(last_night)
    }

    pub fn freshness(&self) -> Freshness {
        Freshness {
            synced_at: self.full_at.and(self.recent_at),
            fault: self.recent_fault.or(self.full_fault),
            fault_words: if self.recent_fault.is_some() {
                &self.recent_words
            } else {
                &self.full_words
            }
            .clone(),
            progress: self.full_pass.map(|pass| pass.progress),
        }
    }
}

/// The passes that back off between runs, where the provider has a quota.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Pass {
    Watch,
    Recent,
    Wide,
}

/// How many rows of a list have been read. A page number would go wrong if the provider changed its page size.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Cursor {
    pub done: u64,
    size: u64,
}

impl Default for Cursor {
    fn default() -> Self {
        Self { done: 0, size: PAGE_SIZE }
    }
}

impl Cursor {
    pub fn request(self) -> PageRequest {
        PageRequest { index: self.done / self.size, size: self.size }
    }

    /// Moves past a page, and returns whether the list goes on.
    pub fn advance<T>(&mut self, page: &Page<T>) -> bool {
        let index = self.request().index;
        if page.is_last {
            self.done = index * self.size + page.received;
            return false;
        }
        // The provider used a smaller page than we asked for, so this index covered earlier rows.
        self.size = page.received;
        self.done = self.done.max((index + 1) * self.size);
        true
    }
}
