//! Money that reaches the account and fits no charge.

use super::*;

async fn pix(app: &App, customer: &Value, centavos: i64) -> String {
    let payment =
        app.provider.control("pix", json!({ "customer": customer, "centavos": centavos })).await;
    payment["id"].as_str().unwrap().into()
}

/// The charge of 17 March is overdue with a retry ahead, and its payer has sent a Pix to the merchant's key.
async fn paid_to_the_key(centavos: i64) -> (App, String, String) {
    let (app, plan) = start().await;
    let (id, _) = overdue(&app, &plan).await;
    let payment = pix(&app, &listed(&app, "customers").await[0]["id"], centavos).await;
    app.live_until("20/03/2027").await;
    (app, id, payment)
}

async fn answer(app: &App, id: &str, was_for_it: &str) -> Answer {
    let (key, charge) = (app.key_of("unmatched").await, app.last_charge(id).await.id.to_string());
    app.admin
        .post(
            "attention/close",
            &[
                ("id", &key),
                ("reason", "Conferido"),
                ("seen", "true"),
                ("choice", &was_for_it.replace("true", &charge).replace("false", "none")),
            ],
        )
        .await
}

async fn retries(app: &App) -> usize {
    app.provider.received("POST", "/retries").await.len()
}

#[tokio::test]
async fn a_pix_from_a_payer_who_owes_holds_the_retry_until_staff_say_it_was_for_something_else() {
    let (app, id, _) = paid_to_the_key(1500).await;
    assert_eq!(app.causes().await, ["unmatched R$ 15,00"]);
    assert_eq!(app.ledger(&id).await[1..], ["17/03/2027 failed R$ 15,00"]);
    assert_shows(&app.charge_page(&id).await, "fez um pagamento de R$ 15,00");
    assert_eq!(retries(&app).await, 0);
    assert_eq!(answer(&app, &id, "").await, Err(Problem::at(Field::Choice, Fault::Choice)));
    answer(&app, &id, "false").await.unwrap();
    turn(&app).await;
    assert_eq!(retries(&app).await, 1);
}

#[tokio::test]
async fn said_to_be_for_the_charge_it_pays_it_until_reopened_or_refunded() {
    let (app, id, payment) = paid_to_the_key(1500).await;
    let key = app.key_of("unmatched").await;
    answer(&app, &id, "true").await.unwrap();
    app.live_until("22/03/2027").await;
    assert_eq!(app.ledger(&id).await[1..], ["17/03/2027 paid R$ 15,00"]);
    assert_eq!((retries(&app).await, app.causes().await.len()), (0, 0));
    assert_hides(&app.charge_page(&id).await, "dialog=refund");

    app.admin.post("attention/reopen", &[("id", &key)]).await.unwrap();
    assert_eq!(app.ledger(&id).await[1..], ["17/03/2027 failed R$ 15,00"]);
    answer(&app, &id, "true").await.unwrap();
    call(&app, &format!("/payments/{payment}/refund"), json!({ "value": 14 })).await;
    app.sync_everything().await;
    let key = app.key_of("refunded-elsewhere").await;
    app.admin
        .post("attention/close", &[("id", &key), ("reason", "Ainda deve"), ("debt_stands", "true")])
        .await
        .unwrap();
    assert!(!app.ledger(&id).await[1].contains("paid"));
    assert_eq!(app.causes().await, ["failed R$ 14,00"]);
}

#[tokio::test]
async fn a_smaller_pix_cannot_be_taken_for_the_whole_charge_and_nobody_is_told_to_collect() {
    let (app, id, _) = paid_to_the_key(1000).await;
    assert_shows(&app.item_dialog("unmatched").await, "da qual ficam faltando R$ 5,00");
    app.live_until("26/03/2027").await;
    let dialog = app.item_dialog("failed").await;
    assert_shows(&dialog, "Aguarde antes de cobrar");
    assert_hides(&dialog, "wa.me");
    answer(&app, &id, "false").await.unwrap();
    assert_shows(&app.item_dialog("failed").await, "pagou R$ 10,00 à parte");
}

