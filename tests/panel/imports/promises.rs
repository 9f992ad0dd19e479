//! What a preview shows is what is debited.

use cadencia::domain::provider::ProviderKind;

use super::*;

on_both_providers!(
    a_variable_rows_amount_is_asked_about_and_debited_as_shown,
    siblings_and_discounts_import_as_they_are,
    last_terms_list_with_a_new_column_invites_nobody_twice,
    what_is_confirmed_is_what_was_on_screen,
);

async fn approve_all(gym: &Gym) -> Vec<String> {
    let ids = gym.all_ids().await;
    for id in &ids {
        gym.as_payer(id, "approve").await;
    }
    ids
}

async fn a_variable_rows_amount_is_asked_about_and_debited_as_shown(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let file = format!(
        "Nome;CPF;Mensalidade\nLia Prado;{CPF};16,00\nIvo Reis;{OTHER_CPF};20,00\nEva Luz;{};24,00",
        DOCUMENTS[2]
    );
    let path = answer(&gym, &upload(&gym, file).await, &terms("variable")).await;
    assert_shows(&gym.admin.page(&path).await, "Diga se são o preço de cada pagador ou o mínimo");
    assert!(rows(&gym, &path, &[]).await.is_empty());

    let meaning = |code| [&terms("variable")[..], &[("form[amount_meaning]", code)]].concat();
    let path = answer(&gym, &path, &meaning("minimum")).await;
    assert_eq!(
        first_debits(&gym, &path).await,
        ["R$ 20,00 17/03/2027", "R$ 20,00 17/03/2027", "R$ 24,00 17/03/2027"]
    );
    let path = answer(&gym, &path, &meaning("price")).await;
    assert_eq!(
        first_debits(&gym, &path).await,
        ["R$ 16,00 17/03/2027", "R$ 20,00 17/03/2027", "—"]
    );
    let page = gym.admin.page(&path).await;
    assert_shows(&page, "não pode passar o do plano, R$ 20,00");
    assert_shows(&page, "<strong>R$ 36,00</strong>");

    confirm(&gym, &path).await;
    let ids = approve_all(&gym).await;
    gym.live_until("18/03/2027").await;
    assert_eq!(
        [gym.debits(&ids[0]).await[0].centavos, gym.debits(&ids[1]).await[0].centavos],
        [1600, 2000]
    );
}

#[tokio::test]
async fn the_command_keeps_the_minimum_and_warns() {
    let host = Host::new().await;
    host.paymee.add_plan("Ouro", json!(320)).await;
    std::fs::write(
        host.folder.path().join("list.csv"),
        format!("Nome;CPF;Mensalidade\nLia Prado;{CPF};256"),
    )
    .unwrap();
    let command = "import list.csv --dry-run --plan Ouro --mode variable --first-charge 10/03/2099";
    assert_shows(&host.run(command).await.unwrap(), "first debit R$ 320,00 on 10/03/2099");
    assert_shows(
        &host.run(&format!("{command} --amount-is price")).await.unwrap(),
        "first debit R$ 256,00 on 10/03/2099",
    );

    let app = with_plan().await;
    assert_eq!(
        preview(&app, CLEAN).await.unwrap()[1].warnings,
        [cadencia::domain::invitations::Warning::TakenAsMinimum]
    );
}

async fn siblings_and_discounts_import_as_they_are(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let file = format!(
        "Matrícula;Nome;CPF;Desconto;Situação\n101;Eva Prado;{CPF};;Ativo\n102;Eva Prado;{CPF};25;Ativo\n103;Ivo Reis;{OTHER_CPF};100;Ativo\n\
         104;Rui Melo;{};;Cancelado\n105;Ana Luz;{};;Inativo",
        DOCUMENTS[2], DOCUMENTS[3]
    );
    let path = answer(&gym, &upload(&gym, &file).await, &terms("variable")).await;
    assert_shows(&gym.admin.page(&path).await, "Há descontos sem % nem R$");
    let answers = [&terms("variable")[..], &[("form[discount_unit]", "percent")]].concat();
    let path = answer(&gym, &path, &answers).await;
    assert_eq!(
        first_debits(&gym, &path).await[..3],
        ["R$ 20,00 17/03/2027", "R$ 15,00 17/03/2027", "Nenhum"]
    );
    confirm(&gym, &path).await;
    assert_eq!(
        rows(&gym, &path, &[]).await,
        ["created", "created", "created", "inactive", "inactive"]
    );

    let ids = approve_all(&gym).await;
    gym.live_until("18/03/2027").await;
    assert_eq!(
        (ids.len(), gym.debits(&ids[0]).await[0].centavos, gym.debits(&ids[1]).await[0].centavos),
        (2, 2000, 1500)
    );
    let again = answer(&gym, &upload(&gym, &file).await, &answers).await;
    assert_eq!(rows(&gym, &again, &[]).await[..3], ["already-invited"; 3]);
}

