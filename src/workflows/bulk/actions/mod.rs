//! One action on many rows of a list. Each row of the list stands for some subscriptions, invoices or a
//! worklist item, and the preview has a row for each of those.

mod invoices;
mod subscriptions;

use std::collections::HashSet;

use super::{
    name_subscription,
    selection::{Picked, Selection, Subject},
    skip_on_problem, stage,
};
use crate::{
    domain::{
        accounts::Staff,
        attention::{Cause, Item},
        bulk::{
            Action, BulkKind, BulkRow, BulkTerms, DetailedRow, MAX_BULK_ROWS, Obstacle, RowState,
        },
        form::{Fault, Field, Form},
        ids::{BulkId, ChargeId, LedgerId},
        imports::FileFault,
        invoices::Invoice,
        ledger::Ledger,
        pricing::discount::NewDiscount,
        problem::Problem,
        reports::Month,
        subscriptions::Subscription,
    },
    workflows::{
        Panel, Result, attention,
        changes::{submission::Submission, was_sent},
        collection::{self, waivers},
        payers,
        subscriptions::skips,
    },
};

const LEDGERS_AT_ONCE: usize = 500;

/// Whether reminders can be sent at all.
pub(crate) fn can_mail(panel: &Panel) -> bool {
    panel.mailer.is_some()
}

pub(crate) fn from_form(panel: &Panel, form: &Form) -> Result<Action> {
    Ok(match BulkKind::from_code(form.text(Field::Choice)) {
        Some(BulkKind::InviteAgain) => Action::InviteAgain,
        Some(BulkKind::Remind) if can_mail(panel) => Action::Remind,
        Some(BulkKind::CollectByPix) => Action::CollectByPix,
        Some(BulkKind::SkipMonth) => Action::SkipMonth(form.read(Field::Month, |typed| {
            let month = Month::parse(typed)
                .filter(|month| skips::choices(panel.clock.today()).any(|choice| choice == *month));
            month.map(Month::first).ok_or(Fault::Choice)
        })?),
        Some(BulkKind::Discount) => Action::Discount(
            NewDiscount::from_form(form)?.ok_or(Problem::at(Field::Discount, Fault::Required))?,
        ),
        Some(BulkKind::Waive) => Action::Waive(form.read(Field::Reason, waivers::parse_reason)?),
        Some(BulkKind::Close) => Action::Close(payers::note_in(form)?),
        _ => return Err(Problem::Malformed),
    })
}

