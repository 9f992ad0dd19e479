//! Polls a provider whose lists have no known order and whose requests are rationed.
//!
//! What is new is found by filters on dates and states. Each pass then backs off in proportion to the
//! pages that it took, so a larger account is read less often and not at more cost.

use std::time::Duration;

use super::{
    LOOK_UP_PAUSE, SyncTrigger, is_missing, look_up_authorization, merge,
    quota::{self, QuotaTier},
    state::{Cursor, Pass, State},
};
use crate::{
    domain::{authorizations::cycles::RETRY_DAYS, charges::sale::Sale, status::Collection},
    providers::{FilteredLists, Page, Sales},
    workflows::{
        Panel, Result, attention, charges::sales, diagnosis::account_health, invitations::linking,
    },
};

/// How many times longer a pass backs off while webhooks are arriving.
const WEBHOOK_SLOWDOWN: u32 = 5;
const LONGEST_BACK_OFF_IN_PAGES: u64 = 480;
const LOOK_UPS_PER_TICK: i64 = 50;
/// For how long after a charge fails a stranger's Pix of its amount is worth a request.
const DEBT_DAYS: i32 = 30;

/// Returns whether it polled for new rows.
pub async fn tick(panel: &Panel, client: &dyn FilteredLists, trigger: SyncTrigger) -> Result<bool> {
    let recent = async {
        Ok(waiting_authorizations(panel, client).await? + new_sales(panel, client).await?)
    };
    let has_polled = paced(panel, client, Pass::Recent, trigger, recent).await?;
    paced(panel, client, Pass::Wide, trigger, authorizations_and_open_sales(panel, client)).await?;
    while look_ups(panel, client).await? && trigger == SyncTrigger::Now {}
    Ok(has_polled)
}

/// Runs `work`, which returns the pages that it read, unless its pass is backing off.
pub async fn paced(
    panel: &Panel,
    client: &dyn FilteredLists,
    pass: Pass,
    trigger: SyncTrigger,
    work: impl Future<Output = Result<u32>>,
) -> Result<bool> {
    let began = panel.clock.now();
    if trigger == SyncTrigger::Usual
        && State::load(panel).await?.backed_off_until.get(&pass) > Some(&began)
    {
        return Ok(false);
    }
    let (used_before, _) = quota::count(panel, client).await?;
    let result = work.await;
    // A failure backs off too, or a list that always fails on its last page would use up the quota.
    let pages = match result {
        Ok(pages) => pages,
        Err(_) => quota::count(panel, client)
            .await?
            .0
            .saturating_sub(used_before)
            .min(LONGEST_BACK_OFF_IN_PAGES) as u32,
    };
    let per_page = client.quota().back_off_per_page;
    let shortest = match pass {
        Pass::Watch => per_page,
        Pass::Recent => Duration::from_secs(55),
        Pass::Wide => Duration::from_mins(10),
    };
    let is_relaxed = pass != Pass::Watch
        && result.is_ok()
        && account_health::webhooks_are_arriving(panel).await?;
    let back_off = (shortest * if is_relaxed { WEBHOOK_SLOWDOWN } else { 1 }).max(per_page * pages);
    State::update(panel, |state| _ = state.backed_off_until.insert(pass, began.plus(back_off)))
        .await?;
    result.map(|_| true)
}

/// Lists those that are waiting, and reads each that was waiting and no longer is.
pub async fn waiting_authorizations(panel: &Panel, client: &dyn FilteredLists) -> Result<u32> {
    let _lock = panel.locks.take("recent-authorizations").await;
    let began = panel.clock.now();
    let pages =
        walk(|cursor| authorization_page(panel, client, QuotaTier::Answer, true, cursor)).await?;
    for id_rec in panel.store.waiting_authorizations(began).await? {
        quota::allow(panel, client, QuotaTier::Answer).await?;
        look_up_authorization(panel, &id_rec).await?;
    }
    let mut tx = panel.store.write().await?;
    linking::by_matching(&mut tx, began).await?;
    tx.commit().await?;
    Ok(pages)
}

