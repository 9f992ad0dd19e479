//! The one way in for what the provider says, whether by a read, an answer or an event.

use crate::{domain::invoices::Method, store::invoices::NewPayment};
use std::collections::BTreeSet;

use crate::{
    domain::{
        authorizations::{AuthorizationFact, AuthorizationState, FactSource, MergedState},
        charges::{ChargeState, charge_merge::ChargeFact, sale::Receipt},
        ids::AuthorizationId,
        invitations::Link,
        money::Money,
        reasons::{PAID_OTHERWISE, SALE_CANCELLED},
        time::Moment,
    },
    store::{Result, Tx, authorizations::Known},
    workflows::invitations::linking,
};

pub async fn authorization(
    tx: &mut Tx,
    fact: &AuthorizationFact,
    now: Moment,
) -> Result<AuthorizationId> {
    let known = tx.known_by_id_rec(&fact.id_rec).await?;
    let before = known.as_ref().map(|known| known.knowledge.clone()).unwrap_or_default();
    let id = match &known {
        Some(known) => known.id,
        None => tx.add_authorization(Some(&fact.id_rec)).await?,
    };
    let mut after = before.clone().with(fact);
    // What a read's only amount means for a fixed authorization is not documented. Our own checkout is sure.
    if after.particulars.amount != before.particulars.amount
        && known.is_some()
        && let Some(fixed) =
            tx.invitation_on(id).await?.and_then(|own| own.terms.offer.fixed_amount())
    {
        after.particulars.amount = Some(fixed);
    }
    if known.is_none() || after != (MergedState { read_at: after.read_at, ..before.clone() }) {
        tx.save_knowledge(id, &after).await?;
    } else if after.read_at != before.read_at {
        tx.mark_read(id, after.read_at).await?;
    }

    if after.state() != before.state() {
        tx.note_earlier_state(id, before.state());
    }

    if let FactSource::Event { at: Some(at), state: Some(state), .. } = fact.witness {
        tx.add_transition(id, state, at).await?;
    } else if before.read_at.is_some() && after.state() != before.state() {
        tx.add_transition(id, after.state(), now).await?;
    }
    if let FactSource::Event { reference: Some(reference), .. } = &fact.witness
        && let Some(invitation) = tx.invitation_with_reference(reference).await?
    {
        linking::attach(tx, &invitation, id, Link::Provider).await?;
    }
    if after.particulars.is_manual.is_some()
        && (after.state(), &after.particulars) != (before.state(), &before.particulars)
    {
        // No event need tell what became of its scheduled debits.
        tx.look_up_open_charges(Some(id), now).await?;
    }
    if known.is_some() && after.state() != before.state() {
        tx.look_up_first_payment(id, now).await?;
        if after.state() == AuthorizationState::Live {
            tx.take_approved_details(id).await?;
        }
    }
    if after.reference != before.reference {
        linking::release_if_contradicted(tx, id, after.reference.as_deref()).await?;
    }
    let regroups = known.is_some() && after.particulars != before.particulars;
    if regroups || after.reference != before.reference {
        rebuild_charges(tx, id).await?;
    }
    Ok(id)
}

pub async fn charges(
    tx: &mut Tx,
    facts: &[(AuthorizationFact, ChargeFact)],
    now: Moment,
) -> Result<()> {
    let id_recs: Vec<&str> = facts.iter().map(|(named, _)| named.id_rec.as_str()).collect();
    let mut known = tx.known_by_id_recs(&id_recs).await?;
    let mut own: Vec<(AuthorizationId, &ChargeFact)> = Vec::new();
    for (named, charge) in facts {
        // Nearly always, a charge says nothing new of its authorization.
        let is_old_news = |known: &&Known| {
            named.witness == FactSource::Mention
                && known.knowledge.clone().with(named) == known.knowledge
        };
        let id = match known.get(&named.id_rec).filter(is_old_news) {
            Some(known) => known.id,
            None => {
                known.remove(&named.id_rec);
                authorization(tx, named, now).await?
            }
        };
        own.push((id, charge));
    }
    let mut affected: BTreeSet<AuthorizationId> = BTreeSet::new();
    for ((id, charge), is_news) in own.iter().zip(tx.add_charge_facts(&own).await?) {
        affected.extend(is_news.then_some(*id));
        if let (true, Some(sale_token), Some(SALE_CANCELLED)) =
            (is_news, &charge.sale_token, charge.reason_code.as_deref())
        {
            tx.look_up_sale(sale_token, now).await?;
        }
    }
    tx.rebuild_charges(&Vec::from_iter(affected)).await
}

