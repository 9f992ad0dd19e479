//! Lists as other systems export them.

use super::*;

const TERMS: [(&str, &str); 3] =
    [("form[plan]", "Família"), ("form[variable]", "fixed"), ("form[first_date]", "10/03/2027")];

#[tokio::test]
async fn a_customer_export_takes_its_terms_once_and_no_balance_for_its_amount() {
    let app = with_plan().await;
    let file = format!(
        "Identificador externo,Nome,Emails adicionais,Fone,Celular,Empresa,CPF ou CNPJ,CEP,Valor pago,Valor a vencer
A-7,Lia Prado,lia@example.com; l@example.com,2125550100,2188887777,Padaria Sol,{CPF},20040020,\"80,00\",\"40,00\"
,Ivo Reis,,2125550101,,,{OTHER_CPF},,\"0,00\",\"0,00\""
    );
    let first = upload(&app, &file).await;
    let page = app.admin.page(&first).await;
    assert_shows(&page, "falta indicar: Plano, Tipo de valor e Primeira cobrança");
    assert_shows(&page, "Lia Prado · Ivo Reis");
    assert_hides(&page, "Criar convites");

    let late =
        answer(&app, &first, &[TERMS[0], TERMS[1], ("form[first_date]", "10/02/2027")]).await;
    let page = app.admin.page(&late).await;
    assert_shows(&page, "Essa data já passou.");
    assert_shows(&page, "value=\"10/02/2027\"");
    let path = answer(&app, &late, &TERMS).await;
    assert_eq!(
        rows(&app, &path, &[Field::Name, Field::Email, Field::Phone, Field::Amount]).await,
        [
            "ready | Lia Prado | lia@example.com | (21) 98888-7777 | R$ 15,00",
            "ready | Ivo Reis |  | (21) 2555-0101 | R$ 15,00"
        ]
    );
    assert_eq!(rows(&app, &path, &[Field::Reference]).await[0], "ready | A-7");
    // A page that still shows the earlier preview cannot confirm this one.
    assert_eq!(
        app.admin.post("imports/steer", &[("id", "1"), ("choice", "running")]).await,
        Err(Problem::NotFound)
    );
}

#[tokio::test]
async fn columns_are_guessed_from_compound_headers_and_from_values() {
    let app = with_plan().await;
    for (file, read) in [
        (
            format!("Cliente;Nome do aluno;Nome da mãe;CPF do aluno;Modalidade;Valor da mensalidade (R$);Dia de vencimento;Nascimento\n17;Lia Prado;Eva Prado;{CPF};família;18,5;20;01/25/1990"),
            "Lia Prado | 529.982.247-25 |  | R$ 18,50 | 20/03/2027",
        ),
        (
            "Nome;Razão social;CPF;CNPJ;DDD;Tel. 1\n;Sol Ltda;000.000.000-00;11222333000181;21;2555-0100".into(),
            "Sol Ltda | 11.222.333/0001-81 | (21) 2555-0100 | R$ 15,00 | 10/03/2027",
        ),
        (format!("firstName,lastName,Nº fiscal,Contato,monthlyPrice\nLia,Prado,{CPF},21988887777,16.5"), "Lia Prado | 529.982.247-25 | (21) 98888-7777 | R$ 16,50 | 10/03/2027"),
        (format!("Lia Prado\t{CPF}\t(21) 2555-0100"), "Lia Prado | 529.982.247-25 | (21) 2555-0100 | R$ 15,00 | 10/03/2027"),
    ] {
        let path = answer(&app, &upload(&app, &file).await, &TERMS).await;
        let fields = [Field::Name, Field::Document, Field::Phone, Field::Amount, Field::FirstDate];
        assert_eq!(rows(&app, &path, &fields).await, [format!("ready | {read}")], "{file}");
    }
}

#[tokio::test]
async fn a_doubtful_column_is_asked_about_and_never_taken() {
    let app = with_plan().await;
    for (headers, cells, doubted) in [
        ("Valor 2026", "12", "“Valor 2026”"),
        ("Total", "180,00", "“Total”"),
        ("Valor;Valor com desconto", "15;12", "“Valor” e “Valor com desconto”"),
        ("Nome do responsável", "Eva Prado", "“Nome” e “Nome do responsável”"),
    ] {
        let path = answer(
            &app,
            &upload(&app, &format!("Nome;CPF;{headers}\nLia Prado;{CPF};{cells}")).await,
            &TERMS,
        )
        .await;
        assert_shows(&app.admin.page(&path).await, &format!("Em dúvida: {doubted}."));
        assert!(rows(&app, &path, &[]).await.is_empty());
    }
    let mut path = upload(&app, &format!("Nome;CPF;Valor 2026\nLia Prado;{CPF};12")).await;
    for (choice, read) in
        [("", None), ("amount", Some("ready | R$ 12,00")), ("ignored", Some("ready | R$ 15,00"))]
    {
        path = answer(&app, &path, &[&TERMS[..], &[("column-2", choice)]].concat()).await;
        assert_eq!(rows(&app, &path, &[Field::Amount]).await.first().map(String::as_str), read);
    }
}

