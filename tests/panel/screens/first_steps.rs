use cadencia::{domain::status::Environment, workflows::Site};

use super::*;

on_both_providers!(each_step_is_ticked_as_it_is_taken_and_the_overview_then_leads_with_money);

/// Like `1 6`.
async fn done(app: &App) -> String {
    let page = app.admin.page("/first-steps").await;
    let steps = page
        .split("<li data-row=\"")
        .skip(1)
        .filter(|step| step.split("</li>").next().unwrap().contains(">Feito<"));
    steps.map(|step| &step[..1]).collect::<Vec<_>>().join(" ")
}

async fn each_step_is_ticked_as_it_is_taken_and_the_overview_then_leads_with_money(
    kind: ProviderKind,
) {
    let mut app = App::on(kind, 1, Environment::Sandbox).await;
    app.sync_everything().await;
    assert_eq!(done(&app).await, "");
    assert_in_order(
        &app.admin.page("/").await,
        &["0 de 8", "CADENCIA_PUBLIC_URL=", "CADENCIA_SMTP_URL=", "Novo plano"],
    );
    let operator = app.user("ana@example.com", Role::Operator).await.page("/").await;
    assert_eq!(operator.matches("Peça a um administrador").count(), 5);

    let company = [
        ("name", "Escola Exemplo Ltda."),
        ("document", "11222333000181"),
        ("address", "Rua Inventada, 1"),
    ];
    app.admin.post("settings/merchant", &company).await.unwrap();
    app.panel.site = Site { has_public_url: true, ..(*app.panel.site).clone() }.into();
    Smtp::start().await.connect(&mut app).await;
    assert_eq!(done(&app).await, "1 2 4");
    match kind {
        ProviderKind::Asaas => {
            assert_shows(&app.admin.page("/").await, "Conectar os avisos");
            app.admin.post("settings/set-up-webhook", &[]).await.unwrap();
            assert_eq!(done(&app).await, "1 2 3 4");
        }
        ProviderKind::PayMee => assert_shows(&app.admin.page("/").await, "/webhooks/paymee"),
    }
    app.admin.post("mail/switch", &[("id", "receipt"), ("enabled", "true")]).await.unwrap();
    let terms = [
        ("title", "Natação"),
        ("amount", "20"),
        ("frequency", "monthly"),
        ("retries", "true"),
        ("enabled", "true"),
    ];
    app.admin.post("plans/create", &terms).await.unwrap();
    let plan = app.panel.store.plans().await.unwrap().remove(0).provider_id;
    let gym = Gym { app, plan, is_asaas: kind == ProviderKind::Asaas };
    gym.invite(&gym.plan, &[("first_date", "17/03/2027"), ("joining_fee", "0,01")]).await.unwrap();
    let id = gym.last_authorization().await;
    match gym.is_asaas {
        true => {
            _ = gym
                .provider
                .ok(
                    reqwest::Method::POST,
                    &format!("/v3/sandbox/simulator/{id}/approve"),
                    json!({}),
                )
                .await
        }
        false => gym.provider.sandbox(&format!("mandate/{id}/approved")).await,
    }
    gym.deliver().await;
    gym.sync().await;
    assert_eq!(done(&gym).await, "1 2 3 4 5 6 7");
    assert_shows(&gym.admin.page("/").await, "7 de 8");

    gym.live_until("18/03/2027").await;
    gym.deliver().await;
    assert_eq!(done(&gym).await, "1 2 3 4 5 6 7 8");
    let overview = gym.admin.page("/").await;
    assert_hides(&overview, "de 8 feitos");
    assert_in_order(
        &overview,
        &["Recebido no mês", "A receber em 30 dias", "Em atraso", "Receita recorrente"],
    );
    assert_hides(&overview, "Motivos de cancelamento");
}
