//! "Cobrar por Pix" where the provider has no page for what is owed. The payer gets a link of the
//! panel's, and a one-off checkout is made when they ask for it. At most one is payable at a time.

use crate::domain::form::Fault;
use crate::domain::{
    ids::{LedgerId, PayerId},
    ledger::Ledger,
    money::Money,
};
use crate::workflows::mail;
use std::time::Duration;

use super::{load, lock_key, number_in, receivable, refreshed, subject, with_ledger};
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent},
        charges::sale::Receipt,
        collection::{CHECKOUT_MINUTES, CHECKOUTS_A_DAY, Checkout},
        form::{Field, Form},
        ids::{ChangeId, ChargeId, InvoiceId},
        invoices::InvoiceState,
        ledger::Receivable,
        payers::{Contact, contact::parse_email},
        problem::Problem,
    },
    providers::{CallError, NewCheckout},
    workflows::{
        Panel, Result,
        accounts::secrets::{random_token, readable},
        changes::{Request, run_idempotent, submission::Submission},
        sync::{SyncTrigger, merge},
    },
};

/// How often an open checkout is read, in case no webhook tells of its payment.
const POLL: Duration = Duration::from_mins(1);
/// With less time left than this, the payer is given a new checkout.
const TIME_TO_PAY: Duration = Duration::from_mins(5);

pub async fn create(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let (number, email) = (number_in(form)?, form.read(Field::Email, parse_email)?);
    let known = load(panel, number).await?;
    if !known.needs_checkout() {
        return Err(Problem::Unsupported);
    }
    run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        lock_key(&known.invoice),
        move |request| async move {
            let (panel, (ledger, debt)) =
                (&request.panel, refreshed(&request.panel, number).await?);
            debt.payable()?;
            let payer = panel.store.payer_of(ledger.id).await?;
            let mut tx = panel.store.write().await?;
            tx.save_debt_link(&[debt.invoice.id], request.origin.user, &random_token(), &email)
                .await?;
            if let Some(payer) = payer {
                tx.offer_contact_from(
                    request.origin.user,
                    &payer.document,
                    &Contact { email: Some(email), phone: None },
                )
                .await?;
            }
            let change = request
                .record(
                    &mut tx,
                    subject(&debt.invoice),
                    Intent::CreateDebtLink { due: debt.invoice.due },
                )
                .await?;
            tx.commit().await?;
            Ok(change)
        },
    )
    .await
}

/// All of a payer's invoices that can be paid by Pix now, oldest first.
pub(crate) async fn payable(panel: &Panel, ledger: &Ledger) -> Result<Vec<Receivable>> {
    let mut debts: Vec<Receivable> = Vec::new();
    for invoice in ledger.invoices.iter().filter(|invoice| invoice.is_unpaid) {
        debts.extend(
            Some(receivable(panel, ledger, invoice).await?).filter(|debt| debt.payable().is_ok()),
        );
    }
    Ok(debts)
}

/// One link for all that a payer can pay now.
pub(crate) async fn create_for_all(
    panel: &Panel,
    submission: Submission,
    payer: PayerId,
) -> Result<Change> {
    run_idempotent(panel, submission, format!("invoices:{payer}"), move |request| async move {
        let panel = &request.panel;
        let email = panel
            .store
            .payer(payer)
            .await?
            .ok_or(Problem::NotFound)?
            .contact
            .email
            .unwrap_or_default();
        let debts = payable(panel, &panel.store.ledger(LedgerId::of_payer(payer)).await?).await?;
        let (last, invoices) = (debts.last().ok_or(Problem::WrongState)?, ids(&debts));
        let mut tx = panel.store.write().await?;
        tx.save_debt_link(&invoices, request.origin.user, &random_token(), &email).await?;
        let change = request
            .record(&mut tx, subject(&last.invoice), Intent::CreatePaymentLink { invoices })
            .await?;
        tx.commit().await?;
        Ok(change)
    })
    .await
}

pub(crate) fn ids(debts: &[Receivable]) -> Vec<InvoiceId> {
    debts.iter().map(|debt| debt.invoice.id).collect()
}

/// The token of the link for these debts, which is made if staff have made none.
pub(crate) async fn token_for(
    panel: &Panel,
    invoices: &[InvoiceId],
    email: &str,
) -> Result<String> {
    if panel.store.debt_link_for(invoices).await?.is_none_or(|link| link.email.is_empty()) {
        let mut tx = panel.store.write().await?;
        tx.save_debt_link(invoices, Staff::PANEL, &random_token(), email).await?;
        tx.commit().await?;
    }
    Ok(panel.store.debt_link_for(invoices).await?.ok_or(Problem::NotFound)?.token)
}

