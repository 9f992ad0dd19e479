//! Gathers what the cache knows of an authorization's past.

use crate::domain::ledger::Ledger;
use crate::domain::{charges::charge_merge::settled::settlement_fact, invoices::Method};
use std::collections::BTreeMap;

use crate::{
    domain::{
        authorizations::{
            Authorization, AuthorizationState,
            timeline::{Entry, Happening, in_order, of_charge},
        },
        changes::Intent,
        charges::{
            Charge,
            charge_merge::{ChargeFact, by_cycle},
        },
        time::Day,
    },
    store::{Result, Store},
};

pub async fn of_authorization(
    store: &Store,
    authorization: &Authorization,
    charges: &[Charge],
) -> Result<Vec<Entry>> {
    in_ledger(
        store,
        store.ledger_of_authorization(authorization.id).await?.as_ref(),
        authorization,
        charges,
    )
    .await
}

/// For a caller that has its ledger already.
pub(crate) async fn in_ledger(
    store: &Store,
    ledger: Option<&Ledger>,
    authorization: &Authorization,
    charges: &[Charge],
) -> Result<Vec<Entry>> {
    let created = authorization
        .particulars
        .created_at
        .filter(|_| authorization.state != AuthorizationState::Unrequested)
        .map(|at| Entry::exact(at, Happening::Created));
    let mut entries: Vec<Entry> = created.into_iter().collect();
    let mut changes = store.changes_to_authorization(authorization.id).await?;
    // A refused charge is asked for every few hours. The audit log has each time.
    changes.dedup_by(|one, other| {
        matches!(one.intent, Intent::Bill { .. })
            && (&one.intent, one.outcome) == (&other.intent, other.outcome)
    });
    entries.extend(changes.into_iter().map(Entry::from));
    for transition in store.transitions(authorization.id).await? {
        entries.push(Entry::exact(transition.at, Happening::Entered(transition.state)));
    }
    entries.extend(of_charges(store, ledger, authorization, charges).await?);
    for message in store.messages_about(authorization.id).await? {
        entries.push(Entry::exact(message.at, Happening::Message(message.kind, message.state)));
    }
    Ok(in_order(entries))
}

pub async fn of_one_charge(
    store: &Store,
    authorization: &Authorization,
    charge: &Charge,
) -> Result<Vec<Entry>> {
    let changes = store.changes_to_authorization(authorization.id).await?;
    let own = changes.into_iter().filter(|change| change.subject.charge_id == Some(charge.id));
    let ledger = store.ledger_of_authorization(authorization.id).await?;
    let steps =
        of_charges(store, ledger.as_ref(), authorization, std::slice::from_ref(charge)).await?;
    Ok(in_order(own.map(Entry::from).chain(steps).collect()))
}

async fn of_charges(
    store: &Store,
    ledger: Option<&Ledger>,
    authorization: &Authorization,
    charges: &[Charge],
) -> Result<Vec<Entry>> {
    let own = ledger.iter().flat_map(|ledger| &ledger.invoices).filter(|invoice| {
        invoice.authorization_id == Some(authorization.id) && invoice.charge_id.is_some()
    });
    let settlements: Vec<ChargeFact> = own
        .filter_map(|invoice| {
            Some(settlement_fact(
                invoice.due,
                invoice.settled_by? == Method::Cash,
                invoice.paid_on?,
            ))
        })
        .collect();
    let first = charges.iter().find(|charge| charge.standing.cycle.is_none());
    let first_sale = first.and_then(|charge| charge.standing.sale_token.as_deref());
    let facts: BTreeMap<Option<Day>, Vec<ChargeFact>> = by_cycle(
        [store.charge_facts(authorization.id).await?, settlements].concat(),
        &authorization.particulars,
        first_sale,
    );
    let mut entries: Vec<Entry> = Vec::new();
    for charge in charges {
        entries.extend(of_charge(
            charge,
            facts.get(&charge.standing.cycle).map_or(&[], Vec::as_slice),
        ));
        if let Some(sale_token) = &charge.standing.sale_token {
            let refunds = store.refunds(sale_token).await?;
            entries.extend(
                refunds
                    .into_iter()
                    .map(|refund| Entry::exact(refund.at, Happening::Refund(refund))),
            );
        }
    }
    Ok(entries)
}
