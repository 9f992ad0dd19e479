//! "Cobrar por Pix" where the provider has no page for a charge. The payer gets a link of the
//! panel's, and a one-off checkout is made when they ask for it. At most one is payable at a time.

use std::time::Duration;

use super::{charge_in, load, refreshed, subject};
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent},
        charges::{Charge, ChargeState, ChargeSubstate, sale::Receipt},
        collection::{CHECKOUT_MINUTES, CHECKOUTS_A_DAY, Collectible, DebtCheckout},
        form::{Field, Form},
        ids::{ChangeId, ChargeId},
        payers::{Contact, contact::parse_email},
        problem::Problem,
    },
    providers::{CallError, NewCheckout},
    workflows::{
        Panel, Result,
        accounts::secrets::{random_token, readable},
        changes::{Request, run_idempotent, submission::Submission},
        charges::lock_key,
        sync::{SyncTrigger, merge},
    },
};

/// How often an open checkout is read, in case no webhook tells of its payment.
const POLL: Duration = Duration::from_mins(1);
/// With less time left than this, the payer is given a new checkout.
const TIME_TO_PAY: Duration = Duration::from_mins(5);

pub async fn create(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    panel.provider_billing()?;
    let (id, email) = (charge_in(form)?, form.read(Field::Email, parse_email)?);
    run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        lock_key(id),
        move |request| async move {
            let debt = refreshed(&request.panel, id).await?;
            debt.payable()?;
            let mut tx = request.panel.store.write().await?;
            tx.save_debt_link(id, request.origin.user, &random_token(), &email).await?;
            if let Some(document) = &debt.authorization.particulars.payer_document {
                tx.offer_contact(document, &Contact { email: Some(email), phone: None }).await?;
            }
            let change = request
                .record(
                    &mut tx,
                    subject(&debt.charge),
                    Intent::CreateDebtLink { due: debt.charge.standing.due },
                )
                .await?;
            tx.commit().await?;
            Ok(change)
        },
    )
    .await
}

/// The token of a debt's link, which is made if staff have made none.
pub(crate) async fn token_for(panel: &Panel, id: ChargeId, email: &str) -> Result<String> {
    panel.provider_billing()?;
    if panel.store.debt_link_of(id).await?.is_none() {
        let mut tx = panel.store.write().await?;
        tx.save_debt_link(id, Staff::PANEL, &random_token(), email).await?;
        tx.commit().await?;
    }
    Ok(panel.store.debt_link_of(id).await?.ok_or(Problem::NotFound)?.token)
}

pub(crate) enum DebtStage {
    Paid,
    /// The payer can ask for a checkout.
    Open,
    /// They have one, at this address.
    Payable(String),
    /// It cannot be paid here at the moment.
    Closed,
}

impl DebtStage {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Paid => "paid",
            Self::Open => "open",
            Self::Payable(_) => "payable",
            Self::Closed => "closed",
        }
    }
}

/// From the cache alone: opening a link creates nothing.
pub(crate) async fn open(panel: &Panel, token: &str) -> Result<(Collectible, DebtStage)> {
    let debt = load(panel, panel.store.debt_link(token).await?.ok_or(Problem::NotFound)?.charge_id)
        .await?;
    let stage = match panel
        .store
        .open_checkout(&debt.charge)
        .await?
        .and_then(|checkout| usable_url(panel, checkout))
    {
        _ if debt.charge.standing.state == ChargeState::Paid
            && debt.charge.substate() != Some(ChargeSubstate::Refunded) =>
        {
            DebtStage::Paid
        }
        _ if debt.payable().is_err() => DebtStage::Closed,
        Some(url) => DebtStage::Payable(url),
        None => DebtStage::Open,
    };
    Ok((debt, stage))
}

fn usable_url(panel: &Panel, checkout: DebtCheckout) -> Option<String> {
    checkout.url.filter(|_| panel.clock.now().plus(TIME_TO_PAY) < checkout.expires_at)
}

/// The payer asks to pay.
pub(crate) async fn check_out(panel: &Panel, token: &str) -> Result<()> {
    let link = panel.store.debt_link(token).await?.ok_or(Problem::NotFound)?;
    let token = token.to_owned();
    let sent = run_idempotent(
        panel,
        Submission::of_repeatable_job(link.user_id),
        lock_key(link.charge_id),
        move |request| async move {
            let (debt, DebtStage::Open) = open(&request.panel, &token).await? else {
                return Err(Problem::WrongState);
            };
            send(request, debt.charge, link.email).await
        },
    );
    match sent.await {
        // The page that follows shows how it stands.
        Ok(_) | Err(Problem::WrongState) => Ok(()),
        Err(problem) => Err(problem),
    }
}

