use cadencia::{
    domain::pricing::{
        Mode, ModeSource,
        forecast::UpcomingCycle,
        impact::{Impact, Payers},
        price_history::PriceChangeState,
    },
    workflows::pricing::forecast::BillingContext,
};

use crate::{
    plans::{edit, set_price, terms},
    support::*,
};

const VARIABLE: &[(&str, &str)] = &[("variable", "true"), ("amount", "10")];

pub async fn coming(app: &App, id_rec: &str) -> Vec<UpcomingCycle> {
    let situation =
        BillingContext::of(&app.panel.store, app.authorization(id_rec).await).await.unwrap();
    situation.outlook(app.panel.clock.today()).cycles().take(6).collect()
}

pub async fn set_one_off(app: &App, id_rec: &str, amount: &str) -> Answer {
    let cycle = coming(app, id_rec)
        .await
        .into_iter()
        .find(UpcomingCycle::is_open)
        .map(|open| open.cycle.iso())
        .unwrap_or_default();
    let confirm = reais(amount).centavos().to_string();
    app.admin
        .post(
            "pricing/one-off",
            &[("id", id_rec), ("amount", amount), ("seen", &cycle), ("confirm", &confirm)],
        )
        .await
}

async fn schedule(app: &App, plan: &str, amount: &str, day: &str) -> Answer {
    app.admin.post("pricing/schedule", &[("id", plan), ("amount", amount), ("day", day)]).await
}

async fn scheduled_state(app: &App, plan: &str) -> Option<PriceChangeState> {
    app.panel.store.open_price_change(plan).await.unwrap().map(|change| change.state)
}

async fn outsider(app: &App, plan: &str, name: &str, variable: bool) -> String {
    let id_rec = app.provider.check_out(plan, name, variable).await;
    app.provider.sandbox(&format!("mandate/{id_rec}/approved")).await;
    app.sync().await;
    id_rec
}

#[tokio::test]
async fn the_impact_counts_each_kind_and_each_count_opens_as_many_rows() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.enrol(&plan, &[VARIABLE, &[("first_date", "04/03/2027")]].concat()).await;
    let with_one_off = app.enrol(&plan, VARIABLE).await;
    set_one_off(&app, &with_one_off, "12").await.unwrap();
    app.enrol(&plan, &[("variable", "true"), ("amount", "18")]).await;
    app.enrol(&plan, &[("variable", "true"), ("amount", "25")]).await;
    app.enrol(&plan, &[]).await;
    app.invite(&plan, VARIABLE).await.unwrap();
    app.provider.edit_plan(&plan, json!({ "frequency": "WEEKLY" })).await;
    outsider(&app, &plan, "De Fora", true).await;
    app.enrol(&plan, VARIABLE).await;

    let pricing: Value = app.admin.call("pricing/plan", &[("id", &plan)]).await.unwrap();
    let impact = Impact::of(
        &serde_json::from_value::<Vec<_>>(pricing["groups"].clone()).unwrap(),
        Some(reais("15")),
        reais("20"),
    );
    // Two monthly payers rise by 5, the one with a minimum of 18 by 2, and the weekly one by 5 × 52 ÷ 12.
    let expected = Impact {
        following: Payers { count: 4, keeping_scheduled: 1, with_one_off: 1 },
        held_by_minimum: Payers { count: 1, ..Payers::default() },
        fixed: 1,
        unknown: 1,
        monthly_difference: reais("33,67"),
    };
    assert_eq!(impact, expected);
    for (filter, count) in [
        ("mode=variable&up_to=R$ 20,00", 4),
        ("mode=variable&up_to=20&scheduled=true", 1),
        ("mode=variable&up_to=20&one_off=true", 1),
        ("mode=variable&above=20", 1),
        ("mode=fixed", 1),
        ("mode=unknown", 1),
    ] {
        assert_eq!(
            app.authorizations(&format!("plan={plan}&state=live&{filter}")).await.len(),
            count,
            "{filter}"
        );
    }
}