/// Those created or paid since the day of the last poll. The first time, the full pass reads them.
pub async fn new_sales(panel: &Panel, client: &dyn FilteredLists) -> Result<u32> {
    let _lock = panel.locks.take("new-charges").await;
    let (began, mut pages) = (panel.clock.now(), 0);
    if let Some(since) =
        State::load(panel).await?.sales_at.map(|at| at.minus(Duration::from_hours(1)).day())
    {
        for which in [Sales::CreatedFrom(since), Sales::PaidFrom(since)] {
            pages += walk(|cursor| sale_page(panel, client, which, cursor)).await?;
        }
    }
    State::update(panel, |state| state.sales_at = Some(began)).await?;
    Ok(pages)
}

async fn authorizations_and_open_sales(panel: &Panel, client: &dyn FilteredLists) -> Result<u32> {
    let (began, mut pages) = (panel.clock.now(), 0);
    if let Some(last) = State::load(panel).await?.open_at {
        pages +=
            walk(|cursor| authorization_page(panel, client, QuotaTier::Routine, false, cursor))
                .await?;
        let open = Sales::DueFrom(last.day().plus_days(-RETRY_DAYS - 1));
        pages += walk(|cursor| sale_page(panel, client, open, cursor)).await?;
    }
    // A key may lack the permission for either, which must not fail the sync.
    quota::allow(panel, client, QuotaTier::Routine).await?;
    let balance = client.balance().await.ok().map(|amount| (amount, began));
    if let Some(setup) = panel.provider.account_setup().filter(|setup| setup.takes_webhooks()) {
        let _ = account_health::read_webhook(panel, setup).await;
    }
    State::update(panel, |state| {
        (state.open_at, state.balance) = (Some(began), balance.or(state.balance))
    })
    .await?;
    Ok(pages)
}

/// Fetches things one by one. Returns whether more may be due.
pub async fn look_ups(panel: &Panel, client: &dyn FilteredLists) -> Result<bool> {
    let _lock = panel.locks.take("look-ups").await;
    let (store, now) = (&panel.store, panel.clock.now());
    let tokens = store.sales_due_a_look(now, LOOK_UPS_PER_TICK).await?;
    for token in &tokens {
        quota::allow(panel, client, QuotaTier::Routine).await?;
        if is_missing(sales::refresh(panel, client, token).await)? {
            let mut tx = store.write().await?;
            tx.sale_looked_up(token, now).await?;
            tx.commit().await?;
        }
    }
    // The lists of the first full pass bring these at a hundredth of the cost.
    if State::load(panel).await?.full_at.is_some() {
        for id_rec in store.unread_authorizations(now, LOOK_UPS_PER_TICK).await? {
            quota::allow(panel, client, QuotaTier::Routine).await?;
            look_up_authorization(panel, &id_rec).await?;
        }
        for customer_id in store.nameless_customers(now, LOOK_UPS_PER_TICK).await? {
            quota::allow(panel, client, QuotaTier::Routine).await?;
            let read = client.payer(&customer_id).await;
            let payer =
                read.as_ref().ok().map(|payer| (payer.name.as_deref(), payer.document.as_ref()));
            let mut tx = store.write().await?;
            tx.name_customer(&customer_id, payer.unwrap_or_default(), now.plus(LOOK_UP_PAUSE))
                .await?;
            if let Ok(payer) = &read {
                tx.set_notifications(&customer_id, payer.has_notifications).await?;
            }
            tx.commit().await?;
            is_missing(read.map_err(Into::into))?;
        }
    }
    identify_senders(panel, client).await?;
    Ok(tokens.len() as i64 == LOOK_UPS_PER_TICK)
}

/// Reads who sent each Pix that may have been for a failed charge.
pub async fn identify_senders(panel: &Panel, client: &dyn FilteredLists) -> Result<()> {
    let since = panel.clock.today().plus_days(-DEBT_DAYS);
    for customer_id in panel.store.customers_to_identify(since, LOOK_UPS_PER_TICK).await? {
        quota::allow(panel, client, QuotaTier::Routine).await?;
        let read = client.payer(&customer_id).await;
        let document = read.as_ref().ok().and_then(|payer| payer.document.clone());
        is_missing(read.map_err(Into::into))?;
        let mut tx = panel.store.write().await?;
        tx.identify_customer(&customer_id, document.as_ref()).await?;
        tx.commit().await?;
    }
    Ok(())
}

