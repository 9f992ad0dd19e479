//! What calamine does not tell of an xlsx: its hidden rows, and its formulas that have no stored result.

use std::{
    collections::BTreeSet,
    io::{BufReader, Cursor},
};

use quick_xml::{
    Reader,
    events::{BytesStart, Event},
};

pub type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

#[derive(Default)]
pub struct Unseen {
    /// From 1.
    pub rows: BTreeSet<usize>,
    /// The cells with no result, by their place among all of the sheet's cells, from 0.
    pub results: BTreeSet<usize>,
}

/// Stops at anything that cannot be read, which calamine then reports.
fn walk(archive: &mut Archive<'_>, path: &str, mut visit: impl FnMut(&Event<'_>)) {
    let found = (0..archive.len()).find(|index| {
        archive.by_index_raw(*index).is_ok_and(|entry| {
            entry.mangled_name().is_ok_and(|name| name.as_os_str().eq_ignore_ascii_case(path))
        })
    });
    let Some(part) = found.and_then(|index| archive.by_index(index).ok()) else { return };
    let (mut reader, mut buffer) = (Reader::from_reader(BufReader::new(part)), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    while let Ok(event) = reader.read_event_into(&mut buffer)
        && event != Event::Eof
    {
        visit(&event);
        buffer.clear();
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> Option<String> {
    Some(
        tag.attributes()
            .flatten()
            .find(|one| one.key.local_name().as_ref() == name)?
            .value
            .into_owned(),
    )
}

fn is_set(tag: &BytesStart<'_>, name: &str) -> bool {
    attribute(tag, name).is_some_and(|flag| flag == "1" || flag == "true")
}

/// In the workbook's order.
pub fn sheet_paths(archive: &mut Archive<'_>) -> Vec<String> {
    let mut tags = |path: &str, name: &str, wanted: [&str; 2]| {
        let mut found: Vec<[String; 2]> = Vec::new();
        walk(archive, path, |event| match event {
            Event::Start(tag) if tag.local_name().as_ref() == name => {
                found.push(wanted.map(|one| attribute(tag, one).unwrap_or_default()))
            }
            _ => {}
        });
        found
    };
    let targets = tags("xl/_rels/workbook.xml.rels", "Relationship", ["Id", "Target"]);
    let path = |[id, _]: [String; 2]| {
        let target = targets.iter().find(|[own, _]| *own == id).map_or("", |[_, target]| target);
        format!("xl/{}", target.trim_start_matches('/').trim_start_matches("xl/"))
    };
    tags("xl/workbook.xml", "sheet", ["id", "name"]).into_iter().map(path).collect()
}

pub fn unseen(archive: &mut Archive<'_>, path: &str) -> Unseen {
    // A program that writes formulas and cannot compute them says so, and puts a zero or nothing for each result.
    let mut has_placeholders = false;
    walk(archive, "xl/workbook.xml", |event| {
        has_placeholders |= matches!(event, Event::Start(tag) if is_set(tag, "fullCalcOnLoad"));
    });
    let (mut unseen, mut row, mut cell) = (Unseen::default(), 0, 0);
    let (mut is_text, mut is_in_value, mut lacks_result) = (false, false, false);
    walk(archive, path, |event| match event {
        Event::Start(tag) => match tag.local_name().as_ref() {
            "row" => {
                row = attribute(tag, "r").and_then(|number| number.parse().ok()).unwrap_or(row + 1);
                unseen.rows.extend(is_set(tag, "hidden").then_some(row));
            }
            "c" => is_text = !has_placeholders && tag.attributes_raw().contains("\"str\""),
            "f" => lacks_result = true,
            // A formula's result may well be an empty text.
            "v" | "is" => (is_in_value, lacks_result) = (true, lacks_result && !is_text),
            _ => {}
        },
        Event::Text(text) if is_in_value => lacks_result &= has_placeholders && &**text == "0",
        Event::End(tag) if tag.local_name().as_ref() == "c" => {
            unseen.results.extend(lacks_result.then_some(cell));
            (cell, is_in_value, lacks_result) = (cell + 1, false, false);
        }
        _ => {}
    });
    unseen
}
