//! "Baixa manual": cash or a transfer. The panel keeps the payment. A provider that keeps each
//! charge as a payable sale is told once the invoice is settled, since telling it closes the whole charge.

use std::time::Duration;

use super::{debt_links, load, lock_key, number_in, refreshed, subject};
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent},
        collection::OutsidePayment,
        form::{Fault, Field, Form},
        ids::{ChangeId, ChargeId, InvoiceId, PaymentId},
        invoices::Method,
        ledger::Receivable,
        pricing::is_drastic,
        problem::Problem,
        reasons::PAID_IN_CASH,
    },
    providers::Billing,
    store::invoices::NewPayment,
    workflows::{
        Panel, Result,
        changes::{Request, run_idempotent, submission::Submission},
        sync::SyncTrigger,
    },
};

/// The wait before the provider is told again, if telling it failed.
const REPORT_PAUSE: Duration = Duration::from_mins(30);

pub(crate) struct ReceiveOutside {
    pub invoice: ChargeId,
    pub payment: OutsidePayment,
    /// The user was told that the bank may still debit it.
    pub knows_of_retry: bool,
    /// The user has confirmed an amount that is far from the balance.
    pub is_amount_confirmed: bool,
    /// What the payment leaves of this invoice is forgiven.
    pub waives_rest: bool,
    /// What is left of the payment goes to the payer's other unpaid invoices, oldest first.
    pub pays_others: bool,
}

pub async fn receive(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let invoice = load(panel, number_in(form)?).await?.invoice;
    let command = ReceiveOutside {
        invoice: invoice.number(),
        payment: OutsidePayment::from_form(form, invoice.due, panel.clock.today())?,
        knows_of_retry: form.is_on(Field::Seen),
        is_amount_confirmed: form.is_on(Field::Confirm),
        waives_rest: form.is_on(Field::WaiveRest),
        pays_others: form.is_on(Field::PayOthers),
    };
    command.run(panel, Submission::of_form(staff, form)?).await
}

impl ReceiveOutside {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let key = lock_key(&load(panel, self.invoice).await?.invoice);
        let change =
            run_idempotent(panel, submission, key, |request| record(request, self)).await?;
        report_now(panel).await;
        Ok(change)
    }
}

async fn record(request: Request, command: ReceiveOutside) -> Result<ChangeId> {
    let (panel, OutsidePayment { day, amount, note }) = (&request.panel, command.payment);
    debt_links::close_checkout(panel, InvoiceId(command.invoice.0)).await?;
    let (ledger, debt) = refreshed(panel, command.invoice).await?;
    let invoice = &debt.invoice;
    if !invoice.is_outstanding() {
        return Err(Problem::WrongState);
    }
    if debt.debit_may_run && !command.knows_of_retry {
        return Err(if invoice.is_unpaid { Problem::DebitMayRun } else { Problem::WrongState });
    }
    let (paid, covered) = ledger.reached_by(
        amount,
        invoice,
        ledger.collectable(debt.now).filter(|_| command.pays_others),
    );
    if is_drastic(covered, amount) && !command.is_amount_confirmed {
        return Err(Problem::at(Field::Confirm, Fault::Required));
    }
    let mut tx = panel.store.write().await?;
    let intent = Intent::ReceiveOutside { day, amount, note: note.clone() };
    let change = request.record(&mut tx, subject(invoice), intent).await?;
    let payment = NewPayment {
        ledger: ledger.id,
        method: Method::Cash,
        day,
        amount,
        sale_token: None,
        note: Some(&note),
        change: Some(change),
    };
    tx.record_payment(&payment, &paid).await?;
    if command.waives_rest && amount < invoice.balance {
        tx.set_waiver(invoice, Some((invoice.forgiven() + invoice.balance - amount, &note)))
            .await?;
    }
    tx.commit().await?;
    Ok(change)
}

/// `Choice` is the payment. Without it, it is the invoice's latest in cash.
pub async fn undo(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let (invoice, chosen) =
        (load(panel, number_in(form)?).await?.invoice, PaymentId::parse(form.text(Field::Choice)));
    let (submission, number) = (Submission::of_form(staff, form)?, invoice.number());
    let change = run_idempotent(panel, submission, lock_key(&invoice), move |request| {
        take_back(request, number, chosen)
    })
    .await?;
    report_now(panel).await;
    Ok(change)
}

async fn take_back(
    request: Request,
    number: ChargeId,
    chosen: Option<PaymentId>,
) -> Result<ChangeId> {
    let (panel, Receivable { invoice, payments, .. }) =
        (&request.panel, load(&request.panel, number).await?);
    let mut cash = payments
        .into_iter()
        .map(|(payment, _)| payment)
        .filter(|payment| payment.method == Method::Cash);
    let payment = cash
        .rfind(|payment| chosen.is_none_or(|id| id == payment.id))
        .ok_or(Problem::WrongState)?;
    let intent = Intent::UndoOutside { due: invoice.due };
    // Someone marked it as received at the provider, which alone knows of it.
    if !payment.is_recorded_cash() {
        let debt = refreshed(panel, number).await?.1;
        return tell_provider(&request, &debt, false, intent).await;
    }
    let mut tx = panel.store.write().await?;
    tx.delete_payment(&payment).await?;
    tx.set_waiver(&invoice, None).await?;
    let change = request.record(&mut tx, subject(&invoice), intent).await?;
    tx.commit().await?;
    Ok(change)
}

