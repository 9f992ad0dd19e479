//! A joining fee that PayMee took for an authorization that then came to nothing.

use crate::support::*;

const FEE: [(&str, &str); 3] = [("pay_now", "true"), ("joining_fee", "49,90"), ("reference", "R")];

async fn fees_asked(app: &App) -> Vec<Value> {
    let checkouts = app.provider.bodies("POST", "/checkout/pix-automatic").await;
    checkouts.iter().map(|body| body["amount"].clone()).collect()
}

/// Returns the plan.
async fn paid_and_then(app: &App, ending: &str) -> String {
    let plan = app.plan("Premium", json!(15)).await;
    app.invite(&plan, &FEE).await.unwrap();
    let id_rec = app.provider.last_id_rec().await;
    for step in ["paid", ending] {
        app.provider.sandbox(&format!("mandate/{id_rec}/{step}")).await;
    }
    plan
}

#[tokio::test]
async fn the_worklist_shows_it_and_no_new_code_takes_it_again() {
    let untold = json!({ "drop_webhooks_percent": 100, "hide_first_payments": true });
    let unlisted = json!({ "drop_webhooks_percent": 100, "listed_at_approval": true, "hide_first_payments": true });
    for settings in [json!({}), json!({ "hide_first_payments": true }), untold, unlisted] {
        for ending in ["rejected", "expired"] {
            let app = App::start().await;
            app.provider.set(settings.clone()).await;
            let plan = paid_and_then(&app, ending).await;
            app.deliver().await;
            app.pass_minutes(121);
            let link = app.payer_link(1).await;
            app.press(&link).await;
            let again = app.invite(&plan, &FEE[..2]).await.unwrap_err();
            assert_eq!(again.faults()[0].0, Field::JoiningFee);
            assert_eq!(fees_asked(&app).await, [49.9], "{settings} {ending}");
            assert_shows(&Browser::new(&app.url).page(&link).await, "Fale com a empresa");
            app.sync().await;
            assert_eq!(app.causes().await, ["paid-in-vain R$ 49,90"], "{settings} {ending}");
        }
    }
}

#[tokio::test]
async fn inviting_again_asks_for_no_fee_and_its_approval_settles_the_item() {
    let app = App::start().await;
    paid_and_then(&app, "rejected").await;
    app.deliver().await;
    app.send_invitation(&app.form_to_invite_again("paid-in-vain").await).await.unwrap();
    assert_eq!(fees_asked(&app).await, [json!(49.9), Value::Null]);
    assert_shows(&app.item_dialog("paid-in-vain").await, "Um novo convite aguarda");
    app.pass_minutes(121);
    app.sync().await;
    assert_eq!(app.causes().await, ["paid-in-vain R$ 49,90"]);
    app.press(&app.payer_link(2).await).await;
    app.provider.sandbox(&format!("mandate/{}/approved", app.provider.last_id_rec().await)).await;
    app.sync().await;
    assert_eq!(app.causes().await, NO_ITEMS);
}

#[tokio::test]
async fn once_it_is_refunded_the_link_may_take_it_anew() {
    let app = App::start().await;
    paid_and_then(&app, "rejected").await;
    app.deliver().await;
    let charge = app.items().await[0]["charge_id"].to_string();
    let refund =
        [("id", charge.as_str()), ("amount", "49,90"), ("seen", "0"), ("reason", "Recusada")];
    app.admin.post("charges/refund", &refund).await.unwrap();
    assert_eq!(app.causes().await, NO_ITEMS);
    app.press(&app.payer_link(1).await).await;
    assert_eq!(fees_asked(&app).await, [49.9, 49.9]);
}

#[tokio::test]
async fn an_approved_one_shows_with_no_webhook_and_no_list_telling_of_it() {
    let app = App::start().await;
    app.provider.set(json!({ "drop_webhooks_percent": 100, "hide_first_payments": true })).await;
    let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, &FEE).await;
    app.sync().await;
    assert_eq!(app.ledger(&id_rec).await, ["01/03/2027 paid R$ 49,90"]);
}

#[tokio::test]
async fn a_second_payment_of_one_code_is_put_before_staff() {
    let app = App::start().await;
    app.enrol(&app.plan("Premium", json!(15)).await, &FEE).await;
    app.deliver().await;
    assert_eq!(app.causes().await, NO_ITEMS);
    app.hear(
        "",
        json!({ "newStatus": "PAID", "referenceCode": "R", "saleToken": "second", "amount": 49.9 }),
    )
    .await;
    assert_eq!(app.causes().await, ["unmatched R$ 49,90"]);
}
