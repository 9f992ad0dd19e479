//! Every state and event that PayMee documents, and one of each that it does not, with what staff see.

use crate::support::*;

/// On 6 March, with a charge scheduled for the 10th.
async fn scheduled() -> (App, String) {
    let app = App::start().await;
    let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, &[]).await;
    app.go_to("06/03/2027", 9);
    app.sync().await;
    (app, id_rec)
}

#[tokio::test]
async fn each_state_of_an_authorization() {
    for (status, badge, item) in [
        ("CREATED", "Aguardando pagador", ""),
        ("APPROVING", "Em aprovação", ""),
        ("APPROVED", "Ativa", ""),
        ("ACTIVE", "Ativa", ""),
        ("REJECTED", "Recusada", "refused R$ 15,00"),
        ("EXPIRED", "Expirada", "expired R$ 15,00"),
        ("CANCELLING", "Cancelando", ""),
        ("CANCELLED", "Cancelada", ""),
        ("CONCLUDED", "Concluída", ""),
        ("SUSPENDED", "Desconhecida", "unknown-state R$ 15,00"),
    ] {
        let app = App::start().await;
        app.invite(&app.plan("Premium", json!(15)).await, &[]).await.unwrap();
        let id_rec = app.provider.last_id_rec().await;
        app.patch(&id_rec, json!({ "status": status })).await;
        app.sync().await;
        let seen =
            [app.badge(&format!("/authorizations/{id_rec}")).await, app.causes().await.join("")];
        assert_eq!(seen, [badge, item], "{status}");
    }
}

#[tokio::test]
async fn each_state_of_a_charge() {
    for (status, code, badge, item) in [
        ("PENDING_SCHEDULE", None, "A agendar", ""),
        ("SCHEDULED", None, "Agendada", ""),
        ("PAID", None, "Paga", ""),
        ("FAILED", Some("AM04"), "Falhou", ""),
        ("FAILED", Some("AC05"), "Falhou", "failed R$ 15,00"),
        ("REJECTED", Some("AM02"), "Falhou", "ceiling R$ 15,00"),
        ("CANCELLED", Some("SLCR"), "Cancelada", ""),
        ("CANCELLED", Some("SLBD"), "Cancelada", "withdrawn R$ 15,00"),
        ("ON_HOLD", None, "Desconhecida", "unknown-state R$ 15,00"),
    ] {
        let (app, id_rec) = scheduled().await;
        let instruction = app.last_charge(&id_rec).await.standing.instruction_id.unwrap();
        app.patch(&instruction, json!({ "status": status, "rejectionCode": code })).await;
        app.sync().await;
        assert_eq!(
            [app.charge_badge(&id_rec).await, app.causes().await.join("")],
            [badge, item],
            "{status} {code:?}"
        );
    }
}

#[tokio::test]
async fn each_event() {
    let failed = |retries: bool| json!({ "chargeStatus": "FAILED", "rejectionCode": "AM04", "retryScheduled": retries });
    for (kind, more, authorization, charge) in [
        ("AUTHORIZED", json!({}), "Ativa", "Agendada"),
        ("REJECTED", json!({}), "Recusada", "Agendada"),
        ("EXPIRED", json!({}), "Expirada", "Agendada"),
        ("CANCELLED", json!({}), "Cancelada", "Agendada"),
        ("CONCLUDED", json!({}), "Concluída", "Agendada"),
        ("CHARGE_SCHEDULED", json!({}), "Ativa", "Agendada"),
        ("CHARGE_PAID", json!({}), "Ativa", "Paga"),
        ("CHARGE_FAILED", failed(false), "Ativa", "Falhou"),
        ("CHARGE_FAILED", failed(true), "Ativa", "Em nova tentativa"),
        ("CHARGE_FAILED", json!({ "chargeStatus": "CANCELLED" }), "Ativa", "Cancelada"),
        ("CHARGE_DISPUTED", json!({}), "Ativa", "Agendada"),
    ] {
        let (app, id_rec) = scheduled().await;
        let mut event = json!({
            "eventType": format!("RECURRENCE_{kind}"), "idRec": id_rec, "status": "APPROVED", "chargeAmount": 15,
            "chargeDueDate": "2027-03-10", "saleToken": app.last_charge(&id_rec).await.standing.sale_token,
        });
        event.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        app.hear("", event).await;
        let seen = [
            app.badge(&format!("/authorizations/{id_rec}")).await,
            app.charge_badge(&id_rec).await,
        ];
        assert_eq!(seen, [authorization, charge], "{kind} {more}");
    }
}

#[tokio::test]
async fn a_newer_read_takes_back_a_payment_and_a_repeated_event_does_not_restore_it() {
    let (app, id_rec) = scheduled().await;
    app.provider.set(json!({ "double_webhooks_percent": 100 })).await;
    app.go_to("11/03/2027", 9);
    app.sync().await;
    let instruction = app.last_charge(&id_rec).await.standing.instruction_id.unwrap();
    app.patch(&instruction, json!({ "status": "CANCELLED" })).await;
    app.sync().await;
    app.deliver().await;
    assert_eq!(
        [app.charge_badge(&id_rec).await, app.causes().await.join("")],
        ["Cancelada", "payment-undone R$ 15,00"]
    );

    app.patch(&instruction, json!({})).await;
    app.sync().await;
    assert_eq!([app.charge_badge(&id_rec).await, app.causes().await.join("")], ["Paga", ""]);
}

#[tokio::test]
async fn a_debit_with_no_result_days_later_goes_to_the_worklist() {
    let (app, id_rec) = scheduled().await;
    app.patch(
        &app.last_charge(&id_rec).await.standing.instruction_id.unwrap(),
        json!({ "status": "SCHEDULED" }),
    )
    .await;
    app.live_until("12/03/2027").await;
    assert_eq!(app.causes().await, NO_ITEMS);
    app.live_until("13/03/2027").await;
    assert_eq!(app.causes().await, ["no-result R$ 15,00"]);
}

#[tokio::test]
async fn a_scheduled_retry_is_not_shown_as_a_first_attempt() {
    let (app, id_rec) = scheduled().await;
    app.provider.set(json!({ "retry_style": "new-instruction" })).await;
    app.provider.control(&format!("payers/{id_rec}"), json!({ "attempts_without_funds": 1 })).await;
    assert_eq!(app.count_charges("state=retrying").await, 0);
    app.live_until("11/03/2027").await;
    assert_eq!(app.charge_badge(&id_rec).await, "Em nova tentativa");
    assert_eq!(app.count_charges("state=retrying").await, 1);
}

#[tokio::test]
async fn the_list_shows_what_the_next_charge_will_really_take() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(29.9)).await;
    let id_rec = app.enrol(&plan, &[("variable", "true")]).await;
    app.live_until("06/03/2027").await;
    crate::plans::set_price(&app, &plan, "34,90").await.unwrap();
    assert_shows(&app.admin.page("/authorizations").await, "<strong>R$ 29,90");
    app.live_until("11/03/2027").await;
    assert_shows(&app.admin.page("/authorizations").await, "<strong>R$ 34,90");
    app.admin
        .post("pricing/schedule", &[("id", &plan), ("amount", "39,90"), ("day", "20/03/2027")])
        .await
        .unwrap();
    assert_shows(&app.admin.page("/authorizations").await, "<strong>R$ 39,90");
    crate::pricing::set_one_off(&app, &id_rec, "31").await.unwrap();
    assert_shows(&app.admin.page("/authorizations").await, "<strong>R$ 31,00");
}
