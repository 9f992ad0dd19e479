use cadencia::{domain::status::Environment, workflows::Panel};

use crate::{histories::assert_cache_equals_simulator, plans, support::*};

async fn with_history(authorizations: usize, page_size: usize) -> App {
    let app = App::unsynced(7, Environment::Sandbox).await;
    app.provider.simulator.invent_history(authorizations);
    app.provider.set(json!({ "max_page_size": page_size })).await;
    app
}

async fn requests_during(app: &App, work: impl Future<Output = ()>) -> usize {
    app.provider.clear("requests").await;
    work.await;
    app.provider.received("GET", "").await.len()
}

#[tokio::test]
async fn the_first_sync_takes_a_request_per_page_and_a_quiet_one_takes_three() {
    let app = with_history(60, 25).await;
    let first =
        requests_during(&app, async { workflows::sync::everything(&app.panel).await.unwrap() })
            .await;
    assert_cache_equals_simulator(&app).await;
    let instructions = app.provider.look("state").await["instructions"].as_array().unwrap().len();
    // The statement has a row for each payment, and is read a month at a time.
    let statement = app.provider.received("GET", "/transactions").await.len();
    assert!((1..instructions.div_ceil(25) + 13).contains(&statement), "{statement}");
    assert_eq!(first - statement, 5 + 60_usize.div_ceil(25) + instructions.div_ceil(25));
    assert_eq!(
        requests_during(&app, async { workflows::sync::routine(&app.panel).await.unwrap() }).await,
        3
    );
}

#[tokio::test]
async fn polling_alone_catches_up_after_weeks_away() {
    let app = with_history(40, 7).await;
    workflows::sync::everything(&app.panel).await.unwrap();
    app.provider.set(json!({ "no_funds_percent": 40, "retry_style": "same-sale" })).await;
    for date in ["03/03/2027", "20/04/2027"] {
        app.go_to(date, 9);
        workflows::sync::routine(&app.panel).await.unwrap();
        assert_cache_equals_simulator(&app).await;
    }
}

#[tokio::test]
async fn an_interrupted_first_sync_shows_its_progress_and_carries_on_after_a_restart() {
    let app = with_history(60, 10).await;
    app.provider.fault(json!({ "fault": "error", "path": "authorizations?page=4" })).await;
    assert_eq!(
        workflows::sync::everything(&app.panel).await,
        Err(Problem::Provider(ProviderFault::Status(500)))
    );
    assert_shows(&app.admin.page("/plans").await, "Primeira sincronização: 40 de 60 autorizações");

    app.provider.clear("faults").await;
    app.provider.clear("requests").await;
    // The page size changes too, which moves every page's bounds.
    app.provider.set(json!({ "max_page_size": 7 })).await;
    workflows::sync::everything_if_due(&app.restarted()).await.unwrap();
    assert_cache_equals_simulator(&app).await;
    assert_eq!(app.provider.received("GET", "/authorizations").await.len(), 5);
}

#[tokio::test]
async fn rows_that_move_between_pages_are_not_missed() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.set(json!({ "max_page_size": 5 })).await;
    let mut ids = Vec::new();
    for number in 0..30 {
        ids.push(app.provider.check_out(&plan, &format!("Pagador {number}"), false).await);
    }
    app.provider
        .fault(json!({ "fault": "hold", "path": "authorizations?page=2", "times": 1 }))
        .await;
    tokio::join!(app.sync(), async {
        app.provider.look("held").await;
        for id_rec in [&ids[0], &ids[3], &ids[16], &ids[29]] {
            app.provider.sandbox(&format!("mandate/{id_rec}/approved")).await;
        }
        app.provider.clear("held").await;
    });
    app.sync().await;
    assert_cache_equals_simulator(&app).await;
}

async fn during_a_slow_read(app: &App, path: &str, change: impl Future<Output = Answer>) {
    app.provider.fault(json!({ "fault": "hold", "method": "GET", "path": path, "times": 1 })).await;
    tokio::join!(app.sync(), async {
        app.provider.look("held").await;
        change.await.unwrap();
        app.provider.clear("held").await;
    });
}

