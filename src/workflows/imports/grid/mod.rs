//! Turns a file into rows of text, however it was saved.

mod excel;
mod markup;
mod text;
mod xls_records;
mod xlsx_parts;

use crate::domain::form::Field;
use rust_decimal::{Decimal, RoundingStrategy};
use std::io::{Cursor, Read};

use super::{header, values};
use crate::domain::imports::{
    COLUMNS_READ, FileFault, MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, MAX_TEXT_BYTES,
    MAX_UNPACKED_BYTES,
};

/// How far down the header may be, under titles and empty rows.
const HEADER_ROWS: usize = 30;
/// Longer than any value that is accepted.
const LONGEST_CELL: usize = 1000;
const BETWEEN_CELLS: char = '\u{1f}';

/// Stands in a cell whose formula has no stored result.
pub const UNCOMPUTED: &str = "=…";

type Result<T> = std::result::Result<T, FileFault>;

/// A row that is not empty. Its cells share one string, so that an empty one costs a single byte.
#[derive(Default)]
pub struct Line {
    /// In the file, from 1.
    pub number: usize,
    text: Box<str>,
    pub is_hidden: bool,
    /// The columns whose number has more decimals than the spreadsheet shows.
    pub rounded: Box<[usize]>,
}

impl Line {
    pub fn cells(&self) -> Vec<&str> {
        self.text.split(BETWEEN_CELLS).collect()
    }

    pub fn cell(&self, column: usize) -> &str {
        self.text.split(BETWEEN_CELLS).nth(column).unwrap_or_default()
    }

    pub fn has_document(&self) -> bool {
        self.text.split(BETWEEN_CELLS).any(values::is_document)
    }
}

pub struct Grid {
    /// Empty if the file starts straight with its rows.
    pub header: Vec<String>,
    pub lines: Vec<Line>,
    /// Only in a CSV.
    pub separator: Option<u8>,
    /// It is text in neither UTF-8 nor UTF-16, and so was taken for Windows-1252.
    pub is_encoding_assumed: bool,
    /// The one that was read, in a workbook.
    pub sheet: Option<String>,
    /// Those that are visible and not empty, each with whether it looks like a list of payers.
    pub sheets: Vec<(String, bool)>,
}

/// Of a workbook, the sheet that is named `wanted`, or else the visible one with the best header.
pub fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Grid> {
    let (mut separator, mut is_encoding_assumed) = (None, false);
    let sheets = Sheets { wanted: wanted.map(Into::into), ..Sheets::default() };
    let Sheets { best: mut lines, best_name: sheet, visible: sheets, .. } = match bytes {
        _ if bytes.len() > MAX_FILE_BYTES => return Err(FileFault::TooLarge),
        [b'P', b'K', 3, 4, ..] => workbook(archive, bytes, sheets)?,
        [0xD0, 0xCF, 0x11, 0xE0, ..] => workbook(excel::xls, bytes, sheets)?,
        _ => {
            let decoded = text::decode(bytes)?;
            is_encoding_assumed = decoded.is_encoding_assumed;
            if markup::starts_a_document(&decoded.text) {
                markup::tables(decoded.text.as_slice(), sheets)?
            } else {
                text::delimited(&decoded.text, *separator.insert(text::separator(&decoded.text)))?
            }
        }
    };
    if let Some(name) = wanted.filter(|name| sheet.as_deref() != Some(name)) {
        return Err(FileFault::NoSuchSheet(name.into()));
    }
    let start = find_start(&lines).ok_or(FileFault::NoRows)?;
    lines.drain(..start.index);
    let header = if start.is_header { lines.remove(0) } else { Line::default() };
    // Files that were joined together, and reports of several pages, repeat their header.
    lines.retain(|line| line.text != header.text);
    let header = header.cells().into_iter().filter(|_| start.is_header).map(Into::into).collect();
    match lines.len() {
        0 => Err(FileFault::NoRows),
        1..=MAX_ROWS => Ok(Grid { header, lines, separator, is_encoding_assumed, sheet, sheets }),
        _ => Err(FileFault::TooManyRows),
    }
}