#[tokio::test]
async fn a_pix_filed_under_a_second_customer_is_found_by_its_document() {
    let (app, plan) = start().await;
    overdue(&app, &plan).await;
    app.live_until("26/03/2027").await;
    let twin =
        call(&app, "/customers", json!({ "name": "MARINA CONCEICAO", "cpfCnpj": CPF })).await;
    let stranger =
        call(&app, "/customers", json!({ "name": "Outra Pessoa", "cpfCnpj": "12345678909" })).await;
    for (customer, centavos) in [(&twin, 1500), (&stranger, 1500), (&stranger, 700)] {
        pix(&app, &customer["id"], centavos).await;
    }
    app.sync().await;
    assert_eq!(
        app.causes().await,
        ["other-payments R$ 22,00", "unmatched R$ 15,00", "failed R$ 15,00"]
    );
}

#[tokio::test]
async fn a_retry_that_asaas_refuses_gives_its_words_on_the_charge() {
    let (app, plan) = start().await;
    let (id, _) = overdue(&app, &plan).await;
    let body = json!({ "errors": [{ "code": "invalid_action", "description": "Limite de 3 tentativas excedido." }] });
    app.provider.fault(json!({ "fault": "answer", "path": "/retries", "body": body })).await;
    app.live_until("19/03/2027").await;
    assert_shows(&app.charge_page(&id).await, "Limite de 3 tentativas excedido.");
}

#[tokio::test]
async fn a_pix_that_comes_with_a_retry_on_its_way_is_not_taken_for_the_charge_and_staff_are_warned()
{
    let (app, plan) = start().await;
    let (id, _) = overdue(&app, &plan).await;
    app.sync().await;
    let twin =
        call(&app, "/customers", json!({ "name": "MARINA CONCEICAO", "cpfCnpj": CPF })).await;
    pix(&app, &twin["id"], 1500).await;
    app.sync().await;
    assert_shows(&app.item_dialog("unmatched").await, "ainda pode ser debitada");
    assert_eq!(answer(&app, &id, "true").await, Err(Problem::WrongState));
    app.live_until("21/03/2027").await;
    assert_eq!(retries(&app).await, 1);
    answer(&app, &id, "true").await.unwrap();
}

#[tokio::test]
async fn after_downtime_a_pix_under_a_second_customer_is_found_before_the_retry_is_asked_for() {
    let (app, plan) = start().await;
    overdue(&app, &plan).await;
    let twin =
        call(&app, "/customers", json!({ "name": "MARINA CONCEICAO", "cpfCnpj": CPF })).await;
    pix(&app, &twin["id"], 1500).await;
    app.live_until("20/03/2027").await;
    assert_eq!(retries(&app).await, 0);
}

#[tokio::test]
async fn the_refund_of_another_sale_is_shown_too() {
    let (app, _) = start().await;
    let stranger =
        call(&app, "/customers", json!({ "name": "Outra Pessoa", "cpfCnpj": CPF })).await;
    let payment = pix(&app, &stranger["id"], 10_000).await;
    app.sync().await;
    app.admin
        .post(
            "attention/close",
            &[("id", &app.key_of("other-payments").await), ("reason", "Da loja")],
        )
        .await
        .unwrap();
    call(&app, &format!("/payments/{payment}/refund"), json!({})).await;
    app.deliver().await;
    assert_eq!(app.causes().await, ["other-refunds R$ 100,00"]);
}

#[tokio::test]
async fn a_larger_pix_can_pay_an_older_debt_and_what_is_left_stays_in_the_worklist() {
    let (app, plan) = start().await;
    let (id, _) = overdue(&app, &plan).await;
    app.live_until("26/04/2027").await;
    let payment = pix(&app, &listed(&app, "customers").await[0]["id"], 2000).await;
    app.sync().await;
    let (key, march) = (app.key_of("unmatched").await, app.charges(&id).await[1].id);
    app.admin
        .post(
            "attention/close",
            &[("id", &key), ("reason", "Março"), ("choice", &march.to_string())],
        )
        .await
        .unwrap();
    assert_eq!(
        app.ledger(&id).await[1..],
        ["17/03/2027 paid R$ 15,00", "17/04/2027 failed R$ 15,00"]
    );
    assert_eq!(app.causes().await, ["failed R$ 15,00", "overpaid R$ 5,00"]);
    assert_shows(
        &app.admin.page(&format!("/charges/{march}")).await,
        "pago por outro meio</div><time>26/04/2027",
    );
    call(&app, &format!("/payments/{payment}/refund"), json!({ "value": 5 })).await;
    app.sync().await;
    assert_eq!(app.causes().await, ["failed R$ 15,00"]);
}

