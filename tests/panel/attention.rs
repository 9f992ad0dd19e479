use cadencia::domain::{attention::Item, listing::Listing};

use crate::{pricing::set_one_off, support::*};

async fn items(app: &App, query: &str) -> Vec<Item> {
    app.admin.call::<Listing<Item>>("attention/list", &[("query", query)]).await.unwrap().rows
}

/// Like `failed R$ 15,00`.
async fn open(app: &App) -> Vec<String> {
    app.sync().await;
    items(app, "")
        .await
        .iter()
        .map(|item| format!("{} {}", item.cause.code(), item.at_stake.unwrap()))
        .collect()
}

const NONE: [&str; 0] = [];

#[tokio::test]
async fn a_failed_charge_waits_for_its_retries_and_is_closed_by_hand_with_a_note() {
    let app = App::start().await;
    app.provider.set(json!({ "retry_style": "same-sale" })).await;
    let id_rec = app
        .enrol(
            &app.plan("Premium", json!(15)).await,
            &[("phone", "11912345678"), ("email", "m@example.com")],
        )
        .await;
    app.provider.control(&format!("payers/{id_rec}"), json!({ "attempts_without_funds": 4 })).await;
    app.go_to("17/03/2027", 9);
    assert_eq!(open(&app).await, NONE);
    app.go_to("18/03/2027", 9);
    assert_eq!(open(&app).await, ["failed R$ 15,00"]);
    assert_eq!(workflows::sync::pulse(&app.panel).await.unwrap().attention, 1);

    let key = items(&app, "").await.remove(0).key;
    let page = app.admin.page(&format!("/attention?dialog=attention&id={key}")).await;
    for text in [
        "Olá, Marina! O Pix Automático de R$ 15,00",
        "https://wa.me/5511912345678?text=Ol%C3%A1",
        "mailto:m@example.com?",
        "Loja &lt;Exemplo&gt;",
    ] {
        assert_shows(&page, text);
    }
    assert_eq!(
        app.admin.post("attention/close", &[("id", &key)]).await,
        Err(Problem::at(Field::Reason, Fault::Required))
    );
    app.admin
        .post("attention/close", &[("id", &key), ("reason", "Pagou por boleto")])
        .await
        .unwrap();
    assert_eq!(open(&app).await, NONE);
    assert_eq!(
        items(&app, "closed=true").await[0].closing_note.as_deref(),
        Some("Pagou por boleto")
    );
    app.admin.post("attention/reopen", &[("id", &key)]).await.unwrap();
    assert_eq!(open(&app).await.len(), 1);
}

#[tokio::test]
async fn an_invitation_that_came_to_nothing_goes_when_the_payer_has_a_newer_one() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.invite(&plan, &[]).await.unwrap();
    assert_eq!(open(&app).await, NONE);
    app.pass_minutes(121);
    assert_eq!(open(&app).await, ["expired R$ 15,00"]);
    app.invite(&plan, &[("amount", "16")]).await.unwrap();
    app.provider.sandbox(&format!("mandate/{}/rejected", app.provider.last_id_rec().await)).await;
    assert_eq!(open(&app).await, ["refused R$ 16,00"]);
    app.enrol(&plan, &[]).await;
    assert_eq!(open(&app).await, NONE);
}

#[tokio::test]
async fn a_ceiling_and_a_price_difference_are_listed_before_they_are_due() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(20)).await;
    let (capped, ignored) = (
        app.enrol(&plan, &[("variable", "true")]).await,
        app.enrol(&plan, &[("variable", "true"), ("document", "12345678909")]).await,
    );
    app.provider.control(&format!("payers/{capped}"), json!({ "ceiling_centavos": 1500 })).await;
    app.provider.set(json!({ "ignore_one_off_amounts": true })).await;
    set_one_off(&app, &ignored, "17").await.unwrap();
    app.go_to("06/03/2027", 9);
    assert_eq!(open(&app).await, ["ceiling R$ 20,00", "price-differs R$ 3,00"]);

    app.go_to("10/03/2027", 9);
    app.sync().await;
    let id = app.charges(&ignored).await[0].id.to_string();
    app.admin
        .post(
            "charges/refund",
            &[("id", &id), ("amount", "3"), ("seen", "0"), ("reason", "Diferença")],
        )
        .await
        .unwrap();
    assert_eq!(open(&app).await, ["ceiling R$ 20,00"]);
}

#[tokio::test]
async fn a_cycle_with_no_charge_is_listed_from_two_days_before() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.enrol(&plan, &[("first_date", "04/03/2027")]).await;
    assert_eq!(open(&app).await, NONE);
    app.enrol(&plan, &[("first_date", "02/03/2027"), ("amount", "9"), ("document", "12345678909")])
        .await;
    assert_eq!(open(&app).await, ["unregistered R$ 9,00"]);
    // Each stays until its invoice is settled, or its debit shows.
    app.go_to("30/03/2027", 9);
    app.sync().await;
    assert_eq!(open(&app).await, ["unregistered R$ 9,00"]);
}

#[tokio::test]
async fn unknown_outcomes_and_stuck_jobs_are_listed_until_they_settle() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.fault(json!({ "fault": "error", "method": "POST" })).await;
    app.provider.fault(json!({ "fault": "rate-limit", "method": "PUT" })).await;
    app.invite(&plan, &[]).await.unwrap_err();
    app.admin
        .post("pricing/schedule", &[("id", &plan), ("amount", "18"), ("day", "01/03/2027")])
        .await
        .unwrap();
    app.pass_minutes(1);
    assert_eq!(open(&app).await, ["price-change-stuck R$ 18,00", "unconfirmed R$ 15,00"]);
    assert_shows(&app.admin.page("/attention?kind=unknown").await, "alguém convidou o pagador");
    app.provider.clear("faults").await;
    app.pass_minutes(1);
    assert_eq!(open(&app).await, ["not-created R$ 15,00"]);
}

#[tokio::test]
async fn two_live_authorizations_of_one_payer_on_one_plan_are_listed() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    let first = app.enrol(&plan, &[("first_date", "04/03/2027")]).await;
    app.enrol(&plan, &[("replaces", &first), ("first_date", "04/04/2027")]).await;
    assert_eq!(open(&app).await, NONE);
    let other = app.plan("Básico", json!(9)).await;
    let twice = [app.enrol(&other, &[]).await, app.enrol(&other, &[]).await];
    assert_eq!(open(&app).await, ["duplicate R$ 15,00"]);
    app.provider.sandbox(&format!("mandate/{}/cancelled", twice[0])).await;
    assert_eq!(open(&app).await, NONE);
}
