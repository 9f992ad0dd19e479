use cadencia::domain::status::Environment;

use crate::support::*;

pub async fn download(app: &App, address: &str) -> Vec<Vec<String>> {
    let response = app.admin.get(&format!("/export/{address}")).await;
    assert_eq!(response.status(), 200, "{address}");
    let bytes = response.bytes().await.unwrap();
    assert!(bytes.starts_with("\u{feff}".as_bytes()) && bytes.ends_with(b"\r\n"));
    let mut reader =
        csv::ReaderBuilder::new().delimiter(b';').has_headers(false).from_reader(&bytes[..]);
    reader.deserialize().map(Result::unwrap).collect()
}

#[tokio::test]
async fn text_stays_text_and_numbers_are_brazilian() {
    let app = App::start().await;
    let plan = app.plan("@SOMA(1;2)", json!(15)).await;
    let fields = [
        ("name", "=1+1"),
        ("document", "01234567890"),
        ("amount", "1.234,5"),
        ("reference", "00042"),
    ];
    let id_rec = app.enrol(&plan, &fields).await;
    app.enrol(&plan, &[("name", "-Zé \"Ju\"; da Silva,=2")]).await;
    app.go_to("10/03/2027", 9);
    app.sync().await;

    let rows = download(&app, "authorizations.csv").await;
    assert_eq!(rows[1][..4], [&id_rec, "'=1+1", "012.345.678-90", "'@SOMA(1;2)"]);
    assert_eq!(
        rows[1][5..13],
        ["Fixo", "1234,50", "Mensal", "Ativa", "10/03/2027", "", "10/04/2027", "'00042"]
    );
    assert_eq!(rows[2][1], "'-Zé \"Ju\"; da Silva, =2");
    let rows = download(&app, "charges.csv?q=012.345.678-90&page=7").await;
    assert_eq!((rows.len(), &rows[1][12]), (2, &format!("'{:030}", 1)));
}

#[tokio::test]
async fn each_list_exports_every_row_of_its_filter_under_its_columns() {
    let app = App::unsynced(1, Environment::Sandbox).await;
    app.provider.simulator.invent_history(110);
    workflows::sync::everything(&app.panel).await.unwrap();
    app.deliver().await;
    let paid = app.panel.store.charges(&Query::parse("state=paid")).await.unwrap().paging.total;
    assert!(paid > cadencia::store::BATCH_ROWS);
    let rows = download(&app, "charges.csv?state=paid").await;
    assert_eq!(
        rows[1..].iter().map(|row| &row[0]).collect::<std::collections::BTreeSet<_>>().len() as i64,
        paid
    );

    for (list, columns) in [
        (
            "plans",
            "id titulo descricao frequencia valor minimo adesao numero_de_cobrancas retentativas ativo autorizacoes_ativas criado_em",
        ),
        (
            "authorizations",
            "id_rec nome cpf_cnpj plano plano_id modalidade valor_autorizado frequencia situacao primeira_cobranca data_final proxima_cobranca referencia criada_em",
        ),
        (
            "charges",
            "id id_rec nome plano tipo vencimento valor situacao estornado codigo_do_motivo falhas valor_previsto instrucao venda id_fim_a_fim detalhe_da_situacao multa_e_juros data_de_pagamento cpf_cnpj tarifa liquido beneficiario referencia",
        ),
        ("events", "id recebido_em tipo id_rec nome resultado"),
        ("attention", "tipo causa proximo_passo nome id_rec plano data valor encerrada_por nota"),
    ] {
        let rows = download(&app, &format!("{list}.csv")).await;
        assert_eq!((rows[0].join(" ").as_str(), rows.len() > 1), (columns, true));
    }
}