/// A paid sale, which is the first payment of any authorization that has or gets its `key`.
pub async fn first_payment(
    tx: &mut Tx,
    key: &str,
    sale_token: &str,
    amount: Option<Money>,
    at: Moment,
) -> Result<()> {
    tx.add_payment(key, sale_token, amount, at).await?;
    for id in tx.authorizations_paid_by(key).await? {
        rebuild_charges(tx, id).await?;
    }
    Ok(())
}

/// Money that came in for no charge's own sale. If it paid an invoice's checkout, it pays that invoice.
pub async fn receipt(tx: &mut Tx, receipt: &Receipt, now: Moment) -> Result<()> {
    let Some(checkout) = tx.checkout(receipt.code.as_deref().unwrap_or_default()).await? else {
        return tx.save_receipt(receipt, now).await;
    };
    // An event may name the sale by a token of its own.
    let sale_token = checkout.sale_token.clone().unwrap_or_else(|| receipt.sale_token.clone());
    tx.set_checkout_sale(&checkout.reference, &sale_token, None).await?;
    tx.close_checkout(&checkout.reference).await?;
    let Some(ledger) = tx.ledger_of_invoice(checkout.invoice_id).await? else { return Ok(()) };
    if tx.has_payment_by(&sale_token).await? {
        return Ok(());
    }
    // A provider that has no page for a charge leaves its sale free, and the checkout's takes its place.
    let invoice = ledger.invoice(checkout.invoice_id).filter(|invoice| {
        invoice.amount == Some(checkout.amount) && checkout.other_invoices.is_empty()
    });
    let unpaid = invoice
        .filter(|invoice| ledger.payments_for(invoice.id).next().is_none())
        .and_then(|invoice| ledger.charge(invoice.charge_id?));
    if let Some((mandate, charge)) =
        unpaid.filter(|(mandate, _)| mandate.authorization.biller.is_none())
    {
        let fact = ChargeFact {
            sale_token: Some(sale_token),
            due: Some(charge.status().due),
            amount: Some(checkout.amount),
            reason_code: Some(PAID_OTHERWISE.into()),
            ..ChargeFact::bare(ChargeState::Paid, receipt.paid_at)
        };
        if tx
            .charge_facts(mandate.id())
            .await?
            .iter()
            .all(|known| known.sale_token != fact.sale_token)
        {
            tx.add_charge_fact(mandate.id(), &fact).await?;
        }
        return rebuild_charges(tx, mandate.id()).await;
    }
    let amount = receipt.amount.unwrap_or(checkout.amount);
    tx.save_receipt(
        &Receipt { sale_token: sale_token.clone(), amount: Some(amount), ..receipt.clone() },
        now,
    )
    .await?;
    let payment = NewPayment {
        ledger: ledger.id,
        method: Method::Pix,
        day: receipt.paid_at.day(),
        amount,
        sale_token: Some(&sale_token),
        note: None,
        change: None,
    };
    tx.record_payment(&payment, &checkout.invoices()).await
}

/// Derives an authorization's charges afresh from all its facts.
pub async fn rebuild_charges(tx: &mut Tx, id: AuthorizationId) -> Result<()> {
    tx.rebuild_charges(&[id]).await
}
