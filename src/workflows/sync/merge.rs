//! The one way in for what the provider says, whether by a read, an answer or an event.

use std::collections::BTreeSet;

use crate::{
    domain::{
        authorizations::{AuthorizationFact, AuthorizationState, FactSource, MergedState},
        charges::{
            ChargeState, ChargeStatus,
            charge_merge::{self, ChargeFact},
            refund::Refund,
            sale::Receipt,
        },
        ids::AuthorizationId,
        invitations::Link,
        money::Money,
        pricing::Mode,
        reasons::{PAID_OTHERWISE, SALE_CANCELLED, WRONG_FIXED_AMOUNT},
        time::{Day, Moment},
    },
    store::{Result, Tx, authorizations::Known, charges::Derived},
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
        tx.derive_next_date(id).await?;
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
    rebuild_all(tx, &Vec::from_iter(affected)).await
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

/// Money that came in for no charge's own sale. If it paid a debt's checkout, it pays that cycle.
pub async fn receipt(tx: &mut Tx, receipt: &Receipt, now: Moment) -> Result<()> {
    let Some(checkout) = tx.checkout(receipt.code.as_deref().unwrap_or_default()).await? else {
        return tx.save_receipt(receipt, now).await;
    };
    let id = checkout.authorization_id;
    // An event may name the sale by a token of its own.
    let sale_token = checkout.sale_token.unwrap_or_else(|| receipt.sale_token.clone());
    if tx.charge_facts(id).await?.iter().any(|fact| fact.sale_token.as_ref() == Some(&sale_token)) {
        return Ok(());
    }
    tx.set_checkout_sale(&checkout.reference, &sale_token, None).await?;
    tx.look_at_checkout(&checkout.reference, None).await?;
    let fact = ChargeFact {
        sale_token: Some(sale_token),
        due: Some(checkout.due),
        amount: Some(checkout.amount),
        reason_code: Some(PAID_OTHERWISE.into()),
        ..ChargeFact::bare(ChargeState::Paid, receipt.paid_at)
    };
    tx.add_charge_fact(id, &fact).await?;
    rebuild_charges(tx, id).await
}

/// A refund may leave a payment too small for the charge that staff said it was for.
pub async fn refund(tx: &mut Tx, refund: &Refund) -> Result<()> {
    tx.merge_refund(refund).await?;
    match tx.tied_authorization(&refund.sale_token).await? {
        Some(id) => rebuild_charges(tx, id).await,
        None => Ok(()),
    }
}

/// Derives an authorization's charges afresh from all its facts.
pub async fn rebuild_charges(tx: &mut Tx, id: AuthorizationId) -> Result<()> {
    rebuild_all(tx, &[id]).await
}

/// The statements are for all of them at once, since sending one to SQLite costs more than its work.
async fn rebuild_all(tx: &mut Tx, ids: &[AuthorizationId]) -> Result<()> {
    if ids.is_empty() {
        return Ok(());
    }
    let (known, mut all_facts) = (tx.all_known(ids).await?, tx.charge_facts_of(ids).await?);
    let with_other_payments = tx.with_other_payments(ids).await?;
    let mut derived: Vec<Derived<'_>> = Vec::new();
    for Known { id, knowledge } in &known {
        let (terms, mut facts, mut first_sale) =
            (&knowledge.particulars, all_facts.remove(id).unwrap_or_default(), None);
        if with_other_payments.contains(id) {
            let payment = match terms.code_id.as_ref().or(knowledge.reference.as_ref()) {
                Some(key) => tx.payment(key).await?,
                None => None,
            };
            let confirmed_sale = payment.as_ref().and_then(|payment| payment.sale_token.clone());
            first_sale = confirmed_sale.or(tx.first_sale(*id).await?);
            facts.extend(payment);
            facts.extend(tx.tied_payments(*id).await?);
        }
        let cycles = charge_merge::by_cycle(facts, terms, first_sale.as_deref());
        let charges = cycles
            .iter()
            .filter_map(|(cycle, facts)| charge_merge::standing(*cycle, facts))
            .collect();
        derived.push(Derived { id: *id, terms, charges });
    }
    tx.replace_all_charges(&derived).await?;
    tx.save_billings(&derived.iter().map(billing).collect::<Vec<_>>()).await?;
    for Derived { id, terms, charges } in &derived {
        if charges.iter().any(ChargeStatus::was_paid_otherwise) {
            tx.date_other_payments(*id).await?;
        }
        if terms.is_manual.is_some() {
            tx.derive_next_date(*id).await?;
        }
    }
    Ok(())
}

/// The mode that an authorization's charges prove, and the cycle after the last of them.
fn billing(
    Derived { id, terms, charges }: &Derived<'_>,
) -> (AuthorizationId, Option<Mode>, Option<Day>) {
    // Only a variable authorization is charged two prices. A refusal for the wrong fixed amount
    // proves nothing, and without a calendar one of the two might be the first payment.
    let cycles = charges
        .iter()
        .filter(|c| c.cycle.is_some() && c.reason_code.as_deref() != Some(WRONG_FIXED_AMOUNT));
    let prices: BTreeSet<Money> = cycles.filter_map(|charge| charge.amount).collect();
    let calendar = terms.calendar();
    let proven = prices.len() > 1 && calendar.is_some();
    let last_charged = charges.iter().filter_map(|charge| charge.cycle).max();
    let next_cycle = calendar.zip(last_charged).map(|(calendar, last)| calendar.next_start(last));
    (*id, proven.then_some(Mode::Variable), next_cycle)
}