#[tokio::test]
async fn a_drastic_change_needs_a_confirmation_of_that_very_amount() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(29.9)).await;
    let (now, refused) =
        (terms(&app, &plan).await, Err(Problem::at(Field::Confirm, Fault::Drastic)));
    for typed in [
        &[("amount", "2990")][..],
        &[("amount", "2,99")],
        &[("amount", "2990"), ("confirm", "6000")],
    ] {
        assert_eq!(edit(&app, &plan, (&now, &now), typed).await, refused);
    }
    assert_eq!(schedule(&app, &plan, "2990", "05/03/2027").await, refused);
    let id_rec = app.enrol(&plan, VARIABLE).await;
    assert_eq!(
        app.admin.post("pricing/one-off", &[("id", &id_rec), ("amount", "2990")]).await,
        refused
    );
    assert!(app.provider.received("PUT", "").await.is_empty());
    set_price(&app, &plan, "2990").await.unwrap();
}

#[tokio::test]
async fn price_history_credits_staff_and_shows_outside_changes() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.fault(json!({ "fault": "lost-answer", "method": "PUT", "times": 1 })).await;
    set_price(&app, &plan, "16").await.unwrap();
    for amount in [17, 16] {
        app.provider.edit_plan(&plan, json!({ "recurrenceAmount": amount })).await;
        app.sync().await;
    }
    let prices = app.panel.store.prices(&plan).await.unwrap();
    let history: Vec<_> =
        prices.iter().map(|price| (price.amount.centavos(), price.author.as_deref())).collect();
    assert_eq!(
        history,
        [(1500, None), (1600, Some("admin@example.com")), (1700, None), (1600, None)]
    );
    assert_shows(&app.admin.page(&format!("/plans/{plan}")).await, "alterado fora do painel");
}

#[tokio::test]
async fn a_declared_mode_yields_to_the_providers_word_and_to_history() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    let known = app.enrol(&plan, VARIABLE).await;
    app.provider.set(json!({ "drop_webhooks_percent": 100 })).await;
    let (proven, fixed) =
        (outsider(&app, &plan, "Deduzido", true).await, outsider(&app, &plan, "Fixa", false).await);
    app.provider.set(json!({ "drop_webhooks_percent": 0 })).await;
    let told = outsider(&app, &plan, "Contada", true).await;

    let declare = async |count: &str| {
        app.admin
            .post(
                "pricing/declare",
                &[("filter", &format!("plan={plan}")), ("choice", "fixed"), ("seen", count)],
            )
            .await
    };
    assert_eq!(declare("2").await, Err(Problem::ListChanged));
    assert_eq!(app.authorizations("mode=unknown").await.len(), 3);
    declare("3").await.unwrap();
    assert_shows(
        &app.admin.page(&format!("/authorizations/{fixed}")).await,
        "admin@example.com declarou o tipo de valor",
    );

    app.go_to("11/03/2027", 9);
    set_price(&app, &plan, "20").await.unwrap();
    app.go_to("11/04/2027", 9);
    app.deliver().await;
    app.sync().await;
    for (id_rec, mode, source) in [
        (known, Mode::Variable, ModeSource::Event),
        (told, Mode::Variable, ModeSource::Event),
        (proven, Mode::Variable, ModeSource::History),
        (fixed, Mode::Fixed, ModeSource::Declared),
    ] {
        let found = app.authorization(&id_rec).await;
        assert_eq!((found.mode, found.mode_source), (Some(mode), Some(source)));
    }
}

#[tokio::test]
async fn a_one_off_is_refused_with_its_reason() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    let (fixed, variable) = (app.enrol(&plan, &[]).await, app.enrol(&plan, VARIABLE).await);
    assert_eq!(set_one_off(&app, &fixed, "20").await, Err(Problem::NotVariable(Some(Mode::Fixed))));
    assert_eq!(
        set_one_off(&app, &outsider(&app, &plan, "De Fora", true).await, "20").await,
        Err(Problem::NotVariable(None))
    );
    assert_eq!(
        set_one_off(&app, &variable, "9,99").await,
        Err(Problem::at(Field::Amount, Fault::BelowMinimum(reais("10"))))
    );
    // The form was drawn before the panel heard that March had been scheduled.
    app.go_to("06/03/2027", 9);
    assert_eq!(
        set_one_off(&app, &variable, "12").await,
        Err(Problem::CycleMoved(day("10/04/2027")))
    );
    assert!(app.provider.received("PUT", "").await.is_empty());
}

