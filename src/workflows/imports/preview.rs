//! What would become of each row of a file. Nothing is sent to the provider.

use crate::domain::payers::tax_id::TaxId;
use crate::workflows::imports::dates;
use std::{
    collections::{BTreeSet, HashSet},
    sync::Arc,
};

use super::{
    file::{self, FileOptions, in_background},
    grid,
    header::ENROLMENT,
    matching::{Earlier, Known, listing},
    rows::RowReader,
    table::{Record, Table},
};
use crate::{
    domain::{
        form::Field,
        ids::{ImportId, UserId},
        imports::{COLUMNS, FILE_WIDE, ImportState, PreviewRow, Reading, Row, Verdict},
        mail::MessageKind,
        plans::Plan,
        pricing::forecast::PlanPrice,
        problem::Problem,
    },
    workflows::{Panel, Result, mail, pricing::forecast::plan_price},
};

/// Rows are made, and written, this many at a time. That bounds memory, and lets webhooks get the writer in between.
pub(super) const ROWS_AT_ONCE: usize = 1000;

pub(crate) struct Preview {
    pub reading: Reading,
    /// `None` while the reading has a question for staff.
    pub rows: Option<Rows>,
}

pub(crate) struct Rows {
    table: Table,
    reader: RowReader,
    done: usize,
    earlier: Earlier,
    /// The references that the file itself gives.
    listed: HashSet<Box<str>>,
    has_enrolment_numbers: bool,
    mails_invitations: bool,
    left_out: BTreeSet<i64>,
}

impl Preview {
    /// Fails only if the file is no table at all.
    pub async fn of(panel: &Panel, file: Arc<[u8]>, options: FileOptions) -> Result<Self> {
        let (plans, now, can) =
            (panel.store.plans().await?, panel.clock.now(), panel.provider.can());
        let mut priced: Vec<(Plan, PlanPrice)> = Vec::new();
        for plan in &plans {
            priced.push((plan.clone(), plan_price(panel, plan).await?));
        }
        let mails_invitations = mail::is_sent(panel, MessageKind::Invitation).await?;
        in_background(move || {
            let lacking =
                FILE_WIDE.into_iter().filter(|field| options.defaults.text(*field).is_empty());
            let needed: Vec<Field> =
                [Field::Name, Field::Document].into_iter().chain(lacking).collect();
            let (mut reading, table) =
                file::open(&file, &options, (&COLUMNS.map(|column| column.0), &needed), &plans)?;
            let layout = &mut reading.layout;
            let mut reader =
                RowReader::new(priced, (layout.defaults.clone(), options.is_command), now, can);
            let checked = reader.check_defaults().and_then(|()| {
                table.as_ref().map_or(Ok(()), |table| reader.settle_meanings(table))
            });
            (layout.question, layout.defaults) =
                (checked.err().or(layout.question.take()), reader.defaults.clone());
            let rows = table.filter(|_| layout.question.is_none()).map(|table| {
                let has_references = table.has(Field::Reference);
                // A row that is set aside may be this very subscription's old enrolment.
                let is_current = |record: &Record<'_>| {
                    let has_ended = dates::date(record.first(Field::LastDate))
                        .is_ok_and(|last| last < now.day());
                    !record.is_hidden() && record.is_active() != Some(false) && !has_ended
                };
                let current = table.records(0).take_while(|_| has_references).filter(is_current);
                let listed = current
                    .filter_map(|record| {
                        Some(listing(
                            &TaxId::unchecked(&record.document().ok()?),
                            record.first(Field::Reference),
                        ))
                    })
                    .collect();
                let has_enrolment_numbers = table.is_headed(Field::Reference, ENROLMENT);
                Rows {
                    table,
                    reader,
                    done: 0,
                    earlier: Earlier::default(),
                    listed,
                    has_enrolment_numbers,
                    mails_invitations,
                    left_out: options.left_out,
                }
            });
            Ok(Self { reading, rows })
        })
        .await
    }

    /// Fails with the reading's question, if it has one.
    pub fn into_rows(self) -> Result<Rows> {
        self.rows.ok_or(self.reading.layout.question.unwrap_or(Problem::Internal))
    }
}

impl Rows {
    pub async fn next(&mut self, panel: &Panel) -> Result<Option<Vec<PreviewRow>>> {
        let records = self.table.records(self.done).take(ROWS_AT_ONCE);
        let rows: Vec<(PreviewRow, Option<Verdict>)> =
            records.map(|record| self.reader.read(&record)).collect();
        self.done += rows.len();
        let ready: Vec<&Row> = rows
            .iter()
            .map(|(own, _)| &own.row)
            .filter(|row| row.verdict == Verdict::Ready)
            .collect();
        let known = Known::load(panel, None, ready.into_iter()).await?;
        let rows: Vec<PreviewRow> =
            rows.into_iter().map(|(own, set_aside)| self.judge(own, set_aside, &known)).collect();
        Ok(Some(rows).filter(|rows| !rows.is_empty()))
    }

