//! Reads and merges sales, at a provider that keeps them apart from their debit attempts.

use crate::domain::charges::sale::Receipt;
use std::time::Duration;

use crate::{
    domain::{
        authorizations::{
            AuthorizationFact,
            cycles::{MAX_LEAD_DAYS, MIN_LEAD_DAYS},
        },
        charges::{
            ChargeState, END_OF_TRIES_HOUR,
            charge_merge::ChargeFact,
            payment_undone::{self, READ_LAG},
            sale::Sale,
        },
        ids::AuthorizationId,
        time::{Day, Moment},
    },
    providers::{MerchantBilling, Sales, WHOLE_PAGE},
    store::{self, Tx},
    workflows::{Panel, Result, sync::merge},
};

/// How long to wait before reading a sale again: `SOON` if it is about to change, `LATER` if it is overdue to.
const SOON: Duration = Duration::from_mins(10);
const LATER: Duration = Duration::from_hours(2);
const DAILY: Duration = Duration::from_hours(24);

pub async fn refresh(panel: &Panel, client: &dyn MerchantBilling, token: &str) -> Result<Sale> {
    let at = panel.clock.now();
    complete(panel, client, client.sale(token, at).await?, at).await
}

/// Reads all that an authorization's payer is due to pay from `day` on, under any authorization.
pub async fn of_payer(
    panel: &Panel,
    client: &dyn MerchantBilling,
    id: AuthorizationId,
    day: Day,
) -> Result<Vec<Sale>> {
    let Some(customer_id) = panel.store.customer_of(id).await? else { return Ok(Vec::new()) };
    let at = panel.clock.now();
    let mut sales =
        client.sales(Sales::OfCustomerDueFrom(&customer_id, day), WHOLE_PAGE, at).await?.rows;
    let paid_by =
        |sale: &Sale| sale.receipt.as_ref().and_then(|receipt| receipt.customer_id.clone());
    sales.retain(|sale| sale.customer_id.clone().or(paid_by(sale)).as_ref() == Some(&customer_id));
    for sale in &sales {
        if !panel.store.acquaintance(sale).await?.is_unchanged {
            complete(panel, client, sale.clone(), at).await?;
        }
    }
    Ok(sales)
}

/// Reads the attempts of a sale that was read at `at`, if it can have any, and merges it.
pub async fn complete(
    panel: &Panel,
    client: &dyn MerchantBilling,
    mut sale: Sale,
    at: Moment,
) -> Result<Sale> {
    let known = panel.store.acquaintance(&sale).await?;
    let may_be_a_cycle = known.may_be_a_cycle(&sale);
    if may_be_a_cycle {
        sale = client.with_attempts(sale, at).await?;
    }
    let mut tx = panel.store.write().await?;
    merge_facts(&mut tx, &sale, at).await?;
    // One that is nobody's is not remembered: its authorization may yet be heard of.
    let is_ours = known.is_first_payment || known.id_rec.is_some() || sale.id_rec.is_some();
    if may_be_a_cycle || is_ours {
        tx.save_sale(&sale).await?;
    }
    if is_ours {
        tx.merge_listed_refunds(&sale.token, &sale.refunds, at).await?;
    }
    // The read may only be lagging behind the event, so the next one decides.
    let is_contradicted =
        sale.paid_at.is_none() && tx.was_told_paid_since(&sale.token, at.minus(READ_LAG)).await?;
    tx.sale_looked_up(&sale.token, at).await?;
    if let Some(next) =
        is_contradicted.then(|| at.plus(SOON)).or(next_poll(&sale, at)).filter(|_| is_ours)
    {
        tx.look_up_sale_by(&sale.token, next, at).await?;
    }
    tx.commit().await?;
    Ok(sale)
}

/// For an event or an answer, which has no attempts. A read follows where there can be more to know.
pub async fn ingest(tx: &mut Tx, sale: &Sale, now: Moment) -> store::Result<()> {
    let known = tx.acquaintance(sale).await?;
    merge_facts(tx, sale, now).await?;
    if !known.is_unchanged && (known.may_be_a_cycle(sale) || known.is_first_payment) {
        tx.save_link(sale).await?;
        tx.announce();
        tx.look_up_sale(&sale.token, now).await?;
    }
    Ok(())
}