/// One page of the full pass.
pub async fn merge_page(
    panel: &Panel,
    client: &dyn FilteredLists,
    collection: Collection,
    cursor: Cursor,
) -> Result<Page<()>> {
    match collection {
        Collection::Authorizations => {
            authorization_page(panel, client, QuotaTier::Spare, false, cursor).await
        }
        Collection::Payers => payer_page(panel, client, cursor).await,
        Collection::Charges => sale_page(panel, client, Sales::All, cursor).await,
    }
}

async fn walk<F: Future<Output = Result<Page<()>>>>(page_at: impl Fn(Cursor) -> F) -> Result<u32> {
    let (mut cursor, mut pages) = (Cursor::default(), 1);
    while cursor.advance(&page_at(cursor).await?) {
        pages += 1;
    }
    Ok(pages)
}

async fn authorization_page(
    panel: &Panel,
    client: &dyn FilteredLists,
    tier: QuotaTier,
    only_waiting: bool,
    cursor: Cursor,
) -> Result<Page<()>> {
    quota::allow(panel, client, tier).await?;
    let at = panel.clock.now();
    let page = client.authorizations(only_waiting, cursor.request(), at).await?;
    let mut tx = panel.store.write().await?;
    for fact in page.rows.iter().flatten() {
        merge::authorization(&mut tx, fact, at).await?;
    }
    tx.commit().await?;
    Ok(page.map(drop))
}

async fn payer_page(panel: &Panel, client: &dyn FilteredLists, cursor: Cursor) -> Result<Page<()>> {
    let now = panel.clock.now();
    let (notified, unread) = panel.store.count_notified().await?;
    if notified + unread == 0 && panel.store.nameless_customers(now, 1).await?.is_empty() {
        return Ok(Page::none());
    }
    quota::allow(panel, client, QuotaTier::Spare).await?;
    let page = client.payers(cursor.request()).await?;
    let mut tx = panel.store.write().await?;
    for payer in &page.rows {
        tx.set_notifications(&payer.customer_id, payer.has_notifications).await?;
        tx.name_customer(
            &payer.customer_id,
            (payer.name.as_deref(), payer.document.as_ref()),
            now.plus(LOOK_UP_PAUSE),
        )
        .await?;
    }
    tx.commit().await?;
    Ok(page.map(drop))
}

/// Only a sale that has changed, and may be one of ours, costs a further request.
async fn sale_page(
    panel: &Panel,
    client: &dyn FilteredLists,
    which: Sales<'_>,
    cursor: Cursor,
) -> Result<Page<()>> {
    let tier = if matches!(which, Sales::All) { QuotaTier::Spare } else { QuotaTier::Routine };
    quota::allow(panel, client, tier).await?;
    let at = panel.clock.now();
    let page = client.sales(which, cursor.request(), at).await?;
    let mut others: Vec<&Sale> = Vec::new();
    for sale in &page.rows {
        let known = panel.store.acquaintance(sale).await?;
        if !known.is_unchanged && (known.may_be_a_cycle(sale) || sale.code_id.is_some()) {
            quota::allow(panel, client, tier).await?;
            sales::complete(panel, client, sale.clone(), at).await?;
        } else if known.id_rec.is_none() && !known.is_first_payment {
            others.push(sale);
        }
    }
    let (since, mut tx) =
        (attention::horizon(panel).await?.since.at_hour(0), panel.store.write().await?);
    let is_recent = |sale: &&Sale| {
        sale.paid_at.is_none_or(|paid_at| paid_at >= since)
            || sale.refunds.iter().any(|refund| (since..at).contains(&refund.at))
    };
    for sale in others.into_iter().filter(is_recent) {
        sales::merge_unmatched(&mut tx, sale, at).await?;
    }
    tx.commit().await?;
    Ok(page.map(drop))
}
