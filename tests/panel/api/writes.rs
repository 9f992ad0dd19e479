use super::*;

on_both_providers!(
    a_program_does_what_the_dialogs_do,
    a_key_has_one_result,
    a_lost_answer_is_202_until_a_read_settles_it,
    a_refund_whose_answer_is_lost_is_made_once
);

async fn a_program_does_what_the_dialogs_do(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let api = gym.api(Role::Admin).await;
    let invitation = api
        .post(
            "invitations",
            gym.invitation(json!({ "mode": "variable", "amount": "10", "email": "" })),
        )
        .await;
    assert_shows(text(&invitation["qr_code"]), "br.gov.bcb.pix");
    assert_shows(
        &http().get(text(&invitation["payer_link"])).send().await.unwrap().text().await.unwrap(),
        "Musculação",
    );
    let id = text(&invitation["authorization"]);
    let path = |action: &str| format!("authorizations/{id}/{action}");
    assert_eq!(api.refusal(&path("pause"), json!({ "cycles": 1 })).await, "409 wrong_state");
    gym.as_payer(id, "approve").await;

    for (body, expected) in [
        (json!({ "amount": "9.99" }), "422 invalid amount"),
        (json!({ "amount": "234.50" }), "422 invalid confirm"),
        (json!({ "amount": "23.45", "cycle": "2027-04-17" }), "409 cycle_moved"),
    ] {
        assert_eq!(api.refusal(&path("next-amount"), body).await, expected);
    }
    let changed =
        api.post(&path("next-amount"), json!({ "amount": "34.50", "confirm": true })).await;
    assert_eq!(fields(&changed, "one_off_amount one_off_cycle"), "34.50 2027-03-17");
    gym.live_until("18/03/2027").await;

    let charge = api.all("charges?due_from=2027-03-17&state=paid").await.remove(0);
    let refund = format!("charges/{}/refund", text(&charge["id"]));
    assert_eq!(
        api.refusal(&refund, json!({ "amount": "34.51", "reason": "A mais" })).await,
        "422 invalid amount"
    );
    assert_eq!(
        api.refusal(&refund, json!({ "amount": "-1", "reason": "" })).await,
        "422 invalid amount,reason"
    );
    api.post(&refund, json!({ "amount": "4.50", "reason": "Cobrado a mais" })).await;

    assert_eq!(
        fields(
            &api.post(&path("pause"), json!({ "cycles": 3 })).await,
            "paused_since paused_until"
        ),
        "2027-04-17 2027-07-17"
    );
    gym.live_until("20/04/2027").await;
    assert_eq!(fields(&api.post(&path("resume"), json!({})).await, "next_debit"), "2027-05-17");
    let leaving = json!({ "date": "2027-05-01", "churn_reason": "moved" });
    assert_eq!(
        fields(&api.post(&path("cancel"), leaving).await, "state cancels_on"),
        "live 2027-05-01"
    );
    assert_eq!(fields(&api.post(&path("undo-cancellation"), json!({})).await, "cancels_on"), "-");
    gym.live_until("18/05/2027").await;
    assert_eq!(api.refusal(&path("cancel"), json!({})).await, "422 invalid reason");
    api.post(&path("cancel"), json!({ "reason": "Pediu pelo site" })).await;
    gym.live_until("19/05/2027").await;

    assert_eq!(
        gym.debits(id)
            .await
            .iter()
            .map(|debit| (debit.due.iso(), debit.centavos))
            .collect::<Vec<_>>(),
        [("2027-03-17".into(), 3450), ("2027-05-17".into(), 2000)]
    );
    assert_eq!(
        fields(
            &api.get(&format!("charges/{}", text(&charge["id"]))).await,
            "state refunded refunding"
        ),
        "paid 4.50 0.00"
    );
    let told = api.all("events?limit=100").await;
    let kinds: Vec<&str> = told
        .iter()
        .filter_map(|event| text(&event["type"]).strip_prefix("authorization."))
        .collect();
    assert_eq!(kinds, ["approved", "paused", "resumed", "cancelled"]);
    assert_eq!(api.all("events?type=charge.refunded").await.len(), 1);
}

async fn a_key_has_one_result(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let (api, body) = (gym.api(Role::Operator).await, gym.invitation(json!({})));
    let (first, twin) = tokio::join!(
        api.post_with("k", "invitations", &body),
        api.post_with("k", "invitations", &body)
    );
    assert_eq!((first.0, &first), (201, &twin));
    assert_eq!(fields(&first.1, "mode amount state"), "fixed 20.00 waiting");
    // By now its first date has passed, and its code has expired.
    gym.live_until("20/03/2027").await;
    let respaced = api
        .request(Method::POST, "invitations")
        .header("Idempotency-Key", "k")
        .body(serde_json::to_string_pretty(&body).unwrap());
    assert_eq!(answer(respaced).await, first);
    let later = gym.invitation(json!({ "first_date": "2027-04-17" }));
    assert_eq!(summary(api.post_with("k", "invitations", &later).await), "409 key_reused");
    assert_eq!(
        summary(api.post_with("k", "authorizations/x/resume", &json!({})).await),
        "409 key_reused"
    );
    assert_eq!(gym.provider.received("POST", gym.checkout_path()).await.len(), 1);

    // A request that never reached the provider can be repeated under its key.
    gym.provider
        .fault(json!({ "fault": "rate-limit", "method": "POST", "times": 1, "reset_seconds": 1 }))
        .await;
    assert_eq!(
        summary(api.post_with("other", "invitations", &later).await),
        "424 provider_unavailable"
    );
    gym.pass_minutes(5);
    assert_eq!(api.post_with("other", "invitations", &later).await.0, 201);
    // Each token has keys of its own.
    assert_eq!(gym.api(Role::Admin).await.post_with("k", "invitations", &later).await.0, 201);
}

