mod customer_lists;
mod exports;
mod following;
mod promises;
mod workbooks;

use std::io::Write;

use cadencia::domain::imports::{FileFault, Row, Verdict};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::{commands::Host, exports::download, support::*};

const CLEAN: &str = "nome,cpf_cnpj,email,telefone,plano,modalidade,valor,primeira_cobranca
Conceição Araújo,012.345.678-90,c@example.com,(11) 91234-5678,Família,fixo,1234.50,2027-03-10
João & Cia,11.222.333/0001-81,,,Família,variável,10.00,2027-04-05
";

/// As an older system writes it: with end tags left out, and one cell for two rows.
const HTML: &str = "<html><style>td { color: red }</style><script>a<b</script><table><tr><td colspan=8>Clientes
<tr><th>Nome<th>CPF<th>E-mail<th>Telefone<th>Plano<th>Modalidade<th>Valor<th>Primeira cobran&ccedil;a
<tr><td><b>Concei&#231;ão</b><br>Araújo<td>012.345.678-90<td>c@example.com<td>11912345678<td rowspan=2>Família<td>fixo<td>R$&nbsp;1.234,50<td>10/03/2027
<TR><TD>João & Cia</TD><td>11222333000181<td colspan=2>&nbsp;<td>variável<td>10<td>5-abr-27</table>Emitido hoje";

fn excel_2003() -> String {
    let cell = |(text, index): (&str, usize)| {
        format!("<Cell ss:Index=\"{index}\"><Data>{}</Data></Cell>", text.replace('&', "&amp;"))
    };
    let row = |line: &str| {
        line.split(',').zip(1..).filter(|(text, _)| !text.is_empty()).map(cell).collect::<String>()
    };
    let rows: String = CLEAN.lines().map(|line| format!("<Row>{}</Row>", row(line))).collect();
    format!(
        "<?xml version=\"1.0\"?><Workbook><Worksheet><Table>{rows}</Table></Worksheet></Workbook>"
    )
}

/// Returns the preview's path.
pub async fn upload(app: &App, file: impl AsRef<[u8]>) -> String {
    location(&app.admin.upload(file.as_ref()).await).into()
}

/// Posts the column chooser, and returns the path that it leads to.
pub async fn answer(app: &App, path: &str, inputs: &[(&str, &str)]) -> String {
    let request = app.admin.request(reqwest::Method::POST, &format!("{path}/columns")).form(inputs);
    location(&app.admin.send(request).await).into()
}

/// For the gym's plan, from 17 March.
pub fn terms(mode: &str) -> [(&str, &str); 3] {
    [("form[plan]", "Musculação"), ("form[variable]", mode), ("form[first_date]", "17")]
}

pub fn id_in(path: &str) -> &str {
    path.rsplit('/').next().unwrap()
}

pub async fn confirm(app: &App, path: &str) {
    app.admin.post("imports/steer", &[("id", id_in(path)), ("choice", "running")]).await.unwrap();
    workflows::imports::run_all(&app.panel).await.unwrap();
}

/// The verdict and these fields of each row.
pub async fn rows(app: &App, path: &str, fields: &[Field]) -> Vec<String> {
    let id = cadencia::domain::ids::ImportId::parse(id_in(path)).unwrap();
    let line = |row: &Row| {
        [row.verdict.code()]
            .into_iter()
            .chain(fields.iter().map(|field| row.form.text(*field)))
            .collect::<Vec<_>>()
            .join(" | ")
    };
    app.panel
        .store
        .import_rows_after(id, 0)
        .await
        .unwrap()
        .iter()
        .map(|linked| line(&linked.row))
        .collect()
}

/// What the page shows as each row's first debit, like `R$ 16,00 17/03/2027`, in the order of the file.
pub async fn first_debits(app: &App, path: &str) -> Vec<String> {
    let page = app.admin.page(path).await;
    let cell = |row: &str| {
        let last = row.split("</tr>").next().unwrap().rsplit("<td").next().unwrap();
        let texts = last
            .split('<')
            .filter_map(|part| Some(part.split_once('>')?.1.trim()))
            .filter(|text| !text.is_empty() && !text.starts_with("Adesão"));
        (
            row.split('"').next().unwrap().parse::<i64>().unwrap(),
            texts.collect::<Vec<_>>().join(" "),
        )
    };
    let mut all: Vec<(i64, String)> = page.split("data-row=\"").skip(1).map(cell).collect();
    all.sort();
    all.into_iter().map(|one| one.1).collect()
}

