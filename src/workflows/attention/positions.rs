//! Where each item's payer stands now, which its advice and its actions depend on.

use std::collections::BTreeMap;

use crate::{
    domain::{
        attention::{Cause, Concern, Item, Movement, Position},
        authorizations::cycles::MAX_LEAD_DAYS,
        ids::{LedgerId, PayerId},
        invitations::payer_link::Stage,
        invoices::Invoice,
        ledger::{Ledger, paid_until},
        money::Money,
        subscriptions::Mandate,
        time::Moment,
    },
    store::{Store, attention::Horizon},
    workflows::{Result, invitations::payer_links},
};

const MOVEMENTS_SHOWN: i64 = 20;

/// Completes items with what their advice depends on.
pub async fn add_positions(store: &Store, horizon: &Horizon, items: &mut [Item]) -> Result<()> {
    let is_ineligible = store.billing_state().await?.is_ineligible;
    let keys: Vec<&str> = items.iter().map(|item| item.key.as_str()).collect();
    let owners: BTreeMap<String, LedgerId> =
        store.ledgers_of_items(&keys).await?.into_iter().collect();
    let ledgers = store.ledgers_by_id(owners.values().copied()).await?;
    let with_notes = store
        .payers_with_notes(&items.iter().filter_map(|item| item.payer_id).collect::<Vec<PayerId>>())
        .await?;
    for item in items {
        item.position = Position { now: Some(horizon.now), is_ineligible, ..Position::default() };
        match (owners.get(&item.key).and_then(|id| ledgers.get(id)), item.charge_id) {
            (Some(ledger), _) => fill(item, ledger, horizon.now),
            (None, Some(id)) => item.position.charge = store.charge(id).await?,
            (None, None) => {
                item.position.movements =
                    store.other_movements(horizon, item.cause, MOVEMENTS_SHOWN).await?
            }
        }
        if let (
            Cause::Expired | Cause::Refused | Cause::NotCreated | Cause::CodeLost,
            Some(token),
        ) = (item.cause, &item.token)
        {
            let stage = payer_links::read(store, token, horizon.now).await?.stage;
            item.position.link_works = matches!(stage, Stage::Payable | Stage::Renewable);
        }
        if let Some(payer) = item.payer_id.filter(|payer| with_notes.contains(payer)) {
            item.position.notes = store.notes(payer).await?;
        }
    }
    Ok(())
}

fn fill(item: &mut Item, ledger: &Ledger, now: Moment) {
    let invoice = item.charge_id.and_then(|number| ledger.invoice_numbered(number));
    let charge_of = |invoice: &Invoice| Some(ledger.charge(invoice.charge_id?)?.1.charge.clone());
    let debts: Vec<&Invoice> = match item.cause {
        _ if item.closed_at.is_some() => Vec::new(),
        _ if item.is_about_debts() => ledger.summed_debts().rev().collect(),
        Cause::Unmatched | Cause::Overpaid | Cause::PaidTwice => {
            ledger.collectable(now).rev().collect()
        }
        _ => invoice.filter(|invoice| invoice.is_unpaid).into_iter().collect(),
    };
    item.payment_link = invoice
        .filter(|invoice| invoice.is_outstanding())
        .and_then(|invoice| Some(ledger.receivable(invoice, now).provider_link()?.to_owned()));
    let position = &mut item.position;
    position.charge = item
        .charge_id
        .and_then(|id| ledger.charge(id))
        .map(|(_, charge)| charge.charge.clone())
        .or(invoice.and_then(charge_of));
    position.debts = debts.iter().map(|invoice| ledger.debt(invoice)).collect();
    if item.cause == Cause::Unmatched {
        position.unpaid = debts.iter().copied().filter_map(charge_of).collect();
        position.debit_may_run = invoice.is_some_and(|invoice| ledger.bank_may_debit(invoice, now));
    }
    let is_to_collect = matches!(
        item.concern,
        Concern::Failed | Concern::Ceiling | Concern::Stranded | Concern::Unregistered
    );
    if let Some(day) = debts.last().map(|oldest| oldest.due).or(item.day).filter(|_| is_to_collect)
    {
        position.movements = ledger.unexplained_payments(day);
        let set_aside = ledger.unmatched.iter().filter(|sale| {
            sale.paid_at.day() >= day.plus_days(-MAX_LEAD_DAYS)
                && ledger.closed.contains(&sale.key())
                && ledger.payment_of_sale(&sale.sale_token).is_none()
        });
        let mut set_aside = set_aside.map(|sale| Movement {
            sale_token: sale.sale_token.clone(),
            amount: ledger.kept_of(sale),
            at: sale.paid_at,
        });
        position.part_payment = set_aside
            .rfind(|payment| payment.amount > Some(Money::ZERO) && payment.amount < item.at_stake);
    }
    let Some((subscription, mandate)) = item.authorization_id.and_then(|id| ledger.mandate(id))
    else {
        return;
    };
    if let [only] = &mandate.charges[..]
        && only.status().cycle.is_none()
        && only.charge.refundable() > Money::ZERO
    {
        position.first_payment = Some((only.status().due, only.charge.refundable()));
    }
    match item.cause {
        Cause::PaidInVain => {
            let mut others = ledger.alternatives(subscription, mandate);
            position.is_enrolled = others.clone().any(Mandate::is_live);
            position.is_invited_again =
                !position.is_enrolled && others.any(|other| other.state().awaits_payer());
        }
        Cause::Cancelled => {
            position.paid_until = paid_until(ledger.invoices_of(subscription.id)).or(item.day)
        }
        _ => {}
    }
}
