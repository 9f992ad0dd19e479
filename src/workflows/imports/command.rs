//! A script runs the command and cannot be asked. So a column that earlier releases did not know is used
//! only where it is clear, and is otherwise ignored as it was then.

use std::collections::HashSet;

use super::{
    grid::Grid,
    header::{self, ENROLMENT, Words},
    values,
};
use crate::domain::{
    form::{Field, Form},
    imports::{Column, DiscountUnit},
};

const NEWER_FIELDS: [Field; 6] = [
    Field::Reference,
    Field::Beneficiary,
    Field::Discount,
    Field::DiscountUntil,
    Field::Status,
    Field::Frequency,
];
const NEWER_DATE_WORDS: &str = "vcto vct pgto pagto dt";

pub fn drop_unclear(columns: &mut [Column], grid: &Grid, defaults: &Form) {
    let unit = DiscountUnit::from_code(defaults.text(Field::DiscountUnit));
    let cells = |index: usize| {
        grid.lines.iter().map(move |line| line.cell(index)).filter(|cell| !cell.is_empty())
    };
    let has_siblings = (0..columns.len())
        .filter(|index| columns[*index].field == Some(Field::Document))
        .any(|index| {
            let mut seen: HashSet<&str> = HashSet::new();
            !cells(index).all(|cell| seen.insert(cell))
        });
    for (index, column) in columns.iter_mut().enumerate() {
        let (words, unit) = (Words::of(&column.header), header::unit(&column.header).or(unit));
        column.doubt.take_if(|field| {
            NEWER_FIELDS.contains(field)
                || *field == Field::FirstDate && words.has_any(NEWER_DATE_WORDS)
        });
        // One cell that reads is enough to keep a column, or a slip in one row would cost every payer their discount.
        column.field.take_if(|field| match field {
            Field::Discount => {
                let read = || cells(index).map(|cell| values::discount(cell, unit));
                read().any(|own| own.is_err()) && !read().any(|own| matches!(own, Ok(Some(_))))
            }
            Field::Frequency => {
                cells(index).next().is_some()
                    && cells(index).all(|cell| values::frequency(cell).is_none())
            }
            // Without it the rows keep the references that they have always been given.
            Field::Reference => words.has_any(ENROLMENT) && !has_siblings,
            Field::FirstDate => {
                !defaults.text(Field::FirstDate).is_empty() && words.has_any(NEWER_DATE_WORDS)
            }
            _ => false,
        });
    }
    let mut dates = columns.iter_mut().filter(|column| column.doubt == Some(Field::FirstDate));
    if let (Some(only), None) = (dates.next(), dates.next()) {
        only.field = only.doubt.take();
    }
}