#[tokio::test]
async fn a_one_off_is_pending_replaceable_and_cleared_once_used() {
    let app = App::start().await;
    let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, VARIABLE).await;
    let page = async || app.admin.page(&format!("/authorizations/{id_rec}")).await;
    set_one_off(&app, &id_rec, "12").await.unwrap();
    set_one_off(&app, &id_rec, "13,50").await.unwrap();
    assert_eq!(
        app.provider.bodies("PUT", "/cycle-amount").await,
        [json!({ "amount": 12.0 }), json!({ "amount": 13.5 })]
    );
    assert_shows(&page().await, "A cobrança de 10/03/2027 foi alterada para R$ 13,50");

    app.go_to("06/03/2027", 9);
    app.deliver().await;
    assert!(!page().await.contains("foi alterada para"));
    app.go_to("11/04/2027", 9);
    app.sync().await;
    assert_eq!(app.ledger(&id_rec).await, ["10/03/2027 paid R$ 13,50", "10/04/2027 paid R$ 15,00"]);
    assert_eq!(app.authorizations("one_off=true").await, []);
}

#[tokio::test]
async fn a_one_off_whose_answer_is_lost_stays_in_doubt_and_raises_no_flag() {
    for (fault, charged) in [("lost-answer", "12"), ("error", "15")] {
        let app = App::start().await;
        let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, VARIABLE).await;
        app.provider.fault(json!({ "fault": fault, "path": "cycle-amount" })).await;
        assert_eq!(set_one_off(&app, &id_rec, "12").await, Err(Problem::OutcomeUnknown));
        assert_shows(
            &app.admin.page(&format!("/authorizations/{id_rec}")).await,
            "não confirmou o valor de R$ 12,00",
        );
        app.go_to("06/03/2027", 9);
        app.sync().await;
        let charge = app.charges(&id_rec).await.remove(0);
        assert_eq!((charge.standing.amount, charge.expected), (Some(reais(charged)), None));
    }
}

#[tokio::test]
async fn an_ignored_one_off_is_flagged_while_the_charge_can_be_cancelled() {
    let app = App::start().await;
    let id_rec = app.enrol(&app.plan("Premium", json!(15)).await, VARIABLE).await;
    app.provider.set(json!({ "ignore_one_off_amounts": true })).await;
    set_one_off(&app, &id_rec, "12").await.unwrap();
    app.provider.sandbox(&format!("recurrence/{id_rec}/run-due")).await;
    app.sync().await;
    let page = app.admin.page(&format!("/charges/{}", app.charges(&id_rec).await[0].id)).await;
    for text in
        ["seria R$ 12,00", "Ainda dá tempo de cancelar o débito", "valor diferente do previsto: 1"]
    {
        assert_shows(&page, text);
    }
    app.go_to("11/04/2027", 9);
    app.sync().await;
    assert_eq!(
        app.charges(&id_rec).await.iter().map(|charge| charge.expected).collect::<Vec<_>>(),
        [Some(reais("12")), None]
    );
}

#[tokio::test]
async fn a_year_that_the_panel_did_not_witness_raises_no_flag() {
    let app = App::unsynced(3, cadencia::domain::status::Environment::Sandbox).await;
    app.provider.simulator.invent_history(40);
    app.pass_minutes(1);
    app.deliver().await;
    workflows::sync::everything(&app.panel).await.unwrap();
    app.go_to("20/03/2027", 9);
    app.sync().await;
    assert_eq!(app.panel.store.charges(&Query::parse("flagged=true")).await.unwrap().rows, []);
}