async fn last_terms_list_with_a_new_column_invites_nobody_twice(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let import =
        async |file: String| answer(&gym, &upload(&gym, file).await, &terms("fixed")).await;
    confirm(&gym, &import(format!("Nome;CPF\nEva Prado;{CPF}")).await).await;
    approve_all(&gym).await;
    assert_eq!(
        rows(&gym, &import(format!("Matrícula;Nome;CPF\n7;Eva Prado;{CPF}")).await, &[]).await,
        ["held"]
    );

    let named =
        format!("Aluno;Responsável;CPF\nLia Prado;Eva Prado;{CPF}\nTéo Prado;Eva Prado;{CPF}");
    let path = import(named.clone()).await;
    assert_eq!(
        rows(&gym, &path, &[Field::Name, Field::Beneficiary]).await,
        ["held | Eva Prado | Lia Prado", "held | Eva Prado | Téo Prado"]
    );
    gym.admin
        .post("imports/choose", &[("id", id_in(&path)), ("choice", "held"), ("line", "3")])
        .await
        .unwrap();
    confirm(&gym, &path).await;
    assert_eq!(rows(&gym, &path, &[]).await, ["held", "created"]);
    assert_eq!(rows(&gym, &import(named).await, &[]).await, ["held", "already-invited"]);
    assert_eq!(gym.all_ids().await.len(), 2);
}

async fn what_is_confirmed_is_what_was_on_screen(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let file = format!("Nome;CPF\nLia Prado;{CPF}\nIvo Reis;{OTHER_CPF}");
    let path = answer(&gym, &upload(&gym, &file).await, &terms("variable")).await;
    let leave_out = async |path: &str| {
        gym.admin
            .post("imports/choose", &[("id", id_in(path)), ("choice", "ready"), ("line", "3")])
            .await
            .unwrap()
    };
    leave_out(&path).await;
    let press = async |path: &str, day: &str, revision: &str| {
        let to = answer(
            &gym,
            path,
            &[&terms("variable")[..2], &[("form[first_date]", day), ("confirm", revision)]]
                .concat(),
        )
        .await;
        workflows::imports::run_all(&gym.panel).await.unwrap();
        to
    };
    assert_eq!(press(&path, "17", "0").await, path);
    assert_shows(&gym.admin.page(&path).await, "A prévia mudou");
    let changed = press(&path, "25", "1").await;
    assert_shows(&gym.admin.page(&changed).await, "A prévia mudou");
    assert!(gym.all_ids().await.is_empty());
    // A preview that has only a question does not forget who was left out.
    let changed = press(&press(&changed, "nunca", "0").await, "25", "0").await;
    press(&changed, "25", "0").await;
    assert_eq!(
        rows(&gym, &changed, &[Field::FirstDate]).await,
        ["created | 25/03/2027", "left-out | 25/03/2027"]
    );

    // The plan's price rises between the preview and the confirmation.
    let path = answer(
        &gym,
        &upload(&gym, format!("Nome;CPF\nIvo Reis;{OTHER_CPF}")).await,
        &terms("variable"),
    )
    .await;
    gym.admin
        .post("pricing/schedule", &[("id", &gym.plan), ("amount", "25"), ("day", "02/03/2027")])
        .await
        .unwrap();
    confirm(&gym, &path).await;
    assert_shows(&gym.admin.page(&path).await, "O valor ou o ciclo mudou desde a prévia");
    assert_eq!(gym.all_ids().await.len(), 1);
}

#[tokio::test]
async fn what_many_rows_share_is_told_once() {
    let gym = Gym::open(ProviderKind::Asaas).await;
    let people = |date: &str| {
        invented_documents()
            .take(6)
            .map(|document| format!("Pessoa Inventada;{document};{date}\n"))
            .collect::<String>()
    };
    let path = answer(
        &gym,
        &upload(&gym, format!("Nome;CPF;Vencimento\n{}", people("17"))).await,
        &terms("fixed"),
    )
    .await;
    assert_eq!(rows(&gym, &path, &[Field::JoiningFee]).await, ["ready | R$ 0,01"; 6]);
    assert_eq!(gym.admin.page(&path).await.matches("o plano não tem adesão").count(), 1);

    let path = answer(
        &gym,
        &upload(&gym, format!("Nome;CPF;Vencimento\n{}", people("10/02/2027"))).await,
        &terms("fixed"),
    )
    .await;
    let page = gym.admin.page(&path).await;
    assert_eq!(page.matches("Essa data já passou").count(), 1);
    assert_shows(&page, "ignore-a em “Colunas e condições”");
}

