//! Writes a payer's message from the cache, if its cause still stands.

use crate::workflows::pricing::forecast;
use std::time::Duration;

use super::{Draft, GONE};
use crate::{
    domain::{
        authorizations::{Authorization, AuthorizationState},
        charges::Retry,
        collection::debt_link_path,
        ids::ChargeId,
        invitations::payer_link::{self, Stage},
        invoices::InvoiceState,
        ledger::{Ledger, Receivable},
        mail::{
            MessageKind, MessageState, OVERDUE_AFTER_DAYS,
            letter::Letter,
            to_payers::{Addressee, Remedy},
        },
        money::Money,
        pricing::{Basis, forecast::UpcomingCycle},
        problem::Problem,
        reasons::{self, Context, Group},
        time::Day,
    },
    store::mail::Message,
    workflows::{
        Panel, Result,
        collection::{self, debt_links},
        invitations::payer_links,
        sync,
    },
};

/// Nobody is told that they owe on the word of a cache older than this.
const FRESH: Duration = Duration::from_hours(2);

/// A price that is changed again within this time was a slip.
const CORRECTION: Duration = Duration::from_hours(72);

pub async fn draft(panel: &Panel, message: &mut Message) -> Result<Draft> {
    let switch =
        if message.kind == MessageKind::Reminder { MessageKind::Invitation } else { message.kind };
    if !message.is_requested
        && MessageKind::SWITCHED.contains(&switch)
        && !panel.store.mail_switched_on().await?.contains(&switch)
    {
        return Ok(GONE);
    }
    let draft = match message.kind {
        MessageKind::Invitation | MessageKind::Reminder => invitation(panel, message).await,
        MessageKind::PriceChange => price_change(panel, message).await,
        MessageKind::Receipt => receipt(panel, message).await,
        MessageKind::Invoice => invoice(panel, message).await,
        MessageKind::YearlyStatement => super::yearly::draft(panel, message).await,
        _ => debt(panel, message).await,
    };
    match draft {
        Err(Problem::NotFound) => Ok(GONE),
        draft => draft,
    }
}

pub(super) async fn addressee(panel: &Panel, own: &Authorization) -> Result<Addressee> {
    let invitation = match own.invitation_id {
        Some(id) => panel.store.invitation(id).await?,
        None => None,
    };
    Ok(Addressee {
        // The name that came with the address: for a sign-up, the payer's own may be someone else's.
        name: invitation
            .as_ref()
            .map(|own| own.terms.payer_name.clone())
            .or(own.particulars.payer_name.clone()),
        plan: own.plan_title.clone(),
        description: None,
        beneficiary: panel.store.subscription_of(own.id).await?.beneficiary,
        link: invitation
            .and_then(|own| own.token)
            .map(|token| panel.site.origin.clone() + &payer_link::path(&token)),
    })
}

async fn ready(panel: &Panel, own: &Authorization, letter: Letter) -> Result<Draft> {
    Ok(addressed(panel.store.email_for(own.id).await?, letter))
}

async fn invitation(panel: &Panel, message: &Message) -> Result<Draft> {
    let (store, now, is_reminder) =
        (&panel.store, panel.clock.now(), message.kind == MessageKind::Reminder);
    // Held so that these reads agree: a new invitation is just then being tied to its authorization.
    let _writer = store.write().await?;
    let first = store.invitation(message.invitation_id.ok_or(Problem::NotFound)?).await?;
    let opened =
        payer_links::read(store, &first.and_then(|own| own.token).ok_or(Problem::NotFound)?, now)
            .await?;
    let own =
        store.authorization(opened.invitation.authorization_id).await?.ok_or(Problem::NotFound)?;
    let has_refused =
        store.subscription_of(own.id).await?.mandate(own.id).is_some_and(|one| one.was_refused);
    match opened.stage {
        Stage::Waiting if own.state == AuthorizationState::Unconfirmed => {
            // Usually for a moment, but after a lost answer for much longer.
            let age = now.since(opened.invitation.created_at);
            Ok(Draft::Later(now.plus(age.clamp(Duration::from_secs(1), Duration::from_mins(1)))))
        }
        Stage::Payable | Stage::Renewable if !has_refused => {
            if is_reminder && store.has_newer_open_authorization(own.id).await? {
                return Ok(GONE);
            }
            let offer = opened.invitation.terms.offer;
            let price = forecast::invited_price(panel, &opened.plan, &opened.invitation).await?;
            let letter = addressee(panel, &own).await?.invitation(
                &offer,
                price.of_offer(&offer, offer.first_date).0,
                opened.replaces.is_some(),
                is_reminder,
            );
            ready(panel, &own, letter).await
        }
        _ => Ok(GONE),
    }
}

