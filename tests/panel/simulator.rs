//! What the other tests take for granted about the simulator.

use cadencia::domain::clock::Clock;
use reqwest::Method;

use crate::support::*;

#[tokio::test]
async fn it_is_no_friendlier_than_the_documentation() {
    let app = App::start().await;
    let plan = app.provider.add_plan("Premium", json!(15)).await;
    let id_rec = app.provider.check_out(&plan, "Ana", true).await;
    let read = app
        .provider
        .api(Method::GET, &format!("pix-automatic/authorizations/{id_rec}"), json!({}))
        .await
        .to_string();
    assert!(!read.contains("VARIABLE") && !read.contains("shop-Ana"), "{read}");

    let stranger = http()
        .get(format!("{}/v1.1/balance", app.provider.url))
        .header("x-api-key", KEY)
        .send()
        .await
        .unwrap();
    assert_eq!(stranger.status(), 403);
    for (body, field) in [
        (json!({ "immediateAmount": 5 }), "immediateAmount"),
        (json!({ "recurrenceAmount": "5" }), "recurrenceAmount"),
        (json!({ "recurrenceAmount": 5.001 }), "recurrenceAmount"),
        (json!({ "description": "x".repeat(36) }), "description"),
    ] {
        let (status, answer) = app
            .provider
            .send(Method::PUT, &format!("/v1.1/pix-automatic/plans/{plan}"), body)
            .await;
        assert_eq!((status, answer["errors"][0]["field"].as_str()), (400, Some(field)));
    }
}

#[tokio::test]
async fn a_cycle_costs_the_one_off_amount_then_the_plan_never_below_the_minimum() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(20)).await;
    let id_rec = app
        .enrol(
            &plan,
            &[("variable", "true"), ("first_date", "31/03/2027"), ("last_date", "30/06/2027")],
        )
        .await;
    app.provider
        .api(
            Method::PUT,
            &format!("pix-automatic/authorizations/{id_rec}/cycle-amount"),
            json!({ "amount": 17.5 }),
        )
        .await;
    app.go_to("01/05/2027", 9);
    app.provider.edit_plan(&plan, json!({ "recurrenceAmount": 9 })).await;
    app.go_to("01/08/2027", 9);
    app.sync().await;
    let expected = [
        "31/03/2027 paid R$ 17,50",
        "30/04/2027 paid R$ 20,00",
        "31/05/2027 paid R$ 15,00",
        "30/06/2027 paid R$ 15,00",
    ];
    assert_eq!(app.ledger(&id_rec).await, expected);
    assert_eq!(app.authorization(&id_rec).await.state, AuthorizationState::Concluded);
}

#[tokio::test]
async fn the_sandbox_scenarios_end_as_named() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    for (scenario, state, charges) in [
        ("approve-and-settle", "live", &["10/03/2027 paid R$ 15,00"][..]),
        ("no-funds-3x", "live", &["10/03/2027 failed R$ 15,00"]),
        ("approve-reject", "live", &["10/03/2027 failed R$ 15,00"]),
        ("cancel-by-payer", "cancelled", &[]),
    ] {
        let id_rec = app.provider.check_out(&plan, scenario, false).await;
        app.provider.sandbox(&format!("recurrence/{id_rec}/scenario/{scenario}")).await;
        app.sync().await;
        assert_eq!(app.authorization(&id_rec).await.state.code(), state);
        assert_eq!(app.ledger(&id_rec).await, charges);
    }
}

#[tokio::test]
async fn a_webhook_is_tried_six_times_a_minute_apart() {
    let paymee = Simulated::start(Clock::starting_at(day("2027-03-01").at_hour(10)), 1).await;
    let (listener, url) = loopback().await;
    let (knock, knocks) = std::sync::mpsc::channel();
    // 204 is a success to HTTP, and no acknowledgement to PayMee.
    let shop = axum::Router::new().fallback(move || {
        knock.send(()).unwrap();
        async { reqwest::StatusCode::NO_CONTENT }
    });
    tokio::spawn(axum::serve(listener, shop).into_future());
    paymee.set(json!({ "webhook_url": url })).await;
    let id_rec = paymee.check_out(&paymee.add_plan("Premium", json!(15)).await, "Ana", false).await;
    paymee.sandbox(&format!("mandate/{id_rec}/rejected")).await;
    let mut per_minute = Vec::new();
    for _ in 0..8 {
        paymee.control("deliver", json!({})).await;
        paymee.control("deliver", json!({})).await;
        per_minute.push(knocks.try_iter().count());
        paymee.control("clock", json!({ "minutes": 1 })).await;
    }
    assert_eq!(per_minute, [1, 1, 1, 1, 1, 1, 0, 0]);
}
