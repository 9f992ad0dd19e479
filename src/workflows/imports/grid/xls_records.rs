//! What calamine does not tell of an xls: how much memory it would take, and its hidden rows.

use std::{
    collections::BTreeSet,
    io::{Cursor, Read},
};

/// Measured: the reader holds each cell, and its text, about three times.
const BYTES_PER_CELL: usize = 150;
const BYTES_PER_CHARACTER: usize = 4;

const SHARED_STRINGS: u16 = 0x00FC;
const SHEET: u16 = 0x0085;
const ROW: u16 = 0x0208;
const END_OF_SHEET: u16 = 0x000A;
const CONTINUE: u16 = 0x003C;
const SHARED_STRING_CELL: u16 = 0x00FD;
/// Number, Rk, Label, BoolErr and Formula.
const OTHER_CELLS: [u16; 5] = [0x0203, 0x027E, 0x0204, 0x0205, 0x0006];
/// Several numbers in one record, at six bytes each.
const MANY_NUMBERS: u16 = 0x00BD;

/// `None` if it has no workbook that can be read.
pub fn stream(file: &[u8]) -> Option<Vec<u8>> {
    let (mut container, mut stream) =
        (cfb::CompoundFile::open(Cursor::new(file)).ok()?, Vec::new());
    let workbook =
        container.open_stream("Workbook").or_else(|_| container.open_stream("Book")).ok()?;
    workbook.take(file.len() as u64).read_to_end(&mut stream).ok()?;

    Some(stream)
}

/// Each one's kind and data.
fn records(mut rest: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, length) = (number::<2>(&mut rest)? as u16, number::<2>(&mut rest)?);
        Some((kind, rest.split_off(..length)?))
    })
}

/// From 1, in the sheet that has this place in the workbook.
pub fn hidden_rows(stream: &[u8], sheet: usize) -> BTreeSet<usize> {
    const HIDDEN: u8 = 0x20;
    let start = records(stream)
        .filter(|record| record.0 == SHEET)
        .nth(sheet)
        .and_then(|(_, mut data)| number::<4>(&mut data));
    records(start.and_then(|start| stream.get(start..)).unwrap_or_default())
        .take_while(|record| record.0 != END_OF_SHEET)
        .filter(|(kind, data)| {
            *kind == ROW && data.get(12).is_some_and(|flags| flags & HIDDEN != 0)
        })
        .filter_map(|(_, mut data)| Some(number::<2>(&mut data)? + 1))
        .collect()
}

/// In bytes. The reader copies a shared string into every cell that uses it, so a small file can grow
/// without bound, and must be measured before it is read.
pub fn estimate(stream: &[u8]) -> Option<usize> {
    let mut records = records(stream).peekable();
    let (mut lengths, mut total) = (Vec::<usize>::new(), 0);
    while let Some((kind, data)) = records.next() {
        total += match kind {
            SHARED_STRINGS => {
                let mut parts = std::iter::from_fn(|| {
                    records.next_if(|record| record.0 == CONTINUE).map(|record| record.1)
                });
                let mut part = data.get(8..)?;
                lengths = std::iter::from_fn(|| skip_string(&mut part, &mut parts)).collect();
                0
            }
            SHARED_STRING_CELL => {
                let length = lengths.get(number::<4>(&mut data.get(6..)?)?).copied().unwrap_or(0);
                BYTES_PER_CELL + BYTES_PER_CHARACTER * length
            }
            MANY_NUMBERS => BYTES_PER_CELL * (data.len() / 6),
            _ if OTHER_CELLS.contains(&kind) => {
                BYTES_PER_CELL + BYTES_PER_CHARACTER * data.len().saturating_sub(14)
            }
            _ => 0,
        };
    }
    Some(total)
}

fn number<const BYTES: usize>(bytes: &mut &[u8]) -> Option<usize> {
    Some(bytes.split_off(..BYTES)?.iter().rev().fold(0, |sum, byte| sum << 8 | usize::from(*byte)))
}

/// Moves past one shared string, which may run on into the next `parts`, and returns its length.
fn skip_string<'a>(
    part: &mut &'a [u8],
    parts: &mut impl Iterator<Item = &'a [u8]>,
) -> Option<usize> {
    if part.is_empty() {
        *part = parts.next()?;
    }
    let (length, mut flags) = (number::<2>(part)?, number::<1>(part)?);
    let formatting = if flags & 8 == 0 { 0 } else { 4 * number::<2>(part)? };
    let mut trailing = formatting + if flags & 4 == 0 { 0 } else { number::<4>(part)? };
    let mut left = length;
    loop {
        let width = 1 + (flags & 1);
        left -= part.split_off(..(left * width).min(part.len()))?.len() / width;
        if left == 0 {
            break;
        }
        // Each part says afresh whether its characters take one byte or two.
        *part = parts.next()?;
        flags = number::<1>(part)?;
    }
    while trailing > part.len() {
        trailing -= part.len();
        *part = parts.next()?;
    }
    part.split_off(..trailing).map(|_| length)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_row_is_hidden_in_its_own_sheet_only() {
        let record = |kind: u16, data: &[u8]| {
            [&kind.to_le_bytes(), &(data.len() as u16).to_le_bytes(), data].concat()
        };
        let row = |index: u8, flags: u8| {
            record(ROW, &[index, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, flags, 1, 0, 0])
        };
        let end = record(END_OF_SHEET, &[]);
        let sheets = [record(SHEET, &[16, 0, 0, 0]), record(SHEET, &[60, 0, 0, 0])].concat();
        let stream = [sheets, row(0, 0), row(4, 0x20), end.clone(), row(7, 0x60), end].concat();
        assert_eq!([hidden_rows(&stream, 0), hidden_rows(&stream, 1)], [[5].into(), [8].into()]);
    }

    #[test]
    fn a_shared_string_counts_once_for_each_cell_even_when_it_is_split_between_records() {
        let record = |kind: u16, data: &[u8]| {
            [&kind.to_le_bytes(), &(data.len() as u16).to_le_bytes(), data].concat()
        };
        // "abcd", whose second half takes two bytes a letter, and then a thousand letters.
        let strings = [
            record(SHARED_STRINGS, b"\0\0\0\0\0\0\0\0\x04\0\0ab"),
            record(CONTINUE, &[&b"\x01c\0d\0\xE8\x03\0"[..], &[b'x'; 1000]].concat()),
        ];
        let cell = |index: u8| record(SHARED_STRING_CELL, &[0, 0, 0, 0, 0, 0, index, 0, 0, 0]);
        let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
        file.create_stream("Workbook")
            .unwrap()
            .write_all(&[strings.concat(), cell(0), cell(1).repeat(9)].concat())
            .unwrap();
        assert_eq!(
            estimate(&stream(file.into_inner().get_ref()).unwrap()),
            Some(10 * BYTES_PER_CELL + 9004 * BYTES_PER_CHARACTER)
        );
    }
}
