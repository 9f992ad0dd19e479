//! Tables written as tags: HTML, OpenDocument, and Excel 2003's XML. Older systems save the first
//! and the last as `.xls`. An ods is read here, as a stream, because calamine would hold it whole.

use std::{
    collections::{BTreeMap, BTreeSet},
    io::Read,
};

use html5gum::{DefaultEmitter, IoReader, StartTag, Token, Tokenizer};

use super::{Look, Result, Sheets, UNCOMPUTED};
use crate::domain::imports::{COLUMNS_READ, FileFault, MAX_COLUMNS, MAX_TEXT_BYTES};

const SHEETS: [&[u8]; 2] = [b"table:table", b"worksheet"];
const ROWS: [&[u8]; 3] = [b"tr", b"table:table-row", b"row"];
const CELLS: [&[u8]; 5] = [b"td", b"th", b"table:table-cell", b"table:covered-table-cell", b"cell"];
const SPACES: [&[u8]; 6] = [b"br", b"p", b"div", b"text:p", b"text:s", b"text:line-break"];
/// What is inside these is no part of a cell's value.
const HIDDEN: [&[u8]; 4] = [b"script", b"style", b"office:annotation", b"comment"];

pub fn starts_a_document(text: &[u8]) -> bool {
    text.trim_ascii_start().starts_with(b"<")
}

pub fn tables(file: impl Read, sheets: Sheets) -> Result<Sheets> {
    let (mut table, mut emitter) =
        (Table { sheets, ..Table::default() }, DefaultEmitter::default());
    emitter.naively_switch_states(true);
    for token in Tokenizer::new_with_emitter(IoReader::new(file), emitter) {
        match token.map_err(|_| FileFault::NotATable)? {
            Token::StartTag(tag) => table.open(&tag)?,
            Token::EndTag(tag) => table.close(&tag.name)?,
            Token::String(text) => table.add(&String::from_utf8_lossy(&text))?,
            _ => {}
        }
    }
    table.end_row()?;
    Some(table.sheets.finish())
        .filter(|sheets| !sheets.best.is_empty() || sheets.wanted.is_some())
        .ok_or(FileFault::NotATable)
}

#[derive(Default)]
struct Cell {
    text: String,
    /// Its date or its number, where the file gives that beside the text that shows it.
    date: Option<String>,
    number: Option<f64>,
    is_percent: bool,
    /// It has a formula, and nothing says that this was computed.
    awaits_result: bool,
    /// How many columns have this same value.
    copies: usize,
    columns: usize,
    rows: usize,
}

#[derive(Default)]
struct Table {
    sheets: Sheets,
    /// How many rows of this sheet have ended.
    rows_done: usize,
    /// How many rows the open one stands for, or 0 if none is open.
    row_copies: usize,
    row: BTreeMap<usize, String>,
    column: usize,
    cell: Option<Cell>,
    /// By column, each HTML cell that reaches down into later rows: its last row, and its text.
    spans: BTreeMap<usize, (usize, String)>,
    is_hidden: bool,
    is_row_hidden: bool,
    sheet: Option<String>,
    is_sheet_hidden: bool,
    /// OpenDocument hides a sheet through its style: the last style that was named, and those that hide.
    style: String,
    hiding_styles: BTreeSet<String>,
}

impl Cell {
    /// As a person sees it, and whether it was rounded for that.
    fn shown(&self) -> (String, bool) {
        let text = self.text.trim();
        match (&self.date, self.number) {
            (Some(date), _) => (date.clone(), false),
            (None, Some(number)) => {
                let decimals = text
                    .rsplit_once([',', '.'])
                    .map(|(_, tail)| tail.chars().take_while(char::is_ascii_digit).count());
                let hides_decimals = !text.is_empty() && decimals <= Some(2);
                Look {
                    is_percent: self.is_percent,
                    is_in_reais: text.contains("R$"),
                    hides_decimals,
                }
                .show(number)
            }
            _ if self.text.is_empty() && self.awaits_result => (UNCOMPUTED.into(), false),
            _ => (text.into(), false),
        }
    }
}

