use cadencia::domain::pricing::Mode;
use reqwest::Method;

use crate::{plans::set_price, support::*};

/// An authorization whose first charge, of R$ 15,00, has been paid. Returns the idRec and the charge's id.
async fn paid(app: &App) -> (String, String) {
    let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, &[]).await;
    app.go_to("10/03/2027", 12);
    app.sync().await;
    let id = app.charges(&id_rec).await[0].id.to_string();
    (id_rec, id)
}

async fn refund(app: &App, id: &str, amount: &str, seen_centavos: &str, key: &str) -> Answer {
    let fields = [
        ("id", id),
        ("amount", amount),
        ("seen", seen_centavos),
        ("reason", "Cobrado a mais"),
        ("key", key),
    ];
    app.admin.post("charges/refund", &fields).await
}

#[tokio::test]
async fn a_new_price_reaches_variable_payers_from_their_next_unscheduled_cycle() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    let fixed = app.enrol(&plan, &[]).await;
    let outside = app.provider.check_out(&plan, "De Fora", true).await;
    app.provider.sandbox(&format!("mandate/{outside}/approved")).await;
    app.go_to("06/03/2027", 9);
    set_price(&app, &plan, "22,50").await.unwrap();
    app.go_to("11/03/2027", 9);
    app.sync().await;
    assert_eq!(app.authorization(&outside).await.mode, None);

    app.go_to("11/04/2027", 9);
    app.sync().await;
    assert_eq!(app.ledger(&fixed).await, ["10/03/2027 paid R$ 15,00", "10/04/2027 paid R$ 15,00"]);
    assert_eq!(
        app.ledger(&outside).await,
        ["10/03/2027 paid R$ 15,00", "10/04/2027 paid R$ 22,50"]
    );
    assert_eq!(app.authorization(&outside).await.mode, Some(Mode::Variable));
}

#[tokio::test]
async fn a_retried_cycle_is_one_charge_paid_once_by_any_route() {
    for style in ["same-sale", "new-sale", "new-instruction"] {
        for (by_webhook, by_polling) in [(true, false), (false, true), (true, true)] {
            let app = App::start().await;
            app.provider.set(json!({ "retry_style": style })).await;
            let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, &[]).await;
            app.provider
                .control(&format!("payers/{id_rec}"), json!({ "attempts_without_funds": 2 }))
                .await;
            for date in ["06/03/2027", "10/03/2027", "12/03/2027", "14/03/2027"] {
                app.go_to(date, 9);
                if by_webhook {
                    app.deliver().await;
                }
                if by_polling {
                    app.sync().await;
                }
                assert_eq!(app.charges(&id_rec).await.len(), 1);
            }
            assert_eq!(app.ledger(&id_rec).await, ["10/03/2027 paid R$ 15,00"], "{style}");
            assert_shows(
                &app.admin.page(&format!("/authorizations/{id_rec}")).await,
                "pago em nova tentativa",
            );
        }
    }
}

#[tokio::test]
async fn a_failure_says_why_whether_a_retry_is_coming_and_what_to_do() {
    let app = App::start().await;
    app.provider.set(json!({ "retry_style": "same-sale" })).await;
    let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, &[]).await;
    app.provider.control(&format!("payers/{id_rec}"), json!({ "attempts_without_funds": 4 })).await;
    app.go_to("10/03/2027", 9);
    app.sync().await;
    let path = format!("/charges/{}", app.charges(&id_rec).await[0].id);
    let page = app.admin.page(&path).await;
    for text in
        ["Saldo insuficiente", "AM04", "permitem nova tentativa até 17/03/2027", "Lembre o pagador"]
    {
        assert_shows(&page, text);
    }
    app.deliver().await;
    assert_shows(&app.admin.page(&path).await, "vai tentar de novo, até 17/03/2027");
    assert_shows(
        &app.admin.page(&format!("/plans?dialog=cancel-authorization&id={id_rec}")).await,
        "ainda pode ser tentada",
    );
    app.go_to("16/03/2027", 9);
    app.deliver().await;
    assert_shows(&app.admin.page(&path).await, "Não haverá nova tentativa");
    assert_eq!(app.charges(&id_rec).await[0].standing.failures, 4);

    app.provider.sandbox(&format!("recurrence/{id_rec}/fail/ZZ99")).await;
    app.sync().await;
    let page = app.admin.page("/charges?reason=ZZ99").await;
    assert_shows(&page, "Motivo desconhecido");
    assert_shows(&page, "1–1 de 1");
}

#[tokio::test]
async fn totals_follow_the_filter() {
    let app = App::start().await;
    let (premium, basic) =
        (app.plan("Premium", json!(20)).await, app.plan("Básico", json!(9)).await);
    let capped = app.enrol(&premium, &[("variable", "true")]).await;
    app.provider.control(&format!("payers/{capped}"), json!({ "ceiling_centavos": 1500 })).await;
    app.enrol(&premium, &[("amount", "0,10")]).await;
    app.enrol(&basic, &[("amount", "0,20")]).await;
    app.go_to("07/04/2027", 9);
    app.sync().await;
    for (query, expected) in [
        ("", "failed 2 R$ 40,00; paid 2 R$ 0,30; scheduled 2 R$ 0,30"),
        ("state=paid", "paid 2 R$ 0,30"),
        ("reason=AM02&to=31/03/2027", "failed 1 R$ 20,00"),
        (&format!("plan={basic}&from=10/04/2027"), "scheduled 1 R$ 0,20"),
    ] {
        let totals = app.panel.store.charge_totals(&Query::parse(query)).await.unwrap();
        let mut lines: Vec<String> =
            totals.iter().map(|t| format!("{} {} {}", t.state.code(), t.count, t.amount)).collect();
        lines.sort();
        assert_eq!(lines.join("; "), expected, "{query}");
    }
}