pub(crate) enum DebtStage {
    Paid,
    /// The payer can ask for a checkout.
    Open {
        needs_email: bool,
    },
    /// They have one, at this address.
    Payable(String),
    /// It cannot be paid here at the moment.
    Closed,
}

impl DebtStage {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Paid => "paid",
            Self::Open { .. } => "open",
            Self::Payable(_) => "payable",
            Self::Closed => "closed",
        }
    }
}

/// Less any that has since turned out to be another cycle's.
async fn load_all(panel: &Panel, invoices: &[InvoiceId]) -> Result<Vec<Receivable>> {
    let mut debts: Vec<Receivable> = Vec::new();
    for id in invoices {
        match load(panel, ChargeId(id.0)).await {
            Err(Problem::NotFound) if !debts.is_empty() => {}
            debt => debts.push(debt?),
        }
    }
    Ok(debts)
}

fn total(debts: &[Receivable]) -> Result<Money> {
    debts.iter().map(Receivable::payable).sum()
}

/// The link's debts that can be paid now, or all of them if none can. From the cache alone: opening a link
/// creates nothing.
pub(crate) async fn open(panel: &Panel, token: &str) -> Result<(Vec<Receivable>, DebtStage)> {
    let link = panel.store.debt_link(token).await?.ok_or(Problem::NotFound)?;
    let (debts, others): (Vec<Receivable>, Vec<Receivable>) = load_all(panel, &link.invoices())
        .await?
        .into_iter()
        .partition(|debt| debt.payable().is_ok());
    let stage = match &debts[..] {
        [] if others.iter().all(|debt| debt.invoice.state == InvoiceState::Paid) => {
            return Ok((others, DebtStage::Paid));
        }
        [] => return Ok((others, DebtStage::Closed)),
        [only] if !only.needs_checkout() => {
            only.provider_link().map_or(DebtStage::Closed, |url| DebtStage::Payable(url.into()))
        }
        [first, ..] => {
            let is_for_them =
                |one: &Checkout| one.invoices() == ids(&debts) && total(&debts) == Ok(one.amount);
            let url = panel
                .store
                .open_checkout(first.invoice.id)
                .await?
                .filter(is_for_them)
                .and_then(|one| usable_url(panel, one));
            match url {
                Some(url) => DebtStage::Payable(url),
                None => {
                    let (ledger, debt) = with_ledger(panel, ChargeId(link.invoice_id.0)).await?;
                    DebtStage::Open {
                        needs_email: usable_email(panel, &ledger, &debt, &link.email)
                            .await?
                            .is_none(),
                    }
                }
            }
        }
    };
    Ok((debts, stage))
}

fn usable_url(panel: &Panel, checkout: Checkout) -> Option<String> {
    checkout.url.filter(|_| panel.clock.now().plus(TIME_TO_PAY) < checkout.expires_at)
}

/// The address that a checkout is made with. The link's own serves only for a payer who has none.
async fn usable_email(
    panel: &Panel,
    ledger: &Ledger,
    debt: &Receivable,
    of_link: &str,
) -> Result<Option<String>> {
    let email = mail::debtor_address(panel, ledger, debt).await?.unwrap_or(of_link.into());
    Ok(Some(email)
        .filter(|email| (1..=panel.provider.checkouts().longest_email()).contains(&email.len())))
}

/// The payer asks to pay. Where no usable e-mail address is known for them, they have typed one.
pub(crate) async fn check_out(panel: &Panel, token: &str, typed_email: &str) -> Result<()> {
    let link = panel.store.debt_link(token).await?.ok_or(Problem::NotFound)?;
    let (ledger, debt) = with_ledger(panel, ChargeId(link.invoice_id.0)).await?;
    let email = match usable_email(panel, &ledger, &debt, &link.email).await? {
        Some(known) => known,
        None => {
            let max = panel.provider.checkouts().longest_email();
            let typed = parse_email(typed_email).and_then(|email| {
                (email.len() <= max).then_some(email).ok_or(Fault::Length { min: 1, max })
            });
            typed.map_err(|fault| Problem::at(Field::Email, fault))?
        }
    };
    let (token, key) = (token.to_owned(), lock_key(&debt.invoice));
    let sent = run_idempotent(
        panel,
        Submission::of_repeatable_job(link.user_id),
        key,
        move |request| async move {
            let (debts, DebtStage::Open { .. }) = open(&request.panel, &token).await? else {
                return Err(Problem::WrongState);
            };
            send(request, &debts, email).await
        },
    );
    match sent.await {
        // The page that follows shows how it stands.
        Ok(_) | Err(Problem::WrongState) => Ok(()),
        Err(problem) => Err(problem),
    }
}

