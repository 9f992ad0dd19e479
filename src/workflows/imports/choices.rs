//! What staff say of a file's columns, and whether that leaves a question open.

use super::{columns::letters, header::Words};
use crate::domain::{
    form::Field,
    imports::{Column, FileFault, column_name},
};

/// What staff said of the columns.
#[derive(Debug, Clone)]
pub enum Choice {
    /// The column at this index is this field's, or is ignored.
    At(usize, Option<Field>),
    /// The field is in the column with this header, and in none that was not chosen for it. An empty
    /// header gives it no column.
    Named(Field, String),
}

pub fn apply(columns: &mut [Column], choices: &[Choice]) -> Result<(), FileFault> {
    let is_named = |field: &Field| {
        choices.iter().any(|choice| matches!(choice, Choice::Named(own, _) if own == field))
    };
    for column in &mut *columns {
        column.field.take_if(|field| is_named(field));
        column.doubt.take_if(|field| is_named(field));
    }
    for choice in choices {
        let (index, field) = match choice {
            Choice::At(index, field) => (*index, *field),
            Choice::Named(_, header) if header.is_empty() => continue,
            Choice::Named(field, header) => {
                let wanted = Words::of(header).joined();
                let by_header =
                    columns.iter().position(|own| Words::of(&own.header).joined() == wanted);
                let by_letter = (0..columns.len()).find(|index| letters(*index) == *header);
                (
                    by_header
                        .or(by_letter)
                        .ok_or_else(|| FileFault::NoSuchColumn(header.clone()))?,
                    Some(*field),
                )
            }
        };
        // Choosing one of the columns that were in doubt answers for the others.
        if field.is_some() && columns.get(index).is_some_and(|column| column.doubt == field) {
            columns
                .iter_mut()
                .for_each(|column| _ = column.doubt.take_if(|doubt| Some(*doubt) == field));
        }
        if let Some(column) = columns.get_mut(index) {
            (column.field, column.doubt) = (field, None);
        }
    }
    Ok(())
}

/// Fails if a question is open, a field that takes one column has two, or a `needed` one has none.
pub fn check(columns: &[Column], needed: &[Field]) -> Result<(), FileFault> {
    if let Some(field) = columns.iter().find_map(|column| column.doubt) {
        let headers =
            columns.iter().filter(|own| own.doubt == Some(field)).map(|own| own.header.clone());
        return Err(FileFault::DoubtfulColumns(column_name(field).into(), headers.collect()));
    }
    let count = |field: Field| columns.iter().filter(|column| column.field == Some(field)).count();
    let takes_several = [
        Field::Name,
        Field::Document,
        Field::Email,
        Field::Phone,
        Field::Beneficiary,
        Field::Status,
        Field::Discount,
    ];
    let mut taken = columns.iter().filter_map(|column| column.field);
    if let Some(field) = taken.find(|field| count(*field) > 1 && !takes_several.contains(field)) {
        return Err(FileFault::RepeatedColumn(column_name(field).into()));
    }
    let missing: Vec<String> = needed
        .iter()
        .filter(|field| count(**field) == 0)
        .map(|field| column_name(*field).into())
        .collect();
    if missing.is_empty() { Ok(()) } else { Err(FileFault::MissingColumns(missing)) }
}