async fn merge_facts(tx: &mut Tx, sale: &Sale, now: Moment) -> store::Result<()> {
    if let (Some(code_id), Some(paid_at)) = (&sale.code_id, sale.paid_at) {
        merge::first_payment(tx, code_id, &sale.token, sale.amount, paid_at).await?;
    }
    let id_rec = match &sale.id_rec {
        Some(id_rec) => Some(id_rec.clone()),
        None => tx.acquaintance(sale).await?.id_rec.or(undone_first_payment(tx, sale).await?),
    };
    let Some(id_rec) = id_rec else { return merge_unmatched(tx, sale, now).await };
    let mut cash_undone = None;
    if let Some(read_at) = sale.read_at().filter(|_| sale.paid_at.is_none())
        && tx.was_told_paid_in_cash(&sale.token).await?
    {
        cash_undone = Some(payment_undone::cash_undone(&sale.token, read_at));
    }
    let facts: Vec<_> = sale
        .facts
        .iter()
        .chain(&cash_undone)
        .map(|fact| (AuthorizationFact::mention(id_rec.clone()), fact.clone()))
        .collect();
    merge::charges(tx, &facts, now).await
}

/// The authorization whose first payment this is, if it is unpaid now or was at the last read.
/// While all is well, the confirmation of a first payment is the only fact that it needs.
async fn undone_first_payment(tx: &mut Tx, sale: &Sale) -> store::Result<Option<String>> {
    let own = tx.first_payment_with(&sale.token).await?;
    Ok(own
        .filter(|(_, state)| *state != ChargeState::Paid || sale.paid_at.is_none())
        .map(|(id_rec, _)| id_rec))
}

/// For a sale that is no cycle's charge, as far as is known.
pub async fn merge_unmatched(tx: &mut Tx, sale: &Sale, now: Moment) -> store::Result<()> {
    let checkout = tx.checkout(sale.reference.as_deref().unwrap_or_default()).await?;
    match (&sale.receipt, sale.read_at()) {
        (Some(receipt), _) if checkout.is_some() => {
            merge::receipt(tx, &Receipt { code: sale.reference.clone(), ..receipt.clone() }, now)
                .await?
        }
        (Some(receipt), _) => tx.save_receipt(receipt, now).await?,
        (None, Some(_)) => tx.delete_receipt(&sale.token).await?,
        (None, None) => {}
    }
    match sale.read_at() {
        Some(read_at) => tx.merge_listed_refunds(&sale.token, &sale.refunds, read_at).await?,
        None => {
            for refund in &sale.refunds {
                tx.merge_refund(refund).await?;
            }
        }
    }
    Ok(())
}

/// A sale's own status need not change when its attempt does, so open sales are read again on a schedule.
fn next_poll(sale: &Sale, now: Moment) -> Option<Moment> {
    if sale.refunds.iter().any(|refund| !refund.state.has_ended()) {
        let is_recent = sale.refunds.iter().any(|refund| now.since(refund.at) < LATER);
        return Some(now.plus(if is_recent { SOON } else { LATER }));
    }
    // A debit may still run although the charge was marked as received in cash.
    let is_open = |fact: &&ChargeFact| fact.state.is_upcoming() && sale.receipt.is_none();
    let latest = sale.facts.iter().rfind(is_open).or(sale.facts.last())?;
    let tries_end = latest.due?.at_hour(END_OF_TRIES_HOUR).plus(SOON);
    match latest.state {
        // Its debit is done and the payment itself is not, which the next day's read decides.
        ChargeState::Paid if sale.paid_at.is_none() => Some(now.plus(DAILY)),
        ChargeState::Paid | ChargeState::Cancelled => None,
        ChargeState::Failed => {
            (now < tries_end && latest.retry_scheduled.is_none()).then_some(tries_end)
        }
        _ if now.since(tries_end) > DAILY => Some(now.plus(DAILY)),
        ChargeState::Scheduled if now < tries_end => Some(now.plus(DAILY).min(tries_end)),
        // The bank's answer comes at once, or else near the day.
        _ if (MIN_LEAD_DAYS + 1..MAX_LEAD_DAYS).contains(&latest.due?.days_since(now.day())) => {
            Some(now.plus(DAILY))
        }
        _ => Some(now.plus(LATER)),
    }
}