async fn send(request: Request, charge: Charge, email: String) -> Result<ChangeId> {
    let (panel, now) = (&request.panel, request.panel.clock.now());
    if panel.store.checkouts_since(&charge, now.minus(Duration::from_hours(23))).await?
        >= CHECKOUTS_A_DAY
    {
        return Err(Problem::Throttled { minutes: 60 });
    }
    close_checkout(panel, &charge).await?;
    let debt = refreshed(panel, charge.id).await?;
    let checkout = DebtCheckout {
        reference: format!("CAD-DEB-{}", readable(12)),
        authorization_id: charge.authorization_id,
        due: charge.standing.due,
        amount: debt.payable()?,
        sale_token: None,
        url: None,
        expires_at: now.plus(Duration::from_mins(CHECKOUT_MINUTES)),
    };
    let DebtCheckout { reference, amount, .. } = &checkout;
    let mut tx = panel.store.write().await?;
    tx.add_checkout(&checkout, now.plus(POLL)).await?;
    let change = tx
        .add_change(
            &request.origin,
            subject(&charge),
            &Intent::CheckOutDebt { reference: reference.clone(), amount: *amount },
            now,
        )
        .await?;
    tx.commit().await?;
    let payer = &debt.authorization.particulars;
    let asked = NewCheckout {
        reference,
        amount: *amount,
        email: &email,
        name: payer.payer_name.as_deref(),
        document: payer.payer_document.as_ref(),
    };
    let answer = panel.provider_billing()?.check_out_once(&asked).await;
    if answer.as_ref().is_err_and(|error| !matches!(error, CallError::Lost(_))) {
        schedule_look(panel, reference, false).await?;
    }
    let (mut tx, (sale_token, url)) = request.conclude(change, answer).await?;
    tx.set_checkout_sale(reference, &sale_token, Some(&url)).await?;
    tx.commit().await?;
    Ok(change)
}

async fn schedule_look(panel: &Panel, reference: &str, is_open: bool) -> Result<()> {
    let mut tx = panel.store.write().await?;
    tx.look_at_checkout(reference, is_open.then(|| panel.clock.now().plus(POLL))).await?;
    Ok(tx.commit().await?)
}

/// Looks for a checkout whose answer was lost, and returns its sale.
pub(crate) async fn find_checkout(panel: &Panel, reference: &str) -> Result<Option<String>> {
    let found = panel.provider_billing()?.sale_with_reference(reference).await?;
    if let Some(sale_token) = &found {
        let mut tx = panel.store.write().await?;
        tx.set_checkout_sale(reference, sale_token, None).await?;
        tx.commit().await?;
    }
    Ok(found)
}

/// Reads a checkout's sale, and merges its payment. Returns its sale if that can still be paid.
async fn read_checkout(panel: &Panel, checkout: &DebtCheckout) -> Result<Option<String>> {
    let sale_token = match checkout.sale_token.clone() {
        None => find_checkout(panel, &checkout.reference).await?,
        known => known,
    };
    // Nobody was given its address. Should it be paid all the same, its reference still leads here.
    let Some(sale_token) = sale_token else { return Ok(None) };
    let now = panel.clock.now();
    let sale = panel.provider_billing()?.sale(&sale_token, now).await?;
    if let Some((amount, at)) = sale.payment {
        let code = Some(checkout.reference.clone());
        let receipt = Receipt {
            sale_token,
            customer_id: None,
            payer_document: None,
            code,
            is_requested: true,
            amount,
            paid_at: at.min(checkout.expires_at),
        };
        let mut tx = panel.store.write().await?;
        merge::receipt(&mut tx, &receipt, now).await?;
        tx.commit().await?;
        return Ok(None);
    }
    Ok((!sale.is_cancelled).then_some(sale_token))
}

/// Leaves the charge with no checkout that can be paid. The caller holds its lock.
pub(super) async fn close_checkout(panel: &Panel, charge: &Charge) -> Result<()> {
    let Some(checkout) = panel.store.open_checkout(charge).await? else { return Ok(()) };
    if let Some(sale_token) = read_checkout(panel, &checkout).await?
        && let Err(error) = panel.provider_billing()?.void_sale(&sale_token).await
        // It may have been paid just now, or voided with the answer lost.
        && read_checkout(panel, &checkout).await?.is_some()
    {
        return Err(Problem::Provider(error.fault()));
    }
    schedule_look(panel, &checkout.reference, false).await
}

/// The job that hears of payments, and voids what has expired or is no longer owed.
pub(crate) async fn watch_checkouts(panel: &Panel, trigger: SyncTrigger) -> Result<()> {
    let mut result = Ok(());
    for id in panel
        .store
        .charges_with_checkout_due((trigger == SyncTrigger::Usual).then(|| panel.clock.now()))
        .await?
    {
        result = result.and(watch(panel, id).await);
    }
    result
}

async fn watch(panel: &Panel, id: ChargeId) -> Result<()> {
    let _lock = panel.locks.take(&lock_key(id)).await;
    let debt = load(panel, id).await?;
    let Some(checkout) = panel.store.open_checkout(&debt.charge).await? else { return Ok(()) };
    schedule_look(panel, &checkout.reference, true).await?;
    let is_wanted =
        debt.payable().is_ok() && checkout.url.is_some() && panel.clock.now() < checkout.expires_at;
    if !is_wanted || read_checkout(panel, &checkout).await?.is_none() {
        close_checkout(panel, &debt.charge).await?;
    }
    Ok(())
}
