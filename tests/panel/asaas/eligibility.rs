use super::*;

async fn announce(app: &App, change: Value) {
    app.pass_minutes(1);
    app.provider.control("eligibility", change).await;
    app.deliver().await;
}

#[tokio::test]
async fn losing_it_stops_everything_and_regaining_it_revives_nothing() {
    let (app, plan) = start().await;
    let open = enrol(&app, &plan, &[]).await;
    let left = enrol(&app, &plan, &[("document", "12345678909")]).await;
    app.live_until("09/03/2027").await;
    as_payer(&app, &left, "cancel").await;
    app.deliver().await;

    // Asaas cancels everything, and the only event that arrives is the one about eligibility.
    app.provider.set(json!({ "drop_webhooks_percent": 100 })).await;
    app.provider
        .control("eligibility", json!({ "eligible": false, "cancel_authorizations": true }))
        .await;
    app.provider.set(json!({ "drop_webhooks_percent": 0 })).await;
    announce(&app, json!({ "eligible": false })).await;
    app.provider.clear("requests").await;
    turn(&app).await;
    workflows::sync::everything_if_due(&app.panel).await.unwrap();
    assert!(
        app.provider
            .received("GET", "/payments")
            .await
            .iter()
            .any(|request| request["query"] == "offset=0&limit=100")
    );
    assert_eq!(app.authorization(&open).await.state, AuthorizationState::Cancelled);
    assert_eq!(worklist(&app).await, ["stranded 17/03/2027 R$ 15,00"]);
    let page = app.admin.page("/plans").await;
    for text in [
        "O Asaas suspendeu",
        "sem pendências",
        "fraude no Pix",
        "seis meses",
        "/attention?kind=stranded",
    ] {
        assert_shows(&page, text);
    }
    assert_eq!(
        app.invite(&plan, &[("joining_fee", "5"), ("first_date", "20/03/2027")]).await,
        Err(Problem::Ineligible)
    );

    announce(&app, json!({ "eligible": true })).await;
    app.live_until("10/04/2027").await;
    assert!(!app.admin.page("/plans").await.contains("suspendeu"));
    assert_eq!(app.ledger(&open).await[1..], ["17/03/2027 cancelled R$ 15,00"]);
    assert!(app.provider.received("POST", "").await.is_empty());
    assert_eq!(worklist(&app).await.len(), 1);

    let token = app.charges(&open).await.remove(1).standing.sale_token.unwrap();
    call(&app, &format!("/sandbox/payment/{token}/confirm"), json!({})).await;
    app.sync().await;
    assert_eq!(worklist(&app).await, ["cancelled 16/04/2027 R$ 15,00"]);
    enrol(&app, &plan, &[("first_date", "30/04/2027")]).await;
    assert_eq!(worklist(&app).await, [""; 0]);
}

#[tokio::test]
async fn the_latest_word_holds_and_an_administrator_can_give_it() {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[]).await;
    announce(&app, json!({ "eligible": true })).await;
    announce(&app, json!({ "eligible": false })).await;
    let events = app.panel.store.events(&Query::parse("kind=eligibility")).await.unwrap().rows;
    app.admin.post("events/apply", &[("id", &events[1].id.to_string())]).await.unwrap();
    app.live_until("09/03/2027").await;
    assert!(app.provider.received("POST", "/payments").await.is_empty());

    app.provider.set(json!({ "drop_webhooks_percent": 100 })).await;
    announce(&app, json!({ "eligible": true })).await;
    app.admin.post("billing/steer", &[("choice", "eligible")]).await.unwrap();
    app.sync().await;
    assert_eq!(billed(&app, &id).await, ["2027-03-17 1500"]);
}

#[tokio::test]
async fn a_restore_does_not_forget_it() {
    let (app, _) = start().await;
    let (before, home) = (app.backup().await, tempfile::tempdir().unwrap());
    announce(&app, json!({ "eligible": false })).await;
    for backup in [app.backup().await, before] {
        let mut restore = command(BINARY, home.path(), "");
        restore.arg("restore").arg(backup.path().join("cadencia.db"));
        run(restore, "").await.unwrap();
    }
    let store = cadencia::store::folder::Folder(home.path().join("data")).open().await.unwrap();
    assert!(store.billing_state().await.unwrap().is_ineligible);
}

#[tokio::test]
async fn the_payment_link_is_withheld_while_the_debit_may_run() {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[]).await;
    app.live_until("09/03/2027").await;
    announce(&app, json!({ "eligible": false })).await;
    let charge = app.charges(&id).await[1].id;
    assert_shows(&app.admin.page(&format!("/charges/{charge}")).await, "quando a conta perdeu");
    for (day, hour, is_offered) in [
        ("16/03/2027", 21, true),
        ("16/03/2027", 22, false),
        ("17/03/2027", 20, false),
        ("17/03/2027", 22, true),
    ] {
        app.go_to(day, hour);
        let item: Value = app
            .admin
            .call("attention/one", &[("key", &format!("stranded:{charge}"))])
            .await
            .unwrap();
        let own = app.panel.store.collection(charge, app.panel.clock.now()).await.unwrap();
        assert_eq!(
            (item["payment_link"].is_string(), own.link.is_some()),
            (is_offered, is_offered),
            "{day} {hour}"
        );
    }
}
