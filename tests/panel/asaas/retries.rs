use super::*;

async fn short_of_funds(settings: Value, tries: u32, fields: &[(&str, &str)]) -> (App, String) {
    let (app, plan) = start().await;
    app.provider.set(settings).await;
    let id = enrol(&app, &plan, fields).await;
    app.provider.control(&format!("payers/{id}"), json!({ "tries_without_funds": tries })).await;
    app.live_until("17/03/2027").await;
    (app, id)
}

async fn attempts(app: &App) -> Vec<String> {
    listed(app, "instructions")
        .await
        .iter()
        .map(|own| {
            format!("{} {}", &own["due"].as_str().unwrap()[8..], own["status"].as_str().unwrap())
        })
        .collect()
}

#[tokio::test]
async fn on_its_day_a_charge_is_in_progress_and_is_not_retried() {
    for refuses_early in [false, true] {
        let (app, id) =
            short_of_funds(json!({ "refuse_in_the_morning": refuses_early }), 1, &[]).await;
        app.deliver().await;
        let charge = app.charges(&id).await[1].id;
        assert_eq!(
            app.panel.store.collection(charge, app.panel.clock.now()).await.unwrap().link,
            None
        );
        app.sync().await;
        assert_shows(&app.admin.page("/charges?view=debits").await, "Em andamento");
        assert_eq!(worklist(&app).await, [""; 0]);
        app.live_until("19/03/2027").await;
        assert_eq!(attempts(&app).await, ["17 DONE"]);
        assert_eq!(app.ledger(&id).await[1], "17/03/2027 paid R$ 15,00");
    }
}

#[tokio::test]
async fn three_later_attempts_are_asked_for_whichever_id_asaas_wants() {
    for settings in [
        json!({}),
        json!({ "retries_take_original_id": true, "terse_instruction_lists": true, "newest_first": true }),
    ] {
        let (app, id) = short_of_funds(settings, 8, &[]).await;
        app.live_until("23/03/2027").await;
        assert_eq!(worklist(&app).await, [""; 0]);
        app.live_until("26/03/2027").await;
        assert_eq!(attempts(&app).await, ["17 REFUSED", "19 REFUSED", "21 REFUSED", "23 REFUSED"]);
        assert_eq!(app.charges(&id).await[1].standing.failures, 4);
        assert_eq!(worklist(&app).await, ["failed 17/03/2027 R$ 15,00"]);
        assert_shows(&app.admin.page("/charges?view=debits").await, "Falhou");
        let key = format!("failed:{}", app.charges(&id).await[1].id);
        assert_shows(
            &app.admin.page(&format!("/attention?dialog=attention&id={key}")).await,
            "pague por aqui: https://simulator.invalid/i/pay_",
        );
    }
}

#[tokio::test]
async fn a_retry_whose_answer_is_lost_is_not_asked_for_twice() {
    let (app, id) = short_of_funds(json!({}), 2, &[]).await;
    app.provider.fault(json!({ "fault": "lost-answer", "path": "retries", "times": 1 })).await;
    app.live_until("22/03/2027").await;
    assert_eq!(app.provider.received("POST", "/retries").await.len(), 1);
    assert_eq!(attempts(&app).await, ["17 REFUSED", "19 DONE"]);
    let standing = app.charges(&id).await.remove(1).standing;
    assert_eq!((standing.state.code(), standing.failures, standing.payments), ("paid", 1, 1));
}

#[tokio::test]
async fn nothing_is_retried_against_the_policy_or_for_another_reason() {
    let (app, _) =
        short_of_funds(json!({ "refuse_in_the_morning": true }), 2, &[("retries", "false")]).await;
    assert_eq!(worklist(&app).await, [""; 0]);
    app.live_until("18/03/2027").await;
    assert_eq!(worklist(&app).await, ["failed 17/03/2027 R$ 15,00"]);

    let plan = new_plan(&app, "Outro", &[]).await;
    let id = enrol(&app, &plan, &[("variable", "true"), ("first_date", "31/03/2027")]).await;
    app.provider.control(&format!("payers/{id}"), json!({ "ceiling_centavos": 1900 })).await;
    app.live_until("03/04/2027").await;
    // The same payer, so one item for both debts.
    assert_eq!(worklist(&app).await[0], "ceiling 31/03/2027 R$ 35,00");
    assert!(app.provider.received("POST", "/retries").await.is_empty());
}

#[tokio::test]
async fn a_charge_that_cannot_be_read_rests_between_tries() {
    let (app, id) = short_of_funds(json!({}), 2, &[]).await;
    app.go_to("17/03/2027", 22);
    app.deliver().await;
    let token = app.charges(&id).await.remove(1).standing.sale_token.unwrap();
    app.provider.fault(json!({ "fault": "forbidden", "path": token })).await;
    app.provider.clear("requests").await;
    for _ in 0..3 {
        workflows::background::jobs::run(&app.panel, workflows::sync::SyncTrigger::Usual)
            .await
            .unwrap();
    }
    assert_eq!(app.provider.received("GET", &token).await.len(), 1);
}

#[tokio::test]
async fn an_overdue_charge_gives_its_reason_and_says_when_no_retry_will_be_asked_for() {
    let (app, id) = short_of_funds(json!({}), 9, &[]).await;
    app.admin.post("billing/steer", &[("choice", "pause")]).await.unwrap();
    app.live_until("19/03/2027").await;
    let charge = app.charges(&id).await[1].id.to_string();
    assert_shows(
        &app.admin.page(&format!("/charges/{charge}")).await,
        "mas o painel não a pede enquanto",
    );
    let own: Value = app.admin.call("charges/one", &[("id", &charge)]).await.unwrap();
    assert_eq!(own["timeline"][0]["what"]["Charge"]["step"]["Failed"]["code"], "PAYMENT_OVERDUE");
}