async fn with_plan() -> App {
    let app = App::start().await;
    app.plan("Família", json!(15)).await;
    app
}

async fn preview(app: &App, file: impl Into<Vec<u8>>) -> Result<Vec<Row>, Problem> {
    workflows::imports::preview(&app.panel, file.into()).await
}

fn workbook() -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Leia-me").unwrap();
    let (sheet, date) = (book.add_worksheet(), Format::new().set_num_format("dd/mm/yyyy"));
    sheet.write_row(2, 1, CLEAN.lines().next().unwrap().split(',')).unwrap();
    sheet
        .write_row(3, 1, ["Conceição Araújo", "", "c@example.com", "", "Família", "fixo"])
        .unwrap();
    sheet.write_row(5, 1, ["João & Cia", "", "", "", "Família", "variável"]).unwrap();
    for (row, column, number) in [
        (3, 2, 1_234_567_890.0),
        (3, 4, 11_912_345_678.0),
        (3, 7, 1_234.500_000_000_000_2),
        (5, 2, 11_222_333_000_181.0),
        (5, 7, 10.0),
    ] {
        sheet.write(row, column, number).unwrap();
    }
    for (row, month, day) in [(3, 3, 10), (5, 4, 5)] {
        sheet
            .write_with_format(row, 8, ExcelDateTime::from_ymd(2027, month, day).unwrap(), &date)
            .unwrap();
    }
    sheet.write(1_048_575, 16_383, " ").unwrap();
    book.save_to_buffer().unwrap()
}

#[tokio::test]
async fn files_as_spreadsheets_save_them_read_like_the_clean_one() {
    let app = with_plan().await;
    let forms = async |file: Vec<u8>| {
        preview(&app, file)
            .await
            .unwrap()
            .into_iter()
            .map(|row| (row.verdict, row.form.without(&[Field::LastDate])))
            .collect::<Vec<_>>()
    };
    let clean = forms(CLEAN.into()).await;
    let first = [Field::Name, Field::Document, Field::Amount, Field::FirstDate]
        .map(|field| clean[0].1.text(field));
    assert_eq!(
        (first, clean[0].0, clean[1].0),
        (
            ["Conceição Araújo", "012.345.678-90", "R$ 1.234,50", "10/03/2027"],
            Verdict::Ready,
            Verdict::Ready
        )
    );

    let excel = "Clientes de março;;\r\n\r\nValor (R$);CPF/CNPJ;NOME;E-mail;Telefone;Plano;Modalidade;Primeira Cobrança;Obs.\r\n\
        1.234,50;1234567890; Conceição  Araújo;C@example.com;5511912345678;FAMILIA;Fixo;10/03/27;x\r\n;;;;;;;\r\n\
        R$\u{a0}10;=\"11222333000181\";\"João & Cia\";;;família;VARIAVEL;05/04/2027 00:00;\r\n";
    let english = CLEAN.replacen(
        CLEAN.lines().next().unwrap(),
        "Name,Document,Email,Phone,Plan,Mode,Amount,First charge",
        1,
    );
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    for (name, file) in [
        ("excel", excel.into()),
        ("windows-1252", encoding_rs::WINDOWS_1252.encode(excel).0.into_owned()),
        ("marked utf-8", format!("\u{feff}sep=,\n{CLEAN}").into()),
        ("unicode text", utf16(&format!("\u{feff}{}", excel.replace(';', "\t")), u16::to_le_bytes)),
        ("unmarked utf-16", utf16(CLEAN, u16::to_be_bytes)),
        ("old mac", CLEAN.replace('\n', "\r").into()),
        ("english", english.replace("fixo", "fixed").replace("variável", "variable").into()),
        ("xlsx", workbook()),
        ("xls", include_bytes!("../../files/payers.xls").into()),
        ("ods", include_bytes!("../../files/payers.ods").into()),
        ("html", HTML.into()),
        ("excel 2003", excel_2003().into()),
    ] {
        assert_eq!(forms(file).await, clean, "{name}");
    }
    assert_eq!(
        preview(&app, excel).await.unwrap().iter().map(|row| row.line).collect::<Vec<_>>(),
        [4, 6]
    );
}

