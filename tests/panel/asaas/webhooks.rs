use super::*;

async fn post(app: &App, token: &str, event: &Value) -> u16 {
    let request =
        http().post(format!("{}/webhooks/asaas", app.url)).header("asaas-access-token", token);
    let status = request.json(event).send().await.unwrap().status().as_u16();
    workflows::events::apply_pending(&app.panel).await.unwrap();
    status
}

fn activation(id: &str, [start, finish]: [&str; 2]) -> Value {
    json!({
        "id": format!("evt_{id}&1"), "event": "PIX_AUTOMATIC_RECURRING_AUTHORIZATION_ACTIVATED", "dateCreated": "2027-03-01 09:30:00",
        "authorization": { "id": id, "status": "ACTIVE", "frequency": "MONTHLY", "value": 89.9, "startDate": start, "finishDate": finish },
    })
}

#[tokio::test]
async fn the_token_is_checked_repeats_are_dropped_and_both_date_forms_read() {
    let (app, _) = start().await;
    let event = activation("a", ["05/04/2027", "04/05/2028"]);
    assert_eq!([post(&app, "", &event).await, post(&app, KEY, &event).await], [401, 401]);
    assert_eq!([post(&app, TOKEN, &event).await, post(&app, TOKEN, &event).await], [200, 200]);
    assert_eq!(post(&app, TOKEN, &activation("b", ["2027-04-05", "2028-05-04"])).await, 200);
    assert_eq!(app.panel.store.events(&Query::default()).await.unwrap().paging.total, 2);
    for id in ["a", "b"] {
        let own = app.authorization(id).await.particulars;
        assert_eq!(
            (own.first_date, own.last_date, own.amount),
            (Some(day("2027-04-05")), Some(day("2028-05-04")), Some(reais("89,90")))
        );
    }
    assert_ne!(
        http()
            .post(format!("{}/webhooks/paymee", app.url))
            .basic_auth(KEY, Some(TOKEN))
            .json(&event)
            .send()
            .await
            .unwrap()
            .status(),
        200
    );
}

#[tokio::test]
async fn flat_and_odd_events_are_taken() {
    let (app, plan) = start().await;
    let id = invite(&app, &plan, &[]).await;
    as_payer(&app, &id, "approve").await;
    for event in [
        json!({ "event": "PIX_AUTOMATIC_RECURRING_AUTHORIZATION_ACTIVATED", "pixAutomaticAuthorization": id }),
        json!({ "event": "PAYMENT_RECEIVED", "payment": last_id(&app, "payments").await }),
        json!({ "event": "PAYMENT_RECEIVED", "payment": { "id": "pay_card", "billingType": "CREDIT_CARD", "status": "RECEIVED" } }),
        json!({ "event": "PIX_AUTOMATIC_RECURRING_ELIGIBILITY_UPDATED", "eligibility": { "status": "NEW" } }),
        json!([1]),
    ] {
        assert_eq!(post(&app, TOKEN, &event).await, 200);
    }
    workflows::sync::look_ups(&app.panel).await.unwrap();
    assert_eq!(app.authorization(&id).await.state, AuthorizationState::Live);
    assert_eq!(app.ledger(&id).await, ["01/03/2027 paid R$ 5,00"]);
    let outcomes: Vec<&str> = app
        .panel
        .store
        .events(&Query::default())
        .await
        .unwrap()
        .rows
        .iter()
        .map(|event| event.outcome.code())
        .collect();
    assert_eq!(outcomes, ["kept", "unreadable", "unchanged", "unchanged", "applied"]);
}

#[tokio::test]
async fn events_in_any_order_end_where_polling_does() {
    let mut ends: Vec<Value> = Vec::new();
    for settings in [
        json!({ "drop_webhooks_percent": 100 }),
        json!({}),
        json!({ "shuffle_webhooks": true, "double_webhooks_percent": 50 }),
    ] {
        let (app, plan) = start().await;
        app.provider.set(settings).await;
        let id = enrol(&app, &plan, &[]).await;
        app.provider.control(&format!("payers/{id}"), json!({ "tries_without_funds": 4 })).await;
        let mut stages: Vec<Value> = Vec::new();
        for date in ["09/03/2027", "18/03/2027", "20/03/2027", "22/03/2027"] {
            app.live_until(date).await;
            app.pass_minutes(180);
            app.deliver().await;
            app.sync().await;
            let own = app.charges(&id).await.remove(1).standing;
            stages.push(json!([
                own.state,
                own.attempt_due,
                own.failures,
                own.payments,
                own.amount,
                own.reason_code
            ]));
        }
        ends.push(json!(stages));
    }
    assert_eq!(ends[0][2], json!(["scheduled", "2027-03-21", 2, 0, 1500, null]));
    assert_eq!(ends[0][3], json!(["paid", "2027-03-21", 2, 1, 1500, null]));
    assert_eq!([&ends[1], &ends[2]], [&ends[0]; 2]);
}