async fn send(request: Request, shown: &[Receivable], email: String) -> Result<ChangeId> {
    let (panel, now) = (&request.panel, request.panel.clock.now());
    let (debt, others) = shown.split_first().ok_or(Problem::WrongState)?;
    let (id, ledger) = (debt.invoice.id, debt.invoice.ledger_id);
    // Two links may share an invoice without sharing its lock.
    let _turn = panel.locks.take(&format!("checkouts:{ledger}")).await;
    if panel.store.checkouts_since(id, now.minus(Duration::from_hours(23))).await?
        >= CHECKOUTS_A_DAY
    {
        return Err(Problem::Throttled { minutes: 60 });
    }
    for debt in shown {
        close_checkout(panel, debt.invoice.id).await?;
        refreshed(panel, debt.invoice.number()).await?;
    }
    let payer = panel.store.payer_of(ledger).await?;
    let checkout = Checkout {
        reference: format!("CAD-DEB-{}", readable(12)),
        invoice_id: id,
        other_invoices: ids(others),
        amount: total(&load_all(panel, &ids(shown)).await?)?,
        sale_token: None,
        url: None,
        expires_at: now.plus(Duration::from_mins(CHECKOUT_MINUTES)),
    };
    let Checkout { reference, amount, .. } = &checkout;
    let mut tx = panel.store.write().await?;
    tx.add_checkout(&checkout, now.plus(POLL)).await?;
    let change = tx
        .add_change(
            &request.origin,
            subject(&debt.invoice),
            &Intent::CheckOutDebt { reference: reference.clone(), amount: *amount },
            now,
        )
        .await?;
    tx.commit().await?;
    let name = payer
        .as_ref()
        .and_then(|payer| payer.name.as_deref())
        .or(debt.authorization.as_ref().and_then(|own| own.particulars.payer_name.as_deref()));
    let asked = NewCheckout {
        reference,
        amount: *amount,
        email: &email,
        name,
        document: payer.as_ref().map(|payer| &payer.document),
    };
    let answer = panel.provider.checkouts().check_out_once(&asked).await;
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
    match is_open {
        true => tx.read_checkout_after(reference, panel.clock.now().plus(POLL)).await?,
        false => tx.close_checkout(reference).await?,
    }
    Ok(tx.commit().await?)
}

/// Looks for a checkout whose answer was lost, and returns its sale.
pub(crate) async fn find_checkout(panel: &Panel, reference: &str) -> Result<Option<String>> {
    let found = panel.provider.checkouts().sale_with_reference(reference).await?;
    if let Some(sale_token) = &found {
        let mut tx = panel.store.write().await?;
        tx.set_checkout_sale(reference, sale_token, None).await?;
        tx.commit().await?;
    }
    Ok(found)
}

/// Reads a checkout's sale, and merges its payment. Returns its sale if that can still be paid.
async fn read_checkout(panel: &Panel, checkout: &Checkout) -> Result<Option<String>> {
    let sale_token = match checkout.sale_token.clone() {
        None => find_checkout(panel, &checkout.reference).await?,
        known => known,
    };
    // Nobody was given its address. Should it be paid all the same, its reference still leads here.
    let Some(sale_token) = sale_token else { return Ok(None) };
    let now = panel.clock.now();
    let sale = panel.provider.checkouts().read_checkout(&sale_token, now).await?;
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

/// Leaves the invoice with no checkout that can be paid. The caller holds its lock.
pub(super) async fn close_checkout(panel: &Panel, id: InvoiceId) -> Result<()> {
    let Some(checkout) = panel.store.open_checkout(id).await? else { return Ok(()) };
    if let Some(sale_token) = read_checkout(panel, &checkout).await?
        && let Err(error) = panel.provider.checkouts().void_sale(&sale_token).await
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
        .invoices_with_checkout_due((trigger == SyncTrigger::Usual).then(|| panel.clock.now()))
        .await?
    {
        result = result.and(watch(panel, id).await);
    }
    result
}

async fn watch(panel: &Panel, id: InvoiceId) -> Result<()> {
    let _lock = panel.locks.take(&lock_key(&load(panel, ChargeId(id.0)).await?.invoice)).await;
    let Some(checkout) = panel.store.open_checkout(id).await? else { return Ok(()) };
    schedule_look(panel, &checkout.reference, true).await?;
    let is_wanted = total(&load_all(panel, &checkout.invoices()).await?) == Ok(checkout.amount)
        && checkout.url.is_some()
        && panel.clock.now() < checkout.expires_at;
    if !is_wanted || read_checkout(panel, &checkout).await?.is_none() {
        close_checkout(panel, id).await?;
    }
    Ok(())
}
