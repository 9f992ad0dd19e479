//! What Asaas says of the account itself, and what it refuses.

use super::*;

const SENTENCE: &str = "A chave não tem a permissão <PIX_AUTOMATIC:WRITE>.";

async fn deny(app: &App, mut which: Value) {
    which["body"] =
        json!({ "errors": [{ "code": "insufficient_permission", "description": SENTENCE }] });
    (which["fault"], which["status"]) = (json!("answer"), json!(403));
    app.provider.fault(which).await;
}

/// Its report, whether or not it found faults, and whether it did.
async fn doctor(app: &App) -> (String, bool) {
    let folder = app.backup().await;
    let mut doctor = cadencia(folder.path(), &app.provider);
    doctor.args(["doctor", "--public-url", &app.url]).env("CADENCIA_DATA_DIR", folder.path()).envs(
        [
            ("CADENCIA_PROVIDER", "asaas"),
            ("ASAAS_API_KEY", KEY),
            ("ASAAS_BASE_URL", &app.provider.url),
            ("ASAAS_WEBHOOK_TOKEN", &TOKEN.repeat(3)),
        ],
    );
    let output = tokio::task::spawn_blocking(move || doctor.output().unwrap()).await.unwrap();
    (String::from_utf8([output.stdout, output.stderr].concat()).unwrap(), !output.status.success())
}

#[tokio::test]
async fn a_denial_reaches_staff_in_asaas_own_words() {
    let (app, _) = start().await;
    deny(&app, json!({ "path": "/pix/automatic" })).await;
    app.admin.post("sync", &[]).await.unwrap_err();
    for path in ["/plans", "/settings/diagnosis"] {
        assert_shows(&app.admin.page(path).await, "a permissão &lt;PIX_AUTOMATIC:WRITE&gt;.");
    }
    assert_shows(&doctor(&app).await.0, SENTENCE);

    app.provider.clear("faults").await;
    app.provider.fault(json!({ "fault": "answer", "status": 401 })).await;
    app.admin.post("sync", &[]).await.unwrap_err();
    assert_shows(
        &app.admin.page("/plans").await,
        "faltar uma permissão à chave, ou a conta estar restrita",
    );
}

#[tokio::test]
async fn a_key_that_only_reads_is_a_fault_until_a_write_goes_through() {
    let (app, plan) = start().await;
    enrol(&app, &plan, &[]).await;
    let (report, has_faults) = doctor(&app).await;
    assert!(!has_faults, "{report}");
    assert_eq!(listed(&app, "payments").await.len(), 1);

    deny(&app, json!({ "method": "POST" })).await;
    let (report, has_faults) = doctor(&app).await;
    assert!(has_faults && report.contains(SENTENCE), "{report}");
    app.live_until("08/03/2027").await;
    for page in [app.item_dialog("bill-stuck").await, app.admin.page("/settings/diagnosis").await] {
        assert_shows(&page, "PIX_AUTOMATIC:WRITE");
    }
    app.provider.clear("faults").await;
    app.live_until("09/03/2027").await;
    assert_hides(&app.admin.page("/settings/diagnosis").await, "PIX_AUTOMATIC:WRITE");
}

#[tokio::test]
async fn a_refusal_stands_beside_the_field_that_it_concerns() {
    let (app, plan) = start().await;
    for (code, description, field) in [
        ("invalid_object", "O CPF/CNPJ informado é inválido.", Field::Document),
        ("invalid_email", "O email informado é inválido.", Field::Email),
        ("invalid_mobilePhone", "O celular informado é inválido.", Field::Phone),
        ("invalid_object", "A data de início deve ser futura.", Field::FirstDate),
        ("invalid_object", "O campo contractId já está em uso.", Field::Reference),
        ("invalid_value", "Deve ser de ao menos R$ 5,00.", Field::Amount),
    ] {
        let body = json!({ "errors": [{ "code": code, "description": description }] });
        app.provider
            .fault(json!({ "fault": "answer", "method": "POST", "times": 1, "body": body }))
            .await;
        let refusal = app.invite(&plan, &[("joining_fee", "5")]).await.unwrap_err();
        assert_eq!(refusal.faults(), [(field, Fault::Provider(description.into()))]);
    }
}

