use cadencia::{domain::plans::PlanTerms, ui::protocol::Notice};
use reqwest::Method;

use crate::support::*;

const NEW: &[(&str, &str)] = &[
    ("title", "Premium"),
    ("description", "Acesso completo"),
    ("frequency", "half-yearly"),
    ("occurrences", "12"),
    ("amount", "1.234"),
    ("minimum", "29.90"),
    ("joining_fee", "R$ 49,9"),
    ("retries", "true"),
    ("enabled", "true"),
];

pub async fn terms(app: &App, id: &str) -> PlanTerms {
    app.panel.store.plan_by_provider_id(id).await.unwrap().unwrap().terms
}

/// Submits the pencil's form as it would be after being opened on `base`, with `seen` the latest shown.
pub async fn edit(
    app: &App,
    id: &str,
    (base, seen): (&PlanTerms, &PlanTerms),
    typed: &[(&str, &str)],
) -> Answer {
    let filled: std::collections::BTreeMap<String, String> =
        serde_json::from_value(json!(base.to_form())).unwrap();
    let (base, seen) = (json!(base).to_string(), json!(seen).to_string());
    let mut fields: Vec<(&str, &str)> =
        filled.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
    fields.extend([("id", id), ("base", &base), ("seen", &seen)]);
    app.admin.post("plans/edit", &[&fields, typed].concat()).await
}

pub async fn set_price(app: &App, id: &str, price: &str) -> Answer {
    let now = terms(app, id).await;
    edit(
        app,
        id,
        (&now, &now),
        &[("amount", price), ("confirm", &reais(price).centavos().to_string())],
    )
    .await
}

#[tokio::test]
async fn a_new_plan_carries_every_field() {
    let app = App::start().await;
    app.admin.post("plans/create", NEW).await.unwrap();
    let expected = json!({
        "title": "Premium", "description": "Acesso completo", "frequency": "SEMIANNUAL", "period": 12,
        "recurrenceAmount": 1234.0, "minimumRecurrenceAmount": 29.9, "imediateAmount": 49.9,
        "retryPolicy": "ACCEPT_3R_7D", "enabled": true,
    });
    assert_eq!(app.provider.bodies("POST", "/plans").await, [expected]);
    assert_shows(&app.admin.page("/plans").await, "R$ 1.234,00");
}

#[tokio::test]
async fn a_bad_form_names_every_fault_keeps_its_text_and_sends_nothing() {
    let app = App::start().await;
    let title = "x".repeat(256);
    let bad = [NEW, &[("title", &title), ("amount", "29,999"), ("occurrences", "601")]].concat();
    let faults = vec![
        (Field::Title, Fault::Length { min: 1, max: 255 }),
        (Field::Occurrences, Fault::WholeNumber { min: 0, max: 600 }),
        (Field::Amount, Fault::ThirdDecimal),
    ];
    assert_eq!(app.admin.post("plans/create", &bad).await, Err(Problem::Invalid(faults)));
    let page = app.admin.post_plainly("/plans?dialog=new-plan", "plans/create", &bad).await;
    assert_shows(&page, "value=\"29,999\"");
    assert_shows(&page, "duas casas decimais");
    assert!(app.provider.received("POST", "/plans").await.is_empty());
}

#[tokio::test]
async fn a_double_click_makes_one_plan() {
    let app = App::start().await;
    let form = [NEW, &[("key", "once")]].concat();
    let (first, second) =
        tokio::join!(app.admin.post("plans/create", &form), app.admin.post("plans/create", &form));
    assert_eq!(
        (first.unwrap().notice, second.unwrap().notice),
        (Some(Notice::PlanCreated), Some(Notice::PlanCreated))
    );
    let altered = [&form[..], &[("amount", "99")]].concat();
    assert_eq!(app.admin.post("plans/create", &altered).await, Err(Problem::AlreadySent));
    assert_eq!(app.provider.received("POST", "/plans").await.len(), 1);
}

#[tokio::test]
async fn an_edit_sends_only_what_changed_and_is_on_record() {
    let app = App::start().await;
    let long = json!({ "title": "Premium", "description": "x".repeat(57), "frequency": "MONTHLY", "recurrenceAmount": 29.9 });
    let id = app.provider.api(Method::POST, "pix-automatic/plans", long).await["id"]
        .as_str()
        .unwrap()
        .to_owned();
    app.sync().await;
    assert_eq!(set_price(&app, &id, "29,9").await.unwrap().notice, Some(Notice::NothingChanged));
    set_price(&app, &id, "34,90").await.unwrap();
    app.admin.post("plans/switch", &[("id", &id), ("enabled", "false")]).await.unwrap();
    assert_eq!(
        app.provider.bodies("PUT", &id).await,
        [json!({ "recurrenceAmount": 34.9 }), json!({ "enabled": false })]
    );
    let page = app.admin.page(&format!("/plans/{id}")).await;
    assert_shows(&page, "admin@example.com editou o plano");
    assert_shows(&page, "Valor: R$ 29,90 → Valor: R$ 34,90");
    assert_shows(&page, "Situação: Ativo → Situação: Inativo");
}