/// A task of its own, so that it finishes if the browser leaves. If it fails, the job tries again.
pub(super) async fn report_now(panel: &Panel) {
    let own = panel.clone();
    let _ = panel.changes.spawn(async move { report_all(&own, SyncTrigger::Usual).await }).await;
}

/// The job that closes the provider's page for a charge that cash has settled, and opens it again.
pub(crate) async fn report_all(panel: &Panel, trigger: SyncTrigger) -> Result<()> {
    let Billing::ByMerchant(_) = panel.provider.billing() else { return Ok(()) };
    let mut result = Ok(());
    for id in panel
        .store
        .invoices_with_cash_to_report((trigger == SyncTrigger::Usual).then(|| panel.clock.now()))
        .await?
    {
        let invoice = load(panel, ChargeId(id.0)).await?.invoice;
        let submission = Submission::of_repeatable_job(Staff::PANEL);
        let sent = run_idempotent(panel, submission, lock_key(&invoice), move |request| {
            report(request, ChargeId(id.0))
        })
        .await;
        let is_waiting = sent.as_ref().is_err_and(|problem| *problem != Problem::WrongState);
        let debt = load(panel, invoice.number()).await?;
        // While the provider may have it as cash on the panel's word, that is no payment of its own.
        let is_reported = debt.invoice.is_cash_reported
            && (is_waiting || is_in_cash(&debt) || debt.invoice.settled_by == Some(Method::Cash));
        let wait = if sent.is_err() { REPORT_PAUSE } else { Duration::ZERO };
        let mut tx = panel.store.write().await?;
        tx.set_cash_reported(&debt.invoice, is_reported, panel.clock.now().plus(wait)).await?;
        tx.commit().await?;
        result = result.and(if is_waiting { sent.map(drop) } else { Ok(()) });
    }
    result
}

async fn report(request: Request, number: ChargeId) -> Result<ChangeId> {
    let debt = refreshed(&request.panel, number).await?.1;
    let (invoice, is_received) = (&debt.invoice, debt.invoice.settled_by == Some(Method::Cash));
    let sale_token = debt
        .charge
        .as_ref()
        .filter(|charge| !charge.took_money())
        .and_then(|charge| charge.status().sale_token.clone());
    let sale_token = sale_token
        .filter(|_| is_received || invoice.is_cash_reported)
        .ok_or(Problem::WrongState)?;
    if is_received {
        let mut tx = request.panel.store.write().await?;
        tx.set_cash_reported(invoice, true, debt.now).await?;
        tx.commit().await?;
    }
    tell_provider(&request, &debt, is_received, Intent::ReportCash { sale_token, is_received })
        .await
}

async fn tell_provider(
    request: &Request,
    debt: &Receivable,
    is_received: bool,
    intent: Intent,
) -> Result<ChangeId> {
    let (panel, invoice) = (&request.panel, &debt.invoice);
    let sale_token = debt.charge.as_ref().and_then(|charge| charge.status().sale_token.as_deref());
    let sale_token =
        sale_token.filter(|_| is_received != is_in_cash(debt)).ok_or(Problem::WrongState)?;
    let (client, change) =
        (panel.merchant_billing()?, request.intend(subject(invoice), intent).await?);
    let answer = match is_received {
        true => {
            client
                .receive_in_cash(
                    sale_token,
                    invoice.paid_on.unwrap_or(debt.now.day()),
                    invoice.paid,
                )
                .await
        }
        false => client.undo_received_in_cash(sale_token).await,
    };
    let (mut tx, ()) = request.conclude(change, answer).await?;
    tx.look_up_sale(sale_token, panel.clock.now()).await?;
    tx.commit().await?;
    // If this read fails, the look-up above remains.
    let _ = crate::workflows::charges::refresh_sale(panel, sale_token).await;
    Ok(change)
}

/// Whether the provider has its charge as received in cash.
fn is_in_cash(debt: &Receivable) -> bool {
    debt.charge.as_ref().is_some_and(|charge| {
        charge.is_cash_at_provider && charge.status().has_reason(PAID_IN_CASH)
    })
}

/// Asks the provider, for a change whose answer was lost.
pub(crate) async fn is_received_in_cash(panel: &Panel, id: Option<ChargeId>) -> Result<bool> {
    Ok(is_in_cash(&refreshed(panel, id.ok_or(Problem::NotFound)?).await?.1))
}
