//! Seeded property tests of the readers of files. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` run others.

use crate::workflows::imports::dates;
use proptest::{prelude::*, test_runner::RngSeed};

use super::{grid, values};
use crate::domain::{form::Field, time::day};

const MONTHS: [&str; 12] = [
    "janeiro", "FEV", "Março", "abr.", "May", "junho", "Jul", "August", "set", "October",
    "novembro", "Dec",
];

fn config() -> ProptestConfig {
    let usual = ProptestConfig::default();
    let rng_seed =
        if usual.rng_seed == RngSeed::Random { RngSeed::Fixed(1) } else { usual.rng_seed };
    ProptestConfig { rng_seed, failure_persistence: None, ..usual }
}

fn workbook(rows: &[Vec<String>]) -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write_row_matrix(0, 0, rows.to_vec()).expect("it fits");
    book.save_to_buffer().expect("it is in memory")
}

/// The same table, saved in one of several ways.
fn saved(rows: &[Vec<String>], way: usize) -> Vec<u8> {
    let mut csv = csv::WriterBuilder::new().delimiter(b";,\t|"[way % 4]).from_writer(Vec::new());
    rows.iter().for_each(|row| csv.write_record(row).expect("it is in memory"));
    let text = String::from_utf8(csv.into_inner().expect("it is in memory")).expect("it is text");
    let cell = |text: &String| format!("<td>{}</td>", html_escape::encode_text(text));
    let row =
        |cells: &Vec<String>| format!("<tr>{}</tr>", cells.iter().map(cell).collect::<String>());
    match way / 4 {
        0 => text.into_bytes(),
        1 => text.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).fold(
            vec![0xFF, 0xFE],
            |mut all, byte| {
                all.push(byte);
                all
            },
        ),
        2 => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        3 => format!("<html><table>{}</table></html>", rows.iter().map(row).collect::<String>())
            .into_bytes(),
        _ => workbook(rows),
    }
}

fn tables() -> impl Strategy<Value = Vec<Vec<String>>> {
    let row = prop::collection::vec("[a-zç]([a-zA-Z0-9ãé;,|\"<>&./-]| [a-z]){0,12}", 3);
    prop::collection::vec(row, 1..6)
        .prop_map(|rows| [vec![["Nome", "CPF", "Valor"].map(String::from).to_vec()], rows].concat())
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_table_reads_back_however_it_was_saved(rows in tables(), way in 0..17_usize) {
        let read = grid::read(&saved(&rows, way), None).map_err(|fault| TestCaseError::fail(format!("{fault:?}")))?;
        prop_assert_eq!(&read.header, &rows[0]);
        prop_assert_eq!(read.lines.iter().map(grid::Line::cells).collect::<Vec<_>>(), &rows[1..]);
    }

    #[test]
    fn a_damaged_file_is_read_or_refused(rows in tables(), way in 0..23_usize, damage in prop::collection::vec(any::<(usize, u8)>(), 1..6), is_cut: bool) {
        let mut file = match way {
            19 | 20 => include_bytes!("../../../tests/files/payers.xls").to_vec(),
            21 | 22 => include_bytes!("../../../tests/files/payers.ods").to_vec(),
            _ => saved(&rows, way),
        };
        let length = file.len();
        damage.iter().for_each(|(at, byte)| file[at % length] = *byte);
        file.truncate(if is_cut { damage[0].0 % length } else { length });
        prop_assert!(grid::read(&file, None).map_or(true, |read| !read.lines.is_empty()));
    }

    #[test]
    fn a_date_reads_back_in_each_usual_spelling(days in 0..36_000, spelling in 0..6) {
        let wanted = day("2000-01-01").plus_days(days);
        let (year, month, of_month) = (wanted.date().year(), wanted.date().month(), wanted.date().day());
        let name = MONTHS[month as usize - 1];
        let text = match spelling {
            0 => format!("{of_month}/{month}/{:02}", year % 100),
            1 => format!("{of_month} de {name} de {year}"),
            2 => format!("{name} {of_month}, {year}"),
            3 => format!("{} 00:00:00", wanted.iso()),
            4 => format!("{of_month:02}.{month:02}.{year}"),
            _ => wanted.to_string(),
        };
        prop_assert_eq!(dates::date(&text), Ok(wanted), "{}", text);
    }

    #[test]
    fn any_cell_is_read_or_refused(cell in "\\PC{0,24}|[0-9 /.,:;eE+()=\"'ºTZ@-]{0,24}") {
        for field in [Field::Name, Field::Document, Field::Phone, Field::Variable, Field::Amount, Field::FirstDate, Field::Discount, Field::Month, Field::Status, Field::Frequency] {
            values::fits(field, &values::bare(&cell));
        }
        let _ = (dates::has_month_first(&cell), values::looks_like_money(&cell), values::digits_after_point(&cell), values::is_garbled(&cell));
        prop_assert!(dates::date(&cell).map_or(true, |read| dates::date(&read.to_string()) == Ok(read)));
        prop_assert!(dates::day_of_month(&cell).is_none_or(|read| (1..=31).contains(&read)));
        prop_assert!(values::phone(&[&cell], "11").is_none_or(|read| (10..=11).contains(&read.as_str().len())));
        prop_assert!(values::email(&[&cell]).is_none_or(|read| read.contains('@')));
    }
}

#[test]
fn a_workbook_that_makes_its_reader_panic_is_refused() {
    let mut file = include_bytes!("../../../tests/files/payers.xls").to_vec();
    let at = 2_257_200_463_767_577_739_u64 % file.len() as u64;
    file[at as usize] = 31;
    assert_eq!(grid::read(&file, None).err(), Some(crate::domain::imports::FileFault::NotATable));
}
