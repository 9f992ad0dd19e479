//! Invitations in bulk: a file is read into a preview, and nothing is sent until that is confirmed.

pub(crate) mod columns;
pub(crate) mod grid;
pub(crate) mod header;
pub(crate) mod preview;
#[cfg(test)]
mod properties;
pub(super) mod rows;
pub(super) mod table;
mod values;

pub use preview::{preview, stage};

use super::{
    Panel, Result,
    changes::{run_idempotent, submission::Submission, was_sent},
    invitations::{Invite, Occasion},
    sync,
};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::AuthorizationState,
        changes::{Change, Intent, Subject},
        form::{Fault, Field, Form},
        ids::ImportId,
        imports::{Import, ImportState, Row, Verdict},
        payers::tax_id::TaxId,
        pricing::Mode,
        problem::Problem,
    },
    store::imports::LinkedRow,
};

fn refuse(row: &mut Row, problem: Problem) {
    (row.verdict, row.problem) = (Verdict::Faulty, Some(problem));
}

async fn hold_against_cache(panel: &Panel, row: &mut Row) -> Result<()> {
    let (plan, document) =
        (row.form.text(Field::Plan), TaxId::unchecked(row.form.text(Field::Document)));
    let states = panel.store.states_for(plan, &document, row.form.text(Field::Beneficiary)).await?;
    let namesake = panel.store.invitation_with_reference(row.form.text(Field::Reference)).await?;
    match namesake.filter(|found| found.state != AuthorizationState::NotCreated) {
        Some(same) if same.terms.payer_document == document && same.plan_provider_id == plan => {
            let (offer, says) =
                (same.terms.offer, |field: Field, value: String| row.form.text(field) == value);
            let is_unchanged = says(Field::Amount, offer.amount.to_string())
                && says(Field::FirstDate, offer.first_date.to_string())
                && says(
                    Field::LastDate,
                    offer.last_date.map(|day| day.to_string()).unwrap_or_default(),
                )
                && says(Field::Variable, (offer.mode == Mode::Variable).to_string());
            if is_unchanged {
                row.verdict = Verdict::AlreadyInvited
            } else {
                refuse(row, Problem::at(Field::Reference, Fault::OtherTerms))
            }
        }
        Some(_) => refuse(row, Problem::at(Field::Reference, Fault::Taken)),
        None if states.contains(&AuthorizationState::Live) => row.verdict = Verdict::AlreadyLive,
        None if states
            .iter()
            .any(|state| state.awaits_payer() || *state == AuthorizationState::Unconfirmed) =>
        {
            row.verdict = Verdict::AlreadyWaiting
        }
        None => {}
    }
    Ok(())
}

/// Starts an import, or stops it.
pub(crate) struct SetImportRunning {
    pub id: ImportId,
    pub start: bool,
}

pub async fn set_import_state(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let id = ImportId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?;
    let start = form.text(Field::Choice) == ImportState::Running.code();
    SetImportRunning { id, start }.run(panel, Submission::of_form(staff, form)?).await
}

impl SetImportRunning {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { id, start } = self;
        run_idempotent(panel, submission, format!("import:{id}"), move |request| async move {
            let import = request.panel.store.import(id).await?.ok_or(Problem::NotFound)?;
            let to = match (import.state, start) {
                (ImportState::Preview | ImportState::Stopped, true) => ImportState::Running,
                (ImportState::Running, false) => ImportState::Stopped,
                _ => return Err(Problem::WrongState),
            };
            let mut tx = request.panel.store.write().await?;
            tx.move_import(id, (import.state, to), None).await?;
            let intent = Intent::Import {
                rows: import.count(Verdict::Ready),
                file_name: import.file_name,
                start,
            };
            let change = request.record(&mut tx, Subject::default(), intent).await?;
            tx.commit().await?;
            request.panel.wakeups.import_started.notify_one();
            Ok(change)
        })
        .await
    }
}

/// Carries on with every confirmed import, as after a restart.
pub async fn run_all(panel: &Panel) -> Result<()> {
    for import in panel.store.running_imports().await? {
        let problem = send(panel, &import, || {}).await.err();
        let to = if problem.is_none() { ImportState::Finished } else { ImportState::Running };
        let mut tx = panel.store.write().await?;
        tx.move_import(import.id, (ImportState::Running, to), problem.as_ref()).await?;
        tx.commit().await?;
    }
    Ok(())
}

/// Sends the rows that are ready, until they are done, the provider fails or someone stops it.
pub async fn send(panel: &Panel, import: &Import, on_row: impl Fn()) -> Result<()> {
    let mut line = 0;
    loop {
        let batch = panel.store.import_rows_after(import.id, line).await?;
        let Some(last) = batch.last() else { return Ok(()) };
        line = last.row.line;
        let mut has_sent = false;
        for LinkedRow { mut row, .. } in batch {
            if row.verdict != Verdict::Ready {
                continue;
            }
            if panel.store.import_state(import.id).await? == ImportState::Stopped {
                return Ok(());
            }
            send_row(panel, import, &mut row).await?;
            let mut tx = panel.store.write().await?;
            tx.save_import_row(import.id, &row).await?;
            tx.commit().await?;
            has_sent = true;
            on_row();
        }
        if has_sent {
            sync::recent_authorizations(panel).await?;
        }
    }
}

async fn send_row(panel: &Panel, import: &Import, row: &mut Row) -> Result<()> {
    let submission =
        Submission::of_job(import.user_id, format!("import-{}-{}", import.id, row.line));
    // The preview may be old. But a row that was sent before must learn its own outcome instead.
    if !was_sent(panel, &submission).await? {
        hold_against_cache(panel, row).await?;
    }
    if row.verdict == Verdict::Ready {
        // A row is stored as it was typed, and read again now, since its date may have passed.
        let sent = async {
            Invite::from_form(panel, &row.form, Occasion::Import)
                .await?
                .run(panel, submission)
                .await
        };
        match sent.await {
            Ok(_) => row.verdict = Verdict::Created,
            Err(problem @ (Problem::Invalid(_) | Problem::Refused { .. })) => refuse(row, problem),
            Err(problem) => return Err(problem),
        }
    }
    Ok(())
}

pub use crate::compat::workflows_imports::*;
