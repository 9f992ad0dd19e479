//! Every state, event and money field that Asaas documents, and a state that it does not, with what staff see.

use super::*;

/// With its charge of 17 March created, and on the 18th paid. Returns the authorization and the payment.
async fn billed_by(date: &str) -> (App, String, String) {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[]).await;
    app.live_until(date).await;
    let payment = last_id(&app, "payments").await;
    (app, id, payment)
}

async fn seen(app: &App, id: &str) -> [String; 2] {
    [app.charge_badge(id).await, app.causes().await.join(", ")]
}

#[tokio::test]
async fn each_status_that_a_paid_payment_can_go_to() {
    for (status, badge, item) in [
        ("CONFIRMED", "Paga", ""),
        ("RECEIVED", "Paga", ""),
        ("REFUND_REQUESTED", "Estornada", "refunded-elsewhere R$ 15,00"),
        ("REFUND_IN_PROGRESS", "Estornada", "refunded-elsewhere R$ 15,00"),
        ("REFUNDED", "Estornada", "refunded-elsewhere R$ 15,00"),
        ("CHARGEBACK_REQUESTED", "Em contestação", "disputed R$ 15,00"),
        ("CHARGEBACK_DISPUTE", "Em contestação", "disputed R$ 15,00"),
        ("AWAITING_CHARGEBACK_REVERSAL", "Em contestação", "disputed R$ 15,00"),
        ("OVERDUE", "Falhou", "payment-undone R$ 15,00"),
        ("FROZEN", "Desconhecida", "unknown-state R$ 15,00"),
    ] {
        let (app, id, payment) = billed_by("18/03/2027").await;
        app.patch(&payment, json!({ "status": status })).await;
        app.sync().await;
        assert_eq!(seen(&app, &id).await, [badge, item], "{status}");
        app.patch(&payment, json!({})).await;
        app.sync().await;
        assert_eq!(seen(&app, &id).await, ["Paga", ""], "back from {status}");
    }
}

#[tokio::test]
async fn each_status_that_an_overdue_payment_can_go_to() {
    for (fields, badge, item, can_refund) in [
        (json!({ "status": "OVERDUE" }), "Falhou", "failed R$ 15,00", false),
        (json!({ "status": "PENDING" }), "Falhou", "failed R$ 15,00", false),
        (json!({ "status": "AWAITING_RISK_ANALYSIS" }), "Falhou", "failed R$ 15,00", false),
        (json!({ "status": "DUNNING_REQUESTED" }), "Falhou", "failed R$ 15,00", false),
        (json!({ "status": "DUNNING_RECEIVED" }), "Paga", "", true),
        (json!({ "status": "RECEIVED" }), "Paga", "", true),
        (json!({ "status": "RECEIVED_IN_CASH" }), "Paga por outro meio", "", false),
        (json!({ "status": "FROZEN" }), "Desconhecida", "unknown-state R$ 15,00", false),
    ] {
        let (app, plan) = start().await;
        let (id, payment) = overdue(&app, &plan).await;
        app.live_until("26/03/2027").await;
        app.patch(&payment, fields.clone()).await;
        announce_payment(&app, "PAYMENT_UPDATED", &payment).await;
        assert_eq!(seen(&app, &id).await, [badge, item], "{fields}");
        assert_eq!(app.charge_page(&id).await.contains("dialog=refund"), can_refund, "{fields}");
    }
}

#[tokio::test]
async fn each_status_of_an_instruction() {
    for (status, reason, badge, item) in [
        ("AWAITING_REQUEST", None, "A agendar", ""),
        ("SCHEDULED", None, "Agendada", ""),
        ("DONE", None, "Paga", ""),
        ("REFUSED", Some("ACCOUNT_CLOSED"), "Falhou", "failed R$ 15,00"),
        ("CANCELLED", None, "Cancelada", "withdrawn R$ 15,00"),
        ("PAUSED", None, "Desconhecida", "unknown-state R$ 15,00"),
    ] {
        let (app, id, payment) = billed_by("09/03/2027").await;
        app.patch(
            &last_id(&app, "instructions").await,
            json!({ "status": status, "refusalReason": reason }),
        )
        .await;
        app.hear("", json!({ "event": "PAYMENT_UPDATED", "payment": payment })).await;
        app.sync().await;
        assert_eq!(seen(&app, &id).await, [badge, item], "{status}");
    }
}