#[derive(Clone, Copy)]
enum Target<'a> {
    Subscription(&'a Subscription),
    Invoice(&'a Invoice),
    Item(&'a Item),
}

/// What an action reaches through one row of a list.
fn targets<'a>(action: &Action, subject: &'a Subject, ledger: &'a Ledger) -> Vec<Target<'a>> {
    let invoices: Vec<&Invoice> = match subject {
        Subject::Payer => ledger.invoices.iter().filter(|invoice| invoice.is_unpaid).collect(),
        Subject::Invoice(id) => ledger.invoice(*id).into_iter().collect(),
        Subject::Item(item) if item.is_about_debts() => ledger.summed_debts().collect(),
        Subject::Item(item) => item
            .charge_id
            .and_then(|number| ledger.invoice_numbered(number))
            .filter(|one| one.is_unpaid)
            .into_iter()
            .collect(),
        Subject::Subscription(_) => Vec::new(),
    };
    let is_reached = |own: &&Subscription| match subject {
        Subject::Payer => true,
        Subject::Subscription(id) => own.id == *id,
        Subject::Item(item)
            if item.authorization_id.is_some_and(|id| own.mandate(id).is_some()) =>
        {
            true
        }
        _ => invoices.iter().any(|invoice| invoice.subscription_id == Some(own.id)),
    };
    let subscriptions: Vec<Target<'_>> =
        ledger.subscriptions.iter().filter(is_reached).map(Target::Subscription).collect();
    let is_about_invoices = !invoices.is_empty() && !matches!(subject, Subject::Payer);
    let invoices: Vec<Target<'_>> = invoices.into_iter().map(Target::Invoice).collect();
    match (action, subject) {
        (Action::Close(_), Subject::Item(item)) => vec![Target::Item(item)],
        (Action::Close(_), _) => Vec::new(),
        (Action::Waive(_), _) => invoices,
        (Action::Remind | Action::CollectByPix, _) if is_about_invoices => invoices,
        (Action::Remind | Action::CollectByPix, _) => [invoices, subscriptions].concat(),
        _ => subscriptions,
    }
}

pub(crate) async fn preview(
    panel: &Panel,
    staff: &Staff,
    selection: &Selection,
    action: Action,
) -> Result<BulkId> {
    let (picked, mut rows) = (selection.rows(panel).await?, Vec::<DetailedRow>::new());
    let (mut seen, nobody) =
        (HashSet::<(Option<i64>, Option<i64>, Option<String>)>::new(), Ledger::empty(LedgerId(0)));
    for some in picked.chunks(LEDGERS_AT_ONCE) {
        let ledgers = panel.store.ledgers_by_id(some.iter().filter_map(|one| one.ledger)).await?;
        for one in some {
            let ledger = one.ledger.and_then(|id| ledgers.get(&id)).unwrap_or(&nobody);
            for mut own in rows_of(panel, &action, one, ledger).await? {
                let details = &own.details;
                let key = (
                    details.subscription_id.map(|id| id.0),
                    details.invoice_id.map(|id| id.0),
                    details.item_key.clone(),
                );
                if key == (None, None, None) || seen.insert(key) {
                    own.row.line = rows.len() as i64 + 1;
                    rows.push(own);
                }
            }
        }
    }
    match rows.len() {
        0 => Err(Problem::ListChanged),
        1..=MAX_BULK_ROWS => stage(panel, staff, BulkTerms::Action(action), rows).await,
        _ => Err(Problem::File(FileFault::TooManyForBulk)),
    }
}

/// At least one, so that nobody who was picked goes unmentioned.
async fn rows_of(
    panel: &Panel,
    action: &Action,
    picked: &Picked,
    ledger: &Ledger,
) -> Result<Vec<DetailedRow>> {
    let name = match &picked.subject {
        Subject::Item(item) => item.payer_name.clone().or(item.plan_title.clone()),
        _ => panel.store.payer_of(ledger.id).await?.and_then(|payer| payer.name),
    };
    let blank = || {
        let mut own = DetailedRow::from(BulkRow::labelled(0, name.clone().unwrap_or_default()));
        own.details.ledger_id = picked.ledger;
        own
    };
    let mut rows: Vec<DetailedRow> = Vec::new();
    for target in targets(action, &picked.subject, ledger) {
        let mut own = blank();
        let planned = plan(panel, action, (ledger, target), &mut own).await;
        skip_on_problem(&mut own.row, planned)?;
        rows.push(own);
    }
    // A payer's old subscriptions, and those with nothing pending, are not what staff meant.
    let is_beside_the_point = |own: &DetailedRow| {
        matches!(
            own.row.problem,
            Some(Problem::NotApplicable(
                Obstacle::NotRunning | Obstacle::NothingPending | Obstacle::Authorized
            ))
        )
    };
    match rows.iter().all(is_beside_the_point) {
        true => rows.truncate(1),
        false => rows.retain(|own| !is_beside_the_point(own)),
    }
    if rows.is_empty() {
        let (mut own, obstacle) = (
            blank(),
            if matches!(action, Action::Waive(_)) {
                Obstacle::NothingOwed
            } else {
                Obstacle::NotRunning
            },
        );
        skip_on_problem(&mut own.row, Err(obstacle.into()))?;
        rows.push(own);
    }
    Ok(rows)
}

async fn plan(
    panel: &Panel,
    action: &Action,
    (ledger, target): (&Ledger, Target<'_>),
    own: &mut DetailedRow,
) -> Result<()> {
    match target {
        Target::Subscription(subscription) => {
            name_subscription(own, ledger, subscription);
            subscriptions::plan(panel, action, (ledger, subscription), own).await
        }
        Target::Invoice(invoice) => invoices::plan(panel, action, (ledger, invoice), own).await,
        Target::Item(item) => {
            (own.details.item_key, own.details.title) =
                (Some(item.key.clone()), Some(item.concern.phrase().0.into()));
            (own.row.old_amount, own.row.day) = (item.at_stake, item.day);
            match item.asks_if_debt_stands() || item.cause == Cause::Unmatched {
                _ if item.closed_at.is_some() => own.row.state = RowState::Unchanged,
                true => return Err(Obstacle::NeedsAnswer.into()),
                false => {}
            }
            Ok(())
        }
    }
}

/// Plans the row again, and fails if it no longer is what its preview showed.
async fn check_unchanged(
    panel: &Panel,
    action: &Action,
    subject: (&Ledger, Target<'_>),
    shown: &DetailedRow,
) -> Result<RowState> {
    let mut present = DetailedRow::from(BulkRow::labelled(0, String::new()));
    present.details.asked_day = shown.details.asked_day;
    plan(panel, action, subject, &mut present).await?;
    let facts = |own: &DetailedRow| (own.row.old_amount, own.row.new_amount, own.row.day);
    match present.row.state {
        RowState::Unchanged => Ok(RowState::Unchanged),
        _ if facts(&present) == facts(shown)
            && present.row.problem.is_none_or(|note| Some(note) == shown.row.problem) =>
        {
            Ok(RowState::Ready)
        }
        _ => Err(Problem::ChangedSincePreview),
    }
}

pub(super) async fn carry_out(
    panel: &Panel,
    action: &Action,
    own: &mut DetailedRow,
    once: Submission,
) -> Result<RowState> {
    // A row that was sent before a crash must learn its own outcome instead.
    let is_new = !was_sent(panel, &once).await?;
    match (
        own.details.item_key.clone(),
        own.details.invoice_id,
        own.details.subscription_id,
        action,
    ) {
        (Some(key), _, _, Action::Close(note)) => {
            if is_new {
                let item = match attention::open_item(panel, &key).await {
                    Err(Problem::NotFound) => return Ok(RowState::Unchanged),
                    item => item?,
                };
                check_unchanged(
                    panel,
                    action,
                    (&Ledger::empty(LedgerId(0)), Target::Item(&item)),
                    own,
                )
                .await?;
            }
            attention::close_with_note(panel, once, key, note.clone()).await?;
        }
        (_, Some(id), ..) => {
            let (ledger, debt) = collection::with_ledger(panel, ChargeId(id.0)).await?;
            if is_new {
                check_unchanged(panel, action, (&ledger, Target::Invoice(&debt.invoice)), own)
                    .await?;
            }
            invoices::carry_out(panel, action, (&ledger, &debt), own, once).await?;
        }
        (_, _, Some(id), _) => {
            let ledger = panel.store.ledger_of_subscription(id).await?.ok_or(Problem::NotFound)?;
            let subscription = ledger.subscription(id).ok_or(Problem::NotFound)?;
            if is_new
                && check_unchanged(
                    panel,
                    action,
                    (&ledger, Target::Subscription(subscription)),
                    own,
                )
                .await?
                    == RowState::Unchanged
            {
                return Ok(RowState::Unchanged);
            }
            subscriptions::carry_out(panel, action, (&ledger, subscription), own, once).await?;
        }
        _ => return Err(Problem::WrongState),
    }
    Ok(RowState::Done)
}

/// Fails if a reminder cannot be sent to this address.
async fn check_address(panel: &Panel, address: Option<&str>) -> Result<()> {
    match address {
        None => Err(Obstacle::NoAddress.into()),
        Some(address) if panel.store.is_unsubscribed(address).await? => {
            Err(Obstacle::Unsubscribed.into())
        }
        Some(_) => Ok(()),
    }
}
