//! Lists as Excel workbooks, with real dates and numbers.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::{Cell, Export, List};
use crate::domain::problem::Problem;

impl Export {
    pub(crate) async fn workbook(self) -> Result<Vec<u8>, Problem> {
        workbook(vec![self]).await
    }
}

/// A sheet for each list. A workbook can only be sent whole, so its rows wait in a temporary file, and not in memory.
pub(crate) async fn workbook(lists: Vec<Export>) -> Result<Vec<u8>, Problem> {
    let mut workbook = Workbook::new();
    for mut export in lists {
        let sheet = workbook.add_worksheet_with_constant_memory().map_err(failure)?;
        let name = match export.list {
            List::Statement(month) => format!("Extrato {month}"),
            List::Summary(month) => format!("Resumo {month}"),
            List::Owed(month) => format!("A receber {month}"),
            _ => "Lista".into(),
        };
        start(sheet, name, export.columns()).map_err(failure)?;
        let mut row: u32 = 0;
        while let Some(batch) = export.next_rows().await? {
            for cells in batch {
                row += 1;
                write(sheet, row, cells).map_err(failure)?;
            }
        }
    }
    tokio::task::spawn_blocking(move || workbook.save_to_buffer())
        .await
        .map_err(|_| Problem::Internal)?
        .map_err(failure)
}

fn start(sheet: &mut Worksheet, name: String, columns: &str) -> Result<(), XlsxError> {
    sheet.set_name(name)?.set_freeze_panes(1, 0)?;
    for (column, name) in (0..).zip(columns.split(' ')) {
        let width = if ["nome", "id_rec", "venda", "observacao", "linha"].contains(&name) {
            36
        } else {
            19
        };
        sheet.set_column_width(column, width)?.write_string_with_format(
            0,
            column,
            name,
            &Format::new().set_bold(),
        )?;
    }
    Ok(())
}

/// Text is written as text, so that a name which starts with `=` is no formula.
fn write(sheet: &mut Worksheet, row: u32, cells: Vec<Cell>) -> Result<(), XlsxError> {
    let (day_format, money_format) =
        (Format::new().set_num_format("dd/mm/yyyy"), Format::new().set_num_format("#,##0.00"));
    for (column, cell) in (0..).zip(cells) {
        match cell {
            Cell::Day(Some(day)) => sheet.write_with_format(
                row,
                column,
                ExcelDateTime::parse_from_str(&day.iso())?,
                &day_format,
            )?,
            Cell::Money(Some(amount)) => {
                sheet.write_with_format(row, column, amount.reais(), &money_format)?
            }
            Cell::Text(Some(text)) => sheet.write_string(row, column, text)?,
            Cell::Plain(text) if !text.is_empty() => sheet.write_string(row, column, text)?,
            _ => continue,
        };
    }
    Ok(())
}

fn failure(error: XlsxError) -> Problem {
    match error {
        XlsxError::RowColumnLimitError => Problem::TooLarge,
        error => {
            tracing::error!(%error, "the spreadsheet could not be written");
            Problem::Internal
        }
    }
}