#[tokio::test]
async fn a_scheduled_price_is_applied_once_on_its_day_or_after_downtime() {
    for back_on in ["20/03/2027", "28/03/2027"] {
        let app = App::start().await;
        let plan = app.plan("Premium", json!(15)).await;
        assert_eq!(
            schedule(&app, &plan, "18", "28/02/2027").await,
            Err(Problem::at(Field::Day, Fault::DateInPast))
        );
        schedule(&app, &plan, "17", "10/03/2027").await.unwrap();
        schedule(&app, &plan, "18", "20/03/2027").await.unwrap();
        assert_shows(
            &app.admin.page(&format!("/plans/{plan}")).await,
            "vencimentos a partir de 31/03/2027",
        );
        app.go_to("19/03/2027", 23);
        app.sync().await;
        assert!(app.provider.received("PUT", "").await.is_empty());

        app.go_to(back_on, 0);
        app.provider.fault(json!({ "fault": "lost-answer", "method": "PUT" })).await;
        for _ in 0..2 {
            workflows::sync::routine(&app.restarted()).await.unwrap();
        }
        assert_eq!(app.provider.bodies("PUT", "").await, [json!({ "recurrenceAmount": 18.0 })]);
        assert_eq!(scheduled_state(&app, &plan).await, None);
    }
}

#[tokio::test]
async fn a_scheduled_price_that_fails_says_so_on_every_page_until_it_works() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    schedule(&app, &plan, "18", "02/03/2027").await.unwrap();
    app.go_to("02/03/2027", 1);
    app.provider.fault(json!({ "fault": "error", "method": "PUT" })).await;
    app.sync().await;
    assert_shows(&app.admin.page("/charges").await, "não conseguem continuar: 1");
    assert_shows(&app.admin.page(&format!("/plans/{plan}")).await, "ainda não foi aplicado");
    app.provider.clear("faults").await;
    app.sync().await;
    assert_eq!(terms(&app, &plan).await.amount, Some(reais("18")));
    assert!(!app.admin.page("/charges").await.contains("não conseguem continuar"));
}

#[tokio::test]
async fn a_scheduled_price_stops_and_asks_if_the_price_changed_meanwhile() {
    for noticed_on in ["05/03/2027", "25/03/2027"] {
        let app = App::start().await;
        let plan = app.plan("Premium", json!(15)).await;
        schedule(&app, &plan, "18", "20/03/2027").await.unwrap();
        app.provider.edit_plan(&plan, json!({ "recurrenceAmount": 16 })).await;
        for date in [noticed_on, "26/03/2027"] {
            app.go_to(date, 9);
            app.sync().await;
            assert_eq!(scheduled_state(&app, &plan).await, Some(PriceChangeState::Stopped));
        }
        assert_shows(&app.admin.page(&format!("/plans/{plan}")).await, "O plano passou a R$ 16,00");
        schedule(&app, &plan, "18", "26/03/2027").await.unwrap();
        app.sync().await;
        assert_eq!(terms(&app, &plan).await.amount, Some(reais("18")));
    }
}

#[tokio::test]
async fn a_cancelled_schedule_is_never_applied() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    schedule(&app, &plan, "18", "20/03/2027").await.unwrap();
    app.admin.post("pricing/cancel-scheduled", &[("id", &plan), ("choice", "1")]).await.unwrap();
    app.go_to("21/03/2027", 9);
    app.sync().await;
    assert!(app.provider.received("PUT", "").await.is_empty());
}

#[tokio::test]
async fn a_bad_amount_and_a_past_day_are_reported_together() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.sync().await;
    for amount in ["doze", "15"] {
        let answer = schedule(&app, &plan, amount, "01/01/2027").await;
        let Err(Problem::Invalid(faults)) = answer else { panic!("{answer:?}") };
        assert_eq!(faults.len(), 2, "{amount}");
        assert_eq!(faults[1], (Field::Day, Fault::DateInPast));
    }
}