#[tokio::test]
async fn each_status_of_an_authorization() {
    for (status, badge, item) in [
        ("CREATED", "Aguardando pagador", ""),
        ("ACTIVE", "Ativa", ""),
        ("REFUSED", "Não aprovada", "refused R$ 15,00"),
        ("EXPIRED", "Concluída", ""),
        ("CANCELLED", "Cancelada", ""),
        ("SUSPENDED", "Desconhecida", "unknown-state R$ 15,00"),
    ] {
        let (app, plan) = start().await;
        let id = invite(&app, &plan, &[]).await;
        app.patch(&id, json!({ "status": status })).await;
        app.sync().await;
        let seen = [app.badge(&format!("/authorizations/{id}")).await, app.causes().await.join("")];
        assert_eq!(seen, [badge, item], "{status}");
    }
}

#[tokio::test]
async fn each_status_of_a_refund() {
    for (status, badge, item, left) in [
        ("PENDING", "Estorno parcial", "refunded-elsewhere R$ 10,00", "5"),
        ("DONE", "Estorno parcial", "refunded-elsewhere R$ 10,00", "5"),
        ("AWAITING_CRITICAL_ACTION_AUTHORIZATION", "Paga", "refund-held R$ 10,00", "5"),
        ("AWAITING_CUSTOMER_EXTERNAL_AUTHORIZATION", "Paga", "refund-held R$ 10,00", "5"),
        ("CANCELLED", "Paga", "refund-failed R$ 10,00", "15"),
        ("QUEUED", "Paga", "refund-unknown R$ 10,00", "5"),
    ] {
        let (app, id, payment) = billed_by("18/03/2027").await;
        app.patch(&payment, json!({ "refunds": [{ "status": status, "value": 10, "dateCreated": "2027-03-18 08:00:00" }] })).await;
        app.sync().await;
        assert_eq!(seen(&app, &id).await, [badge, item], "{status}");
        assert_eq!(app.last_charge(&id).await.refundable(), reais(left), "{status}");
    }
}

#[tokio::test]
async fn each_status_of_a_split() {
    for (status, reason, item) in [
        ("PENDING", None, ""),
        ("PROCESSING", None, ""),
        ("AWAITING_CREDIT", None, ""),
        ("DONE", None, ""),
        ("PROCESSING_REFUND", None, ""),
        ("REFUNDED", None, ""),
        ("CANCELLED", Some("PAYMENT_DELETED"), ""),
        ("CANCELLED", Some("PAYMENT_REFUNDED"), ""),
        ("CANCELLED", Some("PAYMENT_OVERDUE"), "paga com atraso"),
        ("CANCELLED", Some("PAYMENT_RECEIVED_IN_CASH"), "baixa manual"),
        ("CANCELLED", Some("VALUE_DIVERGENCE_BLOCK"), "passa do valor líquido"),
        ("CANCELLED", Some("WALLET_UNABLE_TO_RECEIVE"), "a carteira não pode receber"),
        ("BLOCKED_BY_VALUE_DIVERGENCE", None, "passa do valor líquido"),
        ("HELD", None, "HELD"),
    ] {
        let (app, id, payment) = billed_by("18/03/2027").await;
        app.patch(&payment, json!({ "split": [{ "status": status, "cancellationReason": reason, "totalValue": 3 }] })).await;
        announce_payment(&app, "PAYMENT_SPLIT_CANCELLED", &payment).await;
        if item.is_empty() {
            assert_eq!(app.causes().await, NO_ITEMS, "{status} {reason:?}");
        } else {
            assert_eq!(app.causes().await, ["split-lost R$ 3,00"], "{status} {reason:?}");
            assert_shows(&app.charge_page(&id).await, item);
        }
    }
}

