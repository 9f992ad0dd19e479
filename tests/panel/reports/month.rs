//! A month worked out by hand.

use calamine::{Data, Reader, Xlsx};

use super::*;

on_both_providers!(
    march_matches_to_the_centavo,
    the_parts_of_the_revenue_add_up_to_its_change,
    until_the_statement_is_read_a_fee_is_unknown_and_counted
);

/// PayMee has no fines and no splits, and Asaas takes a first payment of R$ 5,00 from each of the four.
async fn march_matches_to_the_centavo(kind: ProviderKind) {
    let gym = open(kind).await;
    let split = [
        ("split_kind", "fixed"),
        ("split_share", "2"),
        ("split_wallet", "carteira-1"),
        ("password", PASSWORD),
    ];
    let terms = [
        ("title", "Natação"),
        ("amount", "15"),
        ("frequency", "monthly"),
        ("retries", "true"),
        ("enabled", "true"),
    ];
    gym.admin
        .post("plans/create", &[&terms[..], if gym.is_asaas { &split } else { &[] }].concat())
        .await
        .unwrap();
    let swimming = gym
        .panel
        .store
        .plans()
        .await
        .unwrap()
        .into_iter()
        .find(|plan| plan.name() == "Natação")
        .unwrap()
        .provider_id;
    let fee = ("joining_fee", "5");
    let refunded = gym.join(&[fee, ("plan", &swimming), ("name", "=SOMA(1;2)")]).await;
    let reversed = gym
        .join(&[fee, ("document", DOCUMENTS[1]), ("amount", "30"), ("first_date", "18/03/2027")])
        .await;
    let late = gym
        .join_and_fail(&[
            fee,
            ("document", DOCUMENTS[2]),
            ("amount", "40"),
            ("first_date", "10/03/2027"),
        ])
        .await;
    let in_cash = gym
        .join_and_fail(&[
            fee,
            ("document", DOCUMENTS[3]),
            ("amount", "25"),
            ("first_date", "10/03/2027"),
        ])
        .await;

    gym.live_until("25/03/2027").await;
    gym.receive_outside(&gym.last_charge(&in_cash).await, &[("day", "20/03/2027")]).await.unwrap();
    gym.reverse(&gym.sale_of(&reversed).await).await;
    gym.sell("LOJA-1", "93541134780", 9900).await;
    gym.live_until("31/03/2027").await;
    gym.go_to("31/03/2027", 23);
    gym.pass_minutes(30);
    let debt = gym
        .charges(&late)
        .await
        .into_iter()
        .find(|charge| charge.standing.cycle.is_some())
        .unwrap();
    gym.pay_by_link(&debt, 80).await;
    gym.live_until("02/04/2027").await;
    let charge = gym.last_charge(&refunded).await.id.to_string();
    gym.admin
        .post(
            "charges/refund",
            &[("id", &charge), ("amount", "4"), ("seen", "0"), ("reason", "Desconto")],
        )
        .await
        .unwrap();
    gym.live_until("06/04/2027").await;
    gym.sync_everything().await;

    let (fines, splits, gross, fees, other, net) = if gym.is_asaas {
        (80, -200, 10500, -693, 9801, 6687)
    } else {
        (0, 0, 8500, -150, 9850, 5350)
    };
    let march = Totals {
        gross: gross.into(),
        late_fees: fines.into(),
        reversals: (-3000).into(),
        fees: fees.into(),
        splits: splits.into(),
        outside: 2500.into(),
        other_sales: other.into(),
        ..Totals::default()
    };
    assert_eq!(gym.totals("2027-03").await, march);
    assert_eq!(march.net(), net.into());
    assert_eq!(gym.totals("2027-04").await, Totals { refunds: (-400).into(), ..Totals::default() });
    assert_eq!(gym.report("2027-04").await.month_before, march);
    let page = gym.admin.page("/reports?month=2027-03").await;
    assert_shows(
        &page,
        &format!(
            "{} até 31/03/2027",
            if gym.is_asaas { "Confere com o Asaas" } else { "Confere com a PayMee" }
        ),
    );
    assert_shows(&page, &format!("kind=net\">{}", Money::from(net)));
    assert_shows(
        &gym.admin
            .page(&format!("/reports/movements?month=2027-03&kind=net&plan={swimming}"))
            .await,
        if gym.is_asaas { "R$ 16,02" } else { "R$ 14,50" },
    );
    assert_eq!(gym.count_charges("paid_from=31/03/2027&paid_to=31/03/2027").await, 1);
    assert_eq!(gym.count_charges("paid_from=20/03/2027&paid_to=20/03/2027").await, 1);

    let csv = gym.admin.get("/export/statement.csv?month=2027-03").await.text().await.unwrap();
    assert!(csv.starts_with(
        "data;tipo;nome;cpf_cnpj;plano;vencimento;bruto;tarifa;liquido;id_rec;venda;"
    ));
    assert_shows(
        &csv,
        "25/03/2027;Estorno pelo provedor;Marina Conceição;111.444.777-35;Musculação;18/03/2027;-30,00;0,00;-30,00;",
    );
    assert_shows(
        &csv,
        if gym.is_asaas {
            ";10/03/2027;40,80;0,99;39,81;"
        } else {
            ";10/03/2027;40,00;0,50;39,50;"
        },
    );
    let charges =
        gym.admin.get("/export/charges.csv?paid_from=31/03/2027").await.text().await.unwrap();
    assert_shows(
        &charges,
        if gym.is_asaas {
            ";0,80;31/03/2027;012.345.678-90;0,99;39,81;;CAD-"
        } else {
            ";0,00;31/03/2027;012.345.678-90;0,50;39,50;;CAD-"
        },
    );

    let bytes = gym.admin.get("/export/statement.xlsx?month=2027-03").await.bytes().await.unwrap();
    let mut workbook = Xlsx::new(std::io::Cursor::new(bytes)).unwrap();
    let sheet = workbook.worksheet_range("Extrato 2027-03").unwrap();
    assert_eq!(sheet.height(), csv.lines().count());
    assert!(workbook.worksheet_formula("Extrato 2027-03").unwrap().is_empty());
    assert!(sheet.rows().any(|row| row[2] == Data::String("=SOMA(1;2)".into())));
    let centavos = |row: &[Data]| match (&row[0], &row[8]) {
        (Data::DateTime(day), Data::Float(net)) if day.to_ymd_hms_milli().1 == 3 => {
            Money::from_reais(net.to_string().parse().unwrap()).unwrap()
        }
        other => panic!("{other:?}"),
    };
    assert_eq!(sheet.rows().skip(1).map(centavos).sum::<Money>(), march.net() + march.outside);
    assert_eq!(gym.admin.get("/export/statement.csv?month=março").await.status(), 400);

    let backup = gym.backup().await;
    let export = |options: &str| {
        let mut command = cadencia(backup.path(), &gym.provider);
        command.args(["--data-dir", ".", "export"]).args(options.split(' '));
        run(command, "")
    };
    assert_eq!(export("statement --filter month=2027-03").await.unwrap(), format!("\u{feff}{csv}"));
    assert_shows(&export("statement --filter month=03/2027").await.unwrap_err(), "month=2027-03");
}

