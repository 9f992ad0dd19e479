//! What is left of a payment after its invoices. It stays the payer's until staff apply it or give it back.

use super::{debt_links, lock_key, number_in, outside, refreshed, subject, with_ledger};
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent},
        form::{Fault, Field, Form},
        ids::{ChangeId, ChargeId, InvoiceId, LedgerId, PayerId, PaymentId},
        money::Money,
        problem::Problem,
    },
    workflows::{
        Panel, Result,
        changes::{Request, run_idempotent, submission::Submission},
    },
};

/// Pays the invoice `Id` with its payer's credit, the oldest first.
pub async fn apply(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let invoice = with_ledger(panel, number_in(form)?).await?.1.invoice;
    let (submission, number) = (Submission::of_form(staff, form)?, invoice.number());
    let change = run_idempotent(panel, submission, lock_key(&invoice), move |request| {
        allocate(request, number)
    })
    .await?;
    outside::report_now(panel).await;
    Ok(change)
}

async fn allocate(request: Request, number: ChargeId) -> Result<ChangeId> {
    let panel = &request.panel;
    debt_links::close_checkout(panel, InvoiceId(number.0)).await?;
    let (ledger, debt) = refreshed(panel, number).await?;
    if ledger.bank_may_debit(&debt.invoice, debt.now) {
        return Err(Problem::DebitMayRun);
    }
    let amount = Some(ledger.credit().min(debt.invoice.balance))
        .filter(|amount| *amount > Money::ZERO)
        .ok_or(Problem::WrongState)?;
    let (mut tx, mut applied) = (panel.store.write().await?, Money::ZERO);
    for payment in ledger.payments_with_credit() {
        if applied < amount {
            tx.allocate((ledger.id, payment.id), debt.invoice.id).await?;
            applied = applied + payment.credit;
        }
    }
    let change = request
        .record(
            &mut tx,
            subject(&debt.invoice),
            Intent::ApplyCredit { amount, due: debt.invoice.due },
        )
        .await?;
    tx.commit().await?;
    Ok(change)
}

/// Records that the payer `Id` was given back what was left of the cash payment `Choice`.
pub async fn hand_back(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let id = LedgerId::of_payer(PayerId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?);
    let chosen = form.read(Field::Choice, |typed| PaymentId::parse(typed).ok_or(Fault::Choice))?;
    run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        format!("payment:{chosen}"),
        move |request| async move {
            let (panel, ledger) = (&request.panel, request.panel.store.ledger(id).await?);
            let payment = ledger
                .payments_with_credit()
                .find(|one| one.id == chosen && one.is_recorded_cash())
                .ok_or(Problem::WrongState)?;
            let mut tx = panel.store.write().await?;
            tx.hand_back_credit(payment, panel.clock.today()).await?;
            let about = ledger.first_invoice_of(payment).map(subject).unwrap_or_default();
            let change = request
                .record(&mut tx, about, Intent::HandBackCredit { amount: payment.credit })
                .await?;
            tx.commit().await?;
            Ok(change)
        },
    )
    .await
}