#[tokio::test]
async fn every_event_about_a_payment_brings_the_read_that_tells_the_rest() {
    let names = "CREATED UPDATED CONFIRMED RECEIVED OVERDUE DELETED RESTORED REFUND_IN_PROGRESS REFUNDED PARTIALLY_REFUNDED \
                 REFUND_DENIED RECEIVED_IN_CASH_UNDONE SPLIT_CANCELLED CHARGEBACK_REQUESTED";
    let (app, id, payment) = billed_by("18/03/2027").await;
    let mut refunds: Vec<Value> = Vec::new();
    for name in names.split(' ') {
        refunds.push(json!({ "status": "DONE", "value": 1, "dateCreated": "2027-03-18 08:00:00" }));
        app.patch(&payment, json!({ "refunds": refunds })).await;
        announce_payment(&app, &format!("PAYMENT_{name}"), &payment).await;
        assert_eq!(
            app.last_charge(&id).await.refunded.centavos(),
            100 * refunds.len() as i64,
            "{name}"
        );
    }
}

#[tokio::test]
async fn cash_is_paid_by_other_means_until_it_is_undone() {
    for minutes_later in [1, 60] {
        let (app, plan) = start().await;
        let (id, payment) = overdue(&app, &plan).await;
        app.live_until("26/03/2027").await;
        app.patch(&payment, json!({ "status": "RECEIVED_IN_CASH" })).await;
        announce_payment(&app, "PAYMENT_RECEIVED", &payment).await;
        assert_shows(&app.charge_page(&id).await, "paga por outro meio");
        let charge = app.last_charge(&id).await.id.to_string();
        let refund =
            [("id", charge.as_str()), ("amount", "1"), ("seen", "0"), ("reason", "Engano")];
        assert_eq!(app.admin.post("charges/refund", &refund).await, Err(Problem::WrongState));

        app.pass_minutes(minutes_later);
        app.patch(&payment, json!({})).await;
        announce_payment(&app, "PAYMENT_RECEIVED_IN_CASH_UNDONE", &payment).await;
        assert_eq!(seen(&app, &id).await, ["Falhou", "failed R$ 15,00"]);
        let first =
            app.panel.store.events(&Query::parse("kind=payment")).await.unwrap().rows.remove(0);
        app.admin.post("events/apply", &[("id", &first.id.to_string())]).await.unwrap();
        assert_eq!(seen(&app, &id).await, ["Falhou", "failed R$ 15,00"]);
    }
}

#[tokio::test]
async fn cash_for_a_charge_that_is_then_debited_is_a_second_payment() {
    let (app, id, payment) = billed_by("09/03/2027").await;
    app.patch(&payment, json!({ "status": "RECEIVED_IN_CASH" })).await;
    app.live_until("18/03/2027").await;
    assert_eq!(seen(&app, &id).await, ["Paga", "paid-twice R$ 15,00"]);
}

#[tokio::test]
async fn a_first_payment_can_be_disputed_too() {
    let (app, id, payment) = billed_by("02/03/2027").await;
    app.patch(&payment, json!({ "status": "CHARGEBACK_REQUESTED" })).await;
    announce_payment(&app, "PAYMENT_CHARGEBACK_REQUESTED", &payment).await;
    assert_eq!(seen(&app, &id).await, ["Em contestação", "disputed R$ 5,00"]);
    app.patch(&payment, json!({})).await;
    announce_payment(&app, "PAYMENT_RECEIVED", &payment).await;
    assert_eq!(seen(&app, &id).await, ["Paga", ""]);
}

#[tokio::test]
async fn what_is_paid_beyond_the_amount_billed_is_fine_and_interest() {
    for (value, words, refundable) in
        [(15.33, "Multa e juros", "15,33"), (14.5, "Desconto", "14,50")]
    {
        let (app, plan) = start().await;
        let (id, payment) = overdue(&app, &plan).await;
        app.live_until("26/03/2027").await;
        app.patch(&payment, json!({ "status": "RECEIVED", "value": value, "originalValue": 15 }))
            .await;
        announce_payment(&app, "PAYMENT_RECEIVED", &payment).await;
        app.sync().await;
        assert_eq!(app.ledger(&id).await[1], "17/03/2027 paid R$ 15,00");
        assert_eq!(app.causes().await, NO_ITEMS);
        assert_shows(&app.charge_page(&id).await, words);
        assert_eq!(app.last_charge(&id).await.refundable(), reais(refundable));
    }
}