#[tokio::test]
async fn a_pix_closed_among_the_other_sales_still_holds_the_retry_once_the_debit_fails() {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[]).await;
    app.provider.set(json!({ "refuse_in_the_morning": true })).await;
    app.provider.control(&format!("payers/{id}"), json!({ "tries_without_funds": 20 })).await;
    app.live_until("16/03/2027").await;
    let twin =
        call(&app, "/customers", json!({ "name": "MARINA CONCEICAO", "cpfCnpj": CPF })).await;
    pix(&app, &twin["id"], 1500).await;
    app.sync().await;
    app.admin
        .post(
            "attention/close",
            &[("id", &app.key_of("other-payments").await), ("reason", "Da loja")],
        )
        .await
        .unwrap();
    app.go_to("17/03/2027", 10);
    app.deliver().await;
    app.sync().await;
    // The bank goes on trying until the evening.
    assert_eq!(answer(&app, &id, "true").await, Err(Problem::WrongState));
    app.live_until("19/03/2027").await;
    assert_eq!(retries(&app).await, 0);
    answer(&app, &id, "true").await.unwrap();
}

/// The payer pays a sale that the merchant made by hand for the amount of the failed charge.
async fn pay_another_sale(app: &App) {
    let customer = &listed(app, "customers").await[0]["id"];
    let sale = json!({ "customer": customer, "centavos": 1500, "reference": "pedido-7" });
    app.provider.control("pix", sale).await;
}

#[tokio::test]
async fn a_sale_paid_while_a_retry_was_on_its_way_keeps_its_item_when_the_retry_is_paid_too() {
    let (app, plan) = start().await;
    let (id, _) = overdue(&app, &plan).await;
    app.sync().await;
    pay_another_sale(&app).await;
    app.provider.control(&format!("payers/{id}"), json!({ "tries_without_funds": 0 })).await;
    app.live_until("22/03/2027").await;
    assert_eq!(app.ledger(&id).await[1], "17/03/2027 paid R$ 15,00");
    assert_eq!(app.causes().await, ["unmatched R$ 15,00"]);
    assert_shows(&app.item_dialog("unmatched").await, "pagou duas vezes");
}

#[tokio::test]
async fn a_payment_that_joins_the_other_sales_late_is_not_hidden_by_a_sum_already_closed() {
    let (app, plan) = start().await;
    overdue(&app, &plan).await;
    pay_another_sale(&app).await;
    let shop = json!({ "name": "Outra Empresa", "cpfCnpj": "11222333000181" });
    pix(&app, &call(&app, "/customers", shop).await["id"], 10_000).await;
    app.sync().await;
    let key = app.key_of("other-payments").await;
    app.admin.post("attention/close", &[("id", &key), ("reason", "Da loja")]).await.unwrap();
    app.go_to("20/05/2027", 9);
    let causes = app.causes().await;
    assert!(causes.contains(&"other-payments R$ 15,00".into()), "{causes:?}");
}

#[tokio::test]
async fn a_sale_paid_after_the_last_retry_keeps_its_item_when_the_charge_is_paid_by_its_link() {
    let (app, plan) = start().await;
    let (id, payment) = overdue(&app, &plan).await;
    app.live_until("27/03/2027").await;
    pay_another_sale(&app).await;
    call(&app, &format!("/sandbox/payment/{payment}/confirm"), json!({})).await;
    app.deliver().await;
    app.sync().await;
    assert_eq!(app.ledger(&id).await[1], "17/03/2027 paid R$ 15,00");
    assert_eq!(app.causes().await, ["unmatched R$ 15,00"]);
}