#[tokio::test]
async fn a_list_typed_by_hand_loses_only_what_cannot_be_used() {
    let app = with_plan().await;
    let file = format!(
        "nome;cpf;telefone;email;plano;modalidade;valor;primeira_cobranca;obs
Lia D’Ávila;{CPF};+1 415 555 0100;lia@;Família;fixo;;2;½ período
Ivo Reis;{OTHER_CPF};;-;Família;variável;;31;
Total Fitness;;;;Família;fixo;15;4;
Total geral: 3;;;;;;45,00;;
;;;;;;45,00;;"
    );
    let read = preview(&app, encoding_rs::WINDOWS_1252.encode(&file).0).await.unwrap();
    let shown: Vec<_> = read
        .iter()
        .map(|row| (row.verdict.code(), row.form.text(Field::FirstDate), row.warnings.len()))
        .collect();
    assert_eq!(
        shown,
        [
            ("ready", "02/04/2027", 3),
            ("ready", "31/03/2027", 0),
            ("faulty", "04/03/2027", 0),
            ("total", "", 0),
            ("total", "", 0)
        ]
    );
    let page = app.admin.page(&upload(&app, &file).await).await;
    assert_shows(&page, "O telefone ficou de fora");
    assert_shows(&page, "Linha de total, ignorada");
}

#[tokio::test]
async fn faulty_rows_come_back_with_their_reasons_and_can_be_sent_again() {
    let app = with_plan().await;
    let file =
        format!("Aluno;CPF;Mensalidade;Obs\nLia Prado;{CPF};15;\nIvo Reis;11144477736;16,50;=1+1");
    let path = answer(&app, &upload(&app, &file).await, &TERMS).await;
    let faulty =
        download(&app, &format!("faults.csv?import={}", path.rsplit('/').next().unwrap())).await;
    assert_eq!(
        (faulty.len(), &faulty[0][1..], &faulty[1][1..]),
        (
            2,
            &["Aluno", "CPF", "Mensalidade", "Obs"].map(String::from)[..],
            &["Ivo Reis", "'11144477736", "16,50", "'=1+1"].map(String::from)[..]
        )
    );
    assert_shows(&faulty[1][0], "dígitos verificadores");

    let mended = format!("{}\n{}", faulty[0].join(";"), faulty[1].join(";").replace("36", "35"));
    let path = answer(&app, &upload(&app, &mended).await, &TERMS).await;
    assert_eq!(
        rows(&app, &path, &[Field::Name, Field::Amount]).await,
        ["ready | Ivo Reis | R$ 16,50"]
    );
}

#[tokio::test]
async fn the_command_takes_terms_and_columns_as_flags() {
    let host = Host::new().await;
    host.paymee.add_plan("Ouro", json!(15)).await;
    std::fs::write(
        host.folder.path().join("list.csv"),
        format!("Quem;CPF;Total\nLia Prado;{CPF};12,00"),
    )
    .unwrap();
    let run = async |flags: &str| {
        host.run(&format!(
            "import list.csv --dry-run --mode fixed --first-charge 10/03/2099 {flags}"
        ))
        .await
    };
    assert_shows(&run("--plan Ouro").await.unwrap_err(), "--column valor=HEADER");
    assert_shows(&run("--plan Prata").await.unwrap_err(), "--plan: No plan has this title");
    assert_shows(&run("--plan Ouro --column valor=Preço").await.unwrap_err(), "no column “Preço”");
    assert_shows(&run("--plan Ouro --column valor=").await.unwrap_err(), "recognised as: nome");
    for (column, amount) in [("amount=total", "12,00"), ("valor=", "15,00")] {
        let shown =
            run(&format!("--plan Ouro --column nome=Quem --column {column}")).await.unwrap();
        assert_shows(
            &shown,
            &format!(
                "Ready | Lia Prado | 529.982.247-25 |  |  | Ouro | fixed | R$ {amount} | 10/03/2099"
            ),
        );
    }
}

#[tokio::test]
async fn a_column_that_may_be_the_amount_or_another_persons_name_is_never_passed_over() {
    let app = with_plan().await;
    for (header, value, doubt) in [
        ("Aluno;CPF;Valor mensal", "99,90/mês", "Valor mensal"),
        ("Aluno;CPF;Mensalidade", "isento", "Mensalidade"),
        ("Aluno;CPF;Valor a ser pago", "99,90", "Valor a ser pago"),
        ("Aluno;CPF do responsável;Turma", "B", "Aluno"),
    ] {
        let path = upload(&app, &format!("{header}\nLia Prado;{CPF};{value}")).await;
        assert_shows(&app.admin.page(&path).await, &format!("Em dúvida: “{doubt}”"));
    }
}

#[tokio::test]
async fn a_short_month_is_warned_of_and_a_total_is_found_after_its_sum() {
    let app = with_plan().await;
    let path = upload(
        &app,
        &format!(
            "Parcela;Dia;CPF;Nome\n19;31;{CPF};Lia Prado\n19;30;{OTHER_CPF};Ivo Reis\n38;;;Total"
        ),
    )
    .await;
    let path = answer(&app, &path, &[TERMS[0], TERMS[1], ("form[first_date]", "05/04/2027")]).await;
    assert_eq!(
        rows(&app, &path, &[Field::Amount, Field::FirstDate]).await,
        ["ready | R$ 19,00 | 31/05/2027", "ready | R$ 19,00 | 30/04/2027", "total | 38 | "]
    );
    assert_eq!(app.admin.page(&path).await.matches("não tem esse dia").count(), 1);
}