#[tokio::test]
async fn a_refund_that_awaits_approval_clears_no_item() {
    let (app, plan) = start().await;
    let id = invite(&app, &plan, &[]).await;
    as_payer(&app, &id, "pay").await;
    as_payer(&app, &id, "reject").await;
    app.provider.set(json!({ "refunds_need_approval": true })).await;
    app.sync().await;
    let charge = app.last_charge(&id).await.id.to_string();
    app.admin
        .post(
            "charges/refund",
            &[("id", &charge), ("amount", "5"), ("seen", "0"), ("reason", "Recusada")],
        )
        .await
        .unwrap();
    app.sync().await;
    assert_eq!(app.causes().await, ["refund-held R$ 5,00", "paid-in-vain R$ 5,00"]);
    assert_shows(&app.item_dialog("refund-held").await, "precisa aprová-lo no Asaas");
    assert_hides(&app.charge_page(&id).await, "dialog=refund");
}

#[tokio::test]
async fn a_charge_in_progress_gives_the_banks_hours() {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[]).await;
    app.provider.control(&format!("payers/{id}"), json!({ "tries_without_funds": 1 })).await;
    app.live_until("17/03/2027").await;
    assert_shows(&app.charge_page(&id).await, "7h, 10h, 13h, 16h, 18h, 19h e 20h");
}

#[tokio::test]
async fn a_deleted_payment_that_no_list_or_event_shows_is_found_by_asking_for_it() {
    let (app, id, payment) = billed_by("09/03/2027").await;
    app.provider.ok(Method::DELETE, &format!("/v3/payments/{payment}"), json!({})).await;
    app.live_until("11/03/2027").await;
    assert_eq!(seen(&app, &id).await, ["Cancelada", ""]);
}

#[tokio::test]
async fn cash_and_then_a_retry_that_passes_is_a_second_payment_unless_the_cash_was_undone() {
    for (is_undone, items) in [(false, "paid-twice R$ 15,00"), (true, "")] {
        let (app, plan) = start().await;
        let (id, payment) = overdue(&app, &plan).await;
        app.provider.control(&format!("payers/{id}"), json!({ "tries_without_funds": 0 })).await;
        app.sync().await;
        app.patch(&payment, json!({ "status": "RECEIVED_IN_CASH" })).await;
        app.sync().await;
        app.patch(&payment, json!({})).await;
        if is_undone {
            app.sync().await;
        }
        app.go_to("20/03/2027", 9);
        app.sync().await;
        assert_eq!(seen(&app, &id).await, ["Paga", items]);
    }
}

#[tokio::test]
async fn a_token_first_payment_is_no_longer_an_item_once_the_next_invitation_is_approved() {
    let (app, plan) = start().await;
    let id = invite(&app, &plan, &[("joining_fee", "0,01")]).await;
    as_payer(&app, &id, "pay").await;
    as_payer(&app, &id, "reject").await;
    app.sync().await;
    app.send_invitation(&app.form_to_invite_again("paid-in-vain").await).await.unwrap();
    as_payer(&app, &last_id(&app, "authorizations").await, "approve").await;
    app.sync().await;
    assert_eq!(app.causes().await, NO_ITEMS);
}

#[tokio::test]
async fn later_events_keep_the_day_of_payment_and_a_disputed_charge_offers_no_link() {
    let (app, id, payment) = billed_by("20/03/2027").await;
    announce_payment(&app, "PAYMENT_UPDATED", &payment).await;
    app.pass_minutes(10);
    app.patch(&payment, json!({ "status": "CHARGEBACK_REQUESTED" })).await;
    app.sync().await;
    let page = app.charge_page(&id).await;
    assert_shows(&page, "pago</div><time>17/03/2027");
    assert_hides(&page, "simulator.invalid");
}

#[tokio::test]
async fn a_debit_that_is_done_on_a_payment_that_stays_overdue_is_read_again_the_next_day() {
    let (app, id, payment) = billed_by("16/03/2027").await;
    app.patch(&payment, json!({ "status": "OVERDUE" })).await;
    app.live_until("17/03/2027").await;
    assert_eq!(seen(&app, &id).await, ["Paga", ""]);
    app.live_until("19/03/2027").await;
    assert_eq!(seen(&app, &id).await, ["Falhou", "payment-undone R$ 15,00"]);
}
