//! Closing an item and opening it again. Some items ask a question, and closing them records the answer.

use super::{horizon, open_item};
use crate::{
    domain::{
        accounts::Staff,
        attention::{Cause, Item},
        changes::{Change, Intent, Subject},
        form::{Fault, Field, Form, yes_or_no},
        ids::{ChangeId, ChargeId, InvoiceId},
        invoices::{Method, ReturnDecision},
        ledger::Ledger,
        problem::Problem,
    },
    store::{Tx, invoices::NewPayment},
    workflows::{
        Panel, Result,
        changes::{Request, run_idempotent, submission::Submission},
        payers,
    },
};

struct CloseItem {
    key: String,
    note: String,
    /// For an unmatched payment, the number of the invoice that it was for.
    paid: Option<ChargeId>,
    /// What is left of that payment goes to the payer's other unpaid invoices.
    pays_others: bool,
    /// For money that went back, whether its invoice is owed again.
    debt_stands: bool,
}

/// `Choice` is an invoice's number, or `none`. `Seen` says that the form asked its question, and so needs
/// an answer. With `KeepOpen`, the note goes to the payer and the item stays.
pub async fn close(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let (note, submission) = (payers::note_in(form)?, Submission::of_form(staff, form)?);
    if form.is_on(Field::KeepOpen) {
        let payer =
            open_item(panel, form.text(Field::Id)).await?.payer_id.ok_or(Problem::WrongState)?;
        return payers::AddNote { payer, text: note }.run(panel, submission).await;
    }
    let asked = form.text(Field::Seen);
    let paid = form.read(Field::Choice, |choice| match choice {
        "" if !form.is_on(Field::Seen) || asked == Field::DebtStands.code() => Ok(None),
        "none" => Ok(None),
        id => ChargeId::parse(id).map(Some).ok_or(Fault::Choice),
    })?;
    let debt_stands = form.read(Field::DebtStands, |typed| {
        if typed.is_empty() && asked != Field::DebtStands.code() {
            Ok(false)
        } else {
            yes_or_no(typed)
        }
    })?;
    let command = CloseItem {
        key: form.text(Field::Id).into(),
        note,
        paid,
        pays_others: form.is_on(Field::PayOthers),
        debt_stands,
    };
    run_idempotent(panel, submission, "attention".into(), |request| command.record(request)).await
}

/// For an item that asks no question.
pub(crate) async fn close_with_note(
    panel: &Panel,
    submission: Submission,
    key: String,
    note: String,
) -> Result<Change> {
    let command = CloseItem { key, note, paid: None, pays_others: false, debt_stands: false };
    run_idempotent(panel, submission, "attention".into(), |request| command.record(request)).await
}

async fn ledger_of(panel: &Panel, key: &str) -> Result<Option<Ledger>> {
    match panel.store.ledgers_of_items(&[key]).await?.pop() {
        Some((_, id)) => Ok(Some(panel.store.ledger(id).await?)),
        None => Ok(None),
    }
}

impl CloseItem {
    async fn record(self, request: Request) -> Result<ChangeId> {
        let panel = &request.panel;
        let (item, horizon) = (open_item(panel, &self.key).await?, horizon(panel).await?);
        let ledger = ledger_of(panel, &item.key).await?;
        let subject = Subject {
            plan_id: None,
            authorization_id: item.authorization_id,
            charge_id: item.position.charge.as_ref().map(|charge| charge.id),
        };
        let mut tx = panel.store.write().await?;
        let change = request
            .record(
                &mut tx,
                subject,
                Intent::CloseItem { key: self.key.clone(), note: self.note.clone() },
            )
            .await?;
        tx.close_item(&self.key, request.origin.user, &self.note, horizon.now).await?;
        tx.close_movements(&horizon, item.cause, &self.key).await?;
        match &ledger {
            Some(ledger) if item.is_about_debts() => {
                for invoice in ledger.summed_debts() {
                    tx.set_on_worklist(invoice, false).await?;
                    if !ledger.closed.contains(&ledger.debt_key(invoice))
                        && !ledger.debit_may_run(invoice, horizon.now)
                    {
                        tx.close_item(
                            &ledger.debt_key(invoice),
                            request.origin.user,
                            &self.note,
                            horizon.now,
                        )
                        .await?;
                    }
                }
            }
            Some(ledger) if item.cause == Cause::Unmatched => {
                self.allocate(&mut tx, ledger, &item).await?;
                // A retry may have been waiting for this answer.
                if let Some(id) = subject.charge_id {
                    tx.defer_retry_until(id, horizon.now).await?;
                }
            }
            Some(ledger) if item.asks_if_debt_stands() => {
                if let Some(one) = ledger.returns().into_iter().find(|one| one.key == item.key) {
                    let decision = ReturnDecision {
                        sale_token: one.sale_token,
                        amount: one.amount,
                        debt_stands: self.debt_stands,
                        item_key: Some(one.key),
                    };
                    tx.decide_return(&decision, None).await?;
                }
            }
            _ => {}
        }
        tx.commit().await?;
        panel.wakeups.jobs_due.notify_one();
        Ok(change)
    }

    /// Makes an unmatched payment a payment of the invoice that staff chose.
    async fn allocate(&self, tx: &mut Tx, ledger: &Ledger, item: &Item) -> Result<()> {
        let Some(number) = self.paid else { return Ok(()) };
        let debts = &item.position.debts;
        let first = ledger
            .invoice_numbered(number)
            .filter(|invoice| debts.iter().any(|debt| debt.charge_id == invoice.number()));
        let sale = ledger.unmatched.iter().find(|sale| sale.key() == item.key);
        let (first, sale) = first.zip(sale).ok_or(Problem::WrongState)?;
        let amount = sale.amount.unwrap_or(first.balance);
        let others = debts
            .iter()
            .rev()
            .filter(|_| self.pays_others)
            .filter_map(|debt| ledger.invoice_numbered(debt.charge_id));
        let paid: Vec<InvoiceId> =
            ledger.reached_by(ledger.kept_of(sale).unwrap_or(amount), first, others).0;
        let payment = NewPayment {
            ledger: ledger.id,
            method: Method::Pix,
            day: sale.paid_at.day(),
            amount,
            sale_token: Some(&sale.sale_token),
            note: None,
            change: None,
        };
        Ok(tx.record_payment(&payment, &paid).await?)
    }
}

/// Also takes back what staff answered as they closed it.
pub async fn reopen(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let key = form.text(Field::Id).to_owned();
    run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        "attention".into(),
        |request| async move {
            let ledger = ledger_of(&request.panel, &key).await?;
            let mut tx = request.panel.store.write().await?;
            tx.reopen_item(&key).await?;
            if let Some(payment) = ledger
                .as_ref()
                .and_then(|ledger| ledger.payment_of_sale(key.strip_prefix("unmatched:")?))
            {
                tx.delete_payment(payment).await?;
            }
            let change =
                request.record(&mut tx, Subject::default(), Intent::ReopenItem { key }).await?;
            tx.commit().await?;
            Ok(change)
        },
    )
    .await
}