async fn a_lost_answer_is_202_until_a_read_settles_it(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    let api = gym.api(Role::Operator).await;
    for (fault, document, state, status) in
        [("lost-answer", CPF, "done", 201), ("error", OTHER_CPF, "failed", 424)]
    {
        let body = gym.invitation(json!({ "document": document }));
        gym.provider
            .fault(json!({ "fault": fault, "method": "POST", "path": gym.checkout_path() }))
            .await;
        gym.provider
            .fault(json!({ "fault": "error", "method": "GET", "path": "authorizations" }))
            .await;
        gym.provider
            .fault(json!({ "fault": "error", "method": "GET", "path": "pix-automatic" }))
            .await;
        let (first, request) = api.post_with(fault, "invitations", &body).await;
        assert_eq!((first, text(&request["state"])), (202, "pending"), "{request}");
        gym.provider.clear("faults").await;
        assert_eq!(api.post_with(fault, "invitations", &body).await, (202, request.clone()));

        gym.pass_minutes(3);
        gym.sync().await;
        let settled = api.get(text(&request["url"])).await;
        let (last, again) = api.post_with(fault, "invitations", &body).await;
        assert_eq!((text(&settled["state"]), last), (state, status));
        assert_eq!(again, settled[if state == "done" { "result" } else { "problem" }]);
    }
    assert_eq!(gym.provider.received("POST", gym.checkout_path()).await.len(), 2);
}

async fn a_refund_whose_answer_is_lost_is_made_once(kind: ProviderKind) {
    let gym = Gym::open(kind).await;
    gym.join(&[]).await;
    gym.live_until("18/03/2027").await;
    let api = gym.api(Role::Admin).await;
    let charge =
        format!("charges/{}", text(&api.all("charges?due_from=2027-03-17").await[0]["id"]));
    gym.provider.fault(json!({ "fault": "lost-answer", "path": "refund", "times": 1 })).await;
    for _ in 0..3 {
        let (status, _) = api
            .post_with(
                "k",
                &format!("{charge}/refund"),
                &json!({ "amount": "5.00", "reason": "Cortesia" }),
            )
            .await;
        assert!([200, 202].contains(&status));
        gym.pass_minutes(3);
        gym.sync().await;
    }
    gym.live_until("20/03/2027").await;
    assert_eq!(fields(&api.get(&charge).await, "refunded refunding"), "5.00 0.00");
}

#[tokio::test]
async fn an_amount_that_paymee_cannot_confirm_is_never_sent_again_under_its_key() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let path = format!("authorizations/{}/next-amount", gym.join(&[("variable", "true")]).await);
    let api = gym.api(Role::Operator).await;
    gym.provider.fault(json!({ "fault": "lost-answer", "path": "cycle-amount", "times": 1 })).await;
    for _ in 0..2 {
        let (status, request) = api.post_with("k", &path, &json!({ "amount": "21.00" })).await;
        assert_eq!((status, text(&request["state"])), (202, "unverifiable"));
    }
}

#[tokio::test]
async fn a_body_that_cannot_be_used_names_its_fields_and_sends_nothing() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let api = gym.api(Role::Operator).await;
    for (more, expected) in [
        (
            json!({ "name": "", "document": "52998224726", "email": "x", "first_date": "2027-02-28" }),
            "name,document,email,first_date",
        ),
        (json!({ "amount": 29.9 }), "amount"),
        (json!({ "amount": "1.234" }), "amount"),
        (json!({ "amount": "0" }), "amount"),
        (json!({ "first_date": "17/03/2027" }), "first_date"),
        (
            json!({ "last_date": "2027-03-16", "validity": 0, "reference": "a b" }),
            "last_date,reference,validity",
        ),
        (json!({ "mode": "fixo" }), "mode"),
        (json!({ "plan": "Musculação" }), "plan"),
        (json!({ "pay_now": true }), "joining_fee"),
        (json!({ "value": "10" }), "value"),
    ] {
        assert_eq!(
            api.refusal("invitations", gym.invitation(more)).await,
            format!("422 invalid {expected}")
        );
    }
    assert_eq!(api.refusal("invitations", json!({ "plan": gym.plan })).await, "422 invalid name");
    assert_eq!(api.refusal("invitations", json!([])).await, "400 malformed");
    assert_eq!(
        api.refusal("invitations", json!({ "name": "a".repeat(33_000) })).await,
        "413 too_large"
    );
    let keyless = api.request(Method::POST, "invitations").json(&gym.invitation(json!({})));
    assert_eq!(summary(answer(keyless).await), "400 key_needed Idempotency-Key");
    assert_eq!(gym.provider.received("POST", gym.checkout_path()).await.len(), 0);
}

#[tokio::test]
async fn a_key_is_the_same_in_quotes_and_a_name_needs_something_to_see() {
    let gym = Gym::open(ProviderKind::PayMee).await;
    let (api, body) = (gym.api(Role::Operator).await, gym.invitation(json!({})));
    let first = api.post_with("k1", "invitations", &body).await;
    assert_eq!(
        (first.0, api.post_with("\"k1\"", "invitations", &body).await),
        (201, first.clone())
    );
    assert_eq!(gym.all_ids().await.len(), 1);
    let blank = gym
        .invitation(json!({ "name": "\u{200b}\u{200b} \u{feff}\u{200d}", "document": OTHER_CPF }));
    assert_eq!(api.refusal("invitations", blank).await, "422 invalid name");
}
