//! Money that goes back at PayMee, and money there that is no charge's.

use crate::support::*;

const REVERSAL: &str = "?reversing=true&type=reversing";

/// On 11 March, with a paid charge of R$ 15,00. Returns its idRec and its sale.
async fn paid() -> (App, String, String) {
    let app = App::start().await;
    let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, &[]).await;
    app.go_to("11/03/2027", 9);
    app.sync().await;
    let sale = app.last_charge(&id_rec).await.standing.sale_token.unwrap();
    (app, id_rec, sale)
}

async fn read_sale(app: &App, id_rec: &str) {
    app.charge_page(id_rec).await;
    app.admin
        .call::<Value>("charges/watch", &[("id", &app.last_charge(id_rec).await.id.to_string())])
        .await
        .unwrap();
    app.sync().await;
}

#[tokio::test]
async fn a_reversal_is_on_the_charge_in_the_totals_and_in_the_worklist() {
    for (statuses, returned) in [
        (&["PENDING"][..], "15"),
        (&["PAID"], "15"),
        (&["PAID", "PENDING", "PAID"], "15"),
        (&["PENDING", "CANCELLED", "PENDING"], ""),
    ] {
        let (app, id_rec, sale) = paid().await;
        for status in statuses {
            app.hear(REVERSAL, json!({ "uuid": "r", "reversedAmount": 15, "status": status, "sale": { "uuid": sale } })).await;
        }
        read_sale(&app, &id_rec).await;
        let totals = app.panel.store.charge_totals(&Query::default()).await.unwrap();
        assert_eq!(totals[0].refunded, Money::parse(returned).unwrap_or_default(), "{statuses:?}");
        assert_shows(&app.charge_page(&id_rec).await, "Estorno de R$ 15,00, feito pela PayMee");
        let seen = (app.charge_badge(&id_rec).await, app.causes().await.join(""));
        let expected =
            if returned.is_empty() { ("Paga", "") } else { ("Estornada", "reversed R$ 15,00") };
        assert_eq!((seen.0.as_str(), seen.1.as_str()), expected, "{statuses:?}");
    }
}

#[tokio::test]
async fn each_state_of_a_refund_says_whether_the_money_went_back() {
    for (status, total, badge, item) in [
        ("PENDING", 15, "Estornada", "refunded-elsewhere R$ 15,00"),
        ("PAID", 15, "Estornada", "refunded-elsewhere R$ 15,00"),
        ("PAID", 4, "Estorno parcial", "refunded-elsewhere R$ 4,00"),
        ("CANCELLED", 15, "Paga", "refund-failed R$ 15,00"),
        ("UNDER_REVIEW", 15, "Paga", "refund-unknown R$ 15,00"),
    ] {
        let (app, id_rec, sale) = paid().await;
        let listed = json!([{ "uuid": "r", "total": total, "status": status, "creation": "2027-03-11 01:00:00" }]);
        app.patch(&sale, json!({ "refunds": { "transactions": listed } })).await;
        read_sale(&app, &id_rec).await;
        assert_eq!(
            [app.charge_badge(&id_rec).await, app.causes().await.join("")],
            [badge, item],
            "{status}"
        );
        assert_shows(&app.charge_page(&id_rec).await, "11/03/2027 01:00");
        let counts = [
            app.count_charges("state=refunded").await,
            app.count_charges("state=partly-refunded").await,
        ];
        assert_eq!(counts, [badge == "Estornada", badge == "Estorno parcial"].map(i64::from));
        assert_eq!(app.count_charges("state=paid").await, 1);
    }
}

#[tokio::test]
async fn a_refund_told_only_by_its_amount_shows_even_if_the_sale_cannot_be_read() {
    let (app, id_rec, sale) = paid().await;
    app.provider.fault(json!({ "fault": "answer", "path": "/transactions/", "status": 404 })).await;
    app.hear(
        "?refund=true&type=refund",
        json!({ "saleToken": sale, "amountRefunded": 4, "status": "PAID" }),
    )
    .await;
    app.sync().await;
    assert_eq!(app.last_charge(&id_rec).await.refunded, reais("4"));

    app.provider.clear("faults").await;
    app.patch(
        &sale,
        json!({ "refunds": { "transactions": [{ "uuid": "r", "total": 4, "status": "PAID" }] } }),
    )
    .await;
    read_sale(&app, &id_rec).await;
    assert_eq!(app.last_charge(&id_rec).await.refunded, reais("4"));
}

#[tokio::test]
async fn a_paid_debit_whose_sale_is_cancelled_is_looked_into() {
    let (app, _, sale) = paid().await;
    app.patch(&sale, json!({ "situation": "CANCELLED" })).await;
    app.sync().await;
    assert_eq!(app.causes().await, ["refund-unknown R$ 15,00"]);
    app.hear(
        REVERSAL,
        json!({ "uuid": "r", "reversedAmount": 15, "status": "PAID", "sale": { "uuid": sale } }),
    )
    .await;
    app.live_until("13/03/2027").await;
    assert_eq!(app.causes().await, ["reversed R$ 15,00"]);
}

#[tokio::test]
async fn the_accounts_other_money_is_summed_in_one_item_each_way_until_staff_close_it() {
    let (app, ..) = paid().await;
    let sale = |token: &str| json!({ "newStatus": "PAID", "referenceCode": token, "saleToken": token, "amount": 100 });
    for token in ["shop-1", "shop-2", "shop-2"] {
        app.hear("", sale(token)).await;
    }
    app.hear(
        REVERSAL,
        json!({ "uuid": "r", "reversedAmount": 7, "status": "PAID", "sale": { "uuid": "shop-0" } }),
    )
    .await;
    assert_eq!(app.causes().await, ["other-payments R$ 200,00", "other-refunds R$ 7,00"]);
    assert_shows(&app.item_dialog("other-payments").await, "shop-2");
    let keys = [app.key_of("other-payments").await, app.key_of("other-refunds").await];
    // It comes while the dialog is open, so nobody has seen it.
    app.hear("", sale("shop-3")).await;
    for key in &keys {
        app.admin.post("attention/close", &[("id", key), ("reason", "Da loja")]).await.unwrap();
    }
    assert_eq!(app.causes().await, ["other-payments R$ 100,00"]);
    assert_shows(&app.admin.page("/attention?closed=true").await, "R$ 200,00");
    app.admin.post("attention/reopen", &[("id", &keys[0])]).await.unwrap();
    assert_eq!(app.causes().await, ["other-payments R$ 300,00"]);
}
