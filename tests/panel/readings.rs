//! PayMee takes the other reading of its documentation.

use crate::support::*;

async fn on(settings: Value) -> (App, String) {
    let app = App::start().await;
    app.provider.set(settings).await;
    let plan = app.plan("Premium", json!(20)).await;
    (app, plan)
}

async fn checkouts(app: &App) -> Vec<Value> {
    app.provider.bodies("POST", "/checkout/pix-automatic").await
}

#[tokio::test]
async fn a_repricing_listed_only_at_its_approval_still_replaces_the_old_authorization() {
    for (minutes, in_sao_paulo) in [(15, false), (24 * 60, false), (15, true), (24 * 60, true)] {
        let (app, plan) = on(json!({})).await;
        let old = app.enrol(&plan, &[]).await;
        app.provider.set(json!({ "drop_webhooks_percent": 100, "listed_at_approval": true, "creation_in_sao_paulo": in_sao_paulo })).await;
        app.invite(&plan, &[("replaces", &old), ("amount", "20"), ("validity", "4320")])
            .await
            .unwrap();
        app.pass_minutes(minutes);
        app.sync().await;
        assert_eq!(app.causes().await, NO_ITEMS);
        let new = app.provider.last_id_rec().await;
        app.provider.sandbox(&format!("mandate/{new}/approved")).await;
        app.live_until("11/03/2027").await;
        assert_eq!(
            [app.ledger(&old).await, app.ledger(&new).await].concat(),
            ["10/03/2027 paid R$ 20,00"],
            "{minutes}"
        );
        assert_eq!(app.authorizations("").await.len(), 2);
    }
}

#[tokio::test]
async fn a_renewed_code_gets_the_authorization_and_not_the_one_that_expired() {
    let (app, plan) = on(json!({ "drop_webhooks_percent": 100, "listed_at_approval": true, "creation_in_sao_paulo": true })).await;
    app.invite(&plan, &[]).await.unwrap();
    app.pass_minutes(121);
    let link = app.payer_link(1).await;
    app.press(&link).await;
    app.pass_minutes(70);
    app.provider.sandbox(&format!("mandate/{}/approved", app.provider.last_id_rec().await)).await;
    app.sync().await;
    assert_shows(&Browser::new(&app.url).page(&link).await, "Autorização aprovada");
    assert_eq!(app.causes().await, NO_ITEMS);
}

#[tokio::test]
async fn a_refused_form_of_date_is_followed_by_the_other_which_is_then_remembered() {
    for (form, variable, sent) in
        [("plain", "true", "2027-03-10"), ("timestamp", "false", "2027-03-10T00:00:00.000-03:00")]
    {
        for is_terse in [false, true] {
            let (app, plan) =
                on(json!({ "date_form": form, "errors_name_no_field": is_terse })).await;
            app.invite(&plan, &[("variable", variable)]).await.unwrap();
            assert_shows(
                &Browser::new(&app.url).page(&app.payer_link(1).await).await,
                "br.gov.bcb.pix",
            );
            let backup = app.backup().await;
            let app = app.restored(backup).await;
            app.invite(&plan, &[("variable", variable)]).await.unwrap();
            let dates: Vec<Value> = checkouts(&app)
                .await
                .iter()
                .map(|body| body["recurrence"]["calendar"]["initialDate"].clone())
                .collect();
            assert_eq!(dates[1..], [sent, sent]);
        }
    }
}

#[tokio::test]
async fn an_import_creates_all_its_rows_where_a_code_lives_three_days_at_most() {
    let (app, _) = on(json!({ "longest_max_age": 4320, "date_form": "plain" })).await;
    let file = format!(
        "nome,cpf_cnpj,plano,modalidade,valor,primeira_cobranca\nAna Lima,{CPF},Premium,variável,10,20/03/2027\nBia Reis,12345678909,Premium,fixo,20,20/03/2027\n"
    );
    app.admin.upload(file.as_bytes()).await;
    app.admin.post("imports/steer", &[("id", "1"), ("choice", "running")]).await.unwrap();
    workflows::imports::run_all(&app.panel).await.unwrap();
    assert_eq!(app.authorizations("state=waiting").await.len(), 2);
    assert_eq!(checkouts(&app).await.last().unwrap()["maxAge"], 4320);
    assert_shows(
        &Browser::new(&app.url).page(&app.payer_link(1).await).await,
        "vale até 04/03/2027 10:0",
    );
}

#[tokio::test]
async fn staff_see_the_fault_in_their_input_and_not_the_one_in_the_panels_form() {
    for (more, blamed) in [
        (json!({}), 1),
        (json!({ "errors_name_no_field": true }), 0),
        (json!({ "refuse_with_200": true }), 1),
    ] {
        let (app, plan) = on(json!({ "require_email": true, "date_form": "plain" })).await;
        app.provider.set(more.clone()).await;
        let refusal = app.invite(&plan, &[("variable", "true")]).await.unwrap_err();
        let fields: Vec<Field> = refusal.faults().iter().map(|(field, _)| *field).collect();
        assert_eq!(fields, [Field::Email][..blamed], "{more}: {refusal:?}");
        assert!(
            format!("{refusal:?}").contains("may not be empty")
                && !format!("{refusal:?}").contains("yyyy"),
            "{refusal:?}"
        );
        assert_eq!(app.authorizations("").await, []);
    }
}

