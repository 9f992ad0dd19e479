//! Invoices that staff make, and debts that they give up. None of it goes to the provider.

use super::accounts::secrets::random_token;
use super::{
    Panel, Result,
    changes::{run_idempotent, submission::Submission},
    collection::{self, number_in, subject},
    payers::{lock_key, payer_in},
};
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent, Subject},
        form::{Fault, Field, Form, Reader, line},
        ids::{ChargeId, LedgerId, SubscriptionId},
        invoices::Invoice,
        money::Money,
        problem::Problem,
        time::Day,
    },
    store::invoices::NewInvoice,
};

/// How far from today an invoice may fall due. A date beyond that is most likely a slip.
const DUE_MONTHS: i32 = 12;

pub(crate) fn parse_description(typed: &str) -> std::result::Result<String, Fault> {
    line(2, 140)(typed)
}

pub(crate) fn check_due(due: Day, today: Day) -> std::result::Result<Day, Fault> {
    let (first, last) = (today.plus_months(-DUE_MONTHS), today.plus_months(DUE_MONTHS));
    if (first..=last).contains(&due) { Ok(due) } else { Err(Fault::DateOutside(first, last)) }
}

/// For the payer `Id`, and with `Subscription` for that one of theirs.
pub async fn create(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let (ledger, mut reader) = (LedgerId::of_payer(payer_in(form)?), Reader::new(form));
    let description = reader.required(Field::Description, parse_description);
    let amount = reader.required(Field::Amount, Money::parse);
    let due =
        reader.required(Field::Day, |typed| check_due(Day::parse(typed)?, panel.clock.today()));
    let subscription = reader
        .optional(Field::Subscription, |typed| SubscriptionId::parse(typed).ok_or(Fault::Choice));
    let new = reader.finish(|| {
        Some(NewInvoice {
            ledger,
            subscription,
            description: description?,
            amount: amount?,
            due: due?,
        })
    })?;
    issue(panel, Submission::of_form(staff, form)?, new).await
}

/// It is never debited. The payer pays it by Pix, or outside the provider.
pub(crate) async fn issue(
    panel: &Panel,
    submission: Submission,
    new: NewInvoice,
) -> Result<Change> {
    run_idempotent(
        panel,
        submission,
        format!("invoices:{}", new.ledger),
        move |request| async move {
            let (store, ledger) =
                (&request.panel.store, request.panel.store.ledger(new.ledger).await?);
            let subscription = new
                .subscription
                .map(|id| {
                    ledger.subscription(id).ok_or(Problem::at(Field::Subscription, Fault::Choice))
                })
                .transpose()?;
            let latest =
                subscription.or(ledger.subscriptions.last()).ok_or(Problem::NotFound)?.latest();
            let intent = Intent::CreateInvoice {
                description: new.description.clone(),
                amount: new.amount,
                due: new.due,
            };
            let email = store.email_for(latest.id()).await?.unwrap_or_default();
            let mut tx = store.write().await?;
            let change = request
                .record(
                    &mut tx,
                    Subject { authorization_id: Some(latest.id()), ..Subject::default() },
                    intent,
                )
                .await?;
            let id = tx.add_invoice(&new, change).await?;
            tx.save_debt_link(&[id], request.origin.user, &random_token(), &email).await?;
            tx.commit().await?;
            Ok(change)
        },
    )
    .await
}

/// `Choice` has the invoices' numbers, with commas between them. If any is no longer owed, nothing changes.
pub async fn write_off(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let mut reader = Reader::new(form);
    let numbers = reader.required(Field::Choice, |ids| {
        ids.split(',').map(|id| ChargeId::parse(id).ok_or(Fault::Choice)).collect()
    });
    let reason = reader.required(Field::Reason, line(3, 500));
    let ((numbers, reason), payer): ((Vec<ChargeId>, String), _) =
        (reader.finish(|| numbers.zip(reason))?, payer_in(form)?);
    run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        lock_key(payer),
        move |request| async move {
            let ledger = request.panel.store.ledger(LedgerId::of_payer(payer)).await?;
            let is_chosen = |invoice: &&Invoice| {
                numbers.iter().any(|number| ledger.invoice_numbered(*number) == Some(invoice))
            };
            let debts: Vec<&Invoice> = ledger
                .invoices
                .iter()
                .filter(|invoice| invoice.is_unpaid)
                .filter(is_chosen)
                .collect();
            let latest = debts
                .last()
                .filter(|_| debts.len() == numbers.len())
                .ok_or(Problem::ListChanged)?;
            let intent = Intent::WriteOff {
                dues: debts.iter().map(|debt| debt.due).collect(),
                amount: debts.iter().map(|debt| debt.balance).sum(),
                reason: reason.clone(),
            };
            let mut tx = request.panel.store.write().await?;
            let change = request.record(&mut tx, subject(latest), intent).await?;
            for invoice in debts {
                tx.set_write_off(invoice, Some(&reason)).await?;
            }
            tx.commit().await?;
            Ok(change)
        },
    )
    .await
}

pub async fn undo_write_off(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let number = number_in(form)?;
    let payer = collection::load(panel, number)
        .await?
        .invoice
        .ledger_id
        .payer()
        .ok_or(Problem::WrongState)?;
    run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        lock_key(payer),
        move |request| async move {
            let invoice = collection::load(&request.panel, number).await?.invoice;
            invoice.write_off_reason.as_ref().ok_or(Problem::WrongState)?;
            let mut tx = request.panel.store.write().await?;
            tx.set_write_off(&invoice, None).await?;
            let intent = Intent::UndoWriteOff {
                due: invoice.due,
                amount: invoice.amount.map(|_| invoice.written_off),
            };
            let change = request.record(&mut tx, subject(&invoice), intent).await?;
            tx.commit().await?;
            Ok(change)
        },
    )
    .await
}