#[tokio::test]
async fn a_slow_read_does_not_overwrite_a_newer_change() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    let id_rec = app.enrol(&plan, &[]).await;
    during_a_slow_read(&app, "/plans?", plans::set_price(&app, &plan, "20")).await;
    assert_eq!(plans::terms(&app, &plan).await.amount, Some(reais("20")));
    let fields = [("id", id_rec.as_str()), ("reason", "Pediu")];
    during_a_slow_read(&app, "/authorizations?", app.admin.post("authorizations/cancel", &fields))
        .await;
    assert_eq!(app.authorization(&id_rec).await.state, AuthorizationState::Cancelling);
}

#[tokio::test]
async fn reads_back_off_a_bounded_number_of_times_and_writes_never_repeat() {
    let app = App::start().await;
    let plan = app.plan("Premium", json!(15)).await;
    app.provider.fault(json!({ "fault": "rate-limit", "times": 3 })).await;
    app.sync().await;

    app.provider.fault(json!({ "fault": "rate-limit" })).await;
    let limited = Problem::Provider(ProviderFault::RateLimited);
    assert_eq!(
        requests_during(&app, async {
            assert_eq!(workflows::sync::now(&app.panel).await, Err(limited.clone()))
        })
        .await,
        4
    );
    assert_eq!(app.invite(&plan, &[]).await, Err(limited));
    assert_eq!(app.provider.received("POST", "").await.len(), 1);
}

#[tokio::test]
async fn with_the_provider_failing_pages_open_from_the_cache_and_name_the_cause() {
    let app = App::start().await;
    app.plan("Premium", json!(15)).await;
    app.provider.clear("requests").await;
    for (fault, cause) in [
        ("forbidden", "recusou as credenciais"),
        ("error", "HTTP 500"),
        ("html", "resposta ilegível"),
        ("redirect", "HTTP 307"),
    ] {
        app.provider.fault(json!({ "fault": fault })).await;
        app.admin.post("sync", &[]).await.unwrap_err();
        let page = app.admin.page("/plans").await;
        assert_shows(&page, cause);
        assert_shows(&page, "Premium");
        app.provider.clear("faults").await;
    }
    assert!(app.provider.received("GET", "/balance").await.is_empty(), "the redirect was followed");
    app.admin.post("sync", &[]).await.unwrap();
    assert!(!app.admin.page("/plans").await.contains("note bad"));
}

#[tokio::test]
async fn the_full_pass_runs_once_a_night() {
    let app = App::start().await;
    let full = || {
        requests_during(&app, async {
            workflows::sync::everything_if_due(&app.panel).await.unwrap()
        })
    };
    app.go_to("02/03/2027", 2);
    // The one is for the provider's time, after so long with no sync.
    assert_eq!((full().await, full().await), (1, 0));
    app.go_to("02/03/2027", 3);
    // Authorizations, charges and the statement.
    assert_eq!((full().await, full().await), (3, 0));
}

#[tokio::test]
async fn an_odd_row_fails_neither_its_page_nor_its_neighbours() {
    let rows = json!({ "status": 0, "totalPages": 1, "results": [
        null,
        { "status": "APPROVED" },
        { "idRec": "RR1", "status": "SUSPENDED", "periodicity": "DAILY", "minimumAmount": "x", "payer": 3, "initialDate": 5, "extra": [] },
        { "idRec": "RR2", "status": "ACTIVE", "minimumAmount": 0.07, "payer": { "name": null } },
    ]});
    let (listener, url) = loopback().await;
    let answer = ([("date", "Mon, 01 Mar 2027 13:00:00 GMT")], axum::Json(rows));
    tokio::spawn(
        axum::serve(listener, axum::Router::new().fallback(axum::routing::get(answer)))
            .into_future(),
    );
    let app = App::unsynced(1, Environment::Sandbox).await;
    let panel = Panel::new(
        app.panel.store.clone(),
        provider_at(app.panel.provider.kind(), &url, None),
        app.panel.clock.clone(),
        (*app.panel.site).clone(),
    );
    workflows::sync::everything(&panel).await.unwrap();
    let (odd, plain) = (app.authorization("RR1").await, app.authorization("RR2").await);
    assert_eq!(
        (odd.state, odd.particulars.frequency, odd.particulars.amount),
        (AuthorizationState::Unknown, None, None)
    );
    assert_eq!(
        (plain.state, plain.particulars.amount),
        (AuthorizationState::Live, Some(reais("0,07")))
    );
    assert_shows(&app.admin.page("/authorizations").await, "SUSPENDED");
    assert_shows(&app.admin.page("/authorizations/RR1").await, "Desconhecida");
}