#[tokio::test]
async fn a_new_plan_is_held_only_to_the_limits_that_paymee_enforces() {
    let (app, _) = on(json!({})).await;
    let description = "Acesso a todas as aulas e à área de musculação, todo mês.";
    let plan = [
        ("title", "Total"),
        ("description", description),
        ("amount", "9"),
        ("frequency", "monthly"),
        ("retries", "true"),
    ];
    app.admin.post("plans/create", &plan).await.unwrap();
    assert_eq!(app.provider.bodies("POST", "/plans").await[1]["description"], description);
    app.provider.set(json!({ "strict_new_plans": true })).await;
    let refusal = app.admin.post("plans/create", &plan).await.unwrap_err();
    assert!(matches!(refusal.faults(), [(Field::Description, Fault::Provider(_))]), "{refusal:?}");
}

#[tokio::test]
async fn a_fixed_amount_is_our_checkouts_whatever_reads_call_the_minimum() {
    let (app, plan) = on(json!({ "hide_fixed_amounts": true, "drop_webhooks_percent": 100 })).await;
    let id_rec = app.enrol(&plan, &[]).await;
    for shown in [json!({}), json!({ "minimumAmount": 1 })] {
        app.patch(&id_rec, shown).await;
        app.sync_everything().await;
        assert_eq!(app.authorization(&id_rec).await.particulars.amount, Some(reais("15")));
    }
}

#[tokio::test]
async fn events_with_tokens_of_their_own_do_not_make_a_second_payment() {
    let (app, plan) = on(json!({ "events_have_own_tokens": true })).await;
    let id_rec = app.enrol(&plan, &[("pay_now", "true"), ("joining_fee", "5")]).await;
    app.go_to("11/03/2027", 9);
    app.deliver().await;
    app.sync().await;
    assert_eq!(app.ledger(&id_rec).await, ["01/03/2027 paid R$ 5,00", "10/03/2027 paid R$ 15,00"]);
    assert_eq!(app.causes().await, NO_ITEMS);
}

#[tokio::test]
async fn nothing_is_sent_for_as_long_as_a_429_asks() {
    let (app, plan) = on(json!({})).await;
    app.provider.clear("requests").await;
    app.provider.fault(json!({ "fault": "rate-limit", "reset_seconds": 600, "times": 1 })).await;
    for _ in 0..2 {
        let limited = Problem::Provider(ProviderFault::RateLimited);
        assert_eq!(workflows::sync::now(&app.panel).await, Err(limited.clone()));
        assert_eq!(app.invite(&plan, &[]).await, Err(limited));
        app.pass_minutes(5);
    }
    assert_eq!(app.provider.look("requests").await.as_array().unwrap().len(), 1);
    app.sync().await;
}

#[tokio::test]
async fn a_webhook_with_a_trailing_slash_is_taken_and_a_misdirected_one_is_told_where_to_go() {
    let app = App::start().await;
    app.hear("/", json!({ "eventType": "LOAN_STATUS_CHANGED" })).await;
    assert_eq!(app.panel.store.events(&Query::default()).await.unwrap().paging.total, 1);
    let answer = http().post(format!("{}/webhooks/asaas", app.url)).send().await.unwrap();
    assert_eq!(answer.status(), 404);
    assert_shows(&answer.text().await.unwrap(), "/webhooks/paymee");
}

#[tokio::test]
async fn a_refusal_that_no_form_is_there_to_show_keeps_its_fields_words() {
    let (app, plan) = on(json!({})).await;
    let body = json!({ "status": -1, "message": "validation failure", "errors": [{ "field": "recurrenceAmount", "message": "acima do limite da conta" }] });
    app.provider.fault(json!({ "fault": "answer", "method": "PUT", "body": body })).await;
    app.admin
        .post("pricing/schedule", &[("id", &plan), ("amount", "25"), ("day", "01/03/2027")])
        .await
        .unwrap();
    app.sync().await;
    assert_shows(&app.admin.page(&format!("/plans/{plan}")).await, "acima do limite da conta");
}

#[tokio::test]
async fn the_diagnosis_names_all_three_addresses_and_warns_once_payments_come_with_no_webhook() {
    let (app, plan) = on(json!({})).await;
    for text in ["os três endereços", "fixa ou variável"] {
        assert_shows(&app.admin.page("/settings/diagnosis").await, text);
    }
    app.enrol(&plan, &[]).await;
    app.deliver().await;
    assert_shows(&app.admin.page("/settings/diagnosis").await, "O último chegou");
    app.live_until("21/03/2027").await;
    assert_shows(&app.admin.page("/settings/diagnosis").await, "houve pagamentos depois disso");
}
