//! Invitations in bulk: a file is read into a preview, and nothing is sent until that is confirmed.

pub(crate) mod choices;
mod columns;
mod command;
pub(crate) mod dates;
pub(crate) mod file;
pub(crate) mod grid;
pub(crate) mod header;
mod matching;
pub(crate) mod preview;
mod price;
#[cfg(test)]
mod properties;
pub(super) mod rows;
pub(super) mod table;
pub(super) mod values;

pub use preview::{preview, stage};

use self::matching::Known;
use super::{
    Panel, Result,
    changes::{run_idempotent, submission::Submission, was_sent},
    invitations::{Invite, Occasion},
    sync,
};
use crate::domain::{
    accounts::Staff,
    changes::{Change, Intent, Subject},
    form::{Field, Form},
    ids::ImportId,
    imports::{Import, ImportState, PreviewRow, Row, Verdict},
    problem::Problem,
};
use std::collections::HashSet;

fn refuse(row: &mut Row, problem: Problem) {
    (row.verdict, row.problem) = (Verdict::Faulty, Some(problem));
}

/// Starts an import, or stops it.
pub(crate) struct SetImportRunning {
    pub id: ImportId,
    pub start: bool,
    /// The revision that was on screen. If rows were left out or included since, nothing starts.
    pub seen: Option<i64>,
}

pub async fn set_import_state(panel: &Panel, staff: &Staff, form: &Form) -> Result<Change> {
    let id = ImportId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?;
    let start = form.text(Field::Choice) == ImportState::Running.code();
    SetImportRunning { id, start, seen: form.text(Field::Seen).parse().ok() }
        .run(panel, Submission::of_form(staff, form)?)
        .await
}

impl SetImportRunning {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { id, start, seen } = self;
        run_idempotent(panel, submission, format!("import:{id}"), move |request| async move {
            let import = request.panel.store.import(id).await?.ok_or(Problem::NotFound)?;
            let to = match (import.state, start) {
                (ImportState::Preview | ImportState::Stopped, true) => ImportState::Running,
                (ImportState::Finished, true) if import.count(Verdict::Ready) > 0 => {
                    ImportState::Running
                }
                (ImportState::Running, false) => ImportState::Stopped,
                _ => return Err(Problem::WrongState),
            };
            if start
                && seen.is_some()
                && seen != Some(request.panel.store.import_revision(id).await?)
            {
                return Err(Problem::PreviewChanged);
            }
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

/// `Choice` is the verdict of the rows to change, and `Line` narrows that to one. Ready rows are left out, and
/// any others are included.
pub(crate) async fn choose_rows(panel: &Panel, form: &Form) -> Result<()> {
    let id = ImportId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?;
    let verdict = Verdict::from_code(form.text(Field::Choice)).ok_or(Problem::Malformed)?;
    let line = Some(form.text(Field::Line)).filter(|text| !text.is_empty()).map(str::parse);
    let line: Option<i64> = line.transpose().map_err(|_| Problem::Malformed)?;
    let _lock = panel.locks.take(&format!("import:{id}")).await;
    if panel.store.import(id).await?.ok_or(Problem::NotFound)?.state == ImportState::Running {
        return Err(Problem::WrongState);
    }
    let mut tx = panel.store.write().await?;
    tx.choose_import_rows(id, verdict, line).await?;
    Ok(tx.commit().await?)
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
    let (mut line, mut shows_hold_up) = (0, import.problem.is_some());
    loop {
        let batch = panel.store.ready_import_rows_after(import.id, line).await?;
        let Some(last) = batch.last() else { return Ok(()) };
        line = last.row.line;
        for mut row in batch {
            if panel.store.import_state(import.id).await? == ImportState::Stopped {
                return Ok(());
            }
            sync::quota::allow_import(panel).await?;
            send_row(panel, import, &mut row).await?;
            preview::save_rows(panel, import.id, &[row]).await?;
            // A row has gone through, so the page must stop saying that the import is waiting.
            if std::mem::take(&mut shows_hold_up) {
                let mut tx = panel.store.write().await?;
                tx.move_import(import.id, (ImportState::Running, ImportState::Running), None)
                    .await?;
                tx.commit().await?;
            }
            on_row();
        }
        sync::link_invitations(panel).await?;
    }
}

async fn send_row(panel: &Panel, import: &Import, own: &mut PreviewRow) -> Result<()> {
    let submission =
        Submission::of_job(import.user_id, format!("import-{}-{}", import.id, own.row.line));
    // The preview may be old. But a row that was sent before must learn its own outcome instead.
    let is_new = !was_sent(panel, &submission).await?;
    let known = Known::load(panel, Some(import.id), [&own.row].into_iter()).await?;
    if is_new {
        known.judge(own, &HashSet::new());
    }
    if own.row.verdict != Verdict::Ready {
        return Ok(());
    }
    let distinct_from = known.others(&own.row);
    if !distinct_from.is_empty() {
        // A provider may not say which invitation an authorization is for, so a sibling's is tied to its own first.
        sync::link_invitations(panel).await?;
    }
    // A row is stored as it was typed, and read again now, since its date may have passed.
    let sent = async {
        let command = Invite::from_form(panel, &own.row.form, Occasion::Import).await?;
        if is_new && !own.expected.covers(&command.expected(panel).await?) {
            return Err(Problem::ChangedSincePreview);
        }
        Invite { is_by_due_day: own.row.form.is_on(Field::DueDay), distinct_from, ..command }
            .run(panel, submission)
            .await
    };
    match sent.await {
        Ok(invitation) => {
            (own.row.verdict, own.invitation_id) = (Verdict::Created, Some(invitation.id))
        }
        Err(
            problem @ (Problem::Invalid(_)
            | Problem::Refused { .. }
            | Problem::ChangedSincePreview
            | Problem::NoCycleLeft),
        ) => refuse(&mut own.row, problem),
        Err(problem) => return Err(problem),
    }
    Ok(())
}

pub use crate::compat::workflows_imports::*;