async fn the_parts_of_the_revenue_add_up_to_its_change(kind: ProviderKind) {
    let gym = open(kind).await;
    let mut ids = Vec::new();
    for (document, variable) in
        DOCUMENTS.into_iter().zip(["true", "false", "false", "false", "false"])
    {
        ids.push(gym.join(&[("document", document), ("variable", variable)]).await);
    }
    gym.live_until("02/04/2027").await;
    gym.admin
        .post("pricing/schedule", &[("id", &gym.plan), ("amount", "22"), ("day", "03/04/2027")])
        .await
        .unwrap();
    gym.join(&[
        ("document", DOCUMENTS[1]),
        ("replaces", &ids[1]),
        ("amount", "12"),
        ("first_date", "17/04/2027"),
    ])
    .await;
    gym.act("pause", &ids[2], &[("occurrences", "1")]).await;
    gym.act("cancel", &ids[3], &[("when", "now"), ("churn_reason", "price")]).await;
    gym.join(&[
        ("document", "93541134780"),
        ("name", "Nova Aluna"),
        ("amount", "19"),
        ("first_date", "20/04/2027"),
    ])
    .await;
    gym.live_until("20/05/2027").await;

    let figures = async |month: &str| {
        let moved = gym.report(month).await.revenue;
        (moved.start.centavos(), moved.parts.map(Money::centavos), moved.end.centavos())
    };
    assert_eq!(figures("2027-03").await, (0, [8000, 0, 0, 0, 0], 8000));
    assert_eq!(figures("2027-04").await, (8000, [1900, 200, -300, -1500, -1500], 6800));
    assert_eq!(figures("2027-05").await, (6800, [0, 0, 0, 1500, 0], 8300));
    assert_eq!(gym.overview().await["monthly_revenue"], 8300);
    for (part, text) in [("new", "Nova Aluna"), ("increase", "+R$ 2,00"), ("decrease", "R$ 3,00")] {
        let page = gym.admin.page(&format!("/reports/revenue?month=2027-04&part={part}")).await;
        assert_shows(&page, text);
        assert_shows(&page, "1–1 de 1");
    }
}

async fn until_the_statement_is_read_a_fee_is_unknown_and_counted(kind: ProviderKind) {
    let gym = open(kind).await;
    let id = gym.join(&[("first_date", "17/04/2027")]).await;
    gym.live_until("18/04/2027").await;
    assert_eq!(
        gym.totals("2027-04").await,
        Totals { gross: 1500.into(), unknown_fees: 1, ..Totals::default() }
    );
    assert_eq!(gym.overview().await["received"], 1500);
    let page = gym.admin.page("/reports").await;
    for text in ["Não conhecidas", "falta 1 tarifa", "Ainda não conferido"] {
        assert_shows(&page, text);
    }
    assert_shows(&gym.admin.get("/export/statement.csv").await.text().await.unwrap(), ";15,00;;;");

    gym.admin.post("reports/reconcile", &[]).await.unwrap();
    let (fee, net) = if gym.is_asaas { (-99, "R$ 14,01") } else { (-50, "R$ 14,50") };
    assert_eq!(
        gym.totals("2027-04").await,
        Totals { gross: 1500.into(), fees: fee.into(), ..Totals::default() }
    );
    assert_eq!(gym.overview().await["received"], 1500);
    assert_shows(&gym.charge_page(&id).await, &format!("Líquido: {net}"));
    assert_shows(&gym.admin.page("/reports?month=abril").await, "“abril” não é um mês");
}

#[tokio::test]
async fn a_fee_that_paymee_does_not_give_stays_unknown() {
    let gym = open(ProviderKind::PayMee).await;
    gym.provider.set(json!({ "hide_fees": true })).await;
    gym.join(&[]).await;
    gym.live_until("25/03/2027").await;
    gym.read_statement().await;
    assert_eq!(
        gym.totals("2027-03").await,
        Totals { gross: 1500.into(), unknown_fees: 1, ..Totals::default() }
    );
}