async fn price_change(panel: &Panel, message: &mut Message) -> Result<Draft> {
    let own = panel
        .store
        .authorization(message.authorization_id.ok_or(Problem::NotFound)?)
        .await?
        .ok_or(Problem::NotFound)?;
    let (subscription, now) = (panel.store.subscription_of(own.id).await?, panel.clock.now());
    let mandate = subscription.mandate(own.id).ok_or(Problem::NotFound)?;
    let price = |cycle: Day, plan: Option<Money>| subscription.price_at(mandate, cycle, plan);
    let notices = panel.store.price_notices(own.id).await?;
    let told = notices.iter().find(|notice| notice.state == MessageState::Sent);
    // A price that was corrected before its notice went out is one that the payer never knew.
    let is_corrected = |notice: &&Message| {
        let is_untold =
            told.is_none_or(|told| told.id < notice.id && told.new_price != notice.new_price);
        is_untold
            && notice.state == MessageState::Dropped
            && panel.clock.now().since(notice.at) < CORRECTION
    };
    let (old, new) =
        (notices.iter().rfind(is_corrected).unwrap_or(message).old_price, message.new_price);
    // The first cycle that may get it. There is none if the change was taken back, or the payer leaves first.
    let gets_it = |cycle: &&UpcomingCycle| {
        cycle.basis != Basis::OneOff
            && [cycle.amount, cycle.alternative].contains(&price(cycle.cycle, new))
    };
    let debits = subscription.debits(now, now.day().plus_months(24));
    message.first_debit = debits
        .iter()
        .filter(|debit| debit.authorization_id == own.id)
        .map(|debit| &debit.cycle)
        .find(gets_it)
        .map(|cycle| cycle.due);
    let is_known = told.is_some_and(|told| {
        told.new_price == message.new_price && told.first_debit <= message.first_debit
    });
    match message.first_debit.and_then(|from| Some((from, price(from, old)?, price(from, new)?))) {
        Some((from, old, new)) if old != new && !is_known && own.can_be_priced() => {
            let letter =
                addressee(panel, &own).await?.price_change((old, new), from, mandate.is_live());
            ready(panel, &own, letter).await
        }
        _ => Ok(GONE),
    }
}

async fn invoice_of(panel: &Panel, message: &Message) -> Result<(Ledger, Receivable)> {
    collection::with_ledger(panel, ChargeId(message.invoice_id.ok_or(Problem::NotFound)?.0)).await
}

/// Whom an invoice is written to, and at what address.
pub(super) async fn debtor(
    panel: &Panel,
    ledger: &Ledger,
    debt: &Receivable,
) -> Result<(Addressee, Option<String>)> {
    let subscription = debt.invoice.subscription_id.and_then(|id| ledger.subscription(id));
    let Some(own) =
        debt.authorization.as_ref().or(subscription.map(|one| &one.latest().authorization))
    else {
        let payer = panel.store.payer_of(ledger.id).await?.ok_or(Problem::NotFound)?;
        return Ok((
            Addressee {
                name: payer.name,
                plan: None,
                description: debt.plan_title(),
                beneficiary: None,
                link: None,
            },
            payer.contact.email,
        ));
    };
    let mut to =
        Addressee { description: debt.invoice.description.clone(), ..addressee(panel, own).await? };
    // Until it is approved or collected by Pix, a link shows only its invitation.
    to.link.take_if(|_| {
        ledger.mandate(own.id).is_some_and(|(own, mandate)| !own.opens_its_page(mandate))
    });
    Ok((to, panel.store.email_for(own.id).await?))
}

pub(super) fn addressed(email: Option<String>, letter: Letter) -> Draft {
    email.map_or(Draft::Unsent(MessageState::NoAddress), |to| Draft::Ready { to, letter })
}

async fn debt(panel: &Panel, message: &Message) -> Result<Draft> {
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
    let Some(amount) =
        invoice.amount_due().filter(|_| invoice.is_unpaid && !debt.may_be_paid && !is_doubtful)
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
        (_, None) => {
            if to.link.is_none() {
                to.link = payment_link(panel, &debt, email.as_deref()).await?;
            }
            if code.is_some_and(|code| Group::AboveCeiling.has(code)) {
                Remedy::RaiseMaximum
            } else {
                Remedy::Pay
            }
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
        (Retry::None, Some((status, _))) => Remedy::KeepFunds(status.attempt_due),
    };
    let letter = match (message.kind, &remedy) {
        (MessageKind::Overdue, _) => to.overdue(amount, invoice.due, invoice.charge_id.is_some()),
        // A retry takes the whole amount, whatever has been paid since.
        (_, Remedy::KeepFunds(_)) => to.failed_debit(
            invoice.amount.unwrap_or(amount),
            invoice.due,
            reason.map(|reason| reason.meaning.0),
            &remedy,
        ),
        _ => to.failed_debit(amount, invoice.due, reason.map(|reason| reason.meaning.0), &remedy),
    };
    Ok(addressed(email, letter))
}

async fn invoice(panel: &Panel, message: &Message) -> Result<Draft> {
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

async fn receipt(panel: &Panel, message: &Message) -> Result<Draft> {
    let (ledger, paid) = invoice_of(panel, message).await?;
    let invoice = &paid.invoice;
    let Some(day) =
        invoice.paid_on.filter(|_| invoice.state == InvoiceState::Paid && !invoice.is_token())
    else {
        return Ok(GONE);
    };
    let (mut to, email) = debtor(panel, &ledger, &paid).await?;
    to.link = to.link.map(|link| format!("{link}/receipts/{}", invoice.id));
    let mut letter = to.receipt(invoice.paid, day, invoice.cycle.zip(invoice.cycle_end));
    let merchant = panel.store.merchant().await?;
    letter.paragraphs.extend(merchant.is_complete().then(|| merchant.lines().join("\n")));
    Ok(addressed(email, letter))
}
