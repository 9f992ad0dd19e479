//! A workbook is read as a person sees it.

use cadencia::domain::provider::ProviderKind;
use rust_xlsxwriter::{Formula, Worksheet};

use super::*;

fn sheet(name: &str, people: &[(&str, &str)]) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet
        .set_name(name)
        .unwrap()
        .write_row(0, 0, ["Nome", "CPF", "Mensalidade", "Desconto"])
        .unwrap();
    for (row, (name, document)) in (1..).zip(people) {
        sheet.write_row(row, 0, [*name, document]).unwrap();
    }
    sheet
}

fn saved(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut book = Workbook::new();
    sheets.into_iter().for_each(|sheet| book.push_worksheet(sheet));
    book.save_to_buffer().unwrap()
}

#[tokio::test]
async fn a_hidden_sheet_is_not_read_and_two_visible_ones_are_asked_about() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let sheets = |is_hidden: bool| {
        let (mut old, mut new) =
            (sheet("2025", &[("Ivo Reis", OTHER_CPF)]), sheet("Atual", &[("Lia Prado", CPF)]));
        old.set_hidden(is_hidden);
        new.set_active(true);
        saved([old, new])
    };
    let path = answer(&gym, &upload(&gym, sheets(true)).await, &terms("fixed")).await;
    assert_eq!(rows(&gym, &path, &[Field::Name]).await, ["ready | Lia Prado"]);
    assert_shows(&gym.admin.page(&path).await, "Aba “Atual”");

    let path = answer(&gym, &upload(&gym, sheets(false)).await, &terms("fixed")).await;
    assert_shows(&gym.admin.page(&path).await, "Mais de uma aba tem pagadores: “2025” e “Atual”");
    let path =
        answer(&gym, &path, &[&terms("fixed")[..], &[("form[sheet]", "Atual")]].concat()).await;
    assert_eq!(rows(&gym, &path, &[Field::Name]).await, ["ready | Lia Prado"]);
}

#[tokio::test]
async fn formulas_formats_and_hidden_rows_are_read_as_shown() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let mut own = sheet("Atual", &DOCUMENTS.map(|document| ("Pessoa Inventada", document)));
    let format = |code: &str| Format::new().set_num_format(code);
    own.set_formula_result_default("");
    own.write_formula(1, 2, "=849.9*0.95").unwrap();
    own.write_formula_with_format(
        2,
        2,
        Formula::new("=849.9*0.95").set_result("807.405"),
        &format("#,##0.00"),
    )
    .unwrap();
    own.write_with_format(3, 3, 0.2, &Format::new().set_num_format_index(9)).unwrap();
    own.write_with_format(4, 3, 2.5, &format("\"R$\" #,##0.00")).unwrap();
    own.set_row_hidden(5).unwrap();
    let path = answer(&gym, &upload(&gym, saved([own])).await, &terms("fixed")).await;
    assert_eq!(rows(&gym, &path, &[]).await, ["faulty", "ready", "ready", "ready", "hidden"]);
    assert_eq!(
        first_debits(&gym, &path).await[1..4],
        ["R$ 807,41 17/03/2027", "R$ 16,00 17/03/2027", "R$ 17,50 17/03/2027"]
    );
    let page = gym.admin.page(&path).await;
    assert_shows(&page, "o arquivo não guarda o resultado");
    assert_shows(&page, "Vale o valor arredondado que ela mostra");
}

#[tokio::test]
async fn an_opendocument_is_read_as_shown_too() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let text = |value: &str| {
        format!(
            "<table:table-cell office:value-type=\"string\"><text:p>{value}</text:p></table:table-cell>"
        )
    };
    let row = |visibility: &str, document: &str, amount: &str| {
        format!(
            "<table:table-row table:visibility=\"{visibility}\">{}{}{amount}</table:table-row>",
            text("Pessoa Inventada"),
            text(document)
        )
    };
    let header = format!(
        "<table:table-row>{}</table:table-row>",
        ["Nome", "CPF", "Mensalidade"].map(text).concat()
    );
    let rounded = "<table:table-cell office:value-type=\"float\" office:value=\"19.405\"><text:p>19,41</text:p></table:table-cell>";
    let content = format!(
        "<office:document-content><style:style style:name=\"off\"><style:table-properties table:display=\"false\"/></style:style>\
         <table:table table:name=\"2025\" table:style-name=\"off\">{header}{}</table:table>\
         <table:table table:name=\"Atual\">{header}{}{}{}</table:table></office:document-content>",
        row("visible", DOCUMENTS[3], ""),
        row("visible", CPF, rounded),
        row("filter", OTHER_CPF, ""),
        row("visible", DOCUMENTS[2], "<table:table-cell table:formula=\"of:=1+1\"/>"),
    );
    let mut file = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    file.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    file.write_all(content.as_bytes()).unwrap();
    let path =
        answer(&gym, &upload(&gym, file.finish().unwrap().into_inner()).await, &terms("fixed"))
            .await;
    assert_eq!(
        rows(&gym, &path, &[Field::Amount]).await,
        ["ready | R$ 19,41", "hidden | R$ 20,00", "faulty | =…"]
    );
}
