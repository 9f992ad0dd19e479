//! Walks the provider's lists, merging each page as it comes.

use serde::{Deserialize, Serialize};

use crate::{
    domain::{authorization::Witness, status::Collection, time::Day},
    providers::{Order, Page, PageRequest},
    workflows::{Panel, Result, merge},
};

const PAGE_SIZE: u64 = 100;

/// A row's id, and the part of it that can change.
pub type Landmark = (String, String);

/// A place in a list, counted in rows, so that it holds when the provider changes its page size.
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
        // Under a smaller size than asked, this index meant earlier rows than it was meant to.
        self.size = page.received;
        self.done = self.done.max((index + 1) * self.size);
        true
    }
}

#[derive(Debug, Clone, Copy)]
pub struct List {
    pub collection: Collection,
    pub order: Order,
    pub due_from: Option<Day>,
}

impl List {
    pub fn new(collection: Collection, order: Order) -> Self {
        Self { collection, order, due_from: None }
    }

    /// Returns the page's rows as landmarks.
    pub async fn merge_page(self, panel: &Panel, cursor: Cursor) -> Result<Page<Landmark>> {
        let (provider, request, at) = (&panel.provider, cursor.request(), panel.clock.now());
        let (page, tx) = match self.collection {
            Collection::Authorizations => {
                let page = provider.authorizations(self.order, request, at).await?;
                let mut tx = panel.store.write().await?;
                for fact in &page.rows {
                    merge::authorization(&mut tx, fact, at).await?;
                }
                let page = page.map(|fact| match fact.witness {
                    Witness::Read { raw_state, next_date, .. } => {
                        (fact.id_rec, serde_json::json!([raw_state, next_date]).to_string())
                    }
                    _ => (fact.id_rec, String::new()),
                });
                (page, tx)
            }
            Collection::Charges => {
                let page = provider.charges(self.order, self.due_from, request, at).await?;
                let mut tx = panel.store.write().await?;
                merge::charges(&mut tx, &page.rows, at).await?;
                (
                    page.map(|(_, charge)| {
                        (charge.instruction_id.unwrap_or_default(), String::new())
                    }),
                    tx,
                )
            }
        };
        tx.commit().await?;
        Ok(page)
    }

    pub async fn merge_all(self, panel: &Panel) -> Result<()> {
        let mut cursor = Cursor::default();
        while cursor.advance(&self.merge_page(panel, cursor).await?) {}
        Ok(())
    }

    /// Reads a newest-first list down to the rows that topped it last time, and returns its new top.
    ///
    /// Reads carry no time of change, so those rows are the only sign of where the news ends. One
    /// that has itself changed has moved up, and no longer marks the place.
    pub async fn merge_down_to(
        self,
        panel: &Panel,
        old: Option<Vec<Landmark>>,
    ) -> Result<Vec<Landmark>> {
        const LANDMARKS: usize = 10;
        let mut cursor = Cursor::default();
        let mut page = self.merge_page(panel, cursor).await?;
        let top: Vec<Landmark> = page.rows.iter().take(LANDMARKS).cloned().collect();
        // The first time, the full pass reads the rest.
        let Some(old) = old else { return Ok(top) };
        let (mut unseen, mut met_unchanged) = (old.clone(), false);
        loop {
            met_unchanged |= page.rows.iter().any(|row| old.contains(row));
            unseen.retain(|(id, _)| page.rows.iter().all(|row| row.0 != *id));
            let arrived = unseen.is_empty() && met_unchanged;
            if arrived || !cursor.advance(&page) {
                return Ok(top);
            }
            page = self.merge_page(panel, cursor).await?;
        }
    }
}