#[tokio::test]
async fn headers_settle_what_values_cannot() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let fields = [Field::Name, Field::Document, Field::Amount, Field::FirstDate];
    for header in ["Vcto", "Dia Pgto", "Dt. Vencimento"] {
        let file = format!("Nome;CPF;Mensalidade;{header}\nLoja Sol®;402589718;1 234,56;46466");
        let path = answer(
            &gym,
            &upload(&gym, encoding_rs::WINDOWS_1252.encode(&file).0).await,
            &terms("fixed"),
        )
        .await;
        assert_eq!(
            rows(&gym, &path, &fields).await,
            ["ready | Loja Sol® | 004.025.897-18 | R$ 1.234,56 | 20/03/2027"],
            "{header}"
        );
    }

    let file = format!(
        "Nome do aluno;Nome do pai;Nome da mãe;CPF da mãe;Desconto irmão;Bolsa;Status;Dia\nLia Prado;Rui Prado;Eva Prado;{CPF};0;50%;A;5\nTéo Prado;Rui Prado;Eva Prado;{CPF};10%;50%;A;20\nGil Prado;Rui Prado;Eva Prado;{CPF};10%;;I;20"
    );
    let path = answer(
        &gym,
        &upload(&gym, file).await,
        &[&terms("fixed")[..2], &[("form[first_date]", "12/03/2027")]].concat(),
    )
    .await;
    assert_eq!(
        rows(&gym, &path, &[Field::Name, Field::Beneficiary]).await,
        [
            "ready | Eva Prado | Lia Prado",
            "faulty | Eva Prado | Téo Prado",
            "inactive | Eva Prado | Gil Prado"
        ]
    );
    assert_eq!(first_debits(&gym, &path).await[0], "R$ 10,00 05/04/2027");
    assert_shows(
        &gym.admin.page(&path).await,
        "O vencimento do mês anterior à primeira cobrança fica sem débito",
    );

    let file = format!(
        "Aluno;CPF do responsável;WhatsApp;Mensalidade\nLia Prado;{CPF};21988887777;20\nTéo Prado;{CPF};21988887777;18"
    );
    let path = answer(&gym, &upload(&gym, file).await, &terms("fixed")).await;
    assert_shows(&gym.admin.page(&path).await, "Em dúvida: “Aluno”");
    let path = answer(&gym, &path, &[&terms("fixed")[..], &[("column-0", "name")]].concat()).await;
    assert_eq!(
        rows(&gym, &path, &[Field::Beneficiary]).await,
        ["ready | Lia Prado", "ready | Téo Prado"]
    );
}

#[tokio::test]
async fn a_column_is_used_whole_and_one_that_contradicts_a_row_is_heeded() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let lines = [
        "A;101;31/01/2027;Mensal;",
        "A;102;31/12/2027;Mensal;Sabático",
        "B;101;31/02/2027;Mensal;",
        "B;102;;Anual;",
    ];
    let file: String = lines.iter().map(|line| format!("\nEva Prado;{CPF};{line}")).collect();
    let path =
        upload(&gym, format!("Nome;CPF;Bloco;Apto;Data final;Periodicidade;Situação{file}")).await;
    let path = answer(
        &gym,
        &path,
        &[&terms("fixed")[..], &[("column-2", "beneficiary"), ("column-3", "beneficiary")]]
            .concat(),
    )
    .await;
    assert_eq!(
        rows(&gym, &path, &[Field::Beneficiary, Field::LastDate]).await,
        [
            "ended | A 101 | ",
            "ready | A 102 | 31/12/2027",
            "faulty | B 101 | 31/02/2027",
            "faulty | B 102 | "
        ]
    );
    let page = gym.admin.page(&path).await;
    assert_shows(&page, "“Sabático”: A situação no arquivo não é conhecida");
    assert_shows(&page, "frequencia “Anual”: Este plano tem outra frequência");
}

#[tokio::test]
async fn an_enrolment_number_may_be_renewed_or_used_on_a_second_plan() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    gym.plan("Judô", json!(30)).await;
    let import = async |lines: &str| {
        answer(
            &gym,
            &upload(
                &gym,
                format!("Nome;CPF;Matrícula;Plano;Situação{lines}")
                    .replace("ANA", &format!("Ana Luz;{CPF}")),
            )
            .await,
            &terms("fixed"),
        )
        .await
    };
    confirm(&gym, &import("\nANA;14;Musculação;Ativo").await).await;
    approve_all(&gym).await;
    assert_eq!(
        rows(&gym, &import("\nANA;14;Musculação;Concluído\nANA;31;Musculação;Ativo").await, &[])
            .await,
        ["inactive", "held"]
    );
    for verdict in ["created", "already-invited"] {
        let path = import("\nANA;14;Judô;Ativo").await;
        confirm(&gym, &path).await;
        assert_eq!(rows(&gym, &path, &[]).await, [verdict]);
    }
    let (first, second) = (
        format!("\nIvo Reis;{OTHER_CPF};15;Musculação;Ativo"),
        format!("\nIvo Reis;{OTHER_CPF};15;Judô;Ativo"),
    );
    for (lines, verdict) in [([&first, &second], "created"), ([&second, &first], "already-invited")]
    {
        let path = import(&format!("{}{}", lines[0], lines[1])).await;
        // A number that repeats may be no reference, so its column is asked about.
        let chosen = [&terms("fixed")[..], &[("column-2", "reference")]].concat();
        let path = answer(&gym, &path, &chosen).await;
        confirm(&gym, &path).await;
        assert_eq!(rows(&gym, &path, &[]).await, [verdict; 2]);
    }
}

