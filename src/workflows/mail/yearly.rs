//! The yearly statement, by e-mail.

use super::{
    Draft, GONE,
    payers::{addressed, addressee},
};
use crate::{
    domain::{
        accounts::Staff, changes::Intent, ids::SubscriptionId, invoices::Invoice, money::Money,
        problem::Problem,
    },
    store::mail::Message,
    workflows::{Panel, Result, merchant},
};

pub(crate) async fn send_to_all(panel: &Panel, staff: &Staff, year: i16) -> Result<()> {
    if panel.mailer.is_none() || !merchant::load(panel).await?.is_complete() {
        return Err(Problem::WrongState);
    }
    panel.store.review().await?;
    let (now, mut tx) = (panel.clock.now(), panel.store.write().await?);
    let messages = tx.queue_yearly_statements(year, now).await?;
    tx.audit(now, Some(&staff.email), None, Intent::SendYearlyStatements { year, messages })
        .await?;
    tx.commit().await?;
    panel.wakeups.mail_due.notify_one();
    Ok(())
}

/// An address that was typed at a sign-up may be a stranger's, so it hears of that subscription alone.
pub(super) async fn draft(panel: &Panel, message: &Message) -> Result<Draft> {
    let (store, (id, year)) =
        (&panel.store, message.authorization_id.zip(message.year).ok_or(Problem::NotFound)?);
    let ledger = store.ledger_of_authorization(id).await?.ok_or(Problem::NotFound)?;
    let (payer, email) =
        (store.payer_of(ledger.id).await?.ok_or(Problem::NotFound)?, store.email_for(id).await?);
    let mut shown: Vec<SubscriptionId> = Vec::new();
    for subscription in &ledger.subscriptions {
        shown.extend(
            (store.email_for(subscription.latest().id()).await? == email)
                .then_some(subscription.id),
        );
    }
    let is_payers_own = email == store.general_email(payer.id).await?;
    let is_shown =
        |invoice: &Invoice| invoice.subscription_id.map_or(is_payers_own, |id| shown.contains(&id));
    let mut statement = ledger.yearly_statement(year, is_shown, panel.clock.today());
    statement.is_partial = !is_payers_own || shown.len() < ledger.subscriptions.len();
    if statement.paid() == Money::ZERO {
        return Ok(GONE);
    }
    let (_, mandate) = ledger.mandate(id).ok_or(Problem::NotFound)?;
    let whose = payer
        .name
        .filter(|_| is_payers_own && !mandate.is_sign_up)
        .map(|name| format!("{name}, {}", payer.document));
    let letter =
        addressee(panel, &mandate.authorization).await?.yearly_statement(&statement, whose);
    Ok(addressed(email, letter))
}
