use cadencia::domain::{
    overview::{Overview, Rate},
    status::Environment,
};

use crate::{pricing::set_one_off, support::*};

async fn overview(app: &App) -> Overview {
    app.admin.call("overview", &[]).await.unwrap()
}

#[tokio::test]
async fn the_figures_match_a_small_account_worked_out_by_hand() {
    let app = App::start().await;
    let monthly = app.plan("Mensal", json!(30)).await;
    let (weekly, yearly) =
        (app.plan("Semanal", json!(6)).await, app.plan("Anual", json!(120)).await);
    app.provider.edit_plan(&weekly, json!({ "frequency": "WEEKLY" })).await;
    app.provider.edit_plan(&yearly, json!({ "frequency": "ANNUALLY" })).await;
    app.sync().await;
    // From 10 March: Ana pays the plan's 30, Bia her minimum of 40, Caio a fixed 20, Davi 25, Edu 120 a year.
    let ana = app.enrol(&monthly, &[("variable", "true"), ("amount", "10")]).await;
    let bia = app.enrol(&monthly, &[("variable", "true"), ("amount", "40")]).await;
    let caio = app.enrol(&monthly, &[("amount", "20")]).await;
    let davi = app.enrol(&monthly, &[("amount", "25")]).await;
    app.enrol(&yearly, &[("amount", "120")]).await;
    app.invite(&monthly, &[]).await.unwrap();

    // In April Bia fails once and then pays, Caio never pays, Davi leaves first, and Flor joins at 6 a week.
    app.go_to("02/04/2027", 9);
    app.provider.control(&format!("payers/{bia}"), json!({ "attempts_without_funds": 1 })).await;
    app.provider.control(&format!("payers/{caio}"), json!({ "attempts_without_funds": 4 })).await;
    app.provider.sandbox(&format!("mandate/{davi}/cancelled")).await;
    app.enrol(&weekly, &[("amount", "6"), ("first_date", "16/04/2027")]).await;
    app.go_to("20/04/2027", 9);
    app.deliver().await;
    app.sync().await;
    set_one_off(&app, &ana, "12").await.unwrap();

    let found = overview(&app).await;
    // 30 + 40 + 20 + 120 ÷ 12 + 6 × 52 ÷ 12, with Ana's one-off left out.
    assert_eq!(
        (found.monthly_revenue, found.variable_share),
        (reais("126"), Rate::Of { part: 7000, whole: 12600 })
    );
    // Five were active on 21 March, and one is new since.
    assert_eq!((found.active, found.new, found.churn), (5, 1, Rate::Of { part: 1, whole: 6 }));
    // Ana and Flor at once; Bia's 40 recovered, Caio's 20 not.
    assert_eq!(
        (found.first_attempt, found.recovery),
        (Rate::Of { part: 2, whole: 4 }, Rate::Of { part: 4000, whole: 6000 })
    );
    // Flor's 23 April is scheduled. To 20 May: her next three weeks, and 12 + 40 + 20 on the 10th.
    assert_eq!((found.scheduled, found.forecast), (reais("6"), reais("90")));
    assert_eq!(found.balance.unwrap().0, reais("311"));
    let months: Vec<_> = found.months[7..]
        .iter()
        .map(|m| (m.received.centavos() / 100, m.expected.centavos() / 100))
        .collect();
    assert_eq!(months, [(235, 0), (76, 12), (0, 96), (0, 114), (0, 120)]);

    // Each figure opens as many rows as it counts.
    assert_eq!(app.authorizations("started=21/03/2027").await.len(), 1);
    assert_eq!(app.authorizations("left=21/03/2027").await[0].id_rec, Some(davi));
    for (filter, count) in [("attempted=true", 4), ("attempted=true&failed_first=true", 2)] {
        let query = Query::parse(&format!("from=21/03/2027&to=20/04/2027&{filter}"));
        assert_eq!(app.panel.store.charges(&query).await.unwrap().paging.total, count);
    }
    let page = app.admin.page("/").await;
    ["R$ 126,00", "55,6% em valor variável", "16,7%", "66,7%", "Recebido: R$ 235,00"]
        .iter()
        .for_each(|text| assert_shows(&page, text));
}

#[tokio::test]
async fn a_figure_whose_history_is_missing_says_so() {
    let app = App::unsynced(1, Environment::Sandbox).await;
    app.provider.set(json!({ "retry_style": "same-sale" })).await;
    let plan = app.provider.add_plan("Mensal", json!(15)).await;
    let (stays, leaves) = (
        app.provider.check_out(&plan, "Ana", false).await,
        app.provider.check_out(&plan, "Bia", false).await,
    );
    for id_rec in [&stays, &leaves] {
        app.provider.sandbox(&format!("mandate/{id_rec}/approved")).await;
    }
    app.go_to("20/03/2027", 9);
    app.provider.sandbox(&format!("mandate/{leaves}/cancelled")).await;
    app.go_to("15/04/2027", 9);
    assert_shows(&app.admin.page("/").await, "Aguardando a primeira sincronização");
    workflows::sync::everything(&app.panel).await.unwrap();
    let found = overview(&app).await;
    assert_eq!([found.churn, found.first_attempt, found.recovery], [Rate::NoHistory; 3]);
    assert_shows(&app.admin.page("/").await, "Sem histórico");

    app.go_to("20/05/2027", 9);
    app.sync().await;
    let found = overview(&app).await;
    assert_eq!(
        [found.churn, found.first_attempt],
        [Rate::Of { part: 0, whole: 1 }, Rate::Of { part: 1, whole: 1 }]
    );
}

#[tokio::test]
async fn an_empty_account_gets_first_steps_and_no_zeros() {
    let page = App::start().await.admin.page("/").await;
    assert_shows(&page, "Primeiros passos");
    assert!(!page.contains("R$"));
}