#[tokio::test]
async fn the_command_ignores_a_newer_column_that_it_cannot_read() {
    let app = with_plan().await;
    let read = async |header: &str, cell: &str| {
        let file = format!(
            "Cliente;CPF;Plano;Modalidade;Vencimento;Valor;{header}\nAna Luz;{CPF};Família;fixo;20;15;{cell}"
        );
        let row = preview(&app, file).await.unwrap().remove(0);
        let [discount, beneficiary, reference] =
            [Field::Discount, Field::Beneficiary, Field::Reference]
                .map(|field| row.form.text(field));
        format!("{} {discount}{beneficiary} {}", row.verdict.code(), &reference[..4])
    };
    for (header, cell) in [
        ("Desconto", "10"),
        ("Bolsa Família", "R$ 6"),
        ("Desconto até o vencimento", "1,00"),
        ("Dia Pgto", "5"),
        ("Desconto até", "dezembro"),
        ("Matrícula", "2027"),
        ("Dependente", "Não"),
    ] {
        assert_eq!(read(header, cell).await, "ready  IMP-", "{header}");
    }
    assert_eq!(read("Desconto", "10%").await, "ready 10% IMP-");
    let until = format!(
        "Cliente;CPF;Plano;Modalidade;Vencimento;Desconto;Desconto até\nAna Luz;{CPF};Família;variável;20;10%;dezembro"
    );
    assert_eq!(
        preview(&app, until).await.unwrap()[0].problem,
        Some(Problem::at(Field::DiscountUntil, Fault::Date))
    );
}

#[tokio::test]
async fn one_unreadable_cell_does_not_make_the_command_ignore_its_column() {
    let app = with_plan().await;
    let read = async |header: &str, first: &str, second: &str| {
        let file = format!(
            "Cliente;CPF;Plano;Modalidade;Vencimento;{header}\n\
             Ana Luz;{CPF};Família;variável;20;{first}\n\
             Bia Luz;100.000.101-62;Família;variável;20;{second}\n\
             Ivo Reis;{OTHER_CPF};Família;variável;20;{first}"
        );
        preview(&app, file).await.unwrap()
    };
    let rows = read("Bolsa (%)", "10", "110").await;
    assert_eq!(rows[0].form.text(Field::Discount), "10%");
    assert_eq!([rows[0].verdict.code(), rows[1].verdict.code()], ["ready", "faulty"]);
    let rows = read("Periodicidade", "Anual", "a combinar").await;
    assert_eq!(rows[0].problem, Some(Problem::at(Field::Frequency, Fault::OtherFrequency)));
}

#[tokio::test]
async fn the_command_keeps_its_first_charge_and_asks_what_a_bare_discount_is() {
    let host = Host::new().await;
    host.paymee.add_plan("Ouro", json!(320)).await;
    let run = async |header: &str, first: &str, second: &str| {
        let file =
            format!("Nome;CPF;{header}\nLia Prado;{CPF};{first}\nIvo Reis;{OTHER_CPF};{second}");
        std::fs::write(host.folder.path().join("list.csv"), file).unwrap();
        host.run("import list.csv --dry-run --plan Ouro --mode variable --first-charge 10/03/2099")
            .await
    };
    assert_eq!(run("Dia Pgto", "5", "6").await.unwrap().matches("on 10/03/2099").count(), 2);
    assert_shows(&run("Desconto", "10", "integral").await.unwrap_err(), "--discount-in");
    let with_total = run("Desconto", "R$ 30", "R$ 20\nTotal;;50,00").await.unwrap();
    assert_shows(&with_total, "first debit R$ 290,00");

    let file = format!(
        "Nome;CPF;Mensalidade;Desconto até\nLia Prado;{CPF};256;31/12/2099\nAna Luz;{OTHER_CPF};256;31/12/2099\nIvo Reis;100.000.101-62;256;dezembro"
    );
    std::fs::write(host.folder.path().join("list.csv"), file).unwrap();
    let command = "import list.csv --dry-run --plan Ouro --mode variable --first-charge 10/03/2099 --amount-is price";
    assert_shows(&host.run(command).await.unwrap_err(), "2 ready, 0 skipped, 1 with faults");
}