/// calamine panics on some damaged files.
fn workbook(
    read: fn(&[u8], Sheets) -> Result<Sheets>,
    bytes: &[u8],
    sheets: Sheets,
) -> Result<Sheets> {
    std::panic::catch_unwind(|| read(bytes, sheets)).unwrap_or(Err(FileFault::NotATable))
}

/// The row at which a table starts.
struct Start {
    index: usize,
    is_header: bool,
    /// The better the higher: how many columns it names, and then how many it has.
    score: (usize, usize),
}

/// The row that names the most columns, or else the first that has two cells.
fn find_start(lines: &[Line]) -> Option<Start> {
    let starts = lines.iter().take(HEADER_ROWS).enumerate().map(|(index, line)| {
        let (cells, is_header) = (line.cells(), !line.has_document());
        let named = cells.iter().filter(|cell| header::meaning(cell).is_some()).count();
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        Start { index, is_header, score: (if is_header && named > 1 { named } else { 0 }, filled) }
    });
    starts.rev().max_by_key(|start| (start.score.0, start.score.1 > 1))
}

fn score(lines: &[Line]) -> Option<(usize, usize)> {
    find_start(lines).map(|start| start.score)
}

/// Collects cells in the order of the file, and keeps the sheet that is wanted or that has the best header.
#[derive(Default)]
struct Sheets {
    wanted: Option<String>,
    visible: Vec<(String, bool)>,
    best: Vec<Line>,
    best_name: Option<String>,
    /// The row's columns that were rounded.
    rounded: Vec<usize>,
    lines: Vec<Line>,
    row: String,
    /// How many cells `row` has.
    width: usize,
    is_too_wide: bool,
    size: usize,
}

impl Sheets {
    fn put(&mut self, column: usize, text: &str) -> Result<()> {
        self.is_too_wide |= column >= MAX_COLUMNS && !text.is_empty();
        if !(self.width..COLUMNS_READ).contains(&column) {
            return Ok(());
        }
        // In a workbook, one stored string can stand in any number of cells.
        self.size += text.len();
        if self.size > MAX_TEXT_BYTES {
            return Err(FileFault::TooMuchText);
        }
        let gaps = column + 1 - self.width.max(1);
        self.row.extend(std::iter::repeat_n(BETWEEN_CELLS, gaps));
        let text = values::bare(text);
        match text.len() <= LONGEST_CELL && !text.contains(BETWEEN_CELLS) {
            true => self.row += &text,
            false => {
                self.row.extend(text.chars().filter(|c| *c != BETWEEN_CELLS).take(LONGEST_CELL))
            }
        }
        self.width = column + 1;
        Ok(())
    }

    fn end_row(&mut self, number: usize, is_hidden: bool) -> Result<()> {
        if self.is_too_wide {
            return Err(FileFault::TooManyColumns(number));
        }
        let rounded: Box<[usize]> = std::mem::take(&mut self.rounded).into();
        if self.row.contains(|c: char| c != BETWEEN_CELLS) {
            self.lines.push(Line { number, text: self.row.as_str().into(), is_hidden, rounded });
        }
        self.row.clear();
        self.width = 0;
        if self.lines.len() > MAX_ROWS + HEADER_ROWS { Err(FileFault::TooManyRows) } else { Ok(()) }
    }

    /// `name` is `None` in a file that has no sheets.
    fn end_sheet(&mut self, name: Option<String>) {
        let lines = std::mem::take(&mut self.lines);
        let rank = |lines: &[Line]| {
            score(lines).map(|(named, filled)| (names_payers(lines), named, filled > 1))
        };
        self.visible.extend(
            name.clone().filter(|_| !lines.is_empty()).map(|name| (name, names_payers(&lines))),
        );
        let is_better = match &self.wanted {
            Some(_) => name == self.wanted,
            None => rank(&lines) > rank(&self.best),
        };
        if is_better {
            (self.best, self.best_name) = (lines, name);
        }
    }

    fn finish(mut self) -> Self {
        self.end_sheet(None);
        self
    }
}

