//! Turns a CSV or xlsx file into rows of text, however it was saved.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::header::{self, Header};
use crate::domain::imports::{FileFault, MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES};

/// How far down the header may be, under titles and empty rows.
const HEADER_ROWS: usize = 30;
const MAX_COLUMNS: usize = 200;

/// A row's number in the file, from 1, and its cells.
pub type Line = (usize, Vec<String>);
type Result<T> = std::result::Result<T, FileFault>;

/// The header, and the rows under it that are not empty.
pub fn read(bytes: &[u8]) -> Result<(Header, Vec<Line>)> {
    let mut lines = match bytes {
        _ if bytes.len() > MAX_FILE_BYTES => return Err(FileFault::TooLarge),
        [b'P', b'K', 3, 4, ..] => workbook(bytes)?,
        [0xD0, 0xCF, 0x11, 0xE0, ..] => return Err(FileFault::OldExcel),
        _ => delimited(&decode(bytes)?)?,
    };
    let (at, _) = best_header(&lines).ok_or(FileFault::NoRows)?;
    let header = Header::read(&lines[at].1)?;
    let mut rows = lines.split_off(at + 1);
    // Files that were joined together repeat their header.
    rows.retain(|(_, cells)| *cells != lines[at].1);
    match rows.len() {
        0 => Err(FileFault::NoRows),
        1..=MAX_ROWS => Ok((header, rows)),
        _ => Err(FileFault::TooManyRows),
    }
}

/// The row that names the most columns, and how many.
fn best_header(lines: &[Line]) -> Option<(usize, usize)> {
    let scores = lines.iter().take(HEADER_ROWS).map(|(_, cells)| header::columns_named(cells));
    scores.enumerate().rev().max_by_key(|(_, score)| *score)
}

fn keep(lines: &mut Vec<Line>, line: Line) -> Result<()> {
    if line.1.iter().any(|cell| !cell.trim().is_empty()) {
        lines.push(line);
    }
    if lines.len() > MAX_ROWS + HEADER_ROWS { Err(FileFault::TooManyRows) } else { Ok(()) }
}

fn decode(bytes: &[u8]) -> Result<String> {
    let zeros_at = |parity: usize| {
        bytes.iter().skip(parity).step_by(2).take(100).filter(|byte| **byte == 0).count()
    };
    let encoding = match Encoding::for_bom(bytes) {
        Some((marked, _)) => marked,
        None if zeros_at(1) > 20 => UTF_16LE,
        None if zeros_at(0) > 20 => UTF_16BE,
        None if str::from_utf8(bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    let text = encoding.decode(bytes).0.trim_end_matches(['\0', '\u{1a}']).to_owned();
    if text.contains('\0') {
        return Err(FileFault::NotATable);
    }
    // Windows-1252 decodes anything, so other code pages show only by the odd signs that they give.
    let is_odd = |c: char| match c {
        '\u{fffd}' => true,
        _ if encoding != WINDOWS_1252 || c.is_ascii() => false,
        'Æ' | 'Þ' | 'Ð' => true,
        _ => !matches!(
            c,
            'À'..='ÿ' | '\u{a0}' | 'º' | 'ª' | '°' | '´' | '–' | '—' | '‘' | '’' | '“' | '”'
        ),
    };
    match text.lines().position(|line| line.contains(is_odd)) {
        Some(index) => Err(FileFault::Encoding(index + 1)),
        None => Ok(text),
    }
}

/// With the separator that gives the best header.
fn delimited(text: &str) -> Result<Vec<Line>> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let split = |separator: u8, limit: usize| {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(text.as_bytes());
        let mut lines: Vec<Line> = Vec::new();
        for record in reader.records() {
            let record = record.map_err(|_| FileFault::NotATable)?;
            // A record's position is before the blank lines that lead up to it.
            let (line, byte) =
                record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
            let blanks = text.as_bytes()[byte..].iter().take_while(|c| **c == b'\n').count();
            keep(
                &mut lines,
                (line + blanks, record.iter().take(MAX_COLUMNS).map(str::to_owned).collect()),
            )?;
            if lines.len() >= limit {
                break;
            }
        }
        Ok(lines)
    };
    let score = |separator: &u8| {
        split(*separator, HEADER_ROWS)
            .ok()
            .and_then(|lines| best_header(&lines))
            .map(|found| found.1)
    };
    split([b'|', b'\t', b',', b';'].into_iter().max_by_key(score).unwrap_or(b';'), usize::MAX)
}

/// The sheet with the best header.
fn workbook(bytes: &[u8]) -> Result<Vec<Line>> {
    check_unpacked_size(bytes)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|_| FileFault::NotATable)?;
    let mut best: (usize, Vec<Line>) = (0, Vec::new());
    for name in book.sheet_names() {
        // Cell by cell: a range would be allocated out to the furthest cell, however empty.
        let Ok(mut cells) = book.worksheet_cells_reader(&name) else { continue };
        let (mut lines, mut line, mut size): (Vec<Line>, Line, u64) = Default::default();
        while let Some(cell) = cells.next_cell().map_err(|_| FileFault::NotATable)? {
            let (row, column) =
                (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
            if row != line.0 {
                keep(&mut lines, std::mem::replace(&mut line, (row, Vec::new())))?;
            }
            let text = cell_text(cell.get_value());
            // One shared string can stand in any number of cells.
            size += text.len() as u64;
            if size > MAX_UNPACKED_BYTES {
                return Err(FileFault::TooLargeUnpacked);
            }
            if column < MAX_COLUMNS && !text.is_empty() {
                line.1.resize(line.1.len().max(column + 1), String::new());
                line.1[column] = text;
            }
        }
        keep(&mut lines, line)?;
        let score = best_header(&lines).map_or(0, |found| found.1 + 1);
        if score > best.0 {
            best = (score, lines);
        }
    }
    Ok(best.1)
}

/// Measured by unpacking, since an archive can misstate it.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|_| FileFault::NotATable)?;
    let mut left = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|_| FileFault::NotATable)?;
        let size = match entry.size() {
            stated if stated > left => stated,
            _ => io::copy(&mut entry.take(left + 1), &mut io::sink())
                .map_err(|_| FileFault::NotATable)?,
        };
        left = left.checked_sub(size).ok_or(FileFault::TooLargeUnpacked)?;
    }
    Ok(())
}

fn cell_text(cell: &DataRef<'_>) -> String {
    match cell {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        // The 15 digits that Excel shows, with a comma so that 1.234 is not taken for thousands.
        DataRef::Float(number) => {
            format!("{number:.14e}").parse::<f64>().unwrap_or(*number).to_string().replace('.', ",")
        }
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::Bool(value) => value.to_string(),
        DataRef::DateTime(value) => {
            let (year, month, day, ..) = value.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        DataRef::Error(error) => error.to_string(),
    }
}
