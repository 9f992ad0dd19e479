use super::*;

#[tokio::test]
async fn only_an_adopted_authorization_is_billed_and_never_a_subscription() {
    let (app, plan) = start().await;
    let manual = made_elsewhere(&app, json!({ "minLimitValue": 10 })).await;
    let subscription =
        made_elsewhere(&app, json!({ "value": 30, "paymentCreationMode": "SUBSCRIPTION" })).await;
    app.live_until("11/03/2027").await;
    assert!(app.provider.received("POST", "/payments").await.is_empty());
    assert_eq!(worklist(&app).await, ["unadopted 17/03/2027 R$ 10,00"]);
    assert_eq!(app.authorizations("q=otavio").await.len(), 2);
    let one_off = [("id", manual.as_str()), ("amount", "12"), ("seen", "2027-03-17")];
    assert_eq!(app.admin.post("pricing/one-off", &one_off).await, Err(Problem::NotBilledHere));

    let weekly = new_plan(&app, "Semanal", &[("frequency", "weekly")]).await;
    let adopt = async |id: &str, plan: &str, from: &str| {
        app.admin.post("billing/adopt", &[("id", id), ("plan", plan), ("seen", from)]).await
    };
    assert_eq!(adopt(&subscription, &plan, "2027-04-17").await, Err(Problem::WrongState));
    assert_eq!(
        adopt(&manual, &weekly, "2027-03-17").await,
        Err(Problem::at(Field::Plan, Fault::OtherFrequency))
    );
    assert_eq!(
        adopt(&manual, &plan, "2027-04-17").await,
        Err(Problem::CycleMoved(day("17/03/2027")))
    );
    adopt(&manual, &plan, "2027-03-17").await.unwrap();
    app.live_until("08/04/2027").await;
    app.admin.post("billing/disown", &[("id", &manual)]).await.unwrap();
    app.live_until("09/05/2027").await;

    assert_eq!(billed(&app, &manual).await, ["2027-03-17 2000", "2027-04-17 2000"]);
    assert_eq!(app.provider.received("POST", "/payments").await.len(), 2);
    assert_eq!(
        app.ledger(&subscription).await[1..],
        ["17/03/2027 paid R$ 30,00", "17/04/2027 paid R$ 30,00"]
    );
}

#[tokio::test]
async fn a_cycle_that_another_system_charged_is_left_alone() {
    let (app, plan) = start().await;
    app.provider.set(json!({ "allow_second_charge": true })).await;
    let id = made_elsewhere(&app, json!({ "value": 15 })).await;
    app.live_until("09/03/2027").await;
    let customer = listed(&app, "customers").await[0]["id"].clone();
    call(&app, "/payments", json!({ "customer": customer, "billingType": "PIX", "value": 15, "dueDate": "2027-03-18", "pixAutomaticAuthorizationId": id })).await;
    // The form was opened before that charge existed.
    let adopt = async |from: &str| {
        app.admin.post("billing/adopt", &[("id", &id), ("plan", &plan), ("seen", from)]).await
    };
    assert_eq!(adopt("2027-03-17").await, Err(Problem::CycleMoved(day("17/04/2027"))));
    adopt("2027-04-17").await.unwrap();
    app.live_until("08/04/2027").await;
    assert_eq!(billed(&app, &id).await, ["2027-03-18 1500", "2027-04-17 1500"]);
}

#[tokio::test]
async fn a_charge_that_polling_has_yet_to_bring_is_not_repeated() {
    let (app, plan) = start().await;
    app.provider.set(json!({ "allow_second_charge": true })).await;
    let id = enrol(&app, &plan, &[]).await;
    app.go_to("07/03/2027", 9);
    let charge = json!({ "customer": "cus_000000000001", "billingType": "PIX", "value": 15, "dueDate": "2027-03-17", "pixAutomaticAuthorizationId": id });
    call(&app, "/payments", charge).await;
    app.sync().await;
    assert_eq!(billed(&app, &id).await, ["2027-03-17 1500"]);
}
