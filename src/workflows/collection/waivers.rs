//! "Dispensar": staff forgive an invoice's balance. Unlike a write-off, it is no loss.

use super::{debt_links, load, lock_key, number_in, outside, refreshed, subject};
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent},
        form::{Fault, Field, Form, line},
        ids::{ChargeId, InvoiceId},
        money::Money,
        problem::Problem,
    },
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
    },
};

pub(crate) struct Waive {
    pub invoice: ChargeId,
    pub reason: String,
    /// The balance that the user was shown. If it is now another, nothing changes.
    pub seen_balance: Option<Money>,
}

pub(crate) fn parse_reason(typed: &str) -> std::result::Result<String, Fault> {
    line(3, 500)(typed)
}

pub async fn waive(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let command = Waive {
        invoice: number_in(form)?,
        reason: form.read(Field::Reason, parse_reason)?,
        seen_balance: form.text(Field::Seen).parse().ok().map(Money::from_centavos),
    };
    command.run(panel, Submission::of_form(staff, form)?).await
}

impl Waive {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let known = load(panel, self.invoice).await?.invoice;
        let number = known.number();
        let change =
            run_idempotent(panel, submission, lock_key(&known), move |request| async move {
                let panel = &request.panel;
                debt_links::close_checkout(panel, InvoiceId(number.0)).await?;
                let (ledger, debt) = refreshed(panel, number).await?;
                let (invoice, amount) = (&debt.invoice, ledger.waivable(&debt.invoice, debt.now)?);
                if self.seen_balance.is_some_and(|seen| seen != amount) {
                    return Err(Problem::WrongState);
                }
                let mut tx = panel.store.write().await?;
                tx.set_waiver(invoice, Some((invoice.forgiven() + amount, &self.reason))).await?;
                let intent = Intent::Waive { due: invoice.due, amount, reason: self.reason };
                let change = request.record(&mut tx, subject(invoice), intent).await?;
                tx.link_change_to_invoice(change, invoice.id).await?;
                tx.commit().await?;
                Ok(change)
            })
            .await?;
        // A part payment in cash may now have settled it.
        outside::report_now(panel).await;
        Ok(change)
    }
}

pub async fn undo(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let known = load(panel, number_in(form)?).await?.invoice;
    let number = known.number();
    let change = run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        lock_key(&known),
        move |request| async move {
            let invoice = load(&request.panel, number).await?.invoice;
            invoice.waiver_note.as_ref().ok_or(Problem::WrongState)?;
            let mut tx = request.panel.store.write().await?;
            tx.set_waiver(&invoice, None).await?;
            let intent = Intent::UndoWaiver { due: invoice.due, amount: invoice.forgiven() };
            let change = request.record(&mut tx, subject(&invoice), intent).await?;
            tx.commit().await?;
            Ok(change)
        },
    )
    .await?;
    outside::report_now(panel).await;
    Ok(change)
}