    fn judge(
        &mut self,
        mut own: PreviewRow,
        set_aside: Option<Verdict>,
        known: &Known,
    ) -> PreviewRow {
        if own.row.verdict == Verdict::Ready {
            if self.has_enrolment_numbers {
                known.vary_reference(&mut own.row);
                if set_aside.is_none() {
                    self.earlier.vary_reference(&mut own.row);
                }
            }
            self.earlier.judge(&mut own, set_aside.is_none());
        }
        if own.row.verdict == Verdict::Ready {
            let resembles_an_earlier_row = std::mem::take(&mut own.can_include);
            known.judge(&mut own, &self.listed);
            if resembles_an_earlier_row && own.row.verdict == Verdict::Ready {
                (own.row.verdict, own.can_include) = (Verdict::Held, true);
            }
        }
        let is_left_out =
            own.row.verdict == Verdict::Ready && self.left_out.contains(&own.row.line);
        if let Some(verdict) = set_aside.or(is_left_out.then_some(Verdict::LeftOut)) {
            (own.can_include, own.invitation_id) = (own.row.verdict == Verdict::Ready, None);
            (own.row.verdict, own.row.problem) = (verdict, None);
        }
        own.is_mailed &= self.mails_invitations && known.has_address(&own.row);
        own
    }
}

/// Each row as the command understands it, with every column guessed. Nothing is stored.
pub async fn preview(panel: &Panel, file: Vec<u8>) -> Result<Vec<Row>> {
    let options = FileOptions { is_command: true, ..FileOptions::default() };
    let mut rows = Preview::of(panel, file.into(), options).await?.into_rows()?;
    let mut all: Vec<Row> = Vec::new();
    while let Some(part) = rows.next(panel).await? {
        all.extend(part.into_iter().map(|own| own.row));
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
        save_rows(panel, id, &part.iter().cloned().map(Into::into).collect::<Vec<PreviewRow>>())
            .await?;
    }
    Ok(id)
}

pub(super) async fn save_rows(panel: &Panel, id: ImportId, rows: &[PreviewRow]) -> Result<()> {
    let mut tx = panel.store.write().await?;
    tx.save_import_rows(id, rows).await?;
    Ok(tx.commit().await?)
}

/// Keeps the file with its preview, so that it can be read again with other columns.
pub(crate) async fn stage_file(
    panel: &Panel,
    user: UserId,
    (file_name, file): (&str, Arc<[u8]>),
    options: FileOptions,
) -> Result<ImportId> {
    let Preview { reading, rows } = Preview::of(panel, file.clone(), options).await?;
    let id = stage(panel, user, file_name, &[]).await?;
    // SQLite copies the file to save it, so that is done before the rows take their share of memory.
    let mut tx = panel.store.write().await?;
    tx.save_import_file(id, &file, &reading).await?;
    tx.commit().await?;
    if let Some(mut rows) = rows {
        while let Some(part) = rows.next(panel).await? {
            save_rows(panel, id, &part).await?;
        }
    }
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
    let Some(import) = panel.store.import(id).await? else {
        // The first click of a double one has replaced it, or another tab has.
        let newer = panel.store.import_replacing(id).await?.ok_or(Problem::NotFound)?;
        return Box::pin(stage_again(panel, user, newer, options)).await;
    };
    let kept = panel.store.import_file(id).await?.zip(panel.store.import_reading(id).await?);
    let (file, earlier) =
        kept.filter(|_| import.state == ImportState::Preview).ok_or(Problem::WrongState)?;
    let options =
        options.after(&earlier, panel.store.import_lines_left_out(id, &earlier.left_out).await?);
    let new = stage_file(panel, user, (&import.file_name, file.into()), options).await?;
    let mut tx = panel.store.write().await?;
    tx.replace_import(id, new).await?;
    tx.commit().await?;
    Ok(new)
}

/// The file as it came, for giving its faulty rows back.
pub(crate) async fn stored_grid(
    panel: &Panel,
    id: ImportId,
    sheet: Option<String>,
) -> Result<grid::Grid> {
    let file = panel.store.import_file(id).await?.ok_or(Problem::NotFound)?;
    in_background(move || grid::read(&file, sheet.as_deref())).await
}
