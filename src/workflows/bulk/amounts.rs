//! A file of one-off amounts for the next cycle, for merchants who bill by use.

use std::{collections::HashSet, sync::Arc};

use sha2::{Digest, Sha256};

use super::{row_of, skip_on_problem, stage};
use crate::{
    domain::{
        accounts::Staff,
        authorizations::Authorization,
        bulk::{BulkRow, BulkTerms, MAX_BULK_ROWS, RowState},
        form::{Fault, Field},
        ids::{BulkId, UserId},
        imports::FileFault,
        money::Money,
        payers::tax_id::TaxId,
        pricing::{Basis, Confirmations, is_drastic},
        problem::Problem,
    },
    workflows::{
        Panel, Result,
        changes::submission::Submission,
        imports::{
            columns, grid,
            preview::in_background,
            table::{Record, Table},
        },
        pricing::{
            forecast::BillingContext,
            one_offs::{self, SetOneOff},
        },
    },
};

/// A row names its authorization by any of these.
const KEYS: [Field; 3] = [Field::Id, Field::Reference, Field::Document];

fn read_table(file: &[u8]) -> std::result::Result<Table, FileFault> {
    let grid = grid::read(file)?;
    if grid.lines.len() > MAX_BULK_ROWS {
        return Err(FileFault::TooManyForBulk);
    }
    let columns = columns::guess(&grid, &[&KEYS[..], &[Field::Amount]].concat(), &[]);
    columns::check(&columns, &[Field::Amount])?;
    if !columns.iter().any(|column| column.field.is_some_and(|field| KEYS.contains(&field))) {
        return Err(FileFault::MissingColumns(vec!["referencia / cpf_cnpj / id_rec".into()]));
    }
    Table::new(grid, &columns)
}

pub async fn preview(
    panel: &Panel,
    staff: &Staff,
    (file_name, file): (&str, Arc<[u8]>),
) -> Result<BulkId> {
    let table = in_background(move || read_table(&file)).await?;
    // Of its cells, so that it is the same file when a spreadsheet has saved it again.
    let hash = table
        .grid
        .lines
        .iter()
        .fold(Sha256::new(), |hash, line| hash.chain_update(line.cells().join("\t") + "\n"));
    let digest: String = hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    let records: Vec<Record<'_>> = table.records(0).collect();
    let mut rows: Vec<BulkRow> = Vec::new();
    for record in &records {
        let keys: Vec<&str> =
            KEYS.iter().map(|field| record.first(*field)).filter(|key| !key.is_empty()).collect();
        let mut row =
            BulkRow::labelled(record.number(), keys.join(" · ").chars().take(120).collect());
        let planned = plan(panel, record, &digest, &mut row).await;
        skip_on_problem(&mut row, planned)?;
        rows.push(row);
    }
    skip_repeated(&mut rows);
    stage(
        panel,
        staff,
        BulkTerms::Amounts { file_name: file_name.chars().take(120).collect(), digest },
        &rows,
    )
    .await
}

/// Two rows for one authorization may be meant as a sum or as a correction, so neither is taken.
fn skip_repeated(rows: &mut [BulkRow]) {
    let mut seen: HashSet<&String> = HashSet::new();
    let repeated: HashSet<String> = rows
        .iter()
        .filter_map(|row| row.id_rec.as_ref())
        .filter(|id_rec| !seen.insert(id_rec))
        .cloned()
        .collect();
    for row in
        rows.iter_mut().filter(|row| row.id_rec.as_ref().is_some_and(|own| repeated.contains(own)))
    {
        (row.state, row.problem) = (RowState::Skipped, Some(Problem::RepeatedInFile));
    }
}

async fn find(panel: &Panel, record: &Record<'_>) -> Result<Authorization> {
    let given = |field: Field| Some(record.first(field)).filter(|text| !text.is_empty());
    let document = given(Field::Document).map(|_| TaxId::parse(&record.document()?));
    let document = document.transpose().map_err(|fault| Problem::at(Field::Document, fault))?;
    let found = panel
        .store
        .id_recs_matching(given(Field::Id), given(Field::Reference), document.as_ref())
        .await?;
    let live: Vec<&String> =
        found.iter().filter(|(_, is_live)| *is_live).map(|(id_rec, _)| id_rec).collect();
    match live[..] {
        [only] => panel.store.authorization_by_id_rec(only).await?.ok_or(Problem::NotFound),
        _ => Err(Problem::LiveMatches(live.len())),
    }
}

async fn plan(panel: &Panel, record: &Record<'_>, digest: &str, row: &mut BulkRow) -> Result<()> {
    if record.is_total() {
        return Err(Problem::TotalRow);
    }
    if record.is_shifted() {
        return Err(Problem::RowTooLong);
    }
    let own = find(panel, record).await?;
    *row = BulkRow { old_amount: own.price(), ..row_of(row.line, &own) };
    let amount = *row
        .new_amount
        .insert(record.amount().map_err(|fault: Fault| Problem::at(Field::Amount, fault))?);
    let regular = one_offs::check_amount(&own, amount)?;
    (row.old_amount, row.is_drastic) = (Some(regular), is_drastic(regular, amount));
    row.state = standing(panel, own, digest, row).await?;
    Ok(())
}

/// What the row would do now. It gets its cycle here, unless the preview has given it one.
async fn standing(
    panel: &Panel,
    own: Authorization,
    digest: &str,
    row: &mut BulkRow,
) -> Result<RowState> {
    if panel.store.was_amount_sent(digest, own.id_rec.as_deref().unwrap_or_default()).await? {
        return Ok(RowState::AlreadySent);
    }
    let context = BillingContext::of(&panel.store, own).await?;
    let forecast = context.outlook(panel.clock.today());
    let cycle = *row.day.get_or_insert(one_offs::target_cycle(&context, panel.clock.today())?);
    let pending = forecast
        .pending_one_offs()
        .last()
        .copied()
        .filter(|last| last.is_confirmed && last.cycle == cycle);
    let mut earlier = forecast.cycles().take_while(|coming| coming.cycle < cycle);
    Ok(match pending.map(|last| last.amount) {
        same if same == row.new_amount => RowState::Unchanged,
        _ if earlier.any(|coming| coming.basis == Basis::Scheduled) => RowState::Scheduled,
        _ => RowState::Ready,
    })
}

/// Safe to repeat: a second amount for the same cycle replaces the first.
pub(super) async fn set(
    panel: &Panel,
    user: UserId,
    digest: &str,
    row: &mut BulkRow,
) -> Result<RowState> {
    let (id_rec, amount): (String, Money) =
        row.id_rec.clone().zip(row.new_amount).ok_or(Problem::WrongState)?;
    let own = panel.store.authorization_by_id_rec(&id_rec).await?.ok_or(Problem::NotFound)?;
    if let state @ (RowState::AlreadySent | RowState::Unchanged) =
        standing(panel, own, digest, row).await?
    {
        return Ok(state);
    }
    let confirmed = Confirmations { drastic_amount: Some(amount), left_by_split: None };
    match (SetOneOff { id_rec, amount, cycle: row.day, confirmed })
        .run(panel, Submission::of_repeatable_job(user))
        .await
    {
        Err(Problem::CycleMoved(_)) => Err(Problem::ChangedSincePreview),
        result => result.map(|_| RowState::Done),
    }
}
