use super::*;
use crate::commands::Host;

#[tokio::test]
async fn a_first_sync_reads_every_charge_and_polling_then_costs_little() {
    let app = App::on(ProviderKind::Asaas, 1, Environment::Demo).await;
    app.provider.set(json!({ "newest_first": true, "terse_instruction_lists": true })).await;
    app.provider.simulator.invent_history(25);
    workflows::sync::everything(&app.panel).await.unwrap();

    let payments = listed(&app, "payments").await;
    let is_paid =
        |payment: &&Value| matches!(payment["status"].as_str(), Some("CONFIRMED" | "RECEIVED"));
    let (listing, totals) = app.panel.store.charges_with_totals(&Query::default()).await.unwrap();
    let paid = totals.iter().find(|total| total.state.code() == "paid").unwrap();
    assert!(payments.len() > 100);
    assert_eq!(listing.paging.total, payments.len() as i64);
    assert_eq!(
        paid.amount.centavos(),
        payments
            .iter()
            .filter(is_paid)
            .map(|payment| payment["value"].as_i64().unwrap())
            .sum::<i64>()
    );
    assert!(
        app.authorizations("")
            .await
            .iter()
            .all(|own| own.particulars.payer_name.is_some() && own.mode.is_some())
    );
    crate::lists::assert_totals_equal_a_recount(&app).await;

    app.provider.clear("requests").await;
    for _ in 0..120 {
        app.panel.clock.advance(std::time::Duration::from_secs(30));
        workflows::sync::routine(&app.panel).await.unwrap();
    }
    let in_an_hour = app.provider.received("GET", "").await.len();
    assert!((150..250).contains(&in_an_hour), "{in_an_hour}");
}

async fn spend(app: &App, requests: u64) {
    let hour = app.panel.clock.now().timestamp().as_second() / 3600;
    let usage = sqlx::query("INSERT OR REPLACE INTO markers VALUES ('quota', ?)")
        .bind(json!({ "by_hour": [[hour, requests]] }).to_string());
    usage.execute(&app.raw_database().await).await.unwrap();
}

#[tokio::test]
async fn an_import_leaves_requests_for_billing_and_spends_none_on_polling() {
    let (app, _) = start().await;
    let row = |student: &str| format!("Ana Sá;{CPF};{student};Premium;fixo;20;17/03/2027\n");
    let heading = "nome;cpf_cnpj;beneficiario;plano;modalidade;valor;primeira_cobranca\n";
    app.admin.upload(format!("{heading}{}{}", row("Bia"), row("Caio")).as_bytes()).await;
    app.admin.post("imports/steer", &[("id", "1"), ("choice", "running")]).await.unwrap();
    spend(&app, 18_000).await;
    app.provider.clear("requests").await;
    workflows::imports::run_all(&app.panel).await.unwrap();
    assert_eq!(app.provider.received("POST", "").await.len(), 0);
    let page = app.admin.page("/import/1").await;
    assert_shows(&page, "A importação espera e continua sozinha. O Asaas limita as requisições");
    assert_hides(&page, "Nada foi alterado");

    spend(&app, 0).await;
    workflows::imports::run_all(&app.panel).await.unwrap();
    assert_eq!(app.provider.received("POST", AUTHORIZATIONS).await.len(), 2);
    assert_eq!(app.provider.received("GET", AUTHORIZATIONS).await.len(), 0);
}

#[tokio::test]
async fn repeats_and_the_full_pass_give_way_before_the_news_does() {
    let (app, plan) = start().await;
    app.provider.set(json!({ "minimum_centavos": 2000 })).await;
    enrol(&app, &plan, &[]).await;
    app.go_to("07/03/2027", 9);
    app.sync().await;
    for (hours_later, posts) in [(4, 1), (21, 2)] {
        app.pass_minutes(hours_later * 60);
        spend(&app, 8000).await;
        app.sync().await;
        assert_eq!(app.provider.received("POST", "/payments").await.len(), posts);
    }
    assert_eq!(
        workflows::sync::everything(&app.panel).await,
        Err(Problem::Provider(ProviderFault::Quota))
    );
}

#[tokio::test]
async fn when_requests_run_short_polling_stops_and_billing_goes_on() {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[]).await;
    app.go_to("07/03/2027", 9);
    spend(&app, 18_000).await;
    app.provider.clear("requests").await;
    assert_eq!(
        workflows::sync::now(&app.panel).await,
        Err(Problem::Provider(ProviderFault::Quota))
    );
    assert_eq!(billed(&app, &id).await, ["2027-03-17 1500"]);
    // Two for the charge, and one for the provider's time after six days with no sync.
    assert_eq!(app.provider.received("GET", "").await.len(), 3);
    assert_shows(&app.admin.page("/plans").await, "O painel adiou a leitura do Asaas");
    app.go_to("07/03/2027", 23);
    app.sync().await;
    assert!(!app.admin.page("/plans").await.contains("adiou"));
}

#[tokio::test]
async fn after_a_429_polling_rests_and_the_first_requests_go_to_billing() {
    let (app, plan) = start().await;
    let id = enrol(&app, &plan, &[]).await;
    app.go_to("07/03/2027", 9);
    app.provider.set(json!({ "quota": 0 })).await;
    turn(&app).await;
    app.provider.set(json!({ "quota": 25_000 })).await;
    app.provider.clear("requests").await;
    app.pass_minutes(6);
    turn(&app).await;
    assert_eq!(billed(&app, &id).await.len(), 1);
    assert_eq!(app.provider.received("GET", "").await.len(), 2);
}

#[tokio::test]
async fn the_commands_take_asaas_settings() {
    let host = Host::new().await;
    let asaas = Simulated::start_as(ProviderKind::Asaas, host.paymee.clock.clone(), 1).await;
    asaas.simulator.invent_history(3);
    let with = async |arguments: &str, env_file: &str| {
        std::fs::write(
            host.folder.path().join(".env"),
            format!("CADENCIA_PROVIDER=asaas\nASAAS_BASE_URL={}/v3\n{env_file}\n", asaas.url),
        )
        .unwrap();
        run(host.command(arguments), "").await
    };
    assert_shows(&with("sync", "").await.unwrap_err(), "ASAAS_API_KEY is not set");
    assert_shows(
        &with("sync", "ASAAS_API_KEY=$aact_hmlg_000abc").await.unwrap_err(),
        "single quotes",
    );
    assert_shows(
        &with("sync", "ASAAS_API_KEY='$aact_hmlg_000abc'").await.unwrap_err(),
        "Asaas refused the credentials. Check ASAAS_API_KEY.",
    );
    let key = format!("ASAAS_API_KEY={KEY}");
    assert_shows(&with("sync", &key).await.unwrap(), "0 plans, 3 authorizations");
    let short_token = format!("{key}\nASAAS_WEBHOOK_TOKEN=abc");
    assert_shows(&with("doctor", &short_token).await.unwrap_err(), "32 to 255 characters");
    let report = with("doctor", &key).await.unwrap();
    for text in ["Asaas accepts them", "ASAAS_WEBHOOK_TOKEN", "/webhooks/asaas"] {
        assert_shows(&report, text);
    }
    assert_shows(
        &with("sync --provider paymee", &key).await.unwrap_err(),
        "holds the data of asaas at",
    );
}