/// Whether its first rows have a document, or a header by which a payer can be found.
fn names_payers(lines: &[Line]) -> bool {
    let is_key = |cell: &str| {
        matches!(header::meaning(cell), Some((Field::Document | Field::Reference | Field::Id, _)))
    };
    lines
        .iter()
        .take(HEADER_ROWS)
        .any(|line| line.has_document() || line.cells().into_iter().any(is_key))
}

/// An xlsx or an ods.
fn archive(bytes: &[u8], sheets: Sheets) -> Result<Sheets> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|_| FileFault::NotATable)?;
    check_unpacked_size(&mut archive)?;
    if is_encrypted(&mut archive) {
        return Err(FileFault::OldExcel);
    }
    if let Ok(content) = archive.by_name("content.xml") {
        return markup::tables(content, sheets);
    }
    excel::xlsx(bytes, &mut archive, sheets)
}

/// An ods with a password is still an archive, whose manifest says how each part was encrypted.
fn is_encrypted(archive: &mut zip::ZipArchive<Cursor<&[u8]>>) -> bool {
    let manifest = archive
        .by_name("META-INF/manifest.xml")
        .ok()
        .and_then(|part| std::io::read_to_string(part).ok());
    manifest.is_some_and(|text| text.contains(":encryption-data"))
}

/// Measured by unpacking, since an archive can misstate it.
fn check_unpacked_size(archive: &mut zip::ZipArchive<Cursor<&[u8]>>) -> Result<()> {
    // Sheets are read as a stream. The other parts are held whole, at about this much more for each tag.
    const BYTES_PER_TAG: usize = 16;
    // A cell is held whole before it is cut. Excel's own are far shorter than this.
    const LONGEST_TEXT: usize = 1 << 20;
    let (mut unpacked, mut held, mut buffer) = (0, 0, vec![0; 1 << 16]);
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(|_| FileFault::NotATable)?;
        let path = entry.mangled_name().unwrap_or_default();
        let is_sheet = path.ends_with("content.xml") || path.starts_with("xl/worksheets");
        if entry.size() > MAX_UNPACKED_BYTES {
            return Err(FileFault::TooLargeUnpacked);
        }
        let mut since_tag = 0;
        while let count @ 1.. = entry.read(&mut buffer).map_err(|_| FileFault::NotATable)? {
            unpacked += count as u64;
            since_tag = if buffer[..count].contains(&b'<') { 0 } else { since_tag + count };
            if !is_sheet {
                held +=
                    count + BYTES_PER_TAG * buffer[..count].iter().filter(|c| **c == b'<').count();
            }
            if unpacked > MAX_UNPACKED_BYTES {
                return Err(FileFault::TooLargeUnpacked);
            } else if held > 2 * MAX_TEXT_BYTES || is_sheet && since_tag > LONGEST_TEXT {
                return Err(FileFault::TooMuchText);
            }
        }
    }
    Ok(())
}

/// How a spreadsheet shows a number.
#[derive(Clone, Copy, Default)]
struct Look {
    is_percent: bool,
    is_in_reais: bool,
    /// It shows two decimals or fewer, whatever the number has.
    hides_decimals: bool,
}

impl Look {
    /// The cell's text, and whether it was rounded to the centavo for that.
    fn show(self, number: f64) -> (String, bool) {
        let text = number_text(number);
        let Ok(exact) = text.replace(',', ".").parse::<Decimal>() else { return (text, false) };
        let exact =
            if self.is_percent { exact.saturating_mul(Decimal::ONE_HUNDRED) } else { exact }
                .normalize();
        let shown = match self.hides_decimals {
            true => exact.round_dp_with_strategy(2, RoundingStrategy::MidpointAwayFromZero),
            false => exact,
        };
        let (before, after) =
            (if self.is_in_reais { "R$ " } else { "" }, if self.is_percent { "%" } else { "" });
        (format!("{before}{}{after}", shown.to_string().replace('.', ",")), shown != exact)
    }
}

/// The 15 digits that a spreadsheet shows, with a comma so that 1.234 is not taken for thousands.
fn number_text(number: f64) -> String {
    format!("{number:.14e}").parse::<f64>().unwrap_or(number).to_string().replace('.', ",")
}
