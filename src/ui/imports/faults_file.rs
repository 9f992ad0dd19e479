//! An import's faulty rows as they came, each after its reasons, to be corrected and sent again.

use crate::{
    domain::{form::Field, ids::ImportId, imports::Verdict, language::Language, problem::Problem},
    ui::{
        export::{csv, guarded},
        i18n::{faults_by_column, in_language},
    },
    workflows::{Panel, imports::preview::stored_grid},
};

/// First, so that a row with more cells than its header still has its reasons in their column.
const REASONS: &str = "erro";

pub async fn faulty_rows(panel: &Panel, id: ImportId) -> Result<Vec<u8>, Problem> {
    let reading = panel.store.import_reading(id).await?.ok_or(Problem::NotFound)?;
    let (columns, grid) = (reading.layout.columns, stored_grid(panel, id, reading.sheet).await?);
    // A file that was sent again already has such a column.
    let skipped = usize::from(grid.header.first().is_some_and(|header| header == REASONS));
    let cell = |(index, value): (usize, &str)| {
        let is_figure = matches!(
            columns.get(index).and_then(|own| own.field),
            Some(
                Field::Amount
                    | Field::FirstDate
                    | Field::LastDate
                    | Field::Discount
                    | Field::DiscountUntil
            )
        ) && value.starts_with(|c: char| c.is_ascii_digit())
            && value.chars().all(|c| c.is_ascii_digit() || ",./-".contains(c));
        if is_figure { value.to_owned() } else { guarded(Some(value.into())) }
    };
    let line_of = |reasons: String, cells: Vec<&str>| {
        let cells = cells.into_iter().enumerate().skip(skipped).map(cell);
        csv(None, [[guarded(Some(reasons))].into_iter().chain(cells).collect()].into_iter())
    };
    let headers = (0..columns.len())
        .map(|index| grid.header.get(index).unwrap_or(&columns[index].header).as_str());
    let headers = headers.take(if grid.separator.is_some() && !grid.header.is_empty() {
        grid.header.len()
    } else {
        columns.len()
    });
    let mut file: Vec<u8> = "\u{feff}".into();
    file.extend(line_of(REASONS.into(), headers.collect()));
    let mut after = 0;
    loop {
        let rows = panel.store.import_rows_after(id, after).await?;
        let Some(last) = rows.last() else { return Ok(file) };
        after = last.row.line;
        for row in
            rows.iter().map(|linked| &linked.row).filter(|row| row.verdict == Verdict::Faulty)
        {
            let index = grid
                .lines
                .binary_search_by_key(&row.line, |line| line.number as i64)
                .map_err(|_| Problem::Internal)?;
            let reasons = in_language(Language::Portuguese, || faults_by_column(row).join(" "));
            file.extend(line_of(reasons, grid.lines[index].cells()));
        }
    }
}