impl Table {
    /// HTML may leave end tags out, so a row or a cell also ends where the next one starts.
    fn open(&mut self, tag: &StartTag<()>) -> Result<()> {
        let attribute = |name: &str| {
            tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value))
        };
        let number = |name: &str| attribute(name)?.trim().parse::<u32>().ok().map(|n| n as usize);
        match tag.name.as_slice() {
            name if HIDDEN.contains(&name) => self.is_hidden = !tag.self_closing,
            name if SPACES.contains(&name) => self.add(" ")?,
            b"style:style" => self.style = attribute("style:name").unwrap_or_default().into(),
            b"style:table-properties" if attribute("table:display").as_deref() == Some("false") => {
                self.hiding_styles.insert(self.style.clone());
            }
            name if SHEETS.contains(&name) => {
                self.sheet = attribute("table:name").or(attribute("ss:name")).map(Into::into);
                self.is_sheet_hidden = attribute("table:style-name")
                    .is_some_and(|style| self.hiding_styles.contains(&*style));
            }
            // Excel 2003 writes this only for a sheet that is hidden.
            b"visible" => self.is_sheet_hidden = true,
            b"data" | b"ss:data" => {
                self.cell.iter_mut().for_each(|cell| cell.awaits_result = false)
            }
            name if ROWS.contains(&name) => {
                self.end_row()?;
                self.is_row_hidden = attribute("table:visibility")
                    .is_some_and(|value| value != "visible")
                    || number("ss:hidden") == Some(1)
                    || attribute("style")
                        .is_some_and(|style| style.replace(' ', "").contains("display:none"));
                self.rows_done = number("ss:index").map_or(self.rows_done, |n| n.saturating_sub(1));
                self.row_copies = number("table:number-rows-repeated").unwrap_or(1).max(1);
                self.spans.retain(|_, (last_row, _)| *last_row >= self.rows_done);
                self.row.extend(self.spans.iter().map(|(column, span)| (*column, span.1.clone())));
            }
            name if CELLS.contains(&name) => {
                self.end_cell();
                self.row_copies = self.row_copies.max(1);
                self.column = number("ss:index").map_or(self.column, |n| n.saturating_sub(1));
                while self.row.contains_key(&self.column) {
                    self.column += 1;
                }
                let kind = attribute("office:value-type");
                let copies = number("table:number-columns-repeated").unwrap_or(1);
                let merged = number("colspan").or(number("ss:mergeacross").map(|more| more + 1));
                self.cell = Some(Cell {
                    text: String::new(),
                    date: attribute("office:date-value").map(Into::into),
                    number: attribute("office:value").and_then(|value| value.parse().ok()),
                    is_percent: kind.as_deref() == Some("percentage"),

                    awaits_result: kind.is_none()
                        && attribute("table:formula").or(attribute("ss:formula")).is_some(),
                    copies,
                    columns: merged.unwrap_or(copies).max(1),
                    rows: number("rowspan").unwrap_or(1),
                });
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &[u8]) -> Result<()> {
        if HIDDEN.contains(&name) {
            self.is_hidden = false;
        } else if CELLS.contains(&name) {
            self.end_cell();
        } else if ROWS.contains(&name) || name == b"table" {
            self.end_row()?;
        } else if SHEETS.contains(&name) {
            self.end_row()?;
            if std::mem::take(&mut self.is_sheet_hidden) {
                self.sheets.lines.clear();
            }
            self.sheets.end_sheet(self.sheet.take());
            self.rows_done = 0;
        }
        Ok(())
    }

    fn add(&mut self, text: &str) -> Result<()> {
        match self.cell.as_mut().filter(|_| !self.is_hidden) {
            Some(cell) if cell.text.len() + text.len() > MAX_TEXT_BYTES / COLUMNS_READ => {
                return Err(FileFault::TooMuchText);
            }
            Some(cell) => cell.text += text,
            None => {}
        }
        Ok(())
    }

    fn end_cell(&mut self) {
        let Some(cell) = self.cell.take() else { return };
        let first = self.column;
        self.column += cell.columns;
        let (shown, is_rounded) = cell.shown();
        self.sheets.is_too_wide |= first >= MAX_COLUMNS && !shown.is_empty();
        for column in first..self.column.min(COLUMNS_READ) {
            let text = if column - first < cell.copies { shown.as_str() } else { "" };
            self.sheets.rounded.extend(is_rounded.then_some(column));
            if cell.rows > 1 {
                self.spans.insert(column, (self.rows_done + cell.rows - 1, text.into()));
            }
            if !text.is_empty() {
                self.row.insert(column, text.into());
            }
        }
    }

    fn end_row(&mut self) -> Result<()> {
        self.end_cell();
        let (row, copies) = (std::mem::take(&mut self.row), std::mem::take(&mut self.row_copies));
        // A spreadsheet ends its sheet with a million empty rows in one tag.
        for copy in (0..copies).take_while(|_| !row.is_empty()) {
            for (column, text) in &row {
                self.sheets.put(*column, text)?;
            }
            self.sheets.end_row(self.rows_done + copy + 1, self.is_row_hidden)?;
        }
        (self.rows_done, self.column) = (self.rows_done + copies, 0);
        Ok(())
    }
}
