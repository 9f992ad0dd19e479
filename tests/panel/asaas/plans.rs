use super::*;

const WALLET: &str = "0c1f7d2e-5b0a-4c59-9d57-3f1b2a6e8c40";

#[tokio::test]
async fn plans_live_in_the_panel_and_can_be_cleared() {
    let (app, _) = start().await;
    app.provider.clear("requests").await;
    let plan = new_plan(
        &app,
        "Curto",
        &[("description", "Só dois ciclos"), ("minimum", "10"), ("occurrences", "2")],
    )
    .await;
    edit_plan(&app, &plan, &[("amount", "25"), ("description", ""), ("minimum", "")])
        .await
        .unwrap();
    assert_eq!(
        edit_plan(&app, &plan, &[("title", "")]).await,
        Err(Problem::at(Field::Title, Fault::Required))
    );
    assert_eq!(app.provider.look("requests").await, json!([]));
    let page = app.admin.page(&format!("/plans/{plan}")).await;
    assert_shows(&page, "R$ 25,00</strong> · admin@example.com");
    assert!(!page.contains("<p>Só dois ciclos"));

    let id = enrol(&app, &plan, &[("variable", "true")]).await;
    app.live_until("20/05/2027").await;
    assert_eq!(billed(&app, &id).await, ["2027-03-17 2500", "2027-04-17 2500"]);
    assert_eq!(app.authorization(&id).await.state, AuthorizationState::Concluded);
    assert_eq!(worklist(&app).await, [""; 0]);
}

#[tokio::test]
async fn a_split_reaches_cycle_charges_and_never_the_first_payment() {
    let (app, plan) = start().await;
    let split = async |kind: &str, share: &str, wallet: &str| {
        edit_plan(
            &app,
            &plan,
            &[
                ("split_kind", kind),
                ("split_share", share),
                ("split_wallet", wallet),
                ("password", PASSWORD),
            ],
        )
        .await
    };
    assert_eq!(
        split("percentage", "101", "a b").await.unwrap_err().faults(),
        [(Field::SplitShare, Fault::Percentage), (Field::SplitWallet, Fault::Wallet)]
    );
    assert_eq!(
        split("fixed", "20", WALLET).await,
        Err(Problem::at(Field::SplitShare, Fault::SplitTooLarge(reais("20"))))
    );
    split("percentage", "12,5%", WALLET).await.unwrap();
    assert_shows(
        &app.admin.page("/plans?dialog=new-recurrence").await,
        "O repasse de 12,50% vale para os ciclos, nunca para a adesão.",
    );
    enrol(&app, &plan, &[]).await;
    app.live_until("10/03/2027").await;
    split("fixed", "3", WALLET).await.unwrap();
    app.live_until("10/04/2027").await;
    split("off", "3", WALLET).await.unwrap();
    app.live_until("10/05/2027").await;
    let splits: Vec<Value> =
        listed(&app, "payments").await.iter().map(|payment| payment["split"].clone()).collect();
    assert_eq!(
        json!(splits),
        json!([null, [{ "walletId": WALLET, "percentualValue": 12.5 }], [{ "walletId": WALLET, "fixedValue": 3.0 }], null])
    );
}

#[tokio::test]
async fn pages_offer_only_what_the_provider_can_do() {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[]).await;
    app.live_until("10/03/2027").await;
    let charge = app.charges(&id).await[1].id.to_string();
    assert_eq!(
        app.admin.post("charges/cancel", &[("id", &charge), ("reason", "Não")]).await,
        Err(Problem::Unsupported)
    );
    for path in [
        "/",
        "/settings/diagnosis",
        "/events",
        "/attention",
        &format!("/charges/{charge}"),
        &format!("/authorizations/{id}"),
        &format!("/plans/{plan}?dialog=edit-plan&id={plan}"),
    ] {
        let page = app.admin.page(path).await;
        assert!(!page.contains("PayMee") && !page.contains("Cancelar débito"), "{path}");
    }

    let other = App::start().await;
    assert!(!other.admin.page("/settings?dialog=new-plan").await.contains("split"));
    assert_eq!(
        other.admin.post("billing/steer", &[("choice", "pause")]).await,
        Err(Problem::Unsupported)
    );
    let sandbox = App::on(ProviderKind::Asaas, 1, Environment::Sandbox).await;
    assert_eq!(
        sandbox.admin.post("sandbox/act-as-payer", &[("id", &id), ("choice", "approve")]).await,
        Err(Problem::Forbidden)
    );
}
