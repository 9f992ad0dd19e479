//! Changes to many payers. Each is planned from the cache into a preview. Once confirmed, a
//! job gives each row to the command that would change it alone, which checks everything again.

pub(crate) mod actions;
pub(crate) mod adoption;
pub(crate) mod amounts;
pub(crate) mod repricing;
pub(crate) mod selection;

use super::{
    Panel, Result,
    changes::{run_idempotent, submission::Submission},
    sync::{self, quota},
};
use crate::domain::{ledger::Ledger, subscriptions::Subscription};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::Authorization,
        bulk::{BulkChange, BulkRow, BulkTerms, DetailedRow, MAX_BULK_ROWS, RowState},
        changes::{Change, Intent, Subject},
        form::{Field, Form},
        ids::BulkId,
        imports::{FileFault, ImportState},
        problem::Problem,
        query::Query,
    },
    store::bulk::Outlook,
};

/// New authorizations are looked for after this many rows, so that each is soon tied to its invitation.
const ROWS_PER_POLL: usize = 100;

pub(crate) fn outlook(panel: &Panel, id: BulkId) -> Outlook {
    let can = panel.provider.can();
    Outlook { id, today: panel.clock.today(), billed_by_panel: !can.bills_cycles }
}

/// The list's filter, for its live authorizations alone.
pub(crate) fn live_only(filter: &Query) -> Option<Query> {
    let is_for_live = filter.get("state").is_none_or(|state| state == "live");
    is_for_live
        .then(|| filter.clone().without(&["page", "sort", "dialog", "id"]).with("state", "live"))
}

async fn live_authorizations(panel: &Panel, filter: &Query) -> Result<Vec<Authorization>> {
    let (filter, mut all) =
        (live_only(filter).ok_or(Problem::NobodyToChange)?, Vec::<Authorization>::new());
    loop {
        let batch = panel
            .store
            .authorizations_after(&filter, all.last().map_or(0, |last| last.id.0))
            .await?;
        if batch.is_empty() {
            return Some(all).filter(|all| !all.is_empty()).ok_or(Problem::NobodyToChange);
        }
        all.extend(batch);
        if all.len() > MAX_BULK_ROWS {
            return Err(Problem::File(FileFault::TooManyForBulk));
        }
    }
}

fn row_of(line: i64, own: &Authorization) -> BulkRow {
    let label = own.particulars.payer_name.clone().or(own.id_rec.clone()).unwrap_or_default();
    BulkRow {
        id_rec: own.id_rec.clone(),
        frequency: own.particulars.frequency,
        ..BulkRow::labelled(line, label)
    }
}

/// Says whose row it is.
fn name_subscription(own: &mut DetailedRow, ledger: &Ledger, subscription: &Subscription) {
    let authorization = &subscription.latest().authorization;
    let title: Vec<String> =
        authorization.plan_title.iter().chain(&subscription.beneficiary).cloned().collect();
    own.row.label = authorization
        .particulars
        .payer_name
        .clone()
        .or(authorization.id_rec.clone())
        .unwrap_or_default();
    own.row.id_rec = authorization.id_rec.clone();
    (own.details.ledger_id, own.details.subscription_id, own.details.title) =
        (Some(ledger.id), Some(subscription.id), Some(title.join(" · ")));
}

/// Marks the row as skipped if planning it met a problem of its own.
fn skip_on_problem(row: &mut BulkRow, planned: Result<()>) -> Result<()> {
    match planned {
        Err(Problem::Internal) => return planned,
        Err(problem) => (row.state, row.problem) = (RowState::Skipped, Some(problem)),
        Ok(()) if row.state == RowState::Ready && row.is_drastic => row.state = RowState::Jump,
        Ok(()) => {}
    }
    Ok(())
}

async fn stage(
    panel: &Panel,
    staff: &Staff,
    terms: BulkTerms,
    rows: Vec<impl Into<DetailedRow>>,
) -> Result<BulkId> {
    let mut tx = panel.store.write().await?;
    let id = tx.add_bulk_change(staff.id, &terms, panel.clock.now()).await?;
    for row in rows {
        tx.save_bulk_row(id, &row.into()).await?;
    }
    tx.commit().await?;
    Ok(id)
}

#[derive(Clone, Copy)]
enum Order {
    /// With the revision that was on screen.
    Start(Option<i64>),
    Stop,
    /// Leave out the ready rows, or accept those that have this flag; or only the one on this line.
    Choose(RowState, Option<i64>),
    /// Accept occupied rows, on top of what their cycles have.
    Add(Option<i64>),
}

