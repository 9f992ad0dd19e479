//! "Recebido por fora": cash or a transfer. A provider that keeps each charge as a payable sale is told.

use super::{charge_in, debt_links, refreshed, subject};
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent},
        charges::Charge,
        collection::OutsidePayment,
        form::{Fault, Field, Form},
        ids::{ChangeId, ChargeId},
        pricing::is_drastic,
        problem::Problem,
        reasons::PAID_IN_CASH,
    },
    providers::Billing,
    workflows::{
        Panel, Result,
        changes::{Request, run_idempotent, submission::Submission},
        charges::{self, lock_key},
        sync::merge,
    },
};

pub(crate) struct ReceiveOutside {
    pub charge: ChargeId,
    pub payment: OutsidePayment,
    /// The user was told that the bank may still debit it.
    pub knows_of_retry: bool,
    /// The user has confirmed an amount that is far from the charge's.
    pub is_amount_confirmed: bool,
}

pub async fn receive(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let charge = super::load(panel, charge_in(form)?).await?.charge;
    let command = ReceiveOutside {
        charge: charge.id,
        payment: OutsidePayment::from_form(form, charge.standing.due, panel.clock.today())?,
        knows_of_retry: form.is_on(Field::Seen),
        is_amount_confirmed: form.is_on(Field::Confirm),
    };
    run_idempotent(panel, Submission::of_form(staff, form)?, lock_key(charge.id), |request| {
        record(request, command)
    })
    .await
}

async fn record(request: Request, command: ReceiveOutside) -> Result<ChangeId> {
    let (panel, ReceiveOutside { charge: id, payment, .. }) = (&request.panel, &command);
    debt_links::close_checkout(panel, &super::load(panel, *id).await?.charge).await?;
    let debt = refreshed(panel, *id).await?;
    let charge = &debt.charge;
    if !debt.is_unpaid {
        return Err(Problem::WrongState);
    }
    if debt.debit_may_run() && !command.knows_of_retry {
        return Err(Problem::DebitMayRun);
    }
    if charge.standing.amount.is_some_and(|owed| is_drastic(owed, payment.amount))
        && !command.is_amount_confirmed
    {
        return Err(Problem::at(Field::Confirm, Fault::Required));
    }
    let intent = Intent::ReceiveOutside {
        day: payment.day,
        amount: payment.amount,
        note: payment.note.clone(),
    };
    let mut tx = panel.store.write().await?;
    let (Billing::ByMerchant(client), Some(sale_token)) =
        (panel.provider.billing(), &charge.standing.sale_token)
    else {
        tx.save_outside_payment(charge, payment, true).await?;
        merge::rebuild_charges(&mut tx, charge.authorization_id).await?;
        let change = request.record(&mut tx, subject(charge), intent).await?;
        tx.commit().await?;
        return Ok(change);
    };
    // Before the call, so that the note is kept if the answer is lost. It counts once the provider agrees.
    tx.save_outside_payment(charge, payment, false).await?;
    tx.commit().await?;
    let change = request.intend(subject(charge), intent).await?;
    let answer = client.receive_in_cash(sale_token, payment.day, payment.amount).await;
    let (mut tx, ()) = request.conclude(change, answer).await?;
    tx.look_up_sale(sale_token, panel.clock.now()).await?;
    tx.commit().await?;
    // If this read fails, the look-up above remains.
    let _ = charges::refresh_sale(panel, sale_token).await;
    Ok(change)
}

pub async fn undo(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let id = charge_in(form)?;
    run_idempotent(panel, Submission::of_form(staff, form)?, lock_key(id), move |request| {
        take_back(request, id)
    })
    .await
}

async fn take_back(request: Request, id: ChargeId) -> Result<ChangeId> {
    let panel = &request.panel;
    let charge = super::load(panel, id).await?.charge;
    let intent = Intent::UndoOutside { due: charge.standing.due };
    if panel.store.has_local_payment(&charge).await? {
        return forget(&request, &charge, intent).await;
    }
    let Billing::ByMerchant(client) = panel.provider.billing() else {
        return Err(Problem::WrongState);
    };
    let charge = refreshed(panel, id).await?.charge;
    // The debit has run since, and the provider has no cash receipt left to undo.
    if charge.standing.payments > 1 && !is_in_cash(&charge) {
        return forget(&request, &charge, intent).await;
    }
    let sale_token = charge
        .standing
        .sale_token
        .as_deref()
        .filter(|_| is_in_cash(&charge))
        .ok_or(Problem::WrongState)?;
    let change = request.intend(subject(&charge), intent).await?;
    let (mut tx, ()) =
        request.conclude(change, client.undo_received_in_cash(sale_token).await).await?;
    tx.delete_outside_payment(&charge).await?;
    tx.look_up_sale(sale_token, panel.clock.now()).await?;
    tx.commit().await?;
    let _ = charges::refresh_sale(panel, sale_token).await;
    Ok(change)
}

async fn forget(request: &Request, charge: &Charge, intent: Intent) -> Result<ChangeId> {
    let mut tx = request.panel.store.write().await?;
    tx.delete_outside_payment(charge).await?;
    merge::rebuild_charges(&mut tx, charge.authorization_id).await?;
    let change = request.record(&mut tx, subject(charge), intent).await?;
    tx.commit().await?;
    Ok(change)
}

fn is_in_cash(charge: &Charge) -> bool {
    charge.standing.has_reason(PAID_IN_CASH)
}

/// Asks the provider, for a change whose answer was lost.
pub(crate) async fn is_received_in_cash(panel: &Panel, id: Option<ChargeId>) -> Result<bool> {
    Ok(is_in_cash(&refreshed(panel, id.ok_or(Problem::NotFound)?).await?.charge))
}
