//! Polls a provider whose lists can be sorted, so that what is new is at their top.

use std::time::Duration;

use super::{
    LOOK_UP_PAUSE, SyncTrigger, is_missing, look_up_authorization, merge,
    state::{Cursor, State},
};
use crate::{
    domain::{
        authorizations::{FactSource, cycles::RETRY_DAYS},
        status::Collection,
        time::Day,
    },
    providers::{Order, Page, SortedLists},
    workflows::{Panel, Result, charges, invitations::linking},
};

const OPEN_CHARGES_INTERVAL: Duration = Duration::from_mins(10);
const LOOK_UPS_PER_TICK: i64 = 20;

pub async fn tick(panel: &Panel, client: &dyn SortedLists, trigger: SyncTrigger) -> Result<()> {
    super::plans(panel).await?;
    recent_authorizations(panel, client).await?;
    new_charges(panel, client).await?;
    open_charges(panel, client, trigger).await?;
    look_ups(panel).await
}

pub async fn recent_authorizations(panel: &Panel, client: &dyn SortedLists) -> Result<()> {
    let _lock = panel.locks.take("recent-authorizations").await;
    let began = panel.clock.now();
    let list = List::new(client, Collection::Authorizations, Order::NewestFirst);
    let top = list.merge_down_to(panel, State::load(panel).await?.authorization_landmarks).await?;
    State::update(panel, |state| state.authorization_landmarks = Some(top)).await?;
    let mut tx = panel.store.write().await?;
    linking::by_matching(&mut tx, began).await?;
    Ok(tx.commit().await?)
}

pub async fn new_charges(panel: &Panel, client: &dyn SortedLists) -> Result<()> {
    let _lock = panel.locks.take("new-charges").await;
    let list = List::new(client, Collection::Charges, Order::NewestFirst);
    let top = list.merge_down_to(panel, State::load(panel).await?.charge_landmarks).await?;
    State::update(panel, |state| state.charge_landmarks = Some(top)).await
}

/// Everything due since the oldest open charge, or since one could still have been retried at the
/// last poll. It is not filtered by state, so that rows do not drop out of the list while it is read.
async fn open_charges(panel: &Panel, client: &dyn SortedLists, trigger: SyncTrigger) -> Result<()> {
    let began = panel.clock.now();
    // The first time, the full pass reads them.
    if let Some(last) = State::load(panel).await?.open_at {
        // No event tells that a cancelled authorization's charges went with it.
        let is_due =
            began.since(last) >= OPEN_CHARGES_INTERVAL || panel.store.cancelled_since(last).await?;
        if !is_due && trigger == SyncTrigger::Usual {
            return Ok(());
        }
        let retriable = last.day().plus_days(-RETRY_DAYS - 1);
        let from = panel.store.oldest_open_due().await?.map_or(retriable, |due| due.min(retriable));
        let list = List {
            due_from: Some(from),
            ..List::new(client, Collection::Charges, Order::OldestFirst)
        };
        list.merge_all(panel).await?;
    }
    // It moves when charges do. Not every account may read it, which must not fail the sync.
    let balance = client.balance().await.ok().map(|amount| (amount, began));
    State::update(panel, |state| {
        (state.open_at, state.balance) = (Some(began), balance.or(state.balance))
    })
    .await
}

/// Fetches the few things that no list has shown: authorizations named by events, and refunds.
pub async fn look_ups(panel: &Panel) -> Result<()> {
    if State::load(panel).await?.full_at.is_none() {
        return Ok(());
    }
    let now = panel.clock.now();
    for id_rec in panel.store.unread_authorizations(now, LOOK_UPS_PER_TICK).await? {
        look_up_authorization(panel, &id_rec).await?;
    }
    for sale_token in panel.store.sales_to_look_up(now, LOOK_UPS_PER_TICK).await? {
        if is_missing(charges::refresh_sale(panel, &sale_token).await)? {
            let mut tx = panel.store.write().await?;
            tx.look_up_sale(&sale_token, now.plus(LOOK_UP_PAUSE)).await?;
            tx.commit().await?;
        }
    }
    Ok(())
}

/// A row's id, and the part of it that can change.
pub type Landmark = (String, String);

#[derive(Clone, Copy)]
pub struct List<'a> {
    client: &'a dyn SortedLists,
    pub collection: Collection,
    pub order: Order,
    pub due_from: Option<Day>,
}

impl<'a> List<'a> {
    pub fn new(client: &'a dyn SortedLists, collection: Collection, order: Order) -> Self {
        Self { client, collection, order, due_from: None }
    }

    /// Returns the page's rows as landmarks.
    pub async fn merge_page(self, panel: &Panel, cursor: Cursor) -> Result<Page<Landmark>> {
        let (provider, request, at) = (self.client, cursor.request(), panel.clock.now());
        let (page, tx) = match self.collection {
            Collection::Authorizations => {
                let page = provider.authorizations(self.order, request, at).await?;
                let mut tx = panel.store.write().await?;
                for fact in &page.rows {
                    merge::authorization(&mut tx, fact, at).await?;
                }
                let page = page.map(|fact| match fact.witness {
                    FactSource::Read { raw_state, next_date, .. } => {
                        (fact.id_rec, serde_json::json!([raw_state, next_date]).to_string())
                    }
                    _ => (fact.id_rec, String::new()),
                });
                (page, tx)
            }
            // They come with their authorizations.
            Collection::Payers => return Ok(Page::none()),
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
    /// Reads carry no time of change, so those rows are the only sign of where the new rows end. One
    /// that has itself changed has moved up, and no longer marks that boundary.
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