#[tokio::test]
async fn what_is_ambiguous_or_destroyed_names_its_cause() {
    let app = with_plan().await;
    for (from, to, problem) in [
        ("012.345.678-90", "\"1,23E+13\"", Problem::at(Field::Document, Fault::Scientific)),
        ("012.345.678-90", "191", Problem::at(Field::Document, Fault::AmbiguousDocument)),
        ("1234.50", "1.234", Problem::at(Field::Amount, Fault::AmbiguousAmount)),
        ("1234.50", "1234,50", Problem::RowTooLong),
        ("Conceição", "ConceiÃ§Ã£o", Problem::at(Field::Name, Fault::Garbled)),
        ("Família,fixo", "Outro,fixo", Problem::at(Field::Plan, Fault::UnknownPlan)),
        ("fixo", "mensal", Problem::at(Field::Variable, Fault::Mode)),
        ("2027-03-10", "12345", Problem::at(Field::FirstDate, Fault::DateSerial)),
    ] {
        let rows = preview(&app, CLEAN.replace(from, to)).await.unwrap();
        assert_eq!((&rows[0].problem, rows[1].verdict), (&Some(problem), Verdict::Ready), "{to}");
    }
    let rows =
        preview(&app, CLEAN.replace("email", "cpf").replace("c@example.com", CPF)).await.unwrap();
    assert_eq!(rows[0].problem, Some(Problem::at(Field::Document, Fault::TwoDocuments)));
    let dos = CLEAN
        .replace(|c: char| !c.is_ascii(), "#")
        .bytes()
        .map(|byte| if byte == b'#' { 0x87 } else { byte })
        .collect();
    for (file, fault) in [
        (CLEAN.replace("2027-04-05", "04/25/2027").into_bytes(), FileFault::MonthFirst(3)),
        (
            CLEAN.replace("valor", "x").into(),
            FileFault::DoubtfulColumns("valor".into(), vec!["x".into()]),
        ),
        (
            CLEAN.replace("primeira_cobranca", "x").into(),
            FileFault::MissingColumns(vec!["primeira_cobranca".into()]),
        ),
        (CLEAN.replace("c@example.com", "\"c@example.com").into(), FileFault::OpenQuote(2)),
        (b"<html>Sem tabela</html>".into(), FileFault::NotATable),
        (dos, FileFault::Encoding(2)),
        (Vec::new(), FileFault::NoRows),
        (b"PK\x03\x04broken".into(), FileFault::NotATable),
    ] {
        assert_eq!(preview(&app, file).await, Err(Problem::File(fault)));
    }
}

#[tokio::test]
async fn a_file_past_a_limit_is_refused() {
    let app = with_plan().await;
    let mut bomb = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    bomb.start_file(
        "xl/worksheets/sheet1.xml",
        zip::write::SimpleFileOptions::default().compression_level(Some(1)),
    )
    .unwrap();
    bomb.write_all(&vec![b' '; 201 << 20]).unwrap();
    let mut locked = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in [
        ("content.xml", "x9!"),
        (
            "META-INF/manifest.xml",
            "<manifest:file-entry><manifest:encryption-data/></manifest:file-entry>",
        ),
    ] {
        locked.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        locked.write_all(text.as_bytes()).unwrap();
    }
    for (file, fault) in [
        (locked.finish().unwrap().into_inner(), FileFault::OldExcel),
        (format!("{CLEAN}x{}", ";,".repeat(17_000)).into(), FileFault::TooManyColumns(4)),
        (
            format!("<table><tr>{}</tr></table>", "<td>x</td>".repeat(17_000)).into(),
            FileFault::TooManyColumns(1),
        ),
        (format!("{CLEAN}{}", ";,".repeat(7_000_000)).into(), FileFault::TooManyColumns(4)),
        (vec![b'x'; (20 << 20) + 1], FileFault::TooLarge),
        (format!("{CLEAN}{}", "x\n".repeat(99_999)).into(), FileFault::TooManyRows),
        (bomb.finish().unwrap().into_inner(), FileFault::TooLargeUnpacked),
    ] {
        assert_eq!(preview(&app, file).await, Err(Problem::File(fault)));
    }
    assert_eq!(location(&app.admin.upload(b"a,b").await), "/import");
    assert_shows(&app.admin.page("/import").await, "não tem linhas de pagadores");
}

