//! The month's statement for the accountant, as CSV or xlsx. It is read a day at a time.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use crate::{
    domain::{
        ids::ChargeId,
        language::Language,
        money::Money,
        problem::Problem,
        query::Query,
        reports::{Month, Movement},
        time::Day,
    },
    store::{Store, reports::Period},
    ui::i18n::{Named, in_language},
    workflows::reports::statement::coverage,
};

pub const COLUMNS: &str = "data tipo nome cpf_cnpj plano vencimento bruto tarifa liquido id_rec venda multa_e_juros cobranca no_extrato observacao beneficiario referencia";

pub enum Cell {
    Day(Option<Day>),
    Money(Option<Money>),
    Text(Option<String>),
}

/// The month's days, or the one of them that the query names.
pub fn days_in(month: Month, query: &Query) -> (Day, Day) {
    query
        .day("day")
        .filter(|day| Month::of(*day) == month)
        .map_or((month.first(), month.last()), |day| (day, day))
}

pub async fn rows_of(store: &Store, day: Day, query: &Query) -> Result<Vec<Vec<Cell>>, Problem> {
    let movements = store
        .movements(
            Period { first: day, last: day, coverage: &coverage(store).await? },
            query,
            (-1, 0),
        )
        .await?;
    let numbers: Vec<Option<ChargeId>> =
        movements.iter().map(|movement| movement.charge_id).collect();
    let rows = movements.into_iter().zip(store.beneficiaries_of(&numbers).await?);
    Ok(in_language(Language::Portuguese, || rows.map(cells).collect()))
}

fn cells(
    (movement, (beneficiary, reference)): (Movement, (Option<String>, Option<String>)),
) -> Vec<Cell> {
    let net = movement.net();
    vec![
        Cell::Day(Some(movement.day)),
        Cell::Text(Some(movement.kind.name().into())),
        Cell::Text(movement.payer_name),
        Cell::Text(movement.payer_document.map(|document| document.to_string())),
        Cell::Text(movement.plan_title),
        Cell::Day(movement.due),
        Cell::Money(Some(movement.gross)),
        Cell::Money(movement.fee),
        Cell::Money(net),
        Cell::Text(movement.id_rec),
        Cell::Text(movement.sale_token),
        Cell::Money(Some(movement.late_fees)),
        Cell::Text(movement.charge_id.map(|id| format!("nº {id}"))),
        Cell::Text(Some(if movement.is_in_statement { "sim" } else { "não" }.into())),
        Cell::Text(movement.remark),
        Cell::Text(beneficiary),
        Cell::Text(reference),
    ]
}

pub async fn xlsx(store: &Store, month: Month, query: &Query) -> Result<Vec<u8>, Problem> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet_with_constant_memory().map_err(failure)?;
    start(sheet, month).map_err(failure)?;
    let ((first, last), mut row) = (days_in(month, query), 0);
    for offset in 0..=last.days_since(first) {
        for cells in rows_of(store, first.plus_days(offset), query).await? {
            row += 1;
            write(sheet, row, cells).map_err(failure)?;
        }
    }
    tokio::task::spawn_blocking(move || workbook.save_to_buffer())
        .await
        .map_err(|_| Problem::Internal)?
        .map_err(failure)
}

fn start(sheet: &mut Worksheet, month: Month) -> Result<(), XlsxError> {
    sheet.set_name(format!("Extrato {month}"))?.set_freeze_panes(1, 0)?;
    for (column, name) in (0..).zip(COLUMNS.split(' ')) {
        let width = if ["nome", "id_rec", "venda", "observacao"].contains(&name) { 36 } else { 19 };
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
