//! Excel's workbooks, new and old.

use std::io::Cursor;

use calamine::{Data, Reader, Xls, XlsError, XlsOptions, Xlsx};

use super::{Line, Result, Sheets, number_text};
use crate::domain::imports::FileFault;

/// An xls is held whole, with every empty cell inside its tables.
const MAX_XLS_CELLS: usize = 1_500_000;
const MAX_XLS_BYTES_HELD: usize = 150 << 20;

pub fn xlsx(bytes: &[u8]) -> Result<Vec<Line>> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|_| FileFault::NotATable)?;
    let mut sheets = Sheets::default();
    for name in book.sheet_names() {
        // Cell by cell: a range would be allocated out to the furthest cell, however empty.
        let Ok(mut cells) = book.worksheet_cells_reader(&name) else { continue };
        let mut row = 0;
        while let Some(cell) = cells.next_cell().map_err(|_| FileFault::NotATable)? {
            let (own_row, column) = cell.get_position();
            if own_row as usize + 1 != row {
                sheets.end_row(std::mem::replace(&mut row, own_row as usize + 1))?;
            }
            put(&mut sheets, column as usize, &cell.get_value().clone().into())?;
        }
        sheets.end_row(row)?;
        sheets.end_sheet();
    }
    Ok(sheets.finish())
}

pub fn xls(bytes: &[u8]) -> Result<Vec<Line>> {
    if super::xls_size::estimate(bytes).ok_or(FileFault::OldExcel)? > MAX_XLS_BYTES_HELD {
        return Err(FileFault::TooMuchText);
    }
    let mut options = XlsOptions::default();
    options.max_cells = MAX_XLS_CELLS;
    let mut book =
        Xls::new_with_options(Cursor::new(bytes), options).map_err(|error| match error {
            XlsError::CellLimitExceeded { .. } => FileFault::TooMuchText,
            // An xlsx with a password starts as an xls does.
            _ => FileFault::OldExcel,
        })?;
    let mut sheets = Sheets::default();
    for name in book.sheet_names() {
        let Ok(range) = book.worksheet_range(&name) else { continue };
        let (top, left) = range.start().unwrap_or_default();
        for (number, row) in (top as usize + 1..).zip(range.rows()) {
            for (column, cell) in (left as usize..).zip(row) {
                put(&mut sheets, column, cell)?;
            }
            sheets.end_row(number)?;
        }
        sheets.end_sheet();
    }
    Ok(sheets.finish())
}

fn put(sheets: &mut Sheets, column: usize, cell: &Data) -> Result<()> {
    let text = match cell {
        Data::Empty => return Ok(()),
        Data::Float(number) => number_text(*number),
        Data::DateTime(value) => {
            let (year, month, day, ..) = value.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        other => other.to_string(),
    };
    sheets.put(column, &text)
}
