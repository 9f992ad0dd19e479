//! Holds each new charge against the rules, and clears the one-off amounts that it used.

use super::forecast::BillingContext;
use crate::domain::money::Money;
use std::collections::{BTreeMap, btree_map::Entry};

use crate::{
    domain::{
        changes::{Change, Intent},
        charges::{Charge, charge_merge::by_cycle},
        pricing::{price_check::Case, price_history::Price},
    },
    workflows::{Panel, Result, missing, sync},
};

const BATCH: i64 = 500;

pub async fn run(panel: &Panel) -> Result<()> {
    let _lock = panel.locks.take("price-check").await;
    let Some(newest) = panel.store.newest_unchecked_charge().await? else { return Ok(()) };
    // After the charges were heard of, or a price just set elsewhere would look like a fault.
    sync::plans(panel).await?;
    let mut prices: BTreeMap<String, Vec<Price>> = BTreeMap::new();
    loop {
        let charges = panel.store.unchecked_charges(newest, BATCH).await?;
        if charges.is_empty() {
            return Ok(());
        }
        for charge in charges {
            check(panel, &charge, &mut prices).await?;
        }
    }
}

async fn check(
    panel: &Panel,
    charge: &Charge,
    prices: &mut BTreeMap<String, Vec<Price>>,
) -> Result<()> {
    let (store, id) = (&panel.store, charge.authorization_id);
    let authorization =
        store.authorization(id).await?.ok_or_else(|| missing("a charge's authorization"))?;
    let prices = match prices
        .entry(authorization.particulars.plan_provider_id.clone().unwrap_or_default())
    {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(new) => {
            let found = store.prices(new.key()).await?;
            new.insert(found)
        }
    };
    let mut cycles = by_cycle(store.charge_facts(id).await?, &authorization.particulars, None);
    let mut facts = cycles.remove(&charge.standing.cycle).unwrap_or_default();
    // A cycle sent again at another amount was priced when it was sent again.
    facts.retain(|fact| fact.amount == charge.standing.amount);
    let one_offs =
        [store.lapsed_one_offs(id, charge.standing.cycle).await?, store.one_offs(id).await?]
            .concat();
    let case = Case {
        authorization: &authorization,
        charge: &charge.standing,
        created_at: facts.iter().filter_map(|fact| fact.created_at).min(),
        heard_at: panel.clock.now(),
        prices,
        one_offs: &one_offs,
    };
    let verdict = case.verdict();
    // The panel's own charge was priced by its cycle's date, which the time of its creation may not tell.
    let is_as_billed = |change: &Change| matches!(change.intent, Intent::Bill { cycle, amount, .. } if (Some(cycle), Some(amount)) == (charge.standing.cycle, charge.standing.amount));
    let expected = with_discount(&BillingContext::load(store, id).await?, charge, verdict.expected);
    let is_own =
        expected.is_some() && store.changes_to_authorization(id).await?.iter().any(is_as_billed);

    let mut tx = store.write().await?;
    tx.save_price_check(charge.id, expected.filter(|_| !is_own)).await?;
    if let (Some(cycle), Some(calendar)) =
        (charge.standing.cycle, authorization.particulars.calendar())
    {
        let next = calendar.next_start(cycle);
        let used_until = one_offs.last().filter(|_| verdict.uses_one_offs).map(|last| last.set_at);
        tx.pass_one_offs(id, (cycle, next), used_until).await?;
    }
    Ok(tx.commit().await?)
}

/// The plan's price is wrong for a cycle that has a discount, even if the provider was never told of it.
fn with_discount(
    context: &BillingContext,
    charge: &Charge,
    expected: Option<Money>,
) -> Option<Money> {
    let (subscription, mandate) = (&context.subscription, context.mandate());
    // A file's amount is what is expected, even if the provider was never told of it.
    if let Some(kept) =
        charge.standing.cycle.and_then(|cycle| subscription.cycle_amount(mandate, cycle))
    {
        return Some(kept).filter(|kept| Some(*kept) != charge.standing.amount);
    }
    let discounted = charge.standing.cycle.and_then(|cycle| {
        subscription.reduction_of(cycle).filter(|reduction| !reduction.is_full())?;
        let has_one_off = mandate.one_offs.iter().any(|one_off| one_off.cycle <= cycle);
        let (likely, other) = mandate.plan_price().on(cycle);
        subscription.price_at(mandate, cycle, likely.max(other)).filter(|_| !has_one_off)
    });
    match discounted.zip(charge.standing.amount) {
        Some((price, amount)) if amount >= price => Some(price).filter(|price| amount > *price),
        _ => expected,
    }
}