#[tokio::test]
async fn a_charge_can_be_cancelled_until_ten_at_night_on_its_eve() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    let (early, late) = (app.enrol(&plan, &[]).await, app.enrol(&plan, &[]).await);
    app.go_to("09/03/2027", 21);
    // By webhook alone, so the panel has to find the instruction first.
    app.deliver().await;
    let cancel = async |id_rec: &str| {
        let id = app.charges(id_rec).await[0].id.to_string();
        app.admin.post("charges/cancel", &[("id", &id), ("reason", "Mês de cortesia")]).await
    };
    app.pass_minutes(59);
    cancel(&early).await.unwrap();
    assert_eq!(cancel(&early).await, Err(Problem::WrongState));
    app.pass_minutes(1);
    assert_eq!(cancel(&late).await, Err(Problem::PastCutOff));
    assert_eq!(app.provider.received("PUT", "/cancel").await.len(), 1);

    app.go_to("10/04/2027", 9);
    app.sync().await;
    assert_eq!(
        app.ledger(&early).await,
        ["10/03/2027 cancelled R$ 15,00", "10/04/2027 paid R$ 15,00"]
    );
}

#[tokio::test]
async fn refunds_never_pass_what_is_left_nor_repeat_by_accident() {
    let app = App::start().await;
    let (id_rec, id) = paid(&app).await;
    assert_eq!(
        refund(&app, &id, "15,01", "0", "a").await,
        Err(Problem::at(Field::Amount, Fault::Above(reais("15"))))
    );
    let (click, again) =
        tokio::join!(refund(&app, &id, "5", "0", "a"), refund(&app, &id, "5", "0", "a"));
    assert!(click.is_ok() && again.is_ok());
    assert_eq!(
        refund(&app, &id, "5", "0", "another tab").await,
        Err(Problem::RefundedMeanwhile(reais("5")))
    );
    assert_eq!(app.provider.received("PUT", "/refund").await.len(), 1);

    let sale = app.charges(&id_rec).await[0].standing.sale_token.clone().unwrap();
    app.provider
        .api(Method::PUT, &format!("transactions/{sale}/refund"), json!({ "amount": 4 }))
        .await;
    assert_eq!(
        refund(&app, &id, "10", "500", "b").await,
        Err(Problem::RefundedMeanwhile(reais("9")))
    );
    refund(&app, &id, "6", "900", "b").await.unwrap();

    app.pass_minutes(3);
    app.deliver().await;
    app.sync().await;
    assert_eq!(app.charges(&id_rec).await[0].refunded, reais("15"));
    let page = app.admin.page(&format!("/charges/{id}")).await;
    assert_shows(&page, "Estorno de R$ 6,00, concluído");
    assert!(!page.contains("dialog=refund"));
}

#[tokio::test]
async fn a_refund_whose_answer_is_lost_is_found_not_repeated() {
    let app = App::start().await;
    let (id_rec, id) = paid(&app).await;
    app.provider.fault(json!({ "fault": "lost-answer", "path": "/refund" })).await;
    refund(&app, &id, "5", "0", "a").await.unwrap();
    refund(&app, &id, "5", "0", "a").await.unwrap();
    assert_eq!(app.provider.received("PUT", "/refund").await.len(), 1);
    assert_eq!(app.charges(&id_rec).await[0].refunded, reais("5"));
}

#[tokio::test]
async fn opening_a_charge_finds_a_refund_made_elsewhere() {
    let app = App::start().await;
    let (id_rec, id) = paid(&app).await;
    let sale = app.charges(&id_rec).await[0].standing.sale_token.clone().unwrap();
    app.provider
        .api(Method::PUT, &format!("transactions/{sale}/refund"), json!({ "amount": 15 }))
        .await;
    app.admin.page(&format!("/charges/{id}")).await;
    app.sync().await;
    assert_eq!(app.charges(&id_rec).await[0].refunded, reais("15"));
}

#[tokio::test]
async fn only_an_administrator_refunds_and_only_what_was_paid() {
    let app = App::start().await;
    let (id_rec, id) = paid(&app).await;
    let operator = app.user("operator@example.com", Role::Operator).await;
    assert_eq!(operator.post("charges/refund", &[("id", &id)]).await, Err(Problem::Forbidden));
    app.go_to("06/04/2027", 9);
    app.sync().await;
    let scheduled = app.charges(&id_rec).await[1].id.to_string();
    assert_eq!(refund(&app, &scheduled, "5", "0", "a").await, Err(Problem::WrongState));
    assert!(app.provider.received("PUT", "/refund").await.is_empty());
}

#[tokio::test]
async fn a_first_payment_is_one_row_and_no_cycle() {
    for webhook_first in [true, false] {
        let app = App::start().await;
        let plan = app.plan("Premium", json!(15)).await;
        let id_rec = app.enrol(&plan, &[("pay_now", "true"), ("joining_fee", "49,90")]).await;
        for by_webhook in [webhook_first, !webhook_first] {
            if by_webhook {
                app.deliver().await
            } else {
                app.sync().await
            }
            assert_eq!(app.ledger(&id_rec).await, ["01/03/2027 paid R$ 49,90"]);
        }
        app.go_to("10/03/2027", 9);
        app.sync().await;
        assert_eq!(app.ledger(&id_rec).await[1], "10/03/2027 paid R$ 15,00");
        assert_eq!(app.authorization(&id_rec).await.mode, Some(Mode::Fixed));
    }
}
