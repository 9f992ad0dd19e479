//! What would become of each row of a file. Nothing is sent to the provider.

use std::{collections::HashSet, sync::Arc};

use super::{
    columns::{self, Choice},
    grid, hold_against_cache, refuse,
    rows::RowReader,
    table::Table,
};
use crate::{
    domain::{
        form::{Fault, Field, Form},
        ids::{ImportId, UserId},
        imports::{COLUMNS, Column, FILE_WIDE, FileFault, ImportState, Layout, Row, Verdict},
        problem::Problem,
    },
    workflows::{Panel, Result},
};

/// Rows are made, and written, this many at a time. That bounds memory, and lets webhooks get the writer in between.
pub(super) const ROWS_AT_ONCE: usize = 1000;

/// What staff say of a whole file.
#[derive(Debug, Clone, Default)]
pub(crate) struct FileOptions {
    pub columns: Vec<Choice>,
    /// The plan, mode and first date of the rows that have none.
    pub defaults: Form,
}

pub(crate) struct Preview {
    pub columns: Vec<Column>,
    /// An error if staff have something to settle before there can be any.
    pub rows: Result<Rows>,
}

pub(crate) struct Rows {
    table: Table,
    reader: RowReader,
    done: usize,
    payers: HashSet<String>,
    references: HashSet<String>,
}

/// For work on a whole file, which would hold up other requests.
pub(crate) async fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> std::result::Result<T, FileFault> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|_| Problem::Internal)?.map_err(Problem::File)
}

impl Preview {
    /// Fails only if the file is no table at all.
    pub async fn of(panel: &Panel, file: Arc<[u8]>, options: FileOptions) -> Result<Self> {
        let (plans, today, can) =
            (panel.store.plans().await?, panel.clock.today(), panel.provider.can());
        in_background(move || {
            let grid = grid::read(&file)?;
            let mut columns = columns::guess(&grid, &COLUMNS.map(|column| column.0), &plans);
            columns::apply(&mut columns, &options.columns)?;
            let lacking =
                FILE_WIDE.into_iter().filter(|field| options.defaults.text(*field).is_empty());
            let needed: Vec<Field> =
                [Field::Name, Field::Document].into_iter().chain(lacking).collect();
            let rows = RowReader::new(plans, options.defaults, today, can).and_then(|reader| {
                let table =
                    columns::check(&columns, &needed).and_then(|()| Table::new(grid, &columns));
                Ok(Rows {
                    table: table.map_err(Problem::File)?,
                    reader,
                    done: 0,
                    payers: HashSet::new(),
                    references: HashSet::new(),
                })
            });
            Ok(Self { columns, rows })
        })
        .await
    }
}

impl Rows {
    pub async fn next(&mut self, panel: &Panel) -> Result<Option<Vec<Row>>> {
        let records = self.table.records(self.done).take(ROWS_AT_ONCE);
        let mut rows: Vec<Row> = records.map(|record| self.reader.read(&record)).collect();
        self.done += rows.len();
        for row in rows.iter_mut().filter(|row| row.verdict == Verdict::Ready) {
            if !self.payers.insert(format!(
                "{} {} {}",
                row.form.text(Field::Plan),
                row.form.text(Field::Document),
                crate::store::fold(row.form.text(Field::Beneficiary))
            )) {
                row.verdict = Verdict::Repeated;
            } else if !self.references.insert(row.form.text(Field::Reference).to_owned()) {
                refuse(row, Problem::at(Field::Reference, Fault::Taken));
            } else {
                hold_against_cache(panel, row).await?;
            }
        }
        Ok(Some(rows).filter(|rows| !rows.is_empty()))
    }
}

/// Each row as understood, with every column guessed. Nothing is stored.
pub async fn preview(panel: &Panel, file: Vec<u8>) -> Result<Vec<Row>> {
    let mut rows = Preview::of(panel, file.into(), FileOptions::default()).await?.rows?;
    let mut all: Vec<Row> = Vec::new();
    while let Some(part) = rows.next(panel).await? {
        all.extend(part);
    }
    Ok(all)
}

pub async fn stage(panel: &Panel, user: UserId, file_name: &str, rows: &[Row]) -> Result<ImportId> {
    let mut tx = panel.store.write().await?;
    let id = tx
        .add_import(user, &file_name.chars().take(120).collect::<String>(), panel.clock.now())
        .await?;
    tx.commit().await?;
    for part in rows.chunks(ROWS_AT_ONCE) {
        save_rows(panel, id, part).await?;
    }
    Ok(id)
}

async fn save_rows(panel: &Panel, id: ImportId, rows: &[Row]) -> Result<()> {
    let mut tx = panel.store.write().await?;
    for row in rows {
        tx.save_import_row(id, row).await?;
    }
    Ok(tx.commit().await?)
}

/// Keeps the file with its preview, so that it can be read again with other columns.
pub(crate) async fn stage_file(
    panel: &Panel,
    user: UserId,
    (file_name, file): (&str, Arc<[u8]>),
    options: FileOptions,
) -> Result<ImportId> {
    let defaults = options.defaults.clone();
    let Preview { columns, mut rows } = Preview::of(panel, file.clone(), options).await?;
    let id = stage(panel, user, file_name, &[]).await?;
    while let Ok(rows) = &mut rows
        && let Some(part) = rows.next(panel).await?
    {
        save_rows(panel, id, &part).await?;
    }
    let layout = Layout { columns, defaults, question: rows.err() };
    let mut tx = panel.store.write().await?;
    tx.save_import_file(id, &file, &layout).await?;
    tx.commit().await?;
    Ok(id)
}

/// The new preview has a new id, so that a page which still shows the old one cannot confirm it unseen.
pub(crate) async fn stage_again(
    panel: &Panel,
    user: UserId,
    id: ImportId,
    options: FileOptions,
) -> Result<ImportId> {
    let _lock = panel.locks.take(&format!("import:{id}")).await;
    let import = panel.store.import(id).await?.ok_or(Problem::NotFound)?;
    let file = panel
        .store
        .import_file(id)
        .await?
        .filter(|_| import.state == ImportState::Preview)
        .ok_or(Problem::WrongState)?;
    let new = stage_file(panel, user, (&import.file_name, file.into()), options).await?;
    let mut tx = panel.store.write().await?;
    tx.delete_import(id).await?;
    tx.commit().await?;
    Ok(new)
}

/// The file as it came, for giving its faulty rows back.
pub(crate) async fn stored_grid(panel: &Panel, id: ImportId) -> Result<grid::Grid> {
    let file = panel.store.import_file(id).await?.ok_or(Problem::NotFound)?;
    in_background(move || grid::read(&file)).await
}