#[tokio::test]
async fn a_change_made_meanwhile_is_shown_and_never_undone() {
    let app = App::start().await;
    let id = app.plan("Premium", json!(30)).await;
    let opened = terms(&app, &id).await;
    app.provider.edit_plan(&id, json!({ "title": "Premium Novo" })).await;
    let Err(Problem::PlanChanged(present)) =
        edit(&app, &id, (&opened, &opened), &[("amount", "35")]).await
    else {
        panic!()
    };
    assert_eq!(
        (present.title.as_deref(), present.amount),
        (Some("Premium Novo"), Some(reais("30")))
    );

    edit(&app, &id, (&opened, &present), &[("amount", "35")]).await.unwrap();
    assert_eq!(app.provider.bodies("PUT", &id).await[1..], [json!({ "recurrenceAmount": 35.0 })]);
}

#[tokio::test]
async fn lost_answers_are_settled_by_looking() {
    let app = App::start().await;
    app.provider.fault(json!({ "fault": "lost-answer", "method": "POST", "times": 1 })).await;
    app.admin.post("plans/create", NEW).await.unwrap();
    let id = app.panel.store.plans().await.unwrap().remove(0).provider_id;
    app.provider.fault(json!({ "fault": "lost-answer", "method": "PUT", "times": 1 })).await;
    set_price(&app, &id, "1300").await.unwrap();
    assert_eq!(terms(&app, &id).await.amount, Some(reais("1300")));
    assert_eq!(
        (
            app.provider.received("POST", "").await.len(),
            app.provider.received("PUT", "").await.len()
        ),
        (1, 1)
    );
}

#[tokio::test]
async fn an_unanswered_creation_is_not_repeated_until_it_is_known_to_be_absent() {
    let app = App::start().await;
    let form = [NEW, &[("key", "once")]].concat();
    app.provider.fault(json!({ "fault": "error", "method": "POST", "times": 1 })).await;
    assert_eq!(app.admin.post("plans/create", &form).await, Err(Problem::OutcomeUnknown));
    assert_eq!(app.admin.post("plans/create", &form).await, Err(Problem::OutcomeUnknown));
    assert_eq!(app.admin.post("plans/create", NEW).await, Err(Problem::Unsettled));
    app.pass_minutes(1);
    assert_shows(&app.admin.page("/plans").await, "ainda sem confirmação: 1");
    assert_eq!(app.provider.received("POST", "/plans").await.len(), 1);

    app.pass_minutes(1);
    app.admin.post("plans/create", &form).await.unwrap();
    assert_eq!(app.panel.store.plans().await.unwrap().len(), 1);
}

#[tokio::test]
async fn a_change_finishes_after_the_browser_has_left() {
    let app = App::start().await;
    let id = app.plan("Premium", json!(30)).await;
    app.provider.fault(json!({ "fault": "hold", "method": "PUT" })).await;
    tokio::select! {
        _ = set_price(&app, &id, "35") => panic!("the answer was to be held"),
        _ = app.provider.look("held") => {}
    }
    app.provider.clear("held").await;
    app.panel.finish_changes().await;
    assert_eq!(terms(&app, &id).await.amount, Some(reais("35")));
    assert!(app.panel.store.unknown_changes().await.unwrap().is_empty());
}

#[tokio::test]
async fn the_list_filters_and_keeps_titles_as_text() {
    let app = App::start().await;
    app.plan("Família <script>alert(1)</script>", json!(50)).await;
    let basic = app.plan("Básico", json!(10)).await;
    app.admin.post("plans/switch", &[("id", &basic), ("enabled", "false")]).await.unwrap();
    for (query, expected) in [
        ("q=FAMILIA", "F"),
        ("enabled=false", "B"),
        ("frequency=weekly", ""),
        ("", "FB"),
        ("sort=amount", "BF"),
    ] {
        let plans = app.panel.store.plans_matching(&Query::parse(query)).await.unwrap();
        assert_eq!(
            plans.iter().map(|plan| &plan.name()[..1]).collect::<String>(),
            expected,
            "{query}"
        );
    }
    assert!(!app.admin.get("/plans").await.text().await.unwrap().contains("<script>alert"));
    assert_shows(&app.admin.page("/plans?q=zzz").await, "Nenhum resultado");
}
