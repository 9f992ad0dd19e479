//! Writes the messages about one invoice: that it is coming, unpaid or paid.

use crate::domain::{changes::Intent, money::Money, time::Day};
use std::time::Duration;

use super::{
    Draft, GONE,
    payers::{addressed, debtor},
};
use crate::{
    domain::{
        charges::Retry,
        collection::debt_link_path,
        ids::ChargeId,
        invoices::InvoiceState,
        ledger::{Ledger, Receivable},
        mail::{MessageKind, OVERDUE_AFTER_DAYS, to_payers::Remedy},
        problem::Problem,
        reasons::{self, Context, Group},
    },
    store::mail::Message,
    workflows::{
        Panel, Result,
        collection::{self, debt_links},
        sync,
    },
};

/// Nobody is told that they owe on the word of a cache older than this.
const FRESH: Duration = Duration::from_hours(2);

async fn invoice_of(panel: &Panel, message: &Message) -> Result<(Ledger, Receivable)> {
    collection::with_ledger(panel, ChargeId(message.invoice_id.ok_or(Problem::NotFound)?.0)).await
}

pub(super) async fn coming(panel: &Panel, message: &Message) -> Result<Draft> {
    let (ledger, debt) = invoice_of(panel, message).await?;
    let mut one_offs: Vec<(Day, Money)> = Vec::new();
    for (_, mandate) in
        ledger.mandates().filter(|(own, _)| Some(own.id) == debt.invoice.subscription_id)
    {
        for change in panel.store.changes_to_authorization(mandate.id()).await? {
            if let Intent::SetOneOff { cycle, amount, .. } = change.intent {
                one_offs.push((cycle, amount));
            }
        }
    }
    let Some(debit) = ledger.differing_debit(&debt.invoice, &one_offs, debt.now) else {
        return Ok(GONE);
    };
    let (to, email) = debtor(panel, &ledger, &debt).await?;
    Ok(addressed(email, to.coming_debit(&debit)))
}

pub(super) async fn debt(panel: &Panel, message: &Message) -> Result<Draft> {
    let (ledger, debt) = invoice_of(panel, message).await?;
    let (invoice, now) = (&debt.invoice, debt.now);
    let attempt =
        debt.charge.as_ref().map(|charge| charge.status()).zip(debt.authorization.as_ref());
    let retry = attempt.map_or(Retry::None, |(status, own)| status.retry(own, now.day()));
    let code = attempt.and_then(|(status, _)| status.reason_code.as_deref());
    let reason = code.and_then(|code| reasons::find(Context::ChargeFailed, code));
    let is_doubtful = reason.zip(attempt).is_some_and(|(reason, (status, _))| {
        reason.rules_out_collecting(status.chances(retry, now.day()))
    });
    let is_above_ceiling = code.is_some_and(|code| Group::AboveCeiling.has(code));
    let Some(amount) = invoice
        .amount_due()
        .filter(|_| invoice.is_unpaid && !debt.may_be_paid && (!is_doubtful || is_above_ceiling))
    else {
        return Ok(GONE);
    };
    if sync::standing(panel).await?.0.synced_at < Some(now.minus(FRESH)) {
        return Ok(Draft::Later(now.plus(Duration::from_mins(1))));
    }
    let is_overtaken = message.kind == MessageKind::FailedDebit
        && now.day() >= invoice.due.plus_days(OVERDUE_AFTER_DAYS)
        && !debt.debit_may_run;
    if is_overtaken && panel.store.mail_switched_on().await?.contains(&MessageKind::Overdue) {
        return Ok(GONE);
    }
    let (mut to, email) = debtor(panel, &ledger, &debt).await?;
    let remedy = match (retry, attempt.filter(|_| debt.debit_may_run)) {
        (_, None) if !is_doubtful => {
            if to.link.is_none() {
                to.link = payment_link(panel, &debt, email.as_deref()).await?;
            }
            Remedy::Pay
        }
        _ if message.kind == MessageKind::Overdue => {
            return Ok(Draft::Later(now.day().plus_days(1).at_hour(0)));
        }
        (Retry::Coming { until } | Retry::Possible { until }, _) => Remedy::KeepFunds(until),
        // A retry is scheduled, and more may follow it.
        (Retry::None, Some((status, own))) if status.is_being_retried() => Remedy::KeepFunds(
            own.particulars
                .calendar()
                .map_or(status.attempt_due, |calendar| calendar.last_retry_day(status.due)),
        ),
        (Retry::None, Some((status, _))) if !is_doubtful => Remedy::KeepFunds(status.attempt_due),
        // The bank refused it ahead of its day, and may be asked again.
        (Retry::None, _) => Remedy::AwaitUs,
    };
    let why = reason.map(|reason| reason.meaning.0);
    let letter = match (message.kind, &remedy) {
        (MessageKind::Overdue, _) => {
            to.overdue(amount, invoice.due, invoice.charge_id.is_some(), is_above_ceiling)
        }
        (_, Remedy::Pay) => to.failed_debit(amount, invoice.due, (why, is_above_ceiling), &remedy),
        // A retry takes the whole amount, whatever has been paid since.
        _ => to.failed_debit(
            invoice.amount.unwrap_or(amount),
            invoice.due,
            (why, is_above_ceiling),
            &remedy,
        ),
    };
    Ok(addressed(email, letter))
}

pub(super) async fn invoice(panel: &Panel, message: &Message) -> Result<Draft> {
    let (ledger, debt) = invoice_of(panel, message).await?;
    let invoice = &debt.invoice;
    let Some(amount) = invoice.amount_due().filter(|_| invoice.is_unpaid && !debt.may_be_paid)
    else {
        return Ok(GONE);
    };
    let (mut to, email) = debtor(panel, &ledger, &debt).await?;
    let subscription = invoice.subscription_id.and_then(|id| ledger.subscription(id));
    let may_authorize =
        to.link.is_some() && subscription.is_some_and(|own| own.has_pix_terms(own.latest()));
    if to.link.is_none() {
        to.link = payment_link(panel, &debt, email.as_deref()).await?;
    }
    Ok(addressed(
        email,
        to.invoice(amount, invoice.due, invoice.charge_id.is_some(), may_authorize),
    ))
}

/// A payer who was enrolled elsewhere has no link of their own, and gets one for this debt.
async fn payment_link(
    panel: &Panel,
    debt: &Receivable,
    email: Option<&str>,
) -> Result<Option<String>> {
    match email.filter(|_| debt.needs_checkout()) {
        Some(email) => Ok(Some(
            panel.site.origin.clone()
                + &debt_link_path(&debt_links::token_for(panel, &[debt.invoice.id], email).await?),
        )),
        None => Ok(debt.provider_link().map(str::to_owned)),
    }
}

pub(super) async fn receipt(panel: &Panel, message: &Message) -> Result<Draft> {
    let (ledger, paid) = invoice_of(panel, message).await?;
    let invoice = &paid.invoice;
    let Some(day) =
        invoice.paid_on.filter(|_| invoice.state == InvoiceState::Paid && !invoice.is_token())
    else {
        return Ok(GONE);
    };
    let (mut to, email) = debtor(panel, &ledger, &paid).await?;
    to.link = to.link.map(|link| format!("{link}/receipts/{}", invoice.id));
    Ok(addressed(email, to.receipt(invoice.paid, day, invoice.cycle.zip(invoice.cycle_end))))
}
