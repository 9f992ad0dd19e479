//! Excel's workbooks, new and old.

use std::io::Cursor;

use calamine::{Data, Reader, Sheet, SheetVisible, Xls, XlsError, XlsOptions, Xlsx};

use super::{
    Look, Result, Sheets, UNCOMPUTED, xls_records,
    xlsx_parts::{self, Archive},
};
use crate::domain::imports::FileFault;

/// An xls is held whole, with every empty cell inside its tables.
const MAX_XLS_CELLS: usize = 1_500_000;
const MAX_XLS_BYTES_HELD: usize = 150 << 20;

/// Each with its place among all the sheets.
fn visible(sheets: &[Sheet]) -> Vec<(usize, String)> {
    let all = sheets.iter().enumerate();
    all.filter(|(_, sheet)| sheet.visible == SheetVisible::Visible)
        .map(|(index, sheet)| (index, sheet.name.clone()))
        .collect()
}

pub fn xlsx(bytes: &[u8], archive: &mut Archive<'_>, mut sheets: Sheets) -> Result<Sheets> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|_| FileFault::NotATable)?;
    let paths = xlsx_parts::sheet_paths(archive);
    for (index, name) in visible(book.sheets_metadata()) {
        // Cell by cell: a range would be allocated out to the furthest cell, however empty.
        let Ok(mut cells) = book.worksheet_cells_reader(&name) else { continue };
        let unseen = xlsx_parts::unseen(archive, paths.get(index).ok_or(FileFault::NotATable)?);
        let formats = cells.styles().iter().map(|style| style.number_format.as_ref());
        let looks: Vec<Look> = formats
            .map(|format| format.map_or(Look::default(), |one| look_of(&one.format_code)))
            .collect();
        let mut row = 0;
        for turn in 0.. {
            let Some((cell, style)) =
                cells.next_cell_with_style_id().map_err(|_| FileFault::NotATable)?
            else {
                break;
            };
            let (own_row, column) = cell.get_position();
            if own_row as usize + 1 != row {
                sheets.end_row(row, unseen.rows.contains(&row))?;
                row = own_row as usize + 1;
            }
            let value = if unseen.results.contains(&turn) {
                Data::String(UNCOMPUTED.into())
            } else {
                cell.get_value().clone().into()
            };
            put(
                &mut sheets,
                column as usize,
                &value,
                looks.get(style).copied().unwrap_or_default(),
            )?;
        }
        sheets.end_row(row, unseen.rows.contains(&row))?;
        sheets.end_sheet(Some(name));
    }
    Ok(sheets)
}

/// From a number format, like `"R$" #,##0.00` or `0%`.
fn look_of(code: &str) -> Look {
    let for_positive = code.split(';').next().unwrap_or_default();
    let unquoted: String = for_positive.split('"').step_by(2).collect();
    let decimals = unquoted
        .split_once('.')
        .map_or(0, |(_, rest)| rest.chars().take_while(|c| "0#?".contains(*c)).count());
    Look {
        is_percent: unquoted.replace("\\%", "").contains('%'),
        is_in_reais: for_positive.replace(['"', '\\'], "").contains("R$"),
        hides_decimals: unquoted.contains('0') && decimals <= 2,
    }
}

pub fn xls(bytes: &[u8], mut sheets: Sheets) -> Result<Sheets> {
    let stream = xls_records::stream(bytes).ok_or(FileFault::OldExcel)?;
    if xls_records::estimate(&stream).ok_or(FileFault::OldExcel)? > MAX_XLS_BYTES_HELD {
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
    for (index, name) in visible(book.sheets_metadata()) {
        let Ok(range) = book.worksheet_range(&name) else { continue };
        let ((top, left), hidden) =
            (range.start().unwrap_or_default(), xls_records::hidden_rows(&stream, index));
        for (number, row) in (top as usize + 1..).zip(range.rows()) {
            for (column, cell) in (left as usize..).zip(row) {
                put(&mut sheets, column, cell, Look::default())?;
            }
            sheets.end_row(number, hidden.contains(&number))?;
        }
        sheets.end_sheet(Some(name));
    }
    Ok(sheets)
}

fn put(sheets: &mut Sheets, column: usize, cell: &Data, look: Look) -> Result<()> {
    let text = match cell {
        Data::Empty => return Ok(()),
        Data::Float(number) => {
            let (text, is_rounded) = look.show(*number);
            sheets.rounded.extend(is_rounded.then_some(column));
            text
        }
        Data::DateTime(value) => {
            let (year, month, day, ..) = value.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        other => other.to_string(),
    };
    sheets.put(column, &text)
}
