//! Text files: their encoding, and CSV.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{HEADER_ROWS, Result, Sheets, score};
use crate::domain::imports::{FileFault, MAX_COLUMNS};

/// The parser keeps eight bytes for each cell of a row, so it is given no more than this for one.
const LONGEST_ROW_BYTES: u64 = 1 << 20;

pub struct Decoded {
    /// UTF-8, with `\n` at the end of each line.
    pub text: Vec<u8>,
    pub is_encoding_assumed: bool,
}

pub fn decode(bytes: &[u8]) -> Result<Decoded> {
    let zeros_at = |parity: usize| {
        bytes.iter().skip(parity).step_by(2).take(100).filter(|byte| **byte == 0).count()
    };
    let encoding = match Encoding::for_bom(bytes) {
        Some((marked, _)) => marked,
        None if zeros_at(1) > 20 => UTF_16LE,
        None if zeros_at(0) > 20 => UTF_16BE,
        None if is_mostly_utf8(bytes) => UTF_8,
        None => WINDOWS_1252,
    };
    let mut text = encoding.decode(bytes).0.into_owned().into_bytes();
    while text.pop_if(|byte| matches!(byte, 0 | 0x1a)).is_some() {}
    if text.contains(&0) {
        return Err(FileFault::NotATable);
    }
    let mut follows_return = false;
    text.retain_mut(|byte| {
        let is_second_half = follows_return && *byte == b'\n';
        follows_return = *byte == b'\r';
        if follows_return {
            *byte = b'\n';
        }
        !is_second_half
    });
    Ok(Decoded { text, is_encoding_assumed: encoding == WINDOWS_1252 })
}

/// A system that cuts a note in the middle of a letter still wrote UTF-8.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut accents, mut errors) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        accents += chunk.valid().bytes().filter(|byte| *byte >= 0xC0).count();
        errors += usize::from(!chunk.invalid().is_empty());
    }
    accents >= errors
}

/// The one that gives the best header.
pub fn separator(text: &[u8]) -> u8 {
    let header = |separator: &u8| score(&split(text, *separator, HEADER_ROWS).0.lines);
    [b'|', b'\t', b',', b';'].into_iter().max_by_key(header).unwrap_or(b';')
}

pub fn delimited(text: &[u8], separator: u8) -> Result<Sheets> {
    let (sheets, result) = split(text, separator, usize::MAX);
    result.map(|()| sheets.finish())
}

/// Returns the rows that came before any fault too.
fn split(text: &[u8], separator: u8, most_rows: usize) -> (Sheets, Result<()>) {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.take(LONGEST_ROW_BYTES));
    let (mut sheets, mut record) = (Sheets::default(), csv::ByteRecord::new());
    let mut read_rows = || {
        while sheets.lines.len() < most_rows
            && reader.read_byte_record(&mut record).map_err(|_| FileFault::NotATable)?
        {
            let start = record.position().cloned().unwrap_or_else(csv::Position::new);
            let written = &text[start.byte() as usize..reader.position().byte() as usize];
            // A record's position is before the blank lines that lead up to it.
            let number =
                start.line() as usize + written.iter().take_while(|c| **c == b'\n').count();
            if record.len() > MAX_COLUMNS {
                return Err(FileFault::TooManyColumns(number));
            }
            // A quote that is never closed would swallow the rows after it without a word.
            let is_open = written.iter().filter(|c| **c == b'"').count() % 2 == 1
                && written.trim_ascii().contains(&b'\n');
            if is_open || reader.get_ref().limit() == 0 {
                return Err(FileFault::OpenQuote(number));
            }
            reader.get_mut().set_limit(LONGEST_ROW_BYTES);
            for (column, cell) in record.iter().enumerate() {
                sheets.put(column, &String::from_utf8_lossy(cell))?;
            }
            sheets.end_row(number, false)?;
        }
        Ok(())
    };
    let result = read_rows();
    (sheets, result)
}