#[tokio::test]
async fn the_webhook_is_registered_and_resumed_from_the_settings() {
    let (app, plan) = start().await;
    assert_shows(&app.admin.page("/settings/diagnosis").await, "Conectar os avisos");
    for _ in 0..2 {
        app.admin.post("settings/set-up-webhook", &[]).await.unwrap();
    }
    let [webhook] = &listed(&app, "webhooks").await[..] else { panic!("not exactly one") };
    assert_eq!(webhook["url"], format!("{}/webhooks/asaas", app.url));
    assert_eq!(app.provider.bodies("POST", "/webhooks").await[0]["authToken"], TOKEN);
    enrol(&app, &plan, &[]).await;
    app.deliver().await;
    assert_shows(&app.admin.page("/settings/diagnosis").await, "O último chegou");

    let path = format!("/v3/webhooks/{}", webhook["id"].as_str().unwrap());
    app.provider.ok(Method::PUT, &path, json!({ "interrupted": true })).await;
    assert_shows(&doctor(&app).await.0, "has paused the queue");
    app.sync().await;
    assert_shows(&app.admin.page("/settings/diagnosis").await, "Retomar os avisos");
    app.admin.post("settings/set-up-webhook", &[]).await.unwrap();
    assert_eq!(listed(&app, "webhooks").await[0]["interrupted"], false);
    assert_hides(&app.admin.page("/settings/diagnosis").await, "pausou a fila");

    app.patch(webhook["id"].as_str().unwrap(), json!({ "url": "https://shop.example.com/asaas" }))
        .await;
    app.sync().await;
    assert_shows(&app.admin.page("/settings/diagnosis").await, "não tem mais um webhook");
    app.patch(webhook["id"].as_str().unwrap(), json!({})).await;

    app.live_until("21/03/2027").await;
    assert_shows(&app.admin.page("/settings/diagnosis").await, "houve pagamentos depois disso");
    assert_shows(&doctor(&app).await.0, "there have been payments since");
}

#[tokio::test]
async fn polling_slows_down_while_webhooks_arrive() {
    let mut counts = Vec::new();
    for has_webhooks in [false, true] {
        let (app, plan) = start().await;
        enrol(&app, &plan, &[]).await;
        if has_webhooks {
            app.deliver().await;
        }
        app.sync().await;
        app.provider.clear("requests").await;
        for _ in 0..30 {
            app.pass_minutes(1);
            turn(&app).await;
        }
        counts.push(app.provider.received("GET", "").await.len());
    }
    assert!(counts[1] > 0 && counts[1] * 4 < counts[0], "{counts:?}");
}

#[tokio::test]
async fn staff_are_told_of_a_customers_paid_notifications_and_can_turn_them_off() {
    let (app, plan) = start().await;
    call(&app, "/customers", json!({ "name": "Marina Conceição", "cpfCnpj": CPF })).await;
    let id = enrol(&app, &plan, &[]).await;
    let fresh = enrol(&app, &plan, &[("document", "12345678909")]).await;
    let (page, notice) = (format!("/authorizations/{id}"), "notificações do Asaas ligadas");
    assert_shows(&app.admin.page(&page).await, notice);
    assert_shows(&app.admin.page("/?dialog=invitation&id=1").await, notice);
    assert_hides(&app.admin.page(&format!("/authorizations/{fresh}")).await, notice);
    assert_shows(&app.admin.page("/settings/diagnosis").await, "pagos por você: 1");
    app.admin.post("billing/turn-off-notifications", &[("id", &id)]).await.unwrap();
    assert_eq!(listed(&app, "customers").await[0]["notification_disabled"], true);
    assert_hides(&app.admin.page(&page).await, notice);
}

#[tokio::test]
async fn the_overview_shows_the_balance_and_a_key_that_may_not_read_it_fails_nothing() {
    let (app, plan) = start().await;
    enrol(&app, &plan, &[("joining_fee", "123,45")]).await;
    app.sync().await;
    let balance =
        app.provider.ok(Method::GET, "/v3/finance/balance", json!({})).await["balance"].to_string();
    deny(&app, json!({ "path": "/finance" })).await;
    app.sync().await;
    for text in ["Saldo no Asaas", &reais(&balance).to_string()] {
        assert_shows(&app.admin.page("/").await, text);
    }
}

#[tokio::test]
async fn a_warning_that_a_key_will_expire_shows_for_two_weeks() {
    let (app, _) = start().await;
    app.hear(
        "",
        json!({ "event": "ACCESS_TOKEN_EXPIRING_SOON", "accessToken": { "name": "Painel" } }),
    )
    .await;
    assert_shows(&app.admin.page("/settings/diagnosis").await, "vai expirar");
    app.go_to("16/03/2027", 9);
    assert_hides(&app.admin.page("/settings/diagnosis").await, "vai expirar");
}

#[tokio::test]
async fn eligibility_lost_with_no_event_shows_in_the_refusal_of_the_next_charge() {
    let (app, plan) = start().await;
    enrol(&app, &plan, &[]).await;
    app.provider.set(json!({ "hide_eligibility": true })).await;
    app.provider.control("eligibility", json!({ "eligible": false })).await;
    app.deliver().await;
    app.live_until("08/03/2027").await;
    assert_shows(&app.item_dialog("bill-stuck").await, "A conta não está elegível");
}
