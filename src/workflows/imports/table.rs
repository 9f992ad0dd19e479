//! A file whose columns are settled, read by field.

use super::{
    columns::is_surname,
    grid::{Grid, Line},
    header::{Words, is_listed},
    values,
};
use crate::{
    domain::{
        form::{Fault, Field},
        imports::{Column, FileFault},
        money::Money,
    },
    store::fold,
};

pub struct Table {
    pub grid: Grid,
    fields: Vec<Option<Field>>,
    /// Columns that hold only part of their field: a surname, or an area code.
    is_partial: Vec<bool>,
    has_decimal_points: bool,
}

/// One row of a [`Table`].
pub struct Record<'a> {
    table: &'a Table,
    line: &'a Line,
    cells: Vec<&'a str>,
}

impl Table {
    /// Fails on what casts doubt on every row. Only the columns in use can do that.
    pub fn new(grid: Grid, columns: &[Column]) -> Result<Self, FileFault> {
        let is_partial = |header: &str| is_surname(header) || Words::of(header).joined() == "ddd";
        let mut table = Self {
            grid,
            fields: columns.iter().map(|column| column.field).collect(),
            is_partial: columns.iter().map(|column| is_partial(&column.header)).collect(),
            has_decimal_points: false,
        };
        let mut has_decimal_points = false;
        for record in table.records(0) {
            let mut words = [Field::Name, Field::Plan, Field::Variable]
                .into_iter()
                .flat_map(|field| record.all(field));
            if words.any(|cell| values::is_misdecoded(cell, table.grid.is_encoding_assumed)) {
                return Err(FileFault::Encoding(record.line.number));
            }
            if [Field::FirstDate, Field::LastDate]
                .iter()
                .any(|field| values::has_month_first(record.first(*field)))
            {
                return Err(FileFault::MonthFirst(record.line.number));
            }
            has_decimal_points |= values::digits_after_point(record.first(Field::Amount))
                .is_some_and(|count| count < 3);
        }
        table.has_decimal_points = has_decimal_points;
        Ok(table)
    }

    pub fn records(&self, from: usize) -> impl Iterator<Item = Record<'_>> {
        self.grid.lines.iter().skip(from).map(|line| Record {
            table: self,
            line,
            cells: line.cells(),
        })
    }
}

impl<'a> Record<'a> {
    pub fn number(&self) -> i64 {
        self.line.number as i64
    }

    fn filled(&self, field: Field, is_partial: bool) -> Vec<&'a str> {
        let columns = self.table.fields.iter().zip(&self.table.is_partial);
        let own = self
            .cells
            .iter()
            .zip(columns)
            .filter(|(_, column)| *column == (&Some(field), &is_partial));
        own.map(|(cell, _)| *cell).filter(|cell| !cell.is_empty()).collect()
    }

    /// The field's cells that are not empty.
    pub fn all(&self, field: Field) -> Vec<&'a str> {
        self.filled(field, false)
    }

    pub fn first(&self, field: Field) -> &'a str {
        self.all(field).first().copied().unwrap_or_default()
    }

    /// The surname or the area code, where it has a column of its own.
    pub fn rest_of(&self, field: Field) -> &'a str {
        self.filled(field, true).first().copied().unwrap_or_default()
    }

    pub fn document(&self) -> Result<String, Fault> {
        let bare = |text: &String| text.replace(|c: char| !c.is_alphanumeric(), "");
        // Some systems fill the unused one of CPF and CNPJ with zeros or a dash.
        let mut cells = self.all(Field::Document);
        if cells.len() > 1 {
            cells.retain(|cell| cell.contains(|c: char| ('1'..='9').contains(&c)));
        }
        let documents =
            cells.into_iter().map(values::document).collect::<Result<Vec<String>, Fault>>()?;
        match documents.iter().all(|own| bare(own) == bare(&documents[0])) {
            true => Ok(documents.into_iter().next().unwrap_or_default()),
            false => Err(Fault::TwoDocuments),
        }
    }

    pub fn amount(&self) -> Result<Money, Fault> {
        match self.first(Field::Amount) {
            text if self.table.has_decimal_points
                && values::digits_after_point(text) == Some(3) =>
            {
                Err(Fault::AmbiguousAmount)
            }
            text => Money::parse(text),
        }
    }

    /// A separator inside a value, unquoted, shifts every cell after it.
    pub fn is_shifted(&self) -> bool {
        let Grid { header, separator, .. } = &self.table.grid;
        let Some(beyond) =
            self.cells.get(header.len()..).filter(|_| separator.is_some() && !header.is_empty())
        else {
            return false;
        };
        let amount = self.table.fields.iter().position(|field| *field == Some(Field::Amount));
        let is_split = amount.and_then(|at| self.cells.get(at..at + 2)).is_some_and(|halves| {
            *separator == Some(b',')
                && !halves[0].contains(',')
                && halves[1].len() <= 2
                && values::is_digits(halves[1])
        });
        beyond.iter().any(|cell| !cell.is_empty() || is_split)
    }

    /// A row that sums the others, with a label or without.
    pub fn is_total(&self) -> bool {
        let mut filled = self.cells.iter().filter(|cell| !cell.is_empty());
        // The sums may come before their label, and so may a payer's reference that is only digits.
        let has_key =
            [Field::Reference, Field::Id].iter().any(|field| !self.first(*field).is_empty());
        let label =
            fold(filled.clone().find(|cell| has_key || Money::parse(cell).is_err()).unwrap_or(&""));
        let mut words =
            label.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty());
        let is_labelled = words
            .next()
            .is_some_and(|word| is_listed(word, "total totais subtotal soma sum grand"))
            && words.next().is_none_or(|word| is_listed(word, "geral total de do da of r"));
        let names_nobody = [Field::Name, Field::Document, Field::Reference, Field::Id]
            .iter()
            .all(|field| self.first(*field).is_empty());
        !self.line.has_document()
            && (is_labelled || names_nobody && filled.all(|cell| Money::parse(cell).is_ok()))
    }
}