pub(crate) async fn give_order(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let id = BulkId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?;
    let line = Some(form.text(Field::Line)).filter(|text| !text.is_empty()).map(str::parse);
    let line: Option<i64> = line.transpose().map_err(|_| Problem::Malformed)?;
    let order = match (form.text(Field::Choice), RowState::from_code(form.text(Field::Choice))) {
        ("start", _) => Order::Start(form.text(Field::Seen).parse().ok()),
        ("stop", _) => Order::Stop,
        ("add", _) => Order::Add(line),
        (_, Some(state)) if state.awaits_staff() || state == RowState::Ready => {
            Order::Choose(state, line)
        }
        _ => return Err(Problem::Malformed),
    };
    let role = staff.role;
    run_idempotent(
        panel,
        Submission::of_form(staff, form)?,
        format!("bulk:{id}"),
        move |request| async move {
            let bulk = request.panel.store.bulk_change(id).await?.ok_or(Problem::NotFound)?;
            let kind = bulk.terms.kind();
            if role < kind.least_role() {
                return Err(Problem::Forbidden);
            }
            if let Order::Start(Some(seen)) = order
                && seen != request.panel.store.bulk_status(id).await?.0
            {
                return Err(Problem::PreviewChanged);
            }
            let mut tx = request.panel.store.write().await?;
            let intent = match (order, bulk.state == ImportState::Running) {
                (Order::Choose(state, only), false) => {
                    let rows = tx.choose_bulk_rows(id, state, only, false).await?;
                    if state == RowState::Ready {
                        Intent::LeaveOutOfBulk { id, rows }
                    } else {
                        Intent::IncludeInBulk { id, rows }
                    }
                }
                (Order::Add(only), false) => Intent::IncludeInBulk {
                    id,
                    rows: tx.choose_bulk_rows(id, RowState::Occupied, only, true).await?,
                },
                (Order::Start(_), false) | (Order::Stop, true) => {
                    let start = matches!(order, Order::Start(_));
                    let to = if start { ImportState::Running } else { ImportState::Stopped };
                    tx.move_bulk_change(id, (bulk.state, to), None).await?;
                    Intent::Bulk { id, kind, rows: tx.count_ready_bulk_rows(id).await?, start }
                }
                _ => return Err(Problem::WrongState),
            };
            let change = request.record(&mut tx, Subject::default(), intent).await?;
            tx.commit().await?;
            request.panel.wakeups.bulk_started.notify_one();
            Ok(change)
        },
    )
    .await
}

/// Carries on with every confirmed change, as after a restart.
pub async fn run_all(panel: &Panel) -> Result<()> {
    for bulk in panel.store.running_bulk_changes().await? {
        let problem = run(panel, &bulk).await.err();
        let mut tx = panel.store.write().await?;
        let is_finished = tx.count_ready_bulk_rows(bulk.id).await? == 0;
        let to = if is_finished { ImportState::Finished } else { ImportState::Running };
        tx.move_bulk_change(
            bulk.id,
            (ImportState::Running, to),
            problem.as_ref().filter(|_| !is_finished),
        )
        .await?;
        tx.commit().await?;
    }
    Ok(())
}

async fn run(panel: &Panel, bulk: &BulkChange) -> Result<()> {
    let (mut line, mut sent, mut result) = (0, 0, Ok(()));
    let mut shows_hold_up = bulk.problem.is_some();
    while let Some(mut own) = panel.store.next_bulk_row(bulk.id, line).await? {
        line = own.row.line;
        quota::allow_spare(panel).await?;
        let (outcome, row) = (carry_out(panel, bulk, &mut own).await, &mut own.row);
        match outcome {
            Ok(state) => row.state = state,
            // The rows after a plan's depend on what became of it.
            Err(problem @ (Problem::OutcomeUnknown | Problem::Unsettled)) if row.plan.is_none() => {
                result = Err(problem);
                continue;
            }
            Err(
                problem @ (Problem::Provider(_)
                | Problem::Denied(_)
                | Problem::Ineligible
                | Problem::OutcomeUnknown
                | Problem::Unsettled
                | Problem::Internal),
            ) => {
                return Err(problem);
            }
            Err(problem) => (row.state, row.problem) = (RowState::Failed, Some(problem)),
        }
        let mut tx = panel.store.write().await?;
        tx.save_bulk_row(bulk.id, &own).await?;
        // A row has gone through, so the page must stop saying that the change is waiting.
        if std::mem::take(&mut shows_hold_up) {
            tx.move_bulk_change(bulk.id, (ImportState::Running, ImportState::Running), None)
                .await?;
        }
        tx.commit().await?;
        sent += usize::from(own.row.token.is_some());
        if own.row.token.is_some() && sent.is_multiple_of(ROWS_PER_POLL) {
            sync::link_invitations(panel).await?;
        }
    }
    if sent > 0 {
        sync::link_invitations(panel).await?;
    }
    result
}

async fn carry_out(panel: &Panel, bulk: &BulkChange, own: &mut DetailedRow) -> Result<RowState> {
    let row = &mut own.row;
    let once = Submission::of_job(bulk.user_id, format!("bulk-{}-{}", bulk.id, row.line));
    match &bulk.terms {
        BulkTerms::Repricing(_) if row.plan.is_some() => {
            repricing::schedule_price(panel, row, once).await
        }
        BulkTerms::Repricing(_) => repricing::invite(panel, bulk, row, once).await,
        BulkTerms::Amounts { .. } => amounts::set(panel, bulk.user_id, own).await,
        BulkTerms::Action(action) => actions::carry_out(panel, action, own, once).await,
        BulkTerms::Adoption { plan_id, .. } => adoption::adopt(panel, plan_id, row, once).await,
    }
}
