//! A file whose columns are settled, read by field.

use super::{
    columns::is_surname,
    grid::{Grid, Line, UNCOMPUTED},
    header::{self, ENROLMENT, Words, YES_IS_ACTIVE, YES_IS_INACTIVE, is_listed},
    values,
};
use crate::workflows::imports::dates;
use crate::{
    domain::{
        form::{Fault, Field},
        imports::{Column, DiscountUnit, FileFault},
        money::Money,
        pricing::discount::Reduction,
    },
    store::fold,
};
use std::collections::HashSet;

pub struct Table {
    pub grid: Grid,
    used: Vec<Used>,
    has_decimal_points: bool,
}

/// A column that is in use, with what its header says of its values.
struct Used {
    index: usize,
    field: Field,
    /// It holds only part of its field: a surname, or an area code.
    is_partial: bool,
    /// 11 under "CPF", and 14 under "CNPJ".
    document_length: Option<usize>,
    /// Whether "sim" in it means that the person is a customer.
    yes_is_active: Option<bool>,
    unit: Option<DiscountUnit>,
}

impl Used {
    fn new(index: usize, field: Field, header: &str) -> Self {
        let words = Words::of(header);
        let document_length = match (words.has_any("cpf"), words.has_any("cnpj")) {
            (true, false) => Some(11),
            (false, true) => Some(14),
            _ => None,
        };

        Self {
            index,
            field,
            is_partial: field == Field::Name && is_surname(header)
                || field == Field::Phone && words.joined() == "ddd",
            document_length,
            yes_is_active: [(YES_IS_ACTIVE, true), (YES_IS_INACTIVE, false)]
                .into_iter()
                .find(|one| words.has_any(one.0))
                .map(|one| one.1),
            unit: header::unit(header),
        }
    }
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
        let used = columns
            .iter()
            .enumerate()
            .filter_map(|(index, column)| Some(Used::new(index, column.field?, &column.header)));
        let mut table = Self { grid, used: used.collect(), has_decimal_points: false };
        let (mut has_decimal_points, mut dates) = (false, HashSet::<&str>::new());
        for record in table.records(0) {
            let mut words = [Field::Name, Field::Plan, Field::Variable, Field::Beneficiary]
                .into_iter()
                .flat_map(|field| record.all(field));
            if words.any(|cell| values::is_misdecoded(cell, table.grid.is_encoding_assumed)) {
                return Err(FileFault::Encoding(record.line.number));
            }
            if [Field::FirstDate, Field::LastDate, Field::DiscountUntil, Field::Month]
                .map(|field| record.first(field))
                .iter()
                .any(|cell| !cell.is_empty() && dates.insert(cell) && dates::has_month_first(cell))
            {
                return Err(FileFault::MonthFirst(record.line.number));
            }
            has_decimal_points |= values::digits_after_point(record.first(Field::Amount))
                .is_some_and(|count| count < 3);
        }
        table.has_decimal_points = has_decimal_points;
        Ok(table)
    }

    pub fn has(&self, field: Field) -> bool {
        self.used.iter().any(|column| column.field == field)
    }

    /// Whether a column of this field has any of these words in its header.
    pub fn is_headed(&self, field: Field, words: &str) -> bool {
        let mut headers = self
            .used
            .iter()
            .filter(|column| column.field == field)
            .filter_map(|column| self.grid.header.get(column.index));
        headers.any(|header| Words::of(header).has_any(words))
    }

    /// Reads the columns of one field as another's too.
    pub fn use_also_as(&mut self, field: Field, other: Field) {
        let indexes: Vec<usize> = self
            .used
            .iter()
            .filter(|column| column.field == field)
            .map(|column| column.index)
            .collect();
        self.used.extend(indexes.into_iter().map(|index| Used::new(index, other, "")));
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

    pub fn is_hidden(&self) -> bool {
        self.line.is_hidden
    }

    /// The field's cells that are not empty, each with its column.
    fn filled(&self, field: Field) -> impl Iterator<Item = (&'a Used, &'a str)> {
        let columns = self.table.used.iter().filter(move |column| column.field == field);
        columns.filter_map(|column| {
            Some((column, *self.cells.get(column.index).filter(|cell| !cell.is_empty())?))
        })
    }

    /// The field's cells that are not empty, less an area code or a surname.
    pub fn all(&self, field: Field) -> impl Iterator<Item = &'a str> {
        self.filled(field).filter(|(column, _)| !column.is_partial).map(|(_, cell)| cell)
    }

    pub fn first(&self, field: Field) -> &'a str {
        self.all(field).next().unwrap_or_default()
    }

    /// The surname or the area code, where it has a column of its own.
    pub fn rest_of(&self, field: Field) -> &'a str {
        self.filled(field).find(|(column, _)| column.is_partial).map_or("", |(_, cell)| cell)
    }

    /// All of a name's columns, such as a block and a flat, without repeats.
    pub fn joined(&self, field: Field) -> String {
        let mut parts: Vec<&str> =
            self.all(field).chain([self.rest_of(field)]).filter(|part| !part.is_empty()).collect();
        parts.dedup();
        parts.join(" ")
    }

    /// The fields that have a formula with no stored result.
    pub fn uncomputed(&self) -> impl Iterator<Item = Field> {
        self.table
            .used
            .iter()
            .filter(|column| self.cells.get(column.index) == Some(&UNCOMPUTED))
            .map(|column| column.field)
    }

    /// Whether its reference is a number that the merchant may use on several plans.
    pub fn has_enrolment_number(&self) -> bool {
        self.table.is_headed(Field::Reference, ENROLMENT)
    }

    pub fn is_rounded(&self, field: Field) -> bool {
        self.filled(field).any(|(column, _)| self.line.rounded.contains(&column.index))
    }

    pub fn document(&self) -> Result<String, Fault> {
        let bare = |text: &String| text.replace(|c: char| !c.is_alphanumeric(), "");
        // Some systems fill the unused one of CPF and CNPJ with zeros or a dash.
        let mut cells: Vec<(&Used, &str)> = self.filled(Field::Document).collect();
        if cells.len() > 1 {
            cells.retain(|(_, cell)| cell.contains(|c: char| ('1'..='9').contains(&c)));
        }
        let read =
            cells.into_iter().map(|(column, cell)| values::document(cell, column.document_length));
        let documents = read.collect::<Result<Vec<String>, Fault>>()?;
        match documents.iter().skip(1).all(|own| bare(own) == bare(&documents[0])) {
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
            text => values::money(text),
        }
    }

    /// `unit` is what staff said that a bare number is, under a header that does not say.
    pub fn discount(&self, unit: Option<DiscountUnit>) -> Result<Option<Reduction>, Fault> {
        let read = self
            .filled(Field::Discount)
            .filter_map(|(column, cell)| values::discount(cell, column.unit.or(unit)).transpose());
        match read.collect::<Result<Vec<Reduction>, Fault>>()?[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(Fault::TwoDiscounts),
        }
    }

    /// Whether its discount is a bare number, and its header does not say of what.
    pub fn lacks_unit(&self) -> bool {
        self.discount(None).is_err()
            && self.discount(Some(DiscountUnit::Reais)).is_ok()
            && self.filled(Field::Discount).any(|(column, _)| column.unit.is_none())
    }

    /// `None` if its status is a word that is not known.
    pub fn is_active(&self) -> Option<bool> {
        let columns = self.table.used.iter().filter(|column| column.field == Field::Status);
        let said: Vec<Option<bool>> = columns
            .map(|column| {
                values::is_active(self.cells.get(column.index).unwrap_or(&""), column.yes_is_active)
            })
            .collect();
        if said.contains(&Some(false)) {
            Some(false)
        } else {
            said.iter().all(Option::is_some).then_some(true)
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
        let amount = self
            .table
            .used
            .iter()
            .find(|column| column.field == Field::Amount)
            .map(|column| column.index);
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
        if values::is_document(self.first(Field::Document)) {
            return false;
        }
        let mut filled = self.cells.iter().filter(|cell| !cell.is_empty());
        // The sums may come before their label, and so may a payer's reference that is only digits.
        let has_key =
            [Field::Reference, Field::Id].iter().any(|field| !self.first(*field).is_empty());
        let label = fold(
            filled.clone().find(|cell| has_key || values::money(cell).is_err()).unwrap_or(&""),
        );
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
            && (is_labelled || names_nobody && filled.all(|cell| values::money(cell).is_ok()))
    }
}
