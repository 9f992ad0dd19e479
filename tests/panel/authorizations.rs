use crate::support::*;

#[tokio::test]
async fn search_filters_and_sort_find_the_right_rows() {
    let app = App::start().await;
    let (premium, basic) =
        (app.plan("Premium", json!(15)).await, app.plan("Básico", json!(9)).await);
    let marina = app.enrol(&premium, &[("reference", "Pedido-77"), ("variable", "true")]).await;
    app.go_to("02/03/2027", 23);
    let fields = [
        ("name", "Ângelo 100% D'Ávila"),
        ("document", "12ABC34501DE35"),
        ("amount", "9"),
        ("first_date", "20/03/2027"),
    ];
    app.invite(&basic, &fields).await.unwrap();
    app.provider.check_out(&premium, "Zé de Fora", false).await;
    app.sync().await;

    for (query, initials) in [
        ("sort=name", "ÂMZ"),
        ("sort=-amount", "ZMÂ"),
        ("q=CONCEICAO", "M"),
        ("q=avila ângelo", "Â"),
        ("q=%25", "Â"),
        ("q=_", ""),
        ("q=12.abc.345/01de-35", "Â"),
        ("q=529.982&sort=name", "MZ"),
        ("q=pedido-77", "M"),
        (&format!("q={marina}"), "M"),
        ("state=live", "M"),
        (&format!("plan={basic}"), "Â"),
        ("mode=variable", "M"),
        ("mode=fixed", "Â"),
        ("mode=unknown", "Z"),
        ("to=01/03/2027", "M"),
        ("from=2027-03-02&to=2027-03-02&sort=name", "ÂZ"),
        ("next_from=11/03/2027", "Â"),
    ] {
        let rows = app.authorizations(query).await;
        let found: String = rows
            .iter()
            .filter_map(|row| row.particulars.payer_name.as_ref()?.chars().next())
            .collect();
        assert_eq!(found, initials, "{query}");
    }
}

#[tokio::test]
async fn pages_cover_every_row_once() {
    let app = App::unsynced(1, cadencia::domain::status::Environment::Sandbox).await;
    app.provider.simulator.invent_history(120);
    workflows::sync::everything(&app.panel).await.unwrap();
    let mut seen = std::collections::BTreeSet::new();
    for (page, size) in [(1, 50), (2, 50), (3, 20)] {
        let rows = app.authorizations(&format!("sort=amount&page={page}")).await;
        assert_eq!(rows.len(), size);
        seen.extend(rows.into_iter().map(|row| row.id));
    }
    assert_eq!(seen.len(), 120);
    assert_shows(&app.admin.page("/authorizations?page=9").await, "101–120 de 120");
}

#[tokio::test]
async fn cancelling_needs_a_reason_and_rests_until_the_bank_confirms() {
    let app = App::start().await;
    let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, &[]).await;
    let cancel = async |reason: &str| {
        app.admin.post("authorizations/cancel", &[("id", &id_rec), ("reason", reason)]).await
    };
    assert_eq!(cancel("").await, Err(Problem::at(Field::Reason, Fault::Required)));
    cancel("Pediu por telefone").await.unwrap();
    assert_eq!(app.authorization(&id_rec).await.state, AuthorizationState::Cancelling);
    assert_eq!(cancel("De novo").await, Err(Problem::WrongState));
    assert_eq!(
        app.provider.bodies("PUT", "/cancel").await,
        [json!({ "reason": "Pediu por telefone" })]
    );

    app.pass_minutes(121);
    app.sync().await;
    let page = app.admin.page(&format!("/authorizations/{id_rec}")).await;
    for text in [
        "Situação: Ativa",
        "admin@example.com pediu o cancelamento",
        "Pediu por telefone",
        "Situação: Cancelada",
    ] {
        assert_shows(&page, text);
    }
}

#[tokio::test]
async fn after_the_cut_off_tomorrows_debit_is_announced_runs_and_revives_nothing() {
    let app = App::start().await;
    let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, &[]).await;
    let dialog = format!("/plans?dialog=cancel-authorization&id={id_rec}");
    app.go_to("09/03/2027", 21);
    app.sync().await;
    assert_shows(&app.admin.page(&dialog).await, "agendado para 10/03/2027 será cancelado");
    app.pass_minutes(61);
    assert_shows(&app.admin.page(&dialog).await, "R$ 15,00 em 10/03/2027 ainda será feito");

    app.provider.set(json!({ "cancelling_seconds": 1 })).await;
    app.admin.post("authorizations/cancel", &[("id", &id_rec), ("reason", "Pediu")]).await.unwrap();
    app.go_to("20/04/2027", 9);
    app.deliver().await;
    assert_eq!(app.ledger(&id_rec).await, ["10/03/2027 paid R$ 15,00"]);
    assert_eq!(app.authorization(&id_rec).await.state, AuthorizationState::Cancelled);
}
