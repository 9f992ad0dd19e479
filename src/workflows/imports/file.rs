//! The one reader of files, for payers and for amounts: which sheet, and which columns.

use super::{
    choices::{self, Choice},
    columns::{self, GUARDIAN, PUPIL},
    command, grid,
    header::Words,
    table::Table,
};
use crate::{
    domain::{
        form::{Field, Form},
        imports::{FileFault, Layout, Reading},
        plans::Plan,
        problem::Problem,
    },
    workflows::Result,
};
use std::collections::BTreeSet;

/// What can be said of a whole file, besides its columns.
const SETTINGS: [Field; 7] = [
    Field::Sheet,
    Field::Plan,
    Field::Variable,
    Field::FirstDate,
    Field::AmountMeaning,
    Field::DiscountUnit,
    Field::Month,
];

/// What staff say of a whole file.
#[derive(Debug, Clone, Default)]
pub(crate) struct FileOptions {
    pub columns: Vec<Choice>,
    /// Any of [`SETTINGS`].
    pub defaults: Form,
    /// A script runs the command and cannot be asked. So where the command once had an answer of its own,
    /// it keeps that answer and warns.
    pub is_command: bool,
    /// The lines that staff left out of an earlier preview.
    pub left_out: BTreeSet<i64>,
}

impl FileOptions {
    /// Whether the file was read with just these.
    pub fn gave(&self, Reading { layout, .. }: &Reading) -> bool {
        let is_kept = |choice: &Choice| match choice {
            Choice::At(index, field) => {
                layout.columns.get(*index).is_some_and(|own| own.field == *field)
            }
            Choice::Named(..) => false,
        };
        self.columns.iter().all(is_kept)
            && SETTINGS
                .iter()
                .all(|field| self.defaults.text(*field) == layout.defaults.text(*field))
    }

    /// With the lines that are left out of the earlier preview. Neither those nor the choices of columns hold
    /// for another sheet.
    pub fn after(mut self, earlier: &Reading, left_out: Vec<i64>) -> Self {
        self.left_out.extend(left_out);
        if !["", earlier.sheet.as_deref().unwrap_or_default()]
            .contains(&self.defaults.raw(Field::Sheet))
        {
            self.columns.clear();
            self.left_out.clear();
        }
        self
    }
}

/// Fails only if the file is no table at all. There is no table while the reading has a question.
pub(crate) fn open(
    file: &[u8],
    options: &FileOptions,
    (wanted, needed): (&[Field], &[Field]),
    plans: &[Plan],
) -> std::result::Result<(Reading, Option<Table>), FileFault> {
    let named = Some(options.defaults.raw(Field::Sheet)).filter(|name| !name.is_empty());
    let grid = grid::read(file, named)?;
    let mut columns = columns::guess(&grid, wanted, plans, options.is_command);
    if options.is_command {
        command::drop_unclear(&mut columns, &grid, &options.defaults);
    }
    choices::apply(&mut columns, &options.columns)?;
    let (sheet, sheets) =
        (grid.sheet.clone(), grid.sheets.iter().map(|one| one.0.clone()).collect::<Vec<String>>());
    let rivals: Vec<String> =
        grid.sheets.iter().filter(|one| one.1).map(|one| one.0.clone()).collect();
    let is_sheet_in_doubt = named.is_none() && rivals.len() > 1 && !options.is_command;
    let mut table = match is_sheet_in_doubt {
        true => Err(FileFault::DoubtfulSheets(rivals)),
        false => choices::check(&columns, needed).and_then(|()| Table::new(grid, &columns)),
    };
    // Siblings have their guardian's CPF, and only their names tell them apart.
    let has = |field: Field, words: &str| {
        columns.iter().any(|own| own.field == Some(field) && Words::of(&own.header).has_any(words))
    };
    if let Ok(table) = &mut table
        && has(Field::Name, PUPIL)
        && has(Field::Document, GUARDIAN)
        && !(table.has(Field::Beneficiary) || has(Field::Name, GUARDIAN) || options.is_command)
    {
        table.use_also_as(Field::Name, Field::Beneficiary);
    }
    let mut defaults = SETTINGS
        .iter()
        .fold(Form::default(), |form, field| form.with(*field, options.defaults.raw(*field)));
    if sheets.len() > 1 && !is_sheet_in_doubt {
        defaults = defaults.with_some(Field::Sheet, sheet.clone());
    }
    let layout =
        Layout { columns, defaults, question: table.as_ref().err().cloned().map(Problem::File) };
    Ok((Reading { layout, sheet, sheets, left_out: options.left_out.clone() }, table.ok()))
}

/// For work on a whole file, which would hold up other requests.
pub(crate) async fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> std::result::Result<T, FileFault> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|_| Problem::Internal)?.map_err(Problem::File)
}