#[tokio::test]
async fn nothing_is_created_until_confirmed_and_nothing_twice() {
    let app = with_plan().await;
    let plan = app.panel.store.plans().await.unwrap().remove(0).provider_id;
    app.enrol(&plan, &[]).await;
    let file = format!(
        "{CLEAN}De Novo,01234567890,,,Família,fixo,9,2027-03-10\nAtiva,{CPF},,,{plan},fixo,9,2027-03-10\nErro,123,,,Família,fixo,9,2027-03-10\n"
    );
    let checkouts =
        async || app.provider.look("state").await["mandates"].as_array().unwrap().len() - 1;
    let confirm = async |id: &str| {
        app.admin.post("imports/steer", &[("id", id), ("choice", "running")]).await.unwrap()
    };
    for id in ["1", "2"] {
        assert_eq!(location(&app.admin.upload(file.as_bytes()).await), format!("/import/{id}"));
    }
    assert_shows(&app.admin.page("/import/1").await, "cpf_cnpj “123”: Um CPF tem 11 dígitos");
    workflows::imports::run_all(&app.panel).await.unwrap();
    assert_eq!(checkouts().await, 0);

    // The first checkout's answer is lost, and PayMee is then down for a while.
    app.provider.fault(json!({ "fault": "lost-answer", "method": "POST", "times": 1 })).await;
    app.provider.fault(json!({ "fault": "error", "method": "GET" })).await;
    confirm("1").await;
    workflows::imports::run_all(&app.panel).await.unwrap();
    assert_shows(&app.admin.page("/import/1").await, "0 de 2 convites criados");
    app.provider.clear("faults").await;
    confirm("2").await;
    workflows::imports::run_all(&app.restarted()).await.unwrap();
    assert_eq!(checkouts().await, 2);

    let (first, second) =
        (download(&app, "links.csv?import=1").await, download(&app, "links.csv?import=2").await);
    let column = |rows: &[Vec<String>], index: usize| {
        rows[1..].iter().map(|row| row[index].clone()).collect::<Vec<_>>()
    };
    assert_eq!(
        column(&first, 6),
        [
            "Convite criado",
            "Convite criado",
            "Repetida no arquivo",
            "Já ativo neste plano",
            "Com erro"
        ]
    );
    assert_eq!(
        (column(&second, 6)[0].as_str(), column(&second, 7)),
        ("Já importada", column(&first, 7))
    );
    assert_shows(&Browser::new("").page(&first[2][7]).await, "Olá, João");
}

#[tokio::test]
async fn the_template_imports_as_it_is() {
    let app = with_plan().await;
    let template = app.admin.get("/export/template.csv").await.bytes().await.unwrap();
    assert_eq!(preview(&app, template).await.unwrap()[0].verdict, Verdict::Ready);
}

#[tokio::test]
async fn the_commands_preview_import_and_export() {
    let host = Host::new().await;
    host.paymee.add_plan("Família", json!(15)).await;
    let file = CLEAN.replace("2027", "2099");
    std::fs::write(host.folder.path().join("bad.csv"), file.replace("10.00", "0")).unwrap();
    std::fs::write(host.folder.path().join("good.csv"), file).unwrap();
    assert_shows(
        &host.run("import bad.csv").await.unwrap_err(),
        "row 3, valor “0”: The amount must be above zero.",
    );
    assert_shows(
        &host.run("import good.csv --dry-run").await.unwrap(),
        "row 2: Ready | Conceição Araújo | 012.345.678-90",
    );
    assert!(host.paymee.received("POST", "/checkout/pix-automatic").await.is_empty());

    for _ in 0..2 {
        assert_eq!(host.run("import good.csv").await.unwrap().matches("/pay/").count(), 2);
    }
    assert_eq!(host.paymee.received("POST", "/checkout/pix-automatic").await.len(), 2);
    assert_eq!(host.run("export authorizations").await.unwrap().lines().count(), 3);
    assert_eq!(
        host.run("export authorizations --filter mode=fixed").await.unwrap().lines().count(),
        2
    );
}

#[tokio::test]
async fn a_doubtful_amount_is_warned_of_and_a_corrected_one_is_not_passed_off_as_imported() {
    let app = with_plan().await;
    let file = |amount: &str| {
        format!(
            "nome;cpf;plano;modalidade;valor;primeira_cobranca;referencia\nAna;{CPF};Família;fixo;{amount};10/03/2027;A-1"
        )
    };
    let rows = preview(&app, file("1500")).await.unwrap();
    assert_eq!(rows[0].warnings, [cadencia::domain::invitations::Warning::FarFromPlan]);
    app.invite(rows[0].form.text(Field::Plan), &[("reference", "A-1"), ("amount", "1500")])
        .await
        .unwrap();
    assert_eq!(preview(&app, file("1500")).await.unwrap()[0].verdict, Verdict::AlreadyInvited);
    assert_eq!(
        preview(&app, file("15,00")).await.unwrap()[0].problem,
        Some(Problem::at(Field::Reference, Fault::OtherTerms))
    );
}
